"""Writes the list of stations that the firmware reads, and installs it on a Pico."""

import datetime
import hashlib
import io
import struct
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from navrx.gnss import stations
from navrx_host.gnss.navaids import Navaid, read_list_file, read_navaids
from navrx_host.messages import InputError

_CHUNK_BYTES = 1_024
_PLAIN = {"ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th"}
_PLAIN |= {letter.upper(): plain.title() for letter, plain in _PLAIN.items() if letter != "ß"}
_PLAIN |= {"\N{LATIN SMALL LETTER DOTLESS I}": "i", "\N{RIGHT SINGLE QUOTATION MARK}": "'"}


def _ascii(name: str) -> bytes:
    """The handheld's font has no accents."""
    parts = unicodedata.normalize("NFKD", name)
    kept = (_PLAIN.get(c, c) for c in parts if c.isprintable() and not unicodedata.combining(c))
    return "".join(kept).encode("ascii", errors="replace")


def _record(navaid: Navaid) -> bytes:
    variation_deg, source = 0.0, stations.UNKNOWN
    if navaid.slaved_variation_deg is not None:
        variation_deg, source = navaid.slaved_variation_deg, stations.SLAVED
    elif navaid.local_variation_deg is not None:
        variation_deg, source = navaid.local_variation_deg, stations.LOCAL
    return struct.pack(
        stations.RECORD,
        round(navaid.latitude_deg * 1e6),
        round(navaid.longitude_deg * 1e6),
        navaid.frequency_khz,
        round(variation_deg * 100),
        source,
        stations.KINDS.index(navaid.kind),
        navaid.ident.encode(),
        _ascii(navaid.name),
    )


def pack(navaids: Iterable[Navaid], date: datetime.date) -> bytes:
    """Rows that say the same are stored once."""
    records = list(dict.fromkeys(map(_record, navaids)))
    size, stamp = struct.calcsize(stations.RECORD), int(f"{date:%Y%m%d}")
    header = (stations.MAGIC, stations.VERSION, size, stamp, len(records))
    return struct.pack(stations.HEADER, *header) + b"".join(records)


def is_stored(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(stations.MAGIC)) == stations.MAGIC


def file_date(path: Path) -> datetime.date:
    return datetime.date.fromtimestamp(path.stat().st_mtime)


def open_list(path: Path) -> tuple[int, list[stations.Station]]:
    """The date and stations of a file that `navrx stations` wrote, or one that it would read."""
    data = (
        read_list_file(path) if is_stored(path) else pack(read_navaids(path)[0], file_date(path))
    )
    try:
        listed = stations.StationList(io.BytesIO(data))
        return listed.date, [listed.station(index) for index in range(listed.count)]
    except ValueError as error:
        raise InputError(f"{path}: {error}: make it again with `navrx stations`") from error


def install(path: Path, port: str) -> None:
    """The old list stays until the new one is whole: a rename in littlefs is atomic."""
    from navrx_host.device.usb.port import on_the_wire, open_port, raw_repl

    data, partial = path.read_bytes(), stations.PATH + ".new"
    try:
        with open_port(None if port == "auto" else port) as pico, raw_repl(pico), on_the_wire():
            pico.fs_writefile(partial, data, _CHUNK_BYTES)
            if pico.fs_hashfile(partial, "sha256") != hashlib.sha256(data).digest():
                raise InputError("it was damaged on its way: run this again")
            pico.exec(f"import os; os.rename({partial!r}, {stations.PATH!r})")
    except InputError as error:
        cause = str(error).replace("--port", "--install PORT")
        raise InputError(f"{path} is written, but not installed: {cause}") from None
