"""ADF4351 fractional-N synthesizer. Registers are as in its data sheet's "Register Maps"."""

from micropython import const

from navrx import board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# 8 kHz steps at the VCO, so every whole kHz is exact and an 8.33 kHz channel within 0.7 ppm.
_MOD = const(3072)
_VCO_STEP_HZ = board.REFERENCE_HZ // _MOD
_LEAST_VCO_STEPS = 2_200_000 // (_VCO_STEP_HZ // 1_000)  # 2.2 GHz, with no long integer.
_LAST_DIVIDER_SELECT = const(6)

_R1 = const(1 << 27 | 1 << 15 | _MOD << 3 | 1)  # Prescaler 8/9, phase word 1.
# R counter 1, divider select double-buffered by R0, positive phase detector.
_R2 = 1 << 14 | 1 << 13 | (board.PLL_CHARGE_PUMP_UA * 2 // 625 - 1) << 9 | 1 << 6 | 2
_R3 = const(3)
# Feedback from the VCO, band select clock 123 kHz (at most 125), output A on.
_R4 = const(1 << 23 | 200 << 12 | 1 << 5 | 4)
_R5 = const(1 << 22 | 3 << 19 | 5)  # LD is digital lock detect. Bits 19 and 20 must be set.


class Synthesizer:
    """`output_dbm` is -4, -1, 2 or 5."""

    def __init__(self, spi: "Any", latch: "Any", output_dbm: int = -4) -> None:
        self._r4 = _R4 | (output_dbm + 4) // 3 << 3
        self._spi = spi
        self._latch = latch
        self._word = bytearray(4)

    def start(self) -> None:
        """The registers go from R5 down; `tune` ends the sequence with R0."""
        for register in _R5, self._r4, _R3, _R2, _R1:
            self._write(register)

    def tune(self, lo_hz: int) -> None:
        """Make the demodulator mix with `lo_hz`, from 17.2 MHz to 1 GHz: half of the output."""
        select = 0
        while True:
            step_hz = _VCO_STEP_HZ // board.LO_MULTIPLE
            steps = (lo_hz // step_hz << select) + (
                ((lo_hz % step_hz << select) + step_hz // 2) // step_hz
            )
            if steps >= _LEAST_VCO_STEPS:
                break
            select += 1
            if select > _LAST_DIVIDER_SELECT:
                raise ValueError("lo_hz: below the synthesizer's range")
        self._write(self._r4 | select << 20)
        self._write(steps // _MOD << 15 | steps % _MOD << 3)

    def _write(self, register: int) -> None:
        word = self._word
        word[0] = register >> 24
        word[1] = register >> 16 & 255
        word[2] = register >> 8 & 255
        word[3] = register & 255
        self._latch(0)
        self._spi.write(word)
        self._latch(1)
