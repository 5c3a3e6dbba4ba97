"""Kernels that follow the key in one of a beacon's bands, and erase its long dashes.

A dash is known to be long only when it has lasted. So once one has been heard close to other
keying, the band is delayed by that time. Times are in blocks.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32
from navrx.dsp.kernels.scalar import hypot

_WORDS = const(8)
KEY_WORDS = const(4)
_LOUDEST = const(1 << 13)
_STATIC_BLOCKS = const(12)

# 0.68 s: the slowest Morse that is read has dashes of 0.51 s. The delay is a little longer,
# because the key is seen to go down late.
_LONG_BLOCKS = const(64)
DELAY_BLOCKS = const(72)
_BREAK_BLOCKS = const(12)  # A long dash goes on through a break that is shorter.
_MARK_BLOCKS = const(7)
# With more silence than this before and after it, a long dash does not hinder the decoder.
_BEFORE_BLOCKS = const(160)
_AFTER_BLOCKS = const(90)

# Indices into `timing`, which starts as zeros.
_DELAYED = const(0)
_DOWN = const(1)  # How long the key has been down, and up within a long dash.
_UP = const(2)
_ERASE = const(3)  # These three count down.
_NEAR_MARK = const(4)
_NEAR_DASH = const(5)
_SLOT = const(6)
TIMING_WORDS = const(7)


@micropython.viper
def key_down(band: ptr32, frames: ptr32, key: ptr32, shift: int, amplitude: int) -> int:
    """Shift a block of the `band` right, or left, into `frames`. Returns one if it has held a tone
    for the last 30 ms or so, of more than 0.6 of `amplitude`.

    key: the mean autocorrelation as a vector, the mean power, and the blocks of static in a row.
    Static, which is sudden and incoherent, leaves the answer as it was. A block of under 0.4 of
    `amplitude` is cleared, or a weaker station in the pauses would draw the decoder to its own
    frequency. Bound: amplitude < 2**14.
    """
    dot = cross = size = 0
    last_i = last_q = 0
    left = 0 - shift if shift < 0 else 0
    right = shift + left
    for n in range(0, _WORDS, 2):
        i = frames[n] = band[n] << left >> right
        q = frames[n + 1] = band[n + 1] << left >> right
        i >>= 2
        q >>= 2
        if (i ^ (i >> 31)) | (q ^ (q >> 31)) >= _LOUDEST:
            i = _LOUDEST if i > _LOUDEST else i if i > 0 - _LOUDEST else 0 - _LOUDEST
            q = _LOUDEST if q > _LOUDEST else q if q > 0 - _LOUDEST else 0 - _LOUDEST
        if n:
            dot += i * last_i + q * last_q
            cross += q * last_i - i * last_q
            size += (i * i + q * q + last_i * last_i + last_q * last_q) >> 1
        last_i = i
        last_q = q
    if (
        size >> 1 > key[2]
        and key[3] < _STATIC_BLOCKS
        and int(hypot(dot, cross)) < size - (size >> 3)
    ):
        key[3] += 1
    else:
        key[0] += (dot - key[0]) // 3
        key[1] += (cross - key[1]) // 3
        key[2] += (size - key[2]) // 3
        key[3] = 0
    # The sums have 3/16 of a tone's power.
    if size < amplitude * amplitude >> 5:
        for n in range(_WORDS):
            frames[n] = 0
    steady = int(hypot(key[0], key[1]))
    return 1 if steady > amplitude * amplitude // 14 and steady > (key[2] >> 3) * 3 else 0


@micropython.viper
def erase_long_dashes(frames: ptr32, ring: ptr32, timing: ptr32, down: int) -> int:
    """Store `frames` in the `ring`. Returns one if the delay is on, and they have been replaced by
    the oldest there, or by silence in a long dash.
    """
    for n in range(_ERASE, _NEAR_DASH + 1):
        if timing[n]:
            timing[n] -= 1
    if timing[_DOWN] == _LONG_BLOCKS:
        timing[_ERASE] = DELAY_BLOCKS
        timing[_NEAR_DASH] = _AFTER_BLOCKS
        timing[_UP] = 0 if down else timing[_UP] + 1
        if timing[_UP] == _BREAK_BLOCKS:
            timing[_DOWN] = timing[_UP] = 0
        if timing[_NEAR_MARK]:
            timing[_DELAYED] = 1
    elif down:
        timing[_DOWN] += 1
    else:
        if timing[_DOWN] >= _MARK_BLOCKS:
            timing[_NEAR_MARK] = _BEFORE_BLOCKS + _LONG_BLOCKS
            if timing[_NEAR_DASH]:
                timing[_DELAYED] = 1
        timing[_DOWN] = 0

    slot = timing[_SLOT]
    timing[_SLOT] = slot + 1 if slot + 1 < DELAY_BLOCKS else 0
    at = _WORDS * slot
    delayed = timing[_DELAYED]
    for n in range(_WORDS):
        new = frames[n]
        if delayed:
            frames[n] = 0 if timing[_ERASE] else ring[at + n]
        ring[at + n] = new
    return delayed
