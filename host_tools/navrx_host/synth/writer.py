"""Places a simulated station in a scene with noise and a neighbour, and writes the recording."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from navrx_host.messages import InputError
from navrx_host.modes import Mode
from navrx_host.modes.aids.com import carrier_hz
from navrx_host.modes.aids.dme import DME, TACAN, PulseOptions, simulate_transponder
from navrx_host.modes.simulation import SceneOptions, Simulation
from navrx_host.recording.encoding import parse_datatype
from navrx_host.recording.hints import RAW_FORMATS
from navrx_host.recording.interrogations import write_interrogations
from navrx_host.recording.names import parse_name
from navrx_host.recording.opening import check_rate
from navrx_host.recording.paths import check_outputs
from navrx_host.recording.writing import Description, write_recording
from navrx_host.survey.wanted import check_bandwidth
from navrx_host.units import format_si
from navrx_sim.modulation import Real, Samples
from navrx_sim.scene import Emitter, Fading, Scene
from navrx_sim.stations import Static

_DEFAULT_OFFSET_HZ = 12_000  # Where the handheld puts the carrier.
_PEAK_ENVELOPE = 2  # At 100 % modulation.
_PEAK_STATIC = 16  # A crash of static against its nominal level.
_PEAK_NOISE_SIGMAS = 5


def write_simulation(mode: Mode, simulation: Simulation) -> tuple[list[Path], dict[str, Any]]:
    """Write the recording and any interrogations. Returns the files and the true values."""
    options, interrogations_s = simulation.options, simulation.interrogations_s
    log_path = Path(f"{options.out}.interrogations.txt")
    if interrogations_s is not None:
        check_outputs([log_path])
    files, truth = synthesize(
        options, mode, simulation.station, simulation.neighbour, simulation.truth
    )
    if interrogations_s is not None:
        write_interrogations(log_path, interrogations_s)
        files.append(log_path)
    return files, truth


def synthesize_transponder(
    options: PulseOptions, pattern: dict[str, Any] | None
) -> tuple[list[Path], dict[str, Any]]:
    """Write a DME, or with the fields of its Antenna as `pattern`, a TACAN.

    navrx itself calls `write_simulation`. This stays because it was released.
    """
    return write_simulation(TACAN if pattern else DME, simulate_transponder(options, pattern))


def synthesize(
    options: SceneOptions,
    mode: Mode,
    station: Sequence[Emitter],
    neighbour: Emitter,
    truth: dict[str, Any],
) -> tuple[list[Path], dict[str, Any]]:
    """Write a station, whose carriers are given about 0 Hz. Returns the files and true values."""
    datatype = _datatype(options)
    _, is_iq = parse_datatype(datatype)
    if options.audio and is_iq:
        raise InputError(f"--audio is one channel and {options.out} holds I/Q: use s16 or f32")
    if not is_iq and not mode.takes_audio:
        raise InputError(f"the {mode.title} needs I/Q: omit --audio, and check --format")
    if mode.antennas > 1 and Path(options.out).suffix.lower() != ".wav":
        raise InputError("an ADF recording is a WAV of six channels: end the name with .wav")
    rate_hz = round(options.rate_hz if options.rate_hz is not None else 96e3 if is_iq else 48e3)
    check_rate(rate_hz)
    check_bandwidth(mode, rate_hz, is_iq)
    offset_hz = options.offset_hz
    if offset_hz is None:
        has_room = is_iq and mode.fits(rate_hz - 4 * _DEFAULT_OFFSET_HZ)
        offset_hz = _DEFAULT_OFFSET_HZ if has_room else 0

    scene = _scene(options, station, neighbour, offset_hz)
    reach_hz = max(abs(emitter.offset_hz) for emitter in scene.emitters) + mode.reach_hz
    if reach_hz > rate_hz / 2:
        raise InputError(
            f"the signal reaches {format_si(reach_hz)} from the centre and would alias: "
            f"give a --rate of {format_si(2 * reach_hz, 'S/s')} or more"
        )
    level_dbfs = (
        _safe_level_dbfs(scene, rate_hz) if options.level_dbfs is None else options.level_dbfs
    )
    settled = replace(options, rate_hz=rate_hz, offset_hz=offset_hz, level_dbfs=level_dbfs)
    settled = replace(settled, ident_depth=options.settled_ident_depth)
    ident = "".join(options.ident.upper().split()) or None
    truth = {"mode": mode.name, **truth, **asdict(settled), "ident": ident, "audio": not is_iq}
    del truth["out"], truth["format"]
    about = Description(
        datatype,
        rate_hz,
        frames=round(options.seconds * rate_hz),
        center_hz=options.freq_hz and carrier_hz(options.freq_hz) - offset_hz,
        text=f"Simulated: {mode.title}. Never radiate it.",
        truth=truth,
        antennas=mode.antennas,
    )
    render = scene.adf_pieces if mode.antennas > 1 else scene.pieces
    pieces = _frames(render(options.seconds, rate_hz), 10 ** (level_dbfs / 20), is_iq)
    return write_recording(options.out, pieces, about), truth


def _datatype(options: SceneOptions) -> str:
    named = parse_name(options.out).datatype
    if options.format:
        return RAW_FORMATS[options.format]
    if named:
        return named
    if Path(options.out).suffix.lower() in (".wav", ".sigmf", ".sigmf-meta", ".sigmf-data"):
        return RAW_FORMATS["s16" if options.audio else "cs16"]
    raise InputError(
        f"cannot tell what to write to {options.out}: give --format, or end the name with "
        f".wav, .sigmf-meta, .sigmf or .{', .'.join(RAW_FORMATS)}"
    )


def _scene(
    options: SceneOptions, station: Sequence[Emitter], neighbour: Emitter, offset_hz: float
) -> Scene:
    fading = Fading(options.fading_hz, seed=options.seed) if options.fading_hz else None
    emitters = [
        replace(
            carrier,
            offset_hz=offset_hz + carrier.offset_hz,
            drift_hz_per_s=options.drift_hz_per_s,
            fading=fading,
        )
        for carrier in station
    ]
    if options.neighbour_db is not None:
        beside_hz = offset_hz + options.neighbour_hz
        emitters.append(replace(neighbour, offset_hz=beside_hz, level_db=options.neighbour_db))
    return Scene(tuple(emitters), options.cn0_dbhz, options.seed)


def _safe_level_dbfs(scene: Scene, rate_hz: float) -> int:
    """The highest level of the carrier, in whole decibels, at which nothing clips."""
    peak = 0.0
    for emitter in scene.emitters:
        assert not callable(emitter.level_db)
        crest = _PEAK_STATIC if isinstance(emitter.signal, Static) else _PEAK_ENVELOPE
        peak += crest * 10 ** (emitter.level_db / 20) * (2 if emitter.fading else 1)
    if scene.cn0_dbhz is not None:
        peak += _PEAK_NOISE_SIGMAS * math.sqrt(rate_hz / 10 ** (scene.cn0_dbhz / 10) / 2)
    return math.floor(-20 * math.log10(peak))


def _frames(pieces: Iterable[Samples], gain: float, is_iq: bool) -> Iterator[Real]:
    for piece in pieces:
        yield gain * (piece.view(float).reshape(len(piece), -1) if is_iq else np.abs(piece))
