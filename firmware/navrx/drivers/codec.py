"""TLV320AIC3204 codec: I and Q in, headphones out, and master of the I2S clocks at 96 kS/s.

Registers are as in its Application Reference Guide, SLAA557, chapter 5.
"""

from micropython import const

from navrx import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LOUDEST = const(20)

_PAGE = const(0)
_SOFTWARE_RESET = const(1)
_DAC_MUTE = const(64)
_DAC_VOLUME = const(65)  # Left, then right, in half decibels.
_HALF_DB_PER_STEP = const(5)

# Each register, then its value.
# 24.576 MHz / (1 * 4 * 64) both ways. 4 * 64 / 32 leaves resource class 8 for each filter.
# fmt: off
_SETUP = bytes((
    _PAGE, 0,
    11, 0x81,  # NDAC on, 1.
    12, 0x84,  # MDAC on, 4.
    13, 0,
    14, 64,  # DOSR.
    18, 0x81,  # NADC on, 1.
    19, 0x84,  # MADC on, 4.
    20, 64,  # AOSR.
    27, 0x3C,  # I2S, 32 bits, BCLK and WCLK out.
    29, 0x00,  # BCLK from DAC_CLK,
    30, 0x84,  # over 4: 64 bits a frame.
    60, 9,  # PRB_P9: stereo, interpolation filter B.
    61, 1,  # PRB_R1: stereo, decimation filter A, which has the best stop band.
    _PAGE, 1,
    1, 0x08,  # No weak link from AVDD to DVDD,
    2, 0x01,  # but the analogue regulator, and analogue power on.
    10, 0x33,  # Headphones from LDOIN, about 1.65 V.
    71, 0x32,  # Inputs charge in 6.4 ms,
    123, 0x01,  # and the reference in 40 ms.
    52, 0x10,  # I: IN2_L positive,
    54, 0x10,  # IN2_R negative, 10k each.
    55, 0x40,  # Q: IN1_R positive,
    57, 0x10,  # IN1_L negative.
    59, 11,  # 5.5 dB on each, which puts full scale at -40 dBm.
    60, 11,
    20, 0x25,  # Headphones come up slowly, with no pop.
    12, 0x08,  # Each DAC to its headphone,
    13, 0x08,
    16, 0x00,  # at 0 dB.
    17, 0x00,
    9, 0x30,  # Headphones on.
    _PAGE, 0,
    83, 7,  # 3.5 dB after each ADC makes up for the equalizer's scale.
    84, 7,
    63, 0xD4,  # DACs on, each with its own channel.
    81, 0xC0,  # ADCs on,
    82, 0x00,  # and not muted.
))
# fmt: on

# Each ADC's first-order filter, (N0 + N1 / z) / (1 - D1 / z), undoes the droop of the board's
# three baseband poles from 2 to 22 kHz. Without it the lower of two glide-path carriers weighs 1.1
# dB too much. N0, N1 and D1 are Q23: 1, -0.1357 and -0.2939, a least-squares fit to the poles.
_EQUALIZER = (0x7FFFFF, 0xEEA0D2, 0xDA630D)
_EQUALIZER_PLACES = ((8, 24), (9, 32))  # Page and first register, for left and right.


class Codec:
    def __init__(self, i2c: "Any") -> None:
        self._i2c = i2c
        self._message = bytearray(2)

    def reset(self) -> None:
        """Wait 1 ms after this."""
        self._write(_PAGE, 0)
        self._write(_SOFTWARE_RESET, 1)

    def start(self) -> None:
        # Coefficients can be written only while the ADCs are off. Each has four registers.
        for page, first in _EQUALIZER_PLACES:
            self._write(_PAGE, page)
            for n, coefficient in enumerate(_EQUALIZER):
                for byte in range(3):
                    self._write(first + 4 * n + byte, coefficient >> 16 - 8 * byte & 255)
        for n in range(0, len(_SETUP), 2):
            self._write(_SETUP[n], _SETUP[n + 1])

    def set_volume(self, volume: int) -> None:
        """Zero is silence. Each step up to LOUDEST adds 2.5 dB."""
        half_db = (volume - LOUDEST) * _HALF_DB_PER_STEP & 255
        self._write(_DAC_VOLUME, half_db)
        self._write(_DAC_VOLUME + 1, half_db)
        self._write(_DAC_MUTE, 0 if volume else 0x0C)

    def _write(self, register: int, value: int) -> None:
        self._message[0] = register
        self._message[1] = value
        if self._i2c.writeto(board.CODEC_ADDRESS, self._message) != 2:
            raise OSError("codec")
