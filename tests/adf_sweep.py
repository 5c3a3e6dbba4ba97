"""The ADF add-on's bearing errors in the handheld, for docs/add-ons.md. It takes 2 minutes.

Each unit has its parts drawn within their tolerances, and one in three has a loop wired backwards.
It is calibrated once, on 350 kHz, with errors of aim of up to 8 degrees.

    python tests/adf_sweep.py [UNITS]
"""

import sys
import tempfile

import numpy as np

from navrx.app.handheld import Handheld
from navrx.app.settings import Settings
from navrx.reading import VALID, ident_text
from navrx_host.handheld.adf import calibrate, with_adf
from navrx_host.handheld.rig import Rig
from navrx_host.handheld.virtual import VirtualPico
from navrx_sim.adf.air import Station
from navrx_sim.adf.circuit import NAMES, TYPICAL, Unit
from navrx_sim.board import Board
from navrx_sim.modulation import Ident
from navrx_sim.stations import ToneBeacon

# Schedule 10 (001): kilohertz away and decibels stronger, at right angles. At -8.25 is the image.
INTERFERERS = (
    (0.007, -15),
    (2, -4),
    (-2, -4),
    (6, 55),
    (-6, 55),
    (-8, 55),
    (-8.25, 55),
    (-12, 55),
)


def beacon(khz, uv_m=70, bearing_deg=0, text="NRX"):
    signal = ToneBeacon(Ident(text, 0.9, 1_020, 0.11, 1.5, 6))
    return Station(1e3 * khz, signal, uv_m, bearing_deg)


def apart_deg(a, b):
    return np.abs((a - b + 180) % 360 - 180)


class Bench(Rig):
    """The virtual handheld, switched on with the add-on, at its page."""

    def __init__(self, folder, *stations, unit=TYPICAL, page="dme", **stored):
        settings = Settings()
        vars(settings).update(stored)
        settings.save(f"{folder}/")
        board = Board()
        self.add_on = with_adf(board, stations, unit)
        pico = VirtualPico(board, folder)
        self.handheld = Handheld(pico)
        super().__init__(board, pico, self.handheld.step)
        self.handheld.open_page(page)

    @property
    def reading(self):
        return self.handheld.page._set.reading

    @property
    def ident(self):
        return ident_text(self.reading.ident)

    def errors_deg(self, khz, bearing_deg, interferer=None):
        """Tune a station of 70 uV/m. Ten looks from 2.5 s later, with NaN for a flag."""
        stations = [beacon(khz, 70, bearing_deg)]
        if interferer:
            away_khz, db = interferer
            stations += [beacon(khz + away_khz, 70 * 10 ** (db / 20), bearing_deg + 90, "QEW")]
        self.add_on.stations, self.add_on.heading_deg = tuple(stations), 0
        self.handheld.open_page("nav")
        self.run(0.11)
        self.handheld.add_on.tune(khz)
        self.run(3 if interferer else 2.5)
        looks = []
        for _ in range(10):
            self.run(0.1)
            looks += [self.reading.relative_cdeg / 100 if self.reading.flag == VALID else np.nan]
        return apart_deg(np.array(looks), bearing_deg)


def calibrated(folder, seed):
    rng = np.random.default_rng(seed)
    unit = Unit.drawn(rng)
    unit = unit.wired_backwards(NAMES[1 + seed % 2]) if seed % 3 == 0 else unit
    bench = Bench(folder, beacon(350, 200, 70), unit=unit)
    bench.run(1)
    assert calibrate(bench, 70, rng.uniform(-8, 8, 3)) == "ADF CALIBRATED"
    return bench, rng


def main(units=6):
    errors = {each: [] for each in (None, *INTERFERERS)}
    for seed in range(units):
        with tempfile.TemporaryDirectory() as folder:
            bench, rng = calibrated(folder, seed)
            for khz in 190, 319, 320, 559, 560, 999, 1_000, 1_750:
                errors[None] += [*bench.errors_deg(khz, rng.uniform(0, 360))]
            for each in INTERFERERS:
                khz = int(rng.integers(200, 1_700))
                errors[each] += [*bench.errors_deg(khz, rng.uniform(0, 360), each)]
    print("| Other station | Valid | RMS | Worst |\n|---|---|---|---|")
    for each, found in errors.items():
        name = f"{each[0]:+g} kHz, {each[1]:+} dB" if each else "None"
        valid = np.array(found)[np.isfinite(found)]
        rms, worst = (np.sqrt(np.mean(valid**2)), valid.max()) if len(valid) else (np.nan,) * 2
        print(f"| {name} | {100 * len(valid) / len(found):.0f} % | {rms:.1f}° | {worst:.1f}° |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
