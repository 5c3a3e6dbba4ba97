"""What differs from one board to the next, within the limits of its chips' data sheets."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from navrx_sim import ad8307, ad8348, cascade
from navrx_sim.ad8307 import Ad8307
from navrx_sim.ad8348 import Ad8348

TCXO_PPM = 5.9  # ASTX-H11: as soldered, temperature, supply, load and a year's ageing.

_CALIBRATION_HZ, _CALIBRATION_DBM = 113e6, -25


@dataclass(frozen=True)
class Unit:
    demodulator: Ad8348 = field(default_factory=Ad8348)
    detector: Ad8307 = field(default_factory=Ad8307)
    reference_ppm: float = 0.0

    @classmethod
    def drawn(cls, rng: np.random.Generator) -> "Unit":
        return cls(Ad8348.drawn(rng), Ad8307.drawn(rng), rng.uniform(-TCXO_PPM, TCXO_PPM))

    def calibration(self) -> dict[str, list[int]]:
        """The settings that the handheld's calibration should find, for a rig that skips it."""
        steps = range(len(cascade.GAIN_STEPS_DB))
        budgets = [cascade.Budget.at(_CALIBRATION_HZ, n, unit=self.demodulator) for n in steps]
        typical = cascade.Budget.at(_CALIBRATION_HZ)
        input_dbm = _CALIBRATION_DBM + typical.stages[0].gain_db
        input_dbm += ad8307.coupling_db(_CALIBRATION_HZ)
        # The handheld knows a level only through its own demodulator.
        shown_dbm = _CALIBRATION_DBM + budgets[0].gain_db - typical.gain_db
        return {
            "gain_steps_cdb": [round(100 * (budgets[0].gain_db - b.gain_db)) for b in budgets],
            "detector_point": [
                round(self.detector.output_mv([10 ** (input_dbm / 10)])),
                round(100 * shown_dbm),
            ],
        }


TYPICAL = Unit()
# Every combination of the limits of the two chips. The TCXO is at each of its own in turn.
CORNERS = tuple(
    Unit(Ad8348(*limits[:2]), Ad8307(*limits[2:]), (-1) ** n * TCXO_PPM)
    for n, limits in enumerate(
        itertools.product(
            ad8348.SLOPE_DB_PER_V[::2],
            ad8348.INTERCEPT_DB[::2],
            ad8307.SLOPE_MV_PER_DB[::2],
            ad8307.INTERCEPT_DBM[::2],
        )
    )
)
