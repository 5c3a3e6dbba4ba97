"""The handheld's radio on the model of the board, with no screen, watched block by block."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from navrx.app.canvas import Canvas
from navrx.app.hardware import Hardware
from navrx.app.radio import Radio
from navrx.app.settings import Settings
from navrx.reading import VALID
from navrx_host.handheld.virtual import VirtualPico
from navrx_sim.board import Board
from navrx_sim.unit import TYPICAL


@dataclass
class Watched:
    """One entry for each block. A needle is a radial in degrees or a DDM, or NaN if flagged."""

    t_s: np.ndarray
    needle: np.ndarray
    sigma: np.ndarray
    flag: np.ndarray
    glide_path: np.ndarray
    lamp: np.ndarray
    step: np.ndarray

    def during(self, start_s, end_s=np.inf):
        chosen = (self.t_s >= start_s) & (self.t_s < end_s)
        return Watched(*(values[chosen] for values in vars(self).values()))

    @property
    def flagged_percent(self):
        return 100 * np.mean(self.flag != VALID)

    @property
    def first_needle_s(self):
        return min(self.t_s[self.flag == VALID], default=np.inf)


def _needle(reading):
    if reading is None or reading.flag != VALID:
        return np.nan, np.nan
    if reading.radial_cdeg is not None:
        return reading.radial_cdeg / 100, reading.sigma_cdeg / 100
    return (reading.ddm_q16 or 0) / 65_536, (reading.sigma_ddm_q16 or 0) / 65_536


def watch(khz, stations, seconds, unit=TYPICAL, calibrated=True, seed=0, faults=None, **stored):
    """Tune at time zero."""
    board, settings = Board(stations, seed, unit), Settings()
    vars(board.faults).update(faults or {})
    vars(settings).update(unit.calibration() if calibrated else {}, active_khz=khz, **stored)
    pico = VirtualPico(board, Path())
    hardware = Hardware(pico, Canvas().frame)
    hardware.start_chips()
    radio = Radio(hardware, settings)
    radio.mend()
    station, rows = radio.station, []
    while board.t_s < seconds:
        pico.idle()
        if radio.poll(pico.now_ms()):
            reading, path = station.reading, _needle(station.glide_path)[0]
            rows.append(
                (
                    board.t_s,
                    *_needle(reading),
                    reading.flag,
                    path,
                    station.lamp(),
                    station.dial.step,
                )
            )
    return Watched(*map(np.array, zip(*rows, strict=True)))
