"""Warns of a gain that moves at 30 Hz, which turns a VOR's radial and leaves it valid.

A recorder's fast AGC does that, and so does a propeller on the very tone. The gain shows as AM on
the subcarrier, but so do a Doppler station's antenna and a filter's slope. Only a moving gain also
multiplies the 30 Hz tone, and so makes a line at 60 Hz whose size and phase follow from that AM.
"""

import numpy as np
from numpy.typing import NDArray

from navrx.rates import ENVELOPE_RATE_HZ
from navrx.reading import VALID
from navrx.receiver import Receiver
from navrx_host.messages import warn

_LOOK_BLOCKS = 188  # 2 s.
_PAUSE_BLOCKS = 5_625  # A minute.
_SUBCARRIER_HZ = (9_200, 10_720)
_LEAST_TURN_DEG = 3
_LEAST_OVER_NOISE = 5  # Of the line, over the median of the bins beside it.


def turn_deg(envelope: NDArray[np.floating]) -> float:
    """How far a moving gain has turned the 30 Hz AM, or zero if there is no evidence of one."""
    spectrum = np.fft.rfft(envelope)
    low, high = (round(hz * len(envelope) / ENVELOPE_RATE_HZ) for hz in _SUBCARRIER_HZ)
    subcarrier = np.abs(np.fft.ifft(spectrum[low:high]))
    slow = np.fft.irfft(spectrum[: len(subcarrier) // 2 + 1], len(subcarrier))
    t_s = np.arange(len(slow)) / len(slow) * len(envelope) / ENVELOPE_RATE_HZ
    hann = np.hanning(len(slow))

    def depths(signal: NDArray[np.floating], hz: NDArray[np.floating]) -> NDArray[np.complex128]:
        return 2 * np.exp(-2j * np.pi * np.outer(hz, t_s)) @ (signal * hann) / (signal @ hann)

    trials_hz = np.linspace(29.4, 30.6, 25)
    tone_hz = trials_hz[np.argmax(np.abs(depths(slow, trials_hz)))]
    tone, line = depths(slow, tone_hz * np.array([1, 2]))
    (gain,) = depths(subcarrier, np.array([tone_hz]))
    expected = (tone - gain) * gain / 2
    noise = np.median(np.abs(depths(slow, np.r_[40:55, 66:81].astype(float))))
    is_proven = abs(line) > _LEAST_OVER_NOISE * noise and abs(line - expected) < abs(expected) / 2
    return float(np.angle(tone / (tone - gain), deg=True)) if is_proven else 0


class GainRipple:
    """Looks at a VOR's envelope while its reading is valid: at the start, and once a minute."""

    def __init__(self, receiver: Receiver) -> None:
        self._reading, self._block = receiver.reading, receiver.decoder.envelopes[0].block
        self._blocks: list[NDArray[np.float64]] = []
        self._pause_blocks = 0

    def process(self) -> None:
        if self._pause_blocks:
            self._pause_blocks -= 1
        elif self._reading.flag != VALID or not self._reading.has_carrier:
            self._blocks.clear()
        elif len(self._blocks) < _LOOK_BLOCKS:
            self._blocks.append(np.array(self._block, float))
        else:
            size_deg = abs(turn_deg(np.concatenate(self._blocks)))
            self._blocks.clear()
            self._pause_blocks = _PAUSE_BLOCKS
            if size_deg >= _LEAST_TURN_DEG:
                self._pause_blocks = -1  # Once is enough.
                warn(
                    f"the gain moves at 30 Hz, which turns the radial by about {size_deg:.0f}°: "
                    "switch the recorder's AGC off, or move away from any propeller"
                )
