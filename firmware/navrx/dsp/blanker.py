"""The impulse blanker, against ignition noise. It works on a channel's frames at 96 kS/s.

A spark is short here, before the channel's filters spread it. And the carrier has already been
mixed to DC, so the gap can be bridged with the mean of the frames on either side, which keeps the
carrier and the navigation tones. Zeros would not do: 150 gaps a second of only 0.1 ms would
themselves put 3 % of 150 Hz on the carrier.

A frame's magnitude is taken as |I| + |Q|.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32
from navrx.dsp.kernels.stream import find_over, mean_magnitude

_FRAMES = const(1024)
# The threshold over the mean. Full modulation reaches 2.8, two equal carriers with it 3.9, and
# noise passes it once in 75,000 frames. Sparks that stay under it leave over 60 dB-Hz.
THRESHOLD = const(4)
_HANG = const(10)  # An impulse has ended after this many frames under the threshold.
_FLANK = const(19)  # The frames averaged on each side: two cycles of the VOR's subcarrier.
_LONGEST = const(128)  # What lasts over 1.3 ms is taken for a rise of the signal.


@micropython.viper
def _bridge(frames: ptr32, first: int, threshold: int) -> int:
    """Replace the impulse that starts at frame `first`. Returns the frame to search on from.

    Bound: |frame| < 2**16.
    """
    end = n = first + 1
    while n < _FRAMES and n - end < _HANG:
        i = frames[2 * n]
        q = frames[2 * n + 1]
        n += 1
        if (i ^ (i >> 31)) + (q ^ (q >> 31)) > threshold:
            end = n
    if end - first > _LONGEST:
        return _FRAMES
    # The filter before the converter rings on under the threshold, longer for a longer impulse.
    margin = (end - first) // 2 + 2
    first = first - margin if first > margin else 0
    end = end + margin if end + margin < _FRAMES else _FRAMES
    sum_i = sum_q = count = 0
    for k in range(2 * _FLANK):
        n = first - 1 - k if k < _FLANK else end + k - _FLANK
        if 0 <= n < _FRAMES:
            i = frames[2 * n]
            q = frames[2 * n + 1]
            if (i ^ (i >> 31)) + (q ^ (q >> 31)) <= threshold:
                sum_i += i
                sum_q += q
                count += 1
    if count:
        i = (sum_i + (count >> 1)) // count
        q = (sum_q + (count >> 1)) // count
        for n in range(first, end):
            frames[2 * n] = i
            frames[2 * n + 1] = q
    return end


def blank_impulses(frames: memoryview, mean: int) -> None:
    """`mean` is from mean_magnitude. Only a block with a peak over THRESHOLD means needs it."""
    # The impulses have raised the mean. Limiting them, twice over, takes most of that off.
    threshold = THRESHOLD * mean_magnitude(frames, 2 * mean_magnitude(frames, 2 * mean)) + 2
    at = find_over(frames, 0, threshold)
    while at < _FRAMES:
        at = find_over(frames, _bridge(frames, at, threshold), threshold)
