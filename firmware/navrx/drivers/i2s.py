"""I2S in and out by PIO and DMA, with the codec as master. RP2040 only.

    codec -> PIO -> DMA -> inputs[n % 4]        outputs[n % 4] -> DMA -> PIO -> codec

Nothing waits for an interrupt, so capture goes on through a collection or a flash write. When a
data channel ends a block, a second channel hands it the next address from a table of 128. That
channel's place in the table counts the blocks, for longer than the watchdog would wait.
Both directions start on the same frame: what is made from block n is played during block n + 4.
"""

import micropython
from machine import Pin
from micropython import const
from rp2 import DMA, StateMachine
from uctypes import addressof

from navrx import board
from navrx.drivers.ring import COUNTED_BLOCKS, OUTPUT_SAMPLES, RING_BLOCKS
from navrx.dsp.buffers import halves, words
from navrx.rates import BLOCK_FRAMES

# RP2040 data sheet, 2.5.3.1, 2.5.7 and 3.7.
_DMA_PAGE = const(0x5000)  # The whole address is too large for a viper literal.
_DMA = _DMA_PAGE << 16
_CHANNEL_BYTES = const(0x40)
_AL2_WRITE_ADDR_TRIG = const(0x2C)
_AL3_READ_ADDR_TRIG = const(0x3C)
_PIO0_RXF0 = 0x5020_0020
_PIO1_TXF0 = 0x5030_0010
_DREQ_PIO0_RX0 = const(4)
_DREQ_PIO1_TX0 = const(8)

_COUNTED_FRAMES_MASK = COUNTED_BLOCKS * BLOCK_FRAMES - 1


@micropython.viper
def _position(control_channel: int, data_channel: int, table: int) -> int:
    """Read straight from the registers, as rp2.DMA takes eight times as long."""
    registers = ptr32(uint(_DMA_PAGE) << 16)
    read_address = control_channel * (_CHANNEL_BYTES // 4)
    transfer_count = data_channel * (_CHANNEL_BYTES // 4) + 2
    while True:
        entry = registers[read_address]
        words_left = registers[transfer_count]
        if entry == registers[read_address]:  # Or else a block ended between the two reads.
            frames = ((entry - table) >> 2) * int(BLOCK_FRAMES) - ((words_left + 1) >> 1)
            return frames & int(_COUNTED_FRAMES_MASK)


class _Carousel:
    """Two DMA channels that go round `blocks` for ever, to or from one FIFO."""

    def __init__(self, blocks: list, entries: int, fifo: int, dreq: int, inward: bool) -> None:
        self._space = words(2 * entries)  # A DMA ring must be aligned to its size.
        first = -addressof(self._space) % (4 * entries) // 4
        for n in range(entries):
            self._space[first + n] = addressof(blocks[n % len(blocks)])
        self.table = addressof(self._space) + 4 * first
        self.data, self.control = data, control = DMA(), DMA()
        data.config(
            read=fifo,
            write=fifo,
            count=len(blocks[0]),
            ctrl=data.pack_ctrl(
                size=2 if inward else 1,
                inc_read=not inward,
                inc_write=inward,
                treq_sel=dreq,
                chain_to=control.channel,
                high_pri=True,
                irq_quiet=not inward,
            ),
        )
        trigger = _AL2_WRITE_ADDR_TRIG if inward else _AL3_READ_ADDR_TRIG
        control.config(
            read=self.table,
            write=_DMA + _CHANNEL_BYTES * data.channel + trigger,
            count=1,
            ctrl=control.pack_ctrl(inc_write=False, ring_size=len(bin(4 * entries)) - 3),
            trigger=True,
        )

    def stop(self) -> None:
        # Disabled first, or aborting one channel would trigger the other (erratum RP2040-E13).
        self.control.ctrl = self.data.ctrl = 0
        for channel in self.data, self.control:
            channel.active(0)
            channel.close()


class I2s:
    """Make it before the codec's clocks start. navrx.drivers.ring says how to use it."""

    def __init__(self) -> None:
        from navrx.drivers.i2s_programs import receive, send

        self.inputs = [words(2 * BLOCK_FRAMES) for _ in range(RING_BLOCKS)]
        self.outputs = [halves(OUTPUT_SAMPLES) for _ in range(RING_BLOCKS)]
        for number in board.PIN_I2S_BCLK, board.PIN_I2S_WCLK:
            Pin(number, Pin.IN)
        self._programs = receive, send
        self.start()

    def start(self, add_on_program: object = None) -> None:
        """After `stop`. The inputs come from the codec, unless a program reads the add-on's."""
        receive, send = self._programs
        base = Pin(board.PIN_I2S_RX, Pin.IN)
        self._machines = (
            StateMachine(0, add_on_program, in_base=Pin(board.PIN_EXP_ADC, Pin.IN))
            if add_on_program
            else StateMachine(0, receive, in_base=base),
            StateMachine(4, send, in_base=base, out_base=Pin(board.PIN_I2S_TX)),
        )
        self._in = _Carousel(self.inputs, COUNTED_BLOCKS, _PIO0_RXF0, _DREQ_PIO0_RX0, True)
        self._out = _Carousel(self.outputs, RING_BLOCKS, _PIO1_TXF0, _DREQ_PIO1_TX0, False)
        self._counters = self._in.control.channel, self._in.data.channel, self._in.table
        self._in.data.irq(id, hard=True)  # It does nothing but wake the core.
        for machine in self._machines:
            machine.active(1)

    def position(self) -> int:
        """Frames captured, modulo COUNTED_BLOCKS blocks."""
        control_channel, data_channel, table = self._counters
        return _position(control_channel, data_channel, table)

    def stop(self) -> None:
        """Before the heap is given to anything else."""
        for machine in self._machines:
            machine.active(0)
        self._in.stop()
        self._out.stop()
