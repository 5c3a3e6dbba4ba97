"""The TLV320ADC5140 converter, by its data sheet SBAS892A, with differential inputs and TDM.

What the sheet forbids is refused, and so is what this leaves out: the other formats, coefficients,
automatic gain, summing, the low-latency filters, and clocks that do not come through the PLL.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

FIRST_ADDRESS = 0x4C
_RATES_HZ = (8_000, 16_000, 24_000, 32_000, 48_000, 96_000, 192_000, 384_000, 768_000)
_BIT_CLOCKS = (16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 1024, 2048)
_MCLKS_HZ = (12e6, 12.288e6, 13e6, 16e6, 19.2e6, 19.68e6, 24e6, 24.576e6)
_MCLK_RATIOS = (64, 256, 384, 512, 768, 1024, 1536, 2304)
_MOST_CHANNELS = {7: 2, 8: 1}  # By the code of the rate (SBAA381B, 3.5 and 3.6).
_INPUT_OHMS = (2.5e3, 10e3, 20e3)
_FULL_SCALES_V = (2.0, 1.818)  # Differential, rms. The third setting is for a 1.8 V supply.
_HIGH_PASSES = (0.0, 0.00025, 0.002, 0.008)  # Of the rate.
# Figure 13: noise at the input against gain. A-weighting passes about 13 kHz of it.
_NOISE_GAINS_DB, _NOISE_UV = (0, 4, 8, 12, 16, 24, 32), (8.5, 5.8, 4.2, 3.2, 2.7, 2.25, 2.1)
_WEIGHTED_HZ = 13e3
_CHARGE_S = (2.5e-3, 12.5e-3, 25e-3, 50e-3)

SLEEP_CFG, ASI_CFG0, ASI_CFG1, ASI_CH1, MST_CFG0, MST_CFG1 = 0x02, 0x07, 0x08, 0x0B, 0x13, 0x14
ASI_STS, CLK_SRC, GPIO_CFG0, GPO_VAL, BIAS_CFG, CH1_CFG0 = 0x15, 0x16, 0x21, 0x29, 0x3B, 0x3C
DSP_CFG0, DSP_CFG1, IN_CH_EN, ASI_OUT_CH_EN, PWR_CFG = 0x6B, 0x6C, 0x73, 0x74, 0x75
DEV_STS0, DEV_STS1 = 0x76, 0x77

# Section 8.6: each register that can be written, with its value at reset and its reserved bits.
_REGISTERS = {
    SLEEP_CFG: (0x00, 0x62),
    0x05: (0x05, 0xC0),
    ASI_CFG0: (0x30, 0x00),
    ASI_CFG1: (0x00, 0x00),
    0x09: (0x00, 0x4F),
    **{ASI_CH1 + n: (n, 0x80) for n in range(8)},
    MST_CFG0: (0x02, 0x00),
    MST_CFG1: (0x48, 0x00),
    CLK_SRC: (0x10, 0x07),
    0x1F: (0x40, 0xFC),
    0x20: (0x00, 0x0F),
    GPIO_CFG0: (0x22, 0x08),
    **{GPIO_CFG0 + n: (0x00, 0x08) for n in range(1, 5)},
    GPO_VAL: (0x00, 0x07),
    0x2B: (0x00, 0x88),
    0x2C: (0x00, 0x88),
    0x32: (0x00, 0x1B),
    0x33: (0xFF, 0x3F),
    BIAS_CFG: (0x00, 0x8C),
    **{CH1_CFG0 + 5 * n: (0x00, 0x02) for n in range(4)},
    **{CH1_CFG0 + 5 * n + 1: (0x00, 0x03) for n in range(4)},
    **{CH1_CFG0 + 5 * n + 2: (0xC9, 0x00) for n in range(8)},
    **{CH1_CFG0 + 5 * n + 3: (0x80, 0x0F) for n in range(8)},
    **{CH1_CFG0 + 5 * n + 4: (0x00, 0x00) for n in range(8)},
    DSP_CFG0: (0x01, 0xC0),
    DSP_CFG1: (0x40, 0x07),
    0x6D: (0x7B, 0x00),
    0x70: (0xE7, 0x00),
    IN_CH_EN: (0xF0, 0x00),
    ASI_OUT_CH_EN: (0x00, 0x00),
    PWR_CFG: (0x00, 0x03),
}
_NOT_MODELLED = {
    SLEEP_CFG: 0x04,
    ASI_CFG0: 0xC0,
    0x09: 0x80,
    **{ASI_CH1 + n: 0x40 for n in range(8)},
    MST_CFG0: 0x60,
    **{CH1_CFG0 + 5 * n: 0x31 for n in range(4)},
    DSP_CFG0: 0x3C,
    IN_CH_EN: 0x0F,
    ASI_OUT_CH_EN: 0x0F,
}
_GAINS = {CH1_CFG0 + 5 * n + 1 for n in range(4)}
# Fields whose higher values are reserved: register, lowest bit, width, and the highest allowed.
_FIELDS = (
    (MST_CFG1, 4, 4, len(_RATES_HZ) - 1),
    (MST_CFG1, 0, 4, len(_BIT_CLOCKS) - 1),
    (BIAS_CFG, 0, 2, len(_FULL_SCALES_V) - 1),
    *((GPIO_CFG0 + n, 0, 3, 5) for n in range(5)),
    *((CH1_CFG0 + 5 * n, 2, 2, len(_INPUT_OHMS) - 1) for n in range(4)),
    *((register, 2, 6, 42) for register in _GAINS),
)


def _refuse(reason: str) -> ValueError:
    return ValueError(f"TLV320ADC5140: {reason}")


def noise_v_rthz(gain_db: float) -> float:
    return float(np.interp(gain_db, _NOISE_GAINS_DB, _NOISE_UV)) * 1e-6 / math.sqrt(_WEIGHTED_HZ)


@dataclass(frozen=True)
class Clocks:
    """BCLK and FSYNC, by their codes in MST_CFG1."""

    rate_code: int = 4
    ratio_code: int = 8
    scale: float = 1.0  # 44.1 / 48 for the other family of rates.

    @property
    def rate_hz(self) -> int:
        return round(_RATES_HZ[self.rate_code] * self.scale)

    @property
    def bits_per_frame(self) -> int:
        return _BIT_CLOCKS[self.ratio_code]


@dataclass(frozen=True)
class Framing:
    slot_bits: int
    offset_bits: int  # From the start of FSYNC to the first bit of slot 0.
    fsync_inverted: bool
    changes_on_falling_edge: bool  # Of BCLK. By default, data changes on the rising edge.


@dataclass(frozen=True)
class Path:
    """One channel as it is set, from the voltage between its pins to its slot."""

    slot: int = 0
    input_ohm: float = _INPUT_OHMS[1]
    gain_db: float = 30.0
    volume: float = 1.0
    full_scale_v: float = _FULL_SCALES_V[0]
    delay_s: float = 0.0
    high_pass: float = _HIGH_PASSES[1]

    def response(self, frequency_hz: ArrayLike, rate_hz: float) -> NDArray[np.complex128]:
        """Full scales per volt. The linear-phase filter is at the limits of Tables 22 to 26,
        without its delay of 17 frames, which all channels share.
        """
        hz = np.asarray(frequency_hz, float)
        filter_db = np.interp(abs(hz) / rate_hz, (0.454, 0.5, 0.58, 4, 4.01), (0, 6, 73, 73, 95))
        high_pass = 1j * hz / (1j * hz + self.high_pass * rate_hz) if self.high_pass else 1
        gain = self.volume * 10 ** ((self.gain_db - filter_db) / 20)
        delay = np.exp(-2j * np.pi * hz * self.delay_s)
        return gain * high_pass * delay / (math.sqrt(2) * self.full_scale_v)


class Adc5140:
    """`bus` gives the clocks on the BCLK and FSYNC pins, and `mclk_hz` is on GPIO1."""

    def __init__(
        self, now_s: Callable[[], float], bus: Callable[[], Clocks | None], mclk_hz: int = 0
    ) -> None:
        self._now_s, self._bus, self._mclk_hz = now_s, bus, mclk_hz
        self._pointer = 0
        self._reset()

    def _reset(self) -> None:
        self.registers = {register: value for register, (value, _) in _REGISTERS.items()}
        self._busy_until_s = self._charged_s = 0.0

    def _field(self, register: int, low: int, count: int = 1) -> int:
        return self.registers[register] >> low & (1 << count) - 1

    def _is_awake(self) -> bool:
        return bool(self._field(SLEEP_CFG, 0))

    def _is_powered(self) -> bool:
        return self._is_awake() and self._field(PWR_CFG, 5, 2) == 3

    def write(self, data: bytes) -> None:
        if self._now_s() < self._busy_until_s:
            raise _refuse("addressed too soon after a reset, waking or going to sleep")
        self._pointer = data[0]
        for value in data[1:]:
            self._store(self._pointer, value)
            self._pointer += 1

    def _store(self, register: int, value: int) -> None:
        if register == 0:
            if value:
                raise _refuse(f"page {value} is reserved or not modelled")
        elif register == 1:
            if value & 1:
                self._reset()
                self._busy_until_s = self._now_s() + 2e-3  # Section 10.
        else:
            self._check(register, value)
            was_awake, was_powered = self._is_awake(), self._is_powered()
            self.registers[register] = value
            if self._is_awake() != was_awake:  # 8.4.2 and 8.4.3.
                self._busy_until_s = self._now_s() + (10e-3 if was_awake else 1e-3)
            if self._is_powered() and not was_powered:
                self._charged_s = self._now_s() + _CHARGE_S[self._field(0x05, 4, 2)]

    def _check(self, register: int, value: int) -> None:
        what = f"{value:#04x} in register {register:#04x}"
        if register not in _REGISTERS:
            raise _refuse(f"register {register:#04x} is reserved or read-only")
        default, reserved = _REGISTERS[register]
        too_high = (
            value >> low & (1 << count) - 1 > most
            for where, low, count, most in _FIELDS
            if where == register
        )
        if (value ^ default) & reserved or any(too_high):
            raise _refuse(f"{what} is reserved")
        if value & _NOT_MODELLED.get(register, 0):
            raise _refuse(f"{what} is not modelled")
        if register != SLEEP_CFG and not self._is_awake():
            raise _refuse(f"{what} was written in sleep mode")
        if register == SLEEP_CFG and value & 0x81 == 0x01:
            raise _refuse("on 3.3 V it must wake with AREG_SELECT set")
        if self._is_powered() and value != self.registers[register]:
            if register in _GAINS:
                raise _refuse("a channel's gain was changed while it was powered")  # 8.3.6.1.
            if register == IN_CH_EN and not self._field(PWR_CFG, 4):
                raise _refuse("channels were enabled or disabled while powered")

    def read(self) -> int:
        register, self._pointer = self._pointer, self._pointer + 1
        if register == ASI_STS:
            clocks = self._bus() if self._is_awake() else None
            return clocks.rate_code << 4 | clocks.ratio_code if clocks else 0xFF
        if register in (DEV_STS0, DEV_STS1):
            running = self.registers[IN_CH_EN] if self._is_powered() and self._bus() else 0
            mode = 7 if running else 6 if self._is_awake() else 4
            return running if register == DEV_STS0 else mode << 5
        if register in (0, 1):
            return 0
        if register not in self.registers:
            raise _refuse(f"register {register:#04x} is reserved or not modelled")
        return self.registers[register]

    def output(self, number: int) -> bool | None:
        """The level on GPIO1 (0) or GPO1 to 4, or None if it floats."""
        function, drive = (
            self._field(GPIO_CFG0 + number, 4, 4),
            self._field(GPIO_CFG0 + number, 0, 3),
        )
        # A pin of an input is free only when that input is set to digital (8.3.10).
        is_free = not number or self._field(CH1_CFG0 + 5 * (number - 1), 5, 2) == 2
        if function not in (1, 2) or not is_free:
            return None
        # An interrupt output rests at the opposite of its polarity.
        high = self._field(GPO_VAL, 7 - number) if function == 1 else not self._field(0x32, 7)
        return bool(high) if drive in ((1, 2, 4, 5) if high else (1, 2, 3, 4)) else None

    def is_master(self) -> bool:
        return self._is_awake() and bool(self._field(MST_CFG0, 7))

    def clocks(self) -> Clocks | None:
        """Those that it drives as the master."""
        has_mclk = self._mclk_hz and self._field(GPIO_CFG0, 4, 4) == 10
        if not (self.is_master() and has_mclk and self._is_powered()) or self._field(MST_CFG0, 4):
            return None
        codes = self._field(MST_CFG1, 4, 4), self._field(MST_CFG1, 0, 4)
        if not 256e3 <= Clocks(*codes).rate_hz * Clocks(*codes).bits_per_frame <= 24.576e6:
            raise _refuse("Table 6 has no such rate and bit clock")
        clocks = Clocks(*codes, 44.1 / 48 if self._field(MST_CFG0, 3) else 1.0)
        expected_hz = _MCLKS_HZ[self._field(MST_CFG0, 0, 3)]
        if self._field(CLK_SRC, 6):
            expected_hz = clocks.rate_hz * _MCLK_RATIOS[self._field(CLK_SRC, 3, 3)]
        if expected_hz != self._mclk_hz:
            raise _refuse(f"set for an MCLK of {expected_hz:.0f} Hz, but given {self._mclk_hz}")
        return clocks

    def framing(self) -> Framing:
        return Framing(
            (16, 20, 24, 32)[self._field(ASI_CFG0, 4, 2)],
            self._field(ASI_CFG1, 0, 5),
            bool(self._field(ASI_CFG0, 3)),
            self._field(ASI_CFG0, 2) != self._field(ASI_CFG0, 1),
        )

    def fills_idle_slots(self) -> bool:
        return not self._field(ASI_CFG0, 0)

    def paths(self, clocks: Clocks) -> dict[int, Path]:
        """The channels that have a slot on SDOUT, counted from 0."""
        if not self._is_powered():
            return {}
        if self.registers[IN_CH_EN].bit_count() > _MOST_CHANNELS.get(clocks.rate_code, 4):
            raise _refuse(f"too many channels for {clocks.rate_hz} S/s")
        paths = {n: self._path(n, clocks) for n in range(4) if self._field(ASI_OUT_CH_EN, 7 - n)}
        slots = clocks.bits_per_frame // self.framing().slot_bits
        if any(path.slot >= slots for path in paths.values()):
            raise _refuse(f"a channel lies beyond the {slots} slots of the frame")
        return paths

    def _path(self, n: int, clocks: Clocks) -> Path:
        first = CH1_CFG0 + 5 * n
        converts = self._field(IN_CH_EN, 7 - n) and not self._field(first, 5, 2)
        if converts and self._field(GPIO_CFG0 + 1 + n, 4, 4):
            raise _refuse(f"input {n + 1} is both analogue and a GPO")
        volume = self.registers[(CH1_CFG0 if self._field(DSP_CFG1, 7) else first) + 2]
        volume_db = (volume - 201) / 2 + (self._field(first + 3, 4, 4) - 8) / 10
        is_heard = converts and volume and self._now_s() >= self._charged_s
        return Path(
            self._field(ASI_CH1 + n, 0, 6),
            _INPUT_OHMS[self._field(first, 2, 2)],
            self._field(first + 1, 2, 6),
            10 ** (volume_db / 20) if is_heard else 0.0,
            _FULL_SCALES_V[self._field(BIAS_CFG, 0, 2)],
            self.registers[first + 4] / (6.144e6 * clocks.scale),
            _HIGH_PASSES[self._field(DSP_CFG0, 0, 2)],
        )
