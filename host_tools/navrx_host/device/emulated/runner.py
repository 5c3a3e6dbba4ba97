"""Starts one of the chip's programs, with the very firmware that a Pico gets."""

import functools
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from navrx_host.device import image
from navrx_host.device.bundle import compile_sources, files_from, firmware_sources, shipped_files
from navrx_sim.emulator import run_on_pico


@functools.cache
def _programs() -> dict[str, bytes]:
    programs = Path(__file__).with_name("programs").glob("[a-z]*.py")
    return compile_sources({path.name: path.read_text(encoding="utf-8") for path in programs})


def firmware_form() -> str:
    """What the emulator runs: the "image", or where that cannot be built the "files"."""
    return "files" if image.what_is_missing() else "image"


def run_program(
    name: str,
    arguments: tuple[object, ...],
    sent: Iterable[bytes],
    record_words: int,
    altered: Mapping[str, str] | None = None,
) -> Iterator[bytes]:
    """Call `main(*arguments)` of a program.

    `altered` replaces source files, on the chip alone, and so needs the firmware as files.
    """
    files, binary = _programs(), None
    if altered or firmware_form() == "files":
        firmware = files_from({**firmware_sources(), **altered}) if altered else shipped_files()
        files = {**files, **firmware}
        del files["main.py"]
    else:  # It does not start the handheld, since every pin reads low, as if MENU were held.
        binary = image.binary()
    program = f"import {name}; {name}.main(*{arguments!r})"
    return run_on_pico(files, program, sent, 4 * record_words, binary)
