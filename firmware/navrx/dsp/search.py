"""A spectrum of the whole I/Q stream, for finding carriers. It takes four blocks to make.

It is taken before any decimation, so a line in it cannot be an alias. Frequencies are phase steps
at 96 kS/s, in turn24 (2**-24 of a turn).
"""

from micropython import const

from navrx.dsp.buffers import octets, words
from navrx.dsp.kernels import stream
from navrx.dsp.kernels.carrier import blank, strongest_peak
from navrx.dsp.kernels.phasors import fft_pass, hann_power
from navrx.dsp.oscillator import SINE

BIN_TURN24 = const(1 << 16)  # 375 Hz.

_BINS = const(256)
_PASSES_PER_BLOCK = const(3)
_IMAGE_DB_SHIFT = const(8)  # 24 dB. I/Q images lie 30 dB or more below their source.
_SPUR_DB_SHIFT = const(20)  # 60 dB. A weaker line may be rounding error from the largest.


class Spectrum:
    def __init__(self, scratch: memoryview) -> None:
        self._frames = self.power = words(2 * _BINS)  # The powers overwrite the frames.
        self._scratch = scratch
        self._order = octets(_BINS)
        for k in range(1, _BINS):  # Bit reversal.
            self._order[k] = self._order[k >> 1] >> 1 | (k & 1) << 7
        self._half = 0
        self._largest = 0
        self.busy = False

    def start(self, block: memoryview, gain: memoryview) -> None:
        stream.condition(block, self._frames, gain, _BINS)
        self._half = _BINS // 2
        self.busy = True

    def process(self) -> None:
        """Do one block's share of the work. `busy` falls when the spectrum is whole."""
        if not self._half:
            self._largest = hann_power(self._frames, self._scratch, self._order)
            stream.move(self._scratch, self.power, _BINS)
            self.busy = False
        for _ in range(_PASSES_PER_BLOCK):
            if self._half:
                fft_pass(self._frames, SINE, self._half)
                self._half >>= 1

    def power_at(self, frequency: int) -> int:
        return abs(self.power[((frequency + BIN_TURN24 // 2) >> 16) & (_BINS - 1)])

    def blank(self, frequency: int, reach_bins: int) -> None:
        """Leave the bins around `frequency` out of later calls to `strongest`."""
        blank(self.power, (frequency + BIN_TURN24 // 2) >> 16, reach_bins)

    def strongest(self, low: int, high: int) -> int | None:
        """The frequency of the strongest line in the range. None if it is noise, a spur or an
        image.
        """
        found = strongest_peak(self.power, low >> 16, -(-high >> 16))
        if found < 0:
            return None
        frequency = ((found ^ 128) - 128) << 16
        power = self.power[found]
        if power <= self._largest >> _SPUR_DB_SHIFT:
            return None
        if power < self.power_at(-frequency) >> _IMAGE_DB_SHIFT:
            return None
        return frequency
