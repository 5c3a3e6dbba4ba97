"""The ADF add-on's Si5351A. Registers are as in AN619, and their order as in its sheet's Figure
10.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ADDRESS = const(0x60)
STEP_HZ = const(125)

_STATUS = const(0)
_OUTPUTS_OFF = const(3)
_PLL_SOURCE = const(15)
_CONTROLS = const(16)
_PLL_A = const(26)
_MULTISYNTHS = const(42)
_SPREAD_SPECTRUM = const(149)
_PLL_RESET = const(177)

_STARTING_OR_UNLOCKED = const(0xA0)  # SYS_INIT and LOL_A.
_FRACTIONAL_FROM_PLL_A = const(0x0C)  # With the weakest drive, 2 mA.
_POWERED_DOWN = const(0x80)
_PLL_MULTIPLE = const(24)  # 648 MHz from the 27 MHz crystal.
# Both dividers make four times their frequency: for the LO's flip-flops, and for the R divider.
_QUARTER_PLL_STEPS = const(_PLL_MULTIPLE * 27_000_000 // 4 // STEP_HZ)
_R_DIVIDES_BY_4 = const(2 << 4)


def _ratio(numerator: int, denominator: int, flags: int = 0) -> bytes:
    """The eight registers of a PLL's or a MultiSynth's ratio (AN619, 3.2 and 4.1.2)."""
    p1, p2 = divmod(128 * numerator, denominator)
    p1 -= 512
    p3 = denominator
    high = p3 >> 16 << 4 | p2 >> 16
    return bytes(
        part & 255 for part in (p3 >> 8, p3, flags | p1 >> 16, p1 >> 8, p1, high, p2 >> 8, p2)
    )


class Si5351:
    """Frequencies are multiples of STEP_HZ, from 180 kHz to 1.8 MHz. A failure raises OSError."""

    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._status = bytearray(1)

    def start(self, lo_hz: int) -> None:
        self._write(_OUTPUTS_OFF, b"\xff")
        self._write(_CONTROLS, bytes([_POWERED_DOWN] * 8))
        self._write(_PLL_SOURCE, b"\0")
        self._write(_SPREAD_SPECTRUM, b"\0")
        self._write(_PLL_A, _ratio(_PLL_MULTIPLE, 1))
        self.tune(lo_hz)
        self._write(_CONTROLS, bytes([_FRACTIONAL_FROM_PLL_A]))
        self._write(_PLL_RESET, b"\xac")
        self.sound(0)

    def tune(self, lo_hz: int) -> None:
        self._write(_MULTISYNTHS, _ratio(_QUARTER_PLL_STEPS, lo_hz // STEP_HZ))

    def sound(self, tone_hz: int) -> None:
        """Set the test tone, or with zero stop it."""
        if tone_hz:
            ratio = _ratio(_QUARTER_PLL_STEPS, tone_hz // STEP_HZ, _R_DIVIDES_BY_4)
            self._write(_MULTISYNTHS + 8, ratio)
        self._write(_CONTROLS + 1, bytes([_FRACTIONAL_FROM_PLL_A if tone_hz else _POWERED_DOWN]))
        self._write(_OUTPUTS_OFF, b"\xfc" if tone_hz else b"\xfe")

    def is_locked(self) -> bool:
        self._i2c.readfrom_mem_into(ADDRESS, _STATUS, self._status)
        return not self._status[0] & _STARTING_OR_UNLOCKED

    def _write(self, register: int, data: bytes) -> None:
        if self._i2c.writeto(ADDRESS, bytes([register]) + data) != 1 + len(data):
            raise OSError("Si5351")
