"""Gain control for a VOR or an ILS beam. It withholds guidance that may be distorted.

    guard.admit(block, detector_mv)
    if receiver.process(block):
        guard.judge()
    # Now set the demodulator to guard.step, if that has changed.

The codec's filter hides a strong off-channel signal from the receiver. That signal can still pass
its modulation to the wanted one, or mix with another to make a false station. The wideband
detector measures it, and navrx.agc.backoff lowers the gain until neither can matter. Only a
carrier too weak for that needs navrx.agc.gain_test.

The receiver skips the windows that span a change of gain, and keeps its reading meanwhile.
"""

from micropython import const

from navrx.agc.backoff import HEADROOM_CDB, MAX_PRODUCT_CDB, Backoff, Limits
from navrx.agc.gain import GainControl
from navrx.agc.gain_test import GainTest
from navrx.rates import BLOCKS_PER_READING, NEAR_DC_HZ
from navrx.reading import ACQUIRING, OVERLOAD, VALID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.receiver import Receiver

_LEAD_CDB = const(300)
_HOLD_READINGS = const(5)
# A carrier this far over the detector's reading shows that to be faulty. Less may be a fade, which
# the detector sees before the decoder does.
_DEAF_CDB = const(1_000)
_GONE_Q15 = const(512)
_NOISY_CDB = const(-6_600)  # Under full scale.
_TEST_READINGS = const(6)  # The longest wait for a whole window at the test's gain.
# The test begins this far short of the limit, with the needle up. A carrier over this level is not
# tested in advance, as it has gain to give up first.
_TEST_LEAD_CDB = const(900)
_SPARE_GAIN_CDB = const(-4_200)


class OverloadGuard(GainControl):
    """Chooses `step` for `receiver`, and flags its readings. No method allocates.

    `offset_cdb` is what the detector misses in the receiver's band. With no `limits` the gain
    steps are taken to be exact.
    """

    def __init__(
        self, receiver: "Receiver", limits: Limits | None = None, offset_cdb: int = 0
    ) -> None:
        if limits is None:
            from navrx.agc.calibration import TYPICAL_STEPS_CDB, limits_of

            limits = limits_of(TYPICAL_STEPS_CDB)
        self._receiver = receiver
        self._limits = limits
        self._backoff = Backoff(limits, offset_cdb, _LEAD_CDB, _HOLD_READINGS, True)
        self._test = GainTest()
        super().__init__()

    def reset(self) -> None:
        GainControl.reset(self)
        self._backoff.reset()
        self._test.reset()
        self._working_step = 0  # It differs from `step` during a test.
        self._heard_step = 0  # That of the samples behind the last reading.
        self._test_readings = 0  # How many more a running test will wait.
        self._is_judging = self._is_clean = self._has_withheld = False

    def admit(self, block: memoryview, detector_mv: int = 0) -> None:
        """Measure the block that the receiver is about to process.

        If the detector's output is never given, every carrier is tested.
        """
        receiver = self._receiver
        if detector_mv:
            self._backoff.sense(detector_mv)
        if self.doubtful_blocks:
            receiver.follow_gain()
            self._rescale_level()
        if self.process(block) and self.is_clipped:
            self._spoil(OVERLOAD)

    def judge(self) -> None:
        """Take each new reading, and withdraw it if it may be distorted."""
        receiver, backoff, test = self._receiver, self._backoff, self._test
        reading = receiver.reading
        self._is_judging = True
        was_valid = reading.flag == VALID
        # The codec's DC offset does not follow the gain, so it must not be taken for a carrier.
        level_cdb = window_cdb = None
        if abs(reading.carrier_hz or 0) > NEAR_DC_HZ:
            window_cdb = receiver.window_cdb()
            level_cdb = window_cdb or reading.level_cdb
        if self._test_readings:
            backoff.update(backoff.carrier_cdbm)
            self._end_test(window_cdb)
        else:
            backoff.update(None if level_cdb is None else self._at_socket_cdbm(level_cdb))
            self._watch(level_cdb, window_cdb)
        step, is_trusted = self._working_step, self._is_clean or test.has_passed
        if not backoff.is_linear(step) and not (
            backoff.is_steady and backoff.can_test(step, 0, 0)
        ):
            test.withdraw()
            self._spoil(OVERLOAD)
        elif not is_trusted and (was_valid or test.has_failed):
            reading.withdraw(OVERLOAD if test.has_failed else ACQUIRING)
        elif not (
            is_trusted or reading.flag == ACQUIRING or backoff.is_linear(0) or backoff.has_gone()
        ):
            reading.flag = OVERLOAD  # The likely cause, whatever the decoder makes of it.
        if not self._test_readings:
            self._restart()
            if self._working_step < step and level_cdb is not None and level_cdb < _NOISY_CDB:
                self._spoil(ACQUIRING)  # Or the noise of that gain would stay in the needle.
            elif was_valid and test.is_due() and not (self._is_clean and test.has_failed):
                self._start_test()

    def release(self) -> None:
        """Call it when `judge` will no longer be called, to give back the gain that it took."""
        self._is_judging = False
        self._test.reset()
        self._restart()

    def _watch(self, level_cdb: int | None, window_cdb: int | None) -> None:
        """Follow the carrier at the working gain."""
        backoff, test, step = self._backoff, self._test, self._heard_step
        receiver = self._receiver
        self._is_clean = False
        if level_cdb is None:
            test.withdraw()
            return
        least_cdb = min(level_cdb, receiver.reading.level_cdb or 0) - _DEAF_CDB
        is_sensed = backoff.detector_mv > 0
        if (
            is_sensed
            and least_cdb + self._limits.least_full_scale_cdbm[step] > backoff.strongest_cdbm
        ):
            self._spoil(OVERLOAD)
            return
        product_cdb = backoff.product_cdb(step, level_cdb)
        self._is_clean = product_cdb <= MAX_PRODUCT_CDB and backoff.is_linear(step) and is_sensed
        if self._is_clean and self._has_withheld:
            self._spoil(ACQUIRING)  # The damped reading holds windows that were never cleared.
        if self._is_clean and (
            product_cdb <= MAX_PRODUCT_CDB - _TEST_LEAD_CDB or level_cdb > _SPARE_GAIN_CDB
        ):
            test.reset()
        elif window_cdb is not None:
            test.follow(self._at_socket_cdbm(window_cdb), receiver.decoder.estimate, product_cdb)
            self._has_withheld = not (self._is_clean or test.has_passed)

    def _start_test(self) -> None:
        if not self.doubtful_blocks and self._backoff.can_test(self.step, self._peak_step, 0):
            if self._is_clean:
                self._test.vouch()
            self._test_readings = _TEST_READINGS
            self._move(self._limits.test_steps[self.step])

    def _end_test(self, window_cdb: int | None) -> None:
        test = self._test
        self._test_readings -= 1
        if window_cdb is not None:
            self._test_readings = 0
            estimate = self._receiver.decoder.estimate
            if test.compare(self._at_socket_cdbm(window_cdb), estimate, self._limits.max_rise_cdb):
                self._has_withheld = not (self._is_clean or test.has_passed)
                return
        if not self._test_readings:
            test.fail()
            self._spoil(OVERLOAD)

    def _at_socket_cdbm(self, level_cdb: int) -> int:
        return level_cdb + self._limits.full_scale_cdbm[self._heard_step]

    def _rescale_level(self) -> None:
        """Bring a reading that is being kept to the new gain's full scale."""
        reading, full_scale_cdbm = self._receiver.reading, self._limits.full_scale_cdbm
        if reading.level_cdb is not None:
            reading.level_cdb += full_scale_cdbm[self._heard_step] - full_scale_cdbm[self.step]
        self._heard_step = self.step

    def _spoil(self, flag: int) -> None:
        self._has_withheld = False
        self._receiver.spoil(flag)
        self._receiver.reading.withdraw(flag)

    def _wanted_step(self) -> int:
        if not self._is_judging:
            return self._peak_step
        backoff, full_scale_cdbm = self._backoff, self._limits.least_full_scale_cdbm
        # The detector knows sooner than the peak does that a signal has gone. It does not see
        # sparks, so the peaks must have fallen too.
        while (
            self._peak_step
            and self._low_blocks > BLOCKS_PER_READING
            and self._recent_q15 < _GONE_Q15
            and backoff.detector_mv
            and backoff.strongest_cdbm + HEADROOM_CDB < full_scale_cdbm[self._peak_step - 1]
        ):
            self._peak_step -= 1
        return backoff.choose(self._working_step, self._peak_step)

    def _restart(self) -> None:
        """End any test, and go to the gain that is wanted now."""
        step = self._wanted_step()
        if step != self._working_step:
            self._test.windows = 0
        self._working_step = step
        self._test_readings = 0
        self._move(step)
