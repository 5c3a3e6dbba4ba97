"""Kernels that turn the rings of navrx.dme_board.rings into a block of navrx.pulse_block.

A span is the time for which a comparator is high. Times are in ticks from the start of the block.
A pulse's time is that of its peak in the ring of samples, and an interrogation's is delayed to
match. So both are later than the leading edge by the same amount, which no result depends on.

A span near the end of a block may hold pulses of the next. It is read for both, and each keeps its
own. navrx.dsp.kernels gives the rules for kernels.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr8, ptr32

# Indices into `cursor`: a place in a ring of edges, and what the kernel found from there.
FIRST = const(0)  # The first edge to read. The kernel moves it on to the next block's first.
COUNT = const(1)  # How many edges there are from there.
ORIGIN = const(2)  # The edges' count at the start of the block.
PLACE = const(3)  # Where that is in the ring of samples, in ticks.
SPANS = const(4)  # How many began in the block.
RISES = const(5)  # The sum of the codes at which they began.
HOT = const(6)  # How many of their pulses were near the detector's limit.
CURSOR_WORDS = const(7)

# `tables` has the height of each 64th of an octave, and then the width for each curvature.
WIDTHS_AT = const(64)
CURVATURES = const(192)

_US = const(24)
_BLOCK_TICKS = const(256_000)
_PULSES_AT = const(6)
_INTERROGATIONS_AT = const(2)
_BLOCK_WORDS = const(_PULSES_AT + 3 * 384)

_SAMPLE_TICKS = const(12)
_PIPELINE_SAMPLES = const(4)
_RING_SAMPLES = const(1 << 15)
_RING_TICKS = const(_RING_SAMPLES * _SAMPLE_TICKS)
_EDGE_MASK = const(2_047)
_CLOCK_MASK = const((1 << 29) - 1)
_HALF_CLOCK = const(1 << 28)

_SHORTEST_SPAN = const(3 * _US // 2)  # A pulse that passes the level by 0.7 dB.
# Only so much of a span is read. That has both pulses of a strong X pair, whose ringing joins them
# until the level has risen, and spares most of a radar reply.
_LONGEST_SPAN = const(28 * _US)
BEHIND_TICKS = const(_LONGEST_SPAN + 6 * _US)  # How far before a block its spans may begin,
AHEAD_TICKS = const(64 * _US)  # and how far after it the kernels read.
_MOST_SPANS = const(512)
_LEAST_CURVATURE = const(8)
_HOT_CODE = const(220)

# An interrogation's pulse is 3.5 us wide, and 10 us at 50 dB down. A radar reply's are under 1 us.
_NARROWEST = const(2 * _US)
_WIDEST = const(11 * _US)
_TOLERANCE = const(_US)  # On the spacing, of which a set may use half (AC 00-31A 175).

_FLOOR_PROBES = const(32)
_FLOOR_STRIDE = const(661)  # Samples. The probes span a block.


@micropython.viper
def find_pulses(codes: ptr8, edges: ptr32, cursor: ptr32, block: ptr32, tables: ptr32) -> int:
    """Fill in the block's pulses. Returns how many, or -1 if there are too many to take.

    A Gaussian pulse's logarithm is a parabola, so one is fitted to the seven samples about each
    peak. With k from -3 to 3, `slope` is the sum of k times the codes, and `curvature` that of
    4 - k k times them.
    """
    at = 0  # The first locals get the registers.
    out = _PULSES_AT
    latest = spans = rises = hot = 0
    edge = cursor[FIRST]
    end = edge + cursor[COUNT]
    while edge < end:
        word = edges[edge & _EDGE_MASK]
        rise = ((cursor[ORIGIN] - (word >> 1) + _HALF_CLOCK) & _CLOCK_MASK) - _HALF_CLOCK
        if rise >= _BLOCK_TICKS or spans == _MOST_SPANS:
            break
        edge += 1
        length = _LONGEST_SPAN
        if word & 1 and edge < end:
            length = ((word >> 1) - (edges[edge & _EDGE_MASK] >> 1)) & _CLOCK_MASK
            length = length if length < _LONGEST_SPAN else _LONGEST_SPAN
            edge += 1
        if rise < _BLOCK_TICKS - BEHIND_TICKS:
            cursor[FIRST] = edge
        if word & 1 and rise + BEHIND_TICKS >= 0:
            sample = (cursor[PLACE] + rise + _RING_TICKS + _SAMPLE_TICKS // 2) // _SAMPLE_TICKS
            at = ((sample + _PIPELINE_SAMPLES - 3) & (_RING_SAMPLES - 1)) + 3
            zero = (sample + _PIPELINE_SAMPLES - at) * _SAMPLE_TICKS - _RING_TICKS - cursor[PLACE]
            stop = at + (length * 43 >> 9)
            for n in range(_RING_SAMPLES, stop + 4):
                codes[n] = codes[n - _RING_SAMPLES]
            if rise >= 0:
                spans += 1
                rises += codes[at]
            while length >= _SHORTEST_SPAN and at < stop:
                while codes[at + 2] > codes[at - 1] and at < stop:
                    at += 1
                before = codes[at - 3]
                after = codes[at + 3]
                outer = after + before
                slope = 3 * (after - before)
                before = codes[at - 2]
                after = codes[at + 2]
                total = outer + after + before
                slope += 2 * (after - before)
                before = codes[at - 1]
                after = codes[at + 1]
                slope += after - before
                inner = after + before
                top = codes[at]
                curvature = 4 * top + 3 * inner - 5 * outer
                if top >= _HOT_CODE:
                    hot += 1
                if _LEAST_CURVATURE <= curvature < CURVATURES:
                    late = (18 * slope + (curvature >> 1)) // curvature
                    time = zero + at * _SAMPLE_TICKS + late
                    is_near = 0 - 2 * _SAMPLE_TICKS <= late <= 2 * _SAMPLE_TICKS
                    if is_near and latest <= time < _BLOCK_TICKS:
                        if out == _BLOCK_WORDS:
                            spans = _MOST_SPANS
                            break
                        # 672 times the code at the vertex, of which 17.16 make an octave.
                        peak = 96 * (total + inner + top) + 32 * curvature + slope * late
                        octaves_q6 = peak * 364 >> 16 if peak > 0 else 0
                        octaves_q6 = octaves_q6 if octaves_q6 < 1_023 else 1_023
                        block[out] = latest = time
                        block[out + 1] = tables[octaves_q6 & 63] << (octaves_q6 >> 6) >> 6
                        block[out + 2] = tables[WIDTHS_AT + curvature]
                        out += 3
                at += 8  # No two peaks are closer, behind these filters.
                while at < stop and codes[at + 2] <= codes[at - 1]:
                    at += 1
    cursor[SPANS] = spans
    cursor[RISES] = rises
    cursor[HOT] = hot
    return -1 if spans == _MOST_SPANS else (out - _PULSES_AT) // 3


@micropython.viper
def find_interrogations(
    edges: ptr32, cursor: ptr32, block: ptr32, spacing: int, delay: int
) -> int:
    """Fill in the block's first four interrogations, and return how many there are.

    An interrogation is two like spans `spacing` apart, with none between. The middle of a span is
    its pulse's peak, however far that is above the comparator's level.
    """
    out = _INTERROGATIONS_AT
    earlier = earlier_length = 0
    edge = cursor[FIRST]
    end = edge + cursor[COUNT]
    while edge < end:
        word = edges[edge & _EDGE_MASK]
        rise = ((cursor[ORIGIN] - (word >> 1) + _HALF_CLOCK) & _CLOCK_MASK) - _HALF_CLOCK
        if rise >= _BLOCK_TICKS + spacing:
            break
        edge += 1
        if word & 1 and edge < end:
            length = ((word >> 1) - (edges[edge & _EDGE_MASK] >> 1)) & _CLOCK_MASK
            edge += 1
            if _NARROWEST <= length <= _WIDEST:
                time = rise + (length >> 1) + delay
                is_spaced = 0 - _TOLERANCE <= time - earlier - spacing <= _TOLERANCE
                is_alike = 0 - _TOLERANCE <= length - earlier_length <= _TOLERANCE
                if is_spaced and is_alike and 0 <= earlier < _BLOCK_TICKS and out < _PULSES_AT:
                    block[out] = earlier
                    out += 1
                earlier = time
            earlier_length = length if length >= _NARROWEST else 0
        if rise < _BLOCK_TICKS - BEHIND_TICKS:
            cursor[FIRST] = edge
    return out - _INTERROGATIONS_AT


@micropython.viper
def follow_median(codes: ptr8, first: int, median_q3: int) -> int:
    """Move an estimate of the median code towards a few samples of the block at `first`."""
    for n in range(_FLOOR_PROBES):
        code_q3 = codes[(first + n * _FLOOR_STRIDE) & (_RING_SAMPLES - 1)] << 3
        median_q3 += int(code_q3 > median_q3) - int(code_q3 < median_q3)
    return median_q3
