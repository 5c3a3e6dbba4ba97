"""The board's chips as their buses see them. Each decodes the bytes that the firmware sends.

They model what the receiver depends on, and refuse what the data sheets forbid. They cannot show
that the data sheets were read rightly: only a board can.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray


def _bits(word: int, low: int, count: int) -> int:
    return word >> low & (1 << count) - 1


class Adf4351:
    """Shifts bytes in, and takes the last 32 bits as a register when LE rises."""

    LOCK_S = 0.5e-3  # Band selection, then the loop.

    def __init__(self, reference_hz: int) -> None:
        self.registers: dict[int, int] = {}
        self.tuned_at_s = 0.0
        self._reference_hz = reference_hz
        self._shifted = 0
        self._working: dict[int, int] = {}  # As they were at the last write to R0.

    def shift(self, data: bytes) -> None:
        self._shifted = (self._shifted << 8 * len(data) | int.from_bytes(data)) & 0xFFFF_FFFF

    def latch(self, t_s: float) -> None:
        self.registers[self._shifted & 7] = self._shifted
        if self._shifted & 7 == 0:
            self._working, self.tuned_at_s = dict(self.registers), t_s

    def charge_pump_ua(self) -> float:
        return 312.5 * (_bits(self.registers[2], 9, 4) + 1)

    def output_hz(self) -> Fraction | None:
        """Of output A once the loop has settled, or None if it is off or cannot lock."""
        if set(self._working) != set(range(6)):
            return None
        r0, r1, r2, _, r4, _ = (self._working[n] for n in range(6))
        whole, part, modulus = _bits(r0, 15, 16), _bits(r0, 3, 12), _bits(r1, 3, 12)
        counter = _bits(r2, 14, 10) << _bits(r2, 24, 1)
        if not counter or part >= modulus:
            return None
        detector_hz = Fraction(self._reference_hz << _bits(r2, 25, 1), counter)
        divider = 1 << _bits(r4 if _bits(r2, 13, 1) else self.registers[4], 20, 3)
        vco_hz = detector_hz * (whole + Fraction(part, modulus))
        vco_hz *= 1 if _bits(r4, 23, 1) else divider
        works = (
            2.2e9 <= vco_hz <= 4.4e9
            and detector_hz <= 32e6
            and (whole >= 75 if _bits(r1, 27, 1) else whole >= 23 and vco_hz <= 3.6e9)
            and detector_hz <= 125e3 * _bits(r4, 12, 8)
            and _bits(r2, 3, 4) == 0b1000  # Not reset, floating or asleep; positive polarity.
            and _bits(r4, 5, 1)
            and not _bits(r4, 11, 1)
        )
        return vco_hz / divider if works else None

    def shows_lock(self) -> bool:
        return _bits(self.registers.get(5, 0), 22, 2) == 1


class Aic3204:
    _DEFAULTS = (
        *(((0, register), 1) for register in (11, 12, 18, 19, 30, 60, 61)),
        *(((0, register), 128) for register in (14, 20)),
        ((0, 64), 0x0C),
        ((0, 82), 0x88),
        ((1, 2), 0x08),
        *(((1, register), 0x40) for register in (16, 17)),
        *(((1, register), 0x80) for register in (59, 60)),
        *(((8, 24 + n), byte) for n, byte in enumerate(b"\x7f\xff\xff")),
        *(((9, 32 + n), byte) for n, byte in enumerate(b"\x7f\xff\xff")),
    )

    def __init__(self, mclk_hz: int) -> None:
        self._mclk_hz = mclk_hz
        self.reset()

    def reset(self) -> None:
        self.registers = dict(self._DEFAULTS)
        self._page = self._pointer = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for value in data[1:]:
            if self._pointer == 0:
                self._page = value
            elif (self._page, self._pointer) == (0, 1) and value & 1:
                self.reset()
            else:
                self.registers[self._page, self._pointer] = value
            self._pointer += 1

    def read(self) -> int:
        self._pointer += 1
        return self._get(self._page, self._pointer - 1)

    def _get(self, page: int, register: int) -> int:
        return self.registers.get((page, register), 0)

    def _divider(self, register: int) -> int:
        """Zero while it is powered down."""
        value = self._get(0, register)
        return (value & 127 or 128) if value & 128 else 0

    def frame_rate_hz(self) -> float:
        """Of an I2S stream with 32-bit slots that the codec drives, or zero for anything else."""
        oversampling = self._get(0, 13) << 8 | self._get(0, 14)
        dac = self._divider(11) * self._divider(12) * oversampling
        adc = self._divider(18) * self._divider(19) * self._get(0, 20)
        runs = (
            dac
            and dac == adc == 64 * self._divider(11) * self._divider(30)
            and self._get(0, 4) & 3 == 0
            and self._get(0, 27) & 0xFC == 0x3C
            and self._get(0, 28) == self._get(0, 29) & 0x0B == 0
            and self._get(0, 63) & 0xC0
        )
        return self._mclk_hz / dac if runs else 0

    def _has_analogue_power(self) -> bool:
        return self._get(1, 2) & 0x09 == 0x01

    def input_gains(self) -> tuple[float, float]:
        """From the board's I pair to the left channel, and from its Q pair to the right."""

        def gain(side: int, routes: dict[int, int]) -> float:
            live = (
                self._has_analogue_power()
                and all(self._get(1, register) == value for register, value in routes.items())
                and self._get(0, 81) & 0x80 >> side
                and not self._get(0, 82) & 0x80 >> 4 * side
            )
            setting = self._get(1, 59 + side)
            return 10 ** ((0 if setting & 128 else setting) / 40) if live else 0.0

        return gain(0, {52: 0x10, 54: 0x10}), gain(1, {55: 0x40, 57: 0x10})

    def equalizer(self) -> tuple[float, float, float]:
        """N0, N1 and D1 of the ADCs' first-order filter, with their digital volume in the Ns."""

        def channel(page: int, first: int, volume: int) -> tuple[float, float, float]:
            words = (bytes(self._get(page, first + at + n) for n in range(3)) for at in (0, 4, 8))
            n0, n1, d1 = (int.from_bytes(word, signed=True) / (1 << 23) for word in words)
            gain = 10 ** (((self._get(0, volume) ^ 64) - 64) / 40)
            return gain * n0, gain * n1, d1

        left, right = channel(8, 24, 83), channel(9, 32, 84)
        if left != right:
            raise ValueError("TLV320AIC3204: unlike filters on I and Q are not modelled")
        return left

    def headphone_gain(self) -> float:
        """From the left channel to the left ear."""
        live = (
            self._has_analogue_power()
            and self._get(0, 63) & 0xB0 == 0x90
            and not self._get(0, 64) & 0x08
            and self._get(1, 12) & 0x08
            and self._get(1, 9) & 0x20
            and not self._get(1, 16) & 0x40
        )
        return 10 ** (((self._get(0, 65) ^ 128) - 128) / 40) if live else 0.0


@dataclass
class Tca9555:
    outside: int = 0xFFFF  # What pins that are inputs see. The chip pulls them up.
    registers: list[int] = field(default_factory=lambda: [0, 0, 255, 255, 0, 0, 255, 255])
    _pointer: int = 0

    def pins(self) -> int:
        driven, inputs = (self.registers[n] | self.registers[n + 1] << 8 for n in (2, 6))
        return driven & ~inputs | self.outside & inputs

    def write(self, data: bytes) -> None:
        self._pointer = data[0] & 7
        for value in data[1:]:
            self.registers[self._pointer] = value
            self._pointer ^= 1

    def read(self) -> int:
        at, self._pointer = self._pointer, self._pointer ^ 1
        if at < 2:
            return self.pins() >> 8 * at & 255 ^ self.registers[4 + at]
        return self.registers[at]


@dataclass
class Mcp4725:
    code: int = 2048  # As its EEPROM leaves the factory.

    def write(self, data: bytes) -> None:
        if len(data) != 2 or data[0] >> 4:
            raise ValueError(f"MCP4725: {data.hex()} is no fast write with the output on")
        self.code = int.from_bytes(data)

    def read(self) -> int:
        return 0xC0  # Ready.


class Ads1115:
    """SBAS444D, 9.4.2 and 9.6. `volts` gives the voltage at an input, and `now_s` the time.

    After the first conversion, each is taken to end at the moment that it is read.
    """

    _FULL_SCALES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)
    _PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3))

    def __init__(self, volts: Callable[[int], float], now_s: Callable[[], float]) -> None:
        self._volts, self._now_s = volts, now_s
        self.reset()

    def reset(self) -> None:
        self.registers = [0, 0x8583, 0x8000, 0x7FFF]
        self._pointer = 0
        self._low_byte: int | None = None
        self._done_s = math.inf

    def write(self, data: bytes) -> None:
        if data[0] > 3 or len(data) not in (1, 3):
            raise ValueError(f"ADS1115: {data.hex()} is neither a pointer nor a whole register")
        self._pointer, self._low_byte = data[0], None
        if len(data) == 3 and self._pointer:
            word = self.registers[self._pointer] = int.from_bytes(data[1:])
            if self._pointer == 1:
                starts = _bits(word, 15, 1) or not _bits(word, 8, 1)
                longest_s = 1 / 0.9 / self._RATES_HZ[_bits(word, 5, 3)]
                self._done_s = self._now_s() + longest_s if starts else math.inf

    def read(self) -> int:
        if self._low_byte is not None:
            byte, self._low_byte = self._low_byte, None
            return byte
        if self._now_s() >= self._done_s:
            self._convert()
        high, self._low_byte = divmod(self.registers[self._pointer], 256)
        return high

    def _convert(self) -> None:
        config = self.registers[1]
        mux = _bits(config, 12, 3)
        volts = self._volts(mux - 4 if mux > 3 else self._PAIRS[mux][0])
        volts -= 0 if mux > 3 else self._volts(self._PAIRS[mux][1])
        counts = round(volts / self._FULL_SCALES_V[_bits(config, 9, 3)] * 0x8000)
        self.registers[0] = max(-0x8000, min(counts, 0x7FFF)) & 0xFFFF
        if _bits(config, 8, 1):
            self._done_s = math.inf


class St7565:
    """The controller, and the EA DOGM128's glass as the board holds it."""

    _WITH_ARGUMENT = (0x81, 0xF8, 0xAC, 0xAD)

    def __init__(self) -> None:
        self._memory = np.random.default_rng(0).integers(0, 256, (9, 132), np.uint8)
        self.reset()

    def reset(self) -> None:
        """This leaves the memory as it was."""
        self.contrast = 32
        self._on = self._columns_reversed = self._rows_reversed = self._inverted = False
        self._power = self._page = self._column = self._first_line = self._pending = 0

    def data(self, data: bytes) -> None:
        kept = data[: max(132 - self._column, 0)]
        self._memory[self._page, self._column : self._column + len(kept)] = list(kept)
        self._column += len(kept)

    def commands(self, data: bytes) -> None:
        for byte in data:
            pending, self._pending = self._pending, 0
            if pending:
                self.contrast = byte & 63 if pending == 0x81 else self.contrast
            elif byte in self._WITH_ARGUMENT:
                self._pending = byte
            else:
                self._command(byte)

    def _command(self, byte: int) -> None:
        if byte < 0x10:
            self._column = self._column & 0xF0 | byte
        elif byte < 0x20:
            self._column = self._column & 0x0F | (byte & 15) << 4
        elif byte >> 3 == 0x28 >> 3:
            self._power = byte & 7
        elif byte >> 6 == 1:
            self._first_line = byte & 63
        elif byte >> 4 == 0xB:
            self._page = byte & 15
        elif byte >> 4 == 0xC:
            self._rows_reversed = bool(byte & 8)
        elif byte in (0xA0, 0xA1):
            self._columns_reversed = bool(byte & 1)
        elif byte in (0xA6, 0xA7):
            self._inverted = bool(byte & 1)
        elif byte in (0xAE, 0xAF):
            self._on = bool(byte & 1)
        elif byte not in (0xA2, 0xA3, 0xA4, *range(0x20, 0x28)):
            raise ValueError(f"ST7565: command {byte:#04x} is not modelled")

    def pixels(self) -> NDArray[np.bool_]:
        """64 rows of 128 as the user sees them. True is dark."""
        if not self._on or self._power != 7:
            return np.zeros((64, 128), bool)
        lines = np.unpackbits(self._memory[:8], axis=0, bitorder="little").astype(bool)
        lines = np.roll(lines, -self._first_line, axis=0) ^ self._inverted
        # The module's own way up is columns reversed, rows not, from column 0.
        segments = lines if self._columns_reversed else lines[:, ::-1]
        glass = segments[::-1, :128] if self._rows_reversed else segments[:, :128]
        return glass[::-1, ::-1]
