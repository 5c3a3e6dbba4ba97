"""Kernels for beacons. Most take the four complex frames that a block gives of a narrow band."""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr16, ptr32
from navrx.dsp.kernels.scalar import bit_length, hypot, isqrt

_WORDS = const(8)
_FAST_BLOCKS = const(24)

# Where `correlate_lines` keeps its sums.
UPPER = const(0)
LOWER = const(3)
CARRIER = const(6)
PRODUCT = const(9)
SUM_WORDS = const(10)


@micropython.viper
def cancel(frames: ptr32, twin: ptr32, carrier: ptr32):
    """Subtract from `frames` an AM sideband, given its `carrier` and the opposite sideband,
    `twin`.

    The sideband is the conjugate of `twin`, rotated by twice the carrier's phase. Bound: |frame| <
    2**15.
    """
    for n in range(0, _WORDS, 2):
        i = carrier[n]
        q = carrier[n + 1]
        size = int(isqrt(i * i + q * q)) + 1
        i = (i << 13) // size
        q = (q << 13) // size
        cos = (i * i - q * q) >> 13
        sin = i * q >> 12
        frames[n] -= (twin[n] * cos + twin[n + 1] * sin) >> 13
        frames[n + 1] -= (twin[n] * sin - twin[n + 1] * cos) >> 13


@micropython.viper
def attenuate(halves: ptr16, count: int, shift: int):
    for n in range(count):
        halves[n] >>= shift


@micropython.viper
def polarization(fore: ptr32, right: ptr32, sense: ptr32, out: ptr32):
    """The normalized covariance of the antennas, each given as the `control` of stream.line.

    `out` gets five Q12 fractions of the power. The first two are the cosine and sine of twice the
    bearing. The third is the loops' ellipticity, which is zero for a single source. The last two
    are each loop's correlation with the sense antenna, advanced by 45 degrees. Bound: |I|, |Q| <
    2**29.
    """
    size = int(hypot(int(hypot(fore[2], fore[3])), int(hypot(right[2], right[3]))))
    shift = int(bit_length(size >> 15))
    size = (size >> shift) + 1
    fi = (fore[2] >> shift << 14) // size
    fq = (fore[3] >> shift << 14) // size
    ri = (right[2] >> shift << 14) // size
    rq = (right[3] >> shift << 14) // size
    size = int(hypot(sense[2], sense[3]))
    shift = int(bit_length(size >> 15))
    size = (size >> shift) + 1
    si = ((sense[2] - sense[3]) >> shift) * 11_585 // size  # 2**14 / sqrt(2).
    sq = ((sense[2] + sense[3]) >> shift) * 11_585 // size
    out[0] = (fi * fi + fq * fq - ri * ri - rq * rq + (1 << 15)) >> 16
    out[1] = (fi * ri + fq * rq + (1 << 14)) >> 15
    out[2] = (fq * ri - fi * rq + (1 << 14)) >> 15
    out[3] = (fi * si + fq * sq) >> 16
    out[4] = (ri * si + rq * sq) >> 16


@micropython.viper
def approach(means: ptr32, values: ptr32, count: int, divisor: int):
    """A one-pole average: move Q20 means one `divisor`th of the way to Q12 values."""
    for n in range(count):
        means[n] += ((values[n] << 8) - means[n]) // divisor


@micropython.viper
def line_taps(taps: ptr32, sine: ptr32, cycles: int):
    """For stream.line: a tone of `cycles` a block, in a sin**4 window (-90 dB at 1 kHz)."""
    for n in range(1024):
        hann = ((1 << 14) - (sine[n] >> 16)) >> 1
        window = hann * hann >> 13
        entry = sine[(cycles * n) & 1023]
        cos = ((entry >> 16) * window + (1 << 14)) >> 15
        sin = ((((entry & 0xFFFF) ^ 0x8000) - 0x8000) * window + (1 << 14)) >> 15
        taps[n] = (cos << 16) | (sin & 0xFFFF)


@micropython.viper
def correlate_lines(lines: ptr32, high: ptr32, low: ptr32):
    """Add a block to the sums of the `high` and the `low` tone. `lines` has the frames of the
    high one's upper and lower sideband, the low one's, and the carrier.

    Each line has three sums: its autocorrelation at a lag of one frame, as a vector, and its
    power, over three pairs of frames. The last sum is the real part of upper * lower *
    conj(carrier)**2 / 2**18, over four frames. Bound: |I|, |Q| <= 2**10, and 100 blocks.
    """
    for line in range(5):
        first = _WORDS * line
        last_i = lines[first]
        last_q = lines[first + 1]
        dot = cross = size = 0
        for n in range(first + 2, first + _WORDS, 2):
            i = lines[n]
            q = lines[n + 1]
            dot += i * last_i + q * last_q
            cross += q * last_i - i * last_q
            size += i * i + q * q
            last_i = i
            last_q = q
        at = CARRIER if line == 4 else LOWER if line & 1 else UPPER
        if line != 2 and line != 3:
            high[at] += dot
            high[at + 1] += cross
            high[at + 2] += size
        if line > 1:
            low[at] += dot
            low[at + 1] += cross
            low[at + 2] += size
    for n in range(0, _WORDS, 2):
        i = lines[n + 4 * _WORDS]
        q = lines[n + 4 * _WORDS + 1]
        cos = (i * i - q * q) >> 9
        sin = i * q >> 8
        for at in range(n, n + 4 * _WORDS, 2 * _WORDS):
            i = lines[at]
            q = lines[at + 1]
            last_i = lines[at + _WORDS]
            last_q = lines[at + _WORDS + 1]
            dot = (i * last_i - q * last_q >> 4) * cos + (i * last_q + q * last_i >> 4) * sin
            sums = high if at == n else low
            sums[PRODUCT] += dot >> 5


@micropython.viper
def balance(sides: ptr32, powers: ptr32, side: int) -> int:
    """Put half the mean power of each sideband in `powers`. Its third word, which is returned,
    follows the power of `side` less the other's, over their sum, in Q8. Bound: |frame| < 2**15.
    """
    upper = lower = 0
    for n in range(_WORDS):
        x = sides[n]
        upper += x * x >> 2
        x = sides[n + _WORDS]
        lower += x * x >> 2
    upper = powers[0] = upper >> 1
    lower = powers[1] = lower >> 1
    excess = lower - upper if side else upper - lower
    powers[2] += (excess // (((upper + lower) >> 8) + 1) - powers[2]) >> 5
    return powers[2]


@micropython.viper
def average_shares(shares: ptr32, slow: ptr32, fast: ptr32, blocks: int, sensed: int):
    """As `approach`, for what `polarization` gives. The `slow` means span `blocks`, and the two
    `fast` ones 24 at most. The last two are renewed if `sensed`, which is every other block.
    """
    for n in range(5 if sensed else 3):
        share = shares[n] << 8
        slow[n] += (share - slow[n]) // (blocks if n < 3 else (blocks + 1) >> 1)
        if n < 2:
            fast[n] += (share - fast[n]) // (blocks if blocks < _FAST_BLOCKS else _FAST_BLOCKS)
