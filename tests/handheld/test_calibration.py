"""The calibration page, on units at the limits of the data sheets, and what is stored."""

import json

import numpy as np
import pytest

from navrx.agc.backoff import Backoff
from navrx.agc.calibration import is_calibration, limits_of
from navrx.app.settings import Settings
from navrx.app.settings_reader import load
from navrx_sim import ad8307
from navrx_sim.ad8348 import Ad8348
from navrx_sim.air import Station
from navrx_sim.board import Board
from navrx_sim.cascade import Budget
from navrx_sim.modulation import Carrier
from navrx_sim.stations import Vor
from navrx_sim.unit import CORNERS, TYPICAL, Unit


def open_page(switch_on, board, **stored):
    rig = switch_on(board=board, **stored)
    assert "PUSH RIGHT" in rig.press("menu", "menu", "menu").text
    rig.press("right")
    return rig


def calibrate(rig, level_dbm, signal=None):
    rig.board.stations = (Station(113e6, signal or Carrier(), level_dbm),)
    rig.run(2.5)
    rig.press("right")
    while "MEASURING" in rig.screen.text:
        rig.run(0.5)
    return rig.screen.text


@pytest.mark.parametrize(
    ("unit", "level_dbm", "signal"),
    [(CORNERS[0], -65, Carrier()), (CORNERS[15], -53, Vor()), (TYPICAL, -67, Vor())],
)
def test_it_finds_the_units_steps_and_detector_and_they_outlast_the_power(
    switch_on, tmp_path, unit, level_dbm, signal
):
    rig = open_page(switch_on, Board(unit=unit))
    assert calibrate(rig, level_dbm, signal).count("DONE") == 1
    assert calibrate(rig, -25).count("DONE") == 2
    rig.run(3.1)
    stored, true = json.loads((tmp_path / "settings.json").read_text()), unit.calibration()
    assert stored["gain_steps_cdb"] == pytest.approx(true["gain_steps_cdb"], abs=25)
    assert stored["detector_point"] == pytest.approx(true["detector_point"], abs=25)

    rig = switch_on(board=Board([Station(113e6, Vor(), -30)], unit=unit))
    shown_dbm = int(rig.run(1.5).rows[2].split()[-1].removesuffix("DBM"))
    assert shown_dbm == pytest.approx(-5 + true["detector_point"][1] / 100, abs=0.8)
    assert "CALIBRATED OK" in rig.press("menu", "menu", "menu").text


@pytest.mark.parametrize(
    ("level_dbm", "unit", "message"),
    [
        (-200, TYPICAL, "NO CARRIER"),
        (-80, TYPICAL, "LEVEL OUT OF RANGE"),
        (-25, TYPICAL, "DO THE GAIN FIRST"),
        (lambda t_s: -60 + np.sin(t_s), TYPICAL, "CARRIER NOT STEADY"),
        (lambda t_s: np.where(t_s < 6, -60, -200), TYPICAL, "CARRIER LOST"),
        (-60, Unit(Ad8348(slope_db_per_v=-1e-3)), "GAIN CONTROL FAULTY"),
    ],
)
def test_it_stores_nothing_from_an_unfit_signal_or_unit(switch_on, level_dbm, unit, message):
    text = calibrate(open_page(switch_on, Board(unit=unit)), level_dbm)
    assert message in text and "DONE" not in text


def test_a_detector_that_shows_only_its_noise_is_found(switch_on):
    board = Board()
    board.faults.detector_stuck_mv = 240
    rig = open_page(switch_on, board, gain_steps_cdb=TYPICAL.calibration()["gain_steps_cdb"])
    assert "DETECTOR FAULTY" in calibrate(rig, -25)


@pytest.mark.parametrize("calibrated", [False, True])
def test_the_firmwares_bounds_hold_on_every_corner_of_the_model(calibrated):
    for unit in CORNERS:
        stored = unit.calibration()
        assert is_calibration(*stored.values())
        bounds = limits_of(*stored.values()) if calibrated else limits_of()
        # A calibrated unit takes all levels on its own demodulator's scale.
        offset_db = stored["detector_point"][1] / 100 + 25 if calibrated else 0
        for step in range(12 if calibrated else 11):
            iip3_dbm = Budget.at(113e6, step, unit=unit.demodulator).iip3_dbm
            assert bounds.iip3_cdbm[step] / 100 - offset_db <= iip3_dbm + 0.5
        for level_dbm in range(-60, 10):
            input_db = Budget.at(113e6).stages[0].gain_db + ad8307.coupling_db(113e6)
            mv = round(unit.detector.output_mv([10 ** ((level_dbm + input_db) / 10)]))
            backoff = Backoff(bounds, 0, 0, 1)
            backoff.sense(mv)
            backoff.update(None)
            excess_db = backoff.strongest_cdbm / 100 - offset_db - level_dbm
            assert 0 < excess_db < (8 if calibrated else 27)


@pytest.mark.parametrize(
    "damage",
    [
        {"gain_steps_cdb": [0] * 12},
        {"gain_steps_cdb": [0, 400]},
        {"gain_steps_cdb": [400.0 * n for n in range(12)]},
        {"detector_point": [1_200, -7_000]},
        {"detector_point": "12"},
    ],
)
def test_a_stored_calibration_that_no_unit_could_have_is_refused(tmp_path, damage):
    (tmp_path / "settings.json").write_text(json.dumps(vars(Settings()) | damage))
    settings = Settings()
    assert not load(settings, f"{tmp_path}/")
    assert (settings.gain_steps_cdb, settings.detector_point) == (None, None)
