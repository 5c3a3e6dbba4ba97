"""The Si5351A clock generator in its 10-pin package: data sheet Rev. 1.3, and AN619 Rev. 0.8."""

from collections.abc import Callable
from fractions import Fraction

ADDRESS = 0x60
_START_S = 10e-3  # The longest power-up time (Table 5).
_WRITABLE = {1, 2, 3, 9, *range(15, 93), *range(149, 171), 177, 183, 187}
_PLL_PARAMETERS, _OUTPUT_PARAMETERS, _PLL_RESET, _CRYSTAL_LOAD = 26, 42, 177, 183


class Si5351:
    """A blank part, just powered. A PLL is taken to lock only once it has been reset, as the data
    sheet's Figure 10 has it, and from then on to follow its divider at once.
    """

    def __init__(self, crystal_hz: int, now_s: Callable[[], float]) -> None:
        self.crystal_runs = True
        self.registers = bytearray(256)
        self.registers[_CRYSTAL_LOAD] = 0xD2
        self._crystal_hz, self._now_s = crystal_hz, now_s
        self._ready_s = now_s() + _START_S
        self._has_been_reset = [False, False]
        self._pointer = 0

    def write(self, data: bytes) -> None:
        self._pointer = data[0]
        for value in data[1:]:
            self._store(self._pointer, value)
            self._pointer += 1

    def _store(self, register: int, value: int) -> None:
        if self._now_s() < self._ready_s:
            raise ValueError("Si5351A: written while SYS_INIT is set")
        if register not in _WRITABLE:
            raise ValueError(f"Si5351A: register {register} is reserved or read-only")
        if register == _CRYSTAL_LOAD and (value < 0x40 or value & 0x3F != 0b010010):
            raise ValueError(f"Si5351A: {value:#04x} is no setting of the crystal's load")
        if register == 149 and value & 0x80:
            raise ValueError("Si5351A: spread spectrum is not modelled")
        if register == _PLL_RESET:
            self._has_been_reset[0] |= bool(value & 0x20)
            self._has_been_reset[1] |= bool(value & 0x80)
        else:
            self.registers[register] = value

    def read(self) -> int:
        register, self._pointer = self._pointer, (self._pointer + 1) & 0xFF
        if register:
            return self.registers[register]
        starting = self._now_s() < self._ready_s
        lost_a, lost_b = (self._vco_hz(pll) is None for pll in (0, 1))
        return starting << 7 | lost_b << 6 | lost_a << 5 | (not self.crystal_runs) << 3

    def load_pf(self) -> int:
        return 4 + 2 * (self.registers[_CRYSTAL_LOAD] >> 6)

    def _ratio(self, first: int, integer_mode: int) -> Fraction | None:
        """Of the Multisynth whose eight registers start here (AN619, 3.2 and 4.1.2)."""
        r = self.registers[first : first + 8]
        p1 = (r[2] & 3) << 16 | r[3] << 8 | r[4]
        p2 = (r[5] & 15) << 16 | r[6] << 8 | r[7]
        p3 = r[5] >> 4 << 16 | r[0] << 8 | r[1]
        if p2 >= p3:
            return None
        ratio = (p1 + 512 + Fraction(p2, p3)) / 128
        return None if integer_mode and ratio % 2 else ratio

    def _vco_hz(self, pll: int) -> Fraction | None:
        ratio = self._ratio(_PLL_PARAMETERS + 8 * pll, self.registers[22 + pll] & 0x40)
        has_reference = self.crystal_runs and not self.registers[15] & 4 << pll
        if not (ratio and has_reference and self._has_been_reset[pll]):
            return None
        vco_hz = self._crystal_hz * ratio
        return vco_hz if 600e6 <= vco_hz <= 900e6 else None

    def _multisynth_hz(self, number: int) -> Fraction | None:
        control, first = self.registers[16 + number], _OUTPUT_PARAMETERS + 8 * number
        vco_hz, ratio = self._vco_hz(control >> 5 & 1), self._ratio(first, control & 0x40)
        by_four = self.registers[first + 2] >> 2 & 3
        if not vco_hz or not ratio or by_four != (3 if ratio == 4 else 0):
            return None
        return vco_hz / ratio if ratio in (4, 6) or 8 <= ratio <= 2048 else None

    def output_hz(self, number: int) -> Fraction | None:
        """Of CLK0, 1 or 2 with an exact crystal, or None if it is off or wrongly set."""
        control, fanout = self.registers[16 + number], self.registers[187]
        never_disabled = self.registers[24] >> 2 * number & 3 == 3
        if control & 0x80 or (self.registers[3] >> number & 1 and not never_disabled):
            return None
        source, source_hz = control >> 2 & 3, None
        if source == 3:
            source_hz = self._multisynth_hz(number)
        elif source == 2 and number and fanout & 0x10:
            source_hz = self._multisynth_hz(0)
        elif source == 0 and fanout & 0x40 and self.crystal_runs:
            source_hz = Fraction(self._crystal_hz)
        divider = 1 << (self.registers[_OUTPUT_PARAMETERS + 8 * number + 2] >> 4 & 7)
        return source_hz and source_hz / divider
