"""`navrx channel`: what a frequency or a DME channel is for, and what is paired with it."""

import json
import re
from typing import Annotated, Any

import typer

from navrx import channels
from navrx_host.commands.options import JsonFlag
from navrx_host.messages import InputError
from navrx_host.modes import MODES
from navrx_host.modes.aids.com import voice_channel_khz
from navrx_host.units import parse_frequency

_LABELS = {
    "vhf_mhz": "VOR or localizer, MHz",
    "glide_path_mhz": "Glide path, MHz",
    "dme_channel": "DME channel",
    "interrogation_mhz": "Interrogation, MHz",
    "reply_mhz": "Reply, MHz",
    "channel_name": "Channel name",
    "spacing_khz": "Spacing, kHz",
    "frequency_mhz": "Frequency, MHz",
}
_DME = [(number, code) for number in range(1, channels.DME_CHANNELS + 1) for code in "XY"]


def channel(
    wanted: Annotated[str, typer.Argument(metavar="FREQ|CHANNEL", help="Such as 110.30 or 40X.")],
    as_json: JsonFlag = False,
) -> None:
    """Name the aid on a frequency or DME channel, and its pairings."""
    try:
        facts = _look_up(wanted)
    except ValueError as error:
        raise InputError(f"{wanted}: {error}") from error
    if as_json:
        print(json.dumps(facts))
        return
    print(f"{'Aid':23}{MODES[facts['mode']].title if facts['mode'] != 'dme' else 'DME or TACAN'}")
    for key, label in _LABELS.items():
        if (value := facts.get(key)) is not None:
            is_dial = key in ("vhf_mhz", "glide_path_mhz")
            print(f"{label:23}{value:.2f}" if is_dial else f"{label:23}{value}")


def _look_up(wanted: str) -> dict[str, Any]:
    if match := re.fullmatch(r"\s*(?:ch)?\s*(\d{1,3})\s*([xy])\s*", wanted.lower()):
        return _pairings(int(match[1]), match[2].upper())
    hz = parse_frequency(wanted)
    khz = voice_channel_khz(hz) or round(hz / 1e3)
    for number, code in _DME:
        if khz == 1_000 * channels.dme_mhz(number, code)[1]:
            return _pairings(number, code) | {"mode": "dme"}
    mode = channels.mode_on(khz)
    if mode is None:
        raise ValueError("that is no aid's or voice channel; try 110.30, 40X or 350kHz")
    if dme := channels.dme_channel(channels.localizer_khz(khz) or khz):
        return _pairings(*dme) | {"mode": mode}
    if carrier_hz := channels.com_hz(khz):
        return {
            "mode": mode,
            "channel_name": f"{khz / 1e3:.3f}",
            "spacing_khz": 8.33 if khz % 25 else 25,
            "frequency_mhz": carrier_hz / 1e6,
        }
    return {"mode": mode, "frequency_mhz": hz / 1e6}


def _pairings(number: int, code: str) -> dict[str, Any]:
    vhf_khz = channels.vhf_khz(number, code)
    glide_path_khz = vhf_khz and channels.glide_path_khz(vhf_khz)
    interrogation_mhz, reply_mhz = channels.dme_mhz(number, code)
    return {
        "mode": channels.mode_on(vhf_khz) if vhf_khz else "dme",
        "vhf_mhz": vhf_khz and vhf_khz / 1e3,
        "glide_path_mhz": glide_path_khz and glide_path_khz / 1e3,
        "dme_channel": f"{number}{code}",
        "interrogation_mhz": interrogation_mhz,
        "reply_mhz": reply_mhz,
    }
