"""Puts the image on the DME add-on's Pico, whose firmware does not come as files.

Its BOOTSEL button is inside the case, so MicroPython is asked to start the boot loader.
"""

import glob
import time
from pathlib import Path

from mpremote.transport_serial import SerialTransport

import navrx
from navrx_host.device import image
from navrx_host.device.bundle import firmware_sources, uf2
from navrx_host.device.sources import DETECT
from navrx_host.device.usb.install import (
    Installation,
    check_micropython,
    installed_image,
    refuse_if_newer,
)
from navrx_host.device.usb.port import on_the_wire
from navrx_host.messages import InputError

# Where Linux and macOS mount the boot loader's drive.
MOUNTS = ("/media/RPI-RP2*", "/media/*/RPI-RP2*", "/run/media/*/RPI-RP2*", "/Volumes/RPI-RP2*")
PATIENCE_S = 20.0
_NAME = "navrx.uf2"


def is_dme_add_on(transport: SerialTransport) -> bool:
    """`transport` must be at the raw REPL. No pin is driven."""
    check_micropython(transport)
    with on_the_wire():
        transport.exec(firmware_sources()[DETECT])
        return transport.eval("is_dme_add_on()")


def install_image(transport: SerialTransport) -> Installation:
    version, found = check_micropython(transport), installed_image(transport)
    if found and found.is_this_firmware():
        return Installation(version, [], [], 0, None, found.version)
    if found:
        refuse_if_newer(found)
    if missing := image.what_is_missing():
        raise InputError(
            f"this is the DME add-on's Pico, which takes only the image. Building that needs "
            f"{missing}: see docs/flashing.md"
        )
    content, others = uf2(), _drives()
    with on_the_wire():
        transport.exec_raw_no_follow("import machine; machine.bootloader()")
    (_new_drive(others) / _NAME).write_bytes(content)
    return Installation(version, [_NAME], [], 0, None, navrx.__version__)


def _drives() -> set[Path]:
    return {Path(name).parent for each in MOUNTS for name in glob.glob(f"{each}/INFO_UF2.TXT")}


def _new_drive(others: set[Path]) -> Path:
    """A drive that was there before is another Pico's."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        if new := _drives() - others:
            return new.pop()
        time.sleep(0.1)
    raise InputError(
        "the DME add-on's Pico is in its boot loader, but its drive RPI-RP2 is not mounted: "
        "run `make uf2`, and copy build/navrx.uf2 to it"
    )
