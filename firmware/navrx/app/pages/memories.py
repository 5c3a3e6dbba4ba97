"""Ten named frequencies."""

from micropython import const

from navrx.app.canvas import INVERTED, Canvas
from navrx.app.hardware import FLIP, OBS, PUSH_LEFT, PUSH_RIGHT, VOL
from navrx.app.pages.page import HOME, Page
from navrx.app.settings import MEMORIES, NAME_LETTERS, is_ndb
from navrx.reading import ident_text

_ROWS = const(5)
_LETTERS = " ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-"


class Screen(Page):
    _slot = 0
    _letter = -1  # The one being changed, if any.

    def turn(self, left: int, right: int) -> None:
        memory = self.settings.memories[self._slot]
        if self._letter < 0 or memory is None:
            self._slot = (self._slot + left + right) % MEMORIES
            return
        at = self._letter = (self._letter + left) % NAME_LETTERS
        name = (memory[0] + " " * NAME_LETTERS)[:NAME_LETTERS]
        letter = _LETTERS[(max(_LETTERS.find(name[at]), 0) + right) % len(_LETTERS)]
        memory[0] = (name[:at] + letter + name[at + 1 :]).rstrip()
        self.handheld.changed()

    def press(self, key: int) -> None:
        handheld, settings = self.handheld, self.settings
        memory = settings.memories[self._slot]
        if key == PUSH_LEFT and memory:
            handheld.notify(b"IN USE: VOL CLEARS IT")
        elif key == PUSH_LEFT:
            station = handheld.radio.station
            name = ident_text(station.reading.ident) if station else None
            settings.memories[self._slot] = list(
                handheld.memory or (name or "", settings.active_khz)
            )
        elif memory is None:
            return
        elif key in (PUSH_RIGHT, FLIP) and is_ndb(memory[1]):
            if handheld.add_on is None or not handheld.add_on.tune(memory[1]):
                handheld.notify(b"NEEDS THE ADF ADD-ON")
        elif key == OBS:
            self._letter = 0 if self._letter < 0 else -1
        elif key == VOL:
            settings.memories[self._slot] = None
            self._letter = -1
        elif key == PUSH_RIGHT:
            settings.standby_khz = memory[1]
            handheld.open_page(HOME)
        elif key == FLIP:
            settings.standby_khz = settings.active_khz
            handheld.tune(memory[1])
        handheld.changed()

    def draw(self, canvas: Canvas) -> None:
        canvas.text(0, 0, b"MEMORIES")
        first = self._slot // _ROWS * _ROWS
        for slot in range(first, first + _ROWS):
            row, memory = slot - first + 1, self.settings.memories[slot]
            canvas.number(6, row, slot + 1, 2)
            if slot == self._slot:
                canvas.text(0, row, b">")
            if memory:
                name = (memory[0] + " " * NAME_LETTERS).encode()
                canvas.text(30, row, name)
                canvas.frequency(80, row, memory[1])
                if slot == self._slot and self._letter >= 0:
                    at = self._letter
                    canvas.text(30 + 6 * at, row, name[at : at + 1], INVERTED)
        in_use = self.settings.memories[self._slot]
        canvas.text(0, 7, b"FLIP TUNES  OBS NAMES" if in_use else b"PUSH LEFT TO STORE")
