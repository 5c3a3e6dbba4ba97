"""One tuner shared between localizer, glide path and markers, seen on the screen and over USB."""

import os
import re
import subprocess
import sys

import numpy as np
import pytest

from navrx import link
from navrx.dsp.buffers import words
from navrx.dsp.oscillator import SINE
from navrx.ident.bridge import continue_tone, fit_ident_tone
from navrx_sim.air import Station
from navrx_sim.modulation import Carrier, Ident, Tone, Voice, step
from navrx_sim.stations import Ils, Marker

LOC_HZ, GS_HZ = 110.3e6, 335.0e6


def localizer(ddm=0.0, **more):
    return Station(LOC_HZ, Ils(ddm=ddm, **more), -80)


def glide_path(ddm=0.0, level_dbm=-76, offset_hz=0, **more):
    return Station(GS_HZ + offset_hz, Ils(**{"ddm": ddm, "sdm": 0.8} | more), level_dbm)


@pytest.fixture
def approach(switch_on):
    return lambda *stations: switch_on(*stations, active_khz=110_300)


def both_needles(screen):
    return screen.needle is not None and screen.path_needle is not None


def path_readings(rig, seconds):
    """One for each visit."""
    return [(rig.run(0.85), rig.ask(link.READING)["glide_path"])[1] for _ in range(seconds)]


def test_each_needle_points_to_its_beam(approach):
    rig = approach(localizer(0.0775), glide_path(0.0875))
    rig.wait_for(both_needles, 6)
    assert rig.screen.needle == pytest.approx(0.5, abs=0.03)  # Left of course: fly right.
    assert rig.screen.path_needle == pytest.approx(-0.5, abs=0.08)  # Above the path: fly down.


@pytest.mark.parametrize("at_s", [6.0, 6.22, 6.44, 6.66])
def test_each_needle_makes_two_thirds_of_a_step_within_2_s(approach, at_s):
    overhead = Station(75e6, Marker(kind="outer"), -50)  # Which makes the round longest.
    rig = approach(localizer(step(at_s, 0, 0.124)), glide_path(step(at_s, 0, -0.14)), overhead)
    assert both_needles(rig.run(at_s))
    rig.wait_for(lambda s: both_needles(s) and min(s.needle, s.path_needle) >= 0.67 * 0.8, 2)


@pytest.mark.parametrize("at_s", 4 + 0.11 * np.arange(8))
def test_the_localizer_keeps_the_pace_that_it_has_alone(approach, at_s):
    rig = approach(localizer(step(at_s, 0, 0.093)), glide_path())
    rig.run(at_s + 0.6 - rig.board.t_s)
    assert rig.ask(link.READING)["reading"]["ddm_q16"] / 65_536 >= 0.67 * 0.093


def test_a_localizer_that_comes_into_range_is_found(approach):
    rig = approach(glide_path())
    rig.run(5)
    rig.board.stations = (localizer(), glide_path())
    rig.wait_for(both_needles, 3)


def test_a_second_carrier_that_comes_later_is_found(approach):
    course = Station(LOC_HZ + 4_000, Ils(), -80)
    rig = approach(course)
    rig.run(5)
    rig.board.stations = (course, Station(LOC_HZ - 4_000, Ils(ddm=0.3), -70))
    assert rig.run(4).needle == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize("tone_hz", [970, 1_003, 1_020, 1_070])
def test_an_ident_tone_has_no_gaps_in_the_headphones(approach, tone_hz):
    rig = approach(localizer(sounds=(Tone(tone_hz, 0.1),)), glide_path())
    rig.run(4)
    pieces = np.array(rig.pico.i2s.played, float).reshape(100, -1)
    assert pieces.std(axis=1).min() > 0.7 * pieces.std()


def carried_on(sound):
    """The five blocks that follow 224 samples, as they are bridged and as they were sent."""
    sent = np.rint(sound(np.arange(224 + 5 * 128) / 12_000)).astype(np.int32)
    tone, blocks = words(3), np.zeros((5, 128), np.int32)
    fit_ident_tone(sent[:224].data, SINE, tone)
    for block in blocks:
        continue_tone(block.data, SINE, tone)
    return blocks.ravel(), sent[224:]


@pytest.mark.parametrize("amplitude", [200, 32_767])
def test_a_bridge_keeps_the_tones_phase_and_amplitude(amplitude):
    for tone_hz in range(970, 1_071, 5):
        bridged, sent = carried_on(Tone(tone_hz, amplitude))
        assert np.std(bridged - sent) < 0.05 * np.std(sent)


@pytest.mark.parametrize("sound", [Voice(8_000), Tone(400, 2_000), Tone(1_150, 2_000)])
def test_no_tone_is_made_up_from_other_sounds(sound):
    for from_s in np.arange(0, 5, 0.05):
        assert not carried_on(lambda t_s, from_s=from_s: sound(t_s + from_s))[0].any()


@pytest.mark.parametrize("tones", [0.975, 1, 1.025])
@pytest.mark.parametrize(("ddm", "offset_hz"), [(0, 0), (0.16, 15_000), (-0.3, -9_000)])
def test_the_glide_path_is_true_at_the_stations_limits(approach, tones, ddm, offset_hz):
    station = glide_path(ddm, offset_hz=offset_hz, tone90_hz=90 * tones, tone150_hz=150 * tones)
    rig = approach(localizer(), station)
    rig.wait_for(both_needles, 6)
    for reading in path_readings(rig, 3):
        assert reading["ddm_q16"] / 65_536 == pytest.approx(ddm, abs=0.003)


def test_two_glide_path_carriers_whose_tones_are_out_of_phase(approach):
    course = glide_path(0.0, offset_hz=4_000)
    clearance = glide_path(-0.3, -82, -4_000, lag_deg=120)
    rig = approach(localizer(), course, clearance)
    rig.run(7)
    t_s = np.arange(400) / 12_000
    beat = 10 ** (-6 / 20) * np.exp(2j * np.pi * np.arange(256)[:, None] / 256)
    envelope = np.abs(course.signal.baseband(t_s) + beat * clearance.signal.baseband(t_s))
    level, m90, m150 = np.abs(np.fft.rfft(envelope.mean(0)))[[0, 3, 5]]
    ddm = rig.ask(link.READING)["glide_path"]["ddm_q16"] / 65_536
    assert ddm == pytest.approx(2 * (m90 - m150) / level, abs=0.003)


def test_two_glide_path_carriers_blend_as_in_an_envelope_detector(approach):
    course, clearance = glide_path(0.0, offset_hz=4_000), glide_path(-0.3, -84, -4_000)
    rig = approach(localizer(), course, clearance)
    rig.run(7)
    weight = 10 ** (-8 / 10) / 2  # To first order, half the ratio of the powers.
    assert rig.ask(link.READING)["glide_path"]["ddm_q16"] / 65_536 == pytest.approx(
        -0.3 * weight, abs=0.004
    )


@pytest.mark.parametrize(
    "station",
    [
        glide_path(level_dbm=-150),
        glide_path(level_dbm=-112),
        Station(GS_HZ, Carrier(), -70),
        glide_path(ddm=0.4, sdm=0.4),
        glide_path(sdm=0.5),
        glide_path(level_dbm=8),
    ],
    ids=["absent", "noisy", "bare", "one tone", "shallow", "clipping"],
)
def test_a_doubtful_glide_path_never_gets_a_needle(approach, station):
    rig = approach(localizer(), station)
    with pytest.raises(TimeoutError):
        rig.wait_for(lambda screen: screen.path_needle is not None, 8)
    assert rig.screen.needle == pytest.approx(0, abs=0.03)


def test_a_weak_glide_path_states_its_error_truly(approach):
    rig = approach(localizer(), glide_path(0.05, -92))
    rig.run(6)
    valid = [reading for reading in path_readings(rig, 72) if not reading["flag"]]
    assert len(valid) >= 54
    errors = [(each["ddm_q16"] - 0.05 * 65_536) / each["sigma_ddm_q16"] for each in valid]
    assert 0.7 < np.sqrt(np.mean(np.square(errors))) < 1.3


@pytest.mark.parametrize("gone", ["localizer", "glide path"])
def test_a_beam_that_fails_loses_its_own_needle_within_a_second(approach, gone):
    stations = localizer(), glide_path()
    rig = approach(*stations)
    rig.wait_for(both_needles, 6)
    rig.board.stations = (stations[gone == "localizer"],)
    screen = rig.run(1)
    assert (screen.needle is None, screen.path_needle is None) == (
        gone == "localizer",
        gone == "glide path",
    )


@pytest.mark.parametrize("scale", [0.975, 1.025])
@pytest.mark.parametrize(("kind", "tone_hz"), [("outer", 400), ("middle", 1300), ("inner", 3000)])
def test_a_marker_lights_its_lamp_and_no_other_while_the_needles_stay(
    approach, kind, tone_hz, scale
):
    marker = Marker(kind=kind, tone_hz=scale * tone_hz)
    passing = Station(75e6 + 3_000, marker, lambda t_s: np.where(abs(t_s - 7.5) < 1.5, -55, -90))
    rig = approach(localizer(), glide_path(), passing)
    lamps = {}
    rig.run(5.5)
    while rig.board.t_s < 10.5:
        screen = rig.run(0.1)
        assert both_needles(screen)
        lamps[round(rig.board.t_s, 1)] = screen.rows[2].removesuffix("-80DBM").strip()
    assert {lamp for t_s, lamp in lamps.items() if 7.1 < t_s < 9} == {kind.upper()}
    assert {lamp for t_s, lamp in lamps.items() if not 6 < t_s < 10.1} == {""}


@pytest.mark.parametrize(
    "signal",
    [Carrier(), Marker(depth=0.3), Marker(tone_hz=800)],
    ids=["bare", "shallow", "800 Hz"],
)
def test_what_is_no_marker_lights_no_lamp(approach, signal):
    rig = approach(localizer(), Station(75e6, signal, -50))
    rig.run(2)
    assert {rig.run(0.2).rows[2] for _ in range(20)} == {"-80DBM"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "dot_s"), [("IABC", 0.1), ("I SEH", 0.12), ("IHEI", 0.1), ("ITMO", 0.16)]
)
def test_the_ident_is_read_between_visits_and_never_wrongly(approach, text, dot_s):
    ident = Ident(text, dot_s=dot_s, start_s=3, period_s=8.3)
    rig = approach(localizer(sounds=(ident,)), glide_path())
    shown = {re.sub(" ?-.*", "", rig.run(0.25).rows[2]) for _ in range(4 * 29)}
    assert shown == {"", text.replace(" ", "")}


def test_a_back_course_reverses_the_needle_and_hides_the_glide_path(approach):
    rig = approach(localizer(0.0775), glide_path())
    rig.wait_for(both_needles, 6)
    screen = rig.press("obs")
    assert screen.needle == pytest.approx(-0.5, abs=0.03)
    assert screen.path_needle is None
    assert "BACK CRS" in screen.rows[7]
    assert "BACK" not in rig.press("flip", "flip").text


_AT_FULL_SCALE = """
import numpy as np
from navrx.ident.bridge import continue_tone, fit_ident_tone
from navrx.aids.ils.visits import Fit, MarkerVisits
from navrx.dsp.buffers import words
from navrx.dsp.oscillator import SINE
fit, rng = Fit(words(128)), np.random.default_rng(0)
for cycles in range(12):
    square = np.cos(2 * np.pi * cycles * np.arange(64) / 50) > 0
    fit.samples[:64] = np.where(square, (1 << 24) - 1, -1 << 24).astype(np.int32).data
    fit.normalise(50)
    fit.solve(3 * 322_000, 5 * 322_000)
    fit.residual_at(8 * 349_000)
    block = rng.choice(np.array([-1 << 31, (1 << 31) - 1], np.int32), 2_048, p=[0.1, 0.9])
    MarkerVisits(0, fit).listen(block.data, 0)
    tone, audio = words(3), np.cos(0.5 * np.arange(224) + 0.005 * cycles * np.arange(224)) > 0
    fit_ident_tone(np.where(audio, 32_767, -32_768).astype(np.int32).data, SINE, tone)
    continue_tone(words(128), SINE, tone)
"""


def test_the_fit_does_not_overflow_at_full_scale():
    strict = os.environ | {"NAVRX_STRICT": "1"}
    done = subprocess.run([sys.executable, "-c", _AT_FULL_SCALE], env=strict, capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
