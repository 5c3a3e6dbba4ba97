"""A stand-in for navrx.dme_board.pico.Pico, on which the add-on's firmware runs in CPython."""

import functools
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace

import numpy as np
from numpy.typing import NDArray

from navrx.dme_board import wiring
from navrx.dme_board.rings import (
    CLOCK_MASK,
    COUNTED_WORDS,
    RING_EDGES,
    RING_SAMPLES,
    SAMPLE_TICKS,
    SPARE_SAMPLES,
)
from navrx_host.handheld.virtual import I2c
from navrx_sim.dme.board import Capture, DmeBoard, Edges

SAMPLE_HZ = 2e6
TICK_CYCLES = 5
_PIN_READ_CYCLE = 4  # Within each tick.

Words = NDArray[np.uint32]


class Machines:
    """The words of the three PIO programs of navrx.dme_board.capture, which start with the first
    capture that is given. A test holds this to the programs themselves.
    """

    def __init__(self) -> None:
        self._first: int | None = None
        self._left_over = np.zeros(0, np.uint8)

    def words(self, capture: Capture) -> list[Words]:
        edges = self.edges(capture)
        codes = np.concatenate((self._left_over, capture.codes))
        whole = len(codes) // 4 * 4
        self._left_over = codes[whole:]
        return [codes[:whole].view("<u4"), *(_edge_words(*each) for each in edges)]

    def edges(self, capture: Capture) -> list[tuple[NDArray[np.int64], NDArray[np.int64]]]:
        """Of each comparator: the cycles from which its new levels are seen, and those levels."""
        is_first = self._first is None
        first = self._first = capture.first if self._first is None else self._first

        def seen(edges: Edges) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
            t_s, was_high = edges.t_s, edges.was_high
            if is_first and was_high:
                t_s, was_high = np.append(0, t_s), False
            cycles = np.ceil((t_s * SAMPLE_HZ - first) * SAMPLE_TICKS * TICK_CYCLES).clip(0)
            return cycles.astype(np.int64), (np.arange(len(t_s)) + was_high + 1) & 1

        return [seen(capture.pulse), seen(capture.interrogation)]


def _edge_words(cycles: NDArray[np.int64], levels: NDArray[np.int64]) -> Words:
    """Two edges within one tick are missed together."""
    ticks = -((_PIN_READ_CYCLE - cycles) // TICK_CYCLES)
    _, firsts, counts = np.unique(ticks, return_index=True, return_counts=True)
    kept = firsts[counts % 2 == 1]
    return ((~ticks[kept] & CLOCK_MASK) << 1 | levels[kept]).astype(np.uint32)


class Ring:
    """As DMA fills it. `buffer` is of bytes or words, as `kind` says."""

    def __init__(self, size: int, kind: str, spare: int = 0) -> None:
        space = np.zeros(size + spare, kind)
        self.buffer = space.data
        self._words = space[:size].view(np.uint32)
        self._count = 0

    def written(self) -> int:
        return self._count % COUNTED_WORDS

    def write(self, words: Words) -> None:
        self._words.put(self._count % len(self._words) + np.arange(len(words)), words, "wrap")
        self._count += len(words)


class Rings:
    def __init__(self) -> None:
        self.samples = Ring(RING_SAMPLES, "B", SPARE_SAMPLES)
        self.pulse_edges, self.interrogation_edges = Ring(RING_EDGES, "i"), Ring(RING_EDGES, "i")

    def write(self, words: list[Words]) -> None:
        rings = self.samples, self.pulse_edges, self.interrogation_edges
        for ring, each in zip(rings, words, strict=True):
            ring.write(each)


class VirtualDmePico:
    def __init__(self, model: DmeBoard, heard: deque[int], sent: deque[int]) -> None:
        self.capture = Rings()
        self.i2c = I2c(model.i2c_chip)
        self.pll_spi = SimpleNamespace(write=lambda data: model.spi_write(wiring.PLL_SPI, data))
        self.line = SimpleNamespace(
            read=lambda: heard.popleft() if heard else -1, write=sent.append
        )
        self._model = model

    def output(self, number: int, level: int) -> Callable[[int], None]:
        self._model.drive(number, level)
        return functools.partial(self._model.drive, number)

    def input(self, number: int) -> Callable[[], int]:
        return lambda: self._model.inputs()[number]

    def set_pulse_duty(self, duty_u16: int) -> None:
        self._model.pwm(wiring.PIN_PULSE_LEVEL, duty_u16 / 65_535)

    def set_interrogation_duty(self, duty_u16: int) -> None:
        self._model.pwm(wiring.PIN_INT_LEVEL, duty_u16 / 65_535)

    def supply_mv(self) -> int:
        return round(2_000 * self._model.supply_sense_v())

    def _needless(self) -> None:
        """A PC has no watchdog, and no heap to look after."""

    feed_watchdog = lock_heap = unlock_heap = collect = _needless
