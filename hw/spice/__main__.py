"""Simulate the schematics, write the figures and plots to a folder, and fail on a broken limit."""

import argparse
import sys
from pathlib import Path

from hw.design.layout import Layout
from hw.design.netlist import Netlist
from hw.design.project import ToolError
from hw.spice import add_ons
from hw.spice.report import Report

parser = argparse.ArgumentParser(prog="python -m hw.spice", description=__doc__)
parser.add_argument("folder", type=Path)
folder = parser.parse_args().folder
try:
    report = Report(Netlist.load(), Layout())
    simulations = {name: add_ons.simulate(name) for name in add_ons.NAMES}
except (ToolError, ValueError) as error:
    sys.exit(str(error))
report.write(folder)
figures = report.figures()
for name, simulation in simulations.items():
    add_ons.write(name, simulation, folder)
    figures += simulation.figures()
if failed := [" | ".join(figure.row()) for figure in figures if not figure.passed]:
    sys.exit("\n".join(failed))
print(f"ngspice: {len(figures)} figures within their limits; see {folder}")
