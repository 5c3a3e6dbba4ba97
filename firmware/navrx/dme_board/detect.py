"""Tells the add-on's board from the receiver's, without driving a pin. RP2040 only.

It needs nothing of navrx: the image has it as a module of its own, and `navrx flash` sends its
text to a Pico that may have no navrx at all.
"""

import time

from machine import ADC, Pin


def is_dme_add_on() -> bool:
    """By GPIO26 against its pull-up of 50 to 80k.

    On the receiver that is the MENU key, and so at either end of the scale. On the add-on it is a
    divider of 10k and 10k across the supply: 0.19 V or more while that is off, and 2.4 V at most.
    A key that bounces does not stay between the two for 10 ms.
    """
    Pin(26, Pin.IN, Pin.PULL_UP)
    for _ in range(5):
        time.sleep_ms(2)
        if not 110 < ADC(0).read_u16() * 3_300 >> 16 < 2_800:
            return False
    return True
