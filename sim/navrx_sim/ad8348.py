"""The AD8348's attenuator and mixers, from the tables and curves of its data sheet, Rev. A.

The curves are those for 2.7 V and 25 degrees C, read by eye to about 0.3 dB. Those against VGIN
are given for 380 MHz alone, and are taken to keep their shape at other frequencies.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating]
Curve = dict[float, float]

# Figure 14, by volts at VGIN.
_GAIN_DB: Curve = {
    0.2: 25.6,
    0.25: 25.4,
    0.3: 24.6,
    0.35: 22.9,
    0.4: 20.5,
    0.7: 4.6,
    1.0: -11.0,
    1.1: -15.8,
    1.14: -17.7,
    1.2: -18.4,
}
_ATTENUATION_DB: Curve = {volts: _GAIN_DB[0.2] - gain for volts, gain in _GAIN_DB.items()}

# Figures 16 and 26, at full gain, by hertz.
_FULL_GAIN_DB: Curve = {75e6: 27.6, 137e6: 27.4, 335e6: 26.0, 380e6: 25.6}
_NOISE_FIGURE_DB: Curve = {75e6: 9.1, 137e6: 9.3, 335e6: 10.4, 380e6: 10.9}

# Figure 23, at full gain, by hertz.
_IIP3_DBM: Curve = {75e6: -9.9, 137e6: -9.5, 335e6: -8.0, 380e6: -7.6}

# Figure 27, by volts at VGIN. The intercept rises by only 6 dB over the first 10 dB of
# attenuation. The noise curve ends at 0.8 V, and is carried on decibel for decibel.
_IIP3_BY_VGIN_DBM: Curve = {
    0.2: -7.6,
    0.3: -6.0,
    0.4: -4.5,
    0.5: -2.0,
    0.6: 3.5,
    0.7: 9.5,
    0.8: 13.8,
    1.2: 28.7,
}
_NOISE_BY_VGIN_DB: Curve = {
    0.2: 10.7,
    0.3: 11.5,
    0.4: 15.5,
    0.5: 20.5,
    0.6: 26.3,
    0.7: 32.5,
    0.8: 39.3,
    1.1: 54.5,
    1.2: 57.1,
}

# Figure 20, by volts at VGIN.
_P1DB_BY_VGIN_DBM: Curve = {
    0.2: -22.5,
    0.3: -21.5,
    0.4: -18.7,
    0.5: -14.0,
    0.7: -2.7,
    0.9: 7.7,
    1.0: 11.2,
    1.1: 13.2,
    1.2: 13.0,
}
_IIP2_DBM: Curve = {0.0: 18.0, 44.0: 65.0}  # Table 1, by attenuation.

# Table 1: least, typical and most. The intercept is the straight part's gain at 0 V.
SLOPE_DB_PER_V = (-55.0, -50.0, -45.0)
INTERCEPT_DB = (55.0, 61.0, 67.0)


def _read(curve: Curve, x: float) -> float:
    return float(np.interp(x, list(curve), list(curve.values())))


def gain_db(frequency_hz: float, attenuation_db: float) -> float:
    """In volts, from the IF input to a mixer's output."""
    return _read(_FULL_GAIN_DB, frequency_hz) - attenuation_db


def noise_figure_db(frequency_hz: float, attenuation_db: float) -> float:
    return _read(_NOISE_FIGURE_DB, frequency_hz) + _rise_db(_NOISE_BY_VGIN_DB, attenuation_db)


def iip3_dbm(frequency_hz: float, attenuation_db: float) -> float:
    return _read(_IIP3_DBM, frequency_hz) + _rise_db(_IIP3_BY_VGIN_DBM, attenuation_db)


def p1db_dbm(frequency_hz: float, attenuation_db: float) -> float:
    """It is the output that limits, so more gain at this frequency lowers it."""
    more_gain_db = gain_db(frequency_hz, 0) - _GAIN_DB[0.2]
    return _read(_P1DB_BY_VGIN_DBM, typical_vgin_v(attenuation_db)) - more_gain_db


def iip2_dbm(attenuation_db: float) -> float:
    return _read(_IIP2_DBM, attenuation_db)


def compression(total_mw: Floats, iip3_dbm: float, p1db_dbm: float) -> tuple[Floats, Floats]:
    """The voltage gain for this total power, and its slope per milliwatt.

    The curve starts as the cubic that has this intercept, is 1 dB down at this compression
    point, and ends as a limiter. A signal of power p gets the gain plus (total - p) times the
    slope, and a third-order product has the slope for its coefficient.
    """
    cubic = 8 / 10 ** (iip3_dbm / 10)
    p1db_mw = 10 ** (p1db_dbm / 10)
    share = total_mw / p1db_mw
    knee = (10**0.4 - 1 - cubic * p1db_mw) * share * share * share
    base = 1 + cubic * total_mw + knee * share
    gain = 1 / np.sqrt(np.sqrt(np.sqrt(base)))
    return gain, gain * (cubic + 4 * knee / p1db_mw) / (-8 * base)


def _rise_db(curve: Curve, attenuation_db: float) -> float:
    return _read(curve, typical_vgin_v(attenuation_db)) - curve[0.2]


def typical_vgin_v(attenuation_db: float) -> float:
    """The voltage that takes this much off a typical unit's full gain."""
    return _read({db: volts for volts, db in _ATTENUATION_DB.items()}, attenuation_db)


@dataclass(frozen=True)
class Ad8348:
    """One unit. Its attenuator is a ladder of resistors, so the ends of the range are the same in
    all units; what varies is how far along the ladder a voltage reaches.
    """

    slope_db_per_v: float = SLOPE_DB_PER_V[1]
    intercept_db: float = INTERCEPT_DB[1]

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Ad8348":
        """Anywhere within the limits, for which the sheet gives no distribution."""
        return cls(
            *(rng.uniform(least, most) for least, _, most in (SLOPE_DB_PER_V, INTERCEPT_DB))
        )

    def attenuation_db(self, vgin_v: float) -> float:
        straight_db = self.intercept_db + self.slope_db_per_v * vgin_v
        return _read(_ATTENUATION_DB, (straight_db - INTERCEPT_DB[1]) / SLOPE_DB_PER_V[1])


TYPICAL = Ad8348()
