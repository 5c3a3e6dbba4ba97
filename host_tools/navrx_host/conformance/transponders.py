"""FAA AC 00-31A, 184 to 192: the DME and TACAN receiver.

The board cannot tune these, so there is no front end to model. navrx never interrogates, so it is
given the times at which a simulated aircraft does.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from navrx_host.conformance import common, meters
from navrx_host.conformance.common import ALWAYS_FLAGGED, NEVER_FLAGGED
from navrx_host.conformance.rig import Rig, Trace, peak, play
from navrx_host.conformance.rows import Procedure, Row, on_bench, swept
from navrx_host.dsp.pulse_blocks import pack, pulse_blocks
from navrx_host.dsp.pulse_detector import detect
from navrx_host.limits import Limit
from navrx_sim.modulation import Ident, Real, step, value_at
from navrx_sim.pulses import Pulses, events_of
from navrx_sim.scene import Emitter, Scene
from navrx_sim.transponder import Aircraft, Antenna, Transponder

_BEARING_ERROR = Limit("°", -3, 3)
# 187 allows 0.5 NM, less the station's 0.1 NM in squares. Its 3 % of a long distance is not used.
_DISTANCE_ERROR = Limit("NM", -math.sqrt(0.24), math.sqrt(0.24))
# The weakest signal of 123 is -84.5 dBm. With a noise figure of 5 dB, which is assumed:
_CN0_DBHZ = 84.5
_SNR_DB = 25  # The same in the pulse detector's filter, with 4 dB to spare for its losses.
_FROM_EVENTS = f"From lists of pulses at {_SNR_DB} dB, for codes X and Y."
_SETTLE_S = 2.0
_LOST_AT_S = 4.0
_MOST_MEMORY_S = 15  # 188.
_CODES = ("X", "Y")
_RADIAL = "Radial, degrees"


def _seed(rig: Rig) -> int:
    return int(rig.seeds.integers(1 << 32))


def _flying(rig: Rig, distance_nm: float, speed_kt: float) -> Aircraft:
    return Aircraft(lambda t_s: distance_nm + speed_kt * t_s / 3600, seed=_seed(rig))


def _hear(
    rig: Rig,
    seconds: float,
    train: Pulses,
    aircraft: Aircraft | None = None,
    courses_deg: Sequence[float] = (),
) -> Trace:
    """As a DME if there is an aircraft, and otherwise as a TACAN."""
    mode, asked_s = ("dme", aircraft.interrogations_s(seconds)) if aircraft else ("tacan", ())
    receiver = rig.make(mode, ranging=True) if aircraft else rig.make(mode)
    blocks = pulse_blocks(events_of(train, snr_db=_SNR_DB, seed=_seed(rig)), seconds, asked_s)
    return play(mode, receiver, blocks, courses_deg)


def _distance_errors_nm(trace: Trace, aircraft: Aircraft) -> Real:
    return trace["distance_nm"] - value_at(aircraft.distance_nm, trace["t"])


def _beside(rig: Rig, undesired: Transponder, ratio_db: float, offset_hz: float) -> list[float]:
    """The worst distance and bearing of a TACAN, and whether its ident is shown, from I/Q."""
    seconds, radial_deg, aircraft = 3.8, 123, _flying(rig, 40, -300)
    ident = Ident("SET", dot_s=0.1, start_s=1.2)
    wanted = Transponder("X", 2700, ident, Antenna(radial_deg), (aircraft,), seed=_seed(rig))
    other = replace(undesired, seed=_seed(rig)).pulses(seconds)
    emitters = Emitter(wanted.pulses(seconds)), Emitter(other, offset_hz, -ratio_db)
    rate_hz = 1.5e6 * (1 + round(abs(offset_hz) / 1e6))
    scale = np.float32(0.25 * min(10 ** (ratio_db / 20), 0.5))
    pieces = Scene(emitters, _CN0_DBHZ, _seed(rig)).pieces(seconds, rate_hz)
    frames = (scale * p.astype(np.complex64).view(np.float32).reshape(-1, 2) for p in pieces)
    asked_s = aircraft.interrogations_s(seconds)
    blocks = [pack(n, events, asked_s) for n, events in enumerate(detect(frames, rate_hz, 0))]
    trace = play("tacan", rig.make("tacan", ranging=True), blocks).during(_SETTLE_S, seconds)
    return [
        peak(_distance_errors_nm(trace, aircraft)),
        peak(meters.bearing_errors_deg(trace, radial_deg)),
        100 * ({each["ident"] for each in trace.readings} - {None} == {ident.text}),
    ]


def _protection(clause: str, name: str, cases: Sequence[tuple[bool, float, float]]) -> Procedure:
    """Each case is whether the undesired station is a TACAN, the ratio, and the offset."""

    def procedure(rig: Rig) -> Iterator[Row]:
        ident = Ident("MOO", dot_s=0.11, start_s=0.4)
        found = []
        for is_tacan, ratio_db, offset_hz in cases:
            antenna = Antenna(213, turns_hz=15.02, north_s=0.05) if is_tacan else None
            other = Transponder("X", 2700, ident, antenna)
            found.append(_beside(rig, other, ratio_db, offset_hz))
        method = (
            f"The worst reading of a TACAN at {_CN0_DBHZ} dB-Hz, from I/Q through the pulse "
            "detector (184)."
        )
        limits = _DISTANCE_ERROR, _BEARING_ERROR, Limit("% right", low=100, digits=0)
        for n, quantity in enumerate(("Distance", "TACAN bearing", "DME ident")):
            points = [(case[2] / 1e6, each[n]) for case, each in zip(cases, found, strict=True)]
            yield swept(clause, f"{quantity}: {name}", limits[n], method, "Offset, MHz", points)

    return procedure


def _real_neighbours(rig: Rig) -> Iterator[Row]:
    procedure = (
        "Repeat 29 b with a front end, and with neighbours whose spectrum is at the limits of "
        "124. The simulated pulses are Gaussian, and spill nothing into the next channel."
    )
    yield on_bench("184", "Rejection of real neighbours", "as 29 b", procedure)


def _distance_shown(rig: Rig) -> Iterator[Row]:
    procedure = (
        "navrx has no interrogator. Beside a certified set, with its interrogations timed on the "
        "same clock, compare the two displays."
    )
    yield on_bench("185", "Distance from a real interrogator", "slant range", procedure)


def _losing(rig: Rig, code: str, how: str) -> Trace:
    """A distance is tracked until the replies stop, or the whole station."""
    aircraft, seconds = _flying(rig, 60, 400), _LOST_AT_S + _MOST_MEMORY_S + 2
    efficiency = step(_LOST_AT_S, 0.7, 0)
    station = Transponder(code, aircraft=(aircraft,), efficiency=efficiency, seed=_seed(rig))
    train = station.pulses(seconds)
    if how == "station":
        train = train.only(train.t_s < _LOST_AT_S)
    return _hear(rig, seconds, train, aircraft)


def _distance_warning(rig: Rig) -> Iterator[Row]:
    series, before = {}, []
    for how in ("replies", "station"):
        points = []
        for n, code in enumerate(_CODES):
            trace = _losing(rig, code, how)
            before.append(trace.during(_LOST_AT_S - 1, _LOST_AT_S))
            in_memory = np.array([each["ranging"] == "memory" for each in trace.readings])
            lost = trace.where((trace["t"] > _LOST_AT_S + 1.5) & ~in_memory)
            points.append((n, lost.flagged_percent if lost.readings else math.nan))
        series[f"no {how}"] = points
    method = f"Every reading not marked as memory, from 1.5 s after the loss. {_FROM_EVENTS}"
    control = common.control("the signal before the loss", *before)
    title = "Flag: no replies, or no station"
    yield swept("186", title, ALWAYS_FLAGGED, method, "Code", series, control=control)


def _distance_accuracy(rig: Rig) -> Iterator[Row]:
    series: dict[str, list[tuple[float, float]]] = {code: [] for code in _CODES}
    for code in _CODES:
        for distance_nm, speed_kt in ((0.5, 100), (5, -200), (16, 0), (60, 600), (200, -600)):
            aircraft = _flying(rig, distance_nm, speed_kt)
            train = Transponder(code, aircraft=(aircraft,), seed=_seed(rig)).pulses(5)
            trace = _hear(rig, 5, train, aircraft).during(_SETTLE_S, 5)
            series[code].append((distance_nm, peak(_distance_errors_nm(trace, aircraft))))
    method = (
        f"The worst reading, at up to 600 kt, with 70 % of 25 replies a second. {_FROM_EVENTS}"
    )
    yield swept("187", "Distance", _DISTANCE_ERROR, method, "Distance, NM", series)


def _memory(rig: Rig) -> Iterator[Row]:
    kept, idents, errors = [], [], []
    for n, code in enumerate(_CODES):
        trace = _losing(rig, code, "replies")
        shown_s = trace["t"][trace["valid"] == 1]
        kept.append((n, shown_s[-1] - _LOST_AT_S if len(shown_s) else math.nan))

        aircraft = _flying(rig, 60, 600)
        longest = Ident("JQY", dot_s=0.11, start_s=_LOST_AT_S)  # 5 s, the most that 30 a allows.
        station = Transponder(code, ident=longest, aircraft=(aircraft,), seed=_seed(rig))
        trace = _hear(rig, 10, station.pulses(10), aircraft)
        idents.append((n, trace.during(_LOST_AT_S, 10).flagged_percent))

        def silent_for_8_s(t_s: Real) -> Real:
            return np.where((t_s > _LOST_AT_S) & (t_s < _LOST_AT_S + 8), 0, 0.7)

        station = replace(station, ident=None, efficiency=silent_for_8_s)
        trace = _hear(rig, 15, station.pulses(15), aircraft).during(_LOST_AT_S, 15)
        errors.append((n, peak(_distance_errors_nm(trace, aircraft))))
    for title, limit, method, points in (
        ("Memory's length", Limit("s", 0, _MOST_MEMORY_S, 1), "After the last reply.", kept),
        ("Distance through an ident", NEVER_FLAGGED, "An ident of 5 s.", idents),
        ("Distance from memory", Limit("NM", -1, 1), "8 s without replies, at 600 kt.", errors),
    ):
        yield swept("188", title, limit, f"{method} {_FROM_EVENTS}", "Code", points)


def _on_radials(rig: Rig, courses_off_deg: Sequence[float]) -> Iterator[tuple[float, Trace]]:
    """Two radials or more in each 40 degree sector, with the codes in turn."""
    for n, radial_deg in enumerate(range(0, 360, 19)):
        station = Transponder(_CODES[n % 2], antenna=Antenna(radial_deg), seed=_seed(rig))
        courses_deg = [radial_deg + off for off in courses_off_deg]
        trace = _hear(rig, 3, station.pulses(3), courses_deg=courses_deg)
        yield radial_deg, trace.during(_SETTLE_S, 3)


def _to_from(rig: Rig) -> Iterator[Row]:
    points = []
    for radial_deg, trace in _on_radials(rig, (-60, 0, 60, 120, 180, 240)):
        is_from = np.cos(np.radians(trace["obs_cdeg"] / 100 - radial_deg)) > 0
        shown = np.array([each["to_from"] for each in trace.readings])
        right = shown == np.where(is_from, "FROM", "TO")
        in_sector = np.abs(meters.bearing_errors_deg(trace, radial_deg)) < 20
        points.append((radial_deg, 100 * float((right & in_sector).mean())))
    method = f"The right 40° sector, and TO or FROM within 60° of the course. {_FROM_EVENTS}"
    limit = Limit("% right", low=100, digits=0)
    yield swept("189", "TACAN bearing is unambiguous", limit, method, _RADIAL, points)


def _display(rig: Rig) -> Iterator[Row]:
    procedure = "The clause sets no figure. Have a pilot follow a TACAN course on the display."
    yield on_bench("190", "TACAN course display", "readable", procedure)


def _bearing_warning(rig: Rig) -> Iterator[Row]:
    faults = {
        "no station": None,
        "a plain DME": Transponder(),
        "no 15 Hz": Transponder(antenna=Antenna(m15=0)),
        "no 135 Hz": Transponder(antenna=Antenna(m135=0)),
    }
    series: dict[str, list[tuple[float, float]]] = {name: [] for name in faults}
    before = []
    for name, fault in faults.items():
        for n, code in enumerate(_CODES):
            good = Transponder(code, antenna=Antenna(), seed=_seed(rig)).pulses(_LOST_AT_S)
            bad = replace(fault or Transponder(), code=code, seed=_seed(rig)).pulses(8)
            bad = bad.only((bad.t_s >= _LOST_AT_S) & (fault is not None))
            both = Pulses(np.append(good.t_s, bad.t_s), np.append(good.heights, bad.heights))
            trace = _hear(rig, 8, both)
            before.append(trace.during(_LOST_AT_S - 1, _LOST_AT_S))
            after = trace.during(_LOST_AT_S + common.FLAG_WITHIN_S, 8)
            series[name].append((n, after.flagged_percent))
    method = f"From {common.FLAG_WITHIN_S} s after the station fails. {_FROM_EVENTS}"
    control = common.control("the signal before the failure", *before)
    title = "Flag: no azimuth signal"
    yield swept("191", title, ALWAYS_FLAGGED, method, "Code", series, control=control)


def _bearing_accuracy(rig: Rig) -> Iterator[Row]:
    series: dict[str, list[tuple[float, float]]] = {"radial": [], "needle": []}
    for radial_deg, trace in _on_radials(rig, (-5, 0, 5)):
        right_deg = (trace["obs_cdeg"] / 100 - radial_deg + 180) % 360 - 180
        series["radial"].append((radial_deg, peak(meters.bearing_errors_deg(trace, radial_deg))))
        series["needle"].append((radial_deg, peak(10 * trace["cdi"] - right_deg)))
    method = f"The worst reading of radial and needle. {_FROM_EVENTS}"
    yield swept("192", "TACAN bearing", _BEARING_ERROR, method, _RADIAL, series)


PROTECTION: dict[str, Procedure] = {
    clause: _protection(clause, name, cases)
    for clause, name, cases in (
        ("29 b (1)", "co-channel, +8 dB", ((True, 8, 5e3), (False, 8, -20e3))),
        # A DME of 100 W may be only 29 dB stronger, so one of 1,000 W stands for both.
        ("29 b (2)", "1 MHz, -42 and -39 dB", ((True, -42, 1e6), (False, -39, -1e6))),
        ("29 b (3)", "2 MHz, -50 dB", ((True, -50, -2e6),)),
    )
}
PROCEDURES: dict[str, Procedure] = {
    "184": _real_neighbours,
    "185": _distance_shown,
    "186": _distance_warning,
    "187": _distance_accuracy,
    "188": _memory,
    "189": _to_from,
    "190": _display,
    "191": _bearing_warning,
    "192": _bearing_accuracy,
}
