"""The needle's damping, with the standard error that goes with it."""

from micropython import const

from navrx.dsp.buffers import words
from navrx.dsp.kernels.scalar import isqrt, muldiv

LEAST_DAMPING_MS = const(100)
MOST_DAMPING_MS = const(30_000)

_ONE_Q16 = const(1 << 16)
_ONE_Q26 = const(1 << 26)
_MAX_WINDOWS = const(512)
# Neighbouring windows share half their samples, which correlates them by 0.19 and so adds
# 2 * 0.19 * (1 - gain) to the variance of their mean.
_OVERLAP_Q8 = const(97)
_LAG_SCALES = const(6)
# `wander` is measured against a mean of 16 windows, so a longer damping averages some of it away.
_WANDER_GAIN_Q16 = const(_ONE_Q16 // 16)
_EXTRA_MISSES = const(12)
_ANCHOR_WINDOWS = const(64)
_STRAY_WINDOWS = const(6)  # Noise that has carried the needle away brings it back in fewer.


class Damper:
    """A running mean of the first windows, and then a one-pole low-pass. It never overshoots.

    `gain_q8` is the weight that the low-pass gives each new window, unless `set_time` chooses
    another. Variances may be in the square of any unit, and must be under 2**26.
    """

    def __init__(self, gain_q8: int) -> None:
        self._usual_gain_q16 = self._min_gain_q16 = gain_q8 << 8
        self.lags: memoryview | None = None  # Only while the damping is longer than usual.
        # Disturbances that the windows' own variances leave out: see navrx.guidance.noise.
        self.scatter = self.wander = 0
        self.reset()

    def set_time(self, damping_ms: int, window_ms: int) -> None:
        """Choose the time constant, or the usual one with zero. A window comes each `window_ms`.

        A change restarts the damping, and may allocate.
        """
        if damping_ms and not LEAST_DAMPING_MS <= damping_ms <= MOST_DAMPING_MS:
            raise ValueError("damping_ms: must be 100 to 30000, or 0 for the usual")
        gain_q16 = self._usual_gain_q16
        if damping_ms:  # 1 - exp(-x) is close to x / (1 + x / 2).
            gain_q16 = min(muldiv(window_ms, _ONE_Q16, damping_ms + window_ms // 2), _ONE_Q16)
        if gain_q16 != self._min_gain_q16:
            self._min_gain_q16 = gain_q16
            self.lags = words(_LAG_SCALES) if gain_q16 < self._usual_gain_q16 else None
            self.reset()

    def reset(self) -> None:
        self.windows = self._drift_q8 = self._strays = 0
        self.may_lag = False
        self.gain_q16 = _ONE_Q16
        self.window_variance = 0
        self._variance_ratio_q26 = 0  # The variance of the damped value over that of one window.

    def admit(self, variance: int) -> None:
        """Start on a new window with this variance. Then `blend` each of its quantities."""
        if self.windows < _MAX_WINDOWS:
            self.windows += 1
        first = _ONE_Q16 // self.windows
        least, usual = self._min_gain_q16, self._usual_gain_q16
        gain = self.gain_q16 = first if first > least else least
        # A window's share in the variance is the square of its weight, so it fades twice as fast.
        # The usual damping is short enough to ignore that, and gets a steadier estimate.
        quicker = gain if self.lags is None else max(gain, min(2 * least, usual))
        self.window_variance += muldiv(variance - self.window_variance, quicker, _ONE_Q16)
        fresh_q26 = gain * (1_024 + (_OVERLAP_Q8 * (_ONE_Q16 - gain) >> 14))
        ratio_q26 = self._variance_ratio_q26
        kept_q26 = ratio_q26 - muldiv(ratio_q26, gain, _ONE_Q16)
        self._variance_ratio_q26 = kept_q26 + muldiv(fresh_q26 - kept_q26, gain, _ONE_Q16)

    def blend(self, mean: int, value: int) -> int:
        """Return `mean` moved towards this window's `value`. Bound: |value - mean| < 2**26."""
        return mean + muldiv(value - mean, self.gain_q16, _ONE_Q16)

    def spare_misses(self) -> int:
        """How many more unusable windows in a row than usual may pass without a restart."""
        return 0 if self.lags is None else min(self.windows >> 2, _EXTRA_MISSES)

    def has_fallen_behind(self, residual: int, tolerance: int) -> bool:
        """Whether a long damping has been left behind, and so must be restarted.

        Call it before `admit`, with the window's difference from the damped value. That is
        averaged over 2, 4 and so on to 64 windows: the first shows a large change soonest, and the
        last shows a small one in noise. A mean within `tolerance` never counts. Beyond that, it
        sets `may_lag` at 3.2 standard errors, until it has fallen by a third, and calls for a
        restart at 4.2.
        """
        lags = self.lags
        if lags is None:
            return False
        thirds = 2 if self.may_lag else 3
        self.may_lag = behind = False
        for scale in range(_LAG_SCALES):
            lag_q6 = lags[scale]
            lag_q6 = lag_q6 + ((residual << 6) - lag_q6 >> scale + 1) if self.windows else 0
            lags[scale] = lag_q6
            lag = (lag_q6 if lag_q6 > 0 else -lag_q6) >> 6
            if 3 * lag > thirds * tolerance:
                # A mean over n windows has 0.7 / n of their variance, and 3.2**2 * 0.7 is 7.
                limit = isqrt(14 * self.window_variance >> scale + 2)
                self.may_lag = self.may_lag or 3 * lag > thirds * limit
                behind = behind or (3 * lag > 4 * limit and lag > tolerance)
        return behind

    def has_strayed(self, step_q8: int, tolerance: int, sigma: int) -> bool:
        """Whether a noisy needle has just left its place of the last few seconds by `tolerance`.

        Near the limit of `sigma`, noise carries a needle five standard errors off once in some
        hours. That looks like a real move until it has failed to last, so a move is flagged for
        half a second. `step_q8` is what this window did to the needle.
        """
        drift_q8 = self._drift_q8 + step_q8
        drift_q8 -= drift_q8 // min(self.windows, _ANCHOR_WINDOWS)
        if 5 * sigma < tolerance or self._strays == _STRAY_WINDOWS:
            drift_q8 = 0
        self._drift_q8 = drift_q8
        self._strays = self._strays + 1 if abs(drift_q8) >> 8 > tolerance else 0
        return self._strays > 0

    def sigma(self) -> int:
        """The standard error of a blended mean."""
        variance = muldiv(self.window_variance + self.scatter, self._variance_ratio_q26, _ONE_Q26)
        wander = self.wander
        if wander and self.gain_q16 < _WANDER_GAIN_Q16:
            wander = muldiv(wander, self.gain_q16, _WANDER_GAIN_Q16)
        return isqrt(variance + wander)

    def cautious_sigma(self) -> int:
        """`sigma` with a margin, since an estimate from only a few windows may be too low."""
        return self.sigma() * (self.windows + 1) // self.windows

    def is_disturbed(self) -> bool:
        """Whether noise is the smaller part of `sigma`."""
        noise = muldiv(self.window_variance, self._variance_ratio_q26, _ONE_Q26)
        return self.sigma() ** 2 > 2 * noise
