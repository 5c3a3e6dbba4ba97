"""Settings that are seldom changed, and the calibration."""

from micropython import const

from navrx.app.canvas import Canvas
from navrx.app.pages.page import Page
from navrx.app.settings import RANGES

_ITEMS = (
    (b"GS AND MARKERS", "share_tuner"),
    (b"OVERLOAD TEST", "overload_test"),
    (b"8.33 KHZ", "spacing_833"),
    (b"BACKLIGHT", "backlight"),
    (b"CONTRAST", "contrast"),
    (b"LEVEL TRIM DB", "level_trim_db"),
    (b"SWAP I AND Q", "swap_iq"),
    (b"PAIRED DME", "paired_dme"),
    (b"DAMPING S", "damping_s"),
)
_ROWS = const(7)


class Screen(Page):
    _item = 0

    def turn(self, left: int, right: int) -> None:
        self._item = (self._item + left) % len(_ITEMS)
        if right:
            name = _ITEMS[self._item][1]
            self.settings.nudge(name, right)
            self.handheld.hardware.display.set_contrast(self.settings.contrast)
            self.handheld.changed()
            if name in ("share_tuner", "overload_test", "swap_iq"):
                self.handheld.radio.retune()

    def draw(self, canvas: Canvas) -> None:
        canvas.text(0, 0, b"SETUP")
        canvas.text(42, 0, self.handheld.hardware.pico.lacks)
        first = max(self._item + 1 - _ROWS, 0)
        canvas.text(0, self._item - first + 1, b">")
        for row, (label, name) in enumerate(_ITEMS[first : first + _ROWS]):
            canvas.text(6, row + 1, label)
            value = getattr(self.settings, name)
            if RANGES[name] == (0, 1):
                canvas.text(108, row + 1, b"ON" if value else b"OFF")
            elif name == "damping_s" and not value:
                canvas.text(108, row + 1, b"STD")
            else:
                canvas.number(108, row + 1, value)
