"""What a release had and the firmware no longer needs, kept for programs on the PC.

navrx_host.runtime.moved says where each was. On the chip they would only take heap.
"""

from typing import Any

_RING_TICKS = 512
_BIAS = 128


def erase(ticks: memoryview, missed: memoryview, origin: int, low: int, high: int) -> None:
    """Give no weight to the ident's ticks that were missed. See navrx.ident.kernels.weigh."""
    for n in range(low, high):
        if missed[(origin + n) % _RING_TICKS]:
            ticks[3 * n] = ticks[3 * n + 1] = _BIAS
            ticks[3 * n + 2] = 0


# Attributes that can be worked out from others, by module and class.
MEMBERS: dict[str, dict[str, dict[str, Any]]] = {
    "navrx.dsp.audio": {"AudioAgc": {"dipped": lambda agc: 2 * agc.magnitude < agc.reference}},
    "navrx.guidance.damping": {"Damper": {"gain_q8": lambda damper: damper.gain_q16 >> 8}},
}
