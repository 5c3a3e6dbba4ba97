"""The NDB/ADF add-on: its amplifiers and filters in ngspice, and its budget."""

from pathlib import Path

import matplotlib.figure
import numpy as np

from hw.design.netlist import Netlist
from hw.spice import add_ons, ngspice
from hw.spice.add_ons.adf import budget, channels
from hw.spice.figure import Figure
from hw.spice.page import limits, orders, table
from navrx_sim import cascade
from navrx_sim.adf import circuit

_TEMPLATE = Path(__file__).with_name("figures.md.in")
_BROADCAST_KHZ = (531, 1700)
_TICKS_KHZ = (200, 500, 1000, 2000, 5000)


class Simulation:
    def __init__(self, netlist: Netlist) -> None:
        self.bands = [channels.BandRun(netlist, band) for band in range(len(circuit.FILTERS))]
        self._budget = budget.figures()

    def _band_figures(self) -> list[Figure]:
        return [figure for run in self.bands for figure in run.figures()]

    def figures(self) -> list[Figure]:
        return self._band_figures() + self._budget

    def page(self) -> str:
        return _TEMPLATE.read_text(encoding="utf-8").format(
            trials=ngspice.RANDOM_TRIALS,
            channels=channels,
            bands=limits(self._band_figures()),
            circuit=circuit,
            budget=budget,
            levels=budget.levels(),
            units=limits(self._budget),
            loads=table("Load|Rail|mA", budget.LOADS),
            current_ma=budget.current_ma(),
            receiver_ma=cascade.current_ma(),
            hours=budget.endurance_h(),
            orders=orders(add_ons.project("adf")),
        )

    def plot(self, sheet: matplotlib.figure.Figure) -> None:
        for run, axes in zip(self.bands, sheet.subplots(2, 2).flat, strict=True):
            khz = run.sweep.frequency_hz / 1e3
            band_khz = np.array([run.filter.low_hz, run.filter.high_hz]) / 1e3
            level_db = ngspice.decibels(run.filtered[1] / run.amplified[1, 0, 0])
            axes.semilogx(khz, level_db[0])
            axes.fill_between(khz, level_db.min(axis=0), level_db.max(axis=0), alpha=0.3)
            axes.axvspan(*band_khz, color="green", alpha=0.2)
            axes.axvspan(*(3 * band_khz - 4 * channels.IF_HZ / 1e3), color="purple", alpha=0.15)
            axes.plot(_BROADCAST_KHZ, (-2, -2), color="red", linewidth=3)
            axes.set(xlim=(180, 9e3), ylim=(-110, 0), ylabel="A loop's channel, dB")
            axes.set_xticks(_TICKS_KHZ, map(str, _TICKS_KHZ))
            axes.minorticks_off()
        sheet.supxlabel("kHz (green: the band; purple: 3 x LO; red: AM broadcast)")
