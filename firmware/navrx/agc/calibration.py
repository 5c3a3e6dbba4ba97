"""What is known of this unit's gain steps and wideband detector, and the limits that follow.

Levels are in 0.01 dBm at the antenna socket, on the 108-137 MHz band. Whatever has not been
calibrated is taken at the worst that its data sheet allows. Nothing that outlives
`limits_of` refers to this module, so it need not stay in memory.
"""

from micropython import const

from navrx.agc.backoff import LEAST_MV_PER_DB, MOST_MV_PER_DB, Limits
from navrx.agc.gain import FULL_SCALE_CDBM, LAST_STEP, STEP_CDB

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

TYPICAL_STEPS_CDB = tuple(range(0, (LAST_STEP + 1) * STEP_CDB, STEP_CDB))
# On an AD8348 with the shallowest slope and the highest intercept of its Table 1. The last is the
# table's own range, or no unit could hear a strong station until it had been calibrated.
_LEAST_STEPS_CDB = (0, 0, 80, 300, 640, 1_000, 1_360, 1_730, 2_100, 2_460, 2_840, 4_400)
_MAX_STEP_ERROR_CDB = const(1_360)

# The third-order intercept at each 4 dB of attenuation (AD8348, Figures 23 and 27).
_IIP3_CDBM = (-650, -370, -200, 80, 500, 950, 1_310, 1_620, 1_910, 2_190, 2_500, 2_980, 2_980)
# An AM signal whose peak power is P gives every other one a tone at most P / IIP3 deep. This far
# under the intercept, that moves a localizer's needle by the 5 % that DO-195's Class B allows.
_CROSS_MODULATION_CDB = const(2_350)
# The codec's filter hides signals from 45 kHz off, where the baseband's first two poles take 6 dB
# off. A stronger signal could clip unseen.
_UNSEEN_CLIPPING_CDB = const(600)

# AD8307, Table 2: its highest intercept, with the 10.5 dB that lie ahead of it.
_WORST_DETECTOR_POINT = (0, -6_650)
_LEAST_INTERCEPT_CDBM = const(-7_900)  # As a demodulator with 2.5 dB too little gain sees it.


def _iip3_cdbm(attenuation_cdb: int) -> int:
    n = min(attenuation_cdb // STEP_CDB, LAST_STEP)
    rise_cdb = _IIP3_CDBM[n + 1] - _IIP3_CDBM[n]
    return _IIP3_CDBM[n] + rise_cdb * (attenuation_cdb % STEP_CDB) // STEP_CDB


def is_calibration(steps_cdb: "Any", detector_point: "Any") -> bool:
    """Whether each is None, or could be from chips that keep within 2 dB of their data sheets."""
    if steps_cdb is not None:
        if not _is_integers(steps_cdb, LAST_STEP + 1) or steps_cdb[0]:
            return False
        for step in range(1, LAST_STEP + 1):
            error_cdb = steps_cdb[step] - step * STEP_CDB
            if steps_cdb[step] < steps_cdb[step - 1] or abs(error_cdb) > _MAX_STEP_ERROR_CDB:
                return False
    if detector_point is None:
        return True
    if not _is_integers(detector_point, 2):
        return False
    mv, level_cdbm = detector_point
    least_cdbm = _LEAST_INTERCEPT_CDBM + 100 * mv // MOST_MV_PER_DB
    most_cdbm = _WORST_DETECTOR_POINT[1] + 100 * mv // LEAST_MV_PER_DB
    return 0 < mv < 3_300 and least_cdbm - 200 <= level_cdbm <= most_cdbm + 200


def _is_integers(values: "Any", count: int) -> bool:
    return type(values) is list and len(values) == count and all(type(x) is int for x in values)


def limits_of(
    steps_cdb: "list[int] | tuple[int, ...] | None" = None,
    detector_point: "list[int] | None" = None,
) -> Limits:
    """`steps_cdb` is the attenuation at each step, and `detector_point` is the detector's output
    in millivolts with the level that gave it.
    """
    limits = Limits()
    limits.detector_point = detector_point or _WORST_DETECTOR_POINT
    least_cdb = steps_cdb or _LEAST_STEPS_CDB
    scale = [FULL_SCALE_CDBM + each for each in steps_cdb or TYPICAL_STEPS_CDB]
    limits.full_scale_cdbm = scale
    limits.least_full_scale_cdbm = scale if steps_cdb else [FULL_SCALE_CDBM + x for x in least_cdb]
    limits.iip3_cdbm = [_iip3_cdbm(each) for each in least_cdb]
    limits.linear_cdbm = [
        min(iip3 - _CROSS_MODULATION_CDB, full_scale + _UNSEEN_CLIPPING_CDB)
        for iip3, full_scale in zip(limits.iip3_cdbm, limits.least_full_scale_cdbm)
    ]
    # With 7.5 dB more gain a product rises at least 7 dB more than a station does. Unknown steps
    # may be half their nominal size, and it takes 20 dB to be sure of 1 dB.
    span_cdb, limits.max_rise_cdb = (750, 350) if steps_cdb else (2_000, 100)
    limits.test_steps = [sum(low <= high - span_cdb for low in scale) - 1 for high in scale]
    return limits
