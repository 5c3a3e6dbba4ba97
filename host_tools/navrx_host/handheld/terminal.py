"""The virtual handheld in a terminal: its screen as characters, and the keyboard as its panel."""

import contextlib
import os
import re
import shutil
import sys
import time
from collections.abc import Callable, Iterator

from rich.console import Console
from rich.live import Live
from rich.text import Text

from navrx_host.handheld.demo_add_ons import plug_next
from navrx_host.handheld.rig import Rig
from navrx_host.handheld.screen import Screen
from navrx_sim.board import Board

# A key of the handheld, a knob and its clicks, or something done to the board.
CONTROLS: dict[str, str | tuple[str, int] | Callable[[Board], None]] = {
    "a": ("left", -1),
    "d": ("left", 1),
    "s": "left",
    "j": ("right", -1),
    "l": ("right", 1),
    "k": "right",
    "f": "flip",
    "o": "obs",
    "v": "vol",
    "m": "mem",
    "n": "menu",
    "x": plug_next,
}
_ARROWS = {"\x1b[A": "d", "\x1b[B": "a", "\x1b[C": "l", "\x1b[D": "j"}
# Windows gives a key that has no character as two bytes: 0 or 0xE0, and then a scan code.
_WINDOWS_SPECIAL_KEY = re.compile(rb"[\x00\xe0](.)", re.DOTALL)
_WINDOWS_ARROWS = {b"H": b"\x1b[A", b"P": b"\x1b[B", b"M": b"\x1b[C", b"K": b"\x1b[D"}
_HELP = """a d left knob (MHz)   j l right knob (kHz)   s k push them
f FLIP   o OBS   v VOL   m MEM   n MENU   x next add-on   q quit"""
_FRAME_S = 0.075


def work(board: Board, key: str) -> None:
    control = CONTROLS.get(key)
    if isinstance(control, str):
        board.press(control)
    elif callable(control):
        control(board)
    elif control:
        board.turn(*control)


def picture(screen: Screen) -> list[str]:
    columns, lines = shutil.get_terminal_size()
    return screen.as_characters() if columns >= 128 and lines >= 36 else screen.as_braille()


def run(rig: Rig) -> None:
    """In real time, until q or Ctrl-C. A slow PC falls behind, and never races to catch up."""
    live = Live(console=Console(), auto_refresh=False)
    with _keyboard() as typed, live, contextlib.suppress(KeyboardInterrupt):
        while True:
            began = time.monotonic()
            glass = Text("\n".join(picture(rig.run(_FRAME_S))), "black on grey78", no_wrap=True)
            live.update(Text.assemble(glass, "\n", _HELP), refresh=True)
            time.sleep(max(_FRAME_S - (time.monotonic() - began), 0))
            keys = typed()
            for arrow, key in _ARROWS.items():
                keys = keys.replace(arrow, key)
            if "q" in keys:
                return
            for key in keys:
                work(rig.board, key)


def _typed_on_windows(kbhit: Callable[[], object], getch: Callable[[], bytes]) -> str:
    """What is waiting, with the arrows as a terminal sends them, and Ctrl-C as q.

    It is read as bytes, because `kbhit` does not see the second half of a key from `getwch`.
    """
    typed = b""
    while kbhit():
        typed += getch()
    typed = _WINDOWS_SPECIAL_KEY.sub(lambda key: _WINDOWS_ARROWS.get(key[1], b""), typed)
    return typed.replace(b"\x03", b"q").decode("ascii", errors="ignore")


@contextlib.contextmanager
def _keyboard() -> Iterator[Callable[[], str]]:
    """Gives a function that returns what has been typed, without waiting."""
    if sys.platform == "win32":
        import msvcrt

        yield lambda: _typed_on_windows(msvcrt.kbhit, msvcrt.getch)
        return
    import select
    import termios
    import tty

    keyboard = sys.stdin.fileno()
    before = termios.tcgetattr(keyboard)

    def typed() -> str:
        if not select.select([keyboard], [], [], 0)[0]:
            return ""
        return os.read(keyboard, 256).decode(errors="ignore") or "q"  # Nothing: it has closed.

    tty.setcbreak(keyboard)
    try:
        yield typed
    finally:
        termios.tcsetattr(keyboard, termios.TCSADRAIN, before)
