"""Kernels for finding and following a carrier."""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32
from navrx.dsp.kernels.phasors import fft_pass as fft_pass
from navrx.dsp.kernels.phasors import hann_power as hann_power
from navrx.dsp.kernels.phasors import unit_vectors
from navrx.dsp.kernels.scalar import atan2_turn16

# Indices into a channel's `loop` array. It begins with the stream.mix `control` of each mixer.
COARSE_MIXER = const(0)
FINE_MIXER = const(3)
FREQUENCY = const(6)  # A phase step at 96 kS/s, in turn24: 174.76 to the hertz.
MEAN_FREQUENCY = const(7)  # Over the last 0.17 s.
AGE = const(8)  # Blocks since tuning, up to 32.
COHERENCE = const(9)  # Q14. The mean cosine of the phase step between segments.
PHASE_STEP = const(10)  # The last block's mean step, as a Q14 vector.
LOOP_WORDS = const(12)

# Indices into the Intake's `gain` array. It begins with two `control`s for stream.condition.
WITH_DC = const(0)
WITHOUT_DC = const(3)
_DC = const(6)  # I and Q.
_DC_BLOCKS = const(8)
_LAST_MIN_SHIFT = const(9)
GAIN_WORDS = const(10)

_TABLE_STEP = const(1 << 14)
_BINS = const(256)
_RAIL_Q15 = const(32767)
_MIN_PEAK_POWER = const(16)  # The FFT's own rounding stays under this power.
_PEAK_OVER_NOISE = const(11)


@micropython.viper
def count_clipped(src: ptr32, count: int, stride: int) -> int:
    """How many of every `stride`th word lie within one 16-bit count of full scale."""
    clipped = 0
    n = 0
    while n < count:
        x = src[n]
        if (x ^ (x >> 31)) >> 16 == _RAIL_Q15:
            clipped += 1
        n += stride
    return clipped


@micropython.viper
def set_gain(gain: ptr32, sums: ptr32, bits: int) -> int:
    """Follow the DC, and choose and return the shift that brings a block within 14 bits.

    `sums` and `bits` are from stream.survey with a shift of 12, so each sum is a quarter of the
    mean, less the half count that each word lost. Bound: |DC| <= 2**29.
    """
    if gain[_DC_BLOCKS] < 32:  # A notch 0.5 Hz wide.
        gain[_DC_BLOCKS] += 1
    # The gain is limited to what a 24-bit input can use. The search then ends 114 dB under full
    # scale, which is above what a resampler lets through of a station outside its band.
    bits = bits - 2 if bits > 22 else 20
    for n in range(2):
        dc = gain[_DC + n]
        dc += (sums[n] + 512 - dc) // gain[_DC_BLOCKS]
        gain[_DC + n] = dc
        while (dc ^ (dc >> 31)) >> bits:
            bits += 1
    # The filters still hold the end of the last block, so the shift must suit that one too.
    min_shift = bits - 13
    shift = min_shift if min_shift > gain[_LAST_MIN_SHIFT] else gain[_LAST_MIN_SHIFT]
    gain[_LAST_MIN_SHIFT] = min_shift
    if gain[WITH_DC] == shift + 1:  # Hysteresis.
        shift += 1
    half = (1 << shift) >> 1
    gain[WITH_DC] = gain[WITHOUT_DC] = shift
    for n in range(2):
        gain[WITH_DC + 1 + n] = 0 - half
        gain[WITHOUT_DC + 1 + n] = gain[_DC + n] - half
    return shift


@micropython.viper
def rescale(samples: ptr32, count: int, shift: int):
    """Shift right, or left if `shift` is negative. Bound: the result must fit."""
    for n in range(count):
        samples[n] = samples[n] >> shift if shift >= 0 else samples[n] << (0 - shift)


@micropython.viper
def follow(sums: ptr32, units: ptr32, loop: ptr32) -> int:
    """The frequency loop: normalize a block's 8 segment sums to Q14 unit vectors, and steer the
    mixers by the mean phase step between them.

    On entry `units` holds the previous block's vectors. Returns the coherence. Bound: |sum| <
    2**29.
    """
    unit_vectors(sums, units, loop, PHASE_STEP)
    dot = loop[PHASE_STEP]
    cross = loop[PHASE_STEP + 1]
    # A turn16 in a segment of 128 frames is two turn24 a frame, so the loop gain is a half.
    frequency = loop[FREQUENCY] + int(atan2_turn16(cross, dot))
    loop[FREQUENCY] = frequency
    fine = frequency - loop[COARSE_MIXER + 1]
    if fine > _TABLE_STEP or fine + _TABLE_STEP < 0:
        loop[COARSE_MIXER + 1] = (frequency + _TABLE_STEP // 2) >> 14 << 14
    loop[FINE_MIXER + 1] = 4 * (frequency - loop[COARSE_MIXER + 1])
    age = loop[AGE] + 1 if loop[AGE] < 32 else 32
    loop[AGE] = age
    loop[MEAN_FREQUENCY] += (frequency - loop[MEAN_FREQUENCY]) // ((age >> 1) + 1)
    loop[COHERENCE] += (dot - loop[COHERENCE]) // (age if age < 4 else 4)
    return loop[COHERENCE]


@micropython.viper
def blank(power: ptr32, centre: int, reach: int):
    """Mark the bins within `reach` of `centre` by making their power negative."""
    for k in range(centre - reach, centre + reach + 1):
        if power[k & (_BINS - 1)] > 0:
            power[k & (_BINS - 1)] = 0 - power[k & (_BINS - 1)]


@micropython.viper
def strongest_peak(power: ptr32, low: int, high: int) -> int:
    """The highest local maximum in bins `low` to `high` (signed), or -1 if it may be noise.

    A negative power marks a blanked bin, which is skipped. The noise is the mean of the bins that
    are weaker than a quarter of the peak; noise alone passes about once in thirty tries.
    """
    best = -1
    peak = 0
    for k in range(low, high + 1):
        here = power[k & (_BINS - 1)]
        below = power[(k - 1) & (_BINS - 1)]
        above = power[(k + 1) & (_BINS - 1)]
        if here > peak and here >= below >= 0 - here and here >= above >= 0 - here:
            best = k & (_BINS - 1)
            peak = here
    shift = 4 if peak >> 20 else 0  # Keeps the sum in range, and faint noise from rounding away.
    total = bins = 0
    for k in range(low, high + 1):
        here = power[k & (_BINS - 1)]
        if 0 <= here < peak >> 2:
            total += here >> shift
            bins += 1
    if peak < _MIN_PEAK_POWER or bins == 0 or (peak >> shift) < _PEAK_OVER_NOISE * (total // bins):
        return -1
    return best
