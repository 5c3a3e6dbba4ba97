"""The receiver's expansion header, with whichever add-on is plugged into it."""

from collections import deque
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from navrx_sim.adf.board import ID_OHM, AdfBoard

_NO_FRAMES = np.zeros((0, 0), np.int32)


class SerialAddOn(Protocol):
    """One with a Pico of its own. The deques hold the serial line's words."""

    id_ohm: int
    to_receiver: deque[int]
    from_receiver: deque[int]

    def power(self, on: bool) -> None: ...

    def tick(self) -> None: ...


class Header:
    """After each `tick`, `frames` has what came on the TDM line, with a column for each slot."""

    def __init__(self) -> None:
        self.is_powered = False
        self.frames: NDArray[np.int32] = _NO_FRAMES
        self.add_on: AdfBoard | SerialAddOn | None = None

    def plug(self, add_on: AdfBoard | SerialAddOn | None) -> None:
        """None pulls the add-on out."""
        if self.add_on:
            self.add_on.power(False)
        self.add_on = add_on
        if add_on:
            add_on.power(self.is_powered)

    def power(self, on: bool) -> None:
        if on != self.is_powered and self.add_on:
            self.add_on.power(on)
        self.is_powered = on

    def id_v(self, pull_up_ohm: float) -> float:
        if self.add_on is None:
            return 3.3
        ohm = ID_OHM if isinstance(self.add_on, AdfBoard) else self.add_on.id_ohm
        return 3.3 * ohm / (ohm + pull_up_ohm)

    def i2c_chip(self, address: int) -> Any:
        return self.add_on.i2c_chip(address) if isinstance(self.add_on, AdfBoard) else None

    def tick(self) -> None:
        frames = None
        if isinstance(self.add_on, AdfBoard):
            frames = self.add_on.take()
        elif self.add_on:
            self.add_on.tick()
        self.frames = _NO_FRAMES if frames is None else frames

    def tdm_words(self) -> NDArray[np.int32]:
        """The last tick's frames as the receiver's PIO program leaves them: eight words each."""
        if self.frames.shape[1] != 6:
            return np.zeros(0, np.int32)
        words = np.zeros((len(self.frames), 8), np.int32)
        words[:, :6] = self.frames
        words[:, 5] &= ~0xFF
        return words.ravel()

    def send(self, word: int) -> None:
        if self.add_on and not isinstance(self.add_on, AdfBoard):
            self.add_on.from_receiver.append(word)

    def received(self) -> list[int]:
        """The serial words that have come since the last call."""
        if self.add_on is None or isinstance(self.add_on, AdfBoard):
            return []
        words = self.add_on.to_receiver
        return [words.popleft() for _ in range(len(words))]
