"""The weakest signal that gives guidance, and so what the FM filter and the shared tuner cost."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from navrx_host.conformance import common
from navrx_host.conformance.rig import LOCALIZER_ALONE, WITH_FM_FILTER, Rig
from navrx_host.conformance.rows import Procedure, Row, Standard, in_setups, ours
from navrx_host.limits import Limit

_STRONG_DBM = -80.0  # Where the search begins.


def _guides(rig: Rig, level_dbm: float) -> bool:
    """Every trial has the same noise, so that two setups differ only by what they change."""
    rig = replace(rig, seeds=np.random.default_rng(0))
    trace = rig.measure(rig.source(common.good_signal(rig), level_dbm), settle_s=4, watch_s=3)
    return trace.flagged_percent == 0


def _weakest(clause: str, mode: str, channels_hz: tuple[float, ...]) -> Procedure:
    def procedure(rig: Rig) -> Iterator[Row]:
        method = (
            "The weakest level at which 3 s of readings are all valid. Below it, noise raises the "
            "flag. Other noise would move it by about a decibel."
        )
        limit = Limit("dBm", high=common.WEAKEST_DBM[mode], digits=0)
        for tuned in (rig.tuned_to(hz, mode) for hz in channels_hz):
            good_dbm = _STRONG_DBM
            for stride_db in (16, 8, 8, 4, 2, 1):
                if _guides(tuned, good_dbm - stride_db):
                    good_dbm -= stride_db
            measured = good_dbm if good_dbm < _STRONG_DBM else math.nan
            title = f"Weakest {clause} on {tuned.channel_hz / 1e6:g} MHz"
            yield Row(clause, title, limit, measured, method)

    return ours(procedure)


STANDARD = Standard(
    "Sensitivity",
    "the weakest signal that gives guidance",
    "loc",
    {
        "VOR": in_setups(_weakest("VOR", "vor", (108.2e6, 117.95e6)), WITH_FM_FILTER),
        "localizer": in_setups(
            _weakest("localizer", "loc", (108.1e6, 111.95e6)), LOCALIZER_ALONE, WITH_FM_FILTER
        ),
    },
)
