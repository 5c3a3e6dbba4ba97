"""What every page of figures is made of: Markdown tables, and plots."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib.figure

from hw.design import bom, factory
from hw.design.layout import Layout
from hw.design.netlist import Netlist
from hw.spice.figure import Figure


def table(header: str, rows: Iterable[Sequence[object]]) -> str:
    titles = header.split("|")
    lines = [titles, ["---"] * len(titles), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def limits(figures: Iterable[Figure]) -> str:
    return table("Quantity|Nominal|All trials|Limit", (figure.row() for figure in figures))


def tenths(*values: float) -> list[str]:
    return [f"{value:.1f}" for value in values]


def orders(*projects: Path) -> str:
    """What a batch costs and needs, with a column for each board."""
    columns = []
    for project in projects:
        netlist = Netlist.load(project.with_suffix(".kicad_sch"))
        lines = bom.lines(netlist, project)
        layers = Layout(project.with_suffix(".kicad_pcb")).copper_layers
        usd = factory.batch_usd(lines, netlist, len(layers))
        usd["**All five**"] = sum(usd.values())
        usd["Options, for one"] = bom.cost_usd(lines, "optional")
        on_board = [line for line in lines if line.references]
        listed = sum(bool(line.lcsc) for line in on_board)
        columns.append(
            {
                **{f"{item}, USD": f"{cost:.0f}" for item, cost in usd.items()},
                "Lines on the board with an LCSC number": f"{listed} of {len(on_board)}",
                "To consign": ", ".join(line.mpn for line in factory.consigned(lines))
                or "nothing",
                "Rotation in doubt": ", ".join(factory.doubtful_turns(lines)) or "none",
            }
        )
    header = "|".join(["Item", *(f"`{project.stem}`" for project in projects)])
    return table(header, ([item, *(column[item] for column in columns)] for item in columns[0]))


def save_plot(sheet: matplotlib.figure.Figure, path: Path) -> None:
    for axes in sheet.axes:
        axes.grid(alpha=0.4)
    sheet.savefig(path, dpi=80)
