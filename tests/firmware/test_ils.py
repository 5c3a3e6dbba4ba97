"""Localizer and glide path from I/Q at the native rate."""

import numpy as np
import pytest

from navrx.modes import make_receiver
from navrx_host.dsp.sample_blocks import audio_blocks, iq_blocks
from navrx_sim.modulation import Carrier, Ident, Tone, Voice, step
from navrx_sim.scene import Emitter, Fading, Scene
from navrx_sim.stations import Ils, Vor
from rig import feed, receive, scene_of

STANDARD_DDM = 0.093
CLASS_B = 0.05 * STANDARD_DDM


def worst_error(run, ddm):
    assert run.after(0.6).valid.all(), set(run.flags)
    return np.nanmax(np.abs(run.ddm - ddm))


def two_carriers(mode, first, second, second_db, spacing_hz, seconds=1.5):
    centre_hz = 22_000 if mode == "gs" else 12_000
    scene = Scene(
        (
            Emitter(first, centre_hz + spacing_hz / 2),
            Emitter(second, centre_hz - spacing_hz / 2, second_db, phase_deg=40),
        )
    )
    return feed(make_receiver(mode), iq_blocks(scene.render(seconds, 96_000)))


def envelope_ddm(first, second, second_db):
    """What an ideal envelope detector reads, worked out by brute force."""
    t_s = np.arange(400) / 12_000
    beat = 10 ** (second_db / 20) * np.exp(2j * np.pi * (np.arange(256)[:, None] + 0.5) / 256)
    spectrum = np.abs(
        np.fft.rfft(np.abs(first.baseband(t_s) + beat * second.baseband(t_s)).mean(0))
    )
    return 2 * (spectrum[3] - spectrum[5]) / spectrum[0]


@pytest.mark.parametrize(
    ("off90", "off150"), [(1, 1), (0.975, 0.975), (1.025, 1.025), (0.975, 1.025)]
)
@pytest.mark.parametrize(("mode", "sdm", "limit"), [("loc", 0.4, 0.0005), ("gs", 0.8, 0.001)])
def test_ddm_over_the_whole_range(figure, mode, sdm, limit, off90, off150):
    for ddm in np.linspace(-sdm, sdm, 11):
        station = Ils(ddm=ddm, sdm=sdm, tone90_hz=90 * off90, tone150_hz=150 * off150)
        run = receive(mode, station, 1, offset_hz=5_000 * ddm)
        assert figure(f"ILS {mode}, worst DDM error", worst_error(run, ddm)) <= limit
        assert run.readings[-1].m90_q16 / 65536 == pytest.approx((sdm + ddm) / 2, abs=limit)


def test_ident_and_voice_leave_the_needle_alone():
    sounds = (Ident("I ABC", start_s=0), Voice(0.4), Tone(1_350, 0.05))
    assert worst_error(receive("loc", Ils(ddm=0.05, sounds=sounds), 3), 0.05) <= 0.0005


@pytest.mark.parametrize(
    ("mode", "ddm", "cdi"),
    [("loc", 0.0775, 0.5), ("loc", -0.3, -1), ("gs", 0.0875, -0.5), ("gs", -0.175, 1)],
)
def test_sense_and_full_scale(mode, ddm, cdi):
    """More 90 Hz is left of course or above the path; positive is fly right or fly up."""
    run = receive(mode, Ils(ddm=ddm, sdm=0.8 if mode == "gs" else 0.4), 0.8)
    assert run.cdi[-1] == pytest.approx(cdi, abs=0.003)


@pytest.mark.parametrize("ddm", [0.02, -0.093, 0.155])
@pytest.mark.parametrize("at_s", [1.5, 1.53, 1.56])
def test_step_response(figure, ddm, at_s):
    run = receive("loc", Ils(ddm=step(at_s, 0, ddm)), 4).after(at_s)
    share = run.ddm / ddm
    assert run.valid.all()
    assert figure("ILS step to 67 %, s", run.t[share >= 0.67][0] - at_s) <= 0.6
    assert share.max() <= 1.02


@pytest.mark.parametrize("spacing_hz", [5_000, 8_030, 10_000, 12_045, 14_000])
def test_do195_two_carriers_centred_and_at_full_scale(figure, spacing_hz):
    assert worst_error(two_carriers("loc", Ils(), Ils(), -10, spacing_hz), 0) <= 0.25 * CLASS_B
    run = two_carriers("loc", Ils(ddm=0.155), Ils(ddm=0.1), -10, spacing_hz)
    assert figure("ILS DO-195 2.2.2.3 b, DDM error", worst_error(run, 0.155)) <= CLASS_B


@pytest.mark.parametrize("sign", [1, -1])
def test_do195_two_carriers_off_scale_as_the_second_takes_over(sign):
    def second_db(t_s):
        return np.clip(t_s - 4, -3, 3)

    run = two_carriers("loc", Ils(ddm=0.4 * sign), Ils(ddm=0.3 * sign), second_db, 10_000, 8)
    assert (run.after(0.6).cdi == sign).all()


@pytest.mark.parametrize("second_db", [-20, -10, -3, 3, 12])
def test_two_carriers_blend_as_in_an_envelope_detector(second_db):
    course, clearance = Ils(ddm=0.05), Ils(ddm=0.15)
    run = two_carriers("loc", course, clearance, second_db, 9_000)
    assert worst_error(run, envelope_ddm(course, clearance, second_db)) <= 0.001


@pytest.mark.parametrize(("second_db", "lag_deg"), [(-10, 90), (-6, 180), (-1, 45), (4, 250)])
@pytest.mark.parametrize(("mode", "sdm"), [("loc", 0.4), ("gs", 0.8)])
def test_two_carriers_whose_tones_are_out_of_phase(figure, mode, sdm, second_db, lag_deg):
    course = Ils(ddm=0.05, sdm=sdm)
    clearance = Ils(ddm=-0.3, sdm=sdm, lag_deg=lag_deg, phase150_deg=20)
    run = two_carriers(mode, course, clearance, second_db, 9_000, 1)
    error = worst_error(run, envelope_ddm(course, clearance, second_db))
    assert figure("ILS with two carriers out of phase, worst DDM error", error) <= 0.001


@pytest.mark.parametrize("spacing_hz", [4_000, 8_000, 16_000, 24_090, 32_000])
@pytest.mark.parametrize("second_db", [-10, 0, 6])
def test_two_glide_path_carriers(figure, spacing_hz, second_db):
    station = Ils(ddm=-0.2, sdm=0.8)
    run = two_carriers("gs", station, station, second_db, spacing_hz)
    assert figure("ILS gs with two carriers, worst DDM error", worst_error(run, -0.2)) <= 0.001


def test_a_clearance_carrier_that_comes_up_later_takes_over():
    run = two_carriers(
        "loc", Ils(), Ils(ddm=0.3), lambda t_s: np.minimum(8 * t_s - 40, 20), 8_000, 9
    )
    assert run.after(0.6).valid.all()
    assert abs(run.ddm[8]) < 0.001 and run.ddm[-1] == pytest.approx(0.3, abs=0.003)


def test_a_bare_second_carrier_does_not_dilute_the_reading():
    run = two_carriers("loc", Ils(ddm=0.1), Carrier(), 3, 8_000, 2.5)
    assert run.valid[-1] and np.nanmax(np.abs(run.ddm - 0.1)) <= 0.0005


@pytest.mark.parametrize("cn0", [None, 72, 52])
@pytest.mark.parametrize(
    ("mode", "signal"),
    [
        ("loc", Ils(ddm=0.2, sdm=0.2)),
        ("loc", Ils(ddm=-0.2, sdm=0.2)),
        ("loc", Carrier()),
        ("loc", Carrier(sounds=(Tone(150, 0.3),))),
        ("loc", Carrier(sounds=(Voice(0.9),))),
        ("loc", Vor()),
        ("gs", Ils(ddm=0.4, sdm=0.4)),
        ("gs", Ils(ddm=-0.4, sdm=0.4)),
        ("gs", Ils()),
        ("gs", Carrier()),
    ],
)
def test_warnings(mode, signal, cn0):
    run = receive(mode, signal, 2.5, cn0=cn0)
    assert not run.valid.any()
    assert np.isnan(run.cdi).all()


@pytest.mark.parametrize("at_s", [1.5, 1.53, 1.56])
def test_a_tone_that_fails_is_flagged_before_the_needle_moves(at_s):
    station = Ils(ddm=step(at_s, 0, 0.2), sdm=step(at_s, 0.4, 0.2))
    run = receive("loc", station, 2.5)
    assert np.nanmax(np.abs(run.ddm)) < 0.01
    assert not run.after(at_s + 0.3).valid.any()


@pytest.mark.parametrize("cn0", [20, 30, 40, 45, 48, 50, 53, 55, 65])
def test_a_weak_signal_is_flagged_before_it_reads_low_or_wild(cn0):
    run = receive("loc", Ils(ddm=STANDARD_DDM), 10, cn0=cn0, seed=cn0)
    assert not (np.abs(run.ddm - STANDARD_DDM) > 0.02).any()
    if cn0 >= 53:
        assert run.valid.mean() > 0.85
        scatter = np.nanstd(run.ddm)
        assert 1 / 1.5 < np.nanmean(run.column("sigma_ddm_q16", 65536)) / scatter < 1.5


@pytest.mark.parametrize("beat_hz", [88, 90.3, 91, 95, 149.5, 153])
def test_a_co_channel_beat_near_a_tone_is_flagged_once_it_has_swung(beat_hz):
    other = Emitter(Carrier(), 12_000 + beat_hz, level_db=-20)
    run = receive("loc", Ils(), 8, cn0=75, others=(other,)).after(1.2)
    assert not (np.abs(run.ddm) > 0.02).any()


@pytest.mark.parametrize("doppler_hz", [0.5, 4])
def test_fading(doppler_hz):
    run = receive("loc", Ils(ddm=0.05), 10, cn0=75, fading=Fading(doppler_hz, 6))
    assert run.valid.mean() > 0.9 and np.nanmax(np.abs(run.ddm - 0.05)) < 0.002


@pytest.mark.parametrize("change_db", [-20, -4, 6, 40])
@pytest.mark.parametrize("at_s", [1.5, 1.53, 1.56])
def test_a_step_in_level_does_not_mislead(change_db, at_s):
    run = receive("loc", Ils(ddm=0.05), 3, level_db=step(at_s, 0, change_db))
    assert run.after(2.4).valid.all() and np.nanmax(np.abs(run.ddm - 0.05)) < CLASS_B


@pytest.mark.parametrize("squeeze", [0.1, 0.3, 0.5, 0.8, 2])
def test_compression_ahead_of_the_converter_is_flagged_or_harmless(squeeze):
    samples = scene_of(Ils(ddm=0.1), cn0=80).render(1.5, 96_000)
    samples *= np.tanh(squeeze * np.abs(samples)) / np.abs(samples)
    run = feed(make_receiver("loc"), iq_blocks(samples))
    assert not (np.abs(run.ddm - 0.1) > 0.016).any()


@pytest.mark.parametrize("neighbour", [Vor(), Carrier(sounds=(Tone(150, 0.3),))])
@pytest.mark.parametrize("away_hz", [-47_800, -40_800])
def test_a_neighbour_34_db_stronger(neighbour, away_hz):
    others = (Emitter(neighbour, 12_000 + away_hz, level_db=34),)
    assert worst_error(receive("loc", Ils(), 1.5, cn0=85, others=others), 0) <= 0.0005


@pytest.mark.parametrize(("ddm", "sdm", "valid"), [(0.1, 0.4, True), (0.2, 0.2, False)])
def test_audio_without_its_carrier_level_takes_the_sum_as_nominal(ddm, sdm, valid):
    envelope = Ils(ddm=ddm, sdm=sdm).baseband(np.arange(36_000) / 24_000) - 1
    run = feed(make_receiver("loc", demodulated=True), audio_blocks(envelope))
    assert run.readings[-1].m90_q16 is None
    assert worst_error(run, ddm) <= 0.0005 if valid else not run.valid.any()
