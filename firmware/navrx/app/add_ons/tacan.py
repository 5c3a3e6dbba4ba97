"""The DME/TACAN add-on, which has a Pico of its own. It runs beside the radio."""

from micropython import const

from navrx.aids.dme.reading import MEMORY
from navrx.app.add_ons import finder
from navrx.app.add_ons.ground_range import GroundRange
from navrx.app.canvas import INVERTED, Canvas
from navrx.app.clock import CLOCK_MASK
from navrx.app.faults import NO_ADD_ON, NO_SAMPLES
from navrx.channels import dme_channel, vhf_khz
from navrx.dme_link import Report, tuning_word
from navrx.reading import ACQUIRING, VALID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BOOT_MS = const(4_000)
_SILENCE_MS = const(300)  # Three reports.
_STALE_MS = const(200)  # After so long a pause in the main loop, what is in the FIFO is old.
_OFF_MS = const(100)  # For its supplies to fall.
_RETRY_MS = const(1_000)  # While it is missing.
_RETRY_BYTES = const(1_500)
_LETTER_I = const(73)


def channel_of(khz: int) -> int:
    """The one that is paired with this frequency, as navrx.dme_link numbers it, or zero."""
    paired = dme_channel(khz)
    return 2 * paired[0] + (paired[1] == "Y") if paired else 0


def draw_channel(canvas: Canvas, x: int, row: int, channel: int, style: int = 0) -> int:
    x = canvas.number(x, row, channel >> 1, 1, 0, style)
    return canvas.text(x, row, b"Y" if channel & 1 else b"X", style)


def _is_same(ident: int, other: int) -> bool:
    """A localizer's I may be missing from either (Annex 10, 3.1.3.9.3)."""
    shorter, longer = min(ident, other), max(ident, other)
    bits = 7
    while shorter >> bits:
        bits += 7
    return longer == shorter or (longer >> bits == _LETTER_I and longer % (1 << bits) == shorter)


class AddOn:
    """`report` is always of `channel`, and fresh. Zero is no channel, and the board is then off.

    The self-test sets `test_channel`.
    """

    PAGE, TEST_PAGE = "tacan", "tacan_test"
    NAME = b"DME"
    needs_position = True

    def __init__(self, handheld: "Any") -> None:
        self.report = Report()
        self.ground = GroundRange()
        self.channel = self.paired = self.test_channel = 0
        self._handheld = handheld
        self._header = handheld.pico.header()
        self._header.serial_line().close()  # So that its code is loaded before the radio runs.
        self._line: Any = None
        self._khz = self._heard_ms = self._stepped_ms = self._patience_ms = 0

    def tune(self, khz: int) -> bool:
        """A station list gives a DME or a TACAN by the VHF frequency that it is paired with."""
        channel = channel_of(khz)
        if channel:
            self._handheld.settings.tacan_channel = channel
            self._handheld.changed()
            self._handheld.open_page(self.PAGE)
        return channel > 0

    def step(self, now_ms: int) -> None:
        wanted = self._wanted()
        if wanted != self.channel:
            self.channel = wanted
            self.report.clear(self.report.flag if self.report.flag >= NO_SAMPLES else ACQUIRING)
            khz = vhf_khz(wanted >> 1, "Y" if wanted & 1 else "X") if wanted else None
            self.ground.aim(khz or 0)
        if not wanted:
            self.close()
        elif self._line is not None:
            self._listen(now_ms)
        elif (now_ms - self._heard_ms) & CLOCK_MASK > self._patience_ms:
            self._start(now_ms)
        self._stepped_ms = now_ms
        self.ground.step(self._handheld)

    def close(self) -> None:
        if self._line is not None:
            self._line.close()
            self._line = None
            finder.power(self._handheld.hardware, False)
            self._heard_ms, self._patience_ms = self._stepped_ms, _OFF_MS

    def differs(self, station: "Any") -> bool:
        """Whether the radio's station and its paired DME send different idents."""
        heard = self.report.ident
        ident = 0 if station is None or self.channel != self.paired else station.reading.ident
        return heard != 0 and ident != 0 and not _is_same(heard, ident)

    def draw(self, canvas: Canvas, station: "Any") -> None:
        """On the radio's page: the ident beside the station's, and the distance beside a VOR."""
        report, differs = self.report, self.differs(station)
        check = self._expected()
        is_warning = check is not None and check.is_wrong_ident(station.reading.ident)
        if not self.channel or is_warning or station.lamp():  # Those two have the same place.
            return
        if self.channel != self.paired:
            draw_channel(canvas, canvas.text(32, 2, b"CH "), 2, self.channel)
            return
        if differs:
            canvas.text(32, 2, b"DME     ", INVERTED)
            canvas.ident(56, 2, report.ident, INVERTED)
            canvas.box(0, 55, 128, 9)
            canvas.centre(7, b"DME IDENT DIFFERS", INVERTED)
            return
        canvas.text(32, 2, b"DME")
        if report.flag != VALID:
            canvas.text(56, 2, b"FLAG", INVERTED)
        canvas.ident(56, 2, report.ident if report.flag == VALID else 0)
        distance_mnm = self.distance_mnm()
        if distance_mnm is not None and station.mode == "vor":
            canvas.text(110, 4, self.distance_source(b"GPS"))
            if distance_mnm < 9_950:
                canvas.number(110, 5, (distance_mnm + 50) // 100, 2, 1)
            else:
                canvas.number(110, 5, (distance_mnm + 500) // 1_000)
            canvas.text(110, 6, b"NM")

    def distance_mnm(self) -> int | None:
        """The report's slant range if it has one, or else that over the ground by GNSS."""
        report = self.report
        if report.distance_mnm is not None:
            return report.distance_mnm
        ident = report.ident
        if not ident and self.channel == self.paired:  # It must be the radio's station.
            station, check = self._handheld.radio.station, self._expected()
            ident = 0 if station is None else station.reading.ident
            ident = ident or (0 if check is None else check.ident)
        return self.ground.distance_mnm(ident)

    def distance_source(self, gnss: bytes) -> bytes:
        report = self.report
        return (
            gnss if report.distance_mnm is None else b"MEM" if report.ranging == MEMORY else b"DME"
        )

    def _expected(self) -> "Any":
        locator = self._handheld.locator
        return None if locator is None else locator.expected()

    def _wanted(self) -> int:
        handheld = self._handheld
        settings = handheld.settings
        if settings.active_khz != self._khz:
            self._khz = settings.active_khz
            self.paired = channel_of(self._khz)
        if self.test_channel:
            return self.test_channel
        is_beside = settings.paired_dme and self.paired and not handheld.is_lent
        if is_beside or handheld.page_name == self.PAGE:
            return settings.tacan_channel or self.paired
        return 0

    def _start(self, now_ms: int) -> None:
        self._heard_ms, self._patience_ms = now_ms, _RETRY_MS
        self._handheld.heap.garbage_bytes += _RETRY_BYTES
        if finder.fitted(self._handheld.hardware) != self.PAGE:
            self.report.clear(NO_ADD_ON)
            return
        finder.power(self._handheld.hardware, True)
        self._line = self._header.serial_line()
        self._patience_ms = _BOOT_MS
        if self.report.flag != NO_SAMPLES:
            self.report.clear(ACQUIRING)

    def _listen(self, now_ms: int) -> None:
        line, report = self._line, self.report
        is_fresh = (now_ms - self._stepped_ms) & CLOCK_MASK < _STALE_MS
        if not is_fresh:
            report.clear(ACQUIRING)
            self._heard_ms = now_ms
        word = line.read()
        while word >= 0:
            if is_fresh and report.receive(word):
                self._heard_ms, self._patience_ms = now_ms, _SILENCE_MS
                if report.channel != self.channel:
                    report.clear(ACQUIRING)
                    line.write(tuning_word(self.channel))
            word = line.read()
        if (now_ms - self._heard_ms) & CLOCK_MASK > self._patience_ms:
            self.close()
            is_there = finder.fitted(self._handheld.hardware) == self.PAGE
            report.clear(NO_SAMPLES if is_there else NO_ADD_ON)
