"""Drawing on the display's frame, with no allocation. Text sits on eight rows, 21 letters wide."""

import struct

import micropython
from micropython import const

from navrx.app.font import FONT
from navrx.dsp.buffers import octets, ptr8

INVERTED = const(1)
LARGE = const(2)  # Twice the size, on this row and the next.

_WIDTH = const(128)
_HEIGHT = const(64)
_LONGEST_NUMBER = const(8)
_FONT = memoryview(FONT)


@micropython.viper
def _write(frame: ptr8, font: ptr8, text: ptr8, first: int, end: int, x: int, place: int) -> int:
    """`place` is four times the row, plus the style. Returns the next x. Clips at the sides."""
    row = (place >> 2) * _WIDTH
    for n in range(first, end):
        letter = text[n] - 32
        if letter >= 65 and letter <= 90:  # Lower case.
            letter -= 32
        if letter < 0 or letter > 58:
            letter = 0
        for k in range(6):
            column = font[5 * letter + k] if k < 5 else 0
            if place & LARGE:
                column = (column | column << 4) & 0x0F0F
                column = (column | column << 2) & 0x3333
                column = ((column | column << 1) & 0x5555) * (6 if place & INVERTED else 3)
            if place & INVERTED:
                column ^= 0xFFFF
            for _ in range(2 if place & LARGE else 1):
                if x >= 0 and x < _WIDTH:
                    frame[row + x] = column & 255
                    if place & LARGE:
                        frame[row + _WIDTH + x] = column >> 8
                x += 1
    return x


@micropython.viper
def _fill(frame: ptr8, left: int, top: int, right: int, bottom: int, ink: int):  # type: ignore[no-untyped-def]
    left = left if left > 0 else 0
    right = right if right < _WIDTH else _WIDTH
    for page in range(_HEIGHT // 8):
        above = top - 8 * page
        below = bottom - 8 * page
        if above < 8 and below > 0:
            mask = (255 << (above if above > 0 else 0)) & (255 >> (8 - below if below < 8 else 0))
            dark = mask if ink else 0
            mask ^= 255
            for at in range(page * _WIDTH + left, page * _WIDTH + right):
                frame[at] = frame[at] & mask | dark


class Canvas:
    def __init__(self) -> None:
        self.frame = octets(_WIDTH * _HEIGHT // 8)
        self._digits = octets(_LONGEST_NUMBER)

    def clear(self) -> None:
        struct.pack_into("1024s", self.frame, 0, b"")  # Padding with zeros is the fastest way.

    def box(self, x: int, y: int, width: int, height: int, ink: int = 1) -> None:
        _fill(self.frame, x, y, x + width, y + height, ink)

    def text(self, x: int, row: int, text: bytes, style: int = 0) -> int:
        """Returns where the next letter would go. Anything not in the font is a space."""
        if style == INVERTED and text:  # Letters have a margin only below and to the right.
            self.box(x - 1, 8 * row - 1, 6 * len(text) + 1, 9)
        return _write(self.frame, _FONT, text, 0, len(text), x, 4 * row + style)  # type: ignore[arg-type]

    def centre(self, row: int, text: bytes, style: int = 0) -> None:
        self.text(_WIDTH // 2 + 1 - len(text) * (6 if style & LARGE else 3), row, text, style)

    def number(
        self, x: int, row: int, value: int, digits: int = 1, decimals: int = 0, style: int = 0
    ) -> int:
        """With zeros in front to make up `digits`, of which the last `decimals` follow a point."""
        text, at = self._digits, _LONGEST_NUMBER
        rest = -value if value < 0 else value
        while rest or digits > 0:
            at -= 1
            text[at] = 48 + rest % 10
            rest //= 10
            digits -= 1
            decimals -= 1
            if not decimals:
                at -= 1
                text[at] = 46
        if value < 0:
            at -= 1
            text[at] = 45
        return _write(self.frame, _FONT, text, at, _LONGEST_NUMBER, x, 4 * row + style)

    def frequency(self, x: int, row: int, khz: int, style: int = 0) -> int:
        """In MHz: voice channels with three decimals, the rest with two. An NDB's is in kHz."""
        if khz < 2_000:
            return self.number(x, row, int(10 * khz), 2, 1, style)
        if 118_000 <= khz < 137_000:
            return self.number(x, row, khz, 4, 3, style)
        return self.number(x, row, khz // 10, 3, 2, style)

    def ident(self, x: int, row: int, letters: int, style: int = 0) -> None:
        """As navrx.reading packs it."""
        text, at = self._digits, _LONGEST_NUMBER
        while letters:
            at -= 1
            text[at] = letters & 127
            letters >>= 7
        _write(self.frame, _FONT, text, at, _LONGEST_NUMBER, x, 4 * row + style)
