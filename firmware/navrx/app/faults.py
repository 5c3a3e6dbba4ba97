"""Flags that come from the handheld itself, numbered on from those of navrx.reading."""

from micropython import const

from navrx.reading import FLAG_NAMES

NO_SAMPLES = const(64)
PLL_UNLOCKED = const(65)
BUS_ERROR = const(66)
LOW_BATTERY = const(67)
NO_MEMORY = const(68)
NO_DETECTOR = const(69)
NO_ADD_ON = const(70)

_NAMES = (
    "no_samples",
    "pll_unlocked",
    "bus_error",
    "low_battery",
    "no_memory",
    "no_detector",
    "no_add_on",
)


def flag_name(flag: int) -> str | None:
    return _NAMES[flag - NO_SAMPLES] if flag >= NO_SAMPLES else FLAG_NAMES[flag]
