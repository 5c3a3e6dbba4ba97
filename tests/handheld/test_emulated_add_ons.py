"""The shipped image on the emulated Pico, with each add-on's model on the header."""

import pytest

from navrx import link
from navrx_host.bench.handheld import BEACONS, adf_figures, switched_on
from navrx_host.device.image import binary
from navrx_host.handheld.adf import IDEAL_LOOPS, with_adf
from navrx_host.handheld.dme_add_on import EmulatedDmeAddOn
from navrx_host.handheld.dme_scenes import BUSIEST_RADIAL_DEG, busiest
from navrx_sim.emulator import image

pytestmark = [pytest.mark.emulator, pytest.mark.slow]


def test_an_ndb_is_followed_through_a_circle_until_the_board_is_pulled_out():
    with switched_on(add_on=lambda board: with_adf(board, BEACONS), adf_loops=IDEAL_LOOPS) as rig:
        rig.wait_for(lambda screen: screen.needle is not None, 2)
        rig.ask(link.STATUS)  # The first use of USB loads its code, which takes some blocks.
        rig.press("left", "left", "left")
        rig.wait_for(lambda screen: screen.pointer_deg is not None, 4)
        rig.pico.by_bits = True  # The PIO program itself takes these samples.
        rig.run(0.3)  # The change loses a frame, which may rightly be flagged.
        rig.wait_for(lambda screen: screen.pointer_deg == pytest.approx(40, abs=3), 2)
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


def test_a_vortac_gives_both_radials_until_the_board_is_pulled_out():
    """Two emulated Picos, with the same image."""
    with (
        EmulatedDmeAddOn(busiest(6, (77, "X")), image.flash({}, binary())) as add_on,
        switched_on(add_on=lambda board: board.header.plug(add_on)) as rig,
    ):
        rig.wait_for(lambda screen: screen.radial_deg and screen.rows[5].endswith("45"), 3)
        assert rig.screen.radial_deg == pytest.approx(123, abs=0.5)
        assert rig.ask(link.STATUS)["lost_blocks"] == 0
        rig.press("left", "left", "left")
        rig.wait_for(lambda screen: screen.active.startswith("77X") and screen.radial_deg, 3)
        assert rig.screen.radial_deg == pytest.approx(BUSIEST_RADIAL_DEG, abs=1)
        rig.board.header.plug(None)
        rig.wait_for(lambda screen: screen.flag == "NO ADD ON", 0.5)
