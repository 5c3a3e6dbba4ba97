"""The VOR's 9,960 Hz subcarrier, and the phase of its 30 Hz FM.

Below 50 dB-Hz the subcarrier is under the FM threshold, and a discriminator's phase is twice as
noisy as the 30 Hz AM's. So the discriminator gives only a first guess. The subcarrier is mixed
with a replica of the guessed FM, which compresses it to a narrow line. A narrow filter lifts that
line above the threshold, and its residual FM corrects the guess. After three iterations the FM's
share of the bearing's variance is a few percent.

Below 40 dB-Hz the discriminator's guess is seldom near enough. A needle with a long damping has a
use for such signals, so there a slow loop predicts each window's FM from the earlier ones, and
the filter is half as wide. The loop gives only the guess: each window is still measured anew.
"""

from micropython import const

from navrx.dsp import tables
from navrx.dsp.buffers import words, words_of
from navrx.dsp.filters import Line, Subband
from navrx.dsp.kernels.phasors import cross, discriminate
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, isqrt, muldiv
from navrx.dsp.kernels.stream import integrate, remove_fm, survey
from navrx.dsp.oscillator import ROUNDING_TURN24, SINE, TURN24, cos_q14
from navrx.dsp.tones import LAST_STEP, STEP_Q7, WINDOW_SAMPLES, ToneMeter, Window
from navrx.rates import ENVELOPE_RATE_HZ

RADIAN_TURN14 = const(2_608)

_CENTRE_HZ = const(9_960)
_TONE_Q8 = const(30 << 8)
_FACTOR = const(16)
_HOP_FRAMES = const(144)
_NOMINAL_INDEX_TURN14 = const(16 * RADIAN_TURN14)
_MAX_INDEX_TURN14 = const(24 * RADIAN_TURN14)
_MAX_OFFSET_TURN24 = const((200 << 24) // 1_500)
_CROSS_BITS = const(11)
_DETECTED_COHERENCE_Q8 = const(64)  # A coherence that noise seldom reaches.
_MIN_COHERENCE_Q8 = const(100)  # Noise gives 0 +- 25; a 20 % subcarrier at 45 dB-Hz, 165.
# For the loop's mean coherence, which is about 110 at 35 dB-Hz and under 30 in noise alone.
_TRUSTED_LOCK_Q8 = const(75)
_LOST_LOCK_Q8 = const(50)
_LOCK_WINDOWS = const(8)


class Subcarrier:
    """`process` every block. For each window, `guess` once and then `refine` a few times."""

    def __init__(self, levelled: Line, meter: ToneMeter, scratch: memoryview) -> None:
        self.phase_turn16 = 0  # Of the frequency deviation, at the window's centre.
        self.index_turn14 = 0
        self.correction_turn14 = 0  # How far the last iteration moved the FM's phasor.
        self.coherence_q8 = 0  # The share of the narrow filter's output that is subcarrier.
        self.amplitude = 0  # In the units of the audio AGC's output.
        self.may_predict = False  # Set by the owner.
        self.is_predicted = False  # Whether the loop gave this window's guess.
        self._lock_q8 = self._loop_turn16 = self._loop_index_turn14 = self._loop_offset_turn24 = 0
        self._lag_cos = self._lag_sin = self._earlier_q8 = 0
        self._meter = meter
        self._scratch = scratch
        self._band = Subband(levelled, ENVELOPE_RATE_HZ, _CENTRE_HZ, tables.SUBCARRIER, _FACTOR)
        self._window = Window(2)
        self._tone_q8 = 0
        self._scaled = True
        self._offset_turn24 = 0  # Of the subcarrier from 9,960 Hz, as a phase step.
        self._replica = words_of(0, 0, 0, 0, WINDOW_SAMPLES)
        self._totals = words(2)

    def process(self, step: int) -> None:
        self._band.process(self._window.slots[step])
        if step == LAST_STEP:
            self._window.renew()

    def guess(self, tone_q8: int, am_turn16: int = 0) -> None:
        """Start on a new window, whose 30 Hz AM has this frequency and phase."""
        meter = self._meter
        if self.may_predict:
            self._follow()
        discriminate(self._window.samples, self._scratch, WINDOW_SAMPLES)
        meter.load(self._scratch)
        # An index of 1 turn14 steps the phase by at most 4 * 2 sin(pi / 50) = 0.502 turn16.
        index = muldiv(meter.measure(tone_q8), 1000 << meter.shift, 502 * meter.unit)
        self.is_predicted = (
            self.may_predict and self._lock_q8 > 0 and 2 * index < self._loop_index_turn14
        )
        if not self.is_predicted:
            self._tone_q8 = tone_q8
        step = self._replica[1] = self._tone_q8 * STEP_Q7 >> 7
        if self.is_predicted:
            self.phase_turn16 = self._loop_turn16 = (
                self._loop_turn16 + (step * _HOP_FRAMES >> 8) & 0xFFFF
            )
            self.index_turn14 = self._loop_index_turn14
            self._offset_turn24 = self._loop_offset_turn24
            return
        found = self.coherence_q8 >= _DETECTED_COHERENCE_Q8
        if found and 4 * index < 3 * self.index_turn14:
            # Below the FM threshold a discriminator is noisy and reads the index low. The last
            # window's estimate, advanced in time, is then the better guess.
            self.phase_turn16 += step * _HOP_FRAMES >> 8
            return
        # With no earlier estimate, alternate between the measured index and the nominal one.
        self._scaled = not self._scaled and not found
        scale_q8 = 256
        if self._scaled and _NOMINAL_INDEX_TURN14 // 6 < index < _NOMINAL_INDEX_TURN14:
            scale_q8 = (_NOMINAL_INDEX_TURN14 << 8) // index
        self.phase_turn16 = atan2_turn16(meter.phasor[1], meter.phasor[0])
        self.index_turn14 = min(index, _MAX_INDEX_TURN14) * scale_q8 >> 8
        self._offset_turn24 = muldiv(meter.level, scale_q8 << meter.shift, meter.unit)
        if self.may_predict and index < _NOMINAL_INDEX_TURN14 // 4:
            self._guess_from_mean(am_turn16)

    def _guess_from_mean(self, am_turn16: int) -> None:
        """Far below the threshold, only the mean of many windows' guesses is of use. They are
        averaged against the AM's phase, as unit phasors.
        """
        lag_turn24 = self.phase_turn16 - am_turn16 << 8
        self._lag_cos += cos_q14(lag_turn24) - self._lag_cos >> 5
        self._lag_sin += cos_q14(lag_turn24 - TURN24 // 4) - self._lag_sin >> 5
        self.phase_turn16 = am_turn16 + atan2_turn16(self._lag_sin, self._lag_cos)
        self.index_turn14 = _NOMINAL_INDEX_TURN14
        self._offset_turn24 = 0

    def is_coherent(self) -> bool:
        """Whether the narrow filter holds the subcarrier, and not just noise.

        Noise often bears out a prediction in part, so after a poor window it takes a good one.
        """
        if self.is_predicted:
            least_q8 = _LOST_LOCK_Q8 if self._earlier_q8 >= _TRUSTED_LOCK_Q8 else _TRUSTED_LOCK_Q8
            return self._lock_q8 >= _TRUSTED_LOCK_Q8 and self.coherence_q8 >= least_q8
        return self.coherence_q8 >= _MIN_COHERENCE_Q8

    def _follow(self) -> None:
        """Correct the loop by the last window's result, or start it from that."""
        coherence_q8 = self._earlier_q8 = self.coherence_q8
        if not self.is_predicted:
            self._lock_q8 = _DETECTED_COHERENCE_Q8 if coherence_q8 >= _DETECTED_COHERENCE_Q8 else 0
            self._loop_turn16 = self.phase_turn16
            self._loop_index_turn14 = self.index_turn14
            self._loop_offset_turn24 = self._offset_turn24
            return
        self._lock_q8 += (coherence_q8 - self._lock_q8) // _LOCK_WINDOWS
        if self._lock_q8 < _LOST_LOCK_Q8 or abs(self._tone_q8 - _TONE_Q8) > _TONE_Q8 // 32:
            self._lock_q8 = 0
        if coherence_q8 >= _LOST_LOCK_Q8:
            error_turn16 = ((self.phase_turn16 - self._loop_turn16 + 0x8000) & 0xFFFF) - 0x8000
            self._loop_turn16 += 3 * error_turn16 >> 2
            # 1 / 256 Hz moves the phase by 24.6 turn16 a window, so this corrects a fifth.
            self._tone_q8 += error_turn16 + 64 >> 7
            self._loop_index_turn14 += self.index_turn14 - self._loop_index_turn14 >> 2
            self._loop_offset_turn24 += self._offset_turn24 - self._loop_offset_turn24 >> 2

    def refine(self, span: int) -> None:
        """Do one iteration, with a filter that sums `span` frames: 3, 5 or 10, for 500, 300 or
        150 Hz.
        """
        residue, totals, meter = self._scratch, self._totals, self._meter
        replica = self._replica
        count = WINDOW_SAMPLES // span
        # A phase step belongs between its two frames, so the centre is half a frame early.
        before_centre = replica[1] * (WINDOW_SAMPLES - 1) >> 1
        replica[0] = ((self.phase_turn16 << 8) - before_centre + ROUNDING_TURN24) % TURN24
        replica[2] = self._offset_turn24
        replica[3] = self.index_turn14
        remove_fm(self._window.samples, residue, SINE, replica)
        integrate(residue, residue, span, count)
        bits = survey(residue, totals, count, 0)
        shift = bits - _CROSS_BITS if bits > _CROSS_BITS else 0
        dot = cross(residue, totals, count, shift)
        power = totals[0] + 1
        self.coherence_q8 = dot // ((power >> 8) + 1)
        self.amplitude = (2 * isqrt(dot // count) << shift) // span

        # A cross product is the phase step in radians times the subcarrier's power. Dividing by
        # the dot product alone would overshoot when the steps are large.
        meter.load(residue, span)
        radian = ((3 * (dot >> 2) + (power >> 2)) // count >> meter.shift) + 1
        # A swing of one radian steps by 2 pi span / 50 radians, and `unit` is 4800 / span. That
        # makes a phasor of 603 `radian`, whatever the span.
        length = meter.measure(self._tone_q8)
        self.correction_turn14 = min(muldiv(length, 1_107, radian) >> 8, _MAX_INDEX_TURN14)
        angle = atan2_turn16(meter.phasor[1], meter.phasor[0]) - self.phase_turn16
        along = self.index_turn14 + (self.correction_turn14 * cos_q14(angle << 8) >> 14)
        across = self.correction_turn14 * cos_q14((angle << 8) - TURN24 // 4) >> 14
        self.phase_turn16 = (self.phase_turn16 + atan2_turn16(across, along)) & 0xFFFF
        self.index_turn14 = min(hypot(along, across), _MAX_INDEX_TURN14)
        # The mean phase step corrects the centre frequency, at 2**24 / (2 pi) / 4800 = 556 turn24
        # a frame.
        offset = self._offset_turn24 + muldiv(meter.level, 556, radian)
        if -_MAX_OFFSET_TURN24 < offset < _MAX_OFFSET_TURN24:
            self._offset_turn24 = offset
