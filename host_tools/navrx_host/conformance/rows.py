"""What a clause's procedure gives back: a measurement beside its limit."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from navrx_host.conformance.rig import AS_IT_STARTS, LOCALIZER_ALONE, Rig, Setup
from navrx_host.limits import Limit

PASS, FAIL, NEEDS_HARDWARE = "pass", "fail", "needs hardware"

_LEAST_GUIDANCE_PERCENT = 90

Points = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Sweep:
    """The points behind a measurement. Each series holds (x, value), in the limit's unit."""

    x_label: str
    series: Mapping[str, Points]


@dataclass(frozen=True)
class Control:
    """The same bench with nothing wrong, and how many of its readings gave guidance.

    A receiver that flags everything would pass a row that only forbids, so such a row has one.
    """

    signal: str
    guidance_percent: float

    @property
    def holds(self) -> bool:
        return self.guidance_percent >= _LEAST_GUIDANCE_PERCENT

    def __str__(self) -> str:
        return f"Control: {self.signal} gave guidance {self.guidance_percent:.0f} % of the time."


@dataclass(frozen=True)
class Row:
    """`measured` is None where only a bench can tell, and NaN where the receiver gave nothing.

    `method` says how it was measured, or how to do that on the bench. `known_shortfall` marks a
    limit that the receiver is known not to meet, and `cause` says why. `own` marks a row whose
    limit is this project's choice, and `calculated` one in which no signal was simulated.
    """

    clause: str
    title: str
    limit: Limit | str
    measured: float | None
    method: str
    sweep: Sweep | None = None
    known_shortfall: bool = field(default=False, kw_only=True)
    cause: str | None = field(default=None, kw_only=True)
    control: Control | None = field(default=None, kw_only=True)
    setup: Setup = field(default=AS_IT_STARTS, kw_only=True)
    own: bool = field(default=False, kw_only=True)
    calculated: bool = field(default=False, kw_only=True)

    @property
    def name(self) -> str:
        return f"{self.title} ({self.setup.name})" if self.setup.name else self.title

    @property
    def lacks_guidance(self) -> bool:
        return self.control is not None and not self.control.holds

    @property
    def margin(self) -> float | None:
        if isinstance(self.limit, str) or self.measured is None or math.isnan(self.measured):
            return None
        return None if self.lacks_guidance else self.limit.margin(self.measured)

    @property
    def result(self) -> str:
        if self.measured is None:
            return NEEDS_HARDWARE
        return PASS if self.margin is not None and self.margin >= 0 else FAIL


Procedure = Callable[[Rig], Iterable[Row]]


@dataclass(frozen=True)
class Standard:
    name: str
    subject: str
    mode: str
    procedures: Mapping[str, Procedure]  # By the clause that all their rows begin with.
    left_out: Mapping[str, str] = field(default_factory=dict)  # Sections, and why.


def in_setups(procedure: Procedure, *setups: Setup) -> Procedure:
    """The procedure as the handheld starts, with each row followed by those of other setups."""

    def repeated(rig: Rig) -> Iterator[Row]:
        runs = [
            [replace(row, setup=setup) for row in procedure(replace(rig, setup=setup))]
            for setup in (AS_IT_STARTS, *setups)
        ]
        for first, *others in zip(*runs, strict=True):
            yield first
            yield from (row for row in others if row.measured is not None)

    return repeated


def in_both_modes(procedure: Procedure) -> Procedure:
    """For a localizer: with the tuner shared, and with the tuner to itself."""
    return in_setups(procedure, LOCALIZER_ALONE)


def joined(*procedures: Procedure) -> Procedure:
    return lambda rig: [row for procedure in procedures for row in procedure(rig)]


def ours(procedure: Procedure) -> Procedure:
    return lambda rig: [replace(row, own=True) for row in procedure(rig)]


def worst(limit: Limit, values: Iterable[float]) -> float:
    """The value nearest to failing. One that is missing is the worst of all."""
    return min(values, key=lambda value: -math.inf if math.isnan(value) else limit.margin(value))


def swept(
    clause: str,
    title: str,
    limit: Limit,
    method: str,
    x_label: str,
    series: Points | Mapping[str, Points],
    known_shortfall: bool = False,
    *,
    control: Control | None = None,
    own: bool = False,
) -> Row:
    """A row for the worst point of a sweep."""
    named = series if isinstance(series, Mapping) else {"": series}
    measured = worst(limit, (value for points in named.values() for _, value in points))
    row = Row(clause, title, limit, measured, method, Sweep(x_label, named))
    return replace(row, known_shortfall=known_shortfall, control=control, own=own)


def on_bench(clause: str, title: str, limit: str, procedure: str) -> Row:
    return Row(clause, title, limit, None, procedure)


def bench_only(clause: str, title: str, limit: str, procedure: str) -> dict[str, Procedure]:
    """The entry in Standard.procedures for a clause of which nothing can be simulated."""
    return {clause: lambda rig: [on_bench(clause, title, limit, procedure)]}
