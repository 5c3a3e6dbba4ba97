"""What the application needs of the Pico. The virtual handheld has a class of the same shape."""

import gc
import select
import sys
import time

import machine
import micropython
from machine import ADC, I2C, SPI, Pin
from micropython import const

from navrx import board
from navrx.drivers.i2s import I2s

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_WATCHDOG_MS = const(1_000)  # A flash erase takes up to 400 ms.
_LONGEST_IDLE_MS = const(40)  # A block's arrival ends it sooner, if blocks are arriving.
_MEANWHILE_MS = const(21)


@micropython.asm_thumb
def _wait_for_event():
    data(2, 0xBF20)  # WFE. It returns at once if there has been an interrupt since the last.


class Pico:
    folder = "/"  # Where the settings are.
    lacks = b""  # What SETUP says is missing from this form of the firmware.
    replay = None  # Only a PC can play a recording to the DME page.

    def __init__(self) -> None:
        self.i2s = I2s()
        self.pll_spi = SPI(
            board.PLL_SPI, 4_000_000, sck=Pin(board.PIN_PLL_CLK), mosi=Pin(board.PIN_PLL_DATA)
        )
        self.lcd_spi = SPI(
            board.LCD_SPI,
            8_000_000,
            polarity=1,
            phase=1,
            sck=Pin(board.PIN_LCD_SCK),
            mosi=Pin(board.PIN_LCD_MOSI),
        )
        self.i2c = I2C(
            board.I2C_BUS,
            sda=Pin(board.PIN_I2C_SDA),
            scl=Pin(board.PIN_I2C_SCL),
            freq=400_000,
            timeout=2_000,
        )
        self.battery_u16 = ADC(Pin(board.PIN_BATTERY_SENSE)).read_u16
        self.now_ms = time.ticks_ms  # It wraps at 2**30.
        self.sleep_ms = time.sleep_ms
        self.idle = _wait_for_event
        self._alarm = machine.Timer(period=_LONGEST_IDLE_MS, callback=id)
        self.lock_heap = micropython.heap_lock
        self.unlock_heap = micropython.heap_unlock
        self.collect = gc.collect
        self.free_bytes = gc.mem_free
        self.write = sys.stdout.buffer.write
        self._poll = select.poll()
        self._poll.register(sys.stdin, select.POLLIN)
        self._byte = bytearray(1)
        self.feed_watchdog = machine.WDT(timeout=_WATCHDOG_MS).feed

    def output(self, number: int, level: int) -> Pin:
        return Pin(number, Pin.OUT, value=level)

    def input(self, number: int, pull_up: bool) -> Pin:
        return Pin(number, Pin.IN, Pin.PULL_UP if pull_up else Pin.PULL_DOWN)

    def watch(self, pin: Pin, handler: "Callable[[Pin], None]") -> None:
        pin.irq(handler, Pin.IRQ_RISING | Pin.IRQ_FALLING, hard=True)

    def gnss_uart(self) -> machine.UART:
        """Nothing is sent to the module, so that buffer is small."""
        rx = self.input(board.PIN_GNSS_RX, True)  # It idles high with no module.
        return machine.UART(board.GNSS_UART, 9_600, tx=Pin(board.PIN_GNSS_TX), rx=rx, txbuf=32)

    def header(self) -> object:
        from navrx.drivers.header import Header

        return Header(self.i2s)

    def read(self) -> int:
        """The next byte from USB, or -1 if none is waiting."""
        for _ in self._poll.ipoll(0):
            sys.stdin.buffer.readinto(self._byte)
            return self._byte[0]
        return -1

    def begin_slow_work(self, meanwhile: "Callable[[object], None]") -> None:
        """Such as importing, for up to a second. A timer calls `meanwhile` every 21 ms."""
        self.feed_watchdog()
        self._alarm.init(period=_MEANWHILE_MS, callback=meanwhile)

    def end_slow_work(self) -> None:
        self._alarm.init(period=_LONGEST_IDLE_MS, callback=id)
        self.feed_watchdog()
