"""Watches a carrier or a keyed tone for the jump in phase that lost samples leave.

A recorder that loses a buffer of about two dots leaves perfect Morse of other letters. Only the
phase shows it. So a straight line is fitted to the phase of the marks, and is carried across the
gaps between them.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32
from navrx.dsp.kernels.scalar import atan2_turn16

# Indices into `track`. Phases are turn16, and the rate is their step in a block, in Q4.
_POINTS = const(0)  # How many blocks the fit spans. Zero starts a new one.
_PHASE = const(1)
_RATE = const(2)
_SPREAD = const(3)  # The mean size of the fit's errors.
_AGE = const(4)  # Blocks since the last point.
_MISSES = const(5)
_LAST_I = const(6)
_LAST_Q = const(7)
_LAST_POWER = const(8)
_EARLIER_POWER = const(9)
_LAST_MISS = const(10)
TRACK_WORDS = const(11)

_LEAST_POINTS = const(4)
_MOST_POINTS = const(24)
_LONGEST_GAP_BLOCKS = const(100)  # Longer than any between two letters.
_FIRST_SPREAD = const((12 << 16) // 360)
_LEAST_JUMP = const((12 << 16) // 360)  # A keyed carrier 15 dB weaker moves the phase by 10.
_MOST_LIMIT = const((150 << 16) // 360)
_JUMP_BLOCKS = const(4)


@micropython.viper
def has_jumped(frames: ptr32, track: ptr32, down: int) -> int:
    """Take a block's four frames, and return one if the phase has left its line.

    A block is judged one block late, and only if the key is `down` and both its neighbours have
    about its power: an edge of the keying shifts a block's phase. Bound: |I|, |Q| < 2**29.
    """
    x = track[_LAST_I]
    y = track[_LAST_Q]
    here = track[_LAST_POWER]
    before = track[_EARLIER_POWER]
    i = track[_LAST_I] = (frames[0] + frames[2] + frames[4] + frames[6]) >> 2
    q = track[_LAST_Q] = (frames[1] + frames[3] + frames[5] + frames[7]) >> 2
    after = 0
    if down and ((i ^ (i >> 31)) | (q ^ (q >> 31))) < 1 << 14:
        after = i * i + q * q
    track[_EARLIER_POWER] = here
    track[_LAST_POWER] = after
    age = track[_AGE] + 1
    if age > _LONGEST_GAP_BLOCKS:
        track[_POINTS] = age = 0
    track[_AGE] = age
    if not (here >> 1 < before < here << 1 and here >> 1 < after < here << 1):
        return 0

    phase = int(atan2_turn16(y, x))
    error = ((phase - track[_PHASE] - (track[_RATE] * age >> 4) + 0x8000) & 0xFFFF) - 0x8000
    size = error if error > 0 else 0 - error
    points = track[_POINTS]
    spread = track[_SPREAD] if track[_SPREAD] else _FIRST_SPREAD
    jumped = 0
    if points >= _LEAST_POINTS:
        # 3.5 standard deviations of the prediction, which grow with the gap that it spans.
        limit = _LEAST_JUMP + spread * (4 * points + 6 * age) // points
        if limit > _MOST_LIMIT:
            points = 0
        elif size > limit:
            # After a jump every block misses by the same angle. In static they differ.
            change = ((error - track[_LAST_MISS] + 0x8000) & 0xFFFF) - 0x8000
            most = _LEAST_JUMP + 4 * spread
            track[_MISSES] = track[_MISSES] + 1 if 0 - most < change < most else 1
            track[_LAST_MISS] = error
            if track[_MISSES] < _JUMP_BLOCKS:
                return 0
            jumped = 1
            points = 0
        elif age == 1:
            track[_SPREAD] = spread + ((size - spread) >> 3) + 1
    elif age > 1:
        points = 0
    if points:
        # An alpha-beta filter. These gains are near those of a least-squares line.
        alpha_q8 = (age << 10) // (4 * age + points - 1)
        track[_RATE] += (error * alpha_q8 >> 4) * alpha_q8 // ((512 - alpha_q8) * age)
        track[_RATE] = ((track[_RATE] + (1 << 19)) & 0xFFFFF) - (1 << 19)
        phase -= error * (256 - alpha_q8) >> 8
        points += age
    else:
        track[_RATE] = 0
        points = 1
    track[_POINTS] = points if points < _MOST_POINTS else _MOST_POINTS
    track[_PHASE] = phase
    track[_AGE] = track[_MISSES] = 0
    return jumped
