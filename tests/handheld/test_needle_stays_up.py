"""With no strong signal off the channel, movement and changes of gain never take the needle away.

These run the handheld's own radio and drivers on the model of the board.
"""

from dataclasses import dataclass

import numpy as np
import pytest

from air_rig import watch
from navrx_sim.air import Station
from navrx_sim.modulation import Carrier, Signal, step
from navrx_sim.scene import Emitter, Fading
from navrx_sim.stations import Ils, Vor
from navrx_sim.unit import CORNERS, TYPICAL

# Each has its channel in kHz, its signal, the true needle, and what counts as no movement.
AIDS = {
    "vor": (113_000, Vor(radial_deg=45), 45, 0.2),
    "loc": (110_100, Ils(ddm=0.05), 0.05, 0.001),
}
each_aid = pytest.mark.parametrize("aid", AIDS)


@dataclass(frozen=True)
class Reflected:
    signal: Signal
    share: float
    beat_hz: float

    def baseband(self, t_s):
        echo = self.share * np.exp(2j * np.pi * self.beat_hz * t_s)
        return self.signal.baseband(t_s) * (1 + echo)


def hear(aid, level_dbm, seconds, through=lambda signal: signal, **more):
    khz, signal, *_ = AIDS[aid]
    return watch(khz, [Station(1e3 * khz, through(signal), level_dbm)], seconds, **more)


@each_aid
@pytest.mark.parametrize(("beat_hz", "level_dbm"), [(0.1, -48), (0.6, -93), (3, -70)])
def test_a_reflection_of_a_tenth_is_not_flagged(aid, beat_hz, level_dbm):
    seen = hear(aid, level_dbm, 11, lambda signal: Reflected(signal, 0.1, beat_hz))
    assert seen.during(1).flagged_percent <= 5


@each_aid
def test_rayleigh_fading_is_seldom_flagged_and_never_misleads(aid):
    fading = Fading(doppler_hz=1, k_factor_db=-100, seed=1)
    seen = hear(aid, -80, 21, lambda signal: Emitter(signal, fading=fading)).during(1)
    assert seen.flagged_percent <= 10
    assert np.nanmax(np.abs(seen.needle - AIDS[aid][2])) < 5 * AIDS[aid][3]


@each_aid
@pytest.mark.parametrize(
    ("unit", "calibrated"),
    [(TYPICAL, False), (CORNERS[6], False), (CORNERS[2], True), (CORNERS[13], True)],
)
def test_73_db_up_and_down_in_10_s_each_is_never_flagged_nor_moves_the_needle(
    aid, unit, calibrated
):
    def level_dbm(t_s):
        return np.interp(t_s, (1.5, 11.5, 12, 22), (-93, -20, -20, -93))

    seen = hear(aid, level_dbm, 23, unit=unit, calibrated=calibrated).during(1)
    assert seen.flagged_percent == 0
    assert seen.step.max() >= 7 and seen.step[-1] == 0
    _, _, truth, still = AIDS[aid]
    assert np.all(np.abs(seen.needle - truth) < still + 3 * seen.sigma)


@pytest.mark.parametrize(("unit", "calibrated"), [(TYPICAL, False), (CORNERS[13], True)])
def test_nor_is_a_glide_path_on_the_shared_tuner(unit, calibrated):
    def level_dbm(t_s):
        return np.interp(t_s, (6, 16, 16.5, 26.5), (-93, -20, -20, -93))

    stations = Station(110.3e6, Ils(), -80), Station(335e6, Ils(ddm=0.05, sdm=0.8), level_dbm)
    seen = watch(110_300, stations, 27.5, unit=unit, calibrated=calibrated)
    assert seen.during(6).glide_path == pytest.approx(0.05, abs=0.01)
    strong = seen.during(11, 17)  # Noise is negligible here, and the gain changes most.
    assert strong.glide_path == pytest.approx(0.05, abs=0.001)


@each_aid
def test_every_unit_has_a_needle_within_a_second_at_any_level(aid):
    for n, unit in enumerate((TYPICAL, *CORNERS)):
        for level_dbm in -100, -90 + 2 * n, -55 + 2 * n, -15:
            seen = hear(aid, level_dbm, 1.3, unit=unit, seed=n)
            assert seen.during(0.99).flagged_percent == 0, (unit, level_dbm)


@each_aid
def test_so_has_every_unit_before_its_calibration_up_to_minus_20_dbm(aid):
    for n, unit in enumerate((TYPICAL, *CORNERS)):
        for level_dbm in -100, -52 + 2 * n, -20:
            seen = hear(aid, level_dbm, 1.3, unit=unit, calibrated=False, seed=n)
            assert seen.during(0.99).flagged_percent == 0, (unit, level_dbm)


@each_aid
def test_a_station_that_goes_off_during_a_change_of_gain_is_flagged_at_once(aid):
    def level_dbm(t_s):
        return np.interp(t_s, (1, 3), (-60, -45))

    moved_s = (seen := hear(aid, level_dbm, 3.5)).t_s[seen.step > 0][0]
    seen = hear(aid, lambda t_s: level_dbm(t_s) + step(moved_s, 0, -200)(t_s), 4)
    assert seen.during(1, moved_s).flagged_percent == 0
    assert seen.during(moved_s + 0.25).flagged_percent == 100


def test_the_bit_clocks_harmonic_does_not_delay_the_needle_on_its_channel():
    stations = Station(110.6e6, Vor(), -90), Station(18 * 6.144e6, Carrier(), -84)
    for seed in range(3):
        assert watch(110_600, stations, 0.7, seed=seed).first_needle_s < 0.6
