"""Beacons as they are on the air: two on a channel, long dashes, one sideband, one letter."""

from dataclasses import replace

import numpy as np
import pytest
import soxr

from navrx.aids.ndb.keying import BeaconIdent
from navrx.modes import make_receiver
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_sim.modulation import Carrier, Ident, step
from navrx_sim.scene import Emitter, Fading, Scene
from navrx_sim.stations import KeyedCarrier, ToneBeacon
from rig import feed

IF_HZ = 700


def beacon(text, tone_hz, side=0, dash_gap_s=None, away_hz=0, level_db=0, **ident):
    """A tone of zero is a keyed carrier."""
    usual = {"depth": 0.7 if side else 0.9, "tone_hz": tone_hz, "start_s": 2, "period_s": 7}
    keying = Ident(text, **usual | ident)
    signal = ToneBeacon(keying, side, dash_gap_s) if tone_hz else KeyedCarrier(keying)
    return Emitter(signal, IF_HZ + away_hz, level_db)


def listen(seconds, *emitters, cn0=60, seed=0, lost_s=(0, 0)):
    """The scene is rendered at 12 kS/s, which is quicker. `lost_s` is cut out of it."""
    samples = Scene(emitters, cn0, seed).render(seconds, 12_000).astype(np.complex64)
    samples = np.delete(samples, slice(*(round(12_000 * each) for each in lost_s)))
    samples = soxr.resample(samples.view(np.float32).reshape(-1, 2), 12_000, 96_000)
    blocks = iq_blocks(np.ascontiguousarray(samples).view(np.complex64)[:, 0], 0.5)
    return feed(make_receiver("ndb", if_hz=IF_HZ), blocks)


def shown(run):
    return set(run.idents) - {None}


@pytest.mark.parametrize(
    ("near_hz", "far_hz", "down_db", "apart_hz"),
    [
        (400, 1_020, 20, 0),
        (1_020, 400, 20, -120),
        (400, 410, 20, 0.1),
        (1_020, 1_020, 10, 2),
        (400, 1_020, 6, -35),
        (400, 0, 15, 3),
    ],
)
def test_the_weaker_of_two_is_not_named_even_if_it_keys_first(near_hz, far_hz, down_db, apart_hz):
    far = beacon("AA", far_hz, away_hz=apart_hz, level_db=-down_db, start_s=1.2, period_s=4.3)
    assert shown(listen(16, beacon("WK", near_hz, start_s=5, period_s=14), far)) == {"WK"}


@pytest.mark.parametrize("far_hz", [400, 0])
def test_a_weaker_station_is_not_followed_between_a_keyed_carriers_idents(far_hz):
    far = beacon("AA", far_hz, away_hz=9, level_db=-20, start_s=3, period_s=4.3)
    run = listen(21, beacon("WK", 0, start_s=1, period_s=14), far).after(4)
    assert shown(run) == {"WK"}
    assert np.ptp(run.column("level_cdb", 100)[run.valid]) < 6


def test_a_carrier_with_no_ident_does_not_borrow_one():
    far = beacon("AA", 1_020, away_hz=4, level_db=-12)
    assert not shown(listen(40, Emitter(Carrier(), IF_HZ), far))


@pytest.mark.parametrize(("before_db", "after_db"), [(0, -300), (-300, 0)])
def test_the_ident_changes_with_the_carrier_that_is_followed(before_db, after_db):
    near = beacon("WK", 400, level_db=step(7, before_db, after_db))
    run = listen(21, near, beacon("AA", 1_020, away_hz=5, level_db=-20))
    first, second = ("WK", "AA") if before_db == 0 else ("AA", "WK")
    assert first in run.idents and shown(run.after(9.5)) == {second}


def test_a_shallow_tone_is_read_once_no_deeper_one_has_come():
    run = listen(42, beacon("WK", 1_020, depth=0.08))
    assert shown(run) == {"WK"}


@pytest.mark.parametrize(
    ("text", "tone_hz", "form"),
    [
        ("UL", 1_020, {"dash_gap_s": 0.6}),
        ("OM", 385, {"dash_gap_s": 0.5, "dot_s": 0.16}),
        ("UL", 410, {"side": 1}),
        ("UL", 1_040, {"side": -1, "depth": 0.4}),
        ("K", 400, {}),
        ("K", 0, {}),
        ("T", 1_020, {"side": 1, "dash_gap_s": 0.6}),
    ],
)
def test_forms_of_beacon(figure, text, tone_hz, form):
    run = listen(30, beacon(text, tone_hz, **form), cn0=42)
    assert shown(run) == {text}
    figure("NDB of any form, 7 s between idents, first shown, s", run.t[run.idents.index(text)])


@pytest.mark.parametrize(
    ("tone_hz", "away_hz", "level_db"),
    [(400, 800, 0), (1_020, 1_420, 3), (1_020, -620, 0), (1_020, 2_050, 0), (0, 1_000, -5)],
)
def test_a_neighbour_is_not_taken_for_a_single_sideband(tone_hz, away_hz, level_db):
    other = beacon("AA", tone_hz, away_hz=away_hz, level_db=level_db, period_s=4)
    assert not shown(listen(18, Emitter(Carrier(), IF_HZ), other))


@pytest.mark.parametrize(
    ("tone_hz", "away_hz"),
    [(400, 1.7), (1_020, 1.7), (0, 1.7), pytest.param(401.7, 0, id="only the tone jumps")],
)
@pytest.mark.parametrize("lost_s", [(2.82, 3.06), (2.41, 2.65)])
def test_a_lost_buffer_in_the_first_ident_leaves_no_other(monkeypatch, tone_hz, away_hz, lost_s):
    """Each cut is two dots long, and takes a dot out of the K or shortens its last dash."""

    def named():
        return shown(listen(20, beacon("KL", tone_hz, away_hz=away_hz), cn0=55, lost_s=lost_s))

    assert named() == {"KL"}
    monkeypatch.setattr(BeaconIdent, "doubt", lambda _: None)
    assert named() - {"KL"}


@pytest.mark.parametrize("tone_hz", [385, 1_065])
def test_drift_and_fading_are_no_jump(tone_hz):
    emitter = replace(beacon("KL", tone_hz), drift_hz_per_s=0.5, fading=Fading(0.3))
    assert shown(listen(7, emitter, cn0=50)) == {"KL"}
