"""The cascade arithmetic against textbook cases, and the board against its targets."""

import math

import numpy as np
import pytest

from navrx_sim import cascade
from navrx_sim.cascade import Band, Branch, Budget, Stage

FREQUENCIES_HZ = [75e6, 108e6, 113e6, 118e6, 137e6, 329.15e6, 335e6]


def test_friis_and_intercept_match_a_hand_calculation():
    budget = Budget(
        (Stage("pad", -3, 3), Stage("amplifier", 20, 2, 10), Stage("mixer", 0, 10, 20))
    )
    assert budget.gain_db == 17
    assert budget.noise_figure_db == pytest.approx(3 + 10 * math.log10(1.585 + 9 / 100), abs=0.01)
    assert budget.iip3_dbm == pytest.approx(3 - 10 * math.log10(1 / 10 + 100 / 100), abs=0.01)


def test_a_series_resistor_divides_as_ohm_says():
    band = Band("test", 0, 1e6, (Branch(ohm=100),))
    assert band.gain_db(1e5) == pytest.approx(-6.02, abs=0.01)


def test_a_trap_notches_at_its_resonance():
    band = Band("test", 0, 1e9, (Branch(shunt=True, nh=1000, pf=1000),))
    frequency_hz = np.linspace(4e6, 6e6, 2001)
    assert frequency_hz[band.gain_db(frequency_hz).argmin()] == pytest.approx(5.033e6, rel=0.003)


def test_a_capacitor_across_a_series_inductor_notches_at_their_resonance():
    band = Band("test", 0, 1e9, (Branch(nh=1000, across_pf=1000),))
    frequency_hz = np.linspace(4e6, 6e6, 2001)
    assert frequency_hz[band.gain_db(frequency_hz).argmin()] == pytest.approx(5.033e6, rel=0.003)


def test_full_scale_follows_from_the_voltages():
    # 1 mV across 200 ohms is -53.01 dBm; 60 dB more is the codec's 1 V.
    assert Budget((Stage("amplifier", 60, 0),)).level_dbfs(-53.01) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("frequency_hz", FREQUENCIES_HZ)
def test_noise_figure_meets_the_target(frequency_hz):
    assert Budget.at(frequency_hz).noise_figure_db <= 16


@pytest.mark.parametrize("frequency_hz", FREQUENCIES_HZ)
def test_every_level_has_a_step_with_headroom_and_signal(frequency_hz):
    for level_dbm in range(-110, -9):
        step = cascade.step_for(frequency_hz, level_dbm)
        budget = Budget.at(frequency_hz, step)
        assert budget.headroom_db(level_dbm) >= 12
        assert budget.cn0_dbhz(level_dbm) >= (100 if step else 48)


def test_the_demodulator_meets_both_published_intercepts():
    ends = [Budget.behind(0, 380e6, attenuation_db).stages[2] for attenuation_db in (0, 44)]
    assert [stage.iip3_dbm for stage in ends] == pytest.approx([-8, 28], abs=0.8)
    assert [stage.p1db_dbm for stage in ends] == pytest.approx([-22, 13], abs=0.8)
    assert ends[0].gain_db - ends[1].gain_db == pytest.approx(44)


def test_intermodulation_grows_threefold_and_yields_to_the_filter_and_the_gain():
    close = cascade.intermodulation_dbm(107.9e6, 107.7e6, -35)
    assert close == pytest.approx(3 * -35 - 2 * Budget.at(108.1e6).iip3_dbm, abs=0.5)
    assert cascade.intermodulation_dbm(107.9e6, 107.7e6, -25) == pytest.approx(close + 30)
    backed_off = cascade.intermodulation_dbm(107.9e6, 107.7e6, -35, step=3)
    assert close - backed_off == pytest.approx(2 * 7.3, abs=0.5)  # Figure 27, at 0.53 V.
    assert cascade.intermodulation_dbm(102e6, 94e6, -35) < close - 25


def test_negative_offsets_mirror_positive_ones():
    below, above = cascade.passband_response([-12e3, 12e3])
    assert below == pytest.approx(above.conjugate())
    assert abs(above) == pytest.approx(1, abs=0.01)


def test_one_cell_lasts_eight_hours_with_every_option():
    assert cascade.endurance_h() > cascade.endurance_h(options=True) >= 8


@pytest.mark.parametrize(
    ("arguments", "field"),
    [((100e6, 0), "frequency_hz"), ((113e6, -1), "step"), ((113e6, 12), "step")],
)
def test_bad_settings_are_refused_by_name(arguments, field):
    with pytest.raises(ValueError, match=field):
        Budget.at(*arguments)
