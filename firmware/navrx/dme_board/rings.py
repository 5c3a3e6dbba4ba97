"""What PIO and DMA leave in memory for the extractor: three rings, all started at time zero.

    samples             a byte for each sample of the converter, at 2 MS/s
    pulse_edges         a word for each edge of PULSE
    interrogation_edges a word for each edge of INT_PULSE

An edge's word is twice its count, plus one if it rose. The count starts at CLOCK_MASK, and goes
down by one each tick of 1/24 microsecond.

A ring has a `buffer`, and `written()` gives how many words have come, modulo COUNTED_WORDS.
"""

from micropython import const

SAMPLE_TICKS = const(12)
PIPELINE_SAMPLES = const(4)  # The converter gives each sample this much later.
RING_SAMPLES = const(1 << 15)  # 16 ms, the largest ring that DMA can go round.
SPARE_SAMPLES = const(64)  # After the ring, where the extractor repeats its start.
RING_EDGES = const(2_048)
CLOCK_BITS = const(29)
CLOCK_MASK = const((1 << CLOCK_BITS) - 1)
COUNTED_WORDS = const(1 << 22)  # 8 s of samples, which is longer than the watchdog would wait.
