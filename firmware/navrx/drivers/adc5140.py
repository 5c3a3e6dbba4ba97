"""The ADF add-on's two TLV320ADC5140 converters. Registers are as in SBAS892A, 8.6.1.1.

They send six slots of 32 bits at 24 kS/s. The sense antenna's converter also works the filters'
switches from its spare pins.
"""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LOOPS_ADDRESS = const(0x4C)
SENSE_ADDRESS = const(0x4D)
WAKING_MS = const(3)

_WAKE = b"\x02\x81"  # SLEEP_CFG: awake, on the internal regulator.
_GPO_VAL = const(0x29)
_TEST = const(0x80)
# The least frequency of each filter, and the levels of GPO3 and GPO4 that select it.
_BANDS = ((1_000_000, 0x18), (560_000, 0x08), (320_000, 0x10), (0, 0x00))

# Each is a register and its value.
_BOTH = (
    b"\x07\x31",  # ASI_CFG0: TDM, 32 bits, and the line floats in the other's slots.
    b"\x08\x01",  # ASI_CFG1: slot 0 starts one bit after FSYNC.
    b"\x3c\x84\x78",  # CH1_CFG0 and CFG1: a differential line input of 10k, with 30 dB of gain.
    b"\x41\x84\x78",
)
_SENSE = (
    b"\x21\x11",  # GPIO1 is an output.
    b"\x24\x11\x11",  # So are GPO3 and GPO4, whose pins digital inputs 3 and 4 leave free.
    b"\x46\x40",
    b"\x4b\x40",
    b"\x73\xc0\xc0\x60",  # Two channels are on and sent. Then the ADC and the PLL start.
)
_LOOPS = (
    b"\x0b\x02\x03\x04\x05",  # ASI_CH1 to CH4: the slots.
    b"\x13\x87\x27",  # MST_CFG0 and CFG1: master from 24.576 MHz; 24 kS/s, 192 bits a frame.
    b"\x21\xa0",  # GPIO1 is MCLK.
    b"\x46\x84\x78",
    b"\x4b\x84\x78",
    b"\x73\xf0\xf0\x60",  # Last, as it starts the clocks.
)


class Converters:
    """`wake` them, wait WAKING_MS, and `start` them. A failure raises OSError."""

    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c

    def wake(self) -> None:
        for address in SENSE_ADDRESS, LOOPS_ADDRESS:
            self._write(address, _WAKE)

    def start(self) -> None:
        for address, own in (SENSE_ADDRESS, _SENSE), (LOOPS_ADDRESS, _LOOPS):
            for message in _BOTH + own:
                self._write(address, message)

    def select(self, hz: int, is_testing: bool) -> None:
        """Switch in the filters for this frequency, on the antennas or on the test tone."""
        band = next(levels for least_hz, levels in _BANDS if hz >= least_hz)
        self._write(SENSE_ADDRESS, bytes([_GPO_VAL, band | _TEST * is_testing]))

    def _write(self, address: int, message: bytes) -> None:
        if self._i2c.writeto(address, message) != len(message):
            raise OSError("ADC5140")
