"""A long damping: faint signals, and a truth that moves away from the needle."""

import numpy as np
import pytest

from navrx.guidance.bearing import Bearing
from navrx.modes import make_receiver
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_sim.modulation import Carrier, Tone, step
from navrx_sim.stations import Ils, Vor
from rig import feed, receive, scene_of

TEN_S = {"damping_ms": 10_000}


@pytest.mark.parametrize("cn0", [38, 36])
def test_a_faint_vor(figure, cn0):
    station = Vor(radial_deg=301, doppler=True, tone_hz=30.2, subcarrier_hz=9_990)
    run = receive("vor", station, 35, settings=TEN_S, cn0=cn0, seed=cn0).after(20)
    assert figure(f"VOR at {cn0} dB-Hz, 10 s, share valid", run.valid.mean()) >= 0.9
    rms = np.sqrt(np.nanmean(run.error(301) ** 2))
    assert figure(f"VOR at {cn0} dB-Hz, 10 s, RMS error, deg", rms) <= 1.5


def test_a_faint_localizer(figure):
    run = receive("loc", Ils(ddm=0.155), 35, settings=TEN_S, cn0=44, seed=44).after(20)
    assert figure("Localizer at 44 dB-Hz, 10 s, share valid", run.valid.mean()) >= 0.9
    rms = np.sqrt(np.nanmean((run.ddm - 0.155) ** 2))
    assert figure("Localizer at 44 dB-Hz, 10 s, RMS error", rms) <= 0.004


@pytest.mark.parametrize(
    ("mode", "impostor", "cn0"),
    [
        ("vor", Vor(m9960=0), 38),
        ("vor", Carrier(sounds=(Tone(30, 0.3), Tone(9960, 0.3))), 38),
        ("loc", Ils(ddm=0.2, sdm=0.2), 40),
    ],
)
def test_a_faint_station_that_has_failed_is_never_valid(mode, impostor, cn0):
    assert not receive(mode, impostor, 12, settings=TEN_S, cn0=cn0).valid.any()


@pytest.mark.parametrize("doppler", [False, True])
def test_a_step_restarts_the_damping(doppler):
    station = Vor(radial_deg=step(3, 0, 6), doppler=doppler)
    run = receive("vor", station, 5, settings=TEN_S, cn0=60).after(3.4)
    assert run.valid[-1] and np.nanmax(np.abs(run.error(6))) < 3


def test_a_localizer_is_not_left_behind():
    run = receive("loc", Ils(ddm=step(3, 0, 0.04)), 5, settings=TEN_S, cn0=60).after(3.5)
    assert run.valid[-1] and np.nanmax(np.abs(run.ddm - 0.04)) < 0.0155


def test_a_faint_retune_restarts_the_damping():
    """A window's noise is larger than the change of course, so only the jump in phase shows it."""
    old = scene_of(Ils(ddm=0.045), 43).render(8, 96_000)
    new = scene_of(Ils(ddm=0.015, lag_deg=120), 43, seed=1).render(6, 96_000)
    run = feed(make_receiver("loc", **TEN_S), iq_blocks(np.concatenate([old, new]))).after(8.3)
    assert run.valid[-1] and np.nanmax(np.abs(run.ddm - 0.015)) < 0.0155


def shown(truth_deg, sigma_deg, damping_ms):
    """A Bearing's errors on windows with this noise. NaN where it flags."""
    bearing, rng = Bearing(), np.random.default_rng(1)
    bearing.damper.set_time(damping_ms, 96)
    errors = np.full(len(truth_deg), np.nan)
    for n, window_deg in enumerate(rng.normal(truth_deg, sigma_deg)):
        if not bearing.update(round(window_deg % 360 * 1_600), round(100 * sigma_deg) + 1):
            errors[n] = (bearing.bearing_cdeg() / 100 - truth_deg[n] + 180) % 360 - 180
    return errors


@pytest.mark.parametrize("sigma_deg", [0.1, 2, 6.6])
@pytest.mark.parametrize("deg_per_s", [0.1, 0.3, 1, 3])
def test_a_turning_radial_is_flagged_within_five_degrees_or_once_it_shows(sigma_deg, deg_per_s):
    truth = deg_per_s * np.maximum(0.096 * np.arange(1_200) - 40, 0)
    errors = shown(truth, sigma_deg, 30_000)
    assert np.isfinite(errors[400])
    # At 38 dB-Hz the windows take seconds to show a turn. A filter matched to it, which knew when
    # it began, would pass 4 standard errors at this lag. Overlap adds 38 % to the variance.
    least_visible_deg = np.cbrt(3 * 4**2 * 1.38 * sigma_deg**2 * 0.096 * deg_per_s)
    assert np.nanmax(np.abs(errors)) < max(5, least_visible_deg)


@pytest.mark.parametrize("damping_ms", [300, 3_000, 30_000])
def test_the_time_constant_is_the_one_asked_for(damping_ms):
    errors = shown(2.0 * (np.arange(1_000) >= 600), 0, damping_ms)[600:]
    assert 96 * np.argmax(errors > -2 / np.e) == pytest.approx(damping_ms, rel=0.03, abs=96)


@pytest.mark.parametrize("damping_ms", [-1, 99, 30_001])
def test_a_damping_out_of_range_is_refused(damping_ms):
    with pytest.raises(ValueError, match="damping_ms"):
        make_receiver("gs", damping_ms=damping_ms)
