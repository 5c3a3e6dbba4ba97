"""A stand-in for navrx.drivers.pico.Pico, on which the firmware runs in CPython.

Time passes only while the firmware waits, so its work seems to take none.
"""

import functools
import os
from collections import deque
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navrx import board as pins
from navrx.drivers.ring import COUNTED_BLOCKS, OUTPUT_SAMPLES, RING_BLOCKS
from navrx.dsp.buffers import halves, words
from navrx.rates import BLOCK_FRAMES
from navrx_sim.board import TICK_FRAMES, TICK_S, Board

_FREE_BYTES = 130_000  # About what the chip has with no receiver loaded.
_FIFO_WORDS = 8


class I2c:
    """Stands in for machine.I2C. `chip_at` gives the model that acknowledges an address."""

    def __init__(self, chip_at: Callable[[int], Any]) -> None:
        self._chip_at = chip_at

    def writeto(self, address: int, data: bytes) -> int:
        chip = self._chip_at(address)
        if chip is None:
            raise OSError("no acknowledgement")
        chip.write(bytes(data))
        return len(data)

    def readfrom_mem_into(self, address: int, register: int, data: bytearray) -> None:
        self.writeto(address, bytes([register]))
        self.readfrom_into(address, data)

    def readfrom_into(self, address: int, data: bytearray) -> None:
        chip = self._chip_at(address)
        if chip is None:
            raise OSError("no acknowledgement")
        data[:] = bytes(chip.read() for _ in data)


class _I2s:
    def __init__(self) -> None:
        self.inputs = [words(2 * BLOCK_FRAMES) for _ in range(RING_BLOCKS)]
        self.outputs = [halves(OUTPUT_SAMPLES) for _ in range(RING_BLOCKS)]
        self.played: deque[int] = deque(maxlen=24_000)  # The last second.
        self._frames = 0

    def restart(self) -> None:
        self._frames = 0

    def position(self) -> int:
        return self._frames % (COUNTED_BLOCKS * BLOCK_FRAMES)

    def exchange(self, captured: NDArray[np.int32]) -> None:
        block, frame = divmod(self._frames, BLOCK_FRAMES)
        if frame == 0:
            self.played.extend(self.outputs[block % RING_BLOCKS].cast("B").cast("h"))
        self.inputs[block % RING_BLOCKS][2 * frame : 2 * (frame + TICK_FRAMES)] = captured.data
        self._frames += TICK_FRAMES


class _Input:
    def __init__(self, levels: dict[int, int], number: int) -> None:
        self.number = number
        self._levels = levels

    def __call__(self) -> int:
        return self._levels[self.number]


class _Uart:
    def __init__(self) -> None:
        self.waiting: deque[int] = deque(maxlen=256)
        self.any = self.waiting.__len__
        self.deinit = self.waiting.clear

    def readinto(self, inbox: memoryview, count: int) -> int:
        inbox[:count] = bytes(self.waiting.popleft() for _ in range(count))
        return count


class _Header:
    """Stands in for navrx.drivers.header.Header, and for its serial line too."""

    def __init__(self, board: Board, i2s: _I2s) -> None:
        self.takes_samples = False
        self._header = board.header
        self._i2s = i2s
        self._fifo: deque[int] = deque()
        self.write = board.header.send
        self.close = self._fifo.clear

    def take_samples(self, from_add_on: bool) -> None:
        self.takes_samples = from_add_on
        self._i2s.restart()

    def serial_line(self) -> "_Header":
        self._fifo.clear()
        return self

    def read(self) -> int:
        return self._fifo.popleft() if self._fifo else -1

    def tick(self) -> None:
        self._fifo += self._header.received()[: _FIFO_WORDS - len(self._fifo)]


class VirtualPico:
    def __init__(self, board: Board, folder: Path) -> None:
        self.folder = f"{folder}{os.sep}"
        self.i2s = _I2s()
        self.i2c = I2c(board.i2c_chip)
        self.pll_spi, self.lcd_spi = (
            SimpleNamespace(write=lambda data, bus=bus: board.spi_write(bus, bytes(data)))
            for bus in (pins.PLL_SPI, pins.LCD_SPI)
        )
        self.typed = bytearray()
        self.printed = bytearray()
        self.write = self.printed.extend
        self.replay: object = None
        self.lacks = b""
        self._uart = _Uart()
        self._header = _Header(board, self.i2s)
        self._board = board
        self._levels = board.inputs()
        self._handlers: dict[int, Callable[[object], None]] = {}

    def output(self, number: int, level: int) -> Callable[[int], None]:
        self._board.drive(number, level)
        return functools.partial(self._board.drive, number)

    def input(self, number: int, pull_up: bool) -> _Input:
        return _Input(self._levels, number)

    def watch(self, pin: _Input, handler: Callable[[object], None]) -> None:
        self._handlers[pin.number] = handler

    def gnss_uart(self) -> _Uart:
        self._uart = _Uart()
        return self._uart

    def header(self) -> _Header:
        return self._header

    def battery_u16(self) -> int:
        return self._board.battery_counts() << 4

    def now_ms(self) -> int:
        return int(self._board.t_s * 1_000) % (1 << 30)

    def sleep_ms(self, milliseconds: int) -> None:
        for _ in range(round(milliseconds / 1_000 / TICK_S)):
            self.idle()

    def idle(self) -> None:
        captured = self._board.tick()
        self._uart.waiting += self._board.gnss_bytes()
        self._header.tick()
        if self._header.takes_samples:
            captured = self._board.header.tdm_words()
        if captured is not None and len(captured):
            self.i2s.exchange(captured)
        for number, level in self._board.inputs().items():
            if level != self._levels[number]:
                self._levels[number] = level
                if number in self._handlers:
                    self._handlers[number](number)

    def read(self) -> int:
        return self.typed.pop(0) if self.typed else -1

    def _needless(self, *_: object) -> None:
        """A PC has no watchdog, and no heap to look after."""

    feed_watchdog = lock_heap = unlock_heap = collect = _needless
    begin_slow_work = end_slow_work = _needless

    # The firmware no longer calls these three, but release 0.1 offered them.
    unload = _needless

    def compactly(self, build: Callable[[], object]) -> object:
        return build()

    quickly = compactly

    def free_bytes(self) -> int:
        return _FREE_BYTES
