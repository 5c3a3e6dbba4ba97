"""For kit builders: the DME add-on's Pico, and its synthesizer and noise across the band."""

from micropython import const

from navrx.app.add_ons.tacan import draw_channel
from navrx.app.canvas import Canvas
from navrx.app.faults import NO_ADD_ON, NO_SAMPLES
from navrx.app.pages.nav import CAUSES
from navrx.app.pages.page import Page
from navrx.app.pages.selftest import draw_verdict
from navrx.reading import ACQUIRING, NO_SIGNAL, OVERLOAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.app.pages.page import PageHost

_CHANNELS = (2 * 1, 2 * 64 + 1, 2 * 126)  # Replies on 962, 1,025 and 1,213 MHz.
# With no station the level is the noise, -109 dBm. That differs by 8 dB from unit to unit, which
# is too much for it to show a dead amplifier.
_NOISIEST_DBM = const(-96)
_DWELL_MS = const(400)


class Screen(Page):
    def __init__(self, handheld: "PageHost") -> None:
        super().__init__(handheld)
        self._add_on = handheld.add_on
        self._results: list = [None] * len(_CHANNELS)
        self._at = 0
        self._tuned_ms = handheld.now_ms()
        self._add_on.test_channel = _CHANNELS[0]

    def leave(self) -> None:
        self._add_on.test_channel = 0

    def draw(self, canvas: Canvas) -> None:
        add_on, report = self._add_on, self._add_on.report
        canvas.text(0, 0, b"DME ADD-ON TEST")
        if report.flag in (NO_ADD_ON, NO_SAMPLES):
            draw_verdict(
                canvas, 1, b"ITS PICO", b"MISSING" if report.flag == NO_ADD_ON else b"SILENT"
            )
            return
        if report.flag == ACQUIRING or add_on.channel != add_on.test_channel:
            self._tuned_ms = self.handheld.now_ms()
        elif self.handheld.since_ms(self._tuned_ms) > _DWELL_MS:
            self._results[self._at] = report.level_dbm, _trouble(report.flag, report.level_dbm)
            self._at = (self._at + 1) % len(_CHANNELS)
            add_on.test_channel = _CHANNELS[self._at]
        if self._results[0] is None:
            canvas.text(0, 1, b"STARTING")
            return
        draw_verdict(canvas, 1, b"ITS PICO", b"")
        for n, result in enumerate(self._results):
            if result is not None:
                draw_channel(canvas, 0, 2 + n, _CHANNELS[n])
                draw_verdict(canvas, 2 + n, b"", result[1])
                if result[0] is not None and len(result[1]) < 8:
                    canvas.text(canvas.number(30, 2 + n, result[0]), 2 + n, b"DBM")


def _trouble(flag: int, level_dbm: int | None) -> bytes:
    if flag >= OVERLOAD:
        return CAUSES[flag]
    return b"NOISY" if flag == NO_SIGNAL and (level_dbm or 0) > _NOISIEST_DBM else b""
