"""What the add-ons need of the Pico's own pins. RP2040 only."""

import rp2
from machine import Pin

from navrx import board
from navrx.drivers.i2s import I2s


class Header:
    """The virtual handheld has a class of the same shape."""

    def __init__(self, i2s: I2s) -> None:
        self._i2s = i2s

    def take_samples(self, from_add_on: bool) -> None:
        """Start the ring afresh, on the ADF add-on's samples or on the codec's."""
        from navrx.drivers.tdm_program import receive

        self._i2s.stop()
        rp2.PIO(0).remove_program(receive)  # There is no room for it beside the serial line's.
        for number in board.PIN_EXP_IO0, board.PIN_EXP_IO1:
            Pin(number, Pin.IN, Pin.PULL_DOWN)
        self._i2s.start(receive if from_add_on else None)

    def serial_line(self) -> object:
        """To the DME add-on."""
        from navrx.drivers.word_line import WordLine

        return WordLine(board.PIN_EXP_IO1, board.PIN_EXP_IO0, 1, 5)
