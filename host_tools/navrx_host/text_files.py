"""The text files that users bring, each with a limit, so that a recording given by mistake is
refused at once.
"""

from pathlib import Path

from navrx_host.messages import InputError


def read_text_file(path: Path, most_mb: int, what: str) -> bytes:
    """A pipe or a device has no size, so it is read only as far as the limit."""
    most_bytes = most_mb * 1_000_000
    if path.stat().st_size <= most_bytes:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
        if len(data) <= most_bytes:
            return data
    raise InputError(f"{path} is over {most_mb} MB, the limit for {what}: is it the right file?")


def ascii_of(data: bytes) -> bytes:
    """Without its zeros, ASCII that PowerShell or Notepad saved as UTF-16 is ASCII again."""
    return data.replace(b"\0", b"")
