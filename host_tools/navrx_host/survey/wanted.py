"""Which station the user asks for, checked against what the recording can give."""

from dataclasses import dataclass, replace
from pathlib import Path

from navrx_host.messages import InputError
from navrx_host.modes import MODES, Mode, mode_on
from navrx_host.modes.aids.com import carrier_hz
from navrx_host.modes.aids.dme import reply_hz
from navrx_host.recording.layout import ADF_CHANNELS
from navrx_host.recording.model import Recording
from navrx_host.units import format_si


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What is None is left for the survey to find."""

    mode: str | None = None
    freq_hz: float | None = None  # The station's.
    center_hz: float | None = None  # The tuner's.
    offset_hz: float | None = None  # The station's less the tuner's.
    interrogations: Path | None = None  # With these, the station is a DME or a TACAN.


def check_bandwidth(mode: Mode, rate_hz: float, is_iq: bool) -> None:
    if not mode.fits(rate_hz):
        band = format_si(mode.reach_hz * (2 if is_iq else 1))
        raise InputError(
            f"{format_si(rate_hz, 'S/s')} is too low for the {mode.title}, which needs {band} of "
            f"{'' if is_iq else 'audio '}bandwidth: check --rate, or record at "
            f"{format_si(2 * mode.reach_hz, 'S/s')} or more"
        )


def as_meant(options: Wanted, recording: Recording) -> Wanted:
    """With the frequencies that the typed ones stand for.

    An NDB typed as 330 is in kilohertz, a DME may be named by its paired VHF channel, and an
    8.33 kHz channel's name is not its frequency.
    """
    if options.mode in ("ndb", "adf") or recording.channels == ADF_CHANNELS:
        freq_hz, center_hz = (
            hz and (hz / 1e3 if hz > 150e6 else hz) for hz in (options.freq_hz, options.center_hz)
        )
        return replace(options, freq_hz=freq_hz, center_hz=center_hz)
    if options.freq_hz and (options.mode in ("dme", "tacan") or options.interrogations):
        return replace(options, freq_hz=reply_hz(options.freq_hz))
    return replace(options, freq_hz=options.freq_hz and carrier_hz(options.freq_hz))


def asked_mode(options: Wanted, recording: Recording, is_iq: bool) -> Mode | None:
    """The mode that was named, or that the channel or the number of antennas implies."""
    has_loops = recording.channels == ADF_CHANNELS
    mode = MODES.get(options.mode or ("adf" if has_loops else ""))
    if not mode and options.freq_hz and not (mode := mode_on(options.freq_hz)):
        raise InputError(
            f"{format_si(options.freq_hz)} is no aid's channel: check --freq, or give --mode"
        )
    if mode and has_loops != (mode.antennas > 1):
        raise InputError(
            f"an ADF recording has six channels and no other has; {recording.name} has "
            f"{recording.channels}: check --mode"
        )
    if mode and not is_iq and not mode.takes_audio:
        raise InputError(
            f"the {mode.title} needs I/Q, and this is audio: check --mode, or give --iq"
        )
    return mode


def asked_offset(recording: Recording, options: Wanted) -> float | None:
    """From the centre of the recording. None if what was given does not fix it."""
    offset_hz, center_hz = options.offset_hz, options.center_hz or recording.center_hz
    if options.freq_hz and center_hz:
        if offset_hz is None:
            offset_hz = options.freq_hz - center_hz
        elif options.center_hz and abs(options.freq_hz - center_hz - offset_hz) > 1:
            raise InputError("--offset is not --freq minus --center: give two of the three")
    edge_hz = recording.rate_hz / 2
    if offset_hz is None or abs(offset_hz) < edge_hz:
        return offset_hz
    base_hz, to_check = 0.0, "--offset"
    if options.offset_hz is None and center_hz:
        base_hz, to_check = center_hz, "--freq, --center"
    raise InputError(
        f"{format_si(base_hz + offset_hz)} is outside the recording, which spans "
        f"{format_si(base_hz - edge_hz)} to {format_si(base_hz + edge_hz)}: "
        f"check {to_check} and --rate"
    )
