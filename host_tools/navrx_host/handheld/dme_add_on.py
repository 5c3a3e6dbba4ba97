"""The DME add-on as the receiver's board sees it: its firmware, running on its model.

Both classes have one shape. They are off until `power(True)`. The model's time passes with each
`tick`, on or off, so it keeps step with the receiver's. The two deques hold the words of
navrx.dme_link that are on their way; an add-on that is off loses those that it is sent.
"""

from collections import deque
from typing import Self

from numpy.typing import ArrayLike

from navrx.dme_board.add_on import AddOn
from navrx.pulse_block import TICKS_PER_US
from navrx_host.handheld.dme_pico import Machines, VirtualDmePico
from navrx_sim.board import TICK_S
from navrx_sim.dme.board import ID_OHM, DmeBoard
from navrx_sim.emulator import MISS_CYCLES, ChipError
from navrx_sim.emulator.second_pico import SecondPico

_BOOT_TICKS = 30  # For the Si5351A to start. The chip's own boot takes longer.
_BATCH_TICKS = 8  # The model is much quicker in pieces of a block.
_CAPTURING = 0b111  # The state machines that navrx.dme_board.capture uses,
_RECEIVER, _SENDER = 4, 5  # and those of the line.
_CLOCK_HZ = 120_000_000


class VirtualDmeAddOn:
    """The firmware in CPython, where its work takes no time. `firmware` is None while it is off.

    A word from the receiver is read within a block.
    """

    id_ohm = ID_OHM

    def __init__(self, model: DmeBoard) -> None:
        self.model = model
        self.to_receiver: deque[int] = deque()
        self.from_receiver: deque[int] = deque()
        self.firmware: AddOn | None = None
        self._ticks_due = self._ticks_on = 0
        model.power(False)

    def power(self, on: bool) -> None:
        if on != self.model.is_powered:
            self._catch_up()
            self.model.power(on)
            self.firmware, self._ticks_on = None, 0

    def tick(self) -> None:
        self._ticks_due += 1
        self._ticks_on += self.model.is_powered
        if self.firmware is None:
            self.from_receiver.clear()
        if self._ticks_due >= self._ticks_to_wait():
            self._catch_up()
        if self._ticks_on == _BOOT_TICKS:
            self._catch_up()
            self._pico = VirtualDmePico(self.model, self.from_receiver, self.to_receiver)
            self._machines = Machines()
            self.firmware = AddOn(self._pico)

    def _ticks_to_wait(self) -> float:
        if self.firmware is None:
            return _BATCH_TICKS
        return self.firmware.extractor.ticks_to_wait() / (1e6 * TICKS_PER_US * TICK_S)

    def _catch_up(self) -> None:
        capture = self.model.run(self._ticks_due * TICK_S)
        self._ticks_due = 0
        if self.firmware is not None:
            self._pico.capture.write(self._machines.words(capture))
            self.firmware.step()


class EmulatedDmeAddOn:
    """A context manager: `flash` boots in an emulated Pico whenever that gets power.

    `busy_s` and `lost_blocks` count from the making. With `on_usb` the Pico always has power, and
    the rest of the board only while it is switched on.
    """

    id_ohm = ID_OHM

    def __init__(
        self, model: DmeBoard, flash: bytes, miss_cycles: int = MISS_CYCLES, on_usb: bool = False
    ) -> None:
        self.model = model
        self.to_receiver: deque[int] = deque()
        self.from_receiver: deque[int] = deque()
        self.pico = SecondPico(flash, model, miss_cycles)
        self.typed, self.printed = self.pico.typed, self.pico.printed
        self.lost_blocks = self._counted_blocks = 0
        self._on_usb = on_usb
        self._machines = Machines()
        model.power(False)

    def __enter__(self) -> Self:
        if self._on_usb:
            self.pico.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.pico.stop()

    @property
    def busy_s(self) -> float:
        return self.pico.busy_s

    def power(self, on: bool) -> None:
        if on != self.model.is_powered:
            self.model.power(on)
            if not self._on_usb:
                (self.pico.start if on else self.pico.stop)()

    def tick(self) -> None:
        pico, capture = self.pico, self.model.run(TICK_S)
        words: dict[int, ArrayLike] = {_RECEIVER: list(self.from_receiver)}
        self.from_receiver.clear()
        if pico.enabled & _CAPTURING != _CAPTURING:
            self._machines = Machines()
        elif pico.clock_hz == _CLOCK_HZ:
            words |= dict(enumerate(self._machines.words(capture)))
        else:
            raise ChipError(f"the add-on samples with its clock at {pico.clock_hz} Hz")
        if pico.is_running:
            pico.tick(words)
        self.to_receiver += pico.sent.pop(_SENDER, ())
        self.lost_blocks += max(pico.scratch2 - self._counted_blocks, 0)
        self._counted_blocks = pico.scratch2
