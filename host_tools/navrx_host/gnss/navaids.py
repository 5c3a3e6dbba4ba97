"""Reads OurAirports' navaids.csv, also as a spreadsheet has saved it."""

import codecs
import csv
import io
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from navrx.gnss.stations import KINDS
from navrx_host.messages import InputError, warn
from navrx_host.text_files import read_text_file

_NEEDED = ("ident", "type", "frequency_khz", "latitude_deg", "longitude_deg")
_MOST_MB = 50  # The whole world's list is 1.5 MB.
_HEADER_WITHIN_LINES = 20
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_THOUSANDS = re.compile(r"(\d|1[0-3]\d)[.,](\d{3})([.,]0+)?")  # 1,230 and 114.850, not 362.500.
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


@dataclass(frozen=True)
class Navaid:
    ident: str
    name: str
    kind: str
    frequency_khz: int
    latitude_deg: float
    longitude_deg: float
    country: str
    slaved_variation_deg: float | None
    local_variation_deg: float | None


def read_navaids(path: Path, encoding: str | None = None) -> tuple[list[Navaid], int]:
    """The stations, and the number of rows that were left out with a warning."""
    lines = io.StringIO(_text(path, encoding), newline="").readlines()
    start, delimiter, names = _header(path, lines)
    rows = csv.reader(lines[start + 1 :], delimiter=delimiter, skipinitialspace=delimiter != "\t")
    navaids, faults = [], []
    try:
        for row in rows:
            cells = [cell.strip() for cell in row]
            if not any(cells) or list(map(_column_name, cells)) == names:
                continue
            try:
                if any(cells[len(names) :]):
                    raise ValueError("it has more cells than the header")
                navaids.append(_navaid(dict(zip(names, cells, strict=False))))
            except ValueError as error:
                faults.append(f"line {start + 1 + rows.line_num}: {error}")
    except csv.Error as error:
        raise InputError(f"{path} line {start + 1 + rows.line_num}: {error}") from error
    if not navaids:
        raise InputError(f"{path} holds no station" + "".join(f": {each}" for each in faults[:1]))
    for fault in faults[:5]:
        warn(f"left out {path} {fault}")
    if faults[5:]:
        warn(f"left out {len(faults) - 5} more rows of {path}")
    return navaids, len(faults)


def read_list_file(path: Path) -> bytes:
    return read_text_file(path, _MOST_MB, "a station list")


def _text(path: Path, encoding: str | None) -> str:
    data = read_list_file(path)
    if data.startswith(_WORKBOOKS):
        raise InputError(f"{path} is a workbook or an archive: save the list as CSV")
    encoding = encoding or next((name for bom, name in _BOMS.items() if data.startswith(bom)), "")
    if not encoding and b"\0" in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff")
    except LookupError as error:
        raise InputError(f"there is no text encoding {encoding!r}: check --encoding") from error
    except UnicodeError as error:
        if encoding:
            raise InputError(f"{path} is not {encoding} text: check --encoding") from error
    text = data.decode("cp1252", errors="replace")
    if "\0" not in text:
        warn(f"{path} is not UTF-8, so names are read as Windows-1252: --encoding chooses")
    return text


def _column_name(cell: str) -> str:
    return re.sub(r"[\s_-]+", "_", cell.strip(" \t\r\n\"'\xa0").lower())


def _header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """A title or a `sep=` line may stand above it. Its delimiter is the file's."""
    fewest = list(_NEEDED)
    for index, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in ",;\t|":
            names = [_column_name(cell) for cell in line.split(delimiter)]
            missing = [name for name in _NEEDED if name not in names]
            if not missing:
                return index, delimiter, names
            fewest = min(fewest, missing, key=len)
    raise InputError(
        f"{path} has no column {', '.join(fewest)}: lay it out as OurAirports' navaids.csv"
    )


def _number(row: dict[str, str], name: str, low: float, high: float) -> float | None:
    typed = row.get(name, "")
    text = re.sub(r"[\s'\u2019°]", "", unicodedata.normalize("NFKC", typed)).lower()
    text = re.sub(r"^\((.+)\)$|^(.+)-$", r"-\1\2", text.replace("−", "-"))  # As accountants write.
    if not text:
        return None
    if name == "frequency_khz" and (grouped := _THOUSANDS.fullmatch(text)):
        text = grouped[1] + grouped[2]
    text = text.replace(",", ".")
    if not (_NUMBER.fullmatch(text) and low <= float(text) <= high):
        raise ValueError(f"{name} is {typed!r}, not a number from {low:g} to {high:g}")
    return float(text)


def _needed(row: dict[str, str], name: str, low: float, high: float) -> float:
    if (value := _number(row, name, low, high)) is None:
        raise ValueError(f"{name} is empty")
    return value


def _navaid(row: dict[str, str]) -> Navaid:
    ident = "".join(row.get("ident", "").upper().split())
    if not re.fullmatch("[A-Z0-9]{1,8}", ident):
        raise ValueError(f"ident is {row.get('ident', '')!r}, not 1 to 8 letters or digits")
    kind = re.sub(r"[\s/_-]+", "-", row.get("type", "").upper())
    if kind not in KINDS:
        raise ValueError(f"type is {row.get('type', '')!r}, not one of {', '.join(KINDS)}")
    band_khz = (100, 2_000) if kind.startswith("NDB") else (108_000, 136_000)
    return Navaid(
        ident,
        " ".join(row.get("name", "").split()),
        kind,
        round(_needed(row, "frequency_khz", *band_khz)),
        _needed(row, "latitude_deg", -90, 90),
        _needed(row, "longitude_deg", -180, 180),
        row.get("iso_country", "").upper(),
        _number(row, "slaved_variation_deg", -180, 180),
        _number(row, "magnetic_variation_deg", -180, 180),
    )
