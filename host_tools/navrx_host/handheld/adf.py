"""The NDB/ADF add-on on the bench: plugged into a board, and calibrated as a user would."""

from collections.abc import Sequence

from navrx_host.handheld.rig import Rig
from navrx_sim.adf.air import Station
from navrx_sim.adf.board import AdfBoard
from navrx_sim.adf.circuit import TYPICAL, Unit
from navrx_sim.board import Board

IDEAL_LOOPS = [1 << 14, 0, 1 << 14, 0]  # The calibration of a typical unit, near enough.

_PLACES = ((0, "AHEAD"), (90, "ON THE RIGHT"), (225, "BEHIND LEFT"))
_PATIENCE_S = 8


def with_adf(board: Board, stations: Sequence[Station], unit: Unit = TYPICAL) -> AdfBoard:
    add_on = AdfBoard(lambda: board.t_s, stations, unit=unit)
    board.header.plug(add_on)
    return add_on


def calibrate(rig: Rig, bearing_deg: float, aims_deg: Sequence[float] = (0, 0, 0)) -> str:
    """On the ADF's page, with the tuned station at this bearing from north, and these errors of
    aim. Returns the bottom line of the screen.
    """
    add_on = rig.board.header.add_on
    assert isinstance(add_on, AdfBoard)
    rig.press("obs")
    for (relative_deg, words), aim_deg in zip(_PLACES, aims_deg, strict=True):
        if words not in rig.screen.rows[5]:
            break
        add_on.heading_deg = bearing_deg - relative_deg + aim_deg
        rig.press("right")
        rig.wait_for(lambda screen: not screen.rows[7].startswith(("HOLD", "WAIT")), _PATIENCE_S)
    return rig.screen.rows[7]
