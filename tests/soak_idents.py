"""Random idents, weak and fading, through the Ident stage alone: `make soak`.

The tone's band is simulated at its own rate, with the carrier's level known to 3 %, which is far
quicker than the whole receiver. tests/firmware/test_ident_field.py runs a few of these, and
the same conditions from I/Q.
"""

import sys
from dataclasses import dataclass

import numpy as np

import navrx_host  # noqa: F401  It lets CPython run the firmware.
from navrx.decoder import HEAVY_STEP, REPORT_STEP
from navrx.dsp.audio import FULL_DEPTH
from navrx.dsp.buffers import words
from navrx.dsp.channel import NARROW_SCRATCH_WORDS
from navrx.ident import decoder
from navrx.reading import ident_text
from navrx_host.dsp import BLOCK_S
from navrx_sim.modulation import MORSE, Ident
from navrx_sim.scene import Fading

FRAME_RATE_HZ = 375
LETTERS = [letter for letter in MORSE if letter.isalpha()]


@dataclass(frozen=True)
class Condition:
    name: str
    cn0_dbhz: tuple[float, float]
    seconds: float
    walking: bool = False
    restarts: bool = False  # The keyer starts each mark at the same phase of the tone.


CONDITIONS = (
    Condition("44 dB-Hz", (44, 44), 60),
    Condition("38 to 50 dB-Hz", (38, 50), 60),
    Condition("Walking, 55 to 65 dB-Hz", (55, 65), 45, walking=True),
    Condition("Walking, 44 to 55 dB-Hz", (44, 55), 45, walking=True),
    Condition("A keyer that restarts the tone, 42 to 50 dB-Hz", (42, 50), 60, restarts=True),
)


def random_ident(rng, prefixed):
    """8 % deep, with any tone and speed, every 7.5 to 10 s or as soon as its length allows."""
    text = "I " * prefixed + "".join(rng.choice(LETTERS, rng.choice([2, 3, 3, 3])))
    form = {"dot_s": rng.uniform(0.1, 0.16), "pause_dots": rng.uniform(3, 9)}
    period_s = max(rng.uniform(7.5, 10), Ident(text, period_s=30, **form).duration_s + 2.5)
    start_s = -rng.uniform(0, period_s)  # Listening may begin in the middle of one.
    return Ident(text, 0.08, rng.uniform(970, 1070), start_s=start_s, period_s=period_s, **form)


def trial(condition, seed):
    """The ident sent, and the time at which each ident was first shown."""
    rng = np.random.default_rng(seed)
    prefixed = seed % 3 == 0
    sent = random_ident(rng, prefixed)
    t_s = np.arange(round(condition.seconds / BLOCK_S) * 4) / FRAME_RATE_HZ
    level = np.ones(len(t_s))
    if condition.walking:
        level = np.abs(Fading(rng.uniform(0.5, 2), -100, seed).gain(t_s))
    tone = sent.depth * sent.key(t_s) * np.exp(2j * np.pi * (sent.tone_hz - 1020) * t_s)
    if condition.restarts:
        starts_s = np.array(sent.marks_s)[:, 0]
        mark = np.searchsorted(starts_s, (t_s - sent.start_s) % sent.period_s + 0.02) - 1
        tone *= np.exp(-2j * np.pi * sent.tone_hz * starts_s[mark])
    sigma = np.sqrt(FRAME_RATE_HZ / 10 ** (rng.uniform(*condition.cn0_dbhz) / 10))
    noise = sigma * rng.standard_normal(2 * len(t_s)).view(complex)
    # The audio AGC follows the level with a lag, and the stage is told what is left.
    reference = np.convolve(np.pad(level, (63, 0), "edge"), np.ones(64) / 64, "valid")
    frames = (level * tone + noise) / reference * FULL_DEPTH / 2
    blocks = frames.view(float).round().astype(np.int32).reshape(-1, 8)
    gains = 256 * (reference / level)[::4] * (1 + 0.03 * rng.standard_normal(len(blocks)))

    stage, shown = decoder.Ident(prefixed, words(NARROW_SCRATCH_WORDS), combining=True), {}
    for n, gain_q8 in enumerate(gains.clip(0, 32_767).astype(int).tolist()):
        stage.inlet[:8] = memoryview(blocks[n])
        stage.process(n % 9 not in (HEAVY_STEP, REPORT_STEP), gain_q8)
        if stage.letters and stage.letters not in shown:
            shown[stage.letters] = n * BLOCK_S
    return sent.text.replace(" ", ""), {ident_text(each): t for each, t in shown.items()}


def soak(condition, seeds):
    """The times at which the right idents were shown, and a line for each wrong one."""
    times, wrong = [], []
    for seed in seeds:
        text, shown = trial(condition, seed)
        times += [shown[text]] if text in shown else []
        wrong += [f"seed {seed}: {text} shown as {other}" for other in shown if other != text]
    return times, wrong


def main(count=4_000, first_seed=0):
    """Prints the table of docs/field.md. The exit status is 1 if any ident was wrong."""
    each, failed = count // len(CONDITIONS), False
    print("| Condition | Idents | Shown within | Share | Median | Wrong |\n" + "|---" * 6 + "|")
    for n, condition in enumerate(CONDITIONS):
        times, wrong = soak(condition, range(first_seed + n * each, first_seed + (n + 1) * each))
        print(
            f"| {condition.name} | {each} | {condition.seconds} s "
            f"| {100 * len(times) / each:.0f} % | {np.median(times):.0f} s | {len(wrong)} |",
            *wrong,
            sep="\n",
            flush=True,
        )
        failed |= bool(wrong)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
