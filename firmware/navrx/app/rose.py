"""A compass rose with a pointer, on the right of the screen."""

import micropython
from micropython import const

from navrx.app.canvas import Canvas
from navrx.dsp.buffers import ptr8, ptr32, words
from navrx.dsp.oscillator import SINE

CENTRE_X = const(100)
CENTRE_Y = const(27)
POINTER_PIXELS = const(21)

_RADIUS = const(26)
_SIGN16 = const(0x8000)
_ray = words(4)


@micropython.viper
def _draw_ray(frame: ptr8, sine: ptr32, ray: ptr32):  # type: ignore[no-untyped-def]
    """ray: a bearing (turn10), the first and last distance along it, and the length of its head.

    It steps by half pixels, so that the head has no holes.
    """
    entry = sine[ray[0] & 1023]
    cos = entry >> 16
    sin = ((entry & 0xFFFF) ^ _SIGN16) - _SIGN16
    for along in range(2 * ray[1], 2 * ray[2] + 1):
        behind = 2 * ray[2] - along
        width = 3 * behind >> 3 if behind < 2 * ray[3] else 0
        for aside in range(0 - width, width + 1):
            x = CENTRE_X + ((along * sin + aside * cos + 16_384) >> 15)
            y = CENTRE_Y + ((aside * sin - along * cos + 16_384) >> 15)
            frame[(y >> 3 << 7) + x] |= 1 << (y & 7)


def _draw(canvas: Canvas, turn10: int, first: int, last: int, head: int = 0) -> None:
    _ray[0], _ray[1], _ray[2] = turn10, first, last
    _ray[3] = head
    _draw_ray(canvas.frame, SINE, _ray)


def draw_rose(canvas: Canvas) -> None:
    """A mark each 30 degrees. The top of the screen is ahead."""
    for n in range(12):
        _draw(canvas, (1_024 * n + 6) // 12, _RADIUS - (1 if n % 3 else 3), _RADIUS)


def draw_pointer(canvas: Canvas, bearing_cdeg: int) -> None:
    turn10 = (bearing_cdeg * 32 + 562) // 1_125
    _draw(canvas, turn10, 7 - POINTER_PIXELS, POINTER_PIXELS, 8)
