"""The width of a voice channel on the handheld follows its name."""

import numpy as np
import pytest

from navrx_sim.air import Station
from navrx_sim.modulation import Carrier, Tone
from rig import tone_share


def speaker(hz, tone_hz, level_dbm):
    return Station(hz, Carrier(sounds=(Tone(tone_hz, 0.85),)), level_dbm)


def share(rig, tone_hz):
    rig.run(0.8)
    return tone_share(np.array(rig.pico.i2s.played)[-4_800:], tone_hz, 24_000)


@pytest.mark.parametrize("offsets_hz", [(-8_000,), (5_000, -5_000)])
def test_offset_carriers_and_then_an_aircraft(switch_on, offsets_hz):
    ground = (speaker(127.1e6 + hz, 700, -80 - 3 * n) for n, hz in enumerate(offsets_hz))
    rig = switch_on(*ground, active_khz=127_100, squelch=6)
    assert share(rig, 700) > 0.98
    rig.board.stations = (speaker(127.1e6, 1_100, -88),)
    assert share(rig, 1_100) > 0.98


def test_an_833_khz_channel_rejects_its_neighbour(switch_on):
    neighbour = speaker(127_108_333, 1_700, -75)
    rig = switch_on(neighbour, active_khz=127_105, standby_khz=127_100, squelch=6)
    assert "RECEIVING" not in rig.run(0.8).text and not any(rig.pico.i2s.played)
    rig.board.stations = (neighbour, speaker(127.1e6, 700, -85))
    assert share(rig, 700) > 0.98
    rig.press("flip")
    assert share(rig, 1_700) > 0.98


@pytest.mark.parametrize("level_dbm", [-100, -50])
def test_a_call_is_heard_within_60_ms_while_the_gain_moves(switch_on, level_dbm):
    rig = switch_on(active_khz=127_100, squelch=6)
    rig.run(0.4)
    rig.board.stations = (speaker(127_107_500, 700, level_dbm),)
    rig.run(0.3)
    rig.board.stations = ()
    rig.run(0.2)
    blocks = np.array(rig.pico.i2s.played)[-256 * 60 :].reshape(-1, 64)
    assert np.sum(blocks.std(axis=1) > 100) * 64 / 24_000 > 0.3 - 0.06
