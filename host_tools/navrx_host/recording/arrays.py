"""A NumPy array as a recording."""

from collections.abc import Iterator

import numpy as np

from navrx_host.messages import InputError
from navrx_host.recording.encoding import Encoding
from navrx_host.recording.hints import Hints
from navrx_host.recording.model import Recording
from navrx_host.recording.opening import check_rate
from navrx_host.recording.source import READ_BYTES, Source


class _ArraySource(Source):
    def __init__(self, frames: np.ndarray) -> None:
        self.path, self.name, self.size_bytes = None, "the array", frames.nbytes
        self.is_pipe = self.last_pass = False
        self._frames = frames

    def read(self) -> Iterator[bytes]:
        count = max(READ_BYTES // self._frames[0].nbytes, 1)
        for start in range(0, len(self._frames), count):
            yield self._frames[start : start + count].tobytes()


def open_array(samples: np.ndarray, options: Hints) -> Recording:
    """A row is a frame. Complex numbers are I and Q, and integers fill their type's range."""
    if options.rate_hz is None:
        raise InputError("an array does not say its sample rate: give rate_hz")
    check_rate(options.rate_hz)
    kind, is_complex = samples.dtype.kind, samples.dtype.kind == "c"
    size_bytes = samples.dtype.itemsize // (1 + is_complex)
    if size_bytes not in {"c": (4, 8), "f": (4, 8), "i": (1, 2, 4), "u": (1, 2, 4)}.get(kind, ()):
        raise InputError(f"an array of {samples.dtype} cannot be decoded: convert it to floats")
    if samples.ndim not in (1, 2) or not samples.size:
        raise InputError(f"an array of shape {samples.shape} has no rows of samples")
    source = _ArraySource(samples.reshape(len(samples), -1))
    return Recording(
        source,
        source.read,
        Encoding("f" if is_complex else kind, size_bytes, samples.dtype.str[0].replace("|", "<")),
        channels=samples.size // len(samples) * (1 + is_complex),
        is_iq=is_complex or None,
        rate_hz=options.rate_hz,
        center_hz=options.center_hz,
        payload_bytes=samples.nbytes,
    )
