"""What the main loop needs of the add-on's Pico. RP2040 only.

The virtual add-on has a class of the same shape.
"""

import gc

import machine
import micropython
from machine import ADC, I2C, PWM, SPI, Pin
from micropython import const

from navrx import board
from navrx.dme_board import wiring
from navrx.dme_board.capture import CLOCK_HZ, Capture
from navrx.drivers.word_line import WordLine

_WATCHDOG_MS = const(1_000)
_LEVEL_HZ = const(100_000)
_FULL_SCALE_MV = const(2 * 3_300)
_DRIVEN = (
    wiring.PIN_PLL_LE,
    wiring.PIN_PLL_CLK,
    wiring.PIN_PLL_DATA,
    wiring.PIN_ENCODE_OUT,
    wiring.PIN_PULSE_LEVEL,
    wiring.PIN_INT_LEVEL,
    wiring.PIN_INT_OFF,
)

_read_supply = ADC(Pin(wiring.PIN_SUPPLY_SENSE)).read_u16


def supply_mv() -> int:
    return _read_supply() * _FULL_SCALE_MV >> 16


class Pico:
    """Make it only while the board has its supply."""

    def __init__(self) -> None:
        machine.freq(CLOCK_HZ)
        self.capture = Capture()  # First, so that its rings come from an unbroken heap.
        self.output(board.PICO_REGULATOR_PWM, 1)
        self.output(wiring.PIN_INT_OFF, 0)
        # Before the line, whose sending pin machine.SPI takes for the MISO that this bus lacks.
        self.pll_spi = SPI(
            wiring.PLL_SPI, 2_000_000, sck=Pin(wiring.PIN_PLL_CLK), mosi=Pin(wiring.PIN_PLL_DATA)
        )
        self.line = WordLine(wiring.PIN_UART_RX, wiring.PIN_UART_TX, 4, 5)
        self.i2c = I2C(
            wiring.I2C_BUS,
            sda=Pin(wiring.PIN_I2C_SDA),
            scl=Pin(wiring.PIN_I2C_SCL),
            freq=400_000,
            timeout=2_000,
        )
        self.set_pulse_duty, self.set_interrogation_duty = (
            PWM(Pin(number), freq=_LEVEL_HZ, duty_u16=1 << 15).duty_u16
            for number in (wiring.PIN_PULSE_LEVEL, wiring.PIN_INT_LEVEL)
        )
        self.supply_mv = supply_mv
        self.lock_heap = micropython.heap_lock
        self.unlock_heap = micropython.heap_unlock
        self.collect = gc.collect
        self.feed_watchdog = machine.WDT(timeout=_WATCHDOG_MS).feed

    def output(self, number: int, level: int) -> Pin:
        return Pin(number, Pin.OUT, value=level)

    def input(self, number: int) -> Pin:
        return Pin(number, Pin.IN, Pin.PULL_DOWN)

    def stop(self) -> None:
        """Stop DMA, and let go of the board."""
        self.capture.stop()
        self.line.close()
        for number in _DRIVEN:
            self.input(number)
