"""Plays the receiver to a DME add-on: asks for a channel, and collects the reports."""

from types import SimpleNamespace

from navrx.dme_link import Report, tuning_word
from navrx.reading import ident_text
from navrx_host.handheld.dme_add_on import VirtualDmeAddOn
from navrx_sim.board import TICK_S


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
