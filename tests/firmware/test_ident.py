"""The Morse ident, through the whole receiver."""

from dataclasses import replace

import numpy as np
import pytest

from navrx.modes import make_receiver
from navrx.reading import BAD_SAMPLES
from navrx_host.dsp.sample_blocks import audio_blocks, iq_blocks
from navrx_sim.modulation import MORSE, Ident, Tone, Voice, step
from navrx_sim.stations import Ils, Vor
from rig import feed, receive, scene_of

LETTERS = [letter for letter in MORSE if letter.isalpha()]
VOICE = Voice(0.3)


def envelope(mode, sounds, seconds):
    station = Ils if mode == "loc" else Vor
    return station(sounds=sounds).baseband(np.arange(round(seconds * 24_000)) / 24_000)


def listen(mode, sounds, seconds, from_s=0):
    """From the envelope, which is four times quicker than from I/Q."""
    samples = envelope(mode, sounds, seconds)[round(from_s * 24_000) :]
    return feed(make_receiver(mode, demodulated=True), audio_blocks(samples))


def shown(run):
    return set(run.idents) - {None}


def delay_s(run, ident):
    text = ident.text.replace(" ", "")
    assert shown(run) == {text}, ident
    return run.t[run.idents.index(text)] - ident.start_s - ident.duration_s


def random_ident(rng, prefix=""):
    return Ident(
        prefix + "".join(rng.choice(LETTERS, rng.integers(2, 4))),
        depth=0.04,
        tone_hz=rng.choice([970, 1070, rng.uniform(970, 1070)]),
        dot_s=rng.choice([0.1, 0.16, rng.uniform(0.1, 0.16)]),
        start_s=rng.uniform(1.1, 1.4),
        period_s=12,
        pause_dots=rng.uniform(3, 9),
    )


@pytest.mark.parametrize(("mode", "prefix"), [("vor", ""), ("loc", "I ")])
def test_one_whole_hearing_is_shown_in_time(figure, mode, prefix):
    rng = np.random.default_rng(1)
    for _ in range(60):
        ident = random_ident(rng, prefix)
        run = listen(mode, (ident,), ident.start_s + ident.duration_s + 1.7)
        assert 0 < figure("Ident shown after its end, s", delay_s(run, ident)) <= 1.5, ident


def test_every_letter():
    for text in ("ABC", "DEF", "GHI", "JKL", "MNO", "PQR", "STU", "VWX", "YZ", "EE", "TT", "JQY"):
        ident = Ident(text)
        assert delay_s(listen("vor", (ident,), ident.duration_s + 3.2), ident) <= 1.5


def test_the_shallowest_ident_under_full_voice(figure):
    rng = np.random.default_rng(2)
    delays = []
    for _ in range(30):
        ident = random_ident(rng)
        run = listen("vor", (ident, VOICE), ident.start_s + ident.duration_s + 14)
        delays.append(delay_s(run, ident))
    at_once = np.mean(np.array(delays) <= 1.5)  # A doubtful hearing waits for the next.
    assert figure("Ident 4 % deep under 30 % voice, share shown at once", at_once) >= 0.9


@pytest.mark.slow
def test_a_voice_of_steady_harmonics_gives_no_wrong_ident():
    """Its fifth harmonic wanders across the tone, as loud as the tone."""
    rng = np.random.default_rng(3)
    t_s = np.arange(24_000 * 30) / 24_000
    pitch_hz = 210 * (1 + 0.1 * np.sin(4.4 * t_s) + 0.04 * np.sin(14.5 * t_s))
    phase = 2 * np.pi * np.cumsum(pitch_hz) / 24_000
    voice = sum(np.sin(k * phase + rng.uniform(0, 6)) / k**0.7 for k in range(2, 14))
    voice *= 1 + np.sin(23 * t_s)
    voice *= 0.3 / np.abs(voice).max()
    for _ in range(300):
        ident, start = random_ident(rng), rng.integers(len(voice) // 2)
        sounds = (ident, lambda t_s, start=start: voice[start : start + len(t_s)])
        assert shown(listen("vor", sounds, ident.start_s + ident.duration_s + 1.5)) <= {ident.text}
    ident = Ident("TRC", depth=0.1, period_s=7)
    assert shown(listen("vor", (ident, lambda t_s: voice[: len(t_s)]), 29)) == {"TRC"}


def test_from_iq_in_noise():
    ident = Ident("TRC")
    assert delay_s(receive("vor", Vor(sounds=(ident,)), 7, cn0=50), ident) <= 1.5


@pytest.mark.parametrize("gap_dots", [3, 4, 5])
def test_wider_gaps_between_letters(gap_dots):
    ident = Ident("TRC", letter_gap_dots=gap_dots)
    assert delay_s(listen("vor", (ident,), 7.5), ident) <= 1.5


@pytest.mark.parametrize("text", ["TEST", "K7"])
def test_an_unusual_ident_takes_two_hearings(text):
    ident = Ident(text, period_s=7)
    assert 7 < delay_s(listen("vor", (ident,), 14), ident) <= 8.5


@pytest.mark.parametrize(("mode", "text"), [("vor", "TRC"), ("vor", "EBE"), ("loc", "I ABC")])
def test_an_ident_cut_at_its_start_is_never_shown(mode, text):
    ident = Ident(text, dot_s=0.15, pause_dots=8)
    for into_s in np.arange(0.05, ident.duration_s, 0.13):
        run = listen(mode, (ident,), ident.duration_s + 3.5, from_s=ident.start_s + into_s)
        assert not shown(run), into_s


def test_an_ident_cut_by_losing_the_station_is_never_shown():
    ident = Ident("TRC")
    for into_s in np.arange(1.5, ident.duration_s - 0.05, 0.3):
        level_db = step(ident.start_s + into_s, 0, -300)
        assert not shown(receive("vor", Vor(sounds=(ident,)), 7, cn0=70, level_db=level_db))


@pytest.mark.parametrize("dip_db", [-6, -10, -20, -60])
def test_a_dip_over_one_dot_gives_no_other_ident(dip_db):
    ident = Ident("SHI")
    for start_s, end_s in ident.marks_s:

        def level_db(t_s, low=start_s + 1.45, high=end_s + 1.55):
            return np.where((t_s > low) & (t_s < high), dip_db, 0)

        assert shown(receive("vor", Vor(sounds=(ident,)), 5.7, cn0=70, level_db=level_db)) <= {
            "SHI"
        }


def test_lost_samples_cut_an_ident():
    blocks = audio_blocks(envelope("vor", (Ident("TRC"),), 7))
    receiver = make_receiver("vor", demodulated=True)
    feed(receiver, blocks[:225])
    receiver.spoil(BAD_SAMPLES)
    assert not shown(feed(receiver, blocks[300:]))


@pytest.mark.parametrize("cn0", [38, 41, 43, 45])
def test_a_weak_ident_is_right_or_absent(cn0):
    ident = Ident("BHV", period_s=6)
    assert shown(receive("vor", Vor(sounds=(ident,)), 40, cn0=cn0, seed=cn0)) <= {"BHV"}


@pytest.mark.parametrize("sound", [VOICE, Tone(1020, 0.1), Ident("TRC", tone_hz=800), Ident("T")])
def test_other_sounds_are_no_ident(sound):
    assert not shown(listen("vor", (sound,), 30))


@pytest.mark.parametrize("before", [Tone(1020, 0.1), Tone(1000, 0.3), Voice(0.9)])
def test_noise_or_a_stuck_tone_does_not_spoil_the_next(before):
    ident = Ident("TRC", start_s=9.2, period_s=30)
    run = listen("vor", (ident, lambda t_s: before(t_s) * (t_s < 8)), 15)
    assert delay_s(run, ident) <= 1.5


def test_kept_through_silence_but_not_for_ever():
    run = listen("vor", (Ident("TRC", period_s=100),), 55)
    assert set(run.after(6.5).idents[: round(35 / 0.096)]) == {"TRC"}
    assert run.idents[-1] is None


def test_one_hearing_withdraws_an_ident_and_two_replace_it():
    old = Ident("TRC", period_s=100)
    run = listen("vor", (old, replace(old, text="NRX", start_s=8, period_s=7)), 21)
    assert [run.after(t_s).idents[0] for t_s in (11, 14, 18, 20.5)] == ["TRC", None, None, "NRX"]


@pytest.mark.parametrize("loss", ["carrier", "tones"])
def test_dropped_with_the_station(loss):
    gone = step(7, 0.3, 0 if loss == "tones" else 0.3)
    station = Vor(sounds=(Ident("TRC"),), m30=gone, m9960=gone)
    run = receive("vor", station, 8, cn0=70, level_db=step(7, 0, -300 * (loss == "carrier")))
    assert run.after(6.8).idents[0] == "TRC"
    assert not shown(run.after(7.5))


def test_retuning_clears_everything_at_once():
    blocks = iq_blocks(scene_of(Vor(sounds=(Ident("TRC"),))).render(8, 96_000))
    receiver = make_receiver("vor")
    assert feed(receiver, blocks[:650]).idents[-1] == "TRC"
    receiver.reset()
    assert (receiver.reading.ident, receiver.reading.radial_cdeg) == (0, None)
    run = feed(receiver, blocks[650:])
    assert not run.valid[0] and run.valid[-1] and not shown(run)
