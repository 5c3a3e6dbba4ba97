"""Measuring tones in overlapping 0.2 s windows of a 1,500 S/s stream, one for each reading.

A Hann window of 0.2 s has nulls 5 Hz apart, on DC and on every harmonic of 30 Hz. Its sidelobes
fall fast enough that tones off their frequency, and fading, leak next to nothing.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import halves, ptr32, words
from navrx.dsp.filters import Line
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, isqrt, muldiv
from navrx.dsp.kernels.stream import correlate, move, survey, taper
from navrx.dsp.oscillator import ROUNDING_TURN24, SINE, TURN24, cos_q14
from navrx.rates import BLOCKS_PER_READING, TONE_SAMPLES

WINDOW_SAMPLES = const(300)
LAST_STEP = const(8)

STEP_Q7 = const(5_592)  # A tone advances this many turn24 a sample for each 1/256 Hz.

_TURN24_MASK = const((1 << 24) - 1)
_BIN_Q8 = const(5 << 8)
_PROBE_Q8 = const(_BIN_Q8 // 4)
_MAX_NOISE_BINS = const(8)
_WORKING_BITS = const(14)

_HANN_Q15 = halves(WINDOW_SAMPLES)
for _n in range(WINDOW_SAMPLES):
    _HANN_Q15[_n] = (1 << 14) - cos_q14(_n * TURN24 // WINDOW_SAMPLES)


@micropython.viper
def _energy(samples: ptr32) -> int:
    """The sum of a window's squares, over 512. Bound: |sample| <= 2**15."""
    total = 0
    for n in range(WINDOW_SAMPLES):
        total += samples[n] * samples[n] >> 9
    return total


class Window(Line):
    """The last 300 samples of `width` words each, unchanged while the next ones are collected.

    Each step of the nine-step reading cycle writes its block to `slots[step]`. Call `renew` after
    the last.
    """

    def __init__(self, width: int) -> None:
        count = width * TONE_SAMPLES
        super().__init__(width * WINDOW_SAMPLES, BLOCKS_PER_READING * count)
        self.slots = [self.block[n * count :] for n in range(BLOCKS_PER_READING)]

    def renew(self) -> None:
        move(self.tail, self.samples, self.history)


class ToneMeter:
    """A single-bin DFT: `load` a window, then `measure` any frequency in it.

    `level` and `phasor` share one scale: a sample of 2**shift counts as `unit`. Phases are taken
    at the window's centre, so the phase between two tones of one frequency is right even if that
    frequency is off nominal.
    """

    def __init__(self) -> None:
        self.phasor = words(2)
        self.magnitudes = words(_MAX_NOISE_BINS)  # At each frequency of the last `noise`.
        self.level = self.shift = self.unit = 0
        self._tapered = words(WINDOW_SAMPLES)
        self._taper = words(4)
        self._bin = words(3)
        self._span = 1

    def load(self, samples: memoryview, span: int = 1) -> None:
        """`samples` covers 0.2 s at 1,500 / `span` S/s. Bound: |sample| < 2**27."""
        count = WINDOW_SAMPLES // span
        sums, control = self.phasor, self._taper
        bits = survey(samples, sums, count // 2, 8)
        shift = bits - _WORKING_BITS if bits > _WORKING_BITS else 0
        survey(samples, sums, count // 2, shift)
        # With the mean left in, the sine table's rounding would spread it over the tones.
        mean = (sums[0] + sums[1]) // count
        control[0] = count
        control[1] = shift
        control[2] = mean
        control[3] = span
        rest = taper(samples, self._tapered, _HANN_Q15, control)
        self.shift = shift
        self.unit = 16 * count
        self.level = self.unit * mean + 32 * rest
        self._bin[2] = count
        self._span = span

    def measure(self, frequency_q8: int) -> int:
        """Set `phasor` to the tone at this frequency, under 500 Hz, and return its magnitude."""
        control, phasor = self._bin, self.phasor
        step = frequency_q8 * STEP_Q7 >> 7
        control[0] = (ROUNDING_TURN24 - step * (WINDOW_SAMPLES // 2)) & _TURN24_MASK
        control[1] = step * self._span
        correlate(self._tapered, phasor, SINE, control)
        return hypot(phasor[0], phasor[1])

    def offset_q8(self, frequency_q8: int, doubt: int) -> int:
        """How far the tone lies above this frequency, interpolated from the bins on either side.

        For a Hann window that is exact up to 5 Hz away. `doubt` is a magnitude, such as the
        noise's. The result shrinks as the tone falls towards it, so that an absent tone does not
        make the estimate wander. Leaves `phasor` at `frequency_q8`.
        """
        below = self.measure(frequency_q8 - _BIN_Q8)
        above = self.measure(frequency_q8 + _BIN_Q8)
        total = below + above + 2 * self.measure(frequency_q8)
        return muldiv(above - below, 2 * _BIN_Q8, total + doubt)

    def slope_q8(self, frequency_q8: int, doubt: int) -> int:
        """As `offset_q8`, for a tone within 2 Hz, from the slope of the window's main lobe.

        A line 8 Hz or more away disturbs it less, and by an amount that averages to zero. The
        lobe is 1 - 0.645 x**2 at x bins, so probes a quarter of a bin to each side differ by
        0.32 x of their sum.
        """
        below = self.measure(frequency_q8 - _PROBE_Q8)
        above = self.measure(frequency_q8 + _PROBE_Q8)
        return muldiv(above - below, 3 * _BIN_Q8, below + above + doubt)

    def mirror(self, tone_q8: int, tone_turn16: int, most: int) -> None:
        """Having measured a line at twice a tone's frequency, find what it has put on the tone.

        A line that multiplies the signal has the tone as two sidebands, and the lower one lies on
        the tone itself. It mirrors the upper one, which is measured, and taken as at most `most`.
        `phasor` becomes its parts along and across the tone's phase.
        """
        phasor = self.phasor
        turn16 = 2 * atan2_turn16(phasor[1], phasor[0]) - tone_turn16
        lower = min(self.measure(3 * tone_q8), most)
        turn24 = (turn16 - atan2_turn16(phasor[1], phasor[0]) & 0xFFFF) << 8
        phasor[0] = muldiv(cos_q14(turn24), lower, 1 << 14)
        phasor[1] = muldiv(cos_q14(turn24 - TURN24 // 4), lower, 1 << 14)

    def swing(self) -> int:
        """The magnitude of one tone with all the power of a window that has a span of one.

        The tapered squares of an amplitude a add up to 56.25 a**2, and a counts as 4,800 a.
        """
        return 14_482 * isqrt(_energy(self._tapered))

    def noise(self, frequencies_hz: tuple[int, ...]) -> int:
        """Root of the summed power at frequencies that should be empty.

        Divided by sqrt(2 * len(frequencies_hz)), it is the standard deviation of a phasor's real
        or imaginary part.
        """
        total = 0
        for n in range(len(frequencies_hz)):
            magnitude = self.measure(frequencies_hz[n] << 8)
            self.magnitudes[n % _MAX_NOISE_BINS] = magnitude
            total = hypot(total, magnitude)
        return total
