"""From the antenna socket to T1 and the detector: every filter and switch, in each position."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from scipy.constants import Boltzmann

from hw.design.layout import Layout
from hw.design.netlist import Netlist, Part, quantity
from hw.spice.figure import Figure
from hw.spice.ngspice import Circuit, decibels
from navrx_sim import ad8307, cascade
from navrx_sim.cascade import Band

# 24 dB of isolation at 1 GHz. An idle port is left open, which lets the idle filters ring.
SWITCH_OFF_F = 0.2e-12
TRACK_S_PER_MM = 6e-12
Q_SPREAD = 0.15  # above the nominal Q; below it the trials go down to the guaranteed least
STRAY_SPREAD = 0.25

# AD8307, Table 2. The floor is that with its own noise and a source of 25 ohms.
DETECTOR_F = 0.7e-12
MAX_DETECTOR_FLOOR_DBM = (
    -56
)  # 10 dB under each of two signals whose product reaches a channel's noise


@dataclass(frozen=True)
class Plan:
    """The control nets that select a band, and its limits. Rejection is relative to the band."""

    high: tuple[str, str]
    fm_rejection_db: tuple[tuple[int, int, float], ...]  # from MHz, to MHz, at least
    third_harmonic_db: float = 40


PLANS = {
    cascade.MARKER: Plan(("SEL_OTHER", "SEL_MKR"), ((88, 108, 7), (98, 108, 20))),
    # Nothing of this size can part 107.9 from 108.0 MHz, so only the lower FM band has a limit.
    # The standards ask for 60 dB at 3 x LO, of which the mixers give 9.5.
    cascade.NAV: Plan(("SEL_NAV", "SEL_MKR"), ((88, 93, 18), (88, 98, 5)), third_harmonic_db=57),
    cascade.GLIDE_PATH: Plan(("SEL_OTHER", "SEL_GS"), ((88, 108, 40),)),
}
MAX_LOSS_DB = 3.9
MIN_RETURN_LOSS_DB = 8


def add_lossy(circuit: Circuit, part: Part, centre_hz: float, track_h: float = 0) -> str:
    """Add a part with its parasitics, and return the name of its value. `track_h` adds to a
    capacitor's own inductance.
    """
    first, last = part.nets
    a, b = f"{part.reference} a", f"{part.reference} b"
    via_h = cascade.GROUND_VIA_H if "GND" in part.nets else 0
    if part.prefix == "C":
        name = circuit.add_part(part, (first, a))
        circuit.add("R", (a, b), cascade.CAPACITOR_ESR_OHM)
        circuit.add("L", (b, last), cascade.CAPACITOR_ESL_H + via_h + track_h)
    elif part.prefix == "L":
        # The resistance is right at the band's centre, where it decides the loss.
        nominal, least = (float(part.fields[field]) for field in ("Q100MHz", "QLeast"))
        ohm = (
            2
            * math.pi
            * centre_hz
            * quantity(part.value)
            / (centre_hz / 100e6) ** cascade.Q_EXPONENT
        )
        name = circuit.add_part(part, (first, a))
        circuit.add_between(
            "R", (a, last), (ohm / nominal / (1 + Q_SPREAD), ohm / nominal, ohm / least)
        )
        circuit.add("C", part.nets, quantity(part.fields["SelfC"]))
    else:
        name = circuit.add_part(part)
    return name


def _add_track(circuit: Circuit, layout: Layout, net: str) -> str:
    """Put a net's routed length of 50 ohm line between its parts and the node returned."""
    end, delay_s = f"{net} end", layout.length_mm(net) * TRACK_S_PER_MM
    circuit.add("L", (net, end), delay_s * cascade.PORT_OHM)
    for node in (net, end):
        circuit.add("C", (node, "GND"), delay_s / cascade.PORT_OHM / 2)
    return end


class BandRun:
    def __init__(self, netlist: Netlist, layout: Layout, band: Band) -> None:
        self.band = band
        circuit = Circuit()
        antenna = _add_track(circuit, layout, netlist["J1"].net("In"))
        balun = _add_track(circuit, layout, netlist["T1"].pins["3"].net)
        ports: list[str] = []
        for switch in (part for part in netlist.parts.values() if part.value == "AS179-92LF"):
            pins = {pin: switch.net(pin) for pin in ("J1", "J2", "J3")}
            ports += pins.values()
            ends = {pin: _add_track(circuit, layout, net) for pin, net in pins.items()}
            for control, throw in (("V1", "J3"), ("V2", "J2")):
                nets = ends["J1"], ends[throw]
                if switch.net(control) in PLANS[band].high:
                    circuit.add("R", nets, cascade.SWITCH_ON_OHM)
                else:
                    circuit.add("C", nets, SWITCH_OFF_F)
        detector = netlist["U15"].net("INM"), netlist["U15"].net("INP")
        circuit.add("R", detector, cascade.DETECTOR_OHM)
        circuit.add("C", detector, DETECTOR_F)
        circuit.add("E", ("detector", "GND", *detector), 1)
        self._tap_ohm = quantity(netlist["R151"].value)
        parts = netlist.passives_from(*ports, *detector)
        for part in parts:
            add_lossy(circuit, part, math.sqrt(band.low_hz * band.high_hz))
        for net in sorted({net for part in parts for net in part.nets} - {"GND"}):
            circuit.add("C", (net, "GND"), cascade.NODE_F, STRAY_SPREAD)
        circuit.add("C", (antenna, "GND"), cascade.ANTENNA_F, STRAY_SPREAD)
        # With 2 V behind 50 ohms, the output voltage is S21 and the input voltage is 1 + S11.
        circuit.add("V", ("source", "GND"), "dc 0 ac 2")
        circuit.add("R", ("source", antenna), cascade.PORT_OHM)
        circuit.add("R", (balun, "GND"), cascade.PORT_OHM)
        self.sweep = circuit.sweep("dec 400 40e6 1100e6", (antenna, balun, "detector"))
        leakage = 10 ** (cascade.LEAKAGE_DB / 20)
        self.gain_db = decibels(np.hypot(np.abs(self.sweep.volts[balun]), leakage))
        self.reflection_db = decibels(self.sweep.volts[antenna] - 1)

    def _over(self, curves: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
        return self.sweep.sample(curves, list(np.linspace(low_hz, high_hz, 60)))

    @property
    def loss_db(self) -> np.ndarray:
        """The most in the band, for each trial."""
        return -self._over(self.gain_db, self.band.low_hz, self.band.high_hz).min(axis=1)

    @property
    def detector_floor_dbm(self) -> np.ndarray:
        """The level at the socket that equals the detector's noise, to which the tap adds."""
        source_ohm = 1 / (1 / (self._tap_ohm + cascade.PORT_OHM / 2) + 1 / cascade.DETECTOR_OHM)
        ours, sheets = (
            ad8307.NOISE_V_RTHZ**2 + 4 * Boltzmann * 290 * ohm for ohm in (source_ohm, 25)
        )
        gain_db = self._over(
            decibels(self.sweep.volts["detector"]), self.band.low_hz, self.band.high_hz
        )
        return ad8307.FLOOR_DBM + 10 * math.log10(ours / sheets) - gain_db.min(axis=1)

    def figures(self) -> list[Figure]:
        band, name = self.band, self.band.name.capitalize()
        match_db = -self._over(self.reflection_db, band.low_hz, band.high_hz).max(axis=1)
        result = [
            Figure(f"{name}: loss", "dB", self.loss_db, at_most=MAX_LOSS_DB),
            Figure(f"{name}: return loss", "dB", match_db, MIN_RETURN_LOSS_DB),
        ]
        for low, high, limit_db in PLANS[band].fm_rejection_db:
            rejection = -self._over(self.gain_db, low * 1e6, high * 1e6).max(axis=1) - self.loss_db
            result.append(
                Figure(f"{name}: FM rejection, {low}-{high} MHz", "dB", rejection, limit_db)
            )
        wanted = self._over(self.gain_db, band.low_hz, band.high_hz)
        third = (wanted - self._over(self.gain_db, 3 * band.low_hz, 3 * band.high_hz)).min(axis=1)
        return [
            *result,
            Figure(f"{name}: rejection at 3 x LO", "dB", third, PLANS[band].third_harmonic_db),
            Figure(
                f"{name}: detector's floor",
                "dBm",
                self.detector_floor_dbm,
                at_most=MAX_DETECTOR_FLOOR_DBM,
            ),
        ]

    def plot(self, wide: Axes, close: Axes) -> None:
        mhz = self.sweep.frequency_hz / 1e6
        low, high = self.band.low_hz / 1e6, self.band.high_hz / 1e6
        for axes in (wide, close):
            for curves, label in ((self.gain_db, "S21"), (self.reflection_db, "S11")):
                if axes is close or label == "S21":
                    axes.plot(mhz, curves[0], label=label)
                    axes.fill_between(mhz, curves.min(axis=0), curves.max(axis=0), alpha=0.3)
            axes.axvspan(low, high, color="green", alpha=0.2)
            axes.axvspan(88, 108, color="red", alpha=0.1)
        wide.axvspan(3 * low, 3 * high, color="purple", alpha=0.2)
        wide.set(xscale="log", xlim=(40, 1100), ylim=(-75, 0), ylabel=f"{self.band.name}, dB")
        wide.set_xticks([50, 100, 200, 500, 1000], ["50", "100", "200", "500", "1000"])
        close.set(xlim=(0.8 * low, 1.2 * high), ylim=(-30, 0))
        close.legend(loc="lower right")
