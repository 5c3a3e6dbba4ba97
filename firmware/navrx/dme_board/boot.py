"""From power-on to the add-on's main loop, and what happens when that ends. RP2040 only.

After a hang or an exception the chip restarts, untuned. The receiver sees that in the reports, and
asks for its channel again.
"""

import sys
import time

import machine
import micropython

from navrx.dme_board import twins, wiring
from navrx.dme_board.add_on import AddOn
from navrx.dme_board.pico import Pico, supply_mv
from navrx.dsp import thumb

# RP2040 data sheet, 4.7.6.
_WATCHDOG_CTRL_CLEAR = 0x4005_B000
_WATCHDOG_ENABLE = 1 << 30
_LOST_BLOCKS = 0x4005_8014  # SCRATCH2, where a debugger or the emulator can read it.


def main() -> None:
    """Returns, to the REPL, on Ctrl-C."""
    micropython.alloc_emergency_exception_buf(256)
    thumb.install()
    twins.install()
    try:
        while True:
            while supply_mv() < wiring.DEAD_MV:  # It is running from its own USB.
                time.sleep_ms(20)
            _run()
    except KeyboardInterrupt:
        pass
    except Exception as error:  # noqa: BLE001  Whatever it was, the answer is the same.
        sys.print_exception(error)
        time.sleep_ms(20)  # For USB to send that.
        machine.reset()


def _run() -> None:
    """Until the receiver switches the board off."""
    pico = Pico()
    try:
        add_on = AddOn(pico)
        while add_on.supply_mv >= wiring.DEAD_MV:
            time.sleep_ms(add_on.step())
            machine.mem32[_LOST_BLOCKS] = add_on.extractor.lost_blocks
    finally:
        micropython.heap_lock()  # It may be locked already, and unlocking must not go below zero.
        while micropython.heap_unlock():
            pass
        machine.mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE
        pico.stop()
