"""Runs the DME add-on's main loop with the heap locked, on rings that the PC fills.

For each step it sends back the block of pulses, the last report and the comparators' duties.
"""

import micropython
import probe

from navrx.dme_board import twins
from navrx.dme_board.add_on import AddOn
from navrx.dme_board.rings import RING_EDGES, RING_SAMPLES, SPARE_SAMPLES
from navrx.dsp import thumb
from navrx.dsp.buffers import octets, words

_state = words(6)  # How much each ring has had, the word on the line, and the two duties.


class _Ring:
    def __init__(self, buffer: memoryview, number: int) -> None:
        self.buffer, self._number = buffer, number

    def written(self) -> int:
        return _state[self._number]


class _Pico:
    """It stands for its own line, buses and pins too. All is well with the board."""

    def __init__(self) -> None:
        self.samples = _Ring(octets(RING_SAMPLES + SPARE_SAMPLES), 0)
        self.pulse_edges = _Ring(words(RING_EDGES), 1)
        self.interrogation_edges = _Ring(words(RING_EDGES), 2)
        self.capture = self.line = self.pll_spi = self.i2c = self
        self.lock_heap = micropython.heap_lock  # type: ignore[attr-defined]
        self.unlock_heap = micropython.heap_unlock  # type: ignore[attr-defined]

    def read(self) -> int:
        word, _state[3] = _state[3], -1
        return word

    def set_pulse_duty(self, duty_u16: int) -> None:
        _state[4] = duty_u16

    def set_interrogation_duty(self, duty_u16: int) -> None:
        _state[5] = duty_u16

    def supply_mv(self) -> int:
        return 3_700

    def input(self, number: int, level: int = 0) -> object:
        return lambda level=0: 1

    def _ignore(self, first: object = 0, second: object = 0, third: object = 0) -> None:
        pass

    output = input
    write = writeto = readfrom_mem_into = feed_watchdog = collect = _ignore


def main() -> None:
    thumb.install()
    twins.install()
    pico = _Pico()
    counts = _state[:4]
    add_on = AddOn(pico)
    try:
        while probe.receive(counts):
            probe.receive(pico.samples.buffer, 1)
            probe.receive(pico.pulse_edges.buffer)
            probe.receive(pico.interrogation_edges.buffer)
            add_on.step()
            probe.send(add_on.extractor.block)
            probe.send(add_on.report.words)
            probe.send(_state)
    finally:
        pico.unlock_heap()
