"""A serial line each way, on any two pins, by PIO. RP2040 only.

It idles high. A word is a low start bit, 28 bits from the lowest, and two high bits, at 250
kbit/s. A whole report of navrx.dme_link fits in a FIFO, so neither end needs an interrupt or has
to wait.
"""

import rp2
from machine import Pin
from micropython import const

_CLOCK_HZ = const(2_000_000)  # Eight cycles a bit.
_MACHINES_IN_A_PIO = const(4)


@rp2.asm_pio(in_shiftdir=rp2.PIO.SHIFT_RIGHT, fifo_join=rp2.PIO.JOIN_RX)
def _receive():
    wait(1, pin, 0)  # A line that is held low gives one word, and no more.
    wait(0, pin, 0)
    set(x, 27)[10]  # To the middle of the first bit.
    label("bit")
    in_(pins, 1)
    jmp(x_dec, "bit")[6]
    in_(null, 4)
    push(noblock)


@rp2.asm_pio(
    out_init=rp2.PIO.OUT_HIGH,
    sideset_init=rp2.PIO.OUT_HIGH,
    out_shiftdir=rp2.PIO.SHIFT_RIGHT,
    fifo_join=rp2.PIO.JOIN_TX,
)
def _send():
    nop().side(1)[7]
    pull()[7]
    set(x, 27).side(0)[7]
    label("bit")
    out(pins, 1)
    jmp(x_dec, "bit")[6]


class WordLine:
    """`receiver` and `sender` are the numbers of two free state machines."""

    def __init__(self, receive_pin: int, send_pin: int, receiver: int, sender: int) -> None:
        self._numbers = receiver, sender
        self._out = Pin(send_pin)
        inlet = Pin(receive_pin, Pin.IN, Pin.PULL_UP)
        self._receiver = rp2.StateMachine(receiver, _receive, _CLOCK_HZ, in_base=inlet)
        self._sender = rp2.StateMachine(
            sender, _send, _CLOCK_HZ, out_base=self._out, sideset_base=self._out
        )
        self._receiver.active(1)
        self._sender.active(1)

    def read(self) -> int:
        """The next word, or -1 if none is waiting."""
        return self._receiver.get() if self._receiver.rx_fifo() else -1

    def write(self, word: int) -> None:
        """It waits only if eight words are still to go."""
        self._sender.put(word)

    def close(self) -> None:
        """The pin is let go, since driven high it would feed an add-on that is off."""
        self._receiver.active(0)
        self._sender.active(0)
        self._out.init(Pin.IN, Pin.PULL_DOWN)
        for number, program in zip(self._numbers, (_receive, _send)):
            rp2.PIO(number // _MACHINES_IN_A_PIO).remove_program(program)
