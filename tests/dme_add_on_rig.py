"""Plays the receiver to a DME add-on: asks for a channel, and collects the reports."""

from types import SimpleNamespace

import numpy as np

from navrx.dme_link import Report, tuning_word
from navrx.reading import ident_text
from navrx_host.handheld.dme_add_on import VirtualDmeAddOn
from navrx_host.handheld.dme_scenes import interrogations, replies
from navrx_sim.board import TICK_S
from navrx_sim.dme.board import DmeBoard
from navrx_sim.dme.radio import Signal
from navrx_sim.modulation import Ident
from navrx_sim.transponder import Aircraft, Antenna, Transponder


def link_channel(number, code):
    return 2 * number + (code == "Y")


def listen(add_on, channel, seconds):
    """The reports on that channel, each with its time `t_s` and its ident as text."""
    wanted, report, found = link_channel(*channel), Report(), []
    add_on.power(True)
    for tick in range(round(seconds / TICK_S)):
        if tick % 24 == 0 and report.channel != wanted:
            add_on.from_receiver.append(tuning_word(wanted))
        add_on.tick()
        while add_on.to_receiver:
            if report.receive(add_on.to_receiver.popleft()) and report.channel == wanted:
                fields = vars(report) | {"ident": ident_text(report.ident), "words": None}
                found.append(SimpleNamespace(t_s=add_on.model.t_s, **fields))
    return found


def heard(model, channel, seconds):
    return listen(VirtualDmeAddOn(model), channel, seconds)


def after(reports, t_s):
    later = [report for report in reports if report.t_s >= t_s]
    assert later
    return later


def bearing_errors_deg(reports, radial_deg):
    radials = [report.radial_cdeg / 100 for report in reports if report.radial_cdeg is not None]
    return [abs((radial - radial_deg + 180) % 360 - 180) for radial in radials]


def tacan(code, radial_deg, seed=0, aircraft=()):
    """It sends 3,600 pairs a second with its bursts, and its ident is over after 3.1 s."""
    ident = Ident("SET", dot_s=0.1, start_s=1.8)
    return Transponder(code, 2_700, ident, Antenna(radial_deg), aircraft, seed=seed)


def neighbour(code, is_tacan, seed=0):
    antenna = Antenna(213, turns_hz=15.02, north_s=0.05) if is_tacan else None
    return Transponder(code, 2_700, Ident("MOO", dot_s=0.11, start_s=0.4), antenna, seed=seed + 99)


def trial(channel, unit, seed, beside=None, seconds=4.2):
    """A TACAN at -85 dBm on a random radial, and an aircraft at a random distance and speed.

    `beside` is whether a neighbour is a TACAN, how many dB stronger it is, and its offset in MHz.
    The errors are the worst of all readings, and the shares are of those after 1.5 s.
    """
    (number, code), rng = channel, np.random.default_rng(seed)
    radial_deg, first_nm, speed_kt = rng.uniform((0, 1, -400), (360, 150, 400))
    aircraft = Aircraft(lambda t_s: first_nm + speed_kt * t_s / 3_600, seed=seed)
    signals = [replies(tacan(code, radial_deg, seed, (aircraft,)), number, -85, seconds)]
    if beside:
        is_tacan, stronger_db, offset_mhz = beside
        pulses = neighbour(code, is_tacan, seed).pulses(seconds)
        signals.append(
            Signal(pulses, signals[0].frequency_hz + 1e6 * offset_mhz, stronger_db - 85)
        )
    asked = interrogations(aircraft, number, code, seconds, rng.uniform(-20, 20))
    reports = heard(DmeBoard(signals, [asked], unit, seed=seed), channel, seconds)
    late = after(reports, 1.5)
    ranged = [report for report in reports if report.distance_mnm is not None]
    errors_nm = [each.distance_mnm / 1e3 - aircraft.distance_nm(each.t_s) for each in ranged]
    return SimpleNamespace(
        idents={report.ident for report in reports} - {None},
        valid=np.mean([not report.flag for report in late]),
        has_bearing=np.mean([not report.bearing_flag for report in late]),
        has_distance=np.mean([report.distance_mnm is not None for report in late]),
        bearing_deg=max(bearing_errors_deg(reports, radial_deg), default=np.nan),
        distance_nm=max(np.abs(errors_nm), default=np.nan),
        rate_percent=max(abs(each.pair_rate_hz / 27 - 100) for each in late if not each.flag),
        level_db=abs(late[-1].level_dbm + 85),
    )
