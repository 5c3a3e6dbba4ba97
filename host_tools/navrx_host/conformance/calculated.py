"""Clauses that follow from the circuit and the drivers, with no signal to simulate."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np

from navrx import board
from navrx.drivers.codec import LOUDEST, Codec
from navrx_host.conformance.rig import Rig
from navrx_host.conformance.rows import Row, swept
from navrx_host.limits import Limit
from navrx_sim import cascade
from navrx_sim.cascade import Band, Response
from navrx_sim.chips import Aic3204
from navrx_sim.modulation import Real


def _input_ohm(band: Band, frequencies_hz: Real, load_ohm: Response) -> Response:
    """The impedance at the socket, worked back along the ladder from its load."""
    s = 2j * np.pi * frequencies_hz
    siemens = 1 / load_ohm + s * cascade.NODE_F
    for branch in reversed(band.ladder):
        ohm = branch.impedance(frequencies_hz)
        if branch.shunt:
            siemens = siemens + 1 / ohm
        else:
            siemens = 1 / (1 / siemens + ohm) + s * cascade.NODE_F
    return 1 / (siemens + s * cascade.ANTENNA_F)


def vswr(rig: Rig, clause: str, most: float, low_hz: float, high_hz: float) -> Row:
    frequencies_hz = np.linspace(low_hz, high_hz, 41)
    ohm = _input_ohm(cascade.NAV, frequencies_hz, np.full(41, cascade.PORT_OHM, complex))
    if rig.setup.band_stop:
        ohm = _input_ohm(cascade.FM_STOP, frequencies_hz, ohm)
    reflection = np.abs((ohm - cascade.PORT_OHM) / (ohm + cascade.PORT_OHM))
    points = list(zip(frequencies_hz / 1e6, (1 + reflection) / (1 - reflection), strict=True))
    method = (
        "Calculated from the nominal parts, with the balun and demodulator taken as 50 ohms, and "
        "any FM filter plugged straight in."
    )
    row = swept(clause, "Input VSWR", Limit("", high=most), method, "MHz", points)
    return replace(row, calculated=True)


def volume_range(clause: str, least_db: float) -> Row:
    chip = Aic3204(board.REFERENCE_HZ)

    def writeto(_address: int, data: bytes) -> int:
        chip.write(bytes(data))
        return len(data)

    codec = Codec(SimpleNamespace(writeto=writeto))
    codec.start()

    def gain(volume: int) -> float:
        codec.set_volume(volume)
        return chip.headphone_gain()

    quietest, loudest = gain(1), gain(LOUDEST)
    range_db = 20 * math.log10(loudest / quietest) if quietest and loudest else math.nan
    method = (
        "Calculated from what the driver writes to the codec, from the lowest volume above "
        "silence to the highest. The control follows the audio AGC, so the level has no effect."
    )
    limit = Limit("dB", low=least_db, digits=1)
    return Row(clause, "Volume control", limit, range_db, method, calculated=True)
