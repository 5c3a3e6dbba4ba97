"""The shipped image on the emulated Pico, with each add-on's model on the header."""

import pytest

from navrx import link
from navrx_host.bench.handheld import BEACONS, adf_figures, switched_on
from navrx_host.handheld.adf import IDEAL_LOOPS, with_adf

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


def test_an_ndb_is_followed_through_a_circle_until_the_board_is_pulled_out():
    with switched_on(add_on=lambda board: with_adf(board, BEACONS), adf_loops=IDEAL_LOOPS) as rig:
        rig.wait_for(lambda screen: screen.needle is not None, 2)
        rig.ask(link.STATUS)  # The first use of USB loads its code, which takes some blocks.
        rig.press("left", "left", "left")
        rig.wait_for(lambda screen: screen.pointer_deg is not None, 4)
        rig.pico.by_bits = True  # The PIO program itself takes these samples.
        assert rig.run(0.3).pointer_deg == pytest.approx(40, abs=3)
        rig.pico.by_bits = False
        before = rig.ask(link.STATUS)["lost_blocks"]
        for heading_deg in 120, 240, 360:
            rig.board.header.add_on.heading_deg = heading_deg
            due = pytest.approx((40 - heading_deg) % 360, abs=3)
            rig.wait_for(lambda screen, due=due: screen.pointer_deg == due, 6)
        assert rig.ask(link.STATUS)["lost_blocks"] == before
        rig.board.header.plug(None)
        rig.wait_for(lambda screen: screen.rows[7] == "NO ADD ON", 0.25)
        rig.press("left")
        rig.wait_for(lambda screen: screen.radial_deg == pytest.approx(123, abs=1), 2)


def test_the_adf_keeps_its_budget():
    figures = adf_figures(run_s=1)
    assert figures["load"] <= 0.8
    assert (figures["lost_blocks"], figures["heap_growth_bytes"]) == (0, 0)
