"""Chooses the gain from the wideband detector, and says whether a carrier can be trusted at it.

The detector gives the peak power P of the strongest signal that the band filter passes. With the
demodulator's intercept IIP3 at the present gain, that bounds both kinds of third-order distortion:

    cross modulation       a depth of at most P / IIP3
    a false carrier        at most P**3 / IIP3**2

Second-order products are always under the limit that the second of these sets.
"""

from micropython import const

from navrx.agc.gain import LAST_STEP

# A product that lies exactly on the carrier and this far under it turns a radial by 1.4 degrees.
# The gain is chosen for 6 dB less, so that it moves before the limit is reached.
MAX_PRODUCT_CDB = const(-3_200)
_WANTED_PRODUCT_CDB = const(-3_800)

# Where a carrier should lie against full scale. At any gain the noise is at -121 dBFS/Hz.
HEADROOM_CDB = const(1_400)  # For the peaks of its modulation, and a rise until the next look.
_CLEAN_CDB = const(-4_500)  # The audio is 28 dB over the noise.
_WEAKEST_CDB = const(-5_700)  # Noise moves a localizer's needle by 1.5 % of standard deflection.
_HYSTERESIS_CDB = const(200)

# A tone 20 % deep moves the output by more than this from block to block. Fading does not.
_MODULATED_MV = const(6)

# Nearer than this to the intercept the demodulator is a limiter, and the gain test is blind.
_SATURATION_CDB = const(750)

# AD8307, Table 2.
LEAST_MV_PER_DB = const(23)
MOST_MV_PER_DB = const(27)
_DETECTOR_ERROR_CDB = const(150)  # Ripple and temperature.


class Limits:
    """What navrx.agc.calibration makes of one unit. Each list has an entry for each gain step."""

    full_scale_cdbm: list[int]  # The best estimate,
    least_full_scale_cdbm: list[int]  # and a lower bound.
    iip3_cdbm: list[int]  # A lower bound too.
    linear_cdbm: list[int]  # No signal up to this can cross-modulate by enough to matter.
    test_steps: list[int]  # The step that navrx.agc.gain_test compares it with, or -1.
    max_rise_cdb: int  # What a station may rise by in that test, beyond the gain.
    detector_point: "list[int] | tuple[int, int]"  # Millivolts, and the level that gives them.


class Backoff:
    """Call `sense` for each block, and `update` and then `choose` for each reading.

    `offset_cdb` is what the detector misses in this band. The gain is set for a signal `lead_cdb`
    stronger than the one found, and peaks are held for `hold` readings. With `tests` it may choose
    a gain at which only navrx.agc.gain_test can clear the carrier.

    `strongest_cdbm` is the most that the strongest signal can be. `is_steady` says that it has no
    amplitude modulation, as an FM station has none. `detector_mv` is zero until the first `sense`.
    No method allocates.
    """

    def __init__(
        self, limits: Limits, offset_cdb: int, lead_cdb: int, hold: int, tests: bool = False
    ) -> None:
        self._limits = limits
        self._tests = tests
        self._offset_cdb = offset_cdb
        self._lead_cdb = lead_cdb
        self._hold = hold
        self.reset()

    def reset(self) -> None:
        self.strongest_cdbm = -10_000
        self.carrier_cdbm: int | None = None
        self.is_steady = True
        self.detector_mv = self._peak_mv = 0
        self._strongest_age = self._carrier_age = self._modulated_readings = 0

    def sense(self, detector_mv: int) -> None:
        last_mv, self.detector_mv = self.detector_mv, detector_mv
        if detector_mv > self._peak_mv:
            self._peak_mv = detector_mv
        if last_mv and not -_MODULATED_MV < detector_mv - last_mv < _MODULATED_MV:
            self._modulated_readings = 2 * self._hold

    def update(self, carrier_cdbm: int | None) -> None:
        """Take the wanted carrier's level, or None if there is none."""
        point = self._limits.detector_point
        excess_mv = self._peak_mv - point[0]
        excess_cdb = 100 * excess_mv // (LEAST_MV_PER_DB if excess_mv > 0 else MOST_MV_PER_DB)
        strongest_cdbm = point[1] + excess_cdb + _DETECTOR_ERROR_CDB + self._offset_cdb
        self._peak_mv = self.detector_mv
        self._strongest_age += 1
        if strongest_cdbm >= self.strongest_cdbm or self._strongest_age >= self._hold:
            self.strongest_cdbm, self._strongest_age = strongest_cdbm, 0
        self._carrier_age += 1
        if (
            self.carrier_cdbm is None
            or (carrier_cdbm is not None and carrier_cdbm >= self.carrier_cdbm)
            or self._carrier_age >= self._hold
        ):
            self.carrier_cdbm, self._carrier_age = carrier_cdbm, 0
        self.is_steady = not self._modulated_readings
        self._modulated_readings -= not self.is_steady

    def is_linear(self, step: int) -> bool:
        """Whether cross modulation is ruled out."""
        return self.strongest_cdbm <= self._limits.linear_cdbm[step]

    def product_cdb(self, step: int, level_cdb: int) -> int:
        """The strongest possible product, against a carrier of this level under full scale."""
        limits = self._limits
        carrier_cdbm = level_cdb + limits.least_full_scale_cdbm[step]
        return 3 * self.strongest_cdbm - 2 * limits.iip3_cdbm[step] - carrier_cdbm

    def can_test(self, step: int, least_step: int, margin_cdb: int) -> bool:
        """Whether the gain test can be made from this step."""
        limits, carrier_cdbm = self._limits, self.carrier_cdbm
        step = limits.test_steps[step]
        return (
            self._tests
            and step >= least_step
            and self.strongest_cdbm + margin_cdb <= limits.iip3_cdbm[step] - _SATURATION_CDB
            and (
                carrier_cdbm is None
                or carrier_cdbm + margin_cdb + HEADROOM_CDB <= limits.full_scale_cdbm[step]
            )
        )

    def choose(self, step: int, least_step: int) -> int:
        """Keep `step` if it will do. Otherwise go to the middle of those that will, so that a
        level that keeps rising or falling needs few changes.
        """
        clean_step = 0
        if self.carrier_cdbm is not None:
            full_scale_cdbm = self._limits.full_scale_cdbm
            most_cdbm = self.carrier_cdbm - _CLEAN_CDB
            while clean_step < LAST_STEP and full_scale_cdbm[clean_step + 1] <= most_cdbm:
                clean_step += 1
        low = self._first_step(least_step, 0)
        if step == low or (
            low < step <= max(clean_step + 1, self._first_step(least_step, _HYSTERESIS_CDB))
        ):
            return step
        return max(low, (low + clean_step + 1) // 2)

    def _first_step(self, least_step: int, margin_cdb: int) -> int:
        step = least_step
        while step < LAST_STEP and not self._will_do(step, least_step, margin_cdb):
            step += 1
        return step

    def _will_do(self, step: int, least_step: int, margin_cdb: int) -> bool:
        limits, carrier_cdbm = self._limits, self.carrier_cdbm
        is_linear = self.strongest_cdbm + margin_cdb + self._lead_cdb <= limits.linear_cdbm[step]
        if carrier_cdbm is None:
            if is_linear:
                return True
        else:
            level_cdb = carrier_cdbm - limits.full_scale_cdbm[step]
            if level_cdb + margin_cdb > -HEADROOM_CDB:
                return False
            product_cdb = self.product_cdb(step, level_cdb) + 3 * margin_cdb
            if is_linear and product_cdb <= _WANTED_PRODUCT_CDB:
                # With no detector nothing is known, so the test is needed all the same.
                is_blind = self._tests and not self.detector_mv
                return not is_blind or self.can_test(step, least_step, margin_cdb)
            # Distortion is near or possible, so give up all the gain that the carrier can spare.
            if carrier_cdbm + margin_cdb - limits.full_scale_cdbm[step + 1] >= _WEAKEST_CDB:
                return False
            if is_linear and (product_cdb <= MAX_PRODUCT_CDB or not self._tests):
                return True
        return (is_linear or self.is_steady) and self.can_test(step, least_step, margin_cdb)
