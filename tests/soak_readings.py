"""A seeded soak of the receivers in random mixes of field conditions: `make soak`.

Each trial draws a station and up to three conditions, and receives that scene at several levels of
noise. It leaves out what no receiver can see (docs/field.md): a line within 8 Hz of a navigation
tone, and a reflection or another station that beats at under 1 Hz.

    python tests/soak_readings.py [READINGS [FIRST_SEED]]
"""

import functools
import string
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import soxr

import echo_sweep
from navrx.modes import make_receiver
from navrx.rates import BLOCK_FRAMES, IQ_RATE_HZ, NATIVE_IF_HZ
from navrx.reading import VALID, ident_text
from navrx_host.dsp import BLOCK_S
from navrx_host.dsp.sample_blocks import iq_blocks
from navrx_sim.ignition import Sparks
from navrx_sim.modulation import Ident, Voice
from navrx_sim.scene import Emitter, Fading, Scene
from navrx_sim.stations import Ils, ToneBeacon, Vor

BLOCKS = 2_250  # 24 s, which holds three idents.
SETTLED_S = 2  # Earlier readings can be wrong, but do not count towards the share that is valid.
BANDS_DBHZ = ((35, 45), (45, 55), (55, 90))
LEVELS_IN_A_BAND = 2
WRONG_DEG = 5
WRONG_DDM = 0.023  # A quarter of a localizer's standard deflection (DO-195, 2.2.3).
CLEAR_HZ = 8
LONG_DAMPING_S = 10
WINDOW_S = 0.3  # For this long after a retune, a reading may still be of the samples before it.
T_S = np.arange(BLOCKS * BLOCK_FRAMES) / IQ_RATE_HZ


@dataclass
class Truth:
    course: float  # The radial or bearing in degrees, or the DDM.
    ident: str | None


@dataclass
class Trial:
    mode: str
    station: Vor | Ils
    offset_hz: float
    truth: Truth
    samples: np.ndarray
    damping_s: int = 0
    retuned_s: float = np.inf
    new_truth: Truth | None = None

    def clear_hz(self, rng):
        """A frequency from 1 to 400 Hz that is clear of the navigation tones."""
        tones_hz = (30,) if self.mode == "vor" else (90, 150)
        while True:
            hz = 1 + 399 * rng.random() ** 2
            if all(abs(hz - tone_hz) > CLEAR_HZ + 0.01 * tone_hz for tone_hz in tones_hz):
                return hz

    def add_beat(self, rng, station, level_db):
        offset_hz = self.offset_hz + rng.choice([-1, 1]) * self.clear_hz(rng)
        self.samples += Emitter(replace(station, sounds=()), offset_hz, level_db).baseband(T_S)


def letters(rng, count):
    return "".join(rng.choice(list(string.ascii_uppercase), count))


def draw_station(mode, rng):
    error, text = 1 + rng.uniform(-0.01, 0.01), "I " * (mode == "loc") + letters(rng, 3)
    keyed = Ident(text, rng.uniform(0.05, 0.1), rng.uniform(990, 1_050), period_s=8.5, dot_s=0.11)
    sounds = () if mode == "gs" else (keyed, Voice(0.2)) if rng.random() < 0.2 else (keyed,)
    ident = text.replace(" ", "") if sounds else None
    if mode == "vor":
        radial_deg, doppler = rng.uniform(0, 360), bool(rng.integers(2))
        station = Vor(radial_deg=radial_deg, doppler=doppler, tone_hz=30 * error, sounds=sounds)
        return station, Truth(radial_deg, ident)
    ddm, sdm = rng.uniform(-0.15, 0.15), 0.4 if mode == "loc" else 0.8
    station = Ils(ddm=ddm, sdm=sdm, tone90_hz=90 * error, tone150_hz=150 * error, sounds=sounds)
    return station, Truth(ddm, ident)


def second_carrier(trial, rng):
    """An ILS's clearance carrier, at any phasing. The truth is then an envelope detector's."""
    clearance = replace(trial.station, ddm=rng.uniform(-0.3, 0.3), lag_deg=rng.uniform(0, 360))
    emitter = Emitter(clearance, trial.offset_hz + rng.uniform(5e3, 9e3), rng.uniform(-20, -6))
    trial.samples += emitter.baseband(T_S)
    envelope = np.abs(trial.samples[:IQ_RATE_HZ]) * np.hanning(IQ_RATE_HZ)
    m90, m150 = (
        2 * abs(envelope @ np.exp(2j * np.pi * hz * T_S[:IQ_RATE_HZ])) / envelope.sum()
        for hz in (trial.station.tone90_hz, trial.station.tone150_hz)
    )
    trial.truth.course = m90 - m150


def retune(trial, rng):
    station, trial.new_truth = draw_station(trial.mode, rng)
    trial.retuned_s = rng.uniform(9, 15)
    later = trial.retuned_s <= T_S
    offset_hz = trial.offset_hz + rng.choice([30, 300, 3_000]) * rng.uniform(-1, 1)
    trial.samples[later] = Emitter(station, offset_hz).baseband(T_S[later] + rng.uniform(0, 8))


def reflection(trial, rng):
    """It comes from another direction, so it has other guidance but the station's own tones."""
    other = draw_station(trial.mode, rng)[1].course
    course = {"radial_deg" if trial.mode == "vor" else "ddm": other}
    trial.add_beat(rng, replace(trial.station, **course), rng.uniform(-40, -28))


def co_channel(trial, rng):
    trial.add_beat(rng, draw_station(trial.mode, rng)[0], -20)


def propeller(trial, rng):
    trial.samples *= 1 + rng.uniform(0, 0.1) * np.cos(2 * np.pi * trial.clear_hz(rng) * T_S)


def walking(trial, rng):
    slow_s = T_S[::96]
    gain = Fading(rng.uniform(0.5, 2), -100, int(rng.integers(1 << 30))).gain(slow_s)
    trial.samples *= np.interp(T_S, slow_s, gain)


def sparks(trial, rng):
    engine = Sparks(rng.uniform(10, 150), seed=int(rng.integers(1 << 30)))
    trial.samples += 10 ** rng.uniform(0.5, 2) * engine.baseband(T_S)


def lost_buffers(trial, rng):
    for _ in range(2):
        start, lost_s = rng.integers(len(trial.samples)), rng.uniform(0.001, 0.25)
        trial.samples = np.delete(trial.samples, slice(start, start + int(lost_s * IQ_RATE_HZ)))
        trial.retuned_s -= float(np.clip(trial.retuned_s - start / IQ_RATE_HZ, 0, lost_s))


def long_damping(trial, rng):
    trial.damping_s = LONG_DAMPING_S


# In the order in which they act on the signal.
CONDITIONS = {
    "Two ILS carriers, any phasing": second_carrier,
    "A retune with no gap": retune,
    "A reflection, up to 4 %": reflection,
    "A co-channel station, 20 dB down": co_channel,
    "Propeller or mains, up to 10 %": propeller,
    "Walking": walking,
    "Sparks, 14 to 40 dB up": sparks,
    "Lost buffers": lost_buffers,
    "Damping of 10 s": long_damping,
}
BEACONS = "ADF: any form of NDB, another 20 dB down"
ECHOES = "TACAN: an echo, up to +6 dB"


@functools.cache
def unit_noise():
    """I and Q. Each run takes its own stretch, as drawing it anew would take longest."""
    draws = np.random.default_rng(0).standard_normal(16 * len(T_S), np.float32)
    return draws / np.float32(np.sqrt(2))


def in_noise(clean, cn0_dbhz, rng):
    """`clean` is blocks of I and Q as floats. The gain leaves room for peaks."""
    start = rng.integers(len(unit_noise()) - clean.size)
    sigma = np.float32(np.sqrt(IQ_RATE_HZ / 10 ** (cn0_dbhz / 10)))
    parts = sigma * unit_noise()[start : start + clean.size].reshape(clean.shape) + clean
    parts *= np.float32(2**22 / (np.abs(clean).max() + 4 * sigma))
    return np.rint(parts).astype(np.int32) << 8


def is_wrong(reading, truth):
    if reading.ddm_q16 is not None:
        return abs(reading.ddm_q16 / 65_536 - truth.course) > WRONG_DDM
    bearing_cdeg = getattr(reading, "relative_cdeg", reading.radial_cdeg)
    return abs((bearing_cdeg / 100 - truth.course + 180) % 360 - 180) > WRONG_DEG


def judge(receiver, blocks, truth, retuned_s=np.inf, new_truth=None):
    reading, counts = receiver.reading, Counter()
    for block in blocks:
        if not receiver.process(block.data):
            continue
        t_s, valid, ident = reading.blocks * BLOCK_S, reading.flag == VALID, reading.ident
        truths = [truth] * (t_s < retuned_s + WINDOW_S) + [new_truth] * (t_s > retuned_s)
        right = [each for each in truths if not (valid and is_wrong(reading, each))]
        counts["readings"] += 1
        counts["wrong"] += not right
        # Beside a flag, the ident of the station before a retune misleads nobody.
        named = [each.ident for each in (right or truths) + [truth] * (not valid)]
        counts["wrong idents"] += bool(ident) and ident_text(ident) not in named
        counts["settled"] += t_s > SETTLED_S
        counts["valid"] += t_s > SETTLED_S and valid
    return counts


def levels_dbhz(rng):
    return [each for band in BANDS_DBHZ for each in rng.uniform(*band, LEVELS_IN_A_BAND)]


def nav_runs(rng):
    mode = str(rng.choice(["vor", "vor", "loc", "gs"]))
    (station, truth), offset_hz = draw_station(mode, rng), NATIVE_IF_HZ + rng.uniform(-4e3, 0)
    trial = Trial(mode, station, offset_hz, truth, Emitter(station, offset_hz).baseband(T_S))
    possible = list(CONDITIONS)[mode == "vor" :]
    drawn = rng.choice(possible, rng.choice([0, 1, 1, 1, 2, 2, 3]), replace=False)
    names = [name for name in possible if name in drawn]
    for name in names:
        CONDITIONS[name](trial, rng)
    whole = trial.samples[: len(trial.samples) // BLOCK_FRAMES * BLOCK_FRAMES]
    clean = whole.astype(np.complex64).view(np.float32).reshape(-1, 2 * BLOCK_FRAMES)
    for cn0_dbhz in levels_dbhz(rng):
        receiver = make_receiver(mode, damping_ms=1_000 * trial.damping_s)
        blocks = in_noise(clean, cn0_dbhz, rng)
        counts = judge(receiver, blocks, truth, trial.retuned_s, trial.new_truth)
        yield mode, names or ["Noise alone"], cn0_dbhz, counts


def draw_beacon(rng, offset_hz, level_db):
    tone_hz, side = rng.choice([400, 1_020]) + rng.uniform(-25, 25), rng.choice([0, 1])
    keyed = Ident(letters(rng, rng.integers(1, 4)), 0.7, tone_hz, 0.11, rng.uniform(0, 4), 7.5)
    signal = ToneBeacon(keyed, side, rng.choice([None, 0.6]))
    return Emitter(signal, offset_hz, level_db, bearing_deg=rng.uniform(0, 360))


def beacon_runs(rng):
    """The scene is rendered at 12 kS/s, which is quicker."""
    apart_hz = rng.choice([-1, 1]) * (1 + 99 * rng.random() ** 2)
    near, far = draw_beacon(rng, 700, 0), draw_beacon(rng, 700 + apart_hz, -20)
    columns = np.concatenate(list(Scene((near, far)).adf_pieces(BLOCKS * BLOCK_S, 12_000)))
    columns = soxr.resample(columns.astype(np.complex64).view(np.float32), 12_000, IQ_RATE_HZ)
    columns = np.ascontiguousarray(columns).view(np.complex64)
    peak = np.abs(columns.view(np.float32)).max()
    clean = iq_blocks(columns, 0.5).astype(np.float32) * np.float32(peak / 2**30)
    for cn0_dbhz in levels_dbhz(rng)[::LEVELS_IN_A_BAND]:
        blocks, truth = (
            in_noise(clean, cn0_dbhz, rng),
            Truth(near.bearing_deg, near.signal.ident.text),
        )
        yield "adf", [BEACONS], cn0_dbhz, judge(make_receiver("adf", if_hz=700), blocks, truth)


def echo_runs(rng):
    case = str(rng.choice(["X", "Y"])), rng.uniform(15, 200), rng.uniform(-6, 6)
    outcome = echo_sweep.receive(*case, True, int(rng.integers(1 << 30)), seconds=3)
    run, settled = outcome.tacan, outcome.tacan.after(echo_sweep.SETTLED_S)
    wrong = np.abs(run.error(outcome.station.antenna.radial_deg)) > WRONG_DEG
    counts = Counter(
        readings=len(run.readings),
        wrong=int(wrong.sum() + outcome.wrong_distances().sum()),
        settled=len(settled.readings),
        valid=int(settled.valid.sum()),
    )
    yield "tacan", [ECHOES], echo_sweep.CN0_DBHZ, counts


def run_trial(seed):
    """Counts by row of the table and by what is counted."""
    runs = {0: beacon_runs, 8: echo_runs}.get(seed % 16, nav_runs)
    tally = Counter()
    for mode, names, cn0_dbhz, counts in runs(np.random.default_rng(seed)):
        if counts["wrong"] or counts["wrong idents"]:
            print(f"seed {seed}, {mode}, {cn0_dbhz:.0f} dB-Hz", names, counts, file=sys.stderr)
        low = max(low for low, _ in BANDS_DBHZ if low <= cn0_dbhz)
        for row in "All", *names:
            tally.update({(row, what): count for what, count in counts.items()})
            tally.update({(row, what, mode == "vor", low): counts[what] for what in counts})
    return tally


def table(tally):
    """In Markdown. A mix counts in the row of each of its conditions."""

    def share(name, is_vor, low):
        settled = tally[name, "settled", is_vor, low]
        return f"{100 * tally[name, 'valid', is_vor, low] / settled:.0f}" if settled else "-"

    rows = [["Condition", "Readings", "VOR valid, %", "Others valid, %", "Wrong", "Wrong ident"]]
    rows.append(["---"] * len(rows[0]))
    for name in "Noise alone", *CONDITIONS, BEACONS, ECHOES, "All":
        shares = [
            " / ".join(share(name, is_vor, low) for low, _ in BANDS_DBHZ)
            for is_vor in (True, False)
        ]
        counts = [f"{tally[name, what]:,}" for what in ("readings", "wrong", "wrong idents")]
        rows.append([name, counts[0], *shares, *counts[1:]])
    return [f"| {' | '.join(row)} |" for row in rows]


def main(readings=1_000_000, seed=0):
    """The exit status is 1 if any valid reading or any ident was wrong."""
    tally = Counter()
    with ProcessPoolExecutor() as pool:
        while tally["All", "readings"] < readings:
            for each in pool.map(run_trial, range(seed, seed + 16)):
                tally.update(each)
            seed += 16
    print(*table(tally), sep="\n")
    return int(bool(tally["All", "wrong"] or tally["All", "wrong idents"]))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
