"""The rows of a run, as JSON and as tables for a person."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from rich.console import Console
from rich.text import Text

from navrx_host.conformance.rows import FAIL, NEEDS_HARDWARE, PASS, Row, Standard
from navrx_host.outputs.verdicts import verdict_table

_JSON_VERSION = 1
_OWN = "navrx's own rows"


def group(row: Row) -> str:
    """The heading under which a row is counted."""
    return (
        _OWN if row.own else f"The standards' rows, {row.setup.name or 'as the handheld starts'}"
    )


def _count(rows: Iterable[Row]) -> dict[str, int]:
    counts = Counter(row.result for row in rows)
    return {result: counts[result] for result in (PASS, FAIL, NEEDS_HARDWARE)}


@dataclass
class Results:
    sections: dict[str, list[Row]] = field(default_factory=dict)  # By the standard's name.
    subjects: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, Mapping[str, str]] = field(default_factory=dict)

    def add(self, standard: Standard, rows: list[Row]) -> None:
        self.sections.setdefault(standard.name, []).extend(rows)
        self.subjects[standard.name] = standard.subject
        self.left_out[standard.name] = standard.left_out

    @property
    def rows(self) -> list[Row]:
        return [row for rows in self.sections.values() for row in rows]

    @property
    def counts(self) -> dict[str, int]:
        return _count(self.rows)

    @property
    def groups(self) -> dict[str, dict[str, int]]:
        """The counts under each heading, with the handheld as it starts first."""
        rows = sorted(self.rows, key=lambda row: (row.own, row.setup.name))
        return {name: _count(each) for name, each in itertools.groupby(rows, group)}

    @property
    def unexpected_failures(self) -> int:
        return sum(row.result == FAIL and not row.known_shortfall for row in self.rows)

    def summary(self) -> str:
        lines = [
            f"{name}: {counts[PASS]} pass, {counts[FAIL]} fail"
            + (f", {counts[NEEDS_HARDWARE]} need hardware." if counts[NEEDS_HARDWARE] else ".")
            for name, counts in self.groups.items()
        ]
        if known := self.counts[FAIL] - self.unexpected_failures:
            lines.append(
                f"Known shortfalls, marked *: {known} of the {self.counts[FAIL]} that fail."
            )
        return "\n".join([*lines, "Every figure is simulated or calculated."])

    def as_json(self) -> dict[str, Any]:
        rows = [_row_json(name, row) for name, rows in self.sections.items() for row in rows]
        summary = {
            **_counts_json(self.counts),
            "unexpected_failures": self.unexpected_failures,
            "groups": [{"name": name, **_counts_json(each)} for name, each in self.groups.items()],
        }
        left_out = [
            {"standard": name, "sections": sections, "reason": reason}
            for name, reasons in self.left_out.items()
            for sections, reason in reasons.items()
        ]
        return {"version": _JSON_VERSION, "summary": summary, "rows": rows, "left_out": left_out}

    def show(self, console: Console) -> None:
        headings = ("Clause", "Test", "Limit", "Measured", "Margin", "Result")
        for name, rows in self.sections.items():
            title = f"{name}: {self.subjects[name]}"
            console.print(verdict_table(title, headings, map(cells, rows), text_columns=2))
            notes = [
                *(f"{r.clause}, on the bench: {r.method}" for r in rows if r.measured is None),
                *(f"{r.clause} *: {r.cause}" for r in rows if r.cause and r.result == FAIL),
                *(f"Left out, {part}: {reason}" for part, reason in self.left_out[name].items()),
            ]
            for note in dict.fromkeys(notes):
                console.print(Text(f"  {note}", style="dim"))
            if notes:
                console.print()
        console.print(Text(self.summary()), soft_wrap=True)


def cells(row: Row) -> tuple[str, ...]:
    measured = margin = ""
    if row.measured is not None and not isinstance(row.limit, str):
        missing = "control flagged" if row.lacks_guidance else "no reading"
        measured = missing if row.margin is None else row.limit.text(row.measured)
        margin = "" if row.margin is None else row.limit.margin_text(row.margin)
    name = row.name + " [ours]" * row.own + " [calculated]" * row.calculated
    mark = " *" if row.result == FAIL and row.known_shortfall else ""
    return row.clause, name, str(row.limit), measured, margin, row.result + mark


def _counts_json(counts: dict[str, int]) -> dict[str, int]:
    return {result.replace(" ", "_"): count for result, count in counts.items()}


def _number(value: float | None) -> float | None:
    return None if value is None or math.isnan(value) else round(float(value), 5)


def _row_json(standard: str, row: Row) -> dict[str, Any]:
    bounds: dict[str, Any] = {"low": None, "high": None, "unit": None}
    if not isinstance(row.limit, str):
        bounds = row.limit.as_json()
    return {
        "standard": standard,
        "clause": row.clause,
        "title": row.name,
        "limit": str(row.limit),
        **bounds,
        "measured": _number(row.measured),
        "margin": _number(row.margin),
        "result": row.result,
        "known_shortfall": row.known_shortfall,
        "procedure": row.method,
        "cause": row.cause,
        "own": row.own,
        "calculated": row.calculated,
        "localizer_alone": not row.setup.shared,
        "fm_filter": row.setup.band_stop,
        "control": row.control and asdict(row.control),
    }
