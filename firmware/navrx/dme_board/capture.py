"""Fills the rings of navrx.dme_board.rings by PIO and DMA, without the core. RP2040 only.

The chip runs at 120 MHz, so that a tick is five cycles and a sample sixty.
"""

import rp2
from machine import Pin, mem32
from micropython import const
from uctypes import addressof

from navrx.dme_board import wiring
from navrx.dme_board.rings import (
    CLOCK_BITS,
    COUNTED_WORDS,
    RING_EDGES,
    RING_SAMPLES,
    SPARE_SAMPLES,
)
from navrx.dsp.buffers import octets, words, words_of

CLOCK_HZ = const(120_000_000)

# RP2040 data sheet, 2.5.3.1, 2.5.7 and 3.7.
_DMA = 0x5000_0000
_CHANNEL_BYTES = const(0x40)
_AL1_TRANS_COUNT_TRIG = const(0x1C)
_PIO0_CTRL = 0x5020_0000
_PIO0_RXF0 = 0x5020_0020
_DREQ_PIO0_RX0 = const(4)
_START_TOGETHER = const(0x707)  # Machines 0 to 2, and their clock dividers.


# Four cycles make a sample. The pins are read 375 ns after ENCODE has risen.
@rp2.asm_pio(
    sideset_init=rp2.PIO.OUT_LOW,
    in_shiftdir=rp2.PIO.SHIFT_RIGHT,
    autopush=True,
    fifo_join=rp2.PIO.JOIN_RX,
)
def _sample():
    nop().side(1)[1]
    nop().side(0)
    in_(pins, 8).side(0)


# Every way round takes five cycles, and counts one tick.
@rp2.asm_pio(autopush=True, push_thresh=CLOCK_BITS + 1, fifo_join=rp2.PIO.JOIN_RX)
def _time_edges():
    set(x, 0)
    set(y, 1)
    wrap_target()
    label("low")
    jmp(x_dec, "was_low")[1]
    label("was_low")
    jmp(pin, "rose")
    jmp("low")[1]
    label("rose")
    in_(x, 29)
    in_(y, 1)
    label("high")
    jmp(x_dec, "was_high")[1]
    label("was_high")
    jmp(pin, "still_high")
    in_(x, 29)
    in_(null, 1)
    wrap()
    label("still_high")
    jmp("high")[1]


class _Ring:
    """One DMA channel goes round it, and a second starts that again whenever its count runs out.

    `space` must be twice the ring's size, since a ring must be aligned to that.
    """

    def __init__(self, machine: int, space: memoryview, item_bytes: int, items: int) -> None:
        size = item_bytes * items
        self.buffer = space[-addressof(space) % size // item_bytes :]
        self._count = words_of(COUNTED_WORDS)
        self._data, self._control = data, control = rp2.DMA(), rp2.DMA()
        control.config(
            read=self._count,
            write=_DMA + _CHANNEL_BYTES * data.channel + _AL1_TRANS_COUNT_TRIG,
            count=1,
            ctrl=control.pack_ctrl(inc_read=False, inc_write=False),
        )
        data.config(
            read=_PIO0_RXF0 + 4 * machine,
            write=self.buffer,
            count=COUNTED_WORDS,
            ctrl=data.pack_ctrl(
                inc_read=False,
                ring_sel=True,
                ring_size=len(bin(size)) - 3,
                treq_sel=_DREQ_PIO0_RX0 + machine,
                chain_to=control.channel,
                high_pri=True,
            ),
            trigger=True,
        )

    def written(self) -> int:
        return -self._data.count % COUNTED_WORDS

    def stop(self) -> None:
        # Disabled first, or aborting one channel would trigger the other (erratum RP2040-E13).
        self._control.ctrl = self._data.ctrl = 0
        for channel in self._data, self._control:
            channel.active(0)
            channel.close()


class Capture:
    def __init__(self) -> None:
        data = [Pin(wiring.PIN_D0 + n, Pin.IN) for n in range(8)]
        encode = Pin(wiring.PIN_ENCODE_OUT)
        rp2.StateMachine(0, _sample, CLOCK_HZ // 15, in_base=data[0], sideset_base=encode)
        rp2.StateMachine(1, _time_edges, jmp_pin=Pin(wiring.PIN_PULSE, Pin.IN))
        rp2.StateMachine(2, _time_edges, jmp_pin=Pin(wiring.PIN_INT_PULSE, Pin.IN))
        self.samples = _Ring(0, octets(2 * RING_SAMPLES + SPARE_SAMPLES), 1, RING_SAMPLES)
        self.pulse_edges = _Ring(1, words(2 * RING_EDGES), 4, RING_EDGES)
        self.interrogation_edges = _Ring(2, words(2 * RING_EDGES), 4, RING_EDGES)
        mem32[_PIO0_CTRL] = _START_TOGETHER

    def stop(self) -> None:
        """Before the heap is given to anything else."""
        mem32[_PIO0_CTRL] = 0
        for ring in self.samples, self.pulse_edges, self.interrogation_edges:
            ring.stop()
