"""The printed case. case.scad gives the shapes, and the board file every position."""

from pathlib import Path

from hw.design.layout import Layout, Point
from hw.design.netlist import Netlist
from hw.design.project import run

SOURCE = Path(__file__).with_name("case.scad")
SHELLS = ("front", "back", "deep_back")
OUTPUTS = {
    SOURCE: (*(f"{shell}.stl" for shell in SHELLS), "spacers.stl", "add_on_outline.dxf"),
    SOURCE.with_name("loops.scad"): ("loop_collar.stl", "loop_cradle.stl"),
}
# The middle of the viewing area, as a fraction of the way from the backlight pins to the long row.
_WINDOW_FRACTION = 19.2 / 43.18


def _scad(value: object) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_scad, value))}]"
    return f"{value:.3f}"


def positions(layout: Layout, netlist: Netlist) -> str:
    """The text of positions.scad, which case.scad includes."""
    placed = layout.footprints

    def using(footprint: str) -> list[str]:
        return [part.reference for part in netlist.parts.values() if footprint in part.footprint]

    def on_edge(point: Point) -> tuple[float, float, float]:
        """The nearest point of the outline, and the direction out of it in degrees."""
        (x, y), (width, height) = point, layout.size_mm
        edges = (
            (y, x, 0, 90),
            (height - y, x, height, 270),
            (x, 0, y, 180),
            (width - x, width, y, 0),
        )
        return min(edges)[1:]

    def extent(reference: str) -> tuple[Point, Point]:
        """The middle of a part's pads, and the distance that they span each way."""
        xs, ys = zip(*(pad.at for pad in placed[reference].pads), strict=True)
        middle = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        return middle, (max(xs) - min(xs), max(ys) - min(ys))

    (x0, y0), (x1, y1) = placed["DS1"].centre("1", "20"), placed["DS1"].centre("21", "40")
    values = {
        "board": (*layout.size_mm, layout.thickness_mm),
        "holes": [placed[reference].at for reference in using("MountingHole")],
        "knobs": [placed[reference].centre("MP") for reference in using("RotaryEncoder")],
        "keys": [(*placed[key].centre("1", "2"), netlist[key].value) for key in using("SW_PUSH")],
        "window": (x0 + (x1 - x0) * _WINDOW_FRACTION, y0 + (y1 - y0) * _WINDOW_FRACTION),
        "antenna": on_edge(placed["J1"].centre("1")),
        "jack": on_edge(placed["J3"].at),
        "usb": on_edge(placed["A1"].centre("1", "40")),
        "power": on_edge(placed["SW1"].centre("2", "5")),
        "cans": [extent(reference) for reference in using("BMI-S")],
        "pico": extent("A1")[0],
        "gnss": extent("J4")[0],
        "header": extent("J5")[0],
        "cell_plug": extent("J6")[0],
    }
    return "".join(f"{name} = {_scad(value)};\n" for name, value in values.items())


def build(folder: Path, layout: Layout, netlist: Netlist) -> None:
    """Write every part, beside a copy of the source that OpenSCAD can open."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "positions.scad").write_text(positions(layout, netlist), encoding="utf-8")
    for source, names in OUTPUTS.items():
        (folder / source.name).write_bytes(source.read_bytes())
        for name in names:
            options = "--hardwarnings", "-D", f'part="{Path(name).stem}"', "-o", name
            run("openscad", *options, source.name, cwd=folder)
