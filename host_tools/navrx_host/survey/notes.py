"""Find a beacon's keyed note in the audio of a receiver in AM, CW or sideband mode."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from navrx_host.dsp.stages import repaired
from navrx_host.modes import MODES
from navrx_host.recording.model import Recording
from navrx_host.survey import Station, rhythm

_LOWEST_HZ, _HIGHEST_HZ = 150, 5_000
_PROMINENCE = 1.5  # Of a note's mean power over the median near it. A lone dot adds little.
_NEAR_BINS = 8
_MOST_NOTES = 8


def find_note(recording: Recording, audio_channel: int) -> list[Station]:
    """The strongest keyed note, if there is one, with its pitch for an offset. It has no mode
    unless its keying is Morse. A steady note, such as the carrier's beat, is passed over.
    """
    pieces = (np.ascontiguousarray(repaired(p)[:, audio_channel]) for p in recording.preview())
    sizes = np.abs(rhythm.spectra_of(pieces, recording.rate_hz, 1))
    if not len(sizes):
        return []
    power = np.mean(sizes**2, axis=0)
    near = sliding_window_view(np.pad(power, _NEAR_BINS, "wrap"), 2 * _NEAR_BINS + 1)
    is_peak = power >= near[:, _NEAR_BINS - 2 : _NEAR_BINS + 3].max(axis=1)
    hz = np.arange(len(power)) * rhythm.BIN_HZ
    is_note = is_peak & (power > _PROMINENCE * np.median(near, axis=1))
    notes = np.flatnonzero(is_note & (hz >= _LOWEST_HZ) & (hz <= _HIGHEST_HZ))
    for note in notes[np.argsort(-power[notes])][:_MOST_NOTES]:
        if rhythm.count_marks(sizes[:, note]):
            mode = MODES["ndb"] if rhythm.is_morse(sizes[:, note], 2) else None
            around = slice(note - 1, note + 2)
            pitch_hz = round(np.average(hz[around], weights=power[around]))
            mark = np.median(sizes[rhythm.key_down(sizes[:, note]), note]) * 4 / len(power)
            return [Station(mode, pitch_hz, 20 * math.log10(mark))]
    return []
