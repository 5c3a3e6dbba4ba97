"""Chooses the gain from the wideband detector, and says whether a carrier can be trusted at it.

The detector gives the peak power P of the strongest signal that the band filter passes. With the
demodulator's intercept IIP3 at the present gain, that bounds both kinds of third-order distortion:

    cross modulation       a depth of at most P / IIP3
    a false carrier        at most P**3 / IIP3**2, where P may be the power of its carrier

Second-order products are always under the limit that the second of these sets.
"""

from micropython import const

from navrx.agc.gain import LAST_STEP, STEP_CDB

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
_GONE_MV = const(500)  # 20 dB, which is deeper than the troughs of most modulation.

# The demodulator compresses by 1 dB at 17.5 dB over the codec's full scale, or at 15 dBm (AD8348,
# Figure 20). From there more gain no longer magnifies cross modulation, so the gain test is blind.
# The working gain keeps 1 dB short of that.
_COMPRESSION_CDB = const(1_650)
_COMPRESSION_CDBM = const(1_400)

# The detector's mean gives the carrier under the peaks of navigation tones. Deep modulation and
# keying pull that mean lower still, so it is believed only this far under a new peak. It may then
# fall as fast as a station does in a reading.
_MOST_CREST_CDB = const(250)
_FALL_CDB = const(100)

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
    a gain at which only navrx.agc.gain_test can clear the carrier. Without, it may be sensed in
    short visits, which give no mean.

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
        self.detector_mv = self._peak_mv = self._mean_mv_q4 = self._held_mv = self._crest_cdb = 0
        self._strongest_age = self._carrier_age = self._modulated_readings = self._fall_cdb = 0

    def sense(self, detector_mv: int) -> None:
        last_mv, self.detector_mv = self.detector_mv, detector_mv
        self._mean_mv_q4 += detector_mv - (self._mean_mv_q4 >> 4) if last_mv else detector_mv << 4
        if detector_mv > self._peak_mv:
            self._peak_mv = detector_mv
        if last_mv and not -_MODULATED_MV < detector_mv - last_mv < _MODULATED_MV:
            self._modulated_readings = 2 * self._hold

    def update(self, carrier_cdbm: int | None) -> None:
        """Take the wanted carrier's level, or None if there is none."""
        self._strongest_age += 1
        if self._peak_mv >= self._held_mv or self._strongest_age >= self._hold:
            self._held_mv, self._strongest_age = self._peak_mv, 0
        self._peak_mv = self.detector_mv
        point = self._limits.detector_point
        excess_mv = self._held_mv - point[0]
        mv_per_db = LEAST_MV_PER_DB if excess_mv > 0 else MOST_MV_PER_DB
        excess_cdb = 100 * excess_mv // mv_per_db
        self.strongest_cdbm = point[1] + excess_cdb + _DETECTOR_ERROR_CDB + self._offset_cdb
        if self._tests:
            crest_cdb = 100 * (self._held_mv - (self._mean_mv_q4 >> 4)) // mv_per_db
            most_cdb = _MOST_CREST_CDB + _FALL_CDB * self._strongest_age
            self._crest_cdb = crest_cdb if crest_cdb < most_cdb else most_cdb
        self._carrier_age += 1
        held_cdbm = self.carrier_cdbm
        if held_cdbm is None or (carrier_cdbm is not None and carrier_cdbm >= held_cdbm):
            self.carrier_cdbm, self._carrier_age, self._fall_cdb = carrier_cdbm, 0, 0
        elif self._carrier_age >= self._hold:
            self.carrier_cdbm, self._carrier_age = carrier_cdbm, 0
            self._fall_cdb = 0 if carrier_cdbm is None else held_cdbm - carrier_cdbm
        self.is_steady = not self._modulated_readings
        self._modulated_readings -= not self.is_steady

    def is_linear(self, step: int) -> bool:
        """Whether cross modulation is ruled out."""
        return self.strongest_cdbm <= self._limits.linear_cdbm[step]

    def has_gone(self) -> bool:
        """Whether the strongest signal has stopped, though its peak is still held."""
        return self._held_mv - self.detector_mv > _GONE_MV

    def product_cdb(self, step: int, level_cdb: int) -> int:
        """The strongest possible product, against a carrier of this level under full scale."""
        limits = self._limits
        carrier_cdbm = level_cdb + limits.least_full_scale_cdbm[step]
        strongest_cdbm = self.strongest_cdbm - self._crest_cdb
        return 3 * strongest_cdbm - 2 * limits.iip3_cdbm[step] - carrier_cdbm

    def can_test(self, step: int, least_step: int, margin_cdb: int) -> bool:
        """Whether the gain test can be made from this step."""
        limits, carrier_cdbm = self._limits, self.carrier_cdbm
        test_step, strongest_cdbm = limits.test_steps[step], self.strongest_cdbm + margin_cdb
        return (
            self._tests
            and test_step >= least_step
            and strongest_cdbm <= limits.least_full_scale_cdbm[step] + _COMPRESSION_CDB
            and strongest_cdbm <= _COMPRESSION_CDBM
            and (
                carrier_cdbm is None
                or carrier_cdbm + margin_cdb + HEADROOM_CDB <= limits.full_scale_cdbm[test_step]
            )
        )

    def choose(self, step: int, least_step: int) -> int:
        """Keep `step` if it will do. Otherwise go to the middle of those that will, so that a
        level that keeps rising or falling needs few changes.
        """
        clean_step = -1  # The last at which the carrier is well over the noise, if any.
        if self.carrier_cdbm is not None:
            full_scale_cdbm = self._limits.full_scale_cdbm
            most_cdbm = self.carrier_cdbm - self._fall_cdb - _CLEAN_CDB
            while clean_step < LAST_STEP and full_scale_cdbm[clean_step + 1] <= most_cdbm:
                clean_step += 1
        low = self._first_step(least_step, 0)
        if step == low:
            return step
        roomy = self._first_step(least_step, _HYSTERESIS_CDB)
        if low < step <= max(clean_step + 1, roomy):
            return step
        # A step that only just does would not outlast the change to it, if the level is rising.
        if step < low and self._can_spare(roomy, 0):
            low = roomy
        return max(low, (low + clean_step + 1) // 2)

    def _can_spare(self, step: int, margin_cdb: int) -> bool:
        """Whether the carrier is strong enough to guide at this step."""
        carrier_cdbm = self.carrier_cdbm
        return (
            carrier_cdbm is not None
            and carrier_cdbm + margin_cdb - self._limits.full_scale_cdbm[step] >= _WEAKEST_CDB
        )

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
            # A carrier with gain to spare keeps twice the lead. Against it a product rises twice
            # as fast as it does itself, and a short visit may have missed its peaks.
            has_spare = level_cdb + margin_cdb >= _CLEAN_CDB + STEP_CDB
            lead_cdb = 2 * self._lead_cdb if has_spare else 0
            if (
                is_linear
                and product_cdb <= _WANTED_PRODUCT_CDB
                and product_cdb + lead_cdb <= MAX_PRODUCT_CDB
                and self.strongest_cdbm + margin_cdb + lead_cdb <= limits.linear_cdbm[step]
            ):
                # With no detector nothing is known, so the test is needed all the same.
                is_blind = self._tests and not self.detector_mv
                return not is_blind or self.can_test(step, least_step, margin_cdb)
            # Distortion is near or possible, so give up all the gain that the carrier can spare.
            if self._can_spare(step + 1, margin_cdb):
                return False
            # A carrier that keeps falling must reach a step that can be tested, and pass, while it
            # is still clean. That takes as long as two holds.
            if is_linear and (
                product_cdb + 2 * self._fall_cdb <= MAX_PRODUCT_CDB or not self._tests
            ):
                return True
        return (is_linear or self.is_steady) and self.can_test(step, least_step, margin_cdb)
