"""From the envelope to audio: automatic gain control (AGC), then a speech band-pass."""

from micropython import const

from navrx.dsp import tables
from navrx.dsp.buffers import words, words_of
from navrx.dsp.filters import Line, symmetric
from navrx.dsp.kernels.scalar import bit_length
from navrx.dsp.kernels.stream import amplify, fir_pair, move, notch
from navrx.rates import AUDIO_SAMPLES, ENVELOPE_SAMPLES

AGC_TARGET = const(4096)
FULL_DEPTH = const(7_560)  # The audio's amplitude at 100 % modulation, from the filters' gains.

_HISTORY = const(112)  # For a Subband of 128 taps that decimates by 16.
_AUDIO_HISTORY = const(96)  # For one that decimates by 32.
_MEAN_BLOCKS = const(16)
_MIN_MEAN = const(64)  # 108 dB below full scale. Silence is not amplified further.


class AudioAgc:
    """Scales the envelope so that its mean magnitude is near AGC_TARGET, within 16 bits.

    The gain changes only when the level has moved by an eighth, so it has no ripple.
    """

    def __init__(self) -> None:
        self.line = Line(_HISTORY, ENVELOPE_SAMPLES)
        self.mean = 0  # Of the input's magnitude, over the last 0.17 s.
        self.reference = 0  # The input level that the present gain brings to AGC_TARGET.
        self._control = words(3)
        self.magnitude = 0  # The mean over the last block alone.
        self._blocks = 0

    def restart(self) -> None:
        """Restart the mean, because the front end's gain has just changed."""
        self._blocks = 0

    def process(self, envelope: memoryview) -> None:
        line = self.line
        move(line.tail, line.samples, _HISTORY)
        magnitude = amplify(envelope, line.block, self._control, ENVELOPE_SAMPLES)
        self.magnitude = magnitude
        mean = self.mean
        if magnitude > 3 * mean or 5 * magnitude < mean:
            self._blocks = 0
        if self._blocks < _MEAN_BLOCKS:
            self._blocks += 1
        mean = self.mean = mean + (magnitude - mean) // self._blocks
        wanted = mean if mean > _MIN_MEAN else _MIN_MEAN
        if not 7 * wanted < 8 * self.reference < 9 * wanted:
            self.reference = wanted
            shift = max(bit_length(wanted) - 13, 0)
            self._control[0] = shift
            self._control[1] = 8 * (wanted >> shift) - 1
            self._control[2] = (AGC_TARGET << 12) // (wanted >> shift)


class Speech:
    """The 330 to 3,000 Hz band of the AGC's output, as 16-bit samples at 12 kS/s, in `line`."""

    def __init__(self, leveller: AudioAgc) -> None:
        self.audio_agc = leveller
        self.line = Line(_AUDIO_HISTORY, AUDIO_SAMPLES)
        lowpass, highpass = symmetric(tables.AUDIO_LOWPASS), tables.AUDIO_HIGHPASS
        # Even and odd outputs come from a pair of filters, the second one two samples later.
        length = (len(lowpass) + 2 + 7) // 8 * 8
        self._src = leveller.line.start_for(length, 4)
        self._taps = words(2 * length)
        for n, tap in enumerate(lowpass, length - len(lowpass)):
            self._taps[2 * (n - 2)] = self._taps[2 * n + 1] = tap
        self._filter = words_of(length, AUDIO_SAMPLES // 2, 4)
        self._first = words_of(highpass[0], highpass[1], highpass[2], 0, 0, 0, 0, 0)
        self._second = words_of(highpass[3], highpass[4], highpass[5], 0, 0, 0, 0, 0)

    def process(self) -> None:
        line = self.line
        block = line.block
        move(line.tail, line.samples, _AUDIO_HISTORY)
        fir_pair(self._src, block, self._taps, self._filter)
        notch(block, self._first, AUDIO_SAMPLES)
        notch(block, self._second, AUDIO_SAMPLES)
