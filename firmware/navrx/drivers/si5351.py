"""The Si5351A, which both add-ons have. Registers are as in AN619."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ADDRESS = const(0x60)

STARTING = const(0x80)  # Bits of the status.
NOT_LOCKED = const(STARTING | 0x20 | 0x08)  # Or PLL A has no lock, or XA has no clock.
LOAD_6_PF = const(0x52)  # The low six bits are fixed.
LOAD_10_PF = const(0xD2)

_STATUS = const(0)
_OUTPUTS_OFF = const(3)
_PLL_SOURCE = const(15)
_CONTROLS = const(16)
_PLL_A = const(26)
_MULTISYNTHS = const(42)
_SPREAD_SPECTRUM = const(149)
_PLL_RESET = const(177)
_CRYSTAL_LOAD = const(183)
_POWERED_DOWN = const(0x80)


def ratio(numerator: int, denominator: int, flags: int = 0) -> bytes:
    """The eight registers of a PLL's or a MultiSynth's ratio (3.2 and 4.1.2), which is exact."""
    p1, p2 = divmod(128 * numerator, denominator)
    p1 -= 512
    p3 = denominator
    high = p3 >> 16 << 4 | p2 >> 16
    return bytes(
        part & 255 for part in (p3 >> 8, p3, flags | p1 >> 16, p1 >> 8, p1, high, p2 >> 8, p2)
    )


class Si5351:
    """CLK0 and CLK1 run from PLL A. A `control` is an output's register of that name, and a
    failure raises OSError.
    """

    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._status = bytearray(1)

    def start(self, load: int, pll: bytes, divider: bytes, control: int) -> None:
        """Start CLK0 alone, in the order of the data sheet's Figure 10."""
        self._write(_OUTPUTS_OFF, b"\xff")
        self._write(_CONTROLS, bytes([_POWERED_DOWN] * 8))
        self._write(_PLL_SOURCE, b"\0")
        self._write(_CRYSTAL_LOAD, bytes([load]))
        self._write(_SPREAD_SPECTRUM, b"\0")
        self._write(_PLL_A, pll)
        self.divide(0, divider)
        self._write(_CONTROLS, bytes([control]))
        self._write(_PLL_RESET, b"\xac")
        self._write(_OUTPUTS_OFF, b"\xfe")

    def divide(self, output: int, divider: bytes) -> None:
        self._write(_MULTISYNTHS + 8 * output, divider)

    def switch_clk1(self, control: int) -> None:
        """Zero powers it down."""
        self._write(_CONTROLS + 1, bytes([control or _POWERED_DOWN]))
        self._write(_OUTPUTS_OFF, b"\xfc" if control else b"\xfe")

    def status(self) -> int:
        """It takes 0.1 ms of the bus, and does not allocate."""
        self._i2c.readfrom_mem_into(ADDRESS, _STATUS, self._status)
        return self._status[0]

    def _write(self, register: int, data: bytes) -> None:
        if self._i2c.writeto(ADDRESS, bytes([register]) + data) != 1 + len(data):
            raise OSError("Si5351")
