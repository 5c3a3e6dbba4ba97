"""The demodulator's model against its data sheet's table, and the firmware's steps through it."""

from types import SimpleNamespace

import numpy as np
import pytest

from navrx.drivers.switches import GainDac
from navrx_sim import ad8348
from navrx_sim.ad8348 import TYPICAL, Ad8348
from navrx_sim.board import Board
from navrx_sim.cascade import Budget
from navrx_sim.unit import Unit


def attenuation_db(asked_db, unit=TYPICAL):
    """What the driver's bytes make of a unit on the board."""
    board = Board(unit=Unit(unit))

    def writeto(address, data):
        board.i2c_chip(address).write(bytes(data))
        return len(data)

    GainDac(SimpleNamespace(writeto=writeto)).attenuate(round(100 * asked_db))
    return board.tuning().attenuation_db


def test_the_curve_read_from_the_figure_agrees_with_the_table():
    assert TYPICAL.attenuation_db(1.2) == pytest.approx(44, abs=0.1)
    assert TYPICAL.attenuation_db(0.3) < 1.2
    assert 45 < (TYPICAL.attenuation_db(1.1) - TYPICAL.attenuation_db(0.4)) / 0.7 < 55


@pytest.mark.parametrize("asked_db", [*range(0, 45, 4), 6, 21.5])
def test_the_firmwares_table_gives_a_typical_unit_what_is_asked(asked_db):
    assert attenuation_db(asked_db) == pytest.approx(asked_db, abs=0.2)


def test_a_steeper_unit_takes_larger_steps():
    steep = Ad8348(slope_db_per_v=-55)
    assert attenuation_db(24, steep) - attenuation_db(20, steep) == pytest.approx(4.4, abs=0.1)


def test_drawn_units_fill_the_limits_and_the_budget_follows_them():
    rng = np.random.default_rng(0)
    units = [Ad8348.drawn(rng) for _ in range(200)]
    for name, (least, _, most) in (
        ("slope_db_per_v", ad8348.SLOPE_DB_PER_V),
        ("intercept_db", ad8348.INTERCEPT_DB),
    ):
        values = [getattr(unit, name) for unit in units]
        assert (min(values), max(values)) == pytest.approx((least, most), abs=0.3)
    for unit in units[:5]:
        fall_db = Budget.at(113e6).gain_db - Budget.at(113e6, 5, unit=unit).gain_db
        assert fall_db == pytest.approx(attenuation_db(20, unit), abs=0.1)


@pytest.mark.parametrize("attenuation_db", [0, 10, 24, 44])
def test_one_curve_has_the_sheets_intercept_and_its_compression_point(attenuation_db):
    limits = ad8348.iip3_dbm(380e6, attenuation_db), ad8348.p1db_dbm(380e6, attenuation_db)
    turn = np.exp(2j * np.pi * np.arange(64) / 64)

    def lines_db(signal):
        gain, _ = ad8348.compression(np.abs(signal) ** 2, *limits)
        return 20 * np.log10(np.abs(np.fft.fft(gain * signal)) / 64 + 1e-20)

    assert lines_db(10 ** (limits[1] / 20) * turn)[1] == pytest.approx(limits[1] - 1, abs=0.01)
    tone_dbm = limits[1] - 10  # As Table 1 measures it.
    product_dbm = lines_db(10 ** (tone_dbm / 20) * (turn + turn**2))[3]
    assert -1.5 < (3 * tone_dbm - product_dbm) / 2 - limits[0] < 0.3  # The knee adds a little.
