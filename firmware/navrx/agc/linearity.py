"""Decides whether a carrier passed the front end undistorted, by measuring it at two gains.

The handheld does not import this module: it measures strong signals with its wideband detector
(see navrx.agc.overload). Release 0.1 offered it, and it suits a front end that has no detector.

In a linear front end, one step more of gain raises the carrier by that step. A third-order
intermodulation product rises by three times as much, and a compressed carrier by less. The step
must also leave the tones unchanged. Cross modulation from a strong signal fails that check, since
a step of 4 dB changes it by 60 %.
"""

from micropython import const

from navrx.agc.gain import STEP_CDB
from navrx.dsp.kernels.scalar import isqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.decoder import WindowEstimate

# Verdicts, from the best to the worst.
LINEAR = const(0)
WRONG_LEVEL = const(1)
WRONG_TONES = const(2)

_NOISE_CDB = const(-8_000)  # The level of noise alone, at any step.
_MIN_CARRIER_CDB = const(-7_600)  # A weaker carrier gives no guidance.
_LOW_NOISE_CDB = const(-6_800)  # Above this, noise takes less than 0.2 dB off a measured rise.

# How far the rise for one step may fall short of the step, or exceed it. The errors of the gain
# steps themselves account for 0.5 dB.
_SHORTFALL_CDB = const(70)
_NOISY_SHORTFALL_CDB = const(200)
_EXCESS_CDB = const(150)
# The limit however much the carrier fades. A product's excess is 8 dB.
_MAX_EXCESS_CDB = const(550)
# More gain can only lower the noise in a window. If the variance rises by this factor instead,
# cross modulation has added other tones.
_MAX_VARIANCE_RATIO = const(8)
# Cross modulation that shifts a radial by 1.6 degrees, or the DDM by 0.005, also compresses the
# carrier by this much.
ONSET_CDB = const(12)


def _course_change(course: int, origin: int) -> int:
    """`course` - `origin`, wrapped to half a turn either way."""
    return ((course - origin + 0x8000) & 0xFFFF) - 0x8000


def _outside(value: int, end: int) -> int:
    """How far a value lies outside the range from zero to `end`."""
    return max(value - max(end, 0), min(end, 0) - value, 0)


class GainMeasurement:
    """The means and extremes of a few windows at one gain `step`.

    `windows` counts them all, and `estimates` those whose tones were usable.
    """

    def start(self, step: int) -> None:
        self.step = step
        self.windows = self.estimates = 0
        self.level_cdb = self.min_cdb = self.max_cdb = _NOISE_CDB
        self.course = self.depth = self.min_depth = self.max_depth = self.window_variance = 0

    def add(self, level_cdb: int, estimate: "WindowEstimate") -> None:
        self.windows += 1
        self.level_cdb += (level_cdb - self.level_cdb) // self.windows
        self.min_cdb = min(level_cdb, self.min_cdb) if self.windows > 1 else level_cdb
        self.max_cdb = max(level_cdb, self.max_cdb)
        if estimate.sigma:
            count = self.estimates = self.estimates + 1
            self.course += _course_change(estimate.course, self.course) // count
            self.depth += (estimate.depth - self.depth) // count
            self.min_depth = min(estimate.depth, self.min_depth) if count > 1 else estimate.depth
            self.max_depth = max(estimate.depth, self.max_depth)
            self.window_variance += (estimate.sigma**2 - self.window_variance) // count

    def variance(self) -> int:
        """The variance of `course`, and of `depth`. Adjacent windows are correlated by 0.19."""
        count = self.estimates
        return self.window_variance // count * (11 * count - 3) // (8 * count)


def _change(first: GainMeasurement, second: GainMeasurement) -> int:
    return max(abs(_course_change(first.course, second.course)), abs(first.depth - second.depth))


def is_clearly_linear(
    first: GainMeasurement, second: GainMeasurement, limits: "WindowEstimate"
) -> bool:
    """The quick test, from measurements at two gains.

    False means only that they do not prove linearity: noise or the aircraft's motion may be why.
    """
    if not first.estimates or not second.estimates:
        return False
    if first.step > second.step:
        first, second = second, first
    excess_cdb = (first.level_cdb - second.level_cdb) // (second.step - first.step) - STEP_CDB
    change = _change(first, second)
    margin = 2 * isqrt(first.variance() + second.variance())
    return (
        -_SHORTFALL_CDB <= excess_cdb <= _EXCESS_CDB
        and change <= limits.tolerance + margin
        and change + margin <= limits.error_limit
    )


def verdict(
    before: GainMeasurement,
    attenuated: GainMeasurement,
    after: GainMeasurement,
    limits: "WindowEstimate",
    worst: int,
) -> int:
    """The full test, from three measurements in a row. Returns one of the verdicts above.

    `attenuated` has one step less gain than `before` and `after`. `worst` is the worst verdict
    found at higher gains. The attenuated tones normally need only lie between the other two
    measurements, so that a moving needle passes. Once `worst` is WRONG_TONES, no allowance is made
    for motion or noise.
    """
    if not (before.estimates and attenuated.estimates and after.estimates):
        if worst == WRONG_TONES:
            return WRONG_TONES
    elif _tones_are_wrong(before, attenuated, after, limits):
        return WRONG_TONES
    elif worst == WRONG_TONES:
        change = max(_change(before, attenuated), _change(after, attenuated))
        if change + isqrt(attenuated.variance()) > limits.error_limit:
            return WRONG_TONES
    level_cdb = (before.level_cdb + after.level_cdb) // 2
    excess_cdb = level_cdb - attenuated.level_cdb - STEP_CDB
    fade_cdb = max(before.max_cdb, after.max_cdb) - min(before.min_cdb, after.min_cdb)
    shortfall_cdb = _SHORTFALL_CDB if level_cdb > _LOW_NOISE_CDB or worst else _NOISY_SHORTFALL_CDB
    if excess_cdb < -shortfall_cdb - fade_cdb and (level_cdb > _MIN_CARRIER_CDB or worst):
        return WRONG_LEVEL
    return WRONG_LEVEL if excess_cdb > min(_EXCESS_CDB + fade_cdb, _MAX_EXCESS_CDB) else LINEAR


def _tones_are_wrong(
    before: GainMeasurement,
    attenuated: GainMeasurement,
    after: GainMeasurement,
    limits: "WindowEstimate",
) -> bool:
    noise = min(before.window_variance, after.window_variance)
    if noise // _MAX_VARIANCE_RATIO > attenuated.window_variance and noise > limits.tolerance**2:
        return True
    # A cross-modulated tone slightly off the station's frequency rotates in phase, which can look
    # like motion. But real motion does not change the depth.
    swing = max(
        max(before.max_depth, after.max_depth) - attenuated.depth,
        attenuated.depth - min(before.min_depth, after.min_depth),
    )
    if swing > limits.error_limit // 2 + 4 * isqrt(attenuated.window_variance):
        return True
    change = max(
        _outside(
            _course_change(attenuated.course, before.course),
            _course_change(after.course, before.course),
        ),
        _outside(attenuated.depth - before.depth, after.depth - before.depth),
    )
    variance = attenuated.variance() + (before.variance() + after.variance()) // 4
    return 2 * (change - limits.tolerance) > 5 * isqrt(variance)


def is_distortion_onset(
    before: GainMeasurement, after: GainMeasurement, limits: "WindowEstimate"
) -> bool:
    """Whether the course moved while the level fell.

    Distortion that begins during a test does that, and `verdict` would take it for motion.
    """
    if (
        not before.estimates
        or not after.estimates
        or before.level_cdb - after.level_cdb <= ONSET_CDB
    ):
        return False
    margin = 2 * isqrt(before.variance() + after.variance())
    return abs(_course_change(after.course, before.course)) > limits.tolerance + margin
