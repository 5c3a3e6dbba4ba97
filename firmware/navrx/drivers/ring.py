"""Blocks from the I2S ring in order, with word of any that were lost, and audio back into it."""

from micropython import const

from navrx.dsp.buffers import words
from navrx.dsp.kernels.stream import double_rate
from navrx.rates import BLOCK_FRAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

RING_BLOCKS = const(4)  # A block must be finished with 32 ms after it has arrived.
COUNTED_BLOCKS = const(128)
OUTPUT_SAMPLES = const(256)  # 24 kS/s.

_COUNTED_FRAMES = COUNTED_BLOCKS * BLOCK_FRAMES


class Ring:
    """`take` a block, use it, `play` its audio, and `release` it."""

    def __init__(self, i2s: "Any") -> None:
        self.lost_blocks = 0
        self.index = 0  # Of the next block, modulo COUNTED_BLOCKS.
        self._taken = -1  # The index of the block in use.
        self.position = i2s.position
        self._inputs = i2s.inputs
        self._outputs = i2s.outputs
        self._history = words(3)

    def waiting(self) -> int:
        return (self.position() // BLOCK_FRAMES - self.index) % COUNTED_BLOCKS

    def frames_until(self, position: int) -> int:
        """From the start of the next block. Negative if that lies after `position`."""
        ahead = position - self.index * BLOCK_FRAMES + _COUNTED_FRAMES // 2
        return ahead % _COUNTED_FRAMES - _COUNTED_FRAMES // 2

    def take(self) -> memoryview:
        self._taken = self.index
        return self._inputs[self.index % RING_BLOCKS]

    def play(self, audio: memoryview) -> None:
        double_rate(audio, self._outputs[self.index % RING_BLOCKS], self._history, 1)

    def release(self) -> None:
        """Go on to the next block, unless `catch_up` has done so while this one was in use."""
        if self.index == self._taken:
            self.index = (self.index + 1) % COUNTED_BLOCKS

    def catch_up(self) -> None:
        """Give up the blocks that are waiting."""
        self.index = self.position() // BLOCK_FRAMES

    def hush(self) -> None:
        """Or the last 43 ms of audio would go round and round while nothing renews them."""
        for output in self._outputs:
            double_rate(self._inputs[0], output, self._history, 0)
        double_rate(self._inputs[0], self._outputs[0], self._history, 0)
