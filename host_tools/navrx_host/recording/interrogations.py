"""The file of another set's interrogations: text, with one time in seconds on each line."""

import io
import math
import re
from array import array
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from navrx_host.messages import InputError, warn
from navrx_host.text_files import read_text_file

_HEADER = "# navrx interrogations"
_VERSION = "1"
_MOST_MB = 200  # A day of searching at 150 a second.
_LEAST_INTERVAL_S = 1e-3  # The fastest search leaves 6.7 ms on average (AC 00-31A 176).
_LEAST_JITTER_S = 50e-6  # The firmware passes over steadier ones.


def write_interrogations(path: Path, times_s: Iterable[float]) -> None:
    lines = "".join(f"{t_s:.9f}\n" for t_s in times_s)
    path.write_text(f"{_HEADER} {_VERSION}\n{lines}", encoding="utf-8")


def read_interrogations(path: Path) -> NDArray[np.float64]:
    """It may have been through a spreadsheet: a heading, quotes and decimal commas are allowed."""
    data = read_text_file(path, _MOST_MB, "interrogations")
    encoding = "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    times_s = array("d")
    may_be_heading = True
    with io.TextIOWrapper(io.BytesIO(data), encoding, "replace") as file:
        for number, line in enumerate(file, 1):
            text, where = line.strip('",; \t\r\n'), f"{path.name}, line {number}"
            if text.startswith(_HEADER) and text.removeprefix(_HEADER).strip() != _VERSION:
                raise InputError(f"{where}: only version {_VERSION} of this format can be read")
            if not text or text.startswith("#"):
                continue
            if not (may_be_heading and re.fullmatch(r"[^\W\d][\w ()\[\]/,]*", text)):
                times_s.append(_time_s(text, times_s[-1] if times_s else -math.inf, where))
            may_be_heading = False
    if not times_s:
        raise InputError(f"{path.name} has no interrogations: give a time in seconds on each line")
    _warn_if_useless(path.name, np.array(times_s))
    return np.array(times_s)


def _time_s(text: str, last_s: float, where: str) -> float:
    try:
        t_s = float(text.replace(",", "."))
    except ValueError:
        t_s = math.nan
    if not math.isfinite(t_s):
        raise InputError(f"{where}: {text[:16]!r} is not a time in seconds")
    if t_s - last_s < _LEAST_INTERVAL_S:
        raise InputError(
            f"{where}: times must ascend by 1 ms or more; give each pair's first pulse only"
        )
    return t_s


def _warn_if_useless(name: str, times_s: NDArray[np.float64]) -> None:
    if len(times_s) < 3:
        warn(f"{name} has too few interrogations for a distance")
    elif np.median(np.diff(times_s)) > 1:
        warn(f"the interrogations in {name} are over a second apart: are its times in seconds?")
    elif np.median(np.abs(np.diff(times_s, 2))) < _LEAST_JITTER_S:
        warn(
            f"the interrogations in {name} have no jitter, so their replies cannot be told from "
            "another aircraft's: there will be no distance"
        )
