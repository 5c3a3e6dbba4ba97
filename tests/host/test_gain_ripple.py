"""A gain that moves at 30 Hz turns a valid radial, so `decode` warns of it."""

import numpy as np
import pytest
import soundfile

from navrx_host.replay.gain_ripple import turn_deg
from navrx_sim.modulation import Voice
from navrx_sim.stations import Vor
from rig import scene_of

T_S = np.arange(48_000) / 24_000


def through_agc(samples, rate_hz, tau_s):
    """Divided by their own magnitude, smoothed by one pole."""
    response = 1 / (1 + 2j * np.pi * tau_s * np.fft.rfftfreq(len(samples), 1 / rate_hz))
    return samples / np.fft.irfft(np.fft.rfft(np.abs(samples)) * response)


@pytest.mark.parametrize("tau_s", [0.01, 0.02, 0.05])
def test_the_turn_is_that_of_the_agc(tau_s):
    envelope = through_agc(Vor(radial_deg=70, doppler=True).baseband(T_S), 24_000, tau_s)
    assert turn_deg(envelope) == pytest.approx(np.degrees(np.arctan(1 / (188.5 * tau_s))), rel=0.1)


@pytest.mark.parametrize("phase_deg", range(0, 360, 45))
@pytest.mark.parametrize("noise", [0, 0.03, 0.3])
def test_a_stations_own_subcarrier_am_is_no_evidence(phase_deg, noise):
    own = {"subcarrier_am": 0.3, "subcarrier_am_harmonic": 1, "subcarrier_am_phase_deg": phase_deg}
    envelope = Vor(doppler=True, sounds=(Voice(0.3),), **own).baseband(T_S)
    assert not turn_deg(envelope + np.random.default_rng(phase_deg).normal(0, noise, len(T_S)))


@pytest.mark.parametrize(("tau_s", "words"), [(0.02, "turns the radial by about 15°"), (1, "")])
def test_decode_warns_of_a_fast_agc_and_not_of_a_slow_one(navrx, tau_s, words):
    samples = through_agc(scene_of(Vor(radial_deg=70), 70).render(4, 96_000), 96_000, tau_s)
    soundfile.write("a.wav", 0.3 * samples.view(float).reshape(-1, 2), 96_000)
    warnings = navrx("decode", "a.wav", "--json").err
    assert words in warnings and ("the gain moves" in warnings) == bool(words)
