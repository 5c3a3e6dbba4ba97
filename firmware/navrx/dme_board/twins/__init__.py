"""Thumb assembly twins of the add-on's busiest kernels. RP2040 only.

Each gives the same bits as its definition. navrx.dsp.thumb says which registers are free.
"""

from navrx.aids.dme.kernels import pulses, tacan
from navrx.dme_board import kernels
from navrx.dme_board.twins import decoder, extractor

TWINS = (
    (kernels, extractor, ("list_spans", "find_peaks", "fit_pulses")),
    (pulses, decoder, ("vote", "mark_bursts")),
    (tacan, decoder, ("add_residuals",)),
)


def install() -> None:
    for home, module, names in TWINS:
        for name in names:
            setattr(home, name, getattr(module, name))
