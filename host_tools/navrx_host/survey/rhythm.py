"""Tell a beacon's Morse from other keying, such as a time signal's or a data link's.

Each function takes the size of one spectral line, every STEP_S.
"""

from collections.abc import Iterable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from navrx_host.dsp import stages
from navrx_host.dsp.stages import Frames

RATE_HZ = 12_000
BIN_HZ = 25
STEP_S = 0.02
_WINDOW = RATE_HZ // BIN_HZ

_DOTS_S = np.arange(0.08, 0.2, 0.005)
_LONGEST_MARK_S = 0.7  # Anything longer is a long dash, or a pause.
_MOST_MARKS = 20  # Of one ident.
_LEAST_FIT = 0.8  # Static spoils some marks.

Sizes = NDArray[np.floating]


def spectra_of(
    pieces: Iterable[Frames], rate_hz: float, columns: int
) -> NDArray[np.complexfloating]:
    """A row for every STEP_S of I/Q or audio, with a column for every BIN_HZ."""
    frames = np.concatenate(
        [np.zeros((0, columns), np.float32)]
        + [
            each.reshape(-1, columns)
            for each in stages.resample(pieces, rate_hz, RATE_HZ, columns)
        ]
    )
    if len(frames) < _WINDOW:
        return np.zeros((0, _WINDOW), complex)
    samples = frames.view(np.complex64)[:, 0] if columns == 2 else frames[:, 0]
    rows = sliding_window_view(samples, _WINDOW)[:: round(STEP_S * RATE_HZ)]
    return np.fft.fft(rows * np.hanning(_WINDOW))


def key_down(sizes: Sizes) -> NDArray[np.bool_]:
    """Where the line is above half its height. A median over 0.1 s takes out static."""
    smooth = np.median(sliding_window_view(np.pad(sizes, 2, "edge"), 5), axis=1)
    return smooth > np.percentile(smooth, 99.5) / 2


def runs_s(on: NDArray[np.bool_]) -> tuple[Sizes, NDArray[np.bool_]]:
    """The length of each run, and whether it is on."""
    starts = np.flatnonzero(np.diff(on, prepend=not on[0]))
    return np.diff(starts, append=len(on)) * STEP_S, on[starts]


def count_marks(sizes: Sizes) -> int:
    """The whole dots and dashes. There are none unless the line falls far between them."""
    on = key_down(sizes)
    if on.all() or not on.any() or np.median(sizes[~on]) > np.median(sizes[on]) / 3:
        return 0
    lengths_s, is_mark = runs_s(on)
    return int(np.sum((is_mark & (lengths_s < _LONGEST_MARK_S))[1:-1]))


def is_morse(sizes: Sizes, fewest_marks: int) -> bool:
    """Dots and dashes of one speed, in short groups with pauses or long dashes between."""
    if count_marks(sizes) < fewest_marks:
        return False
    on = key_down(sizes)
    low, usual, high = np.percentile(sizes[on], [25, 50, 75])
    if high - low > 0.4 * usual:  # The marks are bursts of something faster.
        return False
    lengths_s, is_mark = runs_s(on)
    is_long = lengths_s >= _LONGEST_MARK_S
    groups = np.diff(np.flatnonzero(is_long), prepend=-1, append=len(is_long))
    if not is_long.any() or groups.max() > 2 * _MOST_MARKS or _has_an_edge_each_second(on):
        return False
    is_short = ~is_long
    is_short[[0, -1]] = False
    is_short[1:-1] &= ~(is_long[:-2] & is_long[2:] & (lengths_s[1:-1] < _DOTS_S[0]))  # Static.
    if not is_short.any():
        return False
    dots = lengths_s[is_short] / _DOTS_S[:, None]
    fits = (abs(dots - 1) < 0.35) | ((dots > 2.4) & ((dots < 3.6) | ~is_mark[is_short]))
    return bool(fits.mean(axis=1).max() >= _LEAST_FIT)


def _has_an_edge_each_second(on: NDArray[np.bool_]) -> bool:
    """A time code's pulses differ in length, but all start or all end on the second."""
    steps = np.diff(on.astype(int))
    for direction in (1, -1):
        apart_s = np.diff(np.flatnonzero(steps == direction)) * STEP_S
        if len(apart_s) >= 3 and np.mean(abs(apart_s - 1) < 1.5 * STEP_S) >= 0.7:
            return True
    return False


def repeats_each_second(sizes: Sizes) -> bool:
    """As a time signal's ticks do, under whatever else it sends."""
    lag, steps = round(1 / STEP_S), np.diff(sizes)
    if len(steps) < 3 * lag or abs(steps).max() < 0.1 * sizes.mean():
        return False
    return bool(steps[lag:] @ steps[:-lag] > 0.3 * (steps @ steps))
