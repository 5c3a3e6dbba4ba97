"""For kit builders: which chip is missing, and whether the PLL, I, Q and the detector work."""

from micropython import const

from navrx.app.canvas import INVERTED, Canvas
from navrx.app.faults import NO_SAMPLES
from navrx.app.front_end import Dial
from navrx.app.hardware import PUSH_RIGHT
from navrx.app.pages.page import Page
from navrx.drivers.detector import LEAST_MV
from navrx.dsp.kernels.scalar import centibels

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.app.pages.page import PageHost

# Between channels. They put the VCO near each end of its range, and use both output dividers.
_BANDS = ((b"NAV", 136_912_000), (b"GS", 332_075_000), (b"MKR", 74_850_000))
_DWELL_BLOCKS = const(8)
_FRAMES = const(48)
_FULL_SCALE_CDB = centibels(1 << 23)
# At full gain the demodulator's noise is 10 dB above the codec's own (calculated).
_QUIETEST_DB = const(-84)
_MOST_IMBALANCE_DB = const(5)
# With no antenna, the detector's noise gives 100 to 340 mV (calculated: navrx_sim.ad8307).
_NOISIEST_MV = const(500)


class Screen(Page):
    def __init__(self, handheld: "PageHost") -> None:
        super().__init__(handheld)
        self._band = self._blocks = 0
        self._locked: list[bool | None] = [None] * len(_BANDS)
        self._sums = [0, 0]
        self._noise_db: list[int] = []
        self._last_fault = _last_line(handheld.folder + "fault.txt")
        self.dial = Dial(_BANDS[0][1], 0)
        handheld.radio.lend(self)

    def press(self, key: int) -> None:
        if key == PUSH_RIGHT:
            self.handheld.open_page("calibrate")

    def spoil(self, flag: int) -> None:
        """Faults are read from the hardware itself, which tells them apart."""

    def process(self, block: memoryview) -> None:
        front_end = self.handheld.radio.front_end
        if front_end.silent_frames or front_end.moving:
            return
        for side in range(2 if self._band == 0 else 0):
            samples = [block[n] >> 8 for n in range(side, 2 * _FRAMES, 2)]
            mean = sum(samples) // _FRAMES
            self._sums[side] += sum(abs(x - mean) for x in samples) // _FRAMES
        self._blocks += 1
        if self._blocks == _DWELL_BLOCKS:
            if self._band == 0:  # The RMS of noise is 2 dB above its mean magnitude.
                levels = (centibels(x // _DWELL_BLOCKS) - _FULL_SCALE_CDB for x in self._sums)
                self._noise_db = [level // 100 + 2 for level in levels]
            self._next_band()

    def _next_band(self) -> None:
        self._locked[self._band] = bool(self.handheld.hardware.lock())
        self._band = (self._band + 1) % len(_BANDS)
        self._blocks, self._sums = 0, [0, 0]
        self.handheld.radio.front_end.restart(Dial(_BANDS[self._band][1], 0))

    def draw(self, canvas: Canvas) -> None:
        hardware, radio = self.handheld.hardware, self.handheld.radio
        silent = radio.fault == NO_SAMPLES or b"CODEC" in hardware.missing
        if silent:
            self._noise_db = []
            self._next_band()  # With no blocks to count, the screen sets the pace.
        canvas.text(0, 0, b"SELF-TEST")
        if self.handheld.add_on is not None:
            canvas.text(canvas.text(60, 0, b"+"), 0, self.handheld.add_on.NAME)
        x = canvas.number(98, 0, hardware.battery_mv // 10, 3, 2, hardware.battery_low)
        canvas.text(x, 0, b"V")
        self._draw_chips(canvas)
        if None not in self._locked:
            bad = [name for (name, _), locked in zip(_BANDS, self._locked) if not locked]
            draw_verdict(
                canvas,
                3,
                b"PLL",
                (bad and b"UNLOCKED " + (b"ALL" if bad[2:] else b"+".join(bad))) or b"",
            )
        if silent:
            draw_verdict(canvas, 4, b"I AND Q", b"NO SAMPLES")
        for side, level_db in enumerate(self._noise_db):
            dead = level_db < max(_QUIETEST_DB, max(self._noise_db) - _MOST_IMBALANCE_DB)
            draw_verdict(canvas, 4 + side, b"Q" if side else b"I", b"DEAD" if dead else b"")
            canvas.text(canvas.number(18, 4 + side, level_db), 4 + side, b" DBFS")
        if b"DETECTOR" not in hardware.missing:
            mv = hardware.read_detector()
            trouble = b"DEAD" if mv < LEAST_MV else b"HIGH" if mv > _NOISIEST_MV else b""
            draw_verdict(canvas, 6, b"DETECTOR", trouble)
            canvas.text(canvas.number(54, 6, mv), 6, b" MV")
        canvas.text(0, 7, self._last_fault)

    def _draw_chips(self, canvas: Canvas) -> None:
        """With more than two missing, it is the bus or its supply that is at fault."""
        missing, settings = self.handheld.hardware.missing, self.settings
        for row, name in enumerate([b"I2C BUS"] if missing[2:] else missing):
            draw_verdict(canvas, row + 1, name, b"MISSING")
        if not missing:
            draw_verdict(canvas, 1, b"I2C CHIPS", b"")
            is_done = settings.gain_steps_cdb and settings.detector_point
            draw_verdict(canvas, 2, b"CALIBRATED", b"" if is_done else b"PUSH RIGHT")


def draw_verdict(canvas: Canvas, row: int, name: bytes, trouble: bytes) -> None:
    canvas.text(0, row, name)
    verdict = trouble or b"OK"
    canvas.text(128 - 6 * len(verdict), row, verdict, INVERTED if trouble else 0)


def _last_line(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return b"LAST: " + file.read().strip().split(b"\n")[-1].split(b":")[0]
    except OSError:
        return b""
