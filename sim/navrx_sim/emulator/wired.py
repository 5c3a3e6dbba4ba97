"""The emulated Pico on the model of the board, booting from its flash as a real one does."""

import json
import struct
import subprocess
import tempfile
from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from navrx_sim.board import RATE_HZ, Board
from navrx_sim.emulator import image
from navrx_sim.emulator.pico import MISS_CYCLES, ChipError

_FLASH_BYTES = 2 << 20


class WiredPico:
    """A context manager. The chip runs only within `tick`, so a run is the same every time.

    With no `board` it is a bare Pico. Append to `typed` and take from `printed` to use its USB
    serial port. `flash_writes` lists each erase and program as its offset and what it left there.
    """

    def __init__(
        self, flash: bytes, board: Board | None = None, miss_cycles: int = MISS_CYCLES
    ) -> None:
        self.flash = bytearray(flash.ljust(_FLASH_BYTES, b"\xff"))
        self.board = board
        self.flash_writes: list[tuple[int, bytes]] = []
        self.typed = bytearray()
        self.printed = bytearray()
        self.played: deque[int] = deque(maxlen=2 * RATE_HZ)  # The last second, left and right.
        self.by_bits = False  # Step the PIO programs through the I2S waveform, which is slow.
        self.last_words: NDArray[np.int32] | None = None  # What the codec sent in the last tick.
        self.busy_s = 0.0  # Time that the core has not slept, since the last restart.
        self.restarts = 0
        self._address = 0
        self._miss_cycles = miss_cycles

    def __enter__(self) -> Self:
        self._folder = tempfile.TemporaryDirectory(prefix="navrx-")
        self._start([0])
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()
        self._folder.cleanup()

    def cut_power(self) -> None:
        """And give it back. Only the flash remembers anything."""
        self._stop()
        if self.board:
            self.board.power_on()
        self._start([0])

    def tick(self) -> None:
        board = self.board
        words = self.last_words = board.tick() if board else None
        samples = b"" if words is None else words.tobytes()
        levels = board.inputs() if board else {}
        mask = sum(level << pin for pin, level in levels.items())
        battery = board.battery_counts() if board else 0
        typed = bytes(self.typed)
        del self.typed[: len(typed)]
        nmea = board.gnss_bytes() if board else b""
        tdm = board.header.tdm_words().tobytes() if board else b""
        serial = np.array(board.header.received() if board else [], np.int32).tobytes()
        parts = samples, tdm, serial, nmea
        head = struct.pack("<I6H", mask, battery, self.by_bits, *map(len, parts))
        self._answer(b"".join((head, *parts, typed)))
        self._serve()

    def _start(self, watchdog: Sequence[int]) -> None:
        rom, flash = (Path(self._folder.name, name) for name in ("rom", "flash"))
        rom.write_bytes(image.boot_rom())
        flash.write_bytes(self.flash)
        arguments = rom, flash, self._miss_cycles, json.dumps(watchdog)
        command = [*image.node_command("wired.mjs"), *map(str, arguments)]
        pipe = subprocess.PIPE
        self._node = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
        self._serve()

    def _stop(self) -> None:
        self._node.kill()
        self._node.communicate()

    def _answer(self, body: bytes) -> None:
        assert self._node.stdin
        self._node.stdin.write(struct.pack("<I", len(body)) + body)
        self._node.stdin.flush()

    def _serve(self) -> None:
        """Until the chip asks for the next tick."""
        assert self._node.stdout and self._node.stderr
        while True:
            head = self._node.stdout.read(5)
            if len(head) < 5:
                raise ChipError(self._node.stderr.read().decode() or "the emulator stopped")
            letter, body = chr(head[0]), self._node.stdout.read(int.from_bytes(head[1:], "little"))
            if letter == "T":
                self.busy_s = struct.unpack_from("<d", body)[0] / 1e9
                self.played.extend(memoryview(body)[8:].cast("h"))
                return
            if letter == "X":
                self._restart(struct.unpack("<9I", body))
                return
            if letter == "U":
                self.printed += body
            elif letter == "F":
                offset, content = int.from_bytes(body[:4], "little"), body[4:]
                self.flash[offset : offset + len(content)] = content
                self.flash_writes.append((offset, content))
            else:
                self._serve_bus(letter, body)

    def _serve_bus(self, letter: str, body: bytes) -> None:
        """Pin, SPI, the add-on's serial line; and of I2C, address, write and read."""
        board = self.board
        if letter == "A":
            self._address = body[0]
        chip = board.i2c_chip(self._address) if board and letter in "AWR" else None
        if letter == "P" and board:
            board.drive(*body)
        elif letter == "S" and board:
            board.spi_write(body[0], body[1:])
        elif letter == "L" and board:
            board.header.send(int.from_bytes(body, "little"))
        elif letter == "A":
            self._answer(bytes([chip is not None]))
        elif letter == "W" and chip:
            chip.write(body)
        elif letter == "R":
            self._answer(bytes([chip.read() if chip else 0xFF]))

    def _restart(self, watchdog: Sequence[int]) -> None:
        self._stop()
        self.restarts += 1
        if self.board:
            self.board.release_pins()
        self._start(watchdog)
