"""What is on the air for the virtual handheld: the demonstration, or a recording."""

import itertools
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import soxr

from navrx import channels
from navrx.app.settings import Settings
from navrx.rates import BLOCK_FRAMES, ENVELOPE_RATE_HZ, IQ_RATE_HZ
from navrx_host.device.usb.monitor import channel_khz
from navrx_host.handheld.adf import IDEAL_LOOPS
from navrx_host.handheld.demo import ILS_KHZ, VOR_KHZ, demo_stations
from navrx_host.handheld.demo_add_ons import plug_adf, plug_dme
from navrx_host.handheld.pulses import PulseReplay
from navrx_host.messages import InputError
from navrx_host.modes import MODES
from navrx_host.modes.aids.com import carrier_hz, voice_channel_khz
from navrx_host.replay.feed import Feed, Request, open_feed
from navrx_sim.air import Station
from navrx_sim.board import Board
from navrx_sim.modulation import Real, Samples

_DEMO_S = 16  # Over the outer marker.
_LEVEL_DBM = -70
_ANY_CHANNEL_KHZ = {
    "vor": VOR_KHZ,
    "loc": ILS_KHZ,
    "gs": 335_000,
    "marker": 75_000,
    "com": 118_100,
}
_ADD_ONS = {"ndb": plug_adf, "adf": plug_adf, "dme": plug_dme, "tacan": plug_dme}


@dataclass(frozen=True)
class World:
    board: Board
    settings: Settings
    seconds: float  # How long to run, if nobody says.
    files: Sequence[os.stat_result] = ()
    replay: PulseReplay | None = None
    keys: str = ""  # They lead to the page that is wanted.


class _Playback:
    """A recording as a station's signal, read as time goes by. After its end there is silence."""

    _KEPT = 4 * BLOCK_FRAMES  # The board may ask again for what it had rendered ahead.

    def __init__(self, blocks: Iterator[Samples]) -> None:
        self._blocks = blocks
        self._samples = np.zeros(0, complex)
        self._first = 0

    def baseband(self, t_s: Real) -> Samples:
        start = round(t_s[0] * IQ_RATE_HZ)
        while self._first + len(self._samples) < start + len(t_s):
            kept = self._samples[-self._KEPT :]
            self._first += len(self._samples) - len(kept)
            self._samples = np.concatenate([kept, next(self._blocks, np.zeros(BLOCK_FRAMES))])
        return self._samples[start - self._first :][: len(t_s)]


def _settings(active_khz: int, options: Request, obs_deg: int) -> Settings:
    settings = Settings()
    settings.active_khz = active_khz
    settings.standby_khz = ILS_KHZ if active_khz == VOR_KHZ else VOR_KHZ
    settings.obs_deg = round(obs_deg if options.obs_deg is None else options.obs_deg) % 360
    return settings


def demo(options: Request) -> World:
    khz = channel_khz(options.freq_hz) or _ANY_CHANNEL_KHZ.get(options.mode or "", ILS_KHZ)
    plug = _ADD_ONS.get(options.mode or "")
    khz = VOR_KHZ if plug and not options.freq_hz else khz
    board, settings = Board(demo_stations()), _settings(khz, options, 235)
    settings.adf_loops = IDEAL_LOOPS
    if plug:
        plug(board)
    return World(board, settings, _DEMO_S, keys="sss" if plug else "")


def of_recording(options: Request) -> World:
    """Its station goes on the air at -70 dBm, on its own channel if that is known."""
    feed = open_feed(options)
    mode = feed.tuning.mode.name
    seconds = feed.recording.seconds or _DEMO_S
    if feed.tuning.mode.is_pulsed:
        settings = _settings(VOR_KHZ, options, 0)
        return World(Board(), settings, seconds, feed.recording.files, PulseReplay(feed))
    if mode not in _ANY_CHANNEL_KHZ:
        raise InputError(f"the board cannot receive {MODES[mode].title}: use `navrx decode`")
    center_hz = feed.tuning.center_hz
    freq_hz = options.freq_hz or (center_hz + feed.tuning.offset_hz if center_hz else 0)
    spacing_khz = 25 if mode == "com" else 50
    khz = round(freq_hz / 1e3 / spacing_khz) * spacing_khz
    khz = voice_channel_khz(freq_hz) or khz
    khz = khz if channels.mode_on(khz) == mode else _ANY_CHANNEL_KHZ[mode]
    station = Station(carrier_hz(1e3 * khz), _Playback(_on_carrier(feed)), _LEVEL_DBM)
    return World(Board([station]), _settings(khz, options, 0), seconds, feed.recording.files)


def _on_carrier(feed: Feed) -> Iterator[Samples]:
    """Blocks at the codec's rate, about 0 Hz, scaled by the level of the first second."""
    blocks = (np.asarray(block, float) * (not damage) for block, damage in feed)
    head = list(itertools.islice(blocks, 94))
    start = np.concatenate(head or [np.zeros(2)])
    if feed.is_iq:
        scale = np.sqrt(2 * np.mean(start**2)) or 1
        turn = -2j * np.pi * feed.settings["if_hz"] / IQ_RATE_HZ
        for n, block in enumerate(itertools.chain(head, blocks)):
            frames = n * BLOCK_FRAMES + np.arange(BLOCK_FRAMES)
            yield block.view(complex) / scale * np.exp(turn * frames)
        return
    if abs(start.mean()) < start.std() / 2:
        raise InputError("this audio has lost its carrier, so it cannot be put on the air again")
    resampler = soxr.ResampleStream(ENVELOPE_RATE_HZ, IQ_RATE_HZ, 1, "float64")
    for block in itertools.chain(head, blocks):
        yield resampler.resample_chunk(block / start.mean()).astype(complex)
