"""From the detectors' inputs to the Pico's pins. Each part keeps its state from call to call."""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from navrx_sim.dme.unit import Unit
from navrx_sim.modulation import Real

DETECTOR_S = 0.26e-6  # The AD8307's 12.5k, with C409 and the buffer.
ADC_INPUT_S = 0.1e-6
LEVEL_S = 1.41e-3  # The two sections that smooth a pulse-width output, taken as one.

# R411 to R413 and the AD9283's own divider: its input, less the 0.3 of its supply on the other.
ADC_DIVIDER, ADC_ZERO_V = 0.4566, -0.542
ADC_STEP_V = 0.004
ADC_LATENCY = 4  # clocks
_ADC_NOISE_STEPS = 0.27  # With the rounding, the 47 dB of its sheet.
_ADC_BOW_STEPS = 0.75  # Its typical integral nonlinearity; the shape is assumed.

FEEDBACK = 0.01  # 1k over 100k, from a comparator's output
COMPARATOR_V, COMPARATOR_HYSTERESIS_V = 3.2, 0.006

INTERROGATION_PAD_DB = 20.1
_AD8313_FLOOR_DBM, _AD8313_LIMIT_DBM = -68.0, 3.0  # Where its error reaches 3 dB, at 900 MHz.


class Lag:
    """One pole, exact for an input that runs straight from sample to sample."""

    def __init__(self, time_constant_s: float, rate_hz: float) -> None:
        kept = math.exp(-1 / (rate_hz * time_constant_s))
        newest = 1 - (1 - kept) * rate_hz * time_constant_s
        self._b, self._a = (newest, 1 - kept - newest), (1, -kept)
        self._state = np.zeros(1)

    def __call__(self, volts: Real) -> Real:
        volts, self._state = lfilter(self._b, self._a, volts, zi=self._state)
        return volts


class Detector:
    """The AD8307. Its floor is that of the receiver's tap, which is a few decibels too high."""

    _FROM_DBM, _TO_DBM, _STEPS_PER_DB = -110, 20, 50

    def __init__(self, unit: Unit, rate_hz: float) -> None:
        coarse_dbm = np.arange(self._FROM_DBM, self._TO_DBM + 1, 0.5)
        law_v = [unit.detector.output_mv([10 ** (dbm / 10)]) / 1000 for dbm in coarse_dbm]
        fine_dbm = np.arange(self._FROM_DBM, self._TO_DBM, 1 / self._STEPS_PER_DB)
        self._law_v = np.interp(fine_dbm, coarse_dbm, law_v)
        self._lag = Lag(DETECTOR_S, rate_hz)

    def volts(self, power_mw: Real) -> Real:
        steps = (10 * np.log10(power_mw + 1e-20) - self._FROM_DBM) * self._STEPS_PER_DB
        return self._lag(self._law_v.take(steps.astype(int), mode="clip"))


def interrogation_v(power_mw: Real, unit: Unit) -> Real:
    """The AD8313's output for a power at the socket. Its 40 ns of delay is left out."""
    at_chip_mw = power_mw * 10 ** (-INTERROGATION_PAD_DB / 10) + 10 ** (_AD8313_FLOOR_DBM / 10)
    dbm = np.minimum(10 * np.log10(at_chip_mw), _AD8313_LIMIT_DBM)
    return unit.interrogation_v_per_db * (dbm - unit.interrogation_intercept_dbm)


class Converter:
    """The AD9283 and its divider."""

    def __init__(self, unit: Unit, rate_hz: float, seed: int) -> None:
        self._unit, self._rng = unit, np.random.default_rng((seed, 7))
        self._lag = Lag(ADC_INPUT_S, rate_hz)
        self._pipeline = np.zeros(ADC_LATENCY, np.uint8)

    def codes(self, video_v: Real) -> NDArray[np.uint8]:
        """What D7 to D0 show after each rising edge of ENCODE."""
        input_v = ADC_DIVIDER * self._lag(video_v) + ADC_ZERO_V + self._unit.adc_offset_v
        steps = input_v * (self._unit.adc_gain / ADC_STEP_V)
        steps += _ADC_BOW_STEPS * (1 - (steps / 128) ** 2)
        steps += 128 + _ADC_NOISE_STEPS * self._rng.standard_normal(len(steps))
        codes = np.concatenate((self._pipeline, steps.clip(0, 255).astype(np.uint8)))
        self._pipeline = codes[-ADC_LATENCY:]
        return codes[:-ADC_LATENCY]


class Comparator:
    """A TLV3501 with its feedback, and the filter that sets its level."""

    def __init__(self, unit: Unit, rate_hz: float) -> None:
        self.duty = 0.0
        self.is_high = False
        self._unit, self._level = unit, Lag(LEVEL_S, rate_hz)
        self._last_v = 0.0

    def edges(self, video_v: Real) -> Real:
        """When the output changes, in samples after the first of these. It alternates."""
        level_v = self._level(np.full(len(video_v), self.duty * self._unit.pico_v))
        above_v = video_v / (1 + FEEDBACK) - level_v - self._unit.comparator_offset_v
        above_v = np.concatenate(([self._last_v], above_v))
        self._last_v = above_v[-1]
        rising_v = COMPARATOR_HYSTERESIS_V / 2
        falling_v = -rising_v - COMPARATOR_V * FEEDBACK / (1 + FEEDBACK)
        rises, falls = _crossings(above_v - rising_v), _crossings(falling_v - above_v)
        times = np.concatenate((rises, falls))
        order = np.argsort(times)
        levels = np.concatenate(([self.is_high], order < len(rises)))
        self.is_high = bool(levels[-1])
        return times[order][levels[1:] != levels[:-1]] - 1


def _crossings(values: Real) -> Real:
    """Where they rise through zero."""
    (before,) = np.nonzero((values[:-1] <= 0) & (values[1:] > 0))
    return before + values[before] / (values[before] - values[before + 1])
