"""Faint signals with a damping of 10 s, beside the Cramer-Rao bound.

`python tests/damping_sweep.py` prints the table of docs/field.md.
"""

import numpy as np

from navrx_sim.stations import Ils, Vor
from rig import receive

DAMPING_S = 10
RUNS, SECONDS, SETTLED_S = 8, 60, 20
LEVELS_DBHZ = {"vor": (41, 38, 36, 35, 34), "loc": (44, 41, 38)}


def errors(mode, cn0_dbhz, seed):
    """Of a station anywhere within its tolerances of frequency. NaN where it is flagged."""
    rng = np.random.default_rng(seed)
    radial_deg, ddm = rng.uniform(0, 360), rng.uniform(-0.155, 0.155)
    fast, subcarrier_fast = rng.uniform(0.99, 1.01, 2)
    station = Ils(ddm=ddm, tone90_hz=90 * fast, tone150_hz=150 * fast)
    if mode == "vor":
        form = {"tone_hz": 30 * fast, "subcarrier_hz": 9_960 * subcarrier_fast}
        station = Vor(radial_deg=radial_deg, doppler=bool(seed % 2), **form)
    scene = {"cn0": cn0_dbhz, "seed": seed, "offset_hz": rng.uniform(-3e3, 3e3)}
    run = receive(mode, station, SECONDS, settings={"damping_ms": 1_000 * DAMPING_S}, **scene)
    run = run.after(SETTLED_S)
    return run.error(radial_deg) if mode == "vor" else run.ddm - ddm


def bound(mode, cn0_dbhz):
    """A depth measured for T has a variance of N0 / (C T), and one pole averages for twice its
    time constant. The radial's error is that of the 30 Hz AM alone, and a DDM has two depths.
    """
    sigma = 1 / np.sqrt(10 ** (cn0_dbhz / 10) * 2 * DAMPING_S)
    return np.degrees(sigma / 0.3) if mode == "vor" else np.sqrt(2) * sigma


def row(mode, cn0_dbhz):
    found = np.concatenate([errors(mode, cn0_dbhz, 100 * cn0_dbhz + n) for n in range(RUNS)])
    valid = found[np.isfinite(found)]
    sizes = np.sqrt(np.mean(valid**2)), bound(mode, cn0_dbhz), np.abs(valid).max(initial=0)
    cells = " | ".join(f"{each:.2f}°" if mode == "vor" else f"{each:.4f}" for each in sizes)
    name = "VOR" if mode == "vor" else "Localizer"
    return f"| {name}, {cn0_dbhz} dB-Hz | {100 * len(valid) / len(found):.0f} % | {cells} |"


if __name__ == "__main__":
    print("| Signal | Valid | RMS error | Bound | Worst |")
    print("|---" * 5 + "|")
    for mode, levels in LEVELS_DBHZ.items():
        for cn0_dbhz in levels:
            print(row(mode, cn0_dbhz), flush=True)
