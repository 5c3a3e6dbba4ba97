"""The NDB/ADF add-on's model, set by the writes that docs/hardware/adf.md lists."""

from fractions import Fraction

import numpy as np

from navrx_sim.adf import circuit
from navrx_sim.adf.board import AdfBoard

SYNTHESIZER, LOOPS, SENSE = 0x60, 0x4C, 0x4D


def multisynth(ratio, r_log2=0):
    """AN619's eight registers for a divider."""
    ratio = Fraction(ratio).limit_denominator(1_048_575)
    p3 = ratio.denominator
    p1, p2 = divmod(128 * ratio.numerator - 512 * p3, p3)
    first = [p3 >> 8, p3, r_log2 << 4 | p1 >> 16, p1 >> 8, p1]
    return [byte & 255 for byte in (*first, p3 >> 16 << 4 | p2 >> 16, p2 >> 8, p2)]


class AdfRig:
    def __init__(self, stations=(), unit=circuit.TYPICAL, seed=0):
        self.t_s = 0.0
        self.board = AdfBoard(lambda: self.t_s, stations, seed, unit)
        self.board.power(True)
        self.t_s += 0.03

    def write(self, address, *data):
        self.board.i2c_chip(address).write(bytes(data))

    def read(self, address, register):
        self.write(address, register)
        return self.board.i2c_chip(address).read()

    def wake(self):
        for address in (LOOPS, SENSE):
            self.write(address, 0x02, 0x81)
        self.t_s += 0.002

    def configure(self, clocks=0x57, word=3, gain_db=30):
        """`clocks` is MST_CFG1 and `word` is ASI_WLEN: by default 96 kS/s and six 32-bit slots."""
        self.wake()
        for address, channels in ((LOOPS, 4), (SENSE, 2)):
            self.write(address, 0x07, word << 4 | 1, 0x01)
            for n in range(channels):
                self.write(address, 0x3C + 5 * n, 0x84, gain_db << 2)
            self.write(address, 0x73, *[0xF00 >> channels & 0xF0] * 2)
        self.write(LOOPS, 0x0B, 2, 3, 4, 5)
        self.write(LOOPS, 0x13, 0x87, clocks)
        self.write(LOOPS, 0x21, 0xA0)
        self.write(SENSE, 0x46, 0x40)
        self.write(SENSE, 0x4B, 0x40)
        self.write(SENSE, 0x21, 0x11, 0, 0, 0x11, 0x11)
        self.write(SYNTHESIZER, 3, 0xFF)
        self.write(SYNTHESIZER, 16, 0x0C, 0x0C, *[0x80] * 6)
        self.write(SYNTHESIZER, 26, *multisynth(24))
        self.write(SYNTHESIZER, 177, 0xAC)
        return self

    def start(self, *settings, **named):
        self.configure(*settings, **named)
        for address in (SENSE, LOOPS):
            self.write(address, 0x75, 0x60)
        self.t_s += 0.02
        self.board.take()
        return self

    def tune(self, frequency_hz, if_hz=12_000, test=False):
        band = circuit.band_for(frequency_hz)
        self.write(SYNTHESIZER, 42, *multisynth(Fraction(648_000_000, 4 * (frequency_hz - if_hz))))
        self.write(SYNTHESIZER, 50, *multisynth(Fraction(648_000_000, 4 * frequency_hz), 2))
        self.write(SYNTHESIZER, 3, 0xFC if test else 0xFE)
        self.write(SENSE, 0x29, test << 7 | (band & 1) << 4 | band >> 1 << 3)
        return self

    def frames(self, seconds):
        self.t_s += seconds
        return self.board.take()

    def samples(self, seconds):
        """A column of I + jQ for each antenna, as fractions of full scale."""
        return (self.frames(seconds)[:, :6] / 2**31).view(complex)

    def phasors(self, offset_hz, seconds=0.1):
        samples = self.samples(seconds)
        t_s = np.arange(len(samples)) / self.board.line().rate_hz
        window = np.hanning(len(t_s))
        return window * np.exp(-2j * np.pi * offset_hz * t_s) @ samples / window.sum()
