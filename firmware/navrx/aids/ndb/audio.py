"""An NDB's audio: its tone, or a beat note (BFO) if the carrier itself is keyed."""

from micropython import const

from navrx.dsp.buffers import words, words_of
from navrx.dsp.kernels.scalar import bit_length, hypot
from navrx.dsp.kernels.stream import amplify, fir, integrate, mix, notch
from navrx.dsp.oscillator import SINE
from navrx.dsp.tables import AUDIO_HIGHPASS
from navrx.rates import AUDIO_SAMPLES

_BEAT_TURN24 = const((800 << 24) // 12_000)
_CARRIER = const(4_096)


class BeaconAudio:
    """Turns a block of an Antenna's frames into `audio`."""

    def __init__(self, frames: memoryview, scratch: memoryview) -> None:
        self.audio = words(AUDIO_SAMPLES)
        self._frames = frames
        self._scratch = scratch
        self._gain = words(3)
        self._mixer = words_of(0, 0, AUDIO_SAMPLES)
        self._unit = words(4)  # The carrier's unit vector. As FIR taps, it detects synchronously.
        self._filter = words_of(4, AUDIO_SAMPLES, 2, 1)
        self._sections = [words_of(*(AUDIO_HIGHPASS[n : n + 3] + (0,) * 5)) for n in (0, 3)]
        self._level = self._step = 0

    def tune(self, rest: int) -> None:
        self._step = 8 * rest

    def process(self, level: int, beat: bool) -> None:
        """`level` is the carrier's. There is silence until one has been heard."""
        scratch, unit, gain = self._scratch, self._unit, self._gain
        mixer, audio = self._mixer, self.audio
        if not 7 * level <= 8 * self._level <= 9 * level:
            self._level = level
            shift = max(bit_length(level) - 13, 0)
            gain[0] = shift
            gain[1] = 4 * (level >> shift)
            gain[2] = (_CARRIER << 12) // ((level >> shift) + 1)
        amplify(self._frames, scratch, gain, 2 * AUDIO_SAMPLES)
        mixer[1] = self._step - _BEAT_TURN24 if beat else self._step
        mix(scratch, scratch, SINE, mixer)
        if beat:
            unit[0] = 1 << 15
            unit[1] = 0
        else:
            integrate(scratch, unit, AUDIO_SAMPLES, 1)
            i, q = unit[0], unit[1]
            length = (hypot(i, q) >> 7) + 1
            unit[0] = (i << 8) // length
            unit[1] = (q << 8) // length
        fir(scratch, audio, unit, self._filter)
        first, second = self._sections
        notch(audio, first, AUDIO_SAMPLES)
        notch(audio, second, AUDIO_SAMPLES)
