"""Where an NMEA log says the receiver was, as the firmware reads it."""

import bisect
import itertools
import re
from pathlib import Path

from navrx.gnss.nmea import Nmea
from navrx_host.messages import InputError, warn
from navrx_host.text_files import ascii_of, read_text_file

_MOST_MB = 200  # Two days of a module that fills its line at 9,600 baud.
# Only what may be a sentence goes to the firmware's reader, which takes a byte at a time.
_SENTENCE = re.compile(rb"\$[ -#%-~]{0,118}?\*[ -#%-~]{2}")
_DAY_MS = 86_400_000
# A module counts from a default time until it hears a satellite, and then sets its clock. So
# before the first fix, a step backwards or of over a minute is taken as one epoch.
_LONGEST_BLIND_MS = 60_000
_EPOCH_MS = 1_000
_LONGEST_GAP_S = 10
_HOLD_S = 1
_TURN_UDEG = 360_000_000

Position = tuple[int, int]
"""Latitude and longitude in microdegrees."""


class Track:
    """Times are seconds from the log's first time of day, and run on through midnight."""

    def __init__(self, path: Path) -> None:
        self._times_s: list[float] = []
        self._positions: list[Position | None] = []
        nmea = Nmea()
        fix, last_ms, elapsed_ms, has_fixed = nmea.fix, None, 0, False
        text = ascii_of(read_text_file(path, _MOST_MB, "an NMEA log"))
        for byte in itertools.chain.from_iterable(each[0] for each in _SENTENCE.finditer(text)):
            if not nmea.take(byte) or fix.time_ms is None:
                continue
            if last_ms is not None:
                step_ms = (fix.time_ms - last_ms + _DAY_MS // 2) % _DAY_MS - _DAY_MS // 2
                is_set = not has_fixed and not 0 <= step_ms <= _LONGEST_BLIND_MS
                elapsed_ms += _EPOCH_MS if is_set else step_ms
            has_fixed |= fix.latitude_udeg is not None
            last_ms = fix.time_ms
            if fix.latitude_udeg is None or fix.longitude_udeg is None:
                self._add(elapsed_ms / 1000, None)
            else:
                self._add(elapsed_ms / 1000, (fix.latitude_udeg, fix.longitude_udeg))
        if not nmea.sentences:
            raise InputError(f"{path} holds no NMEA sentence with a good checksum")
        if not any(self._positions):
            raise InputError(f"{path} holds no fix, or only simulated or estimated ones")
        if nmea.bad_sentences:
            warn(f"{path}: left out {nmea.bad_sentences} sentences with a wrong checksum")

    def _add(self, t_s: float, position: Position | None) -> None:
        if not self._times_s or t_s > self._times_s[-1]:
            self._times_s.append(t_s)
            self._positions.append(position)
        elif t_s == self._times_s[-1]:
            self._positions[-1] = position

    def at(self, t_s: float) -> Position | None:
        """On the line between two fixes up to 10 s apart. The last before a gap holds for 1 s."""
        index = bisect.bisect_right(self._times_s, t_s)
        if not index or not (before := self._positions[index - 1]):
            return None
        since_s = t_s - self._times_s[index - 1]
        if index < len(self._times_s) and (after := self._positions[index]):
            gap_s = self._times_s[index] - self._times_s[index - 1]
            if gap_s <= _LONGEST_GAP_S:
                north, share = after[0] - before[0], since_s / gap_s
                east = (after[1] - before[1] + _TURN_UDEG // 2) % _TURN_UDEG - _TURN_UDEG // 2
                return before[0] + round(share * north), before[1] + round(share * east)
        return before if since_s <= _HOLD_S else None
