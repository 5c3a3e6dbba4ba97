"""Shows whether a carrier is distorted, by measuring it once with more gain.

A station then rises as the gain does, or less, and keeps its tones. A product rises by at least 7
dB more, and cross modulation more than doubles. So the test sees distortion magnified.
"""

from micropython import const

from navrx.dsp.kernels.scalar import isqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from navrx.decoder import WindowEstimate

_LEAST_WINDOWS = const(3)
_MEAN_WINDOWS = const(4)
_RETEST_WINDOWS = const(50)  # A signal may appear under the strongest, unseen by the detector.
# When the strongest possible product has risen by these since a pass: test again; withdraw it.
_RETEST_CDB = const(600)
_VOID_CDB = const(1_200)
# One pass may be luck, with noise or with a slow beat. After a failure there are more tries.
_FIRST_PASSES = const(2)
_PASSES_AFTER_FAILURE = const(3)


def _turn(course: int, origin: int) -> int:
    """`course` - `origin`, wrapped to half a turn either way."""
    return (course - origin + 0x8000 & 0xFFFF) - 0x8000


class GainTest:
    """`follow` each window at the working gain. When `is_due`, `compare` one at the test's gain.

    `has_failed` stays true until `has_passed` is. Set `windows` to zero when the working gain
    changes. No method allocates.
    """

    def __init__(self) -> None:
        self._level_cdbm = self._course = self._depth = self._variance = 0
        self._product_cdb = self._tested_cdb = self._tested_course = self._tested_depth = 0
        self.reset()

    def reset(self) -> None:
        self.has_passed = self.has_failed = False
        self._passes_owed = _FIRST_PASSES
        self._age = self.windows = 0

    def withdraw(self) -> None:
        """The carrier may no longer be the one that passed."""
        self.has_passed = False
        self.windows = 0

    def follow(self, level_cdbm: int, estimate: "WindowEstimate", product_cdb: int) -> None:
        if product_cdb > self._tested_cdb + _VOID_CDB:
            self.has_passed = False
        if not estimate.sigma:
            return
        deviation = isqrt(self._variance)
        if self.windows and self._change(estimate) > estimate.error_limit + 5 * deviation:
            self.withdraw()
        count = self.windows = min(self.windows + 1, _MEAN_WINDOWS)
        self._level_cdbm = level_cdbm  # Not a mean, which would lag behind a fade.
        self._course = self._course + _turn(estimate.course, self._course) // count & 0xFFFF
        self._depth += (estimate.depth - self._depth) // count
        self._variance += (estimate.sigma * estimate.sigma - self._variance) // count
        self._product_cdb = product_cdb
        # Distortion that beats slowly may have been at its null. If so, the tones soon drift.
        drift = max(
            abs(_turn(self._course, self._tested_course)), abs(self._depth - self._tested_depth)
        )
        # Each is a mean of a few windows, so 1.5 times a window's deviation is twice the drift's.
        has_drifted = count >= _LEAST_WINDOWS and drift > estimate.tolerance + 3 * deviation // 2
        self._age = _RETEST_WINDOWS if has_drifted else min(self._age + 1, _RETEST_WINDOWS)

    def is_due(self) -> bool:
        return self.windows >= _LEAST_WINDOWS and (
            not self.has_passed
            or self._age == _RETEST_WINDOWS
            or self._product_cdb > self._tested_cdb + _RETEST_CDB
        )

    def compare(self, level_cdbm: int, estimate: "WindowEstimate", max_rise_cdb: int) -> bool:
        """Whether this window agrees with those before it."""
        # More gain lowers the noise, unless distortion adds to it, which is no excuse.
        variance = self._variance * 2 // 5 + min(estimate.sigma * estimate.sigma, self._variance)
        if (
            not estimate.sigma
            or level_cdbm - self._level_cdbm > max_rise_cdb
            or self._change(estimate) > max(estimate.error_limit, 3 * isqrt(variance))
        ):
            self.fail()
            return False
        self._passes_owed -= self._passes_owed > 0
        self.has_passed = not self._passes_owed
        self.has_failed = self.has_failed and not self.has_passed
        self._tested_cdb = self._product_cdb
        self._tested_course, self._tested_depth = self._course, self._depth
        self._age = self.windows = 0
        return True

    def vouch(self) -> None:
        """The detector rules out distortion for now, so one pass will do."""
        if not self.has_failed:
            self._passes_owed = 1

    def fail(self) -> None:
        self.withdraw()
        self.has_failed = True
        self._passes_owed = _PASSES_AFTER_FAILURE

    def _change(self, estimate: "WindowEstimate") -> int:
        return max(abs(_turn(estimate.course, self._course)), abs(estimate.depth - self._depth))
