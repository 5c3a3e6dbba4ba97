"""What the two add-ons hear in the demonstration."""

from dataclasses import replace

from navrx.channels import dme_channel
from navrx_host.handheld.adf import with_adf
from navrx_host.handheld.demo import ILS_KHZ, VOR_KHZ, vor_radial_deg
from navrx_host.handheld.dme_add_on import VirtualDmeAddOn
from navrx_host.handheld.dme_scenes import interrogations, replies
from navrx_sim.adf.air import Station
from navrx_sim.adf.board import AdfBoard
from navrx_sim.board import Board
from navrx_sim.dme.board import DmeBoard
from navrx_sim.dme.radio import Signal
from navrx_sim.modulation import Ident
from navrx_sim.stations import ToneBeacon
from navrx_sim.transponder import Aircraft, Antenna, Transponder

_PIECE_S = 30  # Pulses are made this far ahead. It is whole turns of a TACAN's antenna.


class _DemoDme(VirtualDmeAddOn):
    """The VOR is a VORTAC, which another set interrogates, and the ILS has a DME."""

    def __init__(self, start_s: float) -> None:
        super().__init__(DmeBoard())
        self._start_s = start_s
        self._pieces = 0

    def tick(self) -> None:
        if self.model.t_s > self._pieces * _PIECE_S - 0.02:
            self._add_piece(self._pieces * _PIECE_S)
            self._pieces += 1
        super().tick()

    def _add_piece(self, at_s: float) -> None:
        def later(signal: Signal) -> Signal:
            return replace(signal, pulses=replace(signal.pulses, t_s=signal.pulses.t_s + at_s))

        (vortac, code), (ils, _) = (dme_channel(khz) or (1, "X") for khz in (VOR_KHZ, ILS_KHZ))
        aircraft = Aircraft(18.4, seed=self._pieces)
        antenna = Antenna(lambda t_s: vor_radial_deg(self._start_s + at_s + t_s))
        tacan = Transponder(code, 2_700, Ident("NRX", start_s=3), antenna, (aircraft,))
        dme = Transponder(code, 900, Ident("INRX", start_s=3))
        new = replies(tacan, vortac, -75, _PIECE_S), replies(dme, ils, -70, _PIECE_S)
        asked = interrogations(aircraft, vortac, code, _PIECE_S)
        self.model.signals = [*self.model.signals[-2:], *map(later, new)]
        self.model.interrogations = [*self.model.interrogations[-1:], later(asked)]


def plug_adf(board: Board) -> None:
    """The handheld turns slowly."""
    stations = (
        Station(350e3, ToneBeacon(Ident("NRX", 0.9, 1_020, start_s=3, period_s=8)), 200, 60),
        Station(388.5e3, ToneBeacon(Ident("FAR", 0.9, 400, period_s=8)), 70, 215),
    )
    with_adf(board, stations).heading_deg = lambda t_s: 2 * t_s


def plug_dme(board: Board) -> None:
    board.header.plug(_DemoDme(board.t_s))


def plug_next(board: Board) -> None:
    """The ADF's, then the DME's, then none."""
    if board.header.add_on is None:
        plug_adf(board)
    elif isinstance(board.header.add_on, AdfBoard):
        plug_dme(board)
    else:
        board.header.plug(None)
