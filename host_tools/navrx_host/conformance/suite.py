"""Choose clauses, and run them."""

import os
import re
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

import numpy as np

from navrx.modes import AnyReceiver, make_receiver
from navrx_host.conformance import (
    ac_00_31a,
    cao_103_27,
    do_195,
    icao,
    overload,
    sensitivity,
    shortfalls,
)
from navrx_host.conformance.rig import AS_IT_STARTS, CHANNELS_HZ, Rig
from navrx_host.conformance.rows import Row, Standard
from navrx_host.messages import InputError

STANDARDS = (
    cao_103_27.STANDARD,
    do_195.STANDARD,
    ac_00_31a.STANDARD,
    icao.STANDARD,
    overload.STANDARD,
    sensitivity.STANDARD,
)

_MOST_JOBS = 4  # By default. Each takes about half a gigabyte.
_FEW_CLAUSES = 4  # These are done before other processes would have started.

Clause = tuple[Standard, str]


def _words(text: str) -> list[str]:
    return re.findall(r"[a-z]+|\d+", text.lower())


def _matches(wanted: list[str], standard: Standard, clause: str) -> bool:
    """Whether `wanted` is the start of the clause's name, or a part within it."""
    title = _words(standard.name)
    names = (start + _words(clause) for start in (title, title[:1], []))
    return any(all(a == b for a, b in zip(wanted, name, strict=False)) for name in names)


def select(only: Sequence[str] = ()) -> list[Clause]:
    """All clauses, or those named, as in `DO-195`, `4.4` or `cao 4.4`."""
    clauses = [(standard, clause) for standard in STANDARDS for clause in standard.procedures]
    for text in only:
        if not _words(text) or not any(_matches(_words(text), *each) for each in clauses):
            names = ", ".join(standard.name for standard in STANDARDS)
            raise InputError(f"--only {text!r} names no clause: give a number, or one of {names}")
    return [c for c in clauses if not only or any(_matches(_words(text), *c) for text in only)]


def run(
    standard: Standard, clause: str, make: Callable[..., AnyReceiver] = make_receiver
) -> list[Row]:
    """The noise is seeded by the clause, so a row is the same whatever else is run."""
    seeds = np.random.default_rng(zlib.crc32(f"{standard.name} {clause}".encode()))
    rig = Rig(standard.mode, CHANNELS_HZ[standard.mode], seeds, make, AS_IT_STARTS)
    return [shortfalls.marked(standard.name, row) for row in standard.procedures[clause](rig)]


def _run_named(name: str, clause: str) -> list[Row]:
    """A Standard holds closures, which cannot be sent to another process."""
    return run(next(each for each in STANDARDS if each.name == name), clause)


@contextmanager
def running(clauses: Sequence[Clause], jobs: int | None = None) -> Iterator[Iterator[list[Row]]]:
    """The rows of each clause in turn, made by so many processes."""
    jobs = jobs or min(os.cpu_count() or 1, _MOST_JOBS)
    if jobs == 1 or len(clauses) <= _FEW_CLAUSES:
        yield (run(*each) for each in clauses)
        return
    pool = ProcessPoolExecutor(jobs)
    try:
        yield pool.map(_run_named, [s.name for s, _ in clauses], [c for _, c in clauses])
    finally:
        pool.shutdown(cancel_futures=True)
