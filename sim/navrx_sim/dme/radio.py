"""From the antenna socket to the detector's input: both mixers, every filter, and the noise.

All of that is taken as linear, so one pulse of each signal is passed through it as a spectrum,
and copies of the result are added up. Left out are blocking, intermodulation, the oscillators'
noise and their harmonics.
"""

import functools
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from navrx_sim import cascade
from navrx_sim.dme import budget
from navrx_sim.dme.unit import Unit
from navrx_sim.modulation import Real, Samples
from navrx_sim.pulses import Pulses

Spectrum = Callable[[Real], Real]
"""Of a pulse one high and one wide at half height, by frequency times that width."""

_FINE_HZ = 64e6  # At least: a pulse is placed to within 8 ns, and is heard from 32 MHz away.
_BEFORE_S, _AFTER_S = 16e-6, 48e-6  # of a pulse's peak
_NEGLIGIBLE_DB = -25.0  # against the noise
_NOISE_FRAME = 1 << 14


def gaussian(x: Real) -> Real:
    """The ideal pulse, of which nothing reaches the next channel."""
    return math.sqrt(math.pi / math.log(16)) * np.exp(-((math.pi * x) ** 2) / math.log(16))


def cosine_squared(x: Real) -> Real:
    """A pulse that splatters about as much as AC 00-31A 124 allows."""
    return np.sinc(2 * x) + (np.sinc(2 * x - 1) + np.sinc(2 * x + 1)) / 2


def trapezoid(x: Real) -> Real:
    """Mode S: each edge takes a fifth of the width."""
    return np.sinc(x) * np.sinc(x / 5)


@dataclass(frozen=True, eq=False)
class Signal:
    """`dbm` is the peak power, at the socket, of a pulse whose height is one."""

    pulses: Pulses
    frequency_hz: float
    dbm: float
    shape: Spectrum = cosine_squared
    phase_deg: float = 0.0


class Radio:
    """At one setting of the two oscillators. Samples are in root milliwatts, about 10.7 MHz."""

    def __init__(
        self, first_lo_hz: float, second_lo_hz: float, rate_hz: float, unit: Unit, seed: int
    ) -> None:
        self._rate_hz, self._unit, self._seed = rate_hz, unit, seed
        self._phases = math.ceil(_FINE_HZ / rate_hz)
        self._first_lo_hz, self._second_lo_hz = first_lo_hz, second_lo_hz
        first_if_hz = second_lo_hz + budget.SECOND_IF_HZ
        chains = [
            budget.stages(first_lo_hz + side * first_if_hz, second_lo_hz + second_if_hz, unit)
            for side in (-1, 1)
            for second_if_hz in (budget.SECOND_IF_HZ, -budget.SECOND_IF_HZ)
        ]
        chain = max(chains, key=lambda chain: float(budget.gain_db(chain)))
        density_dbm = cascade.THERMAL_DBM_HZ + budget.noise_figure_db(chain)
        density_mw = 10 ** ((density_dbm + budget.gain_db(chain)) / 10)
        response = budget.channel_response(fft.fftfreq(_NOISE_FRAME, 1 / rate_hz), unit)
        self._noise_spectrum = response * np.sqrt(density_mw * rate_hz * _NOISE_FRAME / 2)
        noise_mw = density_mw * rate_hz * np.mean(np.abs(response) ** 2)
        self._negligible = math.sqrt(noise_mw) * 10 ** (_NEGLIGIBLE_DB / 20)
        self._noise_frame = functools.lru_cache(2)(self._draw_noise)
        self._copies = functools.lru_cache(256)(self._pass_one_pulse)

    def samples(self, signals: Sequence[Signal], first: int, count: int) -> Samples:
        """The same sample has the same value however the time is divided."""
        frames = range(first // _NOISE_FRAME, (first + count - 1) // _NOISE_FRAME + 1)
        total = np.concatenate([self._noise_frame(frame) for frame in frames])
        total = total[first % _NOISE_FRAME :][:count]
        for signal in signals:
            for copy in self._copies(signal):
                self._add(total, first, signal, *copy)
        return total

    def _draw_noise(self, frame: int) -> Samples:
        white = np.random.default_rng((self._seed, 6, frame)).standard_normal(2 * _NOISE_FRAME)
        return fft.ifft(white.view(complex) * self._noise_spectrum)

    def _pass_one_pulse(self, signal: Signal) -> list[tuple[float, int, Samples]]:
        """For each side of each oscillator on which it is heard: the carrier's offset from
        10.7 MHz, the first sample against the pulse's peak, and a row of samples for each phase.
        """
        phases, width_s = self._phases, signal.pulses.width_s
        before, after = (round(t_s * self._rate_hz) for t_s in (_BEFORE_S, _AFTER_S))
        fine_hz = phases * self._rate_hz
        offset_hz = fft.fftfreq((before + after) * phases, 1 / fine_hz)
        second_if_hz = budget.SECOND_IF_HZ + offset_hz
        channel = budget.channel_response(offset_hz, self._unit) * (second_if_hz > 0)
        tallest = signal.pulses.heights.max(initial=0)
        copies = []
        for first_side, second_side in itertools.product((-1, 1), repeat=2):
            heard_hz = first_side * (signal.frequency_hz - self._first_lo_hz)
            carrier_hz = second_side * (heard_hz - self._second_lo_hz) - budget.SECOND_IF_HZ
            if abs(carrier_hz) > fine_hz / 2:
                continue
            first_if_hz = self._second_lo_hz + second_side * second_if_hz
            radio_hz = self._first_lo_hz + first_side * first_if_hz
            dbm = signal.dbm + budget.gain_db(budget.stages(radio_hz, first_if_hz, self._unit))
            spectrum = width_s * fine_hz * signal.shape((offset_hz - carrier_hz) * width_s)
            pulse = np.roll(fft.ifft(spectrum * channel * 10 ** (dbm / 20)), before * phases)
            rows = pulse.reshape(-1, phases).T
            (heard,) = np.nonzero(np.abs(rows).max(axis=0) * tallest > self._negligible)
            if len(heard):
                copies.append((carrier_hz, heard[0] - before, rows[:, heard[0] : heard[-1] + 1]))
        return copies

    def _add(
        self,
        total: Samples,
        first: int,
        signal: Signal,
        carrier_hz: float,
        start: int,
        rows: Samples,
    ) -> None:
        pulses, length = signal.pulses, rows.shape[1]
        span = np.array([first - start - length - 1, first - start + len(total) + 1])
        near = slice(*np.searchsorted(pulses.t_s, span / self._rate_hz - pulses.width_s / 2))
        peaks_s = pulses.t_s[near] + pulses.width_s / 2
        fine = np.rint(peaks_s * self._rate_hz * self._phases).astype(int)
        turns = carrier_hz * fine / (self._rate_hz * self._phases) + signal.phase_deg / 360
        samples, phases = np.divmod(-fine, self._phases)
        places: NDArray[np.int_] = np.add.outer(start - samples - first, np.arange(length))
        values = rows[phases] * (pulses.heights[near] * np.exp(2j * np.pi * turns))[:, None]
        inside = (places >= 0) & (places < len(total))
        np.add.at(total, places[inside], values[inside])
