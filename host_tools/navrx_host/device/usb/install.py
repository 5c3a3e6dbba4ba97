"""Puts the firmware on a Pico that has MicroPython, by mpremote. Other files are left alone.

The files that make the firmware start are removed first and come back last, so an interrupted
install never starts, and the next one sends only the files that still differ.

A Pico that has the image runs the files in its place. If the image already holds this very
firmware, no files are needed, and any that are there are removed.
"""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import PurePosixPath

from mpremote.transport_serial import SerialTransport

import navrx
from navrx_host.device.bundle import MAIN, firmware_sources
from navrx_host.device.sources import digest
from navrx_host.device.usb.port import on_the_wire
from navrx_host.messages import InputError

_MAIN = "main.py"
# A main.py that holds none of these is the user's own. The second is that of release 0.1.
_OUR_MAINS = (MAIN, b"from navrx.app.boot import main\n\nmain()\n", b"")
_OVER_IMAGE = "navrx/over_image.txt"  # firmware/image/boot.py reads it.
_LEAST_VERSION = (1, 23)
_MPY_FORMAT = 6 | 3 << 8  # What the pinned mpy-cross writes.
_MPY_FORMAT_MASK = 0x3FF
_CHUNK_BYTES = 1_024

_SURVEY = """
import hashlib, os
piece = memoryview(bytearray(1024))
def survey(path):
    if os.stat(path)[0] & 0x4000:
        print(path, '')
        for name in os.listdir(path):
            survey(path + "/" + name)
    else:
        digest = hashlib.sha256()
        with open(path, "rb") as file:
            while count := file.readinto(piece):
                digest.update(piece[:count])
        print(path, digest.digest().hex())
for name in os.listdir():
    if name == "navrx" or name.startswith("main."):
        survey(name)
"""

_IMAGE_LABEL = """
try:
    import navrx_image
    print(navrx_image.VERSION, navrx_image.DIGEST)
except ImportError:
    pass
"""


@dataclass(frozen=True)
class Image:
    version: str
    digest: str

    def is_this_firmware(self) -> bool:
        return self.digest == digest(firmware_sources())


@dataclass(frozen=True)
class Installation:
    micropython: str
    written: list[str]
    removed: list[str]
    unchanged: int
    kept_main: str | None  # The new name of a main.py that was not navrx's.
    image: str | None = None  # The version of navrx that is frozen in, if any.


def check_micropython(transport: SerialTransport) -> str:
    """Returns its version."""
    with on_the_wire():
        transport.exec("from sys import implementation as i")
        name, version, mpy, machine = transport.eval(
            "(i.name, i.version[:3], getattr(i, '_mpy', 0), getattr(i, '_machine', ''))"
        )
    text = ".".join(map(str, version))
    if name != "micropython" or not machine.endswith("Pico with RP2040"):
        raise InputError(f"this is {machine or name}: navrx needs MicroPython on a plain Pico")
    if version < _LEAST_VERSION or mpy & _MPY_FORMAT_MASK != _MPY_FORMAT:
        raise InputError(
            f"the Pico has MicroPython {text}, and navrx needs 1.23 to 1.29: "
            "install one of those from micropython.org"
        )
    return text


def installed(transport: SerialTransport) -> dict[str, bytes | None]:
    """The SHA-256 of each of navrx's files, and None for each folder."""
    with on_the_wire():
        lines = transport.exec(_SURVEY).decode(errors="replace").splitlines()
    entries = (line.rpartition(" ") for line in lines)
    return {path: bytes.fromhex(sha256) or None for path, _, sha256 in entries}


def installed_image(transport: SerialTransport) -> Image | None:
    with on_the_wire():
        label = transport.exec(_IMAGE_LABEL).decode(errors="replace").split()
    return Image(*label) if label else None


def runs_image(image: Image, found: Mapping[str, bytes | None]) -> bool:
    return bool(differing({_OVER_IMAGE: image.digest.encode()}, found))


def differing(files: Mapping[str, bytes], found: Mapping[str, bytes | None]) -> list[str]:
    return [name for name in files if found.get(name) != hashlib.sha256(files[name]).digest()]


def install(
    transport: SerialTransport, files: Mapping[str, bytes], progress: Callable[[str], None]
) -> Installation:
    """`transport` must be at the raw REPL."""
    version, image = check_micropython(transport), installed_image(transport)
    found = installed(transport)
    files = _files_beside(image, files) if image else files
    changed = differing(files, found)
    folders = {str(folder) for name in files for folder in PurePosixPath(name).parents}
    # A leftover .py would be imported in place of its .mpy, and a folder in place of either.
    extra = [n for n in found if not (n.startswith("main.") or n in files or n in folders)]
    starters = [name for name in (_MAIN, _OVER_IMAGE) if name in files]
    written = [n for n in changed if n not in starters] + starters if changed or extra else []
    our_main = any(not differing({_MAIN: text}, found) for text in _OUR_MAINS)
    kept = None
    with on_the_wire():
        if _MAIN in found and not our_main and _MAIN in written:
            kept = next(n for k in range(1, len(found) + 2) if (n := f"main.old{k}") not in found)
            transport.exec(f"os.rename({_MAIN!r}, {kept!r})")
        elif our_main and (written or extra):
            transport.fs_rmfile(_MAIN)
        if _OVER_IMAGE in found and (written or extra):
            transport.fs_rmfile(_OVER_IMAGE)
        for name in sorted(set(extra) - {_OVER_IMAGE}, reverse=True):  # A folder's files first.
            (transport.fs_rmfile if found[name] else transport.fs_rmdir)(name)
        for name in written:
            progress(name)
            _write(transport, name, files[name], found)
    removed = [name for name in extra if found[name]]
    unchanged = len(files) - len(written)
    frozen = image.version if image else None
    return Installation(version, written, removed, unchanged, kept, frozen)


def _files_beside(image: Image, files: Mapping[str, bytes]) -> Mapping[str, bytes]:
    if image.is_this_firmware():
        return {}
    refuse_if_newer(image)
    return {**files, _OVER_IMAGE: image.digest.encode()}


def refuse_if_newer(image: Image) -> None:
    if _release(image.version) > _release(navrx.__version__):
        raise InputError(
            f"the Pico's image has navrx {image.version}, which is newer than this PC's "
            f"{navrx.__version__}: update this PC, or copy stock MicroPython to the Pico first"
        )


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:3]]


def _write(
    transport: SerialTransport, name: str, content: bytes, found: dict[str, bytes | None]
) -> None:
    for folder in map(str, reversed(PurePosixPath(name).parents[:-1])):
        if folder not in found:
            transport.fs_mkdir(folder)
            found[folder] = None
    transport.fs_writefile(name, content, _CHUNK_BYTES)
    if transport.fs_hashfile(name, "sha256") != hashlib.sha256(content).digest():
        transport.fs_rmfile(name)
        raise InputError(f"{name} was damaged on its way to the Pico: run this again")
