"""The add-on's two local oscillators: an ADF4351 above the channel, and an Si5351A."""

from micropython import const

from navrx import board
from navrx.dme_board import wiring
from navrx.drivers.synthesizer import Synthesizer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The Si5351A's registers (AN619, section 8).
_STATUS = const(0)
_OUTPUTS_OFF = const(3)
_PLL_SOURCES = const(15)
_DRIVERS = const(16)
_PLL_A = const(26)
_MULTISYNTH_0 = const(42)
_SPREAD_SPECTRUM = const(149)
_PLL_RESET = const(177)
_CRYSTAL_LOAD = const(183)

_STARTING = const(0x80)
_NOT_LOCKED = const(_STARTING | 0x20 | 0x08)  # Or PLL A has no lock, or XA has no clock.
_POWERED_DOWN = const(0x80)
_DRIVER_ON = const(0x4F)  # Its own Multisynth, in integer mode, from PLL A, at 8 mA.
_BY_FOUR = b"\x00\x01\x0c\x00\x00\x00\x00\x00"  # The only divider above 150 MHz (4.1.3).
_LEAST_LOAD = const(0x52)  # 6 pF, since XA is driven. The low six bits are fixed.


def _feedback_divider(output_khz: int) -> bytes:
    """PLL A's eight registers for four times the output, which they give exactly (3.2)."""
    p3 = board.REFERENCE_HZ // 1_000
    whole, p2 = divmod(128 * 4 * output_khz, p3)
    p1 = whole - 512
    return bytes((p3 >> 8, p3 & 255, 0, p1 >> 8, p1 & 255, 0, p2 >> 8, p2 & 255))


class Oscillators:
    def __init__(self, pico: "Any") -> None:
        latch = pico.output(wiring.PIN_PLL_LE, 1)
        self._first = Synthesizer(pico.pll_spi, latch, wiring.FIRST_LO_DBM)
        self._first_lock = pico.input(wiring.PIN_PLL_LOCK)
        self._i2c = pico.i2c
        self._status = bytearray(1)

    def tune(self, reply_mhz: int, first_if_khz: int) -> None:
        """Both chips are set up anew, so this also recovers from a dip of their supply."""
        self._first.start()
        self._first.tune((1_000 * reply_mhz + first_if_khz) * (1_000 // board.LO_MULTIPLE))
        try:
            if not self._second_status() & _STARTING:
                self._start_second(first_if_khz - wiring.SECOND_IF_KHZ)
        except OSError:
            pass  # It then shows no lock.

    def is_first_locked(self) -> bool:
        return self._first_lock() == 1

    def is_second_locked(self) -> bool:
        """This takes 0.1 ms of the bus."""
        try:
            return not self._second_status() & _NOT_LOCKED
        except OSError:
            return False

    def _second_status(self) -> int:
        self._i2c.readfrom_mem_into(wiring.SECOND_LO_ADDRESS, _STATUS, self._status)
        return self._status[0]

    def _start_second(self, output_khz: int) -> None:
        """In the order of the data sheet's Figure 10."""
        for register, values in (
            (_OUTPUTS_OFF, b"\xff"),
            (_DRIVERS, bytes([_POWERED_DOWN] * 8)),
            (_PLL_SOURCES, b"\x00"),
            (_CRYSTAL_LOAD, bytes([_LEAST_LOAD])),
            (_SPREAD_SPECTRUM, b"\x00"),
            (_PLL_A, _feedback_divider(output_khz)),
            (_MULTISYNTH_0, _BY_FOUR),
            (_DRIVERS, bytes([_DRIVER_ON])),
            (_PLL_RESET, b"\xac"),
            (_OUTPUTS_OFF, b"\xfe"),
        ):
            self._i2c.writeto(wiring.SECOND_LO_ADDRESS, bytes([register]) + values)
