"""The firmware in its two forms: .mpy files for stock MicroPython, and the image as a UF2."""

import functools
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from mpy_cross import mpy_cross

import navrx
from navrx import board
from navrx_host.device import image as image_builder
from navrx_host.device.inline import inlined
from navrx_host.device.shorten import shortened
from navrx_host.device.sources import old_paths, read_package
from navrx_host.messages import InputError
from navrx_sim.emulator import image

# MicroPython runs only a source file at boot.
MAIN = b"from navrx.app.loader import main\n\nmain()\n"
_PINS_IMPORT = re.compile(r"^from navrx import board$", re.MULTILINE)
_PIN = re.compile(r"(?<![\w.])board\.([A-Z][A-Z0-9_]*)")


def firmware_sources() -> dict[str, str]:
    """The text of the very package that this PC replays, by its path on the chip."""
    return read_package(Path(navrx.__file__).parent)


def compile_sources(sources: Mapping[str, str], lean: bool = False) -> dict[str, bytes]:
    """`lean` spares 5 KB of heap: a traceback then has no line numbers and no folders."""
    compiled = {}
    with tempfile.TemporaryDirectory(prefix="navrx-") as folder:
        source, output = Path(folder, "source.py"), Path(folder, "output.mpy")
        for name, text in sources.items():
            source.write_text(text, encoding="utf-8")
            flags = ["-O3", "-s", PurePosixPath(name).stem] if lean else ["-s", name]
            command = [mpy_cross, "-march=armv6m", *flags, "-o", output, source]
            subprocess.run(command, check=True)
            compiled[str(PurePosixPath(name).with_suffix(".mpy"))] = output.read_bytes()
    return compiled


@functools.cache
def shipped_files() -> Mapping[str, bytes]:
    """All that `navrx flash` puts into a Pico's filesystem."""
    return files_from(firmware_sources())


def files_from(sources: Mapping[str, str]) -> Mapping[str, bytes]:
    """The modules share their constants and short names, so they are made all together.

    The DME add-on's package is left out: its names would take the receiver's heap.
    """
    sources = {name: text for name, text in sources.items() if "/dme_board/" not in name}
    folders = sorted({name.removeprefix("navrx").rpartition("/")[0] for name in sources})
    return compile_sources(
        shortened(inlined(_with_pin_numbers(sources))) | old_paths(), lean=True
    ) | {
        "navrx/packages.txt": "".join(f"{folder}\n" for folder in folders).encode(),
        "main.py": MAIN,
    }


def _with_pin_numbers(sources: Mapping[str, str]) -> dict[str, str]:
    """So that the pin map is never imported. Its names would take 2 KB of the heap for good."""
    return {
        name: _PIN.sub(lambda pin: f"({getattr(board, pin[1])})", _PINS_IMPORT.sub("pass", text))
        for name, text in sources.items()
    }


def uf2() -> bytes:
    """MicroPython with the firmware frozen in. It ends below the filesystem, which it keeps."""
    return image.uf2_from_flash(image_builder.binary())


def main(target: Path) -> None:
    """Write the files into a folder, or if the name ends in .uf2, the image."""
    if target.suffix == ".uf2":
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(uf2())
        return
    for name, content in shipped_files().items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (target / name).write_bytes(content)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except InputError as error:
        sys.exit(f"error: {error}")
