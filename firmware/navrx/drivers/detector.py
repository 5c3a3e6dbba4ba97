"""The wideband detector, read by an ADS1115. Registers are as in its data sheet, SBAS444D, 9.6."""

from micropython import const

from navrx import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Its own noise gives a live AD8307 about 100 mV or more. An ADS1115 that has browned out reads 0.
LEAST_MV = const(40)

_CONVERSION = b"\x00"


class Detector:
    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._result = bytearray(2)

    def start(self, number: int = board.AIN_DETECTOR) -> None:
        """On this input. The first result is ready 1.3 ms later, or 2.6 ms after another's."""
        # The Config register. Against ground, 4.096 V full scale, continuous; 860 a second.
        for message in bytes((1, (4 + number) << 4 | 1 << 1, 7 << 5 | 3)), _CONVERSION:
            if self._i2c.writeto(board.LEVEL_ADC_ADDRESS, message) != len(message):
                raise OSError("detector")

    def read_mv(self) -> int:
        """The mean over 1.2 ms, which ended at most 1.3 ms ago."""
        result = self._result
        self._i2c.readfrom_into(board.LEVEL_ADC_ADDRESS, result)
        return 0 if result[0] & 0x80 else result[0] << 5 | result[1] >> 3
