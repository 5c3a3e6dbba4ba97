"""Ignition noise, as a receiver's filters leave it."""

from dataclasses import dataclass

import numpy as np

from navrx_sim.modulation import Real, Samples

_REACH_LOBES = 24  # Of the filter's ringing, on either side.
_LOOP_SPARKS = 10_007


@dataclass(frozen=True)
class Sparks:
    """An engine's sparks, each with a peak of one and a phase of its own.

    A spark is far shorter than a sample, so its shape is that of the filter before the converter:
    a brick wall `bandwidth_hz` wide, with its ringing tapered. A long arc strikes several times,
    20 microseconds apart.
    """

    per_s: float = 100.0
    bandwidth_hz: float = 88_000.0
    strikes: int = 1
    jitter_s: float = 2e-4
    seed: int = 0

    def baseband(self, t_s: Real) -> Samples:
        rng = np.random.default_rng(self.seed)
        late_s = rng.uniform(-self.jitter_s, self.jitter_s, _LOOP_SPARKS)
        phasors = np.exp(2j * np.pi * rng.random((self.strikes, _LOOP_SPARKS)))
        count = np.round(t_s * self.per_s).astype(np.int64)
        since_s = t_s - count / self.per_s - late_s[count % _LOOP_SPARKS]
        samples = np.zeros(len(t_s), complex)
        for strike, phasor in enumerate(phasors):
            lobes = (since_s - 20e-6 * strike) * self.bandwidth_hz
            near = np.flatnonzero(np.abs(lobes) < _REACH_LOBES)
            shape = np.sinc(lobes[near]) * np.cos(np.pi / 2 * lobes[near] / _REACH_LOBES) ** 2
            samples[near] += shape * phasor[count[near] % _LOOP_SPARKS]
        return samples
