"""Which survey suits a request, and which of its stations is meant."""

from navrx_host.modes import MODES, SEARCH_HZ, Mode, mode_on
from navrx_host.recording.model import Recording
from navrx_host.survey import Station
from navrx_host.survey.bursts import find_bursts
from navrx_host.survey.carriers import find_carriers
from navrx_host.survey.notes import find_note
from navrx_host.survey.tones import find_stations

NEAR_HZ = SEARCH_HZ + 400  # The survey finds a station's frequency only to within 400 Hz.
_OVER_DB = 6


def survey(
    recording: Recording, audio_channel: int | None, mode: Mode | None, center_hz: float | None
) -> list[Station]:
    if mode and mode.in_bursts:
        return find_bursts(recording, seconds=10)
    stations = [] if mode and not mode.tones_hz else find_stations(recording, audio_channel)
    if not (stations or mode) and audio_channel is None:
        stations = find_bursts(recording)
    if stations and not mode and audio_channel is not None and not recording.source.is_pipe:
        return _beacon_over_hum(recording, audio_channel, stations[0]) or stations
    if stations or (mode and mode.tones_hz):
        return stations
    if audio_channel is not None:
        return find_note(recording, audio_channel)
    stations = find_carriers(recording)
    if center_hz and not mode:  # A keyed tone on a frequency of another service is not an aid.
        return [s for s in stations if s.mode and s.mode is mode_on(center_hz + s.offset_hz)]
    return stations


def _beacon_over_hum(recording: Recording, audio_channel: int, tone: Station) -> list[Station]:
    """Mains hum, or the beat of two beacons, can pass for an ILS's tone. But an ILS's ident is
    weaker than its tones, so Morse that is far stronger is a beacon's.
    """
    notes = [] if tone.mode is MODES["vor"] else find_note(recording, audio_channel)
    return [each for each in notes if each.mode and each.level_dbfs > tone.level_dbfs + _OVER_DB]


def choose(stations: list[Station], mode: Mode | None, offset_hz: float | None) -> Station | None:
    """The strongest near the offset. With none given: near the centre, or else anywhere."""
    if mode and not mode.tones_hz:
        # These modes may be unmodulated for a long time, so any carrier can be the one. Those that
        # were identified come first. A bare one at 0 Hz is likely the tuner's DC offset.
        wanted = sorted(stations, key=lambda station: not station.mode)
        if offset_hz is None and len(wanted) > 1:
            wanted = [station for station in wanted if station.mode or abs(station.offset_hz) > 2]
    else:
        wanted = [station for station in stations if station.mode and mode in (None, station.mode)]
    reaches_hz = (mode.near_hz, NEAR_HZ) if mode else (NEAR_HZ,)
    if offset_hz is None:
        wanted = [station for station in wanted if not station.is_ghost]
    near = (s for hz in reaches_hz for s in wanted if abs(s.offset_hz - (offset_hz or 0)) <= hz)
    return next(near, None) or (next(iter(wanted), None) if offset_hz is None else None)
