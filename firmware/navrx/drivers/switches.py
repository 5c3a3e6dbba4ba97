"""The slow controls: a TCA9555 for band switches, backlight and keys, an MCP4725 for gain."""

from micropython import const

from navrx import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_INPUT_PORT_0 = const(0)
_OUTPUT_PORT_0 = const(2)
_CONFIGURATION_0 = const(6)
_BAND_BITS = const(15)
# DAC codes for each 4 dB of attenuation, from the typical curve of the AD8348's data sheet (Figure
# 14), which is flat at both ends. A unit's slope may differ by 10 % and its offset by 6 dB.
_GAIN_CODES = (621, 1170, 1411, 1645, 1879, 2114, 2351, 2590, 2829, 3067, 3323, 3724)
_GAIN_CODE_STEP_CDB = const(400)


class Expander:
    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._outputs = 1 << board.BIT_EXP_ENABLE_N
        self._message = bytearray(2)
        self._ports = bytearray(2)
        self._changing = 0  # A timer may call `inputs` while these outputs are being written.

    def start(self) -> None:
        self._write(_OUTPUT_PORT_0, self._outputs)
        self._write(_CONFIGURATION_0, 0)

    def select_band(self, bits: int) -> None:
        self._set(_BAND_BITS, bits)

    def set_backlight(self, on: int) -> None:
        self._set(1 << board.BIT_BACKLIGHT, on << board.BIT_BACKLIGHT)

    def power_add_on(self, on: bool) -> None:
        self._set(1 << board.BIT_EXP_ENABLE_N, (not on) << board.BIT_EXP_ENABLE_N)

    def inputs(self) -> int:
        """Both ports. Port 0 reads its own pins back, which shows a chip that has lost them."""
        ports = self._ports
        self._i2c.readfrom_mem_into(board.EXPANDER_ADDRESS, _INPUT_PORT_0, ports)
        if (ports[0] ^ self._outputs) & ~self._changing:
            raise OSError("expander")
        return ports[0] | ports[1] << 8

    def _set(self, mask: int, bits: int) -> None:
        self._changing = mask
        self._outputs = self._outputs & ~mask | bits
        self._write(_OUTPUT_PORT_0, self._outputs)
        self._changing = 0

    def _write(self, register: int, value: int) -> None:
        self._message[0] = register
        self._message[1] = value
        if self._i2c.writeto(board.EXPANDER_ADDRESS, self._message) != 2:
            raise OSError("expander")


class GainDac:
    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._message = bytearray(2)

    def attenuate(self, attenuation_cdb: int) -> None:
        """Take 0 to 44 dB off the demodulator's gain, by a fast write, which spares the EEPROM."""
        step = attenuation_cdb // _GAIN_CODE_STEP_CDB
        rest_cdb = attenuation_cdb % _GAIN_CODE_STEP_CDB
        code = _GAIN_CODES[step]
        if rest_cdb:
            code += (_GAIN_CODES[step + 1] - code) * rest_cdb // _GAIN_CODE_STEP_CDB
        self._message[0] = code >> 8
        self._message[1] = code & 255
        if self._i2c.writeto(board.GAIN_DAC_ADDRESS, self._message) != 2:
            raise OSError("gain DAC")
