"""A few narrow bands around one frequency, for signals with close and strong neighbours.

    scale -> mixer -> decimate by 8 -> clip static -> one Band for each line

Nothing is rounded between the mixer and 12 kS/s, so a station 55 dB stronger costs no precision.
"""

from micropython import const

from navrx.aids.ndb.tables import BEACON
from navrx.dsp.buffers import words, words_of
from navrx.dsp.filters import Line, symmetric
from navrx.dsp.intake import Intake
from navrx.dsp.kernels.carrier import rescale
from navrx.dsp.kernels.scalar import bit_length
from navrx.dsp.kernels.stream import amplify, condition, downconvert, halve, mix, move, sidebands
from navrx.dsp.oscillator import SINE, TURN24, cos_q14, step_turn24
from navrx.rates import AUDIO_RATE_HZ, AUDIO_SAMPLES, BLOCK_FRAMES

SCRATCH_WORDS = 18 + 2 * BLOCK_FRAMES
FULL_SCALE = const(1 << 23)

_HALF_FRAMES = const(512)
_FACTOR = const(32)
_HISTORY_WORDS = const(2 * (128 - _FACTOR))
_LINE_WORDS = const(_HISTORY_WORDS + 2 * 128)
_NEAR_DC_TURN24 = const((250 << 24) // 96_000)


class Antenna:
    """One I/Q stream, brought to complex frames at 12 kS/s.

    `line` has them on the scale of FULL_SCALE. `scaled` has the same frames with static clipped,
    shifted right by `shift` to fit 14 bits. It is valid until the scratch buffer is next used.
    """

    def __init__(self, scratch: memoryview) -> None:
        self.line = Line(_HISTORY_WORDS, 2 * AUDIO_SAMPLES)
        self.scaled = scratch
        self.shift = 0
        self._intake = Intake()
        self._gain_shift = self._last_mean = 0
        self._inlet = scratch[18:]
        self._history = words(18)
        self._stages = (scratch[12:], self._history[12:], scratch[6:], self._history[6:])
        self._coarse = words_of(0, 0, 0, 0, 0, BLOCK_FRAMES)  # For stream.downconvert.
        self._mixer = self._coarse[3:]
        self._undo = words_of(16, 0, 0)
        self._near_dc = True
        self._clip = words_of(0, 0, 1 << 12)

    def tune(self, step: int) -> None:
        """Tune to a phase step at 96 kS/s, which should be a whole entry of the sine table."""
        self._mixer[1] = step
        self._near_dc = -_NEAR_DC_TURN24 < step < _NEAR_DC_TURN24

    def process(self, block: memoryview) -> bool:
        """True if the block is clipped."""
        intake, scaled = self._intake, self.scaled
        line, clip, undo = self.line, self._clip, self._undo
        clipped = intake.process(block)
        shift, samples = intake.shift, line.samples
        if shift != self._gain_shift:
            rescale(self._history, 18, shift - self._gain_shift)
            self._gain_shift = shift
            undo[0] = 16 - shift
        self._to_24k(block)
        halve(scaled, self._history, _HALF_FRAMES // 4, 0)
        move(line.tail, samples, _HISTORY_WORDS)
        condition(scaled, line.block, undo, _HALF_FRAMES // 4)

        # Static is clipped at 7 times the mean magnitude, which a 100 % tone does not reach.
        # That is the last block's mean, unless this one's is lower.
        mean = self._last_mean
        while True:
            limit = 4 * mean + 256
            shift = clip[0] = bit_length(limit >> 14)
            clip[1] = limit >> shift
            found = amplify(samples, scaled, clip, _LINE_WORDS)
            if 8 * found >= 7 * mean:
                break
            mean = found
        self.shift, self._last_mean = shift, found
        return clipped

    def _to_24k(self, block: memoryview) -> None:
        """Mix, and leave 256 frames 6 words into the scratch, 8 bits over the Intake's."""
        intake, coarse = self._intake, self._coarse
        move(intake.with_dc if self._near_dc else intake.without_dc, coarse, 3)
        downconvert(block, self._inlet, SINE, coarse)
        first, first_history, second, second_history = self._stages
        halve(first, first_history, _HALF_FRAMES, 0)  # Bound: 2**14.5, and 4 more bits each time.
        halve(second, second_history, _HALF_FRAMES // 2, 0)


def _turned_taps(step: int) -> memoryview:
    """The low-pass prototype times a tone, as complex taps."""
    lowpass = symmetric(BEACON)
    taps = words(2 * len(lowpass))
    for n, tap in enumerate(lowpass):
        taps[2 * n] = (tap * cos_q14(n * step) + (1 << 13)) >> 14
        taps[2 * n + 1] = (tap * cos_q14(n * step - TURN24 // 4) + (1 << 13)) >> 14
    return taps


class Band:
    """380 Hz around `multiple` times `centre_hz` of an Antenna, as four complex `frames` a block,
    on its scale. Multiples of one frequency stay in phase with each other.

    A band's filter gives the band at minus its frequency too. So a band that is told of its
    `mirror` has no filter of its own, and must be processed after that one. `both` has the
    frames of the two, in 16 words that the caller may supply.
    """

    def __init__(
        self,
        antenna: Antenna,
        centre_hz: int,
        multiple: int = 1,
        mirror: "Band | None" = None,
        both: memoryview | None = None,
    ) -> None:
        step = multiple * step_turn24(abs(centre_hz), AUDIO_RATE_HZ)
        step = -step if centre_hz < 0 else step
        self._src = antenna.scaled
        self._is_mirror = mirror is not None
        self._taps: memoryview = mirror._taps if mirror else _turned_taps(step)
        self.both: memoryview = mirror.both if mirror else words(16) if both is None else both
        self.frames = self.both[8:16] if mirror else self.both[:8]
        self._step = step * _FACTOR % TURN24
        self._mixer = words_of(0, self._step, 4)

    def tune(self, rest: int) -> None:
        """Remove the offset that the Antenna's mixer left: a phase step at 96 kS/s, of 47 Hz at
        most.
        """
        self._mixer[1] = self._step + 8 * _FACTOR * rest

    def process(self) -> None:
        if not self._is_mirror:
            sidebands(self._src, self.both, self._taps)
        frames = self.frames
        mix(frames, frames, SINE, self._mixer)

    def process_with(self, mirror: "Band") -> None:
        """Process this band and the one that is told of it, in one call."""
        sidebands(self._src, self.both, self._taps)
        frames = self.frames
        mix(frames, frames, SINE, self._mixer)
        frames = mirror.frames
        mix(frames, frames, SINE, mirror._mixer)

    def skip(self) -> None:
        """Advance the mixer by one block without filtering, to stay in phase."""
        self._mixer[0] = (self._mixer[0] + 4 * self._mixer[1]) & (TURN24 - 1)
