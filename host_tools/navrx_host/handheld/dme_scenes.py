"""What the DME add-on's two sockets hear, for its model."""

import numpy as np

from navrx import channels
from navrx_sim.dme.board import DmeBoard
from navrx_sim.dme.radio import Signal, trapezoid
from navrx_sim.modulation import Ident
from navrx_sim.pulses import Pulses, mode_s
from navrx_sim.transponder import Aircraft, Antenna, Transponder

_INTERROGATION_SPACING_S = {"X": 12e-6, "Y": 36e-6}  # AC 00-31A 175.
_MODE_S_HZ = 1_090e6

# It is 2 MHz from Mode S, whose splatter there is about as high as the comparator's level and so
# makes the most spans. The channels that are paired with a VOR are all 14 MHz or more from it.
BUSIEST_CHANNEL = (5, "Y")
BUSIEST_RADIAL_DEG = 123.4
BUSIEST_DISTANCE_NM = 45.0


def replies(station: Transponder, number: int, dbm: float, seconds: float) -> Signal:
    return Signal(station.pulses(seconds), 1e6 * channels.dme_mhz(number, station.code)[1], dbm)


def interrogations(
    aircraft: Aircraft, number: int, code: str, seconds: float, dbm: float = 0.0
) -> Signal:
    t_s = np.add.outer(aircraft.interrogations_s(seconds), [0, _INTERROGATION_SPACING_S[code]])
    return Signal(Pulses.in_order(t_s), 1e6 * channels.dme_mhz(number, code)[0], dbm)


def radar_replies(rate_hz: float, dbm: float, seconds: float, seed: int = 0) -> Signal:
    return Signal(mode_s(seconds, rate_hz, seed), _MODE_S_HZ, dbm, trapezoid)


def busiest(seconds: float, channel: tuple[int, str] = BUSIEST_CHANNEL, seed: int = 0) -> DmeBoard:
    """A TACAN at -85 dBm that sends 3,600 pairs a second with its bursts, and has an ident from
    2 s on. Another set interrogates it 150 times a second, and 1,000 Mode S replies a second are
    35 dB stronger than it.
    """
    number, code = channel
    aircraft = Aircraft(BUSIEST_DISTANCE_NM, rate_hz=150, seed=seed)
    antenna, ident = Antenna(BUSIEST_RADIAL_DEG), Ident("NRX", dot_s=0.11, start_s=2)
    station = Transponder(code, 2_700, ident, antenna, (aircraft,), seed=seed)
    signals = replies(station, number, -85, seconds), radar_replies(1_000, -50, seconds, seed)
    return DmeBoard(signals, [interrogations(aircraft, number, code, seconds)], seed=seed)
