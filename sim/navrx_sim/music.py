"""Music, as a sound that a broadcast or a wrong audio input brings: notes with harmonics."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from navrx_sim.modulation import Real

# The amplitude of each harmonic, from the fundamental up.
TIMBRES = {
    "flute": (1, 0.4, 0.15, 0.05),
    "clarinet": (1, 0.05, 0.5, 0.05, 0.25, 0, 0.1),
    "organ": (1, 0.7, 0, 0.5, 0, 0.2, 0, 0.3),
    "strings": tuple(1 / n for n in range(1, 13)),
    "brass": (0.5, 0.8, 1, 0.8, 0.5, 0.3, 0.2),
}
STYLES = ("held", "chords", "melody", "pulse", "dotted")

_RATE_HZ = 48_000
_TOP_HZ = 10_000
_EDGE_S = 0.008
_SCALE = (0, 2, 4, 5, 7, 9, 11)  # Major, in semitones.

Note = tuple[float, float, float, float]
"""Its start and length in seconds, its pitch in hertz, and its amplitude."""


@dataclass(frozen=True)
class Music:
    """A piece of `seconds` in the major key of `tonic_hz`, reaching `depth` at its peaks.

    The style `held` has long single notes, `chords` triads, and `melody` a tune over a bass.
    `pulse` repeats the tonic on each beat, and `dotted` does so short and long in turn.
    """

    style: str
    timbre: str
    tonic_hz: float
    beat_s: float = 0.5
    seconds: float = 4
    depth: float = 0.95
    seed: int = 0

    def _notes(self, rng: np.random.Generator) -> list[Note]:
        def pitch_hz(degree: int) -> float:
            return self.tonic_hz * 2 ** (degree // 7 + _SCALE[degree % 7] / 12)

        notes: list[Note] = []
        at_s, beat_s = 0.0, self.beat_s
        while at_s < self.seconds:
            degree = int(rng.integers(-4, 5) * rng.integers(2))  # The tonic, half of the time.
            if self.style == "pulse":
                length_s, voices = beat_s, [(0, 1.0)]
            elif self.style == "dotted":
                length_s, voices = beat_s / (1 if len(notes) % 2 else 3), [(0, 1.0)]
            elif self.style == "melody":
                length_s, voices = beat_s * rng.choice([0.5, 1, 1]), [(degree, 1), (-10, 0.4)]
            else:
                length_s, voices = beat_s * rng.integers(1, 4), [(degree, 1)]
                voices += [(degree - 3, 0.6), (degree - 5, 0.6)] * (self.style == "chords")
            sounding_s = length_s * (0.55 if length_s < 0.2 else 0.75)
            notes += [(at_s, sounding_s, pitch_hz(n), size) for n, size in voices]
            at_s += length_s
        return notes

    @cached_property
    def _wave(self) -> Real:
        rng = np.random.default_rng(self.seed)
        wave = np.zeros(round(self.seconds * _RATE_HZ))
        for start_s, length_s, pitch_hz, size in self._notes(rng):
            part = wave[round(start_s * _RATE_HZ) :][: round(length_s * _RATE_HZ)]
            t_s = np.arange(len(part)) / _RATE_HZ
            loudness = size * np.clip(np.minimum(t_s, length_s - t_s) / _EDGE_S, 0, 1)
            for n, share in enumerate(TIMBRES[self.timbre][: int(_TOP_HZ / pitch_hz)], 1):
                part += loudness * share * np.sin(2 * np.pi * (n * pitch_hz * t_s + rng.random()))
        return self.depth * wave / np.abs(wave).max()

    def __call__(self, t_s: Real) -> Real:
        return np.interp(t_s * _RATE_HZ, np.arange(len(self._wave)), self._wave, 0, 0)
