"""Ignition noise: the blanker takes it out, and leaves a signal without it alone."""

import numpy as np
import pytest

from navrx.dsp.blanker import blank_impulses
from navrx.dsp.kernels.stream import mean_magnitude
from navrx_sim.ignition import Sparks
from navrx_sim.modulation import Ident
from navrx_sim.scene import Emitter
from navrx_sim.stations import Ils, Vor
from rig import receive

# Sparks a second, their peak over the carrier in dB, the filter's width, and strikes in each.
# 30, 90 and 150 a second put a line on a navigation tone. Those of 14 dB stay under the threshold.
ENGINES = [
    (150, 40, 88e3, 1),
    (30, 40, 88e3, 1),
    (90, 40, 40e3, 1),
    (150, 35, 88e3, 8),
    (150, 14, 88e3, 1),
]


def under_sparks(mode, signal, seconds, engine):
    per_s, peak_db, bandwidth_hz, strikes = engine
    sparks = Emitter(Sparks(per_s, bandwidth_hz, strikes), level_db=peak_db)
    return receive(mode, signal, seconds, cn0=70, others=(sparks,)).after(1)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_vor_and_its_ident_are_read_through_sparks(figure, engine):
    run = under_sparks("vor", Vor(radial_deg=70, sounds=(Ident("KLO", start_s=1.5),)), 8, engine)
    assert run.valid.mean() >= 0.95
    assert figure("VOR under sparks: worst error, degrees", np.nanmax(np.abs(run.error(70)))) <= 1
    assert set(run.idents) == {None, "KLO"}


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("mode", "sdm"), [("loc", 0.4), ("gs", 0.8)])
def test_an_ils_beam_is_read_through_sparks(figure, mode, sdm, engine):
    run = under_sparks(mode, Ils(ddm=0.03, sdm=sdm), 4, engine)
    assert run.valid.mean() >= 0.95
    assert (
        figure("ILS under sparks: worst DDM error", np.nanmax(np.abs(run.ddm - 0.03))) <= 0.00465
    )


def blanked(samples):
    words = np.round(samples.astype(complex).view(float)).astype(np.int32)
    blank_impulses(words.data, mean_magnitude(words.data, 1 << 15))
    return words.astype(float).view(complex)


@pytest.mark.parametrize("at", [0, 1, 500, 1022, 1023])
def test_an_impulse_anywhere_in_a_block_gives_way_to_the_carrier(at):
    samples = np.full(1024, 80 - 60j)
    samples[at] = 16_000j
    assert np.array_equal(blanked(samples), np.full(1024, 80 - 60j))


def test_full_modulation_and_a_carrier_that_comes_on_are_left_alone():
    n = np.arange(1024)
    beat = (1 + np.cos(2 * np.pi * n / 1067)) * np.cos(2 * np.pi * n / 25.3) * (700 + 700j)
    for samples in beat.round(), np.where(n < 850, 3, 9_000 + 0j):
        assert np.array_equal(blanked(samples), samples)
