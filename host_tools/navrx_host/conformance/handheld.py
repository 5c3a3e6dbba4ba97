"""The handheld's own listener, with the model of the board in place of the hardware.

navrx.app.station sets the gain and moves the tuner here as it does on the chip. Only the ring,
the buses and the screen are left out.
"""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navrx.app.front_end import Dial
from navrx.app.settings import Settings
from navrx.app.station import Station
from navrx.listening import Listening
from navrx.rates import BLOCK_FRAMES, NATIVE_IF_HZ
from navrx_sim.front_end import Reception, Source
from navrx_sim.unit import TYPICAL, Unit

BATCH_BLOCKS = 16  # Rendered at once, for speed.

_GAIN_DELAY_BLOCKS = 2
_SILENT_FRAMES = 288  # After a move: 1 ms on the buses, and the 2 ms allowed for settling.


class ModelledFrontEnd:
    """Stands in for navrx.app.front_end.FrontEnd. `step` is the gain of the last block taken."""

    def __init__(
        self, sources: Sequence[Source], blocks: int, seed: int, unit: Unit = TYPICAL
    ) -> None:
        self._unit = unit
        self._sources, self._frames, self._seed = sources, blocks * BLOCK_FRAMES, seed
        self._receptions: dict[Dial, Reception] = {}
        self._batches: dict[Dial, tuple[int, int, NDArray[np.int32]]] = {}
        self.moving = False
        self.silent_frames = self.step = self._index = 0

    def restart(self, dial: Dial) -> None:
        self.dial = self.heard = self._home = dial
        self._steps = deque([dial.step] * (_GAIN_DELAY_BLOCKS - 1))

    def move(self, dial: Dial) -> None:
        self.dial, self.moving = dial, True

    def set_step(self, dial: Dial, step: int) -> None:
        dial.step = step

    def take(self) -> memoryview:
        dial = self.heard = self.dial
        if self.moving:  # The gain is set with the frequency, during the silence.
            self._steps = deque([dial.step] * len(self._steps))
        self._steps.append(dial.step)
        self.step = self._steps.popleft()
        block = self._block(dial)
        self.silent_frames = _SILENT_FRAMES if self.moving else 0
        block[: 2 * self.silent_frames] = 0
        self.moving = False
        self._index += 1
        dial.detector_mv = self._receptions[dial].detector_mv(self._index * BLOCK_FRAMES)
        return block.data

    def _block(self, dial: Dial) -> NDArray[np.int32]:
        if dial not in self._receptions:
            seed = self._seed + len(self._receptions)
            self._receptions[dial] = Reception(
                dial.lo_hz + NATIVE_IF_HZ,
                NATIVE_IF_HZ,
                self._sources,
                self._frames,
                seed,
                unit=self._unit,
            )
        size = BATCH_BLOCKS if dial is self._home else 1  # A visit is shorter than a batch.
        batch, place = divmod(self._index, size)
        if self._batches.get(dial, ())[:2] != (batch, self.step):
            frames = size * BLOCK_FRAMES
            words = self._receptions[dial].words(batch * frames, frames, self.step)
            self._batches[dial] = batch, self.step, words.reshape(size, -1)
        return self._batches[dial][2][place]


class StationUnderTest(Station):
    """One frequency, heard by the receiver that `make` gives for the mode."""

    def __init__(
        self, mode: str, settings: Settings, front_end: Any, make: Callable[..., Any]
    ) -> None:
        self._made = make(mode)
        super().__init__(mode, settings, front_end)

    def _make_receiver(self) -> Any:
        return self._made.receiver if isinstance(self._made, Listening) else self._made

    def configure(self) -> None:
        super().configure()
        if isinstance(self._made, Listening):  # It has a filter or a squelch of its own.
            self._listening = self._made

    def select_course(self, obs_cdeg: int | None) -> None:
        self._listening.obs_cdeg = obs_cdeg
