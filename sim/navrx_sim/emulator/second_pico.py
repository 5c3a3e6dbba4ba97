"""The DME add-on's own Pico, emulated, on the model of that board."""

import struct
import subprocess
import tempfile
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from navrx_sim.dme import pins
from navrx_sim.dme.board import DmeBoard
from navrx_sim.emulator import image
from navrx_sim.emulator.pico import MISS_CYCLES, ChipError

_FLASH_BYTES = 2 << 20
_MACHINES = 8

Edge = tuple[int, int, int]
"""A cycle of the system's clock, a pin, and the level that it takes."""


class SecondPico:
    """It runs from `start` to `stop`, and only within a tick of 4/3 ms. The caller runs `board`.

    `enabled` and `driven` have a bit for each state machine that runs and each pin that is an
    output. `sent` collects what the core gave each machine. Append to `typed` and take from
    `printed` to use the USB serial port.
    """

    def __init__(self, flash: bytes, board: DmeBoard, miss_cycles: int = MISS_CYCLES) -> None:
        self.flash = bytearray(flash.ljust(_FLASH_BYTES, b"\xff"))
        self.typed, self.printed = bytearray(), bytearray()
        self.sent: defaultdict[int, list[int]] = defaultdict(list)
        self.pushed: defaultdict[int, list[int]] = defaultdict(list)
        self.changes: list[Edge] = []
        self.busy_s = 0.0  # Time that the core has not slept, over all starts.
        self.restarts = self.enabled = self.driven = self.clock_hz = self.scratch2 = 0
        self._board, self._miss_cycles = board, miss_cycles
        self._address = 0
        self._node: subprocess.Popen[bytes] | None = None

    @property
    def is_running(self) -> bool:
        return self._node is not None

    def start(self) -> None:
        self._busy_before_s = self.busy_s
        with tempfile.TemporaryDirectory(prefix="navrx-") as folder:
            rom, flash = Path(folder, "rom"), Path(folder, "flash")
            rom.write_bytes(image.boot_rom())
            flash.write_bytes(self.flash)
            arguments = map(str, (rom, flash, self._miss_cycles))
            pipe = subprocess.PIPE
            command = [*image.node_command("second_pico.mjs"), *arguments]
            self._node = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe)
            self._serve()

    def stop(self) -> None:
        if self._node:
            self._node.kill()
            self._node.communicate()
        self._node = None
        self.enabled = self.driven = self.scratch2 = 0

    def tick(self, words: Mapping[int, ArrayLike]) -> None:
        """`words` go straight into the receive FIFOs of the machines with these numbers."""
        self._run(0, [words.get(n, ()) for n in range(_MACHINES)] + [(), ()])

    def tick_by_bits(self, end_cycle: int, edges: Sequence[Edge], codes: ArrayLike) -> None:
        """Step the PIO programs up to `end_cycle`, counted over the ticks of this kind.

        The converter shows the next of `codes` at each rising edge of ENCODE. The words that each
        machine receives are added to `pushed`, and the edges that they make to `changes`.
        """
        self._run(end_cycle, [*[()] * _MACHINES, sorted(edges), codes])

    def _run(self, end_cycle: int, sections: Sequence[ArrayLike]) -> None:
        levels = self._board.inputs()[pins.PLL_LOCK] << pins.PLL_LOCK | 1 << pins.UART_RX
        body = struct.pack("<3I", levels, round(1e3 * self._board.supply_sense_v()), end_cycle)
        for section in *sections, list(self.typed):
            values = np.asarray(section, "<u4")
            body += struct.pack("<I", values.size) + values.tobytes()
        self.typed.clear()
        self._answer(body)
        self._serve()

    def _answer(self, body: bytes) -> None:
        assert self._node and self._node.stdin
        self._node.stdin.write(struct.pack("<I", len(body)) + body)
        self._node.stdin.flush()

    def _serve(self) -> None:
        """Until the chip asks for the next tick, or restarts."""
        assert self._node and self._node.stdout and self._node.stderr
        while True:
            head = self._node.stdout.read(5)
            if len(head) < 5:
                raise ChipError(self._node.stderr.read().decode() or "the emulator stopped")
            letter, body = chr(head[0]), self._node.stdout.read(int.from_bytes(head[1:], "little"))
            if letter == "T":
                return self._take_status(*struct.unpack("<7d", body))
            if letter == "X":
                self.restarts += 1
                self.stop()
                return self.start()
            if letter == "U":
                self.printed += body
            elif letter in "OIE":
                self._take_words(letter, np.frombuffer(body, "<u4").tolist())
            elif letter == "F":
                offset = int.from_bytes(body[:4], "little")
                self.flash[offset : offset + len(body) - 4] = body[4:]
            else:
                self._serve_bus(letter, body)

    def _take_status(
        self, busy_s: float, pulse_duty: float, int_duty: float, *rest: float
    ) -> None:
        self.busy_s = self._busy_before_s + busy_s
        self._board.pwm(pins.PULSE_LEVEL, pulse_duty)
        self._board.pwm(pins.INT_LEVEL, int_duty)
        self.clock_hz, self.scratch2, self.enabled, self.driven = map(int, rest)

    def _take_words(self, letter: str, words: list[int]) -> None:
        """Words out and in, after their machine's number; or edges."""
        if letter == "E":
            self.changes += zip(words[::3], words[1::3], words[2::3], strict=True)
        else:
            (self.sent if letter == "O" else self.pushed)[words[0]] += words[1:]

    def _serve_bus(self, letter: str, body: bytes) -> None:
        """Pin, SPI; and of I2C, address, write and read."""
        if letter == "A":
            self._address = body[0]
        chip = self._board.i2c_chip(self._address)
        if letter == "P":
            self._board.drive(*body)
        elif letter == "S":
            self._board.spi_write(body[0], body[1:])
        elif letter == "A":
            self._answer(bytes([chip is not None]))
        elif letter == "W" and chip:
            chip.write(body)
        elif letter == "R":
            self._answer(bytes([chip.read() if chip else 0xFF]))
