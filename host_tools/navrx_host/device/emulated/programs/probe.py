"""The emulator's probe, which moves data in and out and counts cycles (navrx_sim/emulator)."""

from machine import mem32
from uctypes import addressof

_ADDRESS = 0x4007_0000
_RECEIVE = 0x4007_0004
_SEND = 0x4007_0008
CYCLES = 0x4007_000C  # Reads as the cycles since it was last read.


def receive(buffer: memoryview, item_bytes: int = 4) -> bool:
    """Fill a buffer. False at the end of the input."""
    mem32[_ADDRESS] = addressof(buffer)
    mem32[_RECEIVE] = item_bytes * len(buffer)
    return mem32[_RECEIVE] == item_bytes * len(buffer)


def send(buffer: memoryview) -> None:
    mem32[_ADDRESS] = addressof(buffer)
    mem32[_SEND] = 4 * len(buffer)
