"""Damps a bearing, and decides whether the result can be trusted."""

from micropython import const

from navrx.guidance.damping import Damper
from navrx.reading import ACQUIRING, INTERFERENCE, NOISY, UNSTEADY, VALID

# With the 0.16 s that a window takes, a step reaches 67 % in 0.9 s (CAO 103.27, 4.3.3).
GAIN_Q8 = const(34)
_TURN_Q8 = const(36_000 << 8)

# The standard errors at which a bearing becomes valid, and at which it is flagged again. A valid
# bearing must not be 5 degrees wrong, which is 4.3 times the larger of these.
_SIGMA_ON_CDEG = const(110)
_SIGMA_OFF_CDEG = const(116)
_STRAY_CDEG = const(350)  # This leaves 1.5 degrees for the error of the needle's earlier place.

# A window with a larger standard error carries no information, and would not average linearly.
_MAX_WINDOW_SIGMA_CDEG = const(1_500)
_NOISE_BURST_CDEG = const(300)  # Above this, a window with 6 times the usual variance is rejected.
_MAX_MISSES = const(4)  # After this many unusable windows in a row, the damping restarts.

# A residual is a window's difference from the damped bearing. These limits apply to the RMS of the
# residuals, less what noise explains. The bearing is unsteady as soon as that passes the first
# limit, or when it stays over the second, until it falls below the last. For comparison, a step of
# 10 degrees peaks at 6.5 degrees, and stays over 4 for eight windows.
_RESIDUAL_INSTANT_CDEG = const(750)
_RESIDUAL_SUSTAINED_CDEG = const(400)
_SUSTAINED_WINDOWS = const(12)
_RESIDUAL_STEADY_CDEG = const(300)
_JUMP_CDEG = const(3_000)  # A larger residual restarts the damping.
_MAX_LAG_CDEG = const(200)  # So does this much lag, if the damping is longer than usual.


class Bearing:
    """Give it each window's bearing with `update`, or report an unusable window with `miss`.

    It averages each window's wrapped difference from the damped bearing. Within the standard error
    that it accepts, that equals averaging phasors. The same difference shows when the needle lags.
    """

    def __init__(self) -> None:
        self.damper = Damper(GAIN_Q8)
        self._bearing_q8 = 0
        self.reset()

    def reset(self) -> None:
        self.damper.reset()
        self._misses = self._residual_power = self._lagging_windows = 0
        self._steady = True
        self._limit_cdeg = _SIGMA_ON_CDEG

    def bearing_cdeg(self) -> int:
        return ((self._bearing_q8 + 128) >> 8) % 36_000

    def sigma_cdeg(self) -> int:
        return max(self.damper.sigma(), 1)

    def miss(self) -> None:
        self._misses += 1
        if self._misses >= _MAX_MISSES + self.damper.spare_misses():
            self.reset()

    def update(self, bearing_cdeg_q4: int, sigma_cdeg: int) -> int:
        """Damp in one window's bearing, and return the reading's flag."""
        damper = self.damper
        if sigma_cdeg > _MAX_WINDOW_SIGMA_CDEG or (
            damper.windows
            and sigma_cdeg > _NOISE_BURST_CDEG
            and sigma_cdeg * sigma_cdeg > 6 * damper.window_variance
        ):
            self.miss()
            return NOISY
        self._misses = 0
        change_q8 = (bearing_cdeg_q4 << 4) - self._bearing_q8
        change_q8 = (change_q8 + _TURN_Q8 // 2) % _TURN_Q8 - _TURN_Q8 // 2
        if damper.windows:
            self._check_steadiness(abs(change_q8) >> 8, sigma_cdeg)
        if damper.has_fallen_behind(change_q8 >> 8, _MAX_LAG_CDEG):
            damper.reset()
            return UNSTEADY
        damper.admit(sigma_cdeg * sigma_cdeg)
        step_q8 = damper.blend(0, change_q8)
        self._bearing_q8 = (self._bearing_q8 + step_q8) % _TURN_Q8

        sigma_cdeg = damper.cautious_sigma()
        has_strayed = damper.has_strayed(step_q8, _STRAY_CDEG, sigma_cdeg)
        if sigma_cdeg > self._limit_cdeg:
            self._limit_cdeg = _SIGMA_ON_CDEG
            return INTERFERENCE if damper.is_disturbed() else NOISY
        if has_strayed or damper.may_lag or not self._steady:
            return UNSTEADY
        if damper.windows < 2:
            return ACQUIRING
        self._limit_cdeg = _SIGMA_OFF_CDEG
        return VALID

    def _check_steadiness(self, change_cdeg: int, sigma_cdeg: int) -> None:
        noise = self.damper.window_variance
        self._residual_power += (min(change_cdeg, _JUMP_CDEG) ** 2 - self._residual_power) >> 2
        lagging = self._residual_power - 2 * noise > _RESIDUAL_SUSTAINED_CDEG**2
        self._lagging_windows = self._lagging_windows + 1 if lagging else 0
        if (
            self._residual_power - 4 * noise > _RESIDUAL_INSTANT_CDEG**2
            or self._lagging_windows > _SUSTAINED_WINDOWS
        ):
            self._steady = False
        elif self._residual_power - 2 * noise < _RESIDUAL_STEADY_CDEG**2:
            self._steady = True
        if change_cdeg > _JUMP_CDEG + 4 * sigma_cdeg:
            self.damper.reset()  # As in station passage, where a slow catch-up would mislead.
