"""Measures this unit's gain steps and its detector, on a steady carrier at the active frequency.

The carrier's true level need not be known: the detector is only compared with the demodulator.
No one level suits both, since the steps begin at full gain and the detector needs a strong signal.
"""

from micropython import const

from navrx.agc.calibration import is_calibration, limits_of
from navrx.agc.gain import LAST_STEP, GainControl
from navrx.app.canvas import INVERTED, Canvas
from navrx.app.front_end import Dial
from navrx.app.hardware import PUSH_RIGHT
from navrx.app.pages.page import Page
from navrx.channels import com_hz
from navrx.modes import make_receiver
from navrx.rates import NATIVE_IF_HZ
from navrx.reading import ACQUIRING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from navrx.app.pages.page import PageHost

# Under the first level the last step is too noisy, and over the second the first may clip.
_GAIN_DBM = (-68, -52)
_DETECTOR_DBM = (-35, -15)  # Where its reading decides most.
_SETTLING_BLOCKS = const(6)  # Those in the ring are still at the old gain.
_READINGS = const(3)  # At each step.
_MAX_DRIFT_CDB = const(60)
_MAX_DRIFT_MV = const(15)


class Screen(Page):
    """Each run visits its steps forwards and then backwards, which cancels a slow drift."""

    def __init__(self, handheld: "PageHost") -> None:
        super().__init__(handheld)
        khz = self.settings.active_khz
        self._receiver: Any = make_receiver("com")
        self._gain = GainControl()
        self._level_dbm: int | None = None
        self._message = b""
        self._steps: list[int] = []  # Those of the run in progress.
        self._levels_cdb: list[int] = []  # One for each of them so far, as in `_detector_mv`.
        self._detector_mv: list[int] = []
        self._begin_step()
        if_hz = -NATIVE_IF_HZ if self.settings.swap_iq else NATIVE_IF_HZ
        self.dial = Dial(com_hz(khz) or 1_000 * khz, if_hz)
        handheld.radio.lend(self)

    def press(self, key: int) -> None:
        if key != PUSH_RIGHT or self._steps:
            return
        level_dbm = self._level_dbm
        self._message = b""
        if not 108_000 <= self.settings.active_khz < 137_000:
            self._message = b"TUNE 108 TO 137 MHZ"
        elif level_dbm is None:
            self._message = b"NO CARRIER"
        elif _GAIN_DBM[0] <= level_dbm <= _GAIN_DBM[1]:
            self._start(list(range(LAST_STEP + 1)))
        elif not _DETECTOR_DBM[0] <= level_dbm <= _DETECTOR_DBM[1]:
            self._message = b"LEVEL OUT OF RANGE"
        elif self.settings.gain_steps_cdb is None:
            self._message = b"DO THE GAIN FIRST"
        else:
            self._start([self.dial.step] * 2)

    def spoil(self, flag: int) -> None:
        self._receiver.spoil(flag)
        if self._steps:
            self._finish(b"INTERRUPTED")

    def process(self, block: memoryview) -> None:
        front_end, receiver = self.handheld.radio.front_end, self._receiver
        if front_end.silent_frames:
            return
        if not self._steps and self._gain.process(block):
            self._begin_step()
        wanted = self._steps[len(self._levels_cdb)] if self._steps else self._gain.step
        if wanted != self.dial.step:
            front_end.set_step(self.dial, wanted)
            self._begin_step()
        self._blocks += 1
        if self._blocks <= _SETTLING_BLOCKS:
            receiver.follow_gain()
        self._sum_mv += self.dial.detector_mv if self._steps else 0
        if receiver.process(block) and self._blocks > 2 * _SETTLING_BLOCKS:
            self._take(receiver.reading.level_cdb)

    def _begin_step(self) -> None:
        self._blocks = self._readings = self._sum_cdb = self._sum_mv = 0
        self._receiver.reading.withdraw(ACQUIRING)  # A valid one would be kept, and not renewed.

    def _start(self, steps: list[int]) -> None:
        self._steps = steps + steps[::-1]
        self._levels_cdb, self._detector_mv = [], []
        self._begin_step()

    def _take(self, level_cdb: int | None) -> None:
        if level_cdb is None:
            self._level_dbm = None
            if self._steps:
                self._finish(b"CARRIER LOST")
            return
        level_cdbm = level_cdb + self.handheld.radio.limits.full_scale_cdbm[self.dial.step]
        if not self._steps:
            self._level_dbm = (level_cdbm + 50) // 100
            return
        self._sum_cdb += level_cdb
        self._readings += 1
        if self._readings == _READINGS:
            self._levels_cdb.append(self._sum_cdb // _READINGS)
            self._detector_mv.append(self._sum_mv // self._blocks)
            self._begin_step()
            if len(self._levels_cdb) == len(self._steps):
                self._finish(self._store())

    def _store(self) -> bytes:
        """Returns what to tell the user."""
        settings, levels, outputs = self.settings, self._levels_cdb, self._detector_mv
        pairs = [(levels[n], levels[-1 - n]) for n in range(len(levels) // 2)]
        if max(abs(out - back) for out, back in pairs) > _MAX_DRIFT_CDB:
            return b"CARRIER NOT STEADY"
        if len(pairs) > LAST_STEP:
            steps_cdb = [0]
            for pair in pairs[1:]:  # Where the curve is flat, noise could reverse two steps.
                steps_cdb.append(max((sum(pairs[0]) - sum(pair)) // 2, steps_cdb[-1]))
            if not is_calibration(steps_cdb, None):
                return b"GAIN CONTROL FAULTY"
            settings.gain_steps_cdb = steps_cdb
        else:
            if max(outputs) - min(outputs) > _MAX_DRIFT_MV:
                return b"CARRIER NOT STEADY"
            full_scale_cdbm = self.handheld.radio.limits.full_scale_cdbm[self.dial.step]
            point = [sum(outputs) // len(outputs), sum(levels) // len(levels) + full_scale_cdbm]
            if not is_calibration(None, point):
                return b"DETECTOR FAULTY"
            settings.detector_point = point
        self.handheld.radio.limits = limits_of(settings.gain_steps_cdb, settings.detector_point)
        self.handheld.changed()
        return b""

    def _finish(self, message: bytes) -> None:
        self._steps = []
        self._message = message

    def draw(self, canvas: Canvas) -> None:
        settings = self.settings
        canvas.text(0, 0, b"CALIBRATE")
        canvas.frequency(86, 0, settings.active_khz)
        if self._level_dbm is None:
            canvas.text(0, 1, b"NO SIGNAL")
        else:
            canvas.text(canvas.number(0, 1, self._level_dbm), 1, b" DBM")
        for row, name, (least, most), stored in (
            (3, "GAIN", _GAIN_DBM, settings.gain_steps_cdb),
            (4, "DET", _DETECTOR_DBM, settings.detector_point),
        ):
            canvas.text(0, row, f"{name:4} {least} TO {most}".encode())
            canvas.text(104, row, b"DONE" if stored else b"TODO", 0 if stored else INVERTED)
        canvas.text(0, 6, self._message, INVERTED)
        if self._steps:
            percent = 100 * len(self._levels_cdb) // len(self._steps)
            canvas.text(0, 7, f"MEASURING {percent} OF 100".encode())
        else:
            canvas.text(0, 7, b"PUSH RIGHT TO START")
