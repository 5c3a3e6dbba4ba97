"""The pulse extractor: from the rings that DMA fills, a block of pulses each 10.67 ms."""

from micropython import const

from navrx.dme_board import kernels, wiring
from navrx.dme_board.kernels import (
    AHEAD_TICKS,
    BEHIND_TICKS,
    COUNT,
    CURSOR_WORDS,
    CURVATURES,
    FIRST,
    ORIGIN,
    PLACE,
    WIDTHS_AT,
)
from navrx.dme_board.rings import (
    CLOCK_MASK,
    COUNTED_WORDS,
    PIPELINE_SAMPLES,
    RING_EDGES,
    RING_SAMPLES,
    SAMPLE_TICKS,
)
from navrx.dsp.buffers import words
from navrx.dsp.kernels.scalar import isqrt
from navrx.pulse_block import BLOCK_TICKS, BLOCK_WORDS, TICKS_PER_US
from navrx.reading import BAD_SAMPLES, INTERFERENCE, VALID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WORD_TICKS = 4 * SAMPLE_TICKS
_COUNTED_TICKS = COUNTED_WORDS * _WORD_TICKS
_RING_TICKS = RING_SAMPLES * SAMPLE_TICKS
_DELAY_TICKS = wiring.CHANNEL_DELAY_NS * TICKS_PER_US // 1_000 + PIPELINE_SAMPLES * SAMPLE_TICKS
_INTERROGATION_TICKS = (12 * TICKS_PER_US, 36 * TICKS_PER_US)  # Of X and Y (AC 00-31A 175).
_SPARE_EDGES = const(64)  # DMA writes on while the oldest are read, but far more slowly.
_STEP_Q14 = const(178)  # The 64th root of two, less one.

# A block's full height is this far above code 0, which has the height 2**8.
FULL_HEIGHT_CDB = const(9_633)


def _tables() -> memoryview:
    tables = words(WIDTHS_AT + CURVATURES)
    height_q22 = 1 << 22
    for n in range(WIDTHS_AT):
        tables[n] = height_q22 >> 8
        height_q22 += (height_q22 >> 4) * _STEP_Q14 >> 10
    # A parabola falls by 6 dB over 911 ticks divided by the root of its curvature. The filters
    # widen a 3.5 us pulse to about 4.6, which is taken off in proportion.
    for curvature in range(1, CURVATURES):
        tables[WIDTHS_AT + curvature] = isqrt(693 * 693 // curvature)
    return tables


class Edges:
    """A reader of one comparator's ring. `stays_high` if it was so for all of the last block."""

    def __init__(self, ring: "Any") -> None:
        self.buffer = ring.buffer
        self.cursor = words(CURSOR_WORDS)
        self.stays_high = False
        self._written = ring.written

    def open(self, origin: int) -> bool:
        """Set the cursor for a block. False if edges have been lost."""
        cursor, written = self.cursor, self._written()
        count = (written - cursor[FIRST]) % COUNTED_WORDS
        is_whole = count <= RING_EDGES - _SPARE_EDGES
        cursor[COUNT] = count if is_whole else RING_EDGES // 2
        cursor[FIRST] = (written - cursor[COUNT]) % COUNTED_WORDS
        cursor[ORIGIN] = origin
        self.stays_high = count == 0 and self.buffer[(written - 1) % RING_EDGES] & 1 == 1
        return is_whole

    def skip(self) -> None:
        self.cursor[FIRST] = self._written()


class Extractor:
    """Once `ticks_to_wait` is not positive, `extract` renews `block`. Neither allocates.

    `capture` has the rings. `mode` is the channel's, 0 for X or 1 for Y. `noise_q3` is the median
    code. The cursor of `pulses` tells of the block's spans.
    """

    def __init__(self, capture: "Any") -> None:
        self.block = words(BLOCK_WORDS)
        self.pulses = Edges(capture.pulse_edges)
        self.interrogations = Edges(capture.interrogation_edges)
        self.mode = self.lost_blocks = 0
        self.noise_q3 = wiring.MOST_NOISE_CODE << 3
        self._codes, self._written = capture.samples.buffer, capture.samples.written
        self._tables = _tables()
        self._start = 0  # Of the block, in ticks of the samples,
        self._origin = CLOCK_MASK  # and as the edges count it.

    def ticks_to_wait(self) -> int:
        return BLOCK_TICKS + AHEAD_TICKS - self._captured_ticks()

    def start_after(self, ticks: int) -> None:
        """Give up all that has been captured, and as much again as this."""
        self._advance(self._captured_ticks() + ticks)
        self.pulses.skip()
        self.interrogations.skip()

    def extract(self) -> int:
        """Returns a flag if pulses have been lost. The block is then empty."""
        block, codes = self.block, self._codes
        pulses, asked = self.pulses, self.interrogations
        is_whole = pulses.open(self._origin)
        place = pulses.cursor[PLACE] = self._start % _RING_TICKS
        block[0] = kernels.find_pulses(codes, pulses.buffer, pulses.cursor, block, self._tables)
        self.noise_q3 = kernels.follow_median(codes, place // SAMPLE_TICKS, self.noise_q3)
        # A lost interrogation only makes the search for the distance longer.
        asked.open(self._origin)
        spacing = _INTERROGATION_TICKS[self.mode]
        block[1] = kernels.find_interrogations(
            asked.buffer, asked.cursor, block, spacing, _DELAY_TICKS
        )
        captured = self._captured_ticks()
        if captured > _RING_TICKS - BEHIND_TICKS - _WORD_TICKS:  # DMA has come round.
            self.lost_blocks += captured // BLOCK_TICKS
            self._advance(captured // BLOCK_TICKS * BLOCK_TICKS)
            block[0] = block[1] = 0
            return BAD_SAMPLES
        self._advance(BLOCK_TICKS)
        if block[0] < 0 or not is_whole:
            block[0] = block[1] = 0
            return INTERFERENCE
        return VALID

    def _captured_ticks(self) -> int:
        """From the start of the block. Negative if that is still to come."""
        ticks = self._written() * _WORD_TICKS - self._start + _COUNTED_TICKS // 2
        return ticks % _COUNTED_TICKS - _COUNTED_TICKS // 2

    def _advance(self, ticks: int) -> None:
        self._start = (self._start + ticks) % _COUNTED_TICKS
        self._origin = (self._origin - ticks) & CLOCK_MASK
