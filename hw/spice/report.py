"""The page of figures and its plots."""

from pathlib import Path

import matplotlib.figure

from hw.design import factory
from hw.design.layout import Layout
from hw.design.netlist import Netlist
from hw.design.project import FM_STOP_SCHEMATIC, PROJECTS
from hw.spice import add_ons, bands, fm_stop, loop, ngspice
from hw.spice.baseband import BasebandRun
from hw.spice.figure import Figure
from hw.spice.page import limits, orders, save_plot, table, tenths
from navrx_sim import cascade
from navrx_sim.cascade import Budget

_TEMPLATE = Path(__file__).with_name("figures.md.in")
_REFERENCE_HZ = 113e6


def _levels() -> str:
    rows = []
    for level_dbm in (-110, -93, -70, -50, -30, -10):
        step = cascade.step_for(_REFERENCE_HZ, level_dbm)
        budget = Budget.at(_REFERENCE_HZ, step)
        figures = budget.gain_db, budget.noise_figure_db, budget.iip3_dbm
        margins = budget.headroom_db(level_dbm), budget.cn0_dbhz(level_dbm)
        rows.append([level_dbm, cascade.GAIN_STEPS_DB[step], *tenths(*figures, *margins)])
    header = "Level, dBm|Back-off, dB|Gain, dB|NF, dB|IIP3, dBm|Headroom, dB|C/N0, dB-Hz"
    return table(header, rows)


def _intermodulation() -> str:
    rows = []
    for near, far in ((107.9, 107.7), (105, 101), (102, 94), (99, 89)):
        product_dbm = cascade.intermodulation_dbm(near * 1e6, far * 1e6, -35)
        rows.append([f"{near} and {far}", f"{2 * near - far:.1f}", f"{product_dbm:.0f}"])
    return table("Stations, MHz|Product, MHz|Product, dBm", rows)


class Report:
    def __init__(self, netlist: Netlist, layout: Layout) -> None:
        self.bands = [bands.BandRun(netlist, layout, band) for band in cascade.BANDS]
        self.baseband = BasebandRun(netlist)
        self.loop = loop.LoopRun(netlist)
        self.fm_stop = fm_stop.FmStopRun(Netlist.load(FM_STOP_SCHEMATIC))

    def _band_figures(self) -> list[Figure]:
        return [figure for run in self.bands for figure in run.figures()]

    def _noise_figures(self) -> list[Figure]:
        """Loss ahead of the demodulator adds to the noise figure, decibel for decibel."""
        result = []
        for run in self.bands:
            budget = Budget.at(run.band.low_hz)
            trials = budget.noise_figure_db + budget.stages[0].gain_db + run.loss_db
            name = f"{run.band.name.capitalize()}: noise figure"
            result.append(Figure(name, "dB", trials, at_most=16))
        return result

    def figures(self) -> list[Figure]:
        circuits = self._band_figures() + self.baseband.figures() + self.loop.figures()
        return circuits + self._noise_figures() + self.fm_stop.figures()

    def page(self) -> str:
        stages = Budget.at(_REFERENCE_HZ).stages
        return _TEMPLATE.read_text(encoding="utf-8").format(
            trials=ngspice.RANDOM_TRIALS,
            bands=limits(self._band_figures()),
            baseband=limits(self.baseband.figures()),
            loop=limits(self.loop.figures()),
            fm_filter=limits(self.fm_stop.figures()),
            fm_stop=fm_stop,
            notch_error_mhz=fm_stop.NOTCH_ERROR_HZ / 1e6,
            noise=limits(self._noise_figures()),
            stages=table(
                "Stage|Gain, dB|NF, dB",
                ([stage.name, *tenths(stage.gain_db, stage.noise_figure_db)] for stage in stages),
            ),
            levels=_levels(),
            intermodulation=_intermodulation(),
            loads=table(
                "Load|Rail|mA",
                ([load.name, load.rail, f"{load.current_ma:g}"] for load in cascade.LOADS),
            ),
            cascade=cascade,
            loop_spread=loop.GAIN_SPREAD,
            q_spread=bands.Q_SPREAD,
            node_pf=cascade.NODE_F * 1e12,
            current_ma=cascade.current_ma(),
            hours=cascade.endurance_h(),
            hours_with_options=cascade.endurance_h(options=True),
            orders=orders(*(path for path in PROJECTS if path.stem not in add_ons.NAMES)),
            factory=factory,
        )

    def write(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "figures.md").write_text(self.page(), encoding="utf-8")
        plots = {
            name: matplotlib.figure.Figure(figsize=(10, height), layout="constrained")
            for name, height in (
                ("filters", 8),
                ("baseband", 3.5),
                ("loop", 3.5),
                ("fm-filter", 3.5),
            )
        }
        for run, row in zip(self.bands, plots["filters"].subplots(3, 2), strict=True):
            run.plot(*row)
        plots["filters"].supxlabel("MHz (green: the band; red: FM broadcast; purple: 3 x LO)")
        self.baseband.plot(plots["baseband"].subplots())
        self.loop.plot(*plots["loop"].subplots(1, 2))
        self.fm_stop.plot(*plots["fm-filter"].subplots(1, 2))
        for name, plot in plots.items():
            save_plot(plot, folder / f"{name}.png")
