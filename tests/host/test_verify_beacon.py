"""The chip gives the PC's bits on the paths that only some beacons and markers take."""

import numpy as np
import pytest

from navrx_host.device.emulated import replay
from navrx_host.dsp.sample_blocks import audio_blocks, iq_blocks
from navrx_sim.modulation import Ident
from navrx_sim.music import Music
from navrx_sim.scene import Emitter, Scene
from navrx_sim.stations import Marker, ToneBeacon

pytestmark = pytest.mark.emulator


def test_one_sideband_a_long_dash_a_second_beacon_and_a_lost_buffer():
    near = ToneBeacon(Ident("T", 0.7, 400, start_s=0.2, period_s=2.2), side=1, dash_gap_s=0.4)
    far = ToneBeacon(Ident("M", 0.9, start_s=0.2))
    scene = Scene((Emitter(near, 12_000), Emitter(far, 12_007, -12)), cn0_dbhz=60)
    samples = np.delete(scene.render(2.4, 96_000), slice(180_000, 183_003))  # A lost buffer.
    blocks = [(memoryview(block), 0) for block in iq_blocks(samples, 0.5)]
    verdict = replay.verify({"mode": "ndb"}, None, blocks)
    assert verdict.difference is None and verdict.valid_readings >= 3


def test_a_faint_tune_and_then_a_marker_in_audio():
    t_s = np.arange(24_000) / 24_000
    audio = np.append(0.05 * Music("melody", "flute", 440)(t_s), Marker().baseband(t_s).real - 1)
    blocks = [(memoryview(block), 0) for block in audio_blocks(audio, 0.5)]
    verdict = replay.verify({"mode": "marker", "demodulated": True}, None, blocks)
    assert verdict.difference is None and verdict.valid_readings >= 3
