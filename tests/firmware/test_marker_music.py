"""Music lights no marker lamp, and the test for it costs a real marker nothing."""

import numpy as np
import pytest

from navrx.aids.ils import marker
from navrx.modes import make_receiver
from navrx.rates import ENVELOPE_RATE_HZ
from navrx_host.dsp.sample_blocks import audio_blocks
from navrx_sim.modulation import Carrier
from navrx_sim.music import STYLES, TIMBRES, Music
from navrx_sim.stations import MARKER_TONES_HZ, Marker
from rig import feed, receive

T_S = np.arange(2 * ENVELOPE_RATE_HZ) / ENVELOPE_RATE_HZ
# G4, E6 and F#7 are within 2 % of the markers' tones, and F#6 is an octave under the last. The
# beats are those of the dashes and the dots.
KEYS = [(392, 0.5), (1_318.5, 0.48), (2_960, 0.17), (1_480, 0.5)]


def lit_from_audio(audio, peak=0.5):
    return feed(make_receiver("marker", demodulated=True), audio_blocks(audio, peak)).valid


def without_the_test(monkeypatch, run):
    with monkeypatch.context() as patch:
        patch.setattr(marker.Marker, "_is_alone", lambda *_: True)
        return run()


@pytest.mark.parametrize("style", STYLES)
def test_music_lights_nothing_from_audio(monkeypatch, style):
    rng = np.random.default_rng(0)
    pieces = [
        Music(style, timbre, *key, seconds=2, seed=seed)(T_S) + rng.normal(0, 0.01, len(T_S))
        for seed, timbre in enumerate(TIMBRES)
        for key in KEYS
        if (timbre, key[0]) != ("clarinet", 2_960)  # Its one harmonic folds back beside it.
    ]
    assert not any(lit_from_audio(piece).any() for piece in pieces)
    assert without_the_test(monkeypatch, lambda: any(lit_from_audio(p).any() for p in pieces))


@pytest.mark.parametrize(("style", "key"), [("pulse", KEYS[0]), ("dotted", KEYS[1])])
def test_music_on_a_carrier_lights_nothing(monkeypatch, style, key):
    def lit():
        signal = Carrier(sounds=(Music(style, "flute", *key, seconds=2),))
        return receive("marker", signal, 2, cn0=70).valid.any()

    assert not lit() and without_the_test(monkeypatch, lit)


@pytest.mark.parametrize("kind", MARKER_TONES_HZ)
def test_noise_hum_and_harmonics_put_no_lamp_out(monkeypatch, kind):
    rng = np.random.default_rng(1)
    signal = Marker(kind=kind, tone_hz=1.025 * MARKER_TONES_HZ[kind], harmonic=0.15)
    hum = sum(0.1 / n * np.sin(2 * np.pi * 100 * n * T_S) for n in (1, 3, 7))
    audio = signal.baseband(T_S).real + hum + rng.normal(0, 0.4, len(T_S))  # 49 dB-Hz.
    for run in (
        lambda: lit_from_audio(audio),
        lambda: lit_from_audio(audio - 1, peak=0.001),
        lambda: receive("marker", signal, 2, cn0=40).valid,
    ):
        lit = run()
        assert lit.any() and list(lit) == list(without_the_test(monkeypatch, run))


@pytest.mark.parametrize("other_hz", [349.2, 440, 587.3])
@pytest.mark.parametrize(("pitch_hz", "duty"), [(392, 0.75), (2_960, 1)])
def test_a_tune_of_pure_tones_lights_nothing(monkeypatch, other_hz, pitch_hz, duty):
    """One note, and then a marker's own pitch and rhythm for 3 s."""
    t_s = np.arange(round(3.5 * ENVELOPE_RATE_HZ)) / ENVELOPE_RATE_HZ
    tune = np.sin(2 * np.pi * np.where(t_s < 0.5, other_hz, pitch_hz) * t_s) * (2 * t_s % 1 < duty)
    assert not lit_from_audio(tune).any()
    assert without_the_test(monkeypatch, lambda: lit_from_audio(tune).any())


def test_an_approach_in_audio_lights_each_lamp_in_turn():
    t_s = np.arange(4 * ENVELOPE_RATE_HZ) / ENVELOPE_RATE_HZ
    beam = 10 ** (-((t_s - 2) ** 2) / 5)  # 16 dB down at either end.
    kinds = ("outer", "middle", "inner")
    audio = np.concatenate(
        [beam * Marker(kind=k, harmonic=0.03).baseband(t_s).real for k in kinds]
    )
    run = feed(make_receiver("marker", demodulated=True), audio_blocks(audio, 0.5))
    settled = run.t % 4 > 1
    assert list(run.column("marker")[settled]) == list(1 + run.t[settled] // 4)
