"""The DME board agrees with its model, with the receiver that carries it, and with the case."""

import math
import re

import numpy as np
import pytest
from hw.design import bom, factory, rules
from hw.design.layout import Layout
from hw.design.netlist import Netlist, quantity
from hw.design.project import HW, run
from hw.spice import add_ons, ngspice
from hw.spice.add_ons import dme
from hw.spice.add_ons.dme import networks

from hw import case
from navrx_sim import ad8307
from navrx_sim.dme import board, budget, pins, video

PROJECT = add_ons.project("dme")
RAIL_V = 3.2


@pytest.fixture(scope="module")
def parts(tools):
    return Netlist.load(PROJECT.with_suffix(".kicad_sch"))


@pytest.fixture(scope="module")
def placed():
    return Layout(PROJECT.with_suffix(".kicad_pcb"))


@pytest.fixture(scope="module", autouse=True)
def corners_only():
    """`make hw` runs the random trials, and holds them to the same limits."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ngspice, "RANDOM_TRIALS", 0)
        yield


@pytest.fixture(scope="module")
def simulation(parts):
    return dme.Simulation(parts)


def values(parts, names):
    return [quantity(parts[name].value) for name in names.split()]


def test_no_rule_is_silenced_and_the_factory_can_fit_every_part(parts):
    assert rules.silenced(PROJECT) == []
    lines = bom.lines(parts, PROJECT)
    assert factory.consigned(lines) == []
    assert "U1" in factory.doubtful_turns(lines)


def test_the_corners_keep_their_limits(simulation):
    assert [figure.row() for figure in simulation.figures() if not figure.passed] == []


def test_the_budget_on_the_page_of_figures_is_current(simulation):
    page = (HW.parent / "docs" / "hardware" / "dme-figures.md").read_text("utf-8")
    assert page.split("## Gain and noise")[1] == simulation.page().split("## Gain and noise")[1]


def test_a_wrong_capacitor_shows_in_the_first_if(parts):
    gains = networks.first_if(parts.with_value("C204", "22p"))
    assert gains.at([dme.FIRST_IF_MHZ])[0, 0] < -22


def test_the_budget_has_the_gains_of_the_schematic(simulation):
    for gains, name, table in (
        (simulation.radio, "high-pass filter", budget.HIGH_PASS_DB),
        (simulation.radio, "pad, image filter and balun", budget.IMAGE_FILTER_DB),
        (simulation.first_if, "balun and first filter", budget.FIRST_FILTER_DB),
        (simulation.first_if, "pad, second filter and balun", budget.SECOND_FILTER_DB),
        (simulation.second_if, "balun", {10.7: budget.BALUN_DB}),
        (simulation.second_if, "transistor", {10.7: budget.TRANSISTOR_DB}),
        (simulation.second_if, "step-up", {10.7: budget.STEP_UP_DB}),
    ):
        assert gains.at(list(table), name)[0] == pytest.approx(list(table.values()), abs=0.2), name


def test_the_model_has_the_video_circuit_of_the_schematic(parts):
    series, up, down, farad = values(parts, "R411 R412 R413 C412")
    inner_up, inner_down = 33.3e3, 14.3e3  # AD9283, Figure 2
    siemens = sum(1 / ohm for ohm in (series, up, down, inner_up, inner_down))
    zero_v = RAIL_V * ((1 / up + 1 / inner_up) / siemens - inner_down / (inner_up + inner_down))
    assert (1 / series / siemens, zero_v) == pytest.approx(
        (video.ADC_DIVIDER, video.ADC_ZERO_V), abs=0.002
    )
    assert farad / siemens == pytest.approx(video.ADC_INPUT_S, rel=0.02)
    counts_per_db = ad8307.SLOPE_MV_PER_DB[1] / 1000 / series / siemens / video.ADC_STEP_V
    assert counts_per_db == pytest.approx(2.85, abs=0.01)
    for n in (43, 51):
        into, back, first, second, early, late = values(
            parts, f"R{n}1 R{n}2 R{n}4 R{n}5 C{n}1 C{n}2"
        )
        assert into / back == video.FEEDBACK
        assert first * early + (first + second) * late == pytest.approx(video.LEVEL_S)


def test_the_model_has_the_pad_of_the_interrogation_input(parts):
    first, series, last, end = values(parts, "R501 R502 R503 R504")
    load = 1 / (1 / last + 1 / end + 1 / 900)  # The AD8313 is 900 ohms.
    port = 1 / (1 / first + 1 / (series + load))
    gain = 2 * port / (port + 50) * load / (series + load)
    assert -20 * math.log10(gain) == pytest.approx(video.INTERROGATION_PAD_DB, abs=0.3)


def reached(parts, net):
    """The chips' and the socket's pins on a net, or beyond one resistor."""
    nets = {net, *(n for part in parts.on(net) if part.prefix == "R" for n in part.nets)}
    return {
        f"{part.reference}.{number if part.prefix == 'J' else pin.name}"
        for part in parts.parts.values()
        for number, pin in part.pins.items()
        if part.prefix in ("U", "J") and pin.net in nets
    }


def test_the_model_has_the_picos_pins(parts):
    wanted = {
        pins.PLL_LOCK: "U7.LD",
        pins.PLL_LE: "U7.LE",
        pins.PLL_CLK: "U7.CLK",
        pins.PLL_DATA: "U7.DATA",
        **{pins.D0 + n: f"U8.D{n}" for n in range(8)},
        pins.ENCODE_OUT: "U8.ENCODE",
        pins.PULSE: "U9.OUT",
        pins.I2C_SDA: "U10.SDA",
        pins.I2C_SCL: "U10.SCL",
        pins.UART_TX: "J3.14",
        pins.UART_RX: "J3.13",
        pins.INT_PULSE: "U12.OUT",
        pins.INT_OFF: "U11.PWDN",
        pins.SUPPLY_SENSE: "J3.7",
    }
    nets = {
        int(found[1]): pin.net
        for pin in parts["A1"].pins.values()
        if (found := re.match(r"GPIO(\d+)", pin.name))
    }
    for gpio, pin in wanted.items():
        assert pin in reached(parts, nets[gpio]), gpio
    for gpio, comparator in ((pins.PULSE_LEVEL, "U9"), (pins.INT_LEVEL, "U12")):
        filter_nets = {net for part in parts.passives_from(nets[gpio]) for net in part.nets}
        assert parts[comparator].net("-IN") in filter_nets


def test_the_socket_meets_the_receivers_header(parts, placed, netlist, layout):
    theirs = {"VADD": "EXP_POWER", "REFERENCE": "EXP_CLK"}
    for pad in placed.footprints["J3"].pads:
        assert pad.at == pytest.approx(layout.footprints["J5"].centre(pad.number), abs=0.01)
        header_net = netlist["J5"].pins[pad.number].net
        if pad.net.startswith("unconnected"):
            assert header_net not in ("GND", "EXP_POWER")
        else:
            assert theirs.get(pad.net, pad.net) == header_net
    (resistor,) = parts.passives_from("EXP_ID")
    assert (quantity(resistor.value), "GND" in resistor.nets) == (board.ID_OHM, True)


def test_the_supplies_carry_their_loads(parts):
    rails = {part.net("OUT") for part in parts.parts.values() if part.value == "LP5907-3.2"}
    assert {load.rail for load in budget.LOADS} == {"VADD", *rails}
    for rail in rails:
        assert sum(load.current_ma for load in budget.LOADS if load.rail == rail) < 250
    assert budget.current_ma(interrogations=True) < 400


def test_the_outline_is_the_room_in_the_case(netlist, layout, placed, tmp_path):
    (tmp_path / "positions.scad").write_text(case.positions(layout, netlist))
    (tmp_path / "case.scad").write_bytes(case.SOURCE.read_bytes())
    run("openscad", "-D", 'part="add_on_outline"', "-o", "room.svg", "case.scad", cwd=tmp_path)
    found = re.findall(r"[ML] (\S+),(\S+)", (tmp_path / "room.svg").read_text())
    room = np.array(found, float)
    text = PROJECT.with_suffix(".kicad_pcb").read_text("utf-8")
    ends = re.findall(r"\(gr_line\s+\(start (\S+) (\S+)\)\s+\(end (\S+) (\S+)\)", text)
    corners = np.array(ends, float).reshape(-1, 2)
    corners -= corners.min(axis=0)

    def gaps_mm(points, others):
        return np.linalg.norm(points[:, None] - others, axis=2).min(axis=1)

    assert placed.size_mm == layout.size_mm
    assert gaps_mm(corners, room).max() < 0.4  # OpenSCAD's round corners are polygons.
    holes = np.array([placed.footprints[f"H{n}"].at for n in range(1, 7)])
    assert holes == pytest.approx(np.array([layout.footprints[f"H{n}"].at for n in range(1, 7)]))
    notches = room[gaps_mm(room, holes) > 4]
    assert len(notches) >= 12
    assert gaps_mm(notches, corners).max() < 0.1


def test_tall_parts_keep_out_from_under_the_cell_and_the_usb_socket_meets_its_opening(
    placed, layout
):
    """The holder leaves 6.5 mm, which a can or a plug keeps under and a ceramic filter may not."""
    for name, footprint in placed.footprints.items():
        if name.startswith("FL"):
            assert all(pad.at[0] < 37 - 3 and pad.at[1] > 20 for pad in footprint.pads), name
    ours, theirs = placed.footprints["A1"], layout.footprints["A1"]
    assert (*ours.at, ours.degrees) == pytest.approx((*theirs.at, theirs.degrees))


def test_the_signal_stays_on_top_over_an_unbroken_plane(parts, placed):
    assert not [track for track in placed.tracks if track.layer == "In1.Cu"]
    assert {fill.net for fill in placed.fills if fill.layer == "In1.Cu"} == {"GND"}
    tuned = [part for name, part in parts.parts.items() if re.fullmatch(r"[LC][12]\d\d", name)]
    nets = {net for part in tuned for net in part.nets} - {"GND", "+3V2_RF"}
    assert {track.layer for track in placed.tracks if track.net in nets} == {"F.Cu"}
    # Longer tracks would add more than the capacitance that the simulation gives each node.
    for coil in ("L102", "L112", "L201", "L202", "L203", "L211", "L212", "L213"):
        assert max(placed.length_mm(net) for net in set(parts[coil].nets) - {"GND"}) < 7, coil
