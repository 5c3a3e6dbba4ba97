"""Finds which add-on is on the header, by its resistor. It need not be powered."""

from micropython import const

from navrx import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from navrx.app.hardware import Hardware

_SUPPLY_MV = const(3_300)
_TOLERANCE_MV = const(200)
_CONVERSIONS_MS = const(3)  # The one that is under way, and the next.
_NAMES = (("adf", 4_700), ("tacan", 22_000))


def fitted(hardware: "Hardware") -> str:
    """The name of the add-on's page, or nothing. It takes 6 ms."""
    converter, sleep_ms = hardware.detector, hardware.pico.sleep_ms
    try:
        converter.start(board.AIN_EXP_ID)
        sleep_ms(_CONVERSIONS_MS)
        mv = converter.read_mv()
        converter.start()
        sleep_ms(_CONVERSIONS_MS)
    except OSError:
        hardware.bus_failed = True
        return ""
    for name, ohm in _NAMES:
        if abs(mv - _SUPPLY_MV * ohm // (ohm + board.EXP_ID_PULL_UP_OHM)) < _TOLERANCE_MV:
            return name
    return ""


def power(hardware: "Hardware", on: bool) -> None:
    try:
        hardware.expander.power_add_on(on)
    except OSError:
        hardware.bus_failed = True


def find(handheld: "Any") -> "Any":
    """The handheld's own `add_on` if that is still there, or else a new one, or None."""
    name, known = fitted(handheld.hardware), handheld.add_on
    if known is not None:
        if name == known.PAGE:
            return known
        known.close()
    if not name:
        return None
    return __import__("navrx.app.add_ons." + name, None, None, ("AddOn",)).AddOn(handheld)
