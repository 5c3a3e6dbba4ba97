"""The first stage for a block of I/Q: measures its peak and DC offset, and detects clipping."""

from micropython import const

from navrx.dsp.buffers import words
from navrx.dsp.kernels.carrier import GAIN_WORDS, WITH_DC, WITHOUT_DC, count_clipped, set_gain
from navrx.dsp.kernels.stream import survey
from navrx.rates import BLOCK_FRAMES

_CLIP_STRIDE = const(7)  # Odd, to see both I and Q.
_CLIPPED_LIMIT = const(2)  # Clipped words allowed among the 293 that are checked.


class Intake:
    """Block floating point: chooses a power-of-two gain for each block, which is undone later.

    `with_dc` and `without_dc` are controls for stream.condition. Both bring I and Q within 2**14,
    rounded, and the second also removes the DC offset. `peak` is at most twice the largest I or Q
    on that scale, and no less than it.
    """

    def __init__(self) -> None:
        self.shift = self.peak = 0
        self._sums = words(2)
        self._gain = words(GAIN_WORDS)
        self.with_dc = self._gain[WITH_DC:]
        self.without_dc = self._gain[WITHOUT_DC:]

    def process(self, block: memoryview) -> bool:
        """True if the block is clipped."""
        bits = survey(block, self._sums, BLOCK_FRAMES, 12)
        self.shift = set_gain(self._gain, self._sums, bits)
        self.peak = 1 << 14 >> self.shift + 16 - bits
        return bits == 31 and count_clipped(block, 2 * BLOCK_FRAMES, _CLIP_STRIDE) > _CLIPPED_LIMIT
