"""The display's pixels: read back as a person would read them, and shown on a PC."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navrx.app import rose
from navrx.app.font import FONT
from navrx.app.pages import nav

Pixels = NDArray[np.bool_]

_GLYPHS = {FONT[5 * n : 5 * n + 5]: chr(32 + n) for n in range(1, len(FONT) // 5)}
_GLASS, _INK = (196, 208, 190), (24, 32, 36)
_PNG_SCALE, _PNG_MARGIN = 3, 3


def _letters(band: Pixels) -> str:
    """Of eight lines of pixels, dark on light or light on dark."""
    plain, inverted = (
        np.packbits(rows, axis=0, bitorder="little").tobytes() for rows in (band[:7], ~band[:7])
    )
    text, x = "", 0
    while x < len(plain):
        letter = _GLYPHS.get(plain[x : x + 5]) or _GLYPHS.get(inverted[x : x + 5])
        text += letter or " "
        x += 6 if letter else 1
    return " ".join(text.split())


@dataclass(frozen=True, eq=False)
class Screen:
    pixels: Pixels  # 64 rows of 128. True is dark.

    @cached_property
    def rows(self) -> list[str]:
        """The small text on each of the eight rows."""
        return [_letters(band) for band in np.split(self.pixels, 8)]

    @property
    def text(self) -> str:
        return "\n".join(self.rows)

    @property
    def active(self) -> str:
        """The large frequency."""
        return _letters(self.pixels[:16:2, :84:2])

    @property
    def flag(self) -> str | None:
        """The cause that the flag gives, if it is showing."""
        return _letters(self.pixels[40:48, :107]) if self.pixels[24, :107].all() else None

    @property
    def needle(self) -> float | None:
        """From -1 at the left stop to 1 at the right, or None if there is no course needle."""
        columns = np.flatnonzero(self.pixels[25:54, :107].all(axis=0))
        if self.flag is not None or len(columns) != 3:
            return None
        return float(columns[1] - nav.CENTRE_X) / nav.FULL_SCALE_X

    @property
    def path_needle(self) -> float | None:
        """From -1 at the bottom to 1 at the top."""
        lines = np.flatnonzero(self.pixels[24:55, nav.PATH_X : nav.PATH_X + 15].all(axis=1))
        return float(nav.CENTRE_Y - 24 - lines[1]) / nav.FULL_SCALE_Y if len(lines) == 3 else None

    @property
    def radial_deg(self) -> float | None:
        found = re.search(r"\bR (\d{3}\.\d)$", self.rows[7])
        return float(found[1]) if found else None

    @property
    def pointer_deg(self) -> float | None:
        """Where the pointer on the ADF's rose points, to a degree or two."""
        down, right = np.nonzero(self.pixels[:55])
        places = (rose.CENTRE_Y - down) + 1j * (right - rose.CENTRE_X)
        places = places[np.abs(places) < rose.POINTER_PIXELS + 1]
        if "KHZ" not in self.rows[2] or "FLAG" in self.rows[3] or not len(places):
            return None
        axis = np.exp(0.5j * np.angle((places**2).sum()))
        head = axis * np.sign((places.sum() / axis).real)
        return float(np.degrees(np.angle(head)) % 360)

    def as_characters(self) -> list[str]:
        """Two lines of pixels to a line of text."""
        cells = self.pixels[::2] + 2 * self.pixels[1::2]
        return ["".join(" ▀▄█"[cell] for cell in line) for line in cells]

    def as_braille(self) -> list[str]:
        """Four lines and two columns to a character, for a small terminal."""
        dots = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
        cells = np.einsum("yaxb,ab->yx", self.pixels.reshape(16, 4, 64, 2), dots)
        return ["".join(chr(0x2800 + cell) for cell in line) for line in cells]

    def save_png(self, path: Path) -> None:
        from PIL import Image

        large = np.pad(self.pixels, _PNG_MARGIN).repeat(_PNG_SCALE, 0).repeat(_PNG_SCALE, 1)
        picture = Image.fromarray(large.astype(np.uint8))
        picture.putpalette(_GLASS + _INK)
        picture.save(path, "PNG", optimize=True)
