"""Kernels for an ILS: two carriers in one detector, and tones in short records."""

import micropython

from navrx.dsp.buffers import ptr32, words
from navrx.dsp.kernels.phasors import subtract_tone
from navrx.dsp.kernels.scalar import hypot

_tone = words(3)


def extract(rest: ptr32, sine: ptr32, phasor: ptr32, step: int, count: int) -> int:
    """subtract_tone, for a caller that keeps the tone's `phasor` and `step` apart."""
    _tone[0] = phasor[0]
    _tone[1] = phasor[1]
    _tone[2] = step
    power = subtract_tone(rest, sine, _tone, count)
    phasor[0] = _tone[0]
    phasor[1] = _tone[1]
    return power


@micropython.viper
def detect(carriers: ptr32, sine: ptr32):
    """The depths of 90 and 150 Hz that an envelope detector finds in the sum of two carriers.

    `carriers` has five words for each: its amplitude, and the depth (Q16) and phase (turn16) of
    each tone. The first five become the mean envelope and the two phasors, on a scale where a
    phasor as long as the mean is a depth of one.

    It takes 32 instants of the tones' common period. Over one beat, amplitudes a > b have a mean
    envelope of a (1 + q / 4 + q**2 / 64 + q**3 / 256 + ...), with q = (b / a)**2. A last term in
    q**5 stands for the rest, to 0.0003. Bound: amplitudes <= 2**14, and depths add up to under 2.
    """
    mean = i90 = q90 = i150 = q150 = 0
    for n in range(32):
        a = b = 0
        for at in range(0, 10, 5):
            cos90 = sine[(96 * n + (carriers[at + 2] + 32 >> 6)) & 1023] >> 16
            cos150 = sine[(160 * n + (carriers[at + 4] + 32 >> 6)) & 1023] >> 16
            swing_q14 = (carriers[at + 1] >> 1) * cos90 + (carriers[at + 3] >> 1) * cos150 >> 15
            b = carriers[at] * (swing_q14 + (1 << 14)) >> 14
            if b < 0:
                b = 0 - b
            if b > a:
                a, b = b, a
        ratio_q14 = (b << 14) // (a + 1)
        q = ratio_q14 * ratio_q14 >> 14
        series_q16 = 256 + (243 * (q * q >> 14) >> 14)
        series_q16 = 16_384 + ((1_024 + (series_q16 * q >> 14)) * q >> 14)
        a += a * (series_q16 * q >> 14) >> 16
        mean += a
        i90 += a * (sine[96 * n & 1023] >> 16) >> 13
        q90 += a * (sine[(96 * n + 256) & 1023] >> 16) >> 13
        i150 += a * (sine[160 * n & 1023] >> 16) >> 13
        q150 += a * (sine[(160 * n + 256) & 1023] >> 16) >> 13
    carriers[0] = mean
    carriers[1] = i90
    carriers[2] = q90
    carriers[3] = i150
    carriers[4] = q150


@micropython.viper
def magnitudes(block: ptr32, dst: ptr32):
    """The envelope at 12 kS/s of the second half of an I/Q block, with DC removed first.

    It takes every eighth frame, unfiltered. Full scale is 2**19.
    """
    dc_i = dc_q = 0
    for n in range(1024, 2048, 2):
        dc_i += block[n] >> 12
        dc_q += block[n + 1] >> 12
    for n in range(64):
        at = 1024 + 16 * n
        dst[n] = int(hypot((block[at] >> 12) - (dc_i >> 9), (block[at + 1] >> 12) - (dc_q >> 9)))


@micropython.viper
def remove_slope(samples: ptr32, rest: ptr32, level: int, count: int):
    """Find a straight slope in the residual `rest`, and scale `samples` so as to undo it.

    It is taken as at most 12 % of `level` from the middle to either end.
    Bound: count <= 64, |rest| < 2**16, and |sample| <= 2**14.
    """
    moment = inertia = 0
    for n in range(count):
        x = 2 * n + 1 - count
        moment += x * rest[n]
        inertia += x * x
    unit = ((level >> 2) * inertia >> 16) + 1
    slope_q18 = moment // unit
    most_q18 = (1 << 15) // count
    if slope_q18 > most_q18:
        slope_q18 = most_q18
    if slope_q18 + most_q18 < 0:
        slope_q18 = 0 - most_q18
    for n in range(count):
        x = samples[n]
        samples[n] = x - (x * (2 * n + 1 - count) * slope_q18 + (1 << 17) >> 18)
