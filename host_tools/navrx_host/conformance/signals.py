"""The standards' test signals."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from navrx_sim.front_end import Source
from navrx_sim.modulation import Carrier, Real, Samples, Signal, Sound, Tone

STANDARD_DDM = 0.093  # Gives standard deflection (DO-195, 2.4.1 j).
UNDESIRED_LOCALIZER = Carrier(sounds=(Tone(150, 0.3),))  # DO-195, 2.4.1 i (2).

_DEVIATION_HZ = 75e3
_PROGRAMME_RATE_HZ = 768_000
_PROGRAMME_SAMPLES = 1 << 20


def microvolts_dbm(emf_uv: float) -> float:
    """CAO 103.27, 3.5 gives the open-circuit voltage of a 52 ohm source."""
    return 10 * math.log10((emf_uv * 1e-6) ** 2 / (4 * 52) * 1e3)


def tone(frequency_hz: float) -> tuple[Tone]:
    """The 30 % tone of every audio test, as a signal's `sounds`."""
    return (Tone(frequency_hz, 0.3),)


def audio_signal(frequency_hz: float) -> Carrier:
    return Carrier(sounds=tone(frequency_hz))


@dataclass(frozen=True)
class Knob:
    """A generator's setting, which from `at_s` is turned evenly from `start` to `end`."""

    start: float
    end: float
    seconds: float
    at_s: float

    def __call__(self, t_s: Real) -> Real:
        return np.interp(t_s, (self.at_s, self.at_s + self.seconds), (self.start, self.end))

    def integral(self, t_s: Real) -> Real:
        """From time zero. Of a frequency, that is the phase in turns."""
        turning_s = np.clip(t_s - self.at_s, 0, self.seconds)
        since_s = np.maximum(t_s - self.at_s, 0) - turning_s / 2
        return self.start * t_s + (self.end - self.start) * turning_s / self.seconds * since_s


@dataclass(frozen=True)
class Detuned:
    """A signal whose carrier is moved."""

    signal: Signal
    offset_hz: Knob

    def baseband(self, t_s: Real) -> Samples:
        return self.signal.baseband(t_s) * np.exp(2j * np.pi * self.offset_hz.integral(t_s))


@dataclass(frozen=True)
class Hurried:
    """A signal whose modulating frequencies are all multiplied by `share`."""

    signal: Signal
    share: Knob

    def baseband(self, t_s: Real) -> Samples:
        return self.signal.baseband(self.share.integral(t_s))


@dataclass(frozen=True)
class Switched:
    """One signal, and from `at_s` another."""

    before: Signal
    after: Signal
    at_s: float

    def baseband(self, t_s: Real) -> Samples:
        return np.where(t_s < self.at_s, self.before.baseband(t_s), self.after.baseband(t_s))


def gliding_tone(frequency_hz: Knob) -> tuple[Sound]:
    """`tone`, with a frequency that is varied."""
    return (lambda t_s: 0.3 * np.sin(2 * np.pi * frequency_hz.integral(t_s)),)


@cache
def _programme() -> Samples:
    """One loop of a carrier swung by pink noise of 50 Hz to 15 kHz."""
    hz = np.fft.rfftfreq(_PROGRAMME_SAMPLES, 1 / _PROGRAMME_RATE_HZ)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(_PROGRAMME_SAMPLES))
    pink = np.fft.irfft(white * ((hz >= 50) & (hz <= 15e3)) / np.sqrt(np.maximum(hz, 1)))
    turns = np.cumsum(pink) * _DEVIATION_HZ / np.abs(pink).max() / _PROGRAMME_RATE_HZ
    return np.exp(2j * np.pi * turns).astype(np.complex64)


class _Broadcast:
    def baseband(self, t_s: Real) -> Samples:
        index = np.rint(t_s * _PROGRAMME_RATE_HZ).astype(np.int64)
        return _programme()[index % _PROGRAMME_SAMPLES]


def broadcast(frequency_hz: float, level_dbm: float) -> Source:
    """An FM station with a peak deviation of 75 kHz (DO-195, 2.4.3.2 d)."""
    return Source(_Broadcast(), frequency_hz, level_dbm, reach_hz=_DEVIATION_HZ + 15e3)
