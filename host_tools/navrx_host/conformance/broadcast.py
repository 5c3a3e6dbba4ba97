"""Strong signals outside the band, FM broadcast above all.

DO-195, 2.2.2.4 and 2.2.6 ask of a localizer what ICAO asks of a VOR receiver too. Each row gives
the level that the receiver stands, up to the one that is asked.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

from navrx_host.conformance import common, meters
from navrx_host.conformance.cao_103_27 import BEARING_ERROR
from navrx_host.conformance.meters import CLASS_B
from navrx_host.conformance.rig import SLOW_SETTLE_S, Rig, peak
from navrx_host.conformance.rows import Control, Row, swept
from navrx_host.conformance.signals import STANDARD_DDM, broadcast, tone
from navrx_host.limits import Limit
from navrx_sim.front_end import Source
from navrx_sim.modulation import Carrier
from navrx_sim.stations import Ils, Vor

CHANNEL_HZ = 108.1e6
WANTED_DBM = -86
PAIRS_MHZ = ((107.7, 107.3), (103.0, 97.9), (98.0, 87.9))
BLOCKERS_DBM = {88.0: 15, 102.0: 15, 104.0: 10, 106.0: 5, 107.9: -10}

_VOR_CHANNEL_HZ = 108.2e6  # The two below it are for test signals (AC 00-31A, Appendix 3).
_RADIAL_DEG = 45
_OTHER_BLOCKERS_MHZ = (0.05, 30, 75, 118.5, 127, 137, 200, 1215)
_OTHER_BLOCKERS_DBM = -13
_HARMLESS_PAIR_DBM, _HARMLESS_BLOCKER_DBM = -40, -26  # Where the searches begin.
_STRIDE_DB = 8
_AUDIO_CHANGE_DB = 3

Undesired = Callable[[float], list[Source]]
"""The interference at a level in dBm."""


def pair_limit_dbm(near_mhz: float) -> float:
    """The level of two equal stations that 2.2.2.4 allows."""
    return 20 * math.log10(max(108.1 - near_mhz, 0.4) / 0.4) - 24


def pair(near_mhz: float, far_mhz: float, level_dbm: float) -> list[Source]:
    return [broadcast(near_mhz * 1e6, level_dbm), Source(Carrier(), far_mhz * 1e6, level_dbm)]


def blocker(mhz: float, level_dbm: float) -> list[Source]:
    return [Source(Carrier(), mhz * 1e6, level_dbm)]


def _level_stood(stands: Callable[[float], bool], from_dbm: float, asked_dbm: float) -> float:
    """Raise the level to the first failure, or to what is asked, and find the edge to 1 dB.

    Going upwards, a lucky pass above a failure does not count. NaN if it fails even 16 dB below
    where the search begins.
    """
    good_dbm = asked_dbm - _STRIDE_DB * math.ceil((asked_dbm - from_dbm) / _STRIDE_DB)
    if not stands(good_dbm):
        good_dbm -= 2 * _STRIDE_DB
        if not stands(good_dbm):
            return math.nan
    while good_dbm < asked_dbm and stands(good_dbm + _STRIDE_DB):
        good_dbm += _STRIDE_DB
    for stride_db in (4, 2, 1):
        if good_dbm < asked_dbm and stands(good_dbm + stride_db):
            good_dbm += stride_db
    return good_dbm


def _wanted(rig: Rig, ddm: float = 0.0) -> Source:
    if rig.mode == "vor":
        return rig.source(
            Vor(radial_deg=_RADIAL_DEG, sounds=tone(1020)), common.WEAKEST_DBM["vor"]
        )
    return rig.source(Ils(ddm=ddm, sounds=tone(1020)), WANTED_DBM)


def _stands(
    rig: Rig, ddm: float, undesired: Undesired, audio_db: float | None, level_dbm: float
) -> bool:
    trace = rig.measure(_wanted(rig, ddm), *undesired(level_dbm), settle_s=SLOW_SETTLE_S)
    if audio_db is not None and abs(meters.tone_db(trace, 1020) - audio_db) > _AUDIO_CHANGE_DB:
        return False
    if rig.mode == "vor":
        return BEARING_ERROR.margin(peak(meters.bearing_errors_deg(trace, _RADIAL_DEG))) >= 0
    return CLASS_B.margin(peak(meters.course_errors_percent(trace, ddm))) >= 0


def _stood_dbm(
    rig: Rig, undesired: Undesired, from_dbm: float, asked_dbm: float, audio_db: float | None
) -> float:
    """A localizer must stand it on the centering signal, and then on the deviation signal."""
    stood_dbm = _level_stood(partial(_stands, rig, 0, undesired, audio_db), from_dbm, asked_dbm)
    if rig.mode == "vor" or math.isnan(stood_dbm):
        return stood_dbm
    deviated = partial(_stands, rig, STANDARD_DDM, undesired, audio_db)
    return _level_stood(deviated, stood_dbm, stood_dbm)


def _warnings_beside(rig: Rig, clause: str, found: Mapping[float, tuple[Undesired, Row]]) -> Row:
    """At a level that it does not stand, the receiver flags whatever the station does. So the
    faults are also made at the level that it stands.
    """
    faults = {
        "no 150 Hz": [rig.source(Ils(ddm=0.2, sdm=0.2), WANTED_DBM)],
        "no 90 Hz": [rig.source(Ils(ddm=-0.2, sdm=0.2), WANTED_DBM)],
        "no signal": [],
    }
    cases, guided = [], []
    for mhz, (undesired, row) in found.items():
        assert isinstance(row.limit, Limit) and row.measured is not None
        guided.append(not math.isnan(row.measured))
        levels_dbm = {row.limit.low, row.measured if guided[-1] else row.limit.low}
        cases += [(mhz, undesired(level_dbm)) for level_dbm in sorted(levels_dbm)]
    series = {
        name: [(mhz, common.flagged_percent(rig, *fault, *each)) for mhz, each in cases]
        for name, fault in faults.items()
    }
    method = "With either tone or the whole signal removed, at the levels asked and stood."
    control = Control("the whole signal, at the levels stood,", 100 * all(guided))
    title = "Flag on a failed station"
    return swept(clause, title, common.ALWAYS_FLAGGED, method, "MHz", series, control=control)


def _stays(rig: Rig) -> str:
    if rig.mode == "vor":
        return f"10 µV on {rig.channel_hz / 1e6:g} MHz stays valid and within {BEARING_ERROR}"
    return "-86 dBm, centred and at standard deflection, stays valid and within Class B"


def _pairs(rig: Rig, clause: str) -> dict[float, tuple[Undesired, Row]]:
    method = f"The level of two equal stations up to which {_stays(rig)}."
    found: dict[float, tuple[Undesired, Row]] = {}
    for near_mhz, _ in PAIRS_MHZ:
        far_mhz = round(2 * near_mhz - rig.channel_hz / 1e6, 1)
        undesired = partial(pair, near_mhz, far_mhz)
        limit = Limit("dBm", low=pair_limit_dbm(near_mhz), digits=0)
        stood_dbm = _stood_dbm(rig, undesired, _HARMLESS_PAIR_DBM, limit.low, None)
        title = f"FM at {near_mhz:g} and {far_mhz:g} MHz"
        found[near_mhz] = undesired, Row(clause, title, limit, stood_dbm, method)
    return found


def _blockers(
    rig: Rig, clause: str, asked_dbm: Mapping[float, float]
) -> dict[float, tuple[Undesired, Row]]:
    audio_db = meters.tone_db(rig.measure(_wanted(rig)), 1020)
    method = f"The level up to which {_stays(rig)}, and its audio within 3 dB."
    found: dict[float, tuple[Undesired, Row]] = {}
    for mhz, level_dbm in asked_dbm.items():
        undesired, limit = partial(blocker, mhz), Limit("dBm", low=level_dbm, digits=0)
        stood_dbm = _stood_dbm(rig, undesired, _HARMLESS_BLOCKER_DBM, level_dbm, audio_db)
        found[mhz] = undesired, Row(clause, f"Carrier at {mhz:g} MHz", limit, stood_dbm, method)
    return found


def intermodulation(rig: Rig) -> Iterator[Row]:
    rig = rig.tuned_to(CHANNEL_HZ)
    found = _pairs(rig, "2.2.2.4")
    yield from (row for _, row in found.values())
    yield _warnings_beside(rig, "2.2.2.4", found)


def desensitization(rig: Rig) -> Iterator[Row]:
    rig = rig.tuned_to(CHANNEL_HZ)
    found = _blockers(rig, "2.2.6", {**BLOCKERS_DBM})
    yield from (row for _, row in found.values())
    others = _blockers(rig, "", dict.fromkeys(_OTHER_BLOCKERS_MHZ, _OTHER_BLOCKERS_DBM))
    points = [(mhz, row.measured) for mhz, (_, row) in others.items() if row.measured is not None]
    limit, method = Limit("dBm", low=_OTHER_BLOCKERS_DBM, digits=0), others[127][1].method
    yield swept("2.2.6 a (4)", "Carrier elsewhere", limit, method, "MHz", points)
    yield _warnings_beside(rig, "2.2.6", found)


def vor_intermodulation(rig: Rig) -> list[Row]:
    return [row for _, row in _pairs(rig.tuned_to(_VOR_CHANNEL_HZ), "3.3.8.1").values()]


def vor_desensitization(rig: Rig) -> list[Row]:
    found = _blockers(rig.tuned_to(_VOR_CHANNEL_HZ), "3.3.8.2", {**BLOCKERS_DBM})
    return [row for _, row in found.values()]
