"""The NDB/ADF add-on: its circuit against its model, and its fit to the receiver and the case."""

import re

import numpy as np
import pytest
from hw.design.layout import Layout
from hw.design.netlist import Netlist, quantity
from hw.design.project import HW, run
from hw.spice import add_ons
from hw.spice.add_ons.adf import Simulation, budget
from hw.spice.add_ons.adf.channels import BandRun, ladder
from hw.spice.ngspice import decibels

from hw import case
from navrx_sim.adf import board as model
from navrx_sim.adf import circuit

PROJECT = add_ons.project("adf")


@pytest.fixture(scope="module")
def adf(tools):
    return Netlist.load(PROJECT.with_suffix(".kicad_sch"))


@pytest.fixture(scope="module")
def pcb():
    return Layout(PROJECT.with_suffix(".kicad_pcb"))


@pytest.fixture(scope="module")
def simulation(adf):
    return Simulation(adf)


def failed(result):
    return [figure.name for figure in result.figures() if not figure.passed]


def beyond(netlist, net, prefix):
    """The net at the far end of the one resistor or capacitor that leads on from this net."""
    (part,) = (p for p in netlist.on(net) if p.prefix == prefix and "GND" not in p.nets)
    return next(other for other in part.nets if other != net)


def test_every_trial_keeps_every_limit(simulation):
    assert failed(simulation) == []


def test_the_docs_hold_the_present_figures(simulation):
    page = (HW.parent / "docs/hardware/adf-figures.md").read_text(encoding="utf-8")
    assert page == simulation.page(), "run make hw-docs"


def test_wrong_values_break_the_limits(adf):
    broken = failed(BandRun(adf.with_value("L112", "47u").with_value("R422", "22k"), 0))
    assert "190-320 kHz: rejection at 3 x LO" in broken
    assert "190-320 kHz: gain mismatch after the tone" in broken


def test_the_model_has_the_amplifiers_and_filters_of_the_schematic(simulation):
    for band, result in enumerate(simulation.bands):
        hz = result.sweep.frequency_hz
        for channel, volts in zip(circuit.TYPICAL.channels, result.filtered[:, 0], strict=True):
            ratio = np.array([channel.received(band, each)[0] for each in hz]) / volts
            passed = (hz >= result.filter.low_hz) & (hz <= result.filter.high_hz)
            assert np.abs(ratio[passed] - 1).max() < 0.02
            assert np.abs(decibels(ratio)).max() < 1.5


def test_the_models_units_spread_as_ngspices_trials_do(simulation):
    result, rng = simulation.bands[1], np.random.default_rng(0)
    at = np.searchsorted(result.sweep.frequency_hz, 500e3)
    simulated = (result.filtered / result.amplified)[1, 3:, at]
    hz = result.sweep.frequency_hz[at]
    modelled = np.array([result.filter.drawn(rng).gain(hz) for _ in simulated])
    for part in (np.real, np.imag):
        spreads = [part(np.log(each / each.mean())).std() for each in (modelled, simulated)]
        assert spreads[0] == pytest.approx(spreads[1], rel=0.2)


def test_a_loops_noise_is_that_of_a_hand_calculation():
    # At 190 kHz the coil is 275 ohms. In series with it stand the op amp's voltage noise, its
    # current noise and that of 18k across the coil, and the noise of 8.1 ohms.
    noise_nv = np.linalg.norm([1.1, 2.4 * 0.275, 0.94 * 0.275, 0.36])
    volts, _, noise_v = circuit.LOOP_AMPLIFIER.output(circuit.Loop(0), 190e3)
    signal_nv = 70e3 * circuit.Loop(0).height_m(190e3)
    assert 70e-6 * abs(volts) / noise_v == pytest.approx(signal_nv / noise_nv, rel=0.03)


def quarters(adf):
    """The detector's pins in the order that the counter chooses them."""
    counter, switch = adf["U602"].pins, adf["U104"]
    stages = [[counter[pin].net for pin in pins] for pins in (("2", "5", "6"), ("12", "9", "8"))]
    s0, s1 = (beyond(adf, switch.net(name), "R") for name in ("S0", "S1"))
    states, order = [False, False], []
    for _ in range(model.LO_MULTIPLE):
        levels = {}
        for (_, q, not_q), state in zip(stages, states, strict=True):
            levels |= {q: state, not_q: not state}
        order.append(switch.net(f"1B{2 * levels[s1] + levels[s0] + 1}"))
        states = [levels[d] for d, _, _ in stages]
    return order


@pytest.mark.parametrize(("harmonic", "offset_hz"), [(1, 10e3), (3, 10e3)])
def test_the_switched_circuit_gives_the_models_i_and_q(adf, tmp_path, harmonic, offset_hz):
    """A transient run from the top filter's input to the converter's pins."""
    lo_hz, nodes = 400e3, {"GND": "0", "BIAS": "0"}
    hz = harmonic * lo_hz + offset_hz
    first, last, mixer = (adf[f"U10{n}"] for n in (2, 3, 4))

    def element(name, nets, value):
        named = (nodes.setdefault(net, f"n{len(nodes)}") for net in nets)
        return f"{name} {' '.join(named)} {value}"

    parts = [*ladder(adf, "1", 3), *(adf[f"R10{n}"] for n in (1, 2, 3))]
    parts += [part for net in quarters(adf) for part in adf.passives_from(net)]
    pins = [adf["U521"].pins[str(number)].net for number in range(6, 10)]
    deck = [
        "detector",
        *(element(part.reference, part.nets, quantity(part.value)) for part in parts),
        element("V1", (adf["R101"].nets[0], "GND"), f"sin(0 1 {hz})"),
        element("R1", (first.net("1A"), first.net("1B4")), 17),
        element("R2", (last.net("2A"), last.net("2B4")), 7),
        *(element(f"Rin{n}", (net, "GND"), 10e3) for n, net in enumerate(pins)),
    ]
    for n, net in enumerate(quarters(adf)):
        pulse = f"pulse(0 1 {n / 4 / lo_hz} 1n 1n {1 / 4 / lo_hz - 1e-9} {1 / lo_hz})"
        deck += [element(f"Vq{n}", (f"q{n}", "GND"), pulse)]
        deck += [element(f"S{n}", (mixer.net("1A"), net, f"q{n}", "GND"), "switch")]
    probes = " ".join(f"v({nodes[a]},{nodes[b]})" for a, b in (pins[:2], pins[2:]))
    deck += [".model switch sw vt=0.5 ron=7", ".control", "tran 10n 200u 100u", "linearize"]
    deck += [f"wrdata volts.txt {probes}", "quit", ".endc", ".end"]
    (tmp_path / "deck.cir").write_text("\n".join(deck))
    run("ngspice", "-b", "deck.cir", cwd=tmp_path)

    t_s, i, _, q = np.loadtxt(tmp_path / "volts.txt").T
    simulated = 2 * np.exp(-2j * np.pi * offset_hz * t_s) @ np.c_[i, q] / len(t_s)
    expected = circuit.Detector().gains(lo_hz, harmonic, offset_hz, 10e3)
    expected *= circuit.FILTERS[3].gain(hz)
    assert decibels(simulated / expected) == pytest.approx([0, 0], abs=0.6)
    # Q lags I, a positive frequency, for the LO itself, and leads it for the third harmonic.
    assert simulated[1] / simulated[0] == pytest.approx(-(1j**harmonic), abs=0.02)
    assert expected[1] / expected[0] == pytest.approx(-(1j**harmonic), abs=0.02)


def test_the_converters_are_wired_as_the_model_has_them(adf):
    loops, sense = adf["U511"], adf["U521"]
    for chip, address in ((loops, model.LOOPS_ADDRESS), (sense, model.SENSE_ADDRESS)):
        assert address == 0x4C + sum((chip.net(f"ADDR{n}") != "GND") << n for n in (0, 1))
    for digit, chip, first in (("1", sense, 6), ("2", loops, 6), ("3", loops, 10)):
        held = [beyond(adf, chip.pins[str(first + n)].net, "C") for n in range(4)]
        assert held == [adf[f"U{digit}04"].net(f"1B{n}") for n in (1, 4, 3, 2)]
        assert adf[f"U{digit}01"].net("S") == sense.net("GPIO1")
        for switch in (adf[f"U{digit}02"], adf[f"U{digit}03"]):
            for name, n in (("S0", model.BAND0_OUTPUT), ("S1", model.BAND1_OUTPUT)):
                assert switch.net(name) == sense.net(f"IN{n}M_GPO{n}")
    assert quantity(adf["Y601"].value) == model.CRYSTAL_HZ


def test_one_half_of_each_switch_is_enabled(adf):
    for digit in "123":
        for n, half in ((2, "1"), (3, "2"), (4, "1")):
            enables = {h: adf[f"U{digit}0{n}"].net(f"~{{{h}OE}}") for h in "12"}
            assert enables.pop(half) == "GND"
            assert list(enables.values()) == ["+3V3_RF"]


def test_the_tone_goes_only_to_the_test_switches(adf):
    tone = beyond(adf, adf["U601"].net("CLK1"), "R")
    assert {part.reference for part in adf.on(tone)} == {"R602", "R603", "U101", "U201", "U301"}
    assert {adf[f"U{digit}01"].net("B2") for digit in "123"} == {tone}
    series, shunt = (quantity(adf[name].value) for name in ("R602", "R603"))
    assert pytest.approx(3.3 * 0.45 * shunt / series, rel=0.01) == circuit.TONE_V


def test_the_socket_meets_the_receivers_header(adf, pcb, netlist, layout):
    socket, header = adf["J1"].pins, netlist["J5"].pins
    places = {pad.number: pad.at for pad in layout.footprints["J5"].pads}
    for pad in pcb.footprints["J1"].pads:
        assert pad.at == pytest.approx(places[pad.number], abs=0.01)
    ours = {header[number].net: pin.net for number, pin in socket.items()}
    assert {n for n, pin in socket.items() if pin.net == "GND"} == {
        n for n, pin in header.items() if pin.net == "GND"
    }
    master = adf["U511"]
    assert ours["EXP_CLK"] == master.net("GPIO1")
    for theirs, name in (("EXP_IO0", "BCLK"), ("EXP_IO1", "FSYNC"), ("EXP_ADC", "SDOUT")):
        assert ours[theirs] == beyond(adf, master.net(name), "R")
    assert ours["EXP_POWER"] == adf["U711"].pins["1"].net
    assert set(adf["R701"].nets) == {ours["EXP_ID"], "GND"}
    assert quantity(adf["R701"].value) == model.ID_OHM
    assert budget.current_ma() < 400
    # Only a drain may touch the bus, or the board would load it while it is off.
    for name in ("SDA", "SCL"):
        (transistor,) = (part for part in adf.on(ours[f"I2C_{name}"]) if part.prefix != "J")
        assert transistor.nets == (master.net("IOVDD"), master.net(name), ours[f"I2C_{name}"])


def test_the_board_has_the_receivers_size_and_holes(pcb, layout):
    assert pcb.size_mm == pytest.approx(layout.size_mm)
    for n in range(1, 7):
        assert pcb.footprints[f"H{n}"].at == pytest.approx(layout.footprints[f"H{n}"].at)


def test_the_ground_plane_is_whole_and_the_clocks_keep_away(adf, pcb):
    assert not [track for track in pcb.tracks if track.layer == "In1.Cu"]
    assert [fill.net for fill in pcb.fills if fill.layer == "In1.Cu"] == ["GND"]
    clocks = {"TDM_BCLK", "TDM_FSYNC", "DATA", "EXP_CLK", "LO0", "LO1"}
    tracks = [track for track in pcb.tracks if track.net in clocks]
    assert {track.net for track in tracks} == clocks
    points = np.concatenate([np.linspace(track.start, track.end, 40) for track in tracks])
    for name in adf.parts:
        if re.fullmatch(r"[DU]4\d1", name):
            assert np.linalg.norm(points - pcb.footprints[name].at, axis=1).min() > 25


def test_the_holder_fits_the_case_and_holds_the_rods_square(netlist, layout, tmp_path):
    (tmp_path / "positions.scad").write_text(case.positions(layout, netlist))
    for source in case.OUTPUTS:
        (tmp_path / source.name).write_bytes(source.read_bytes())

    def volume_mm3(solid):
        """With a cube of 1 mm far away, since OpenSCAD will not write an empty file."""
        text = f'include <loops.scad>\npart = "";\n{solid}\ntranslate([500, 0, 0]) cube(1);'
        (tmp_path / "probe.scad").write_text(text)
        run("openscad", "-o", "probe.stl", "probe.scad", cwd=tmp_path)
        corners = re.findall(r"vertex (\S+) (\S+) (\S+)", (tmp_path / "probe.stl").read_text())
        return np.linalg.det(np.array(corners, float).reshape(-1, 3, 3)).sum() / 6 - 1

    def collar_meets_mm3(play_mm):
        size = [layout.size_mm[0] + 5 + play_mm, 11.1 + 42.6 + play_mm, 50]
        shell = f"translate([inside.x / 2, inside.y / 2, -25.05]) cube({size}, center = true);"
        return volume_mm3(f"intersection() {{ collar(); {shell} }}")

    def cradle_meets_mm3(turn_deg):
        rods = (
            f"for (n = [0, 1]) rotate(90 * n + {turn_deg}) translate([0, 0, rod_heights[n]])"
            f" rotate([0, 90, 0]) cylinder(d = {circuit.ROD_DIAMETER_M * 1e3},"
            f" h = {circuit.ROD_LENGTH_M * 1e3}, center = true);"
        )
        return volume_mm3(f"intersection() {{ cradle(); {rods} }}")

    assert [collar_meets_mm3(play_mm) > 0.1 for play_mm in (0, 1)] == [False, True]
    assert [cradle_meets_mm3(turn_deg) > 0.1 for turn_deg in (0, 0.5)] == [False, True]
