"""Carries an ident's tone across a gap in the audio, as while the tuner visits a glide path."""

import micropython
from micropython import const

from navrx.dsp.buffers import ptr32
from navrx.dsp.kernels.scalar import atan2_turn16, hypot

_HALF_TURN16 = const(0x8000)
_TURN24_MASK = const((1 << 24) - 1)
_IDENT_STEP = const(1_426_063)  # 1,020 Hz at 12 kS/s, in turn24.
_HALF = const(112)  # Of the audio that is kept. Its phase is unambiguous to 53 Hz either way.


@micropython.viper
def fit_ident_tone(audio: ptr32, sine: ptr32, tone: ptr32):
    """Find a steady tone of 970 to 1,070 Hz in 224 samples, for `continue_tone`.

    `tone` becomes its phase at the next sample and its step, in turn24, and its amplitude. That is
    zero unless it has half the power of the last 112 samples, as speech and noise do not.
    Bound: |sample| <= 2**15.
    """
    step = _IDENT_STEP
    phase = earlier = i = q = power = 0
    for turn in range(4):  # Each half in turn, and then both again at the frequency so found.
        first = _HALF * (turn & 1)
        i = q = power = 0
        for n in range(_HALF):
            x = audio[first + n]
            power += x * x >> 8
            # A triangular window, whose weights add up to 6,272, rejects the negative frequency.
            x = x * (2 * n + 1 if 2 * n < _HALF else 2 * (_HALF - n) - 1) >> 6
            at = (first + n) * step + (1 << 13) >> 14
            i += x * (sine[at & 1023] >> 16) >> 10
            q += x * (sine[at + 256 & 1023] >> 16) >> 10
        earlier = phase
        phase = int(atan2_turn16(q, i))
        drift = (((phase - earlier + _HALF_TURN16) & 0xFFFF) - _HALF_TURN16 << 8) // _HALF
        if turn & 1:
            tone[0] = (phase << 8) + 2 * _HALF * step + drift * (_HALF + 1) // 2 & _TURN24_MASK
            step += drift
    amplitude = int(hypot(i, q)) // 784
    tone[1] = step
    tone[2] = amplitude if (amplitude >> 4) * (amplitude >> 4) * _HALF > power else 0


@micropython.viper
def continue_tone(audio: ptr32, sine: ptr32, tone: ptr32):
    """Fill a block of audio with the tone, and advance its phase."""
    phase = tone[0]
    for n in range(128):
        audio[n] = tone[2] * (sine[(phase + (1 << 13) >> 14) & 1023] >> 16) >> 14
        phase = phase + tone[1] & _TURN24_MASK
    tone[0] = phase
