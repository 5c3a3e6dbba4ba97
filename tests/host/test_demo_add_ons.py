"""`navrx handheld` with each add-on."""

import json

import pytest


def test_the_adf_points_at_its_beacon_while_the_handheld_turns(navrx):
    screen = json.loads(navrx("handheld", "--mode", "adf", "--seconds", "4", "--json").out)
    assert screen["active"] == "350.0"
    assert screen["pointer_deg"] == pytest.approx(60 - 2 * 4, abs=4)


@pytest.mark.slow
def test_x_plugs_in_the_dme_add_on_which_is_paired_with_the_vor(navrx):
    screen = json.loads(navrx("handheld", "--keys", "fxxsss", "--seconds", "4", "--json").out)
    assert (screen["active"], screen["rows"][1]) == ("77X", "DME 18.4NM")
    assert screen["radial_deg"] == pytest.approx(230 + 0.2 * 4, abs=1)
