"""Stations on their radio frequencies, and what the board's analogue chain makes of them."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from navrx_sim import ad8307, ad8348, cascade
from navrx_sim.front_end import CODEC_DC
from navrx_sim.modulation import Real, Samples, Signal, Varying, value_at

_CODEC_PASSES = 0.46  # Of the sample rate. Its filter is taken to stop all beyond.
_ANY_CHANNEL_HZ = 113e6
_LINEAR_DB = 45  # Signals this far under the intercept make products under -140 dBm.
_UNDETECTED_DBM = -80


@dataclass(frozen=True)
class Station:
    frequency_hz: float
    signal: Signal
    level_dbm: Varying = -80.0  # Of the carrier, at the antenna socket.


@dataclass(frozen=True)
class Tuning:
    """The state in which the firmware has set the analogue chain."""

    lo_hz: float | None
    band: cascade.Band | None
    attenuation_db: float
    equalizer: tuple[float, float, float] = cascade.EQUALIZER


@functools.cache
def _after_filter(band: cascade.Band | None, attenuation_db: float) -> tuple[float, ...]:
    """Of a level at the filter's output: the gain to dBFS, the noise in dBFS/Hz, IIP3 and P1dB."""
    middle_hz = (band.low_hz + band.high_hz) / 2 if band else _ANY_CHANNEL_HZ
    budget = cascade.Budget.behind(0, middle_hz, attenuation_db)
    noise_db = budget.level_dbfs(cascade.THERMAL_DBM_HZ + budget.noise_figure_db)
    return budget.level_dbfs(0), noise_db, budget.iip3_dbm, budget.p1db_dbm


@functools.cache
def _filter_db(band: cascade.Band | None, frequency_hz: float) -> float:
    return float(band.gain_db(frequency_hz)) if band else cascade.LEAKAGE_DB


def _envelope(station: Station, band: cascade.Band | None, t_s: Real) -> Samples:
    """In root milliwatts at the filter's output."""
    level_dbm = value_at(station.level_dbm, t_s) + _filter_db(band, station.frequency_hz)
    return 10 ** (level_dbm / 20) * station.signal.baseband(t_s)


def _stronger_than(
    least_dbm: float, stations: Sequence[Station], band: cascade.Band | None, t_s: Real
) -> list[Station]:
    """At the filter's output. Leaving out the others saves time."""
    return [
        each
        for each in stations
        if np.max(value_at(each.level_dbm, t_s)) + _filter_db(band, each.frequency_hz) > least_dbm
    ]


def detector_powers_mw(
    stations: Sequence[Station], band: cascade.Band | None, t_s: Real
) -> list[Real]:
    """Each station's power at these times, as the wideband detector takes it."""
    return [
        np.abs(_envelope(each, band, t_s)) ** 2
        * 10 ** (ad8307.coupling_db(each.frequency_hz) / 10)
        for each in _stronger_than(_UNDETECTED_DBM, stations, band, t_s)
    ]


def baseband(
    stations: Sequence[Station], tuning: Tuning, t_s: Real, rng: np.random.Generator
) -> Samples:
    """I and Q at evenly spaced times, as fractions of the codec's full scale at its nominal gain.

    The demodulator compresses, cross-modulates and makes third-order products, and the codec will
    clip. navrx_sim.front_end has the filters' skirts and second-order products too, but only for
    one tuning and a fixed duration. This function can follow a changing tuning for any time.
    """
    rate_hz, band = 1 / (t_s[1] - t_s[0]), tuning.band
    gain_db, noise_db, iip3_dbm, p1db_dbm = _after_filter(band, tuning.attenuation_db)
    sigma = np.sqrt(10 ** (noise_db / 10) * rate_hz / 2)
    samples = sigma * rng.standard_normal(2 * len(t_s)).view(complex) + CODEC_DC
    if not (lo_hz := tuning.lo_hz):
        return samples

    def passes(frequency_hz: float) -> bool:
        return abs(frequency_hz - lo_hz) < _CODEC_PASSES * rate_hz

    def mixed(envelope: Samples, frequency_hz: float) -> Samples:
        response = cascade.passband_response(frequency_hz - lo_hz, tuning.equalizer)
        carrier = np.exp(2j * np.pi * (frequency_hz - lo_hz) * t_s)
        return 10 ** (gain_db / 20) * response * envelope * carrier

    distorts = _stronger_than(iip3_dbm - _LINEAR_DB, stations, band, t_s)
    lines = [
        (each.frequency_hz, _envelope(each, band, t_s))
        for each in stations
        if distorts or passes(each.frequency_hz)
    ]
    if not distorts:
        return sum((mixed(envelope, hz) for hz, envelope in lines), samples)
    total = sum((np.abs(envelope) ** 2 for _, envelope in lines), np.zeros(len(t_s)))
    common, slope = ad8348.compression(total, iip3_dbm, p1db_dbm)
    for frequency_hz, envelope in lines:
        if passes(frequency_hz):
            gain = common + (total - np.abs(envelope) ** 2) * slope
            samples += mixed(gain * envelope, frequency_hz)
    for a, b in itertools.combinations_with_replacement(lines, 2):
        for c in lines:
            if c is not a and c is not b and passes(a[0] + b[0] - c[0]):
                product = (1 if a is b else 2) * slope * a[1] * b[1] * c[1].conj()
                samples += mixed(product, a[0] + b[0] - c[0])
    return samples
