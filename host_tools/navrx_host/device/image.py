"""Builds the image: MicroPython with navrx frozen in, and its busiest code where it runs fastest.

MicroPython's own build does the work, from firmware/manifest.py. The result is then linked once
more, with the code that firmware/image/placement.toml lists moved to RAM, or laid out to suit the
flash cache. Nothing in MicroPython's tree is changed.

Images are kept in the cache folder under a digest of all that went into them. A first build, in
the checkout's build folder, takes a minute or two. One after a change takes about 20 seconds.
"""

import contextlib
import fnmatch
import functools
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path

from mpy_cross import mpy_cross

import navrx
from navrx_host.device import inline, sources
from navrx_host.messages import InputError, note
from navrx_sim.emulator.image import FILES_OFFSET, cache_folder

_FIRMWARE = Path(navrx.__file__).parents[1]
_KEPT_IMAGES = 12
# The Pico SDK's linker script copies the first to RAM, and gathers the second in one place.
_SECTIONS = {"in_ram": ".time_critical", "together": ".flashdata"}


def _micropython_tree() -> Path:
    return Path(os.environ.get("MICROPYTHON_DIR") or cache_folder() / "micropython").resolve()


def what_is_missing() -> str | None:
    """What a build needs and this machine lacks, if anything."""
    if not (_FIRMWARE / "manifest.py").is_file():
        return "a checkout of navrx"
    if not (_micropython_tree() / "ports/rp2").is_dir():
        return "MicroPython's sources (set MICROPYTHON_DIR to a checkout)"
    if os.name != "posix":
        return "Linux, macOS or WSL"
    return next((t for t in ("cmake", "make", "arm-none-eabi-gcc") if not shutil.which(t)), None)


@functools.cache
def binary() -> bytes:
    """The image of the very package that this PC replays, as it lies at the start of flash."""
    return (built_folder() / "navrx.bin").read_bytes()


def built_folder() -> Path:
    """Where that image is, as navrx.bin, and with its symbols as navrx.elf."""
    if missing := what_is_missing():
        raise InputError(f"building the image needs {missing}. `navrx flash` needs no image")
    inputs = _inputs()
    tree = {"MicroPython": str(_micropython_tree())}
    kept = cache_folder() / "images" / sources.digest(inputs | tree)
    work = _FIRMWARE.parent / "build" / f"image-{sources.digest(tree)}"
    with _locked(work):
        if not kept.is_dir():
            note("building the firmware image")
            _stage(inputs, work / "source")
            _build(work)
            _keep(work / "build", kept)
        kept.touch()
    return kept


def _inputs() -> dict[str, str]:
    """By their paths in a checkout."""
    package = sources.read_package(_FIRMWARE / "navrx")
    recipe = [_FIRMWARE / "manifest.py", *(_FIRMWARE / "image").glob("*.*")]
    recipe += [Path(sources.__file__), Path(inline.__file__), Path(__file__)]
    return {f"firmware/{name}": text for name, text in package.items()} | {
        path.relative_to(_FIRMWARE.parent).as_posix(): path.read_text(encoding="utf-8")
        for path in recipe
    }


@contextlib.contextmanager
def _locked(work: Path) -> Iterator[None]:
    """Tests run side by side, and would each start the same build."""
    import fcntl

    work.mkdir(parents=True, exist_ok=True)
    with (work / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _stage(inputs: dict[str, str], folder: Path) -> None:
    """The build goes by file times, which a checkout may set back. Here only changes are new."""
    for path in list(folder.rglob("*.*")):
        if path.relative_to(folder).as_posix() not in inputs:
            path.unlink()
    for name, text in inputs.items():
        path = folder / name
        if not path.is_file() or path.read_text(encoding="utf-8") != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")


def _keep(build: Path, kept: Path) -> None:
    if (size := (build / "navrx.bin").stat().st_size) > FILES_OFFSET:
        raise InputError(f"the image has {size:,} bytes, and would overwrite the filesystem")
    part = kept.with_suffix(f".{os.getpid()}")
    part.mkdir(parents=True, exist_ok=True)
    for name in "navrx.bin", "navrx.elf":
        shutil.copy(build / name, part)
    part.replace(kept)
    for old in sorted(kept.parent.iterdir(), key=os.path.getmtime)[:-_KEPT_IMAGES]:
        shutil.rmtree(old)


def _run(work: Path, *command: object) -> str:
    # The compiler that emits the code decides which faults it has, so it is the pinned one.
    environment = {k: v for k, v in os.environ.items() if not k.startswith("MAKE")}
    environment["MICROPY_MPYCROSS"] = mpy_cross
    words = list(map(str, command))
    done = subprocess.run(words, cwd=work / "build", env=environment, capture_output=True)
    if done.returncode:
        (work / "build.log").write_bytes(done.stdout + done.stderr)
        raise InputError(f"{Path(words[0]).name} failed on the image: see {work / 'build.log'}")
    return done.stdout.decode(errors="replace")


def _build(work: Path) -> None:
    firmware, build = work / "source/firmware", work / "build"
    build.mkdir(exist_ok=True)
    if not (build / "Makefile").is_file():
        _run(
            work,
            *("cmake", "-S", _micropython_tree() / "ports/rp2", "-G", "Unix Makefiles"),
            *("-DMICROPY_BOARD=RPI_PICO", "-DPICO_NO_PICOTOOL=1"),
            f"-DMICROPY_FROZEN_MANIFEST={firmware / 'manifest.py'}",
            f"-DCMAKE_PROJECT_firmware_INCLUDE={firmware / 'image/image.cmake'}",
        )
    _run(work, "make", f"-j{os.cpu_count()}")
    _link_again(work, tomllib.loads((firmware / "image/placement.toml").read_text("utf-8")))
    _run(work, "arm-none-eabi-objcopy", "-O", "binary", "navrx.elf", "navrx.bin")


def _link_again(work: Path, placement: dict[str, list[str]]) -> None:
    """Each function and each constant has a section of its own, named after it."""
    command = shlex.split((work / "build/CMakeFiles/firmware.dir/link.txt").read_text())
    command[command.index("-o") + 1] = "navrx.elf"
    objects = [word for word in command if word.endswith((".o", ".obj"))]
    listings = _run(work, "arm-none-eabi-objdump", "-h", *objects).split("file format")[1:]
    with tempfile.TemporaryDirectory(prefix="navrx-") as folder:
        for n, (name, listing) in enumerate(zip(objects, listings, strict=True)):
            renames = [
                f"--rename-section={section}={_SECTIONS[place]}.{symbol}"
                for section, symbol in re.findall(r" (\.(?:text|rodata)\.(\S+))", listing)
                for place, patterns in placement.items()
                if any(fnmatch.fnmatchcase(symbol, pattern) for pattern in patterns)
            ]
            if renames:
                command[command.index(name)] = copy = f"{folder}/{n}-{Path(name).name}"
                _run(work, "arm-none-eabi-objcopy", *renames, name, copy)
        _run(work, *command)
