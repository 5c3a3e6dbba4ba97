"""Tell a recording's format, and gather what options, header, sidecar and name say of it.

Where they disagree, they count in that order.
"""

import os
from dataclasses import replace
from pathlib import Path

from navrx_host.messages import InputError
from navrx_host.recording import compressed, portapack, sdriq, sigmf_files, wav
from navrx_host.recording.hints import RAW_FORMATS, Hints
from navrx_host.recording.model import Recording
from navrx_host.recording.names import parse_name
from navrx_host.recording.source import Cursor, Source
from navrx_host.units import format_si

MAX_RATE_HZ = 20e6


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz <= MAX_RATE_HZ:
        raise InputError(
            f"a rate of {format_si(rate_hz, 'S/s')} is out of range: "
            f"--rate must be above zero and at most {format_si(MAX_RATE_HZ, 'S/s')}"
        )


def open_recording(options: Hints) -> Recording:
    """The recording comes back with its encoding and rate known."""
    if options.rate_hz is not None:
        check_rate(options.rate_hz)
    source, meta_path = _locate(options.source)
    named = parse_name(source.name)
    if sidecar := portapack.find_sidecar(source.path):
        named = portapack.with_sidecar(named, sidecar)
    datatype = RAW_FORMATS[options.format] if options.format else None
    recording = _open_container(source, datatype)
    if meta_path:
        metadata = sigmf_files.read_metadata(meta_path)
        if recording:
            center_hz = recording.center_hz or metadata.center_hz
            recording = replace(recording, center_hz=center_hz, notes=metadata.notes)
        else:
            recording = metadata.describe(_bare(source, None), datatype)
    elif source.name.lower().endswith(sigmf_files.DATA) and not datatype:
        raise InputError(f"{source.name} has no .sigmf-meta beside it: give --format and --rate")
    recording = recording or _bare(source, datatype or named.datatype)
    recording = replace(
        recording,
        encoding=recording.known_encoding,
        rate_hz=options.rate_hz or recording.rate_hz or named.rate_hz,
        center_hz=options.center_hz or recording.center_hz or named.center_hz,
        metadata_path=meta_path or sidecar,
    )
    if not recording.rate_hz:
        raise InputError(f"{source.name} does not say its sample rate: give --rate")
    check_rate(recording.rate_hz)
    return recording


def _locate(name: str) -> tuple[Source, Path | None]:
    """The samples and their SigMF metadata, given the name of either or their common stem."""
    if not os.path.exists(name) and os.path.isfile(name + sigmf_files.META):
        name += sigmf_files.META
    if name.lower().endswith(sigmf_files.META):
        return Source(str(sigmf_files.find_dataset(Path(name)))), Path(name)
    source = Source(name)
    if source.is_pipe or name.lower().endswith(sigmf_files.ARCHIVES):
        return source, None
    return source, sigmf_files.find_metadata(Path(name))


def _open_container(source: Source, datatype: str | None) -> Recording | None:
    """None if the file has no header."""
    head = Cursor(source.read()).peek(32)
    name = source.name.lower()
    if not head:
        raise InputError(f"{source.name} is empty")
    if source.path and name.endswith(sigmf_files.ARCHIVES):
        return sigmf_files.open_archive(source, source.path, datatype)
    if head.startswith(wav.MAGICS):
        recording = wav.open_wav(source)
    elif sdriq.is_sdriq(head) or name.endswith(".sdriq"):
        recording = sdriq.open_sdriq(source)
    elif name.endswith(".mp3") or (head.startswith(compressed.MAGICS) and not datatype):
        recording = None
    else:
        return None
    if recording is None:
        return compressed.open_compressed(source)
    return recording.stored_as(datatype) if datatype else recording


def _bare(source: Source, datatype: str | None) -> Recording:
    recording = Recording(source, source.read, payload_bytes=source.size_bytes)
    return recording.stored_as(datatype) if datatype else recording
