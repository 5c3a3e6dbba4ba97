"""The three channels in one band, from a field of 1 V/m to the detectors' resistors."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from hw.design.netlist import Netlist, Part
from hw.spice.figure import Figure
from hw.spice.ngspice import Circuit, decibels
from navrx_sim.adf import circuit as model

IF_HZ = 12e3  # The highest, which brings the LO's harmonics nearest to the band.
SWITCH_SPREAD, BANDWIDTH_SPREAD, PORT_SPREAD, Q_SPREAD = 0.3, 0.2, 0.2, 0.4
# Schedule 10's strongest neighbour is 55 dB above 70 uV/m, and the sense channel hears a carrier
# down to 16 dB below that.
LEAST_REJECTION_DB = 71
# The references of the sense, fore-aft and left-right channels start with these digits.
_DIGITS = "123"


def ladder(netlist: Netlist, digit: str, band: int) -> list[Part]:
    """The parts between the band's pins on a channel's two switches."""
    return netlist.passives_from(netlist[f"U{digit}02"].net(f"1B{band + 1}"))


class BandRun:
    def __init__(self, netlist: Netlist, band: int) -> None:
        self._netlist, self._band, self._circuit = netlist, band, Circuit()
        self.filter = model.FILTERS[band]
        self._circuit.add("V", (netlist["R102"].nets[1], "GND"), "dc 0")  # BIAS
        amplified, filtered = [], []
        for digit, channel in zip(_DIGITS, model.TYPICAL.channels, strict=True):
            self._add_antenna(netlist[f"D4{digit}1"].net("COM"), channel)
            self._add_amplifier(digit, channel.amplifier)
            self._add_filter(digit)
            amplified.append(netlist[f"U{digit}01"].net("B1"))
            filtered.append(netlist[f"U{digit}03"].net("2A"))
        self.sweep = self._circuit.sweep("dec 80 180e3 9e6", [*amplified, *filtered])
        # By channel, trial and frequency.
        self.amplified = np.array([self.sweep.volts[net] for net in amplified])
        self.filtered = np.array([self.sweep.volts[net] for net in filtered])
        self._tuned_hz = np.linspace(self.filter.low_hz, self.filter.high_hz, 25)

    def _add_antenna(self, port: str, channel: model.Channel) -> None:
        circuit, antenna, inner = self._circuit, channel.antenna, f"{port} antenna"
        circuit.add("C", (port, "GND"), channel.amplifier.port_f, PORT_SPREAD)
        if isinstance(antenna, model.Whip):
            circuit.add("V", (inner, "GND"), f"dc 0 ac {antenna.height_m}")
            circuit.add("C", (inner, port), antenna.capacitance_f)
            return
        # Across the coil, this current makes the voltage that the field induces.
        amps = antenna.area_m2 / model.LIGHT_M_S / antenna.inductance_h
        circuit.add("I", ("GND", inner), f"dc 0 ac {amps}")
        circuit.add("L", (inner, "GND"), antenna.inductance_h)
        circuit.add("R", (inner, port), antenna.source(self.filter.low_hz)[1].real, Q_SPREAD)

    def _add_amplifier(self, digit: str, amplifier: model.Amplifier) -> None:
        """An integrator and an output resistance. Its other input is on a decoupled reference."""
        circuit, chip = self._circuit, self._netlist[f"U4{digit}1"]
        minus, output = chip.net("-"), chip.pins["1"].net
        for part in self._netlist.passives_from(minus):
            circuit.add_part(part)
        inner, driven = f"{output} inner", f"{output} driven"
        circuit.add("C", (minus, "GND"), amplifier.input_f)
        circuit.add("G", (inner, "GND", minus, "GND"), 1)
        circuit.add("C", (inner, "GND"), 1 / math.tau / amplifier.bandwidth_hz, BANDWIDTH_SPREAD)
        circuit.add("E", (driven, "GND", inner, "GND"), 1)
        circuit.add("R", (driven, output), amplifier.output_ohm)

    def _add_filter(self, digit: str) -> None:
        circuit, netlist, pin = self._circuit, self._netlist, f"B{self._band + 1}"
        test, first, last = (netlist[f"U{digit}0{n}"] for n in (1, 2, 3))
        circuit.add("R", (test.net("B1"), test.net("A")), model.TEST_SWITCH_OHM, SWITCH_SPREAD)
        for part in (*netlist.passives_from(test.net("A")), netlist[f"R{digit}02"]):
            circuit.add_part(part)
        circuit.add_part(netlist[f"R{digit}03"], (last.net("2A"), "GND"))
        for switch, half in ((first, "1"), (last, "2")):
            ends = switch.net(f"{half}A"), switch.net(half + pin)
            circuit.add("R", ends, model.BAND_SWITCH_OHM, SWITCH_SPREAD)
            circuit.add("C", (ends[1], "GND"), model.BAND_SWITCH_F)
        # A filter's coils are taken to be all good or all poor, which spreads its gain most.
        core_q = circuit.vary(f"{digit} Q", (1 - Q_SPREAD, 1, 1 + Q_SPREAD))
        for part in ladder(netlist, digit, self._band):
            if part.prefix == "L":
                self._add_coil(part, core_q)
            else:
                circuit.add_part(part)

    def _add_coil(self, part: Part, core_q: str) -> None:
        def loss_ohm(drawn: Mapping[str, float]) -> float:
            lossy = replace(self.filter, core_q=self.filter.core_q * drawn[core_q])
            return lossy.coil_ohm(drawn[coil])

        inner = f"{part.reference} loss"
        coil = self._circuit.add_part(part, (part.nets[0], inner))
        self._circuit.add_derived("R", (inner, part.nets[1]), loss_ohm)
        self._circuit.add("C", part.nets, model.COIL_F)

    def _at(self, curves: np.ndarray, hz: np.ndarray) -> np.ndarray:
        return np.array([self.sweep.sample(channel, list(hz)) for channel in curves])

    def rejection_db(self, harmonic: int) -> np.ndarray:
        """Each trial's least, with the detector's own. The third harmonic is inverted."""
        response_hz = harmonic * (self._tuned_hz - IF_HZ) + (-IF_HZ if harmonic == 3 else IF_HZ)
        level_db = decibels(self.filtered)
        below_db = self._at(level_db, self._tuned_hz) - self._at(level_db, response_hz)
        return below_db.min(axis=(0, 2)) + decibels(np.array(harmonic))

    def figures(self) -> list[Figure]:
        def most(curves: np.ndarray) -> np.ndarray:
            return np.abs(self.sweep.sample(curves, list(self._tuned_hz))).max(axis=1)

        band = f"{self.filter.low_hz / 1e3:g}-{self.filter.high_hz / 1e3:g} kHz"
        loss_db = -self._at(decibels(self.filtered / self.amplified), self._tuned_hz)
        # The tone takes out all that follows the amplifiers' outputs.
        raw, left = (volts[1] / volts[2] for volts in (self.filtered, self.amplified))
        return [
            Figure(
                f"{band}: loss, of which matching is 6.5",
                "dB",
                loss_db.max(axis=(0, 2)),
                at_most=12,
            ),
            *(
                Figure(
                    f"{band}: rejection at {n} x LO",
                    "dB",
                    self.rejection_db(n),
                    LEAST_REJECTION_DB,
                )
                for n in (3, 5)
            ),
            Figure(f"{band}: loops' gain mismatch", "dB", most(decibels(raw)), at_most=3),
            Figure(
                f"{band}: loops' phase mismatch", "degrees", most(np.angle(raw, True)), at_most=90
            ),
            Figure(
                f"{band}: gain mismatch after the tone", "dB", most(decibels(left)), at_most=0.7
            ),
            Figure(
                f"{band}: phase mismatch after the tone",
                "degrees",
                most(np.angle(left, True)),
                at_most=4,
            ),
        ]
