"""Calls on a voice channel: offset carriers, how soon a call is heard, and the squelch's hang."""

import numpy as np
import pytest

from navrx.modes import make_receiver
from navrx.rates import AUDIO_RATE_HZ, IQ_RATE_HZ, NATIVE_IF_HZ
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_sim.modulation import Carrier, Tone, Voice
from navrx_sim.scene import Emitter, Scene
from rig import feed, tone_share

# The offsets of Annex 10 Vol III, attachment to part II, 1.2.
PLANS_HZ = [
    (-8_000,),
    (7_500,),
    (2_500, -2_500),
    (5_000, -5_000),
    (0, 7_300, -7_300),
    (-2_500, 7_500, 2_500, -7_500),
    (4_000, 0, -8_000, 8_000, -4_000),
]


def call(start_s, end_s, offset_hz, sound, level_db=0):
    def level(t_s):
        return np.where((t_s >= start_s) & (t_s < end_s), level_db, -300)

    return Emitter(Carrier(sounds=(sound,)), NATIVE_IF_HZ + offset_hz, level)


def heard(emitters, seconds, cn0, seed=0):
    samples = Scene(tuple(emitters), cn0, seed).render(seconds, IQ_RATE_HZ)
    return feed(make_receiver("com", squelch_dbhz=45), iq_blocks(samples, 0.5)).audio


def between(audio, start_s, end_s):
    return audio[round(start_s * AUDIO_RATE_HZ) : round(end_s * AUDIO_RATE_HZ)]


def silent_s(audio):
    return np.sum(~np.lib.stride_tricks.sliding_window_view(audio, 4).any(axis=1)) / AUDIO_RATE_HZ


@pytest.mark.parametrize("pause_s", [0, 0.2])
@pytest.mark.parametrize("plan_hz", PLANS_HZ)
def test_offset_carriers_and_an_aircraft_between_their_calls(figure, plan_hz, pause_s):
    ground = [
        call(start_s, start_s + 0.5, hz, Tone(700, 0.85), -n)
        for start_s in (0.1, 1.1 + 2 * pause_s)
        for n, hz in enumerate(plan_hz)
    ]
    aircraft = call(0.6 + pause_s, 1.1 + pause_s, 300, Tone(1_100, 0.85), -10)
    audio = heard([*ground, aircraft], 2.1, 80)
    for n, tone_hz in enumerate((700, 1_100, 700)):
        start_s = 0.1 + n * (0.5 + pause_s)
        share = tone_share(between(audio, start_s + 0.2, start_s + 0.48), tone_hz)
        assert figure("Voice on offset carriers, tone's share of the audio", share) >= 0.98


@pytest.mark.parametrize("cn0", [48, 55, 90])
def test_a_call_loses_at_most_60_ms(figure, cn0):
    rng = np.random.default_rng(cn0)
    speech = Voice(0.85)
    for seed in range(20):
        start_s = rng.uniform(0.1, 0.2)
        sound = speech if seed % 2 else Tone(rng.uniform(300, 2_500), 0.85)
        emitter = call(start_s, start_s + 0.3, rng.uniform(-8_000, 8_000), sound)
        audio = heard([emitter], 0.7, cn0, seed)
        lost_s = silent_s(between(audio, start_s, start_s + 0.3))
        assert figure("Voice lost from a call, s", lost_s) <= 0.06
        assert not between(audio, 0, start_s).any()
        assert not between(audio, start_s + 0.35, 0.7).any()


def test_a_call_is_caught_from_a_spur_that_holds_the_channel():
    spur = Emitter(Carrier(), NATIVE_IF_HZ - 6_000, -10)
    audio = heard([spur, call(1, 1.3, 0, Tone(700, 0.85))], 1.3, 75)
    assert silent_s(between(audio, 1, 1.3)) <= 0.06
    assert tone_share(between(audio, 1.1, 1.3), 700) > 0.98


@pytest.mark.parametrize(("fade_s", "closes"), [(0.1, False), (0.6, True)])
def test_the_squelch_hangs_through_a_short_fade(fade_s, closes):
    def level_db(t_s):
        return np.where((t_s > 0.4) & (t_s < 0.4 + fade_s), -17, 0)

    audio = heard([Emitter(Carrier(sounds=(Voice(0.85),)), NATIVE_IF_HZ, level_db)], 1, 55)
    assert silent_s(between(audio, 0.1, 0.6)) == 0
    assert between(audio, 0.7, 1).any() != closes
