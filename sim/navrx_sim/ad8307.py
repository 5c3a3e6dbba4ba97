"""The AD8307 logarithmic detector, from its data sheet, Rev. E, and the tap that feeds it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import exp1

# Table 2: least, typical and most. Levels are those of a sine across 50 ohms.
SLOPE_MV_PER_DB = (23.0, 25.0, 27.0)
INTERCEPT_DBM = (-87.0, -84.0, -77.0)
INPUT_OHM = 1100.0
NOISE_V_RTHZ = 1.5e-9
FLOOR_DBM = -78.0  # From 25 ohms.

_LOSS_DB = {10e6: 0.0, 100e6: 1.4, 300e6: 3.8, 500e6: 7.6}  # Figure 7, read to about 0.5 dB.
_RIPPLE_DB, _RIPPLE_PERIOD_DB = 0.3, 14.3  # Table 2; one period for each stage's gain.
_LIMIT_DBM = 10.0  # On a 3 V supply.

CONVERSION_FRAMES = 112  # The ADC takes the mean over this many of the codec's frames.
TAP_OHM = 1000.0
_TAP_F = 1.1e-12  # The input and its pads.
_SOURCE_OHM = 1 / (1 / (TAP_OHM + 25) + 1 / INPUT_OHM)
_FOUR_KT = 1.6e-20
_NOISE_MW = 10 ** (FLOOR_DBM / 10) * (
    (NOISE_V_RTHZ**2 + _FOUR_KT * _SOURCE_OHM) / (NOISE_V_RTHZ**2 + _FOUR_KT * 25)
)


def coupling_db(frequency_hz: float) -> float:
    """From the band filter's output to the level that the detector takes it for."""
    pole = 2 * math.pi * frequency_hz * _TAP_F / (1 / TAP_OHM + 1 / INPUT_OHM)
    tap_db = 20 * math.log10(INPUT_OHM / (TAP_OHM + INPUT_OHM) / math.hypot(1, pole))
    return tap_db - float(np.interp(frequency_hz, list(_LOSS_DB), list(_LOSS_DB.values())))


def averaged_mw(powers_mw: NDArray[np.floating]) -> float:
    """The steady power that gives the same mean output. Short pulses hardly count in it."""
    return float(np.exp(np.log(powers_mw + _NOISE_MW).mean(dtype=float))) - _NOISE_MW


@dataclass(frozen=True)
class Ad8307:
    slope_mv_per_db: float = SLOPE_MV_PER_DB[1]
    intercept_dbm: float = INTERCEPT_DBM[1]

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Ad8307":
        """Anywhere within the limits, for which the sheet gives no distribution."""
        limits = SLOPE_MV_PER_DB, INTERCEPT_DBM
        return cls(*(rng.uniform(least, most) for least, _, most in limits))

    def output_mv(self, powers_mw: Sequence[float]) -> float:
        """For signals on different frequencies, whose beats the output's capacitor removes.

        The mean logarithm of two tones is that of the stronger alone, so a weaker signal leaves
        no trace. Many of a like strength read about 3 dB under their sum.
        """
        signal_mw = max(max(powers_mw, default=0), sum(powers_mw) / 2, 1e-6 * _NOISE_MW)
        # The mean logarithm of a tone in Gaussian noise.
        level_mw = signal_mw * math.exp(exp1(signal_mw / _NOISE_MW))
        level_dbm = min(10 * math.log10(level_mw), _LIMIT_DBM)
        level_dbm += _RIPPLE_DB * math.sin(2 * math.pi * level_dbm / _RIPPLE_PERIOD_DB)
        # The output flattens above zero as the level nears the intercept (Figure 7).
        above_db = 10 * math.log10(1 + 10 ** ((level_dbm - self.intercept_dbm) / 10))
        return self.slope_mv_per_db * above_db
