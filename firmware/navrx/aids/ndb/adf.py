"""Automatic direction finder: an NDB's bearing, from two crossed loops and a sense antenna.

The loops give cos and sin of the bearing times the signal. The major axis of their covariance is
the line of the bearing. Neither noise nor a weaker station at right angles biases it. The sense
antenna only resolves the 180 degree ambiguity, so its gain does not matter, and the loops may be
in phase with it or lead it by up to 90 degrees.
"""

from micropython import const

from navrx.aids.ndb.kernels import average_shares, line_taps, polarization
from navrx.aids.ndb.reading import AdfReading
from navrx.aids.ndb.receiver import Ndb
from navrx.dsp.buffers import words, words_of
from navrx.dsp.kernels.carrier import count_clipped
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, isqrt
from navrx.dsp.kernels.stream import line
from navrx.dsp.oscillator import SINE, cos_q14
from navrx.rates import BLOCK_FRAMES, NATIVE_IF_HZ
from navrx.reading import ACQUIRING, INTERFERENCE, NOISY, OVERLOAD, UNSTEADY, VALID

_SLOW_BLOCKS = const(96)  # 1 s, to average a co-channel beat.
_ELLIPSE_START_BLOCKS = const(84)
_ACQUIRE_BLOCKS = const(140)

_MIN_POLARIZATION_Q12 = const(3_000)  # The minor axis then has 15 % of the major's power.
_MIN_SENSE_Q12 = const(1_500)
# The covariance gives twice the bearing. These limit how far its slow mean may lag its fast mean:
# at any moment, as in a beat, and on average.
_MAX_LAG_TURN16 = const((16 << 16) // 360)
_MAX_MEAN_LAG_TURN16 = const((7 << 16) // 360)
# A second source whose beat is too slow to average out swings the bearing, and makes the loops'
# signal elliptical by as much. This limit is a swing of 4 degrees. The peak is held for about 25
# s.
_MAX_ELLIPSE_Q12 = const(570)
_RADIAN_CDEG = const(5_730)


class Adf(Ndb):
    """A block is 1,024 I/Q frames of the sense antenna, then of the fore-aft loop, then of the
    left-right loop, all sampled together. The two loops must have the same gain and phase.
    """

    def __init__(self, if_hz: int = NATIVE_IF_HZ) -> None:
        super().__init__(if_hz)
        self.block_words = 6 * BLOCK_FRAMES
        self.reading: AdfReading = AdfReading()
        self._lines = [words_of(2 * BLOCK_FRAMES * n, 0, 0, 0) for n in range(3)]
        self._taps = words(BLOCK_FRAMES)
        self._taps_step: int | None = None
        self._shares = words(5)
        self._slow = words(5)
        self._fast = words(2)
        self._averaged_blocks = self._ellipse_q20 = self._mean_lag = 0

    def reset(self) -> None:
        super().reset()
        self._averaged_blocks = self._ellipse_q20 = self._mean_lag = 0

    def _measure_lines(self, block: memoryview, sensed: int) -> bool:
        """Renew both loops' lines, and if `sensed` the sense antenna's. False if they are void."""
        sense, fore, right = self._lines
        taps = self._taps
        bits, right_bits = line(block, taps, fore), line(block, taps, right)
        bits = bits if bits > right_bits else right_bits
        if bits == 31 and count_clipped(block, 6 * BLOCK_FRAMES, 7) > 4:
            self.spoil(OVERLOAD)
        # The gains came from the last block, with a bit to spare.
        fitted = bits <= fore[1] + 15
        fore[1] = right[1] = bits - 14 if bits > 14 else 0
        if sensed:
            bits = line(block, taps, sense)
            fitted = fitted and bits <= sense[1] + 15
            sense[1] = bits - 14 if bits > 14 else 0
        return fitted

    def _find_direction(self, block: memoryview) -> None:
        carrier = self._carrier
        if self._taps_step != self._coarse:
            self._taps_step = self._coarse
            line_taps(self._taps, SINE, self._coarse >> 14)
        sense, fore, right = self._lines
        sensed = self._blocks & 1  # Every other block is enough to resolve the sense.
        fitted = self._measure_lines(block, sensed)
        if not carrier.present:
            self._averaged_blocks = self._ellipse_q20 = self._mean_lag = 0
        if not fitted or not carrier.on or carrier.crowded or self._spoil_blocks:
            return
        shares, averaged = self._shares, self._averaged_blocks
        polarization(fore, right, sense, shares)
        if averaged < _ACQUIRE_BLOCKS:
            averaged = self._averaged_blocks = averaged + 1
        span = averaged if averaged < _ACQUIRE_BLOCKS else _SLOW_BLOCKS
        average_shares(shares, self._slow, self._fast, span, sensed)

    def _report(self) -> None:
        super()._report()
        reading, slow = self.reading, self._slow
        if self._averaged_blocks >= _ELLIPSE_START_BLOCKS:
            ellipse_q20 = slow[2] if slow[2] > 0 else -slow[2]
            faded_q20 = self._ellipse_q20 - (self._ellipse_q20 >> 8)
            self._ellipse_q20 = ellipse_q20 if ellipse_q20 > faded_q20 else faded_q20
        if reading.flag != VALID:
            return
        doubled = atan2_turn16(slow[1], slow[0])
        polarization_q12 = min(hypot(slow[0], slow[1]) >> 8, 4_095)
        sense_q12 = (
            (slow[3] >> 8) * cos_q14(doubled << 7)
            + (slow[4] >> 8) * cos_q14((doubled << 7) - (1 << 22))
        ) >> 14
        lag = ((atan2_turn16(self._fast[1], self._fast[0]) - doubled + 0x8000) & 0xFFFF) - 0x8000
        self._mean_lag += (lag - self._mean_lag) >> 3
        if self._averaged_blocks < _ACQUIRE_BLOCKS:
            reading.flag = ACQUIRING
        elif abs(lag) > _MAX_LAG_TURN16 or abs(self._mean_lag) > _MAX_MEAN_LAG_TURN16:
            reading.flag = UNSTEADY
        elif polarization_q12 < _MIN_POLARIZATION_Q12 or abs(sense_q12) < _MIN_SENSE_Q12:
            reading.flag = NOISY
        elif self._ellipse_q20 >> 8 > _MAX_ELLIPSE_Q12:
            reading.flag = INTERFERENCE
        else:
            bearing_turn17 = doubled if sense_q12 > 0 else doubled + (1 << 16)
            reading.relative_cdeg = ((bearing_turn17 & 0x1FFFF) * 1_125 + 2_048 >> 12) % 36_000
            # The variance is the ratio of the axes' powers, over twice the mean's effective length
            # of 191 blocks.
            ratio_q20 = ((4_096 - polarization_q12) << 16) // ((4_096 + polarization_q12) >> 4)
            noise_cdeg = isqrt(ratio_q20) * _RADIAN_CDEG // (1_024 * 20)
            reading.sigma_cdeg = (
                hypot(noise_cdeg, (self._ellipse_q20 >> 8) * _RADIAN_CDEG >> 14) + 1
            )
