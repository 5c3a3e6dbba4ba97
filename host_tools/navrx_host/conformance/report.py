"""A run as one self-contained HTML page, with a plot of every sweep."""

import math

import jinja2
import numpy as np
from matplotlib.figure import Figure

from navrx import __version__
from navrx_host.conformance.results import Results, cells
from navrx_host.conformance.rows import Row
from navrx_host.limits import Limit
from navrx_host.outputs.plots import as_data_uri

_PAGES = jinja2.Environment(
    loader=jinja2.PackageLoader("navrx_host.conformance"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_LIMIT_COLOUR = "#c0392b"
_MARKERS = "osD^"


def _plot(row: Row) -> str | None:
    """None for a row without a sweep, or with one that only ever gives its limit."""
    limit, sweep = row.limit, row.sweep
    if sweep is None or not isinstance(limit, Limit):
        return None
    if all(limit.margin(value) == 0 for points in sweep.series.values() for _, value in points):
        return None
    figure = Figure(figsize=(4.4, 2.7))
    figure.subplots_adjust(0.15, 0.17, 0.97, 0.86)
    axes = figure.add_subplot(xlabel=sweep.x_label, ylabel=limit.unit.replace("°", "degrees"))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    for (name, points), marker in zip(sweep.series.items(), _MARKERS, strict=False):
        x, y = np.array(sorted(points), float).T
        axes.plot(x, y, marker, markersize=3.5 if len(x) < 50 else 1.5, label=name)
        missing = x[np.isnan(y)]
        axes.plot(
            missing, 0 * missing, "x", color=_LIMIT_COLOUR, transform=axes.get_xaxis_transform()
        )
    for end in filter(math.isfinite, (limit.low, limit.high)):
        axes.axhline(end, color=_LIMIT_COLOUR, linestyle="--", linewidth=1)
    if len(sweep.series) > 1:
        axes.legend(
            loc="lower center", bbox_to_anchor=(0.5, 0.98), ncols=2, frameon=False, fontsize=7
        )
    return as_data_uri(axes)


def page(results: Results) -> str:
    sections = {
        name: [{"cells": cells(row), "row": row, "plot": _plot(row)} for row in rows]
        for name, rows in results.sections.items()
    }
    return _PAGES.get_template("conformance.html").render(
        sections=sections, results=results, version=__version__
    )
