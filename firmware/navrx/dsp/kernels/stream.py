"""The kernels that touch every sample. navrx.dsp.thumb has an assembly twin of each.

Assembly takes four arguments at most, so further ones travel in a `control` array. Every count
must be at least one. `sine` is navrx.dsp.oscillator.SINE.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr16, ptr32

_SIGN16 = const(0x8000)
_TURN24_MASK = const((1 << 24) - 1)
_HALF_Q14 = const(1 << 13)
_HALF_Q15 = const(1 << 14)
_SEGMENT = const(32)
_SEGMENTS = const(8)


@micropython.viper
def move(src: ptr32, dst: ptr32, count: int):
    """Copy words, lowest first."""
    for n in range(count):
        dst[n] = src[n]


@micropython.viper
def survey(src: ptr32, sums: ptr32, pairs: int, shift: int) -> int:
    """Measure a block's DC and peak: sum the even and the odd words, each shifted right.

    Returns the least b with every word in -2**b..2**b - 1. Bound: the caller picks `shift` so that
    the sums fit.
    """
    even = odd = seen = 0
    for n in range(0, 2 * pairs, 2):
        x = src[n]
        y = src[n + 1]
        seen |= (x ^ (x >> 31)) | (y ^ (y >> 31))
        even += x >> shift
        odd += y >> shift
    sums[0] = even
    sums[1] = odd
    bits = 0
    while seen:
        seen >>= 1
        bits += 1
    return bits


@micropython.viper
def peak_q15(src: ptr32, count: int, stride: int) -> int:
    """The largest magnitude among every `stride`th word, as a fraction of full scale."""
    peak = n = 0
    while n < count:
        x = src[n]
        x = (x ^ (x >> 31)) >> 16
        if x > peak:
            peak = x
        n += stride
    return peak


@micropython.viper
def condition(src: ptr32, dst: ptr32, control: ptr32, frames: int):
    """Remove DC and scale: divide I and Q by 4, subtract an offset, and shift right.

    control: shift, offset I, offset Q. Bound: |offset| < 2**30.
    """
    shift = control[0]
    offset_i = control[1]
    offset_q = control[2]
    for n in range(0, 2 * frames, 2):
        dst[n] = ((src[n] >> 2) - offset_i) >> shift
        dst[n + 1] = ((src[n + 1] >> 2) - offset_q) >> shift


@micropython.viper
def mix(src: ptr32, dst: ptr32, sine: ptr32, control: ptr32):
    """Mix down: multiply frames by exp(-j phase). control: phase, step (turn24), frames.

    The phase wraps by design, and is stored back. Rounds to nearest: a bias would act as a second
    carrier beside a weak one. Bound: |frame| < 2**17 - 1.
    """
    phase = control[0]
    step = control[1]
    for n in range(0, 2 * control[2], 2):
        entry = sine[phase >> 14]
        cos = entry >> 16
        sin = ((entry & 0xFFFF) ^ _SIGN16) - _SIGN16
        i = src[n]
        q = src[n + 1]
        dst[n] = (i * cos + q * sin + _HALF_Q14) >> 14
        dst[n + 1] = (q * cos - i * sin + _HALF_Q14) >> 14
        phase = (phase + step) & _TURN24_MASK
    control[0] = phase


@micropython.viper
def double_rate(src: ptr32, dst: ptr16, history: ptr32, gain: int):
    """Interpolate 128 samples with (-1 9 9 -1) / 16, at half scale to leave room for overshoot."""
    a = history[0]
    b = history[1]
    c = history[2]
    for n in range(128):
        d = src[n] * gain
        dst[2 * n] = (b >> 1) & 0xFFFF
        dst[2 * n + 1] = ((9 * (b + c) - a - d) >> 5) & 0xFFFF
        a = b
        b = c
        c = d
    history[0] = a
    history[1] = b
    history[2] = c


@micropython.viper
def mean_magnitude(frames: ptr32, ceiling: int) -> int:
    """The mean of |I| + |Q|, each sum limited to `ceiling`, in every 16th of 1,024 frames."""
    total = 0
    for n in range(0, 2048, 32):
        i = frames[n]
        q = frames[n + 1]
        size = (i ^ (i >> 31)) + (q ^ (q >> 31))
        total += size if size < ceiling else ceiling
    return total >> 6


@micropython.viper
def find_over(frames: ptr32, start: int, threshold: int) -> int:
    """The first of 1,024 frames from `start` on whose |I| + |Q| is over `threshold`, or 1,024."""
    for n in range(start, 1024):
        i = frames[2 * n]
        q = frames[2 * n + 1]
        if (i ^ (i >> 31)) + (q ^ (q >> 31)) > threshold:
            return n
    return 1024


@micropython.viper
def downconvert(src: ptr32, dst: ptr32, sine: ptr32, control: ptr32):
    """`condition` and then `mix`, in one pass over an even number of frames.

    control: the three words of each, in that order. Bound: as for each.
    """
    phase = control[3]
    for n in range(0, 2 * control[5], 2):
        entry = sine[phase >> 14]
        cos = entry >> 16
        sin = ((entry & 0xFFFF) ^ _SIGN16) - _SIGN16
        i = ((src[n] >> 2) - control[1]) >> control[0]
        q = ((src[n + 1] >> 2) - control[2]) >> control[0]
        dst[n] = (i * cos + q * sin + _HALF_Q14) >> 14
        dst[n + 1] = (q * cos - i * sin + _HALF_Q14) >> 14
        phase = (phase + control[4]) & _TURN24_MASK
    control[3] = phase


@micropython.viper
def remove_fm(src: ptr32, dst: ptr32, sine: ptr32, control: ptr32):
    """Remove a sinusoidal FM: multiply frames by exp(-j (ramp + index * sin(tone))).

    control: the tone's phase and step, the ramp's step (turn24), the index (turn14), frames.
    Phases wrap by design. Bound: as for mix, and 0 <= index < 2**17.
    """
    tone = control[0]
    ramp = 0
    for n in range(0, 2 * control[4], 2):
        deviation = (((sine[tone >> 14] & 0xFFFF) ^ _SIGN16) - _SIGN16) * control[3] >> 4
        entry = sine[((ramp + deviation) & _TURN24_MASK) >> 14]
        cos = entry >> 16
        sin = ((entry & 0xFFFF) ^ _SIGN16) - _SIGN16
        i = src[n]
        q = src[n + 1]
        dst[n] = (i * cos + q * sin) >> 14
        dst[n + 1] = (q * cos - i * sin) >> 14
        tone = (tone + control[1]) & _TURN24_MASK
        ramp = (ramp + control[2]) & _TURN24_MASK


@micropython.viper
def halfband(area: ptr32, history: ptr32, taps: ptr32, control: ptr32):
    """Decimate complex frames by 2 in place. control: pairs of taps (in fours), outputs.

    The half-band filter has 4 * pairs - 1 taps. `taps` holds the non-zero ones of one side,
    outermost first, in Q15; the centre tap is a half. The input starts 8 * pairs - 4 words into
    `area`, leaving room for `history`, and the output starts where `area` does.
    Bound: |x| times the sum of all |taps| < 2**31.
    """
    pairs = control[0]
    outputs = control[1]
    for n in range(8 * pairs - 4):
        area[n] = history[n]
        history[n] = area[4 * outputs + n]
    for out in range(0, 2 * outputs, 2):
        early = 2 * out
        late = early + 8 * pairs - 4
        centre = early + 4 * pairs - 2
        i = (area[centre] + 1) << 14
        q = (area[centre + 1] + 1) << 14
        for k in range(pairs):
            tap = taps[k]
            i += tap * (area[early] + area[late])
            q += tap * (area[early + 1] + area[late + 1])
            early += 4
            late -= 4
        area[out] = i >> 15
        area[out + 1] = q >> 15


@micropython.viper
def halve(area: ptr32, history: ptr32, outputs: int, shift: int):
    """Decimate complex frames by 2 in place with (1 4 6 4 1), and shift right, rounding.

    The passband droops, but the fourfold zero lies on whatever would alias onto a narrow band. The
    input starts 6 words into `area`, as for `halfband`. Bound: |x| < 2**27 - 1.
    """
    for n in range(6):
        area[n] = history[n]
        history[n] = area[4 * outputs + n]
    half = (1 << shift) >> 1
    for out in range(2 * outputs):
        n = 2 * out - (out & 1)
        inner = area[n + 2] + area[n + 6]
        area[out] = (area[n] + 4 * inner + 6 * area[n + 4] + area[n + 8] + half) >> shift


@micropython.viper
def fir(src: ptr32, dst: ptr32, taps: ptr32, control: ptr32):
    """Filter and decimate real samples. control: taps in a filter, outputs, factor, filters.

    Each output is one word from each filter in turn. The Q15 taps meet the oldest sample first,
    and come in fours. Bound: |x| times a filter's sum of |taps| < 2**31 - 2**14.
    """
    length = control[0]
    filters = control[3]
    for out in range(control[1]):
        start = out * control[2]
        for which in range(filters):
            total = _HALF_Q15
            for k in range(length):
                total += src[start + k] * taps[which * length + k]
            dst[out * filters + which] = total >> 15


@micropython.viper
def fir_pair(src: ptr32, dst: ptr32, taps: ptr32, control: ptr32):
    """As `fir` with two filters, which share each load. control: taps in one, outputs, factor.

    The two filters' taps are interleaved, and each has a multiple of 8. Bound: as for `fir`.
    """
    for out in range(control[1]):
        start = out * control[2]
        first = second = _HALF_Q15
        for k in range(control[0]):
            first += src[start + k] * taps[2 * k]
            second += src[start + k] * taps[2 * k + 1]
        dst[2 * out] = first >> 15
        dst[2 * out + 1] = second >> 15


@micropython.viper
def sidebands(src: ptr32, dst: ptr32, taps: ptr32):
    """Filter 224 complex frames with 128 complex Q15 taps, and decimate by 32.

    `dst` gets four frames of the band at the taps' frequency, then four of the band at minus that
    frequency, which needs the same products. Bound: |frame| times the sum of |taps| < 2**30.9.
    """
    for out in range(0, 8, 2):
        i_cos = q_cos = _HALF_Q15
        i_sin = q_sin = 0
        for k in range(0, 256, 2):
            i = src[32 * out + k]
            q = src[32 * out + k + 1]
            i_cos += i * taps[k]
            q_cos += q * taps[k]
            i_sin += i * taps[k + 1]
            q_sin += q * taps[k + 1]
        dst[out] = (i_cos + q_sin) >> 15
        dst[out + 1] = (q_cos - i_sin) >> 15
        dst[out + 8] = (i_cos - q_sin) >> 15
        dst[out + 9] = (q_cos + i_sin) >> 15


@micropython.viper
def integrate(src: ptr32, dst: ptr32, span: int, outputs: int):
    """Integrate and dump: sum complex frames in runs of `span`. Bound: span * |x| < 2**31."""
    n = 0
    for out in range(0, 2 * outputs, 2):
        i = q = 0
        for _ in range(span):
            i += src[n]
            q += src[n + 1]
            n += 2
        dst[out] = i
        dst[out + 1] = q


@micropython.viper
def project(src: ptr32, dst: ptr32, units: ptr32, shift: int):
    """Synchronous detection: keep the component of each frame that is in phase with the carrier.

    There are 8 segments of 32 frames, each with its Q14 unit vector. Bound: |frame| < 2**17.
    """
    for n in range(_SEGMENTS * _SEGMENT):
        unit = (n >> 5) << 1
        dst[n] = (src[2 * n] * units[unit] + src[2 * n + 1] * units[unit + 1]) >> shift


@micropython.viper
def binomial(src: ptr32, scratch: ptr32, dst: ptr32):
    """Decimate 301 samples to 16, in four stages of 2 with the filter (1 4 6 4 1) / 16.

    It has no large coefficients, so it can take wider samples than `fir`. `scratch` needs 149
    words. Bound: |x| < 2**27.
    """
    outputs = 149
    while outputs >= 16:
        out = dst if outputs == 16 else scratch
        for k in range(outputs):
            n = 2 * k
            inner = src[n + 1] + src[n + 3]
            out[k] = (src[n] + 4 * inner + 6 * src[n + 2] + src[n + 4] + 8) >> 4
        src = scratch
        outputs = (outputs - 3) >> 1


@micropython.viper
def amplify(src: ptr32, dst: ptr32, control: ptr32, count: int) -> int:
    """Shift right, clamp and scale. control: shift, limit, gain (Q12).

    Returns the sum of the input's magnitudes over 256. Bound: limit * gain < 2**31, and
    count * |x| < 2**35.
    """
    shift = control[0]
    limit = control[1]
    gain_q12 = control[2]
    total = 0
    for n in range(count):
        x = src[n]
        total += (x ^ (x >> 31)) >> 4
        x >>= shift
        if x > limit:
            x = limit
        elif x + limit < 0:
            x = 0 - limit
        dst[n] = x * gain_q12 >> 12
    return total >> 4


@micropython.viper
def notch(samples: ptr32, state: ptr32, count: int):
    """One biquad section in place, with its zeros on the unit circle. Saturates to 16 bits.

    state: b1, -a1, -a2 (Q12), x1, x2, y1, y2, and the fraction that the last output dropped.
    Feeding that back keeps poles near DC from amplifying the rounding. Bound: |x| < 2**16.5.
    """
    for n in range(count):
        x = samples[n]
        total = ((x + state[4]) << 12) + state[0] * state[3] + state[7]
        total += state[1] * state[5] + state[2] * state[6]
        y = total >> 12
        if y > 32767:
            y = 32767
        elif y < -32768:
            y = -32768
        state[7] = total & 0xFFF
        state[4] = state[3]
        state[3] = x
        state[6] = state[5]
        state[5] = y
        samples[n] = y


@micropython.viper
def taper(src: ptr32, dst: ptr32, window: ptr16, control: ptr32) -> int:
    """Shift right, subtract a mean, apply a Q15 window. control: count, shift, mean, stride.

    Returns the sum of the output. Bound: |(x >> shift) - mean| < 2**16.
    """
    shift = control[1]
    mean = control[2]
    stride = control[3]
    total = 0
    for n in range(control[0]):
        y = (((src[n] >> shift) - mean) * window[n * stride] + _HALF_Q15) >> 15
        dst[n] = y
        total += y
    return total


@micropython.viper
def correlate(src: ptr32, phasor: ptr32, sine: ptr32, control: ptr32):
    """One bin of a DFT of real samples, times 64. control: phase, step (turn24), count.

    Bound: |x| < 2**17, and the sum of |x| < 2**25.
    """
    phase = control[0]
    step = control[1]
    real = imaginary = 0
    for n in range(control[2]):
        entry = sine[phase >> 14]
        x = src[n]
        real += x * (entry >> 16) >> 8
        imaginary -= x * (((entry & 0xFFFF) ^ _SIGN16) - _SIGN16) >> 8
        phase = (phase + step) & _TURN24_MASK
    phasor[0] = real
    phasor[1] = imaginary


@micropython.viper
def line(src: ptr32, taps: ptr32, control: ptr32) -> int:
    """One spectral line of 1,024 raw I/Q frames. control: first word, shift, then I and Q out.

    `taps` are a window times a tone, packed like `sine`. Returns the bits that the words fit in,
    as `survey` does. Shifted words wrap at 16 bits by design: the caller must discard the result
    if they did not fit. Bound: the window's mean is under a half.
    """
    at = control[0]
    shift = control[1]
    real = imaginary = seen = 0
    for n in range(1024):
        i = src[at]
        q = src[at + 1]
        at += 2
        seen |= (i ^ (i >> 31)) | (q ^ (q >> 31))
        i = ((i >> shift & 0xFFFF) ^ _SIGN16) - _SIGN16
        q = ((q >> shift & 0xFFFF) ^ _SIGN16) - _SIGN16
        cos = taps[n] >> 16
        sin = ((taps[n] & 0xFFFF) ^ _SIGN16) - _SIGN16
        real += (i * cos + q * sin) >> 10
        imaginary += (q * cos - i * sin) >> 10
    control[2] = real
    control[3] = imaginary
    bits = 0
    while seen:
        seen >>= 1
        bits += 1
    return bits
