"""The ngspice runs: their limits, their power to fail, and the cascade budget's agreement."""

from types import SimpleNamespace

import numpy as np
import pytest
from hw.design.netlist import Netlist, quantity
from hw.design.project import FM_STOP_SCHEMATIC, HW, ToolError
from hw.spice.bands import BandRun
from hw.spice.baseband import BasebandRun
from hw.spice.fm_stop import FmStopRun
from hw.spice.loop import LoopRun
from hw.spice.ngspice import Circuit, decibels
from hw.spice.report import Report

from navrx import board
from navrx.drivers.codec import Codec
from navrx_sim import cascade
from navrx_sim.chips import Aic3204


@pytest.fixture(scope="module")
def report(netlist, layout):
    return Report(netlist, layout)


def failed(run):
    return [figure.name for figure in run.figures() if not figure.passed]


def test_every_trial_keeps_every_limit(report):
    assert failed(report) == []


def test_the_docs_hold_the_present_figures(report):
    page = (HW.parent / "docs/hardware/figures.md").read_text(encoding="utf-8")
    assert page == report.page(), "run make hw-docs"


def test_an_rc_pole_and_its_tolerance_match_the_formula(tools):
    circuit = Circuit()
    circuit.add("V", ("in", "GND"), "dc 0 ac 1")
    circuit.add("R", ("in", "out"), 1e3)
    circuit.add("C", ("out", "GND"), 1e-9, 0.1)
    sweep = circuit.sweep("dec 2 1e4 1e6", ["out"])
    expected = 1 / (1 + 2j * np.pi * np.outer([1e-6, 0.9e-6, 1.1e-6], sweep.frequency_hz))
    assert sweep.volts["out"][:3] == pytest.approx(expected, rel=1e-5)


def test_a_broken_deck_is_an_error(tools):
    circuit = Circuit()
    circuit.add("V", ("in", "GND"), "dc 0 ac 1")
    circuit.add("R", ("in", "GND"), 1e3)
    with pytest.raises(ToolError):
        circuit.sweep("dec 2 1e4 1e6", ["nowhere"])


def test_wrong_values_break_the_limits(netlist, layout):
    assert "Nav: loss" in failed(BandRun(netlist.with_value("C133", "22p"), layout, cascade.NAV))
    assert "Nav: rejection at 3 x LO" in failed(
        BandRun(netlist.with_value("C139", "0.8p"), layout, cascade.NAV)
    )
    assert "PLL at 137 MHz: phase margin" in failed(LoopRun(netlist.with_value("C352", "10n")))
    assert failed(BasebandRun(netlist.with_value("C221", "3.9n"))) == [
        "Baseband: image rejection at 12 kHz, filters alone"
    ]


def test_the_fm_filters_trimmers_take_up_a_small_error_but_not_a_large_one(report):
    netlist = Netlist.load(FM_STOP_SCHEMATIC)
    nominal_db = report.fm_stop.gain_db[0]
    assert FmStopRun(netlist.with_value("C2", "2.1p")).gain_db[0] == pytest.approx(
        nominal_db, abs=0.5
    )
    assert "FM filter: loss, 108.1 MHz" in failed(FmStopRun(netlist.with_value("C2", "0.7p")))


def test_the_budget_has_the_filters_of_the_schematic(report):
    # The budget leaves out the tracks and the idle filters, and ngspice fixes each inductor's
    # resistance at mid-band. Both matter only deep in the stop bands.
    for run in report.bands:
        hz, simulated = run.sweep.frequency_hz, run.gain_db[0]
        error_db = np.abs(run.band.gain_db(hz) - simulated)
        assert (
            error_db[(hz > 0.995 * run.band.low_hz) & (hz < 1.005 * run.band.high_hz)].max() < 0.2
        )
        assert error_db[(hz > 88e6) & (hz < 108e6) & (simulated > -30)].max(initial=0) < 1
        assert error_db[simulated > -50].max() < 3


def test_the_budget_has_the_baseband_of_the_schematic(report):
    sweep = report.baseband.sweep
    gain = 10 ** ((cascade.AMPLIFIER_GAIN_DB - cascade.BASEBAND_LOSS_DB) / 20)
    ratio = sweep.volts["I"][0] / (gain * cascade.baseband_response(sweep.frequency_hz))
    assert np.abs(decibels(ratio)).max() < 0.1
    assert np.abs(np.angle(ratio, deg=True)).max() < 0.5


def test_the_codecs_equalizer_flattens_the_schematics_baseband_in_every_trial(report):
    chip = Aic3204(board.REFERENCE_HZ)
    Codec(SimpleNamespace(writeto=lambda _, data: chip.write(data) or len(data))).start()
    hz = np.linspace(2e3, 22e3, 21)
    equalizer_db = decibels(
        cascade.passband_response(hz, chip.equalizer()) / cascade.baseband_response(hz)
    )
    total_db = report.baseband.sweep.sample(report.baseband.gain_db, list(hz)) + equalizer_db
    assert np.ptp(total_db, axis=1).max() < 0.15


@pytest.mark.parametrize("text", ["", "4k7", "2,2n", "big"])
def test_a_value_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="not a value"):
        quantity(text)
