"""Settle which station of a recording to decode, and in which mode."""

from dataclasses import dataclass

from navrx.channels import com_reach_hz
from navrx_host.messages import InputError, note, warn
from navrx_host.modes import MODES, SEARCH_HZ, Mode, mode_on
from navrx_host.modes.aids.com import voice_channel_khz
from navrx_host.recording.model import Recording
from navrx_host.survey import Station
from navrx_host.survey.bursts import find_bursts
from navrx_host.survey.choice import NEAR_HZ, choose, survey
from navrx_host.survey.pulse_tuning import choose_transponder, may_be_pulsed
from navrx_host.survey.voice import listening_range
from navrx_host.survey.wanted import Wanted, as_meant, asked_mode, asked_offset, check_bandwidth

_USUAL_PITCH_HZ = 1_020


@dataclass(frozen=True)
class Tuning:
    """The station to decode. The firmware searches `search_hz` either side of `offset_hz`."""

    mode: Mode
    offset_hz: float
    center_hz: float | None
    others: list[Station]
    search_hz: int | None

    def name_others(self) -> str:
        return "; ".join(_name(station, self.center_hz) for station in self.others)


def place(offset_hz: float, center_hz: float | None) -> str:
    """A place in the recording, to the nearest kilohertz."""
    offset = f"{offset_hz / 1e3:+z.0f} kHz"
    return f"{(center_hz + offset_hz) / 1e6:.3f} MHz ({offset})" if center_hz else offset


def _name(station: Station, center_hz: float | None) -> str:
    where = place(station.offset_hz, center_hz)
    title = station.mode.title if station.mode else "a carrier"
    return f"{title} at {where}, {station.level_dbfs:.0f} dBFS"


def tune(recording: Recording, options: Wanted, audio_channel: int | None) -> Tuning:
    is_iq = audio_channel is None
    name_khz = voice_channel_khz(options.freq_hz)
    options = as_meant(options, recording)
    mode = asked_mode(options, recording, is_iq)
    check_bandwidth(mode or MODES["loc"], recording.rate_hz, is_iq)
    offset_hz = asked_offset(recording, options) if is_iq else 0.0
    center_hz = options.center_hz or recording.center_hz
    if options.freq_hz and offset_hz is not None:
        center_hz = options.freq_hz - offset_hz
    if is_iq and may_be_pulsed(recording, mode, center_hz):
        choice = choose_transponder(recording, options, mode, offset_hz)
        if choice:
            mode, offset_hz, others, found = choice
            return _with_others_named(Tuning(mode, offset_hz, center_hz, others, None), found)
    if mode and mode.audio_is_keyed_note and not is_iq:
        return _tune_to_note(recording, options, audio_channel, mode)
    if mode and offset_hz is not None and (recording.source.is_pipe or not is_iq):
        reach_hz = com_reach_hz(name_khz) if name_khz and mode is MODES["com"] else mode.search_hz
        return Tuning(mode, offset_hz, center_hz, [], reach_hz)
    return _tune_by_survey(recording, options, audio_channel, mode, offset_hz, center_hz, name_khz)


def _tune_to_note(
    recording: Recording, options: Wanted, audio_channel: int | None, mode: Mode
) -> Tuning:
    """In a beacon's audio, the offset is the pitch of the keyed note."""
    pitch_hz = options.offset_hz
    if pitch_hz and not 0 < pitch_hz < min(recording.rate_hz / 2, mode.most_if_hz):
        raise InputError(f"this audio can have no note of {pitch_hz:g} Hz: check --offset")
    if not pitch_hz:
        notes = survey(recording, audio_channel, mode, None)
        pitch_hz = notes[0].offset_hz if notes else _USUAL_PITCH_HZ
        if not notes:
            warn(f"no keyed note at the start: listening at {pitch_hz} Hz (--offset chooses)")
    return Tuning(mode, pitch_hz, None, [], None)


def _tune_by_survey(
    recording: Recording,
    options: Wanted,
    audio_channel: int | None,
    mode: Mode | None,
    offset_hz: float | None,
    center_hz: float | None,
    name_khz: int | None,
) -> Tuning:
    is_iq = audio_channel is None
    stations = survey(recording, audio_channel, mode, center_hz)
    if not is_iq and stations and stations[0].mode and stations[0].mode.audio_is_keyed_note:
        return Tuning(stations[0].mode, stations[0].offset_hz, None, [], None)
    chosen = choose(stations, mode, offset_hz)
    if not chosen and is_iq and not options.mode and mode in (MODES["vor"], MODES["loc"]):
        chosen = choose(find_bursts(recording), None, offset_hz)  # GBAS shares their channels.
        mode = None if chosen else mode
    if chosen and not mode:
        mode = chosen.mode
        assert mode
        check_bandwidth(mode, recording.rate_hz, is_iq)
    if offset_hz is None:
        offset_hz = chosen.offset_hz if chosen else 0.0
        if chosen and abs(offset_hz) > max(NEAR_HZ, mode.near_hz if mode else 0):
            note(f"nothing near the centre: decoding the strongest, {_name(chosen, center_hz)}")
            if options.freq_hz:
                warn("the tuner's frequency is unknown, so this may not be --freq: give --center")
    mode = mode or _guess_mode(recording.rate_hz, center_hz and center_hz + offset_hz, is_iq)
    search_hz = mode.search_hz
    if mode is MODES["com"] and (chosen or name_khz):
        asked_hz = offset_hz
        offset_hz, search_hz = listening_range(stations, chosen, asked_hz, name_khz)
        if chosen and abs(offset_hz - asked_hz) > search_hz:
            note(f"nothing on that very frequency: decoding {_name(chosen, center_hz)}")
        stations = [s for s in stations if abs(s.offset_hz - offset_hz) > search_hz]
    elif chosen and mode.near_hz < SEARCH_HZ:
        # Where channels lie close, the firmware must not be left to take the strongest.
        if abs(chosen.offset_hz - offset_hz) > mode.near_hz:
            note(f"nothing on that very frequency: decoding {_name(chosen, center_hz)}")
        offset_hz, search_hz = chosen.offset_hz, search_hz and round(mode.near_hz)
    others = [s for s in stations if s is not chosen and s.mode and not s.is_ghost]
    return _with_others_named(
        Tuning(mode, offset_hz, center_hz, others, search_hz), chosen is not None
    )


def _with_others_named(tuning: Tuning, found: bool) -> Tuning:
    """Name the other stations, if there are any."""
    if not tuning.others:
        return tuning
    missing = f"no {tuning.mode.title} recognised at {place(tuning.offset_hz, tuning.center_hz)}"
    lead = "also found" if found else f"{missing}, only"
    note(f"{lead}: {tuning.name_others()} (choose with --freq or --offset)")
    mirrored = None if found else choose(tuning.others, tuning.mode, -tuning.offset_hz)
    if mirrored:
        warn("there is such a station at the opposite offset: I and Q may be swapped")
    return tuning


def _guess_mode(rate_hz: float, frequency_hz: float | None, is_iq: bool) -> Mode:
    """A station may yet appear, so listen for the likeliest."""
    likeliest = (mode_on(frequency_hz or 0), *MODES.values())
    mode = next(
        mode for mode in likeliest if mode and mode.fits(rate_hz) and (is_iq or mode.takes_audio)
    )
    warn(f"no aid recognised at the start: listening for a {mode.title} (--mode chooses)")
    return mode
