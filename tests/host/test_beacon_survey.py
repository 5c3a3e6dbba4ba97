"""Beacons in audio, and what is and is not announced when no mode is given."""

import numpy as np
import pytest
import soundfile

from beacon_sweep import SOURCES, trial
from navrx_host.recording.opening import open_recording
from navrx_host.replay.feed import Request, open_feed
from navrx_host.survey.choice import survey
from navrx_sim.modulation import Carrier, Ident, Tone, Voice
from navrx_sim.stations import KeyedCarrier, Marker, ToneBeacon

RATE_HZ = 12_000
T_S = np.arange(16 * RATE_HZ) / RATE_HZ


def turning(hz):
    return np.exp(2j * np.pi * hz * T_S)


def written(tmp_path, samples, cn0=60):
    """As a WAV: complex samples as I/Q, and real ones as audio."""
    columns = [samples.real, samples.imag] if np.iscomplexobj(samples) else [samples]
    frames = np.column_stack(columns).astype(float)
    frames += np.random.default_rng(1).normal(
        0, (RATE_HZ / 2 / 10 ** (cn0 / 10)) ** 0.5, frames.shape
    )
    soundfile.write(tmp_path / "a.wav", 0.5 * frames / abs(frames).max(), RATE_HZ, "PCM_16")
    return str(tmp_path / "a.wav")


def announced(path):
    return open_feed(Request(source=path)).tuning.mode.name


def beacon(text="WK", tone_hz=400, **form):
    ident = Ident(text, 0.7, tone_hz, period_s=6)
    return (ToneBeacon(ident, **form) if tone_hz else KeyedCarrier(ident)).baseband(T_S) + 0j


@pytest.mark.parametrize(
    ("audio", "options"),
    [
        pytest.param(lambda: abs(beacon(tone_hz=1_020)), [], id="AM with its DC"),
        pytest.param(lambda: (beacon(tone_hz=0) * turning(237)).real, [], id="CW"),
        pytest.param(lambda: (beacon(tone_hz=1_020) * turning(1_500)).real, [], id="wide CW"),
        pytest.param(lambda: (beacon(side=1) * turning(610)).real, ["--mode=ndb"], id="sideband"),
        pytest.param(lambda: abs(beacon()) - 1, ["--mode=ndb", "--offset=400"], id="pitch given"),
    ],
)
def test_audio_of_any_pitch(tmp_path, decode, audio, options):
    result = decode(written(tmp_path, audio()[: 13 * RATE_HZ]), *options)
    assert result.idents == {"WK"} and result.readings[-1]["mode"] == "ndb"


@pytest.mark.parametrize(
    "form",
    [
        {"dash_gap_s": 0.6},
        {"side": 1},
        {"text": "L"},
        {"text": "L", "tone_hz": 0},
        {"text": "T", "tone_hz": 1_020, "side": 1, "dash_gap_s": 0.6},
    ],
)
def test_every_form_is_recognised(tmp_path, form):
    assert announced(written(tmp_path, beacon(**form) * turning(900), 45)) == "ndb"
    assert announced(written(tmp_path, (beacon(**form) * turning(900)).real, 45)) == "ndb"


def symbols(baud, values):
    return np.random.default_rng(2).choice(values, 16 * baud + 1)[(T_S * baud).astype(int)]


def shifted(hz):
    return np.exp(2j * np.pi * np.cumsum(hz) / RATE_HZ)


def pulses(*widths_s):
    """One at the start of each second."""
    return symbols(1, widths_s) > T_S % 1


OTHERS = {
    "time code in dips": lambda: 1 - 0.85 * pulses(0.1, 0.2),
    "time code in long gaps": lambda: 1 - 0.95 * pulses(0.2, 0.5, 0.8),
    "time pips": lambda: 1.0 * pulses(0.1, 0.1, 0.3),
    "time pips on a tone": lambda: 1 + 0.9 * pulses(0.3) * turning(1_000).real,
    "ticks and a tone": lambda: 1 + np.where(pulses(0.04), 0, 0.5 * turning(600).real),
    "teleprinter": lambda: shifted(symbols(50, [-225, 225])),
    "slow frequency shift": lambda: shifted(symbols(8, [-200, 200])),
    "minimum shift": lambda: shifted(symbols(100, [-25, 25])),
    "time slots": lambda: shifted(symbols(2_400, [-900, -300, 300, 900])) * (T_S % 0.06 < 0.03),
    "data on AM": lambda: 1 + 0.8 * shifted(symbols(1_200, [1_200, 2_200])).real * (T_S % 2.3 < 1),
}  # fmt: skip


@pytest.mark.parametrize("name", OTHERS)
def test_time_and_data_signals_are_no_beacon_and_no_voice(tmp_path, name):
    samples = OTHERS[name]() * turning(900)
    assert announced(written(tmp_path, samples)) not in ("ndb", "com")
    assert announced(written(tmp_path, samples.real)) not in ("ndb", "com")


@pytest.mark.parametrize(
    "name", ["20200813T065220Z_77500_pa0rdt_iq.wav", "dmr_call_48k.sigmf-meta"]
)
def test_nor_are_real_ones_whose_frequency_is_unknown(shared, name):
    recording = open_recording(Request(source=str(shared / "recorder-samples" / name)))
    assert not any(station.mode for station in survey(recording, None, None, None))


@pytest.mark.parametrize("sound", [Voice(0.8), Tone(1_000, 0.5)])
def test_a_voice_channel_still_is_one(tmp_path, sound):
    samples = Carrier(sounds=(sound,)).baseband(T_S) * turning(900)
    assert announced(written(tmp_path, samples)) == "com"


@pytest.mark.parametrize("sound", [Voice(0.8), Marker().baseband, Marker(kind="middle").baseband])
def test_other_audio_is_no_beacon(tmp_path, sound):
    assert announced(written(tmp_path, sound(T_S).real)) != "ndb"


@pytest.mark.parametrize("tone_hz", [1_050, 425])
def test_a_tone_that_aliases_to_an_aids_is_still_a_beacons(tmp_path, tone_hz):
    assert announced(written(tmp_path, beacon(tone_hz=tone_hz) * turning(900))) == "ndb"


def test_a_beat_or_hum_is_no_localizer(tmp_path):
    both = beacon() * turning(900) + 0.1 * turning(990)
    assert announced(written(tmp_path, both)) == "ndb"
    assert announced(written(tmp_path, abs(beacon()) - 1 + 0.1 * turning(150).real)) == "ndb"


def test_morse_on_a_grid_of_quarter_seconds_is_no_time_code(tmp_path):
    samples = ToneBeacon(Ident("WVW", 0.7, 400, dot_s=0.125), dash_gap_s=0.75).baseband(T_S)
    assert announced(written(tmp_path, samples * turning(900))) == "ndb"


def test_random_beacons_are_never_misnamed(tmp_path):
    trials = [
        trial(source, 0, tmp_path, is_told=n % 2, loses_buffer=n > 2, seconds=45)
        for n, source in enumerate(SOURCES)
    ]
    assert not any(each.is_wrong for each in trials)
    assert sum(each.is_read for each in trials) >= 4
