"""The add-on boards' simulations. Each module here is named after its project in hw/kicad.

A module has a class `Simulation`, which is given the board's netlist. Its page is written to
NAME-figures.md, and its plots to NAME-figures.png.
"""

import importlib
import pkgutil
from pathlib import Path
from typing import Protocol

import matplotlib.figure

from hw.design.netlist import Netlist
from hw.design.project import HW
from hw.spice.figure import Figure
from hw.spice.page import save_plot

NAMES = tuple(module.name for module in pkgutil.iter_modules(__path__))


class Simulation(Protocol):
    def figures(self) -> list[Figure]: ...

    def page(self) -> str: ...

    def plot(self, sheet: matplotlib.figure.Figure) -> None: ...


def project(name: str) -> Path:
    return HW / "kicad" / name / f"{name}.kicad_pro"


def simulate(name: str) -> Simulation:
    netlist = Netlist.load(project(name).with_suffix(".kicad_sch"))
    return importlib.import_module(f"{__name__}.{name}").Simulation(netlist)


def write(name: str, simulation: Simulation, folder: Path) -> None:
    (folder / f"{name}-figures.md").write_text(simulation.page(), encoding="utf-8")
    sheet = matplotlib.figure.Figure(figsize=(10, 7), layout="constrained")
    simulation.plot(sheet)
    save_plot(sheet, folder / f"{name}-figures.png")
