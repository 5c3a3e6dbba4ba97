"""The text file that a PortaPack writes beside each capture, with its rate and centre."""

import re
from dataclasses import replace
from pathlib import Path

from navrx_host.recording.names import NameFacts
from navrx_host.text_files import ascii_of, read_text_file

_CAPTURES = (".c8", ".c16")
_MOST_MB = 1  # It has two lines, or five with a position.


def find_sidecar(capture: Path | None) -> Path | None:
    if not capture or capture.suffix.lower() not in _CAPTURES:
        return None
    return next((p for p in map(capture.with_suffix, (".TXT", ".txt")) if p.is_file()), None)


def with_sidecar(named: NameFacts, path: Path) -> NameFacts:
    """What the sidecar does not say is left as the capture's name has it."""
    text = ascii_of(read_text_file(path, _MOST_MB, "a PortaPack's settings"))
    line = rb"(?im)^\W*(sample_rate|center_frequency)[ \t]*=[ \t]*(\d{1,12})\W*$"
    said = {key.lower(): int(value) for key, value in re.findall(line, text.replace(b"\r", b"\n"))}
    return replace(
        named,
        rate_hz=said.get(b"sample_rate") or named.rate_hz,
        center_hz=said.get(b"center_frequency") or named.center_hz,
    )
