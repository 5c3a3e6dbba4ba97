"""Kernels for the Morse ident. Time is in ticks of 21.3 ms.

Evidence is the log-likelihood ratio of tone against silence, in sixteenths of a nat. A mark is a
dot or a dash.

The record is a ring of 512 ticks. For each, `sizes` has the RMS of the whole 380 Hz band, and
`means` has five bytes: the complex mean at five frequencies, in sevenths of that RMS, with four
bits each for I and Q. That rounding is 16 dB under the band's own noise. A byte of zero marks a
tick that was missed. Bytes and 16-bit words are unsigned, so signed values are stored with a bias.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import octets, ptr8, ptr16, ptr32, words
from navrx.dsp.kernels.phasors import (
    TICK_SCALE,
    TICK_SIZE,
    TICK_WORDS,
    store_bins,
    tick_bins,
)
from navrx.dsp.kernels.scalar import isqrt

_SIGN16 = const(0x8000)
_BIAS = const(0x8000)
_BYTE_BIAS = const(128)
_RING_MASK = const(511)
_BINS = const(5)
_STEADY_TICKS = const(4)
_MAX_STRETCHES = const(31)

# The cap on a tick's weight limits a dot's evidence to about 24 nats, however clean it is. A dot
# at half amplitude then counts as uncertain, and not as a certain dot or a certain gap.
_MAX_WEIGHT_Q4 = const(80)
# Not knowing a tone's phase costs about two nats of the evidence for it.
_PHASE_COST_Q4 = const(32)

# These hold nothing between calls of `record`.
_tick = words(TICK_WORDS)
_fine_means = octets(2 * _BINS)


def record(
    frames: ptr32,
    sine: ptr32,
    means: ptr8,
    sizes: ptr16,
    trends: ptr32,
    tick: int,
    gain_q8: int = 256,
) -> int:
    """Record one tick of 8 frames at 375 /s, update `trends`, and return the largest mean's power.

    The five frequencies lie 23.4 Hz apart. For each, `trends` has the tick-to-tick autocorrelation
    over the last 2.7 s as a Q17 vector, and then the last mean. The vector's length shows a steady
    tone, and its angle gives the frequency error. The frames are first multiplied by `gain_q8`,
    which is zero if the tick was missed.
    """
    bins = _tick
    if gain_q8 != 256:
        _amplify(frames, gain_q8)
    power = tick_bins(frames, sine, bins)
    last_size = sizes[(tick - 1) & _RING_MASK]
    bins[TICK_SIZE] = sizes[tick] = isqrt(power) + 1
    bins[TICK_SCALE] = ((power + last_size * last_size) >> 10) + 1
    largest = store_bins(bins, _fine_means, trends)
    _pack(_fine_means, means, _BINS * tick, gain_q8)
    return largest


@micropython.viper
def _amplify(frames: ptr32, gain_q8: int):
    """Bound: |frame| and gain_q8 are under 2**15."""
    for n in range(16):
        frames[n] = frames[n] * gain_q8 >> 8


@micropython.viper
def _pack(fine: ptr8, means: ptr8, at: int, heard: int):
    """Round a tick's means from 125ths to sevenths."""
    for k in range(_BINS):
        i = (fine[2 * k] * 57 + 1_408) >> 10
        q = (fine[2 * k + 1] * 57 + 1_408) >> 10
        means[at + k] = 16 * i + q if heard else 0


@micropython.viper
def derotate(raw: ptr32, plan: ptr32, means: ptr8, sizes: ptr16, sine: ptr32, low: int, high: int):
    """Copy ticks `low` to `high` - 1 from the ring to `raw`, with the tone mixed down to 0 Hz.

    plan: the ring index of tick 0, the frequency's index, and the phase step per tick (turn16).
    Each tick becomes three words: I, Q, and the power in the rest of the band, or -1 if the tick
    was missed.
    """
    at = 0
    for n in range(low, high):
        slot = (plan[0] + n) & _RING_MASK
        size = sizes[slot]
        mean = means[_BINS * slot + plan[1]]
        i = ((mean >> 4) - 8) * size * 2_341 >> 14  # 2,341 / 2**14 is 1 / 7.
        q = ((mean & 15) - 8) * size * 2_341 >> 14
        entry = sine[(plan[2] * n >> 6) & 1023]
        cos = entry >> 16
        sin = ((entry & 0xFFFF) ^ _SIGN16) - _SIGN16
        rest = size * size - i * i - q * q
        raw[at] = (i * cos + q * sin) >> 14
        raw[at + 1] = (q * cos - i * sin) >> 14
        raw[at + 2] = rest if rest > 0 else 0 if mean else -1
        at += 3


@micropython.viper
def tone_power(raw: ptr32, looks: ptr32, length: int) -> int:
    """The median power of the latest 31 stretches of steady tone, or zero if there are none.

    A stretch is four ticks whose halves agree, and which are 8 dB over the noise beside the tone.
    `looks` is a work array, in which their powers are sorted.
    """
    count = 0
    at = 3 * (length - _STEADY_TICKS)
    while at >= 0 and count < _MAX_STRETCHES:
        early_i = raw[at] + raw[at + 3]
        early_q = raw[at + 1] + raw[at + 4]
        late_i = raw[at + 6] + raw[at + 9]
        late_q = raw[at + 7] + raw[at + 10]
        i = (early_i + late_i) >> 2
        q = (early_q + late_q) >> 2
        power = i * i + q * q
        i = (early_i - late_i) >> 2
        q = (early_q - late_q) >> 2
        rest = (raw[at + 2] + raw[at + 5] + raw[at + 8] + raw[at + 11]) >> 4
        if power > rest + 16 and power >> 3 > i * i + q * q:
            power -= rest >> 1  # Near the threshold, it passes only with the help of noise.
            place = count
            while place and looks[place - 1] > power:
                looks[place] = looks[place - 1]
                place -= 1
            looks[place] = power
            count += 1
        at -= 6
    return looks[count >> 1] if count > 1 else 0


@micropython.viper
def weigh(raw: ptr32, ticks: ptr8, extremes: ptr32, amplitude: int, low: int, high: int):
    """Weight each tick by its signal-to-noise ratio, and store three bytes for it in `ticks`.

    They are I and Q over `amplitude`, times the weight, and the weight (all Q4). So a tick under
    a syllable counts for little, and one in the pause after it for much. The noise is measured in
    the seven eighths of the band beside the tone, and `extremes` is widened to include its minimum
    and maximum. `raw` runs from tick `low` - 1 to tick `high`.
    Bound: amplitude is 4 to 2**13.5.
    """
    square = amplitude * amplitude
    inverse_q16 = (1 << 16) // amplitude
    at = 3
    for out in range(3 * low, 3 * high, 3):
        i = raw[at]
        q = raw[at + 1]
        noise = (raw[at - 1] + 2 * raw[at + 2] + raw[at + 5]) >> 5
        if 0 <= noise < extremes[0] and raw[at + 2] >= 0:
            extremes[0] = noise
        if noise > extremes[1]:
            extremes[1] = noise
        # A keying edge changes the tone on one side of a tick. A voice's harmonic changes on both.
        early = (i - raw[at - 3]) * (i - raw[at - 3]) + (q - raw[at - 2]) * (q - raw[at - 2])
        late = (i - raw[at + 3]) * (i - raw[at + 3]) + (q - raw[at + 4]) * (q - raw[at + 4])
        change = early if early < late else late
        if change > 12 * noise:  # Noise does this in one tick of two hundred.
            noise += change - 12 * noise
        louder = ((i * i + q * q) >> 1) - 4 * noise
        if louder > square:  # Far louder than the ident and its noise, so it is something else.
            noise += louder - square
        weight = _MAX_WEIGHT_Q4
        if noise > square // 5:
            weight = square // ((noise >> 4) + 1)
        if raw[at + 2] < 0:
            weight = 0
        i = _BYTE_BIAS + (((i * inverse_q16 >> 10) * weight + 32) >> 6)
        q = _BYTE_BIAS + (((q * inverse_q16 >> 10) * weight + 32) >> 6)
        ticks[out] = 0 if i < 0 else i if i < 255 else 255
        ticks[out + 1] = 0 if q < 0 else q if q < 255 else 255
        ticks[out + 2] = weight
        at += 3


@micropython.viper
def evidence(ticks: ptr8, ending: ptr16, width: int, low: int, high: int) -> int:
    """For each run of `width` ticks within `low` to `high` - 1, the evidence that it is all tone
    and not all silence. It is stored, with a bias, at the run's last tick. Returns the largest.
    """
    i = q = 0 - width * _BYTE_BIAS
    weight = _PHASE_COST_Q4 - _BIAS
    largest = 0
    first = low + width - 1
    for n in range(low, high):
        at = 3 * n
        i += ticks[at]
        q += ticks[at + 1]
        weight += ticks[at + 2]
        if n >= first:
            large = i if i > 0 else 0 - i
            small = q if q > 0 else 0 - q
            if small > large:
                large, small = small, large
            value = ((61 * large + 26 * small) >> 5) - weight  # Twice the length, within 4 %.
            ending[n] = value
            if value > largest:
                largest = value
            at += 3 - 3 * width
            i -= ticks[at]
            q -= ticks[at + 1]
            weight -= ticks[at + 2]
    return largest - _BIAS


@micropython.viper
def best_keying(best: ptr32, ending: ptr16, dot: int, low: int, high: int) -> int:
    """best[n]: the largest total evidence of any marks that end by tick n (a Viterbi search).

    A dot is `dot` ticks, a dash three of them, and a gap at least three quarters of one.
    """
    total = 0
    first = low + dot - 1
    period = dot + ((3 * dot + 1) >> 2)
    for n in range(low, high):
        value = ending[n] - _BIAS
        if n >= first and value > 0 - _PHASE_COST_Q4:
            before = n - period
            value += best[before] if before >= low else 0
            if value > total:
                total = value
            if n - 2 * dot >= first:
                before -= 2 * dot
                value = ending[n] + ending[n - dot] + ending[n - 2 * dot] - 3 * _BIAS
                value += best[before] if before >= low else 0
                if value > total:
                    total = value
        best[n] = total
    return total


@micropython.viper
def trace(best: ptr32, ending: ptr16, marks: ptr32, dot: int, high: int, most: int) -> int:
    """Trace back up to `most` marks from `best`, newest first, and return how many.

    Each is three words: its first tick, the tick after its last, and its weakest dot's evidence.
    """
    count = 0
    period = dot + ((3 * dot + 1) >> 2)
    n = high - 1
    while n > 0 and count < most:
        if best[n] == best[n - 1]:
            n -= 1
            continue
        weakest = ending[n]
        before = n - period
        length = dot
        if best[n] != weakest - _BIAS + (best[before] if before >= 0 else 0) and n >= 3 * dot - 1:
            length = 3 * dot
            weakest = ending[n - dot] if ending[n - dot] < weakest else weakest
            weakest = ending[n - 2 * dot] if ending[n - 2 * dot] < weakest else weakest
        marks[3 * count] = n + 1 - length
        marks[3 * count + 1] = n + 1
        marks[3 * count + 2] = weakest - _BIAS
        count += 1
        n -= length - dot + period
    return count


@micropython.viper
def least_certainty(
    marks: ptr32, ticks: ptr8, ending: ptr16, count: int, dot: int, lead: int, trail: int
) -> int:
    """The margin of the newest `count` marks: the least evidence for any one decision.

    That covers each dot's length of tone, and the silence between the marks, in the `lead` ticks
    before them and in the `trail` ticks after.
    """
    least = 1 << 20
    for n in range(count + 1):
        low = marks[3 * n + 1] if n < count else marks[3 * n - 3] - lead
        high = marks[3 * n - 3] if n else low + trail
        if high - low >= dot + 2:  # A mark's edge may spill into the ends.
            low += 1
            high -= 1
        width = dot if dot < high - low else high - low
        value = 0 - int(evidence(ticks, ending, width, low, high)) - _PHASE_COST_Q4
        if n < count and marks[3 * n + 2] < value:
            value = marks[3 * n + 2]
        least = value if value < least else least
    return least
