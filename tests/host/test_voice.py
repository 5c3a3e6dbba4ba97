"""Voice channels through the commands: their names, and how wide `decode` listens."""

import numpy as np
import pytest
import soundfile

from navrx import channels
from navrx_host.device.usb.monitor import channel_khz
from navrx_host.modes import mode_on
from navrx_host.modes.aids.com import carrier_hz, voice_channel_khz
from navrx_sim.modulation import Carrier, Tone, Voice
from navrx_sim.scene import Emitter, Scene

NARROW_NAMES = [khz for khz in range(118_000, 137_000, 5) if khz % 25 in (10, 15)]


@pytest.mark.parametrize("digits", [3, 4, 5, 6])
def test_every_channel_is_known_by_its_frequency(digits):
    for name in NARROW_NAMES:
        typed_hz = round(channels.com_hz(name), digits - 6)
        assert voice_channel_khz(typed_hz) == channel_khz(typed_hz) == name
        assert abs(carrier_hz(typed_hz) - channels.com_hz(name)) < 50
        assert mode_on(typed_hz).name == "com"


@pytest.mark.parametrize("hz", [0, 500, 77_500, 117_983_333, 137_008_333])
def test_no_frequency_outside_the_band_is_a_channel(hz):
    assert voice_channel_khz(hz) is None


def test_channel_takes_a_name_or_a_frequency(navrx):
    by_name = navrx("channel", "118.010", "--json").readings
    assert navrx("channel", "118.00833", "--json").readings == by_name
    assert by_name[0]["channel_name"] == "118.010"
    assert navrx("channel", "118.020").status and navrx("channel", "118.012").status


def test_synth_records_a_name_at_its_frequency(navrx, decode):
    navrx("synth", "com", "a.wav", "--freq", "118.010", "--seconds", "1")
    assert decode("a.wav", "--freq", "118.00833").valid[-1]["offset_hz"] == 12_000


@pytest.mark.parametrize(
    ("options", "ground_hz", "error_hz", "is_heard"),
    [
        ("--freq 127.1 --center 127.08", -8_000, 0, True),
        ("--freq 127.1 --center 127.08", 7_500, 3_000, True),
        ("--mode com --offset 20k", 7_500, 0, True),
        ("--freq 127.105 --center 127.08", 2_500, 0, True),
        ("--freq 127.105 --center 127.08", 8_333, -500, False),
        ("--freq 127.1 --center 127.08", 8_333, 0, False),
        ("--mode com --offset 20k", 8_333, -500, False),
    ],
)
def test_which_carriers_belong_to_the_channel(
    decode, tmp_path, options, ground_hz, error_hz, is_heard
):
    """A ground station calls, and then a weaker aircraft. The tuner is `error_hz` out."""
    speech, at_hz = Carrier(sounds=(Voice(0.85),)), 20_000 + error_hz
    ground = Emitter(speech, at_hz + ground_hz, lambda t_s: np.where(t_s < 1, 0, -300))
    aircraft = Emitter(speech, at_hz, lambda t_s: np.where(t_s > 1.2, -8, -300))
    samples = 0.2 * Scene((ground, aircraft), 75).render(2.2, 96_000)
    soundfile.write(tmp_path / "calls.wav", samples.view(float).reshape(-1, 2), 96_000)
    valid = decode("calls.wav", *options.split()).valid
    places = {round((row["offset_hz"] - at_hz) / ground_hz, 1) for row in valid}
    assert places == ({0, 1} if is_heard else {0})


def test_with_no_options_an_aircraft_is_heard_between_two_offset_carriers(decode, tmp_path):
    speech = Carrier(sounds=(Tone(700, 0.85),))
    ground = [
        Emitter(speech, 10_000 + hz, lambda t_s, db=db: np.where(t_s < 1, db, -300))
        for hz, db in ((5_000, 0), (-5_000, -2))
    ]
    aircraft = Emitter(speech, 10_000, lambda t_s: np.where(t_s > 1.2, -14, -300))
    samples = 0.2 * Scene((*ground, aircraft), 75).render(2.2, 96_000)
    soundfile.write(tmp_path / "calls.wav", samples.view(float).reshape(-1, 2), 96_000)
    assert {round(row["offset_hz"], -3) for row in decode("calls.wav").valid} == {10_000, 15_000}
