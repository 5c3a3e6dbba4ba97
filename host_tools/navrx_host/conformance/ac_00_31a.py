"""FAA AC 00-31A: other stations at the worst ratios that planning allows, and mistuning.

Paragraph 83 holds a VOR receiver to the ratios of 29 a. It is held here to the limit of CAO
103.27, which is tighter than the 3 degrees of 89. The circular asks nothing of a localizer
receiver, so those rows are this project's own. The desired signal is the weakest that each
receiver's standard asks for, and both carriers are 0.002 % off.
"""

from collections.abc import Iterator, Sequence

from navrx_host.conformance import common, meters, transponders
from navrx_host.conformance.cao_103_27 import BEARING_ERROR, bearing_error_deg
from navrx_host.conformance.common import WEAKEST_DBM
from navrx_host.conformance.rig import CHANNELS_HZ, SLOW_SETTLE_S, Rig, peak
from navrx_host.conformance.rows import (
    Procedure,
    Row,
    Standard,
    bench_only,
    in_both_modes,
    joined,
    swept,
)
from navrx_host.limits import Limit
from navrx_sim.modulation import Ident
from navrx_sim.stations import Ils, Vor

_TOLERANCE_HZ = 2.2e3
_STRONGEST_DBM = -7  # 53 expects up to -34 dBW/m².
_OFFSET = "Offset, kHz"


def _protection(clause: str, name: str, ratio_db: float, offsets_hz: Sequence[float]) -> Procedure:
    title = f"{name}, {ratio_db:+} dB"

    def lean_hz(offset_hz: float) -> float:
        """Each carrier is off towards the other."""
        return _TOLERANCE_HZ * ((offset_hz >= 50e3) - (offset_hz <= -50e3))

    def vor(rig: Rig) -> Iterator[Row]:
        level_dbm, points = WEAKEST_DBM["vor"], []
        for hz in offsets_hz:
            other = rig.source(Vor(radial_deg=135), level_dbm - ratio_db, hz - lean_hz(hz))
            wanted, timing = Vor(radial_deg=45), {"settle_s": SLOW_SETTLE_S}
            error = bearing_error_deg(
                rig, wanted, level_dbm, other, offset_hz=lean_hz(hz), **timing
            )
            points.append((hz / 1e3, error))
        method = "The worst reading at 10 µV, beside a VOR whose radial is 90° away."
        yield swept(clause, f"VOR: {title}", BEARING_ERROR, method, _OFFSET, points)

    def localizer(rig: Rig) -> Iterator[Row]:
        rig, level_dbm, points = rig.tuned_to(CHANNELS_HZ["loc"], "loc"), WEAKEST_DBM["loc"], []
        for hz in offsets_hz:
            wanted = rig.source(Ils(), level_dbm, lean_hz(hz))
            other = rig.source(Ils(ddm=0.155), level_dbm - ratio_db, hz - lean_hz(hz))
            trace = rig.measure(wanted, other, settle_s=SLOW_SETTLE_S)
            points.append((hz / 1e3, peak(meters.course_errors_percent(trace))))
        method = "The worst reading at -86 dBm, beside a localizer at full scale."
        yield swept(
            clause, f"Localizer: {title}", meters.CLASS_B, method, _OFFSET, points, own=True
        )

    return joined(vor, in_both_modes(localizer))


def _mistuning(rig: Rig) -> Iterator[Row]:
    levels_dbm = (WEAKEST_DBM["vor"], -73, -53, -33, -20, _STRONGEST_DBM)
    series = {
        f"{hz / 1e3:+g} kHz": [
            (dbm, common.flagged_percent(rig, rig.source(Vor(), dbm, hz))) for dbm in levels_dbm
        ]
        for hz in (-50e3, 50e3, _TOLERANCE_HZ - 50e3, 50e3 - _TOLERANCE_HZ)
    }
    traces = [rig.measure(rig.source(Vor(), dbm)) for dbm in levels_dbm]
    control = common.control("each level, tuned rightly,", *traces)
    method = "Every reading from tuning on, on an empty channel beside a VOR."
    title, limit = "Flag: mistuned by 50 kHz", common.ALWAYS_FLAGGED
    yield swept("84", title, limit, method, common.LEVEL, series, control=control)


def _identification(rig: Rig) -> Iterator[Row]:
    points = []
    for text, dot_s in (("SEA", 0.1), ("JFK", 0.125)):
        signal = Vor(sounds=(Ident(text, depth=0.04, dot_s=dot_s, start_s=2.5),))
        trace = rig.measure(rig.source(signal, WEAKEST_DBM["vor"]), watch_s=7)
        points.append((dot_s, 100 * ({each["ident"] for each in trace.readings} == {None, text})))
    method = "An ident 4 % deep at 10 µV, at either end of the speeds of 30 a, on first hearing."
    yield swept("85", "VOR ident", Limit("% right", low=100, digits=0), method, "Dot, s", points)


_CO_CHANNEL = (
    ("co-channel, 0.4 to 4.4 kHz off", (-4400, -1100, -400, 400, 700, 2200, 4400)),
    ("co-channel, under 400 Hz off", (0, 0.3, -2, 10, 30, -45, 60, 90, -120, 150, 200, -300)),
)

STANDARD = Standard(
    "AC 00-31A",
    "other stations, mistuning, DME and TACAN",
    "vor",
    {
        "29 a (1)": joined(*(_protection("29 a (1)", name, 20, hz) for name, hz in _CO_CHANNEL)),
        **{
            clause: _protection(clause, name, ratio_db, offsets_hz)
            for clause, name, ratio_db, offsets_hz in (
                ("29 a (2)", "50 kHz", -34, (-50e3, 50e3)),
                ("29 a (3)", "100 kHz", -50, (-100e3, 100e3)),
                ("29 a (4)", "further", -50, (-1e6, -200e3, -150e3, 150e3, 200e3, 1e6)),
            )
        },
        **transponders.PROTECTION,
        **bench_only(
            "81",
            "Receiver stability",
            "±0.005 %",
            "Count the local oscillator over the range of temperature.",
        ),
        "84": _mistuning,
        "85": _identification,
        **transponders.PROCEDURES,
    },
    {
        "82, 86 to 90": "CAO 103.27 asks the same of a VOR receiver, and gives limits.",
        "83": "It is the requirement that the rows of 29 a test.",
        "171 to 180": "The interrogator. navrx never transmits.",
        "182, 183": "The tuning and sensitivity of a DME's front end, which is not modelled.",
        "the rest": "Ground stations and planning.",
    },
)
