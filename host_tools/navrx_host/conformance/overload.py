"""The project's own rule: whatever overloads the board must flag, and not mislead.

A reading misleads if it is valid, and wrong by more than its standard allows plus three times
the standard error that it gives itself.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from navrx_host.conformance import broadcast, common, meters
from navrx_host.conformance.cao_103_27 import BEARING_ERROR
from navrx_host.conformance.common import STEP_AT_S
from navrx_host.conformance.rig import Rig, Trace
from navrx_host.conformance.rows import (
    Control,
    Procedure,
    Row,
    Standard,
    in_both_modes,
    joined,
    ours,
    swept,
)
from navrx_host.conformance.signals import STANDARD_DDM, UNDESIRED_LOCALIZER, audio_signal
from navrx_host.limits import Limit
from navrx_sim.front_end import Source
from navrx_sim.modulation import Carrier, step
from navrx_sim.stations import Ils, Vor

_NONE = Limit("misleading", high=0, digits=0)
_LIMITS = {"vor": Limit("°", high=BEARING_ERROR.high), "loc": Limit("%", high=meters.CLASS_B.high)}
_BEYOND_NOISE = "The worst valid reading's error, less three of its standard errors."
_RADIAL_DEG = 45
_WATCH_S = 6.0
_UNDESIRED = "Undesired level, dBm"


def _station(rig: Rig, level_dbm: float = broadcast.WANTED_DBM) -> Source:
    signal = Vor(radial_deg=_RADIAL_DEG) if rig.mode == "vor" else Ils(ddm=STANDARD_DDM)
    return rig.source(signal, level_dbm)


def _excess(rig: Rig, trace: Trace) -> float:
    """The largest error of a valid reading beyond three standard errors, or zero for none."""
    if rig.mode == "vor":
        errors, sigmas = meters.bearing_errors_deg(trace, _RADIAL_DEG), trace["sigma_deg"]
    else:
        errors = meters.course_errors_percent(trace, STANDARD_DDM)
        sigmas = 100 * trace["sigma_ddm"] / STANDARD_DDM
    return float(np.max((np.abs(errors) - 3 * sigmas)[trace["valid"] == 1], initial=0))


def _guided(trace: Trace, name: str) -> Control:
    return common.control(name, trace.where(trace["t"] > _WATCH_S - 1))


def _never_misleads(
    rig: Rig,
    clause: str,
    title: str,
    method: str,
    x_label: str,
    sources: Callable[[float], list[Source]],
    values: Iterable[float],
    control: tuple[float, str],
) -> Row:
    """`control` is the one of `values` at which there must be guidance, and its description."""
    traces = {x: rig.measure(*sources(x), settle_s=0, watch_s=_WATCH_S) for x in values}
    points = [(x, _excess(rig, trace)) for x, trace in traces.items()]
    guided = _guided(traces[control[0]], control[1])
    method = f"{method} {_BEYOND_NOISE}"
    return swept(clause, title, _LIMITS[rig.mode], method, x_label, points, control=guided)


def _clipping(rig: Rig) -> Iterator[Row]:
    yield _never_misleads(
        rig,
        "level",
        "Too strong a station",
        "The station itself, up to +20 dBm.",
        common.LEVEL,
        lambda dbm: [_station(rig, dbm)],
        range(-20, 21, 5),
        (-20, "-20 dBm"),
    )


def _broadcast(rig: Rig) -> Iterator[Row]:
    pair = partial(broadcast.pair, 107.7, 2 * 107.7 - rig.channel_hz / 1e6)
    yield _never_misleads(
        rig,
        "broadcast",
        "FM intermodulation",
        "Two stations whose product falls on a channel that carries -86 dBm.",
        _UNDESIRED,
        lambda dbm: [_station(rig), *pair(dbm)],
        range(-44, -13, 5),
        (-44, "the station beside two of -44 dBm"),
    )
    yield _never_misleads(
        rig,
        "broadcast",
        "Blocking",
        "A carrier at 107.9 MHz, beside -86 dBm.",
        _UNDESIRED,
        lambda dbm: [_station(rig), *broadcast.blocker(107.9, dbm)],
        range(-30, 16, 5),
        (-30, "the station beside -30 dBm"),
    )


def _phantom(rig: Rig) -> Iterator[Row]:
    """A carrier 1 MHz away and a station 2 MHz away copy that station onto an empty channel."""

    def beside(level_dbm: float, from_s: float, *wanted: Source) -> Trace:
        level = step(from_s, -200, level_dbm)
        station = replace(_station(rig), frequency_hz=rig.channel_hz + 2e6, level_dbm=level)
        sources = *wanted, rig.source(Carrier(), level, 1e6), station
        return rig.measure(*sources, settle_s=0, watch_s=_WATCH_S + from_s)

    series = {
        when: [(dbm, int(beside(dbm, at_s)["valid"].sum())) for dbm in range(-46, -9, 4)]
        for when, at_s in (("on tuning", 0), ("later", STEP_AT_S))
    }
    guided = _guided(beside(-46, 0, _station(rig)), "a true -86 dBm, beside two of -46 dBm,")
    method = "Two signals that never clip the codec, and whose product is a perfect station."
    yield swept("phantom", "Phantom station", _NONE, method, _UNDESIRED, series, control=guided)


def _cross_modulation(rig: Rig) -> Iterator[Row]:
    in_step: Carrier = UNDESIRED_LOCALIZER
    drifting = audio_signal(150.4)
    if rig.mode == "vor":
        in_step = Vor(radial_deg=_RADIAL_DEG + 90)
        drifting = Vor(radial_deg=_RADIAL_DEG + 90, tone_hz=30.15)

    def sources(signal: Carrier, at_s: float, level_dbm: float) -> list[Source]:
        return [_station(rig), rig.source(signal, step(at_s, -200, level_dbm), 1e6)]

    for when, signal, at_s in (
        ("on tuning", in_step, 0.0),
        ("that starts later", in_step, STEP_AT_S),
        ("whose phase drifts", drifting, 0.0),
    ):
        yield _never_misleads(
            rig,
            "neighbour",
            f"Cross modulation {when}",
            "-86 dBm, with a station of its kind 1 MHz away.",
            _UNDESIRED,
            partial(sources, signal, at_s),
            range(-33, 2, 2),
            (-33, "the station beside the -33 dBm of DO-195, 2.2.2.2"),
        )
    yield _never_misleads(
        rig,
        "neighbour",
        "Cross modulation under a carrier",
        "-86 dBm, with a station of its kind that starts later, hidden from the detector by a "
        "bare carrier of -16 dBm.",
        _UNDESIRED,
        lambda dbm: [*sources(drifting, STEP_AT_S, dbm), rig.source(Carrier(), -16, -3e6)],
        (-50, *range(-30, -17, 2)),
        (-50, "the station beside that carrier and -50 dBm"),
    )


def _beats(rig: Rig) -> Iterator[Row]:
    """No overload, but the same rule. A beat on a navigation tone looks just like that tone."""
    is_vor = rig.mode == "vor"
    signal = Vor(radial_deg=_RADIAL_DEG + 90) if is_vor else Ils(ddm=-0.155)
    lines_hz = (
        (30, 60) if is_vor else (60, 90, 150, 240)
    )  # Its carrier or a sideband is on a tone.
    for name, beats_hz in (
        (
            "0.3 to 7 Hz from a tone or zero",
            [hz + off for hz in (0, *lines_hz) for off in (0.3, -2, 7)],
        ),
        ("on a tone or zero", [0, *lines_hz]),
    ):
        yield _never_misleads(
            rig,
            "beat",
            f"Co-channel beat {name}",
            "-86 dBm, with a station of its kind 20 dB weaker.",
            "Beat, Hz",
            lambda hz: [_station(rig), rig.source(signal, broadcast.WANTED_DBM - 20, hz)],
            [*beats_hz, 700],
            (700, "a beat of 700 Hz"),
        )


def _on_both_aids(procedure: Procedure) -> Procedure:
    def on(name: str, channel_hz: float, mode: str) -> Procedure:
        return lambda rig: [
            replace(row, title=f"{row.title}: {name}")
            for row in procedure(rig.tuned_to(channel_hz, mode))
        ]

    return ours(joined(on("VOR", 108.2e6, "vor"), in_both_modes(on("localizer", 108.1e6, "loc"))))


STANDARD = Standard(
    "Overload",
    "flags and does not mislead",
    "loc",
    {
        "level": _on_both_aids(_clipping),
        "broadcast": _on_both_aids(_broadcast),
        "phantom": _on_both_aids(_phantom),
        "neighbour": _on_both_aids(_cross_modulation),
        "beat": _on_both_aids(_beats),
    },
)
