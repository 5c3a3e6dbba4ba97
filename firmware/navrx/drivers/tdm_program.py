"""The PIO program that takes the ADF add-on's TDM line. RP2040 only."""

import rp2

from navrx import board


# FSYNC and the data change as BCLK rises. Each frame waits for FSYNC, so a glitch spoils only one.
# Two empty words make a frame eight words, so that a block fills as much of the ring as the
# codec's does.
@rp2.asm_pio(in_shiftdir=rp2.PIO.SHIFT_LEFT, autopush=True, fifo_join=rp2.PIO.JOIN_RX)
def receive(bclk=board.PIN_EXP_IO0, fsync=board.PIN_EXP_IO1):
    wait(0, gpio, fsync)
    wait(1, gpio, fsync)
    wait(1, gpio, bclk)
    wait(0, gpio, bclk)
    set(y, 7)
    label("eighth")
    set(x, 22)  # 184 bits in all, since FSYNC comes during the last slot's lowest bit.
    label("bit")
    wait(1, gpio, bclk)
    wait(0, gpio, bclk)
    in_(pins, 1)
    jmp(x_dec, "bit")
    jmp(y_dec, "eighth")
    in_(null, 8)
    in_(null, 32)
    in_(null, 32)
