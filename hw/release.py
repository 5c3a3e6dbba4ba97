"""Check every board and, only if all are clean, write what a factory needs to hw/fab."""

import csv
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

from hw.design import bom, bom_page, factory, rules
from hw.design.layout import Layout
from hw.design.netlist import Netlist
from hw.design.project import FAB, HW, PROJECT, PROJECTS, ToolError, kicad

_OTHER_LAYERS = "F.Paste,F.Mask,B.Mask,F.SilkS,B.SilkS,Edge.Cuts"
# A new column goes last, so that a script that counts them keeps working.
_BOM_HEADER = (
    "Designator,Quantity,Comment,Footprint,Manufacturer,MPN,Fit,Estimated USD each,LCSC Part #"
)


def _write_csv(path: Path, header: str, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(","), *rows])


def _write_gerbers(folder: Path, board: Path) -> None:
    gerbers = folder / "gerbers"
    gerbers.mkdir()
    layers = ",".join([*Layout(board).copper_layers, _OTHER_LAYERS])
    kicad(f"pcb export gerbers --layers {layers} --use-drill-file-origin", f"{gerbers}/", board)
    kicad("pcb export drill --drill-origin plot --excellon-separate-th", f"{gerbers}/", board)
    shutil.make_archive(str(folder / f"{board.stem}-gerbers"), "zip", gerbers)


def _write_bom(path: Path, lines: list[bom.Line]) -> None:
    rows = [
        (
            ",".join(line.references),
            line.quantity,
            line.value,
            line.footprint,
            line.manufacturer,
            line.mpn,
            line.fit,
            line.price_usd,
            line.lcsc,
        )
        for line in lines
    ]
    _write_csv(path, _BOM_HEADER, rows)


def _write_positions(path: Path, board: Path, lines: list[bom.Line]) -> None:
    """Under the headings that the factory expects, and turned as its machines count."""
    kicad("pcb export pos --format csv --units mm --use-drill-file-origin", path, board)
    with path.open(encoding="utf-8", newline="") as file:
        placed = {row["Ref"]: row for row in csv.DictReader(file)}
    rows = []
    for line in lines:
        for row in (placed[reference] for reference in line.references):
            if row["Side"] != "top":
                raise ValueError(f"{row['Ref']}: the factory fits the top side only")
            degrees = (float(row["Rot"]) + factory.turn(line.footprint, line.lcsc).degrees) % 360
            rows.append((row["Ref"], row["PosX"], row["PosY"], row["Side"], f"{degrees:g}"))
    _write_csv(path, "Designator,Mid X,Mid Y,Layer,Rotation", rows)


def folder_of(project: Path) -> Path:
    """The receiver's files lie in hw/fab itself, and each other board has a folder there."""
    return FAB if project == PROJECT else FAB / project.stem


def export(folder: Path, lines: list[bom.Line], project: Path = PROJECT) -> None:
    board = project.with_suffix(".kicad_pcb")
    folder.mkdir(parents=True, exist_ok=True)
    _write_gerbers(folder, board)
    _write_bom(folder / "bom.csv", lines)
    _write_bom(folder / "bom-smt.csv", factory.fitted(lines))
    _write_bom(folder / "consigned.csv", factory.consigned(lines))
    _write_positions(folder / "positions.csv", board, factory.fitted(lines))
    bom_page.write(folder / "bom.html", board)
    kicad("sch export pdf", folder / "schematic.pdf", project.with_suffix(".kicad_sch"))
    drawing = "pcb export pdf --mode-single --black-and-white --layers F.Fab,Edge.Cuts"
    kicad(drawing, folder / "assembly.pdf", board)


def main() -> int:
    # Files from an earlier, different board must not outlive a failed check.
    shutil.rmtree(FAB, ignore_errors=True)
    problems = [
        f"{project.stem}: {problem}"
        for project in PROJECTS
        for check in (rules.silenced, rules.schematic_violations, rules.board_violations)
        for problem in check(project)
    ]
    if problems:
        print(*problems, f"{len(problems)} problems; nothing exported", sep="\n", file=sys.stderr)
        return 1
    print("ERC, DRC and schematic parity: no violations, nothing unrouted, no rule silenced")
    for project in PROJECTS:
        lines = bom.lines(Netlist.load(project.with_suffix(".kicad_sch")), project)
        export(folder_of(project), lines, project)
        print(f"Wrote {project.stem} to {folder_of(project).relative_to(HW.parent)}")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (ToolError, ValueError) as error:
        sys.exit(str(error))
