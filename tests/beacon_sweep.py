"""Random NDBs of every form, as files through the survey and the firmware.

`python tests/beacon_sweep.py 20` prints the table of docs/aids.md, with 20 trials in a cell.
Words after the number, such as `cw`, choose its rows. The tests run a few of the trials.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from navrx_host.replay.feed import Request, open_feed
from navrx_host.replay.run import Output, replay
from navrx_sim.modulation import Ident
from navrx_sim.scene import Emitter, Scene
from navrx_sim.stations import Static, ToneBeacon

RATE_HZ = 12_000
SECONDS = 60
BEARING_DEG = 40
SOURCES = {
    "iq": "I/Q",
    "adf": "An ADF's three antennas",
    "am": "AM audio",
    "cw": "CW audio",
    "sideband": "Sideband audio",
}


def random_beacon(rng):
    """One to three letters but not a lone E, on either tone, in one sideband or two."""
    text = "E"
    while text == "E":
        text = "".join(rng.choice(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), rng.integers(1, 4)))
    side = rng.choice([0, 1])
    ident = Ident(
        text,
        depth=rng.uniform(0.4, 0.9),
        tone_hz=rng.choice([rng.uniform(375, 425), rng.uniform(1_012, 1_070)]),
        dot_s=rng.uniform(0.1, 0.14),
        start_s=rng.uniform(0, 4),
        period_s=rng.uniform(8, 11),
    )
    return ToneBeacon(ident, side, rng.choice([None, rng.uniform(0.5, 0.9)]))


def through_filter(samples, low_hz, high_hz):
    hz = np.fft.fftfreq(len(samples), 1 / RATE_HZ)
    skirt_hz = 50
    gain = np.clip(np.minimum(hz - low_hz, high_hz - hz) / skirt_hz + 1, 0, 1)
    return np.fft.ifft(np.fft.fft(samples) * gain)


def as_audio(samples, source, carrier_hz, tone_hz, rng):
    """What another receiver makes of it. In CW mode it is tuned to the upper sideband."""
    if source == "am":
        audio = np.abs(through_filter(samples, carrier_hz - 3_000, carrier_hz + 3_000))
        return audio - rng.integers(2) * audio.mean()
    if source == "cw":
        pitch_hz = rng.uniform(500, 900)
        dial_hz, band_hz = carrier_hz + tone_hz - pitch_hz, (pitch_hz - 250, pitch_hz + 250)
    else:
        dial_hz, band_hz = carrier_hz - rng.choice([0, rng.uniform(0, 1_400)]), (200, 2_700)
    turning = np.exp(-2j * np.pi * dial_hz / RATE_HZ * np.arange(len(samples)))
    return through_filter(samples * turning, *band_hz).real


class Rows(Output, list):
    def reading(self, fields):
        self.append(fields)


@dataclass
class Trial:
    beacon: ToneBeacon
    rows: list
    notes: dict

    shown = property(lambda self: {row["ident"] for row in self.rows} - {None})
    is_read = property(lambda self: self.beacon.ident.text in self.shown)
    is_wrong = property(lambda self: bool(self.shown - {self.beacon.ident.text}))
    first_s = property(lambda self: next(row["t"] for row in self.rows if row["ident"]))


def trial(source, seed, folder, is_told=True, loses_buffer=False, seconds=SECONDS):
    """A beacon in static, over a second one. `is_told` gives the mode, and for I/Q the offset.

    A lost buffer falls in one of the first two idents.
    """
    rng = np.random.default_rng([seed, list(SOURCES).index(source)])
    near, far = random_beacon(rng), random_beacon(rng)
    carrier_hz, cn0 = rng.uniform(-2_000, 2_000), rng.uniform(40, 65)
    apart_hz, down_db = rng.choice([1, 100]) * rng.uniform(-1, 1), rng.uniform(15, 30)
    emitters = (
        Emitter(near, carrier_hz, bearing_deg=BEARING_DEG),
        Emitter(far, carrier_hz + apart_hz, -down_db, bearing_deg=rng.uniform(0, 360)),
        Emitter(Static(0.3, seed=seed), carrier_hz, rng.uniform(0, 20)),
    )
    scene = Scene(emitters, cn0, seed)
    if source == "adf":
        frames = np.concatenate(list(scene.adf_pieces(seconds, RATE_HZ))).view(float)
    elif source == "iq":
        frames = scene.render(seconds, RATE_HZ).view(float).reshape(-1, 2)
    else:
        samples = scene.render(seconds, RATE_HZ)
        frames = as_audio(samples, source, carrier_hz, near.ident.tone_hz, rng)
    notes = {"cn0": cn0, "apart_hz": apart_hz, "down_db": down_db, "far": far}
    if loses_buffer:
        ident, lost_s = near.ident, rng.uniform(0.02, 0.25)
        at_s = ident.start_s + rng.integers(2) * ident.period_s + rng.random() * ident.duration_s
        start, end = (round(RATE_HZ * max(at_s + side * lost_s / 2, 0)) for side in (-1, 1))
        frames = np.delete(frames, slice(start, end), axis=0)
        notes |= {"lost_s": lost_s, "at_s": at_s}
    path = Path(folder) / "beacon.wav"
    soundfile.write(path, 0.5 * frames / np.abs(frames).max(), RATE_HZ, "PCM_24")
    told = {"mode": "adf" if source == "adf" else "ndb"}
    told |= {"offset_hz": round(carrier_hz)} if source in ("iq", "adf") else {}
    rows = Rows()
    replay(open_feed(Request(source=str(path), **(told if is_told else {}))), [rows])
    return Trial(near, rows, notes)


def row(source, count, folder):
    """Each cell has its own seeds."""
    cells, wrong, first_s = [], 0, []
    for n, how in enumerate(({}, {"is_told": False}, {"loses_buffer": True})):
        trials = [trial(source, 3 * seed + n, folder, **how) for seed in range(count)]
        cells.append(f"{np.mean([each.is_read for each in trials]):.0%}".replace("%", " %"))
        for each in trials:
            if each.is_wrong or not each.is_read:
                print(f"{how}: {each.shown} for {each.beacon}, {each.notes}", file=sys.stderr)
        wrong += sum(each.is_wrong for each in trials)
        first_s += [each.first_s for each in trials if each.is_read]
    return f"| {SOURCES[source]} | {' | '.join(cells)} | {np.median(first_s):.0f} s | {wrong} |"


if __name__ == "__main__":
    print("| From | Read | With no `--mode` | With a lost buffer | Median wait | Wrong |")
    print("|---" * 6 + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[2:] or SOURCES:
            print(row(name, int(sys.argv[1]), scratch), flush=True)
