"""The DME add-on's figures in docs/dme.md. It takes about five minutes."""

import numpy as np

from dme_add_on_rig import after, bearing_errors_deg, heard, listen, tacan, trial
from navrx_host.device.image import binary
from navrx_host.handheld.dme_add_on import EmulatedDmeAddOn
from navrx_host.handheld.dme_scenes import BUSIEST_CHANNEL, busiest, radar_replies, replies
from navrx_sim.dme.board import DmeBoard
from navrx_sim.dme.unit import NARROWEST, WIDEST, Unit
from navrx_sim.emulator import MISS_CYCLES, SLOW_MISS_CYCLES, image

# AC 00-31A 29 b: whether the neighbour is a TACAN, how many dB stronger, and its offset in MHz.
NEIGHBOURS = {
    "Alone": [None] * 24,
    "Co-channel, 8 dB weaker": [(True, -8, 0.005), (False, -8, -0.02)] * 4,
    "1 MHz off, 42 or 39 dB stronger": [(True, 42, 1), (True, 42, -1), (False, 39, 1)] * 4,
    "2 MHz off, 50 dB stronger": [(True, 50, 2), (True, 50, -2)] * 4,
}


def reception():
    for name, cases in NEIGHBOURS.items():
        found = []
        for seed, beside in enumerate(cases):
            rng = np.random.default_rng((seed, len(name)))
            unit = (WIDEST, NARROWEST)[seed] if seed < 2 else Unit.drawn(rng)
            channel = int(rng.integers(1, 127)), str(rng.choice(["X", "Y"]))
            found.append(trial(channel, unit, 1_000 + seed, beside))
        idents = [each.idents for each in found]
        print(f"{name}: ident right in {idents.count({'SET'})} of {len(found)},", end=" ")
        print(f"wrong in {sum(bool(each - {'SET'}) for each in idents)}")
        for field in list(vars(found[0]))[1:]:
            values = [getattr(each, field) for each in found]
            print(f"    {field}: mean {np.nanmean(values):.3f}, most {np.nanmax(values):.3f}")


def among_mode_s():
    for number, dbm in (3, -85), (3, -50), (4, -50), (5, -50), (5, -40), (17, -30):
        signals = replies(tacan("Y", 77), number, -85, 2), radar_replies(1_000, dbm, 2)
        reports = heard(DmeBoard(signals), (number, "Y"), 2)
        shown = np.mean([not each.bearing_flag for each in after(reports, 1)])
        worst = max(bearing_errors_deg(reports, 77), default=np.nan)
        rate_hz = reports[-1].pair_rate_hz
        print(f"{number}Y, Mode S at {dbm} dBm: {shown:.0%} shown, {worst:.2f} deg, {rate_hz} Hz")


def load():
    flash = image.flash({}, binary())
    for channel, miss_cycles in (
        (BUSIEST_CHANNEL, MISS_CYCLES),
        (BUSIEST_CHANNEL, SLOW_MISS_CYCLES),
        ((3, "Y"), MISS_CYCLES),
        ((95, "X"), MISS_CYCLES),
    ):
        with EmulatedDmeAddOn(busiest(2.5, channel), flash, miss_cycles) as add_on:
            first = listen(add_on, channel, 0.9)[0]
            before_s = add_on.busy_s
            last = listen(add_on, channel, 0.48)[-1]
            share = (add_on.busy_s - before_s) / 0.48
            print(f"{channel}, {miss_cycles} cycles a miss: load {share:.0%},", end=" ")
            print(f"{add_on.lost_blocks} lost, flag {last.flag}, first report {first.t_s:.2f} s")


if __name__ == "__main__":
    reception()
    among_mode_s()
    load()
