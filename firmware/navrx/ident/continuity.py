"""Kernels that notice what the samples do not announce: a fade, or a lost buffer.

A recorder that loses a buffer joins the two ends, which can turn one Morse letter into another.
The join shows as a jump in the phase of the carrier, or of a navigation tone. Noise, fading and
interference move those phases too. So each change is weighted down in a fade, where phase moves
fast, and is a jump only if it is several times the usual change.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32

# Indices into the state. Levels are on the envelope's scale.
BLOCKS = const(0)  # Since the last known break. Set it to zero for one.
REFERENCE = const(1)  # The level for which the audio AGC scales the next block.
_RATIOS = const(2)  # The last two blocks' levels over that, Q8.
_MEAN_LEVEL = const(4)  # Over 1.4 s.
_WEIGHT_Q8 = const(5)  # The level over its mean, up to one. It takes 0.5 s to recover.
_CARRIER_USUAL = const(6)  # The usual change, and how many changes it is the mean of.
_SUSPECT = const(8)  # The last block's change, if it was large enough for a jump.
STATE_WORDS = const(9)
# Those are followed by words for each tone: its usual change and their count, and then these.
_PHASE = const(2)
_ADVANCE = const(3)  # The mean step in phase from window to window.
_SURPLUS = const(4)  # What the last step had over that.
_WINDOWS = const(5)  # Since the last break.
TONE_WORDS = const(6)

JUMPED = const(-1)

_SIGN16 = const(0x8000)
_SETTLING_BLOCKS = const(8)  # For the frequency loop.
_WINDOW_BLOCKS = const(35)  # By then the window that is reported is clear of a break.
_FADED_Q8 = const(96)  # Under a quarter of its mean, a carrier may turn right round in a block.
_LEAST_JUMP_TURN16 = const(1_500)  # 8 degrees.
_FIRST_USUAL_TURN16 = const(4_000)  # What noise gives at about 44 dB-Hz.
# Seven times the mean magnitude of Gaussian noise is 5.6 standard deviations.
_JUMP_OVER_USUAL = const(7)


@micropython.viper
def _is_jump(state: ptr32, at: int, change: int, memory: int) -> int:
    """Whether a change is far over the usual one at `at`, a mean of the last `memory` changes."""
    count = state[at + 1]
    usual = state[at] if count else _FIRST_USUAL_TURN16
    limit = _LEAST_JUMP_TURN16 + _JUMP_OVER_USUAL * usual
    state[at + 1] = count + int(count < memory)
    count += 2  # The first guess counts as one.
    state[at] = usual + ((change if change < limit else limit) - usual + (count >> 1)) // count
    return int(change > limit)


@micropython.viper
def follow_block(state: ptr32, tones: ptr32, phase_step: ptr32, level: int) -> int:
    """Returns JUMPED if the carrier's phase did so in the last block. Otherwise it returns the
    gain (Q8) that takes the fading out of the block's audio, or zero if the block is of no use.

    `phase_step` is the mean of the carrier's eight steps in the block, as a Q14 vector. Recorded
    audio gives its mean magnitude as `level`. Its detector loses the modulation in a fade, so
    under a third of the mean is of no use. For I/Q `level` is -1, and stands for the mean of the
    16 `tones` samples, which keeps falling when the carrier sinks into the noise.
    """
    mean = state[_MEAN_LEVEL]
    floor = mean // 3
    if level < 0:
        level = floor = 0
        for n in range(16):
            level += tones[n] >> 4
        level = level if level > 0 else 0
    state[_MEAN_LEVEL] = mean + (level - mean >> 7)
    weight = 3 * level // ((mean >> 7) + 1)  # Half as much again, as the 30 Hz tone takes a third.
    recovered = state[_WEIGHT_Q8] + 6 if state[_WEIGHT_Q8] < 256 - 6 else 256
    weight = state[_WEIGHT_Q8] = weight if weight < recovered else recovered
    blocks = state[BLOCKS]
    state[BLOCKS] = blocks + int(blocks < _WINDOW_BLOCKS)
    # A small jump turns the mean step by an eighth as much, and a large one shortens it. In a fade
    # noise does both, the second as the square of the first.
    change = phase_step[1] if phase_step[1] > 0 else 0 - phase_step[1]
    change = 5 * weight * (change + (weight * ((1 << 14) - phase_step[0]) >> 8)) >> 8
    # The frequency loop halves a jump's change in the next block. It does not halve that of a
    # carrier which is being moved, and may not be flagged for it (DO-195, 2.4.3.1).
    suspect = state[_SUSPECT] if blocks else 0
    state[_SUSPECT] = 0
    if blocks > _SETTLING_BLOCKS and weight > _FADED_Q8:
        state[_SUSPECT] = change * int(_is_jump(state, _CARRIER_USUAL, change, 64))
    if 4 * change < 3 * suspect and weight > _FADED_Q8:
        return JUMPED
    shift = 8 if level >> 22 else 0
    ratio = (level << 8 - shift) // ((state[REFERENCE] >> shift) + 1)
    if not blocks or level <= floor or ratio >= 6 * 256:  # Beyond that the audio AGC clips.
        return 0
    # Three blocks are one period of 30 Hz, and are centred on the ident's last tick.
    total = ratio + state[_RATIOS] + state[_RATIOS + 1]
    state[_RATIOS + 1] = state[_RATIOS]
    state[_RATIOS] = ratio
    return (3 << 16) // (total + 7)


def tone_has_jumped(state: memoryview, index: int, phase_turn16: int | None) -> bool:
    """Call with each window's phase of each tone. A jump shows in two windows, which overlap."""
    at = STATE_WORDS + TONE_WORDS * index
    if phase_turn16 is None:
        state[at + _WINDOWS] = 0
        return False
    windows = state[at + _WINDOWS] if state[BLOCKS] == _WINDOW_BLOCKS else -1
    surplus = (
        phase_turn16 - state[at + _PHASE] - state[at + _ADVANCE] + _SIGN16 & 0xFFFF
    ) - _SIGN16
    change = abs(surplus + state[at + _SURPLUS]) * state[_WEIGHT_Q8] >> 8
    state[at + _WINDOWS] = windows + (windows < 8)
    state[at + _PHASE] = phase_turn16
    state[at + _SURPLUS] = surplus if windows > 1 else 0
    if windows > 0:
        state[at + _ADVANCE] = state[at + _ADVANCE] + surplus // windows & 0xFFFF
    return windows > 1 and _is_jump(state, at, change, 24) > 0
