"""The whole firmware on the emulated Pico and the model of its board, from power-on."""

import contextlib
import json
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from navrx import link
from navrx.app.settings import Settings
from navrx_host.device.bundle import shipped_files, uf2
from navrx_host.device.emulated.runner import firmware_form
from navrx_host.handheld.adf import IDEAL_LOOPS, with_adf
from navrx_host.handheld.dme_add_on import EmulatedDmeAddOn
from navrx_host.handheld.dme_scenes import BUSIEST_CHANNEL, busiest
from navrx_host.handheld.rig import Rig
from navrx_host.handheld.screen import Screen
from navrx_host.handheld.tour import PLACE_DEG, station_list, tour
from navrx_sim.adf import air as long_waves
from navrx_sim.air import Station
from navrx_sim.board import Board
from navrx_sim.emulator import MISS_CYCLES, SLOW_MISS_CYCLES, ChipError, image
from navrx_sim.emulator.wired import WiredPico
from navrx_sim.gnss_module import GnssModule
from navrx_sim.modulation import Ident, Voice
from navrx_sim.stations import Ils, Marker, ToneBeacon, Vor

_SOUNDS = (Ident("HBV", start_s=3, period_s=5.5), Voice(0.2))
# They keep every stage busy: two carriers on each beam, and a marker that never passes.
STATIONS = (
    Station(113e6, Vor(radial_deg=123, sounds=_SOUNDS), -85),
    Station(110.304e6, Ils(ddm=0.05, sounds=_SOUNDS), -85),
    Station(110.296e6, Ils(ddm=0.2), -93),
    Station(335.004e6, Ils(ddm=0.05, sdm=0.8), -76),
    Station(334.996e6, Ils(ddm=-0.3, sdm=0.8), -86),
    Station(75e6, Marker(kind="outer"), -50),
)
BEACONS = (
    long_waves.Station(350e3, ToneBeacon(Ident("HBV", 0.9, period_s=5.5)), 100, 40),
    long_waves.Station(356e3, ToneBeacon(Ident("FAR", 0.9, 400)), 30_000, 130),
)

_PATIENCE_S = 8
_LISTED_STATIONS = 400  # A large country's.
_GNSS_BYTES_PER_S = 900
_MONITOR_S = 0.1  # `navrx monitor` asks this often.


def handheld_figures(run_s: float = 10) -> dict[str, Any]:
    """The firmware boots on a VOR, and flips to an ILS and back. Each is left for `run_s`."""
    with switched_on() as rig:
        figures: dict[str, Any] = {"firmware": firmware_form(), "miss_cycles": MISS_CYCLES}
        return figures | _figures(rig, run_s)


def all_handheld_figures() -> dict[str, Any]:
    """Those, the same with slow flash, and the figures of the hardest uses and the add-ons."""
    _flash({})  # So that an image is built only once.
    with ProcessPoolExecutor() as pool:
        usual, slow = pool.submit(handheld_figures), pool.submit(_slow_flash_figures)
        stressed, toured = pool.submit(stressed_figures), pool.submit(toured_free_bytes)
        add_ons = {"tacan": tacan_figures, "adf": adf_figures}
        runs = {
            name: pool.submit(run) for name, run in add_ons.items() if firmware_form() != "files"
        }
    return (
        usual.result()
        | {name: run.result() for name, run in runs.items()}
        | {
            "toured_free_bytes": toured.result(),
            "slow_flash": slow.result() | stressed.result(),
        }
    )


def _slow_flash_figures() -> dict[str, Any]:
    with switched_on(SLOW_MISS_CYCLES) as rig:
        return {"miss_cycles": SLOW_MISS_CYCLES} | _figures(rig, 10)


def stressed_figures(run_s: float = 10) -> dict[str, Any]:
    """With slow flash, a talkative GNSS module, a list to search, and a PC that monitors.

    On an ILS, GNSS runs only while its own page is open, so that is the page here.
    """
    with switched_on(SLOW_MISS_CYCLES, with_gnss=True) as rig:
        rig.wait_for(_has_needle, _PATIENCE_S)
        vor = _running(rig, run_s, monitored=True)
        _retune_s(rig)
        rig.press("left")
        rig.run(3)  # FLIP is saved now, and a flash write may stop the chip for 45 ms.
        return {"vor_gnss_monitor": vor, "ils_gnss_monitor": _running(rig, run_s, monitored=True)}


def adf_figures(run_s: float = 10) -> dict[str, Any]:
    """On the ADF's page, with an NDB that sends its ident beside a far stronger one."""
    with switched_on(add_on=lambda board: with_adf(board, BEACONS), adf_loops=IDEAL_LOOPS) as rig:
        rig.wait_for(_has_needle, _PATIENCE_S)
        rig.ask(link.TUNE, BEACONS[0].frequency_hz / 1e3, None)
        rig.wait_for(lambda screen: screen.pointer_deg is not None, _PATIENCE_S)
        rig.run(1)  # The frequency is saved now, and a flash write may stop the chip.
        return _running(rig, run_s)


def tacan_figures(run_s: float = 10) -> dict[str, Any]:
    """On the TACAN's page with the busiest station, while the radio stays on the VOR.

    `load` is that of the busier Pico, and `lost_blocks` are those of both.
    """
    number, code = BUSIEST_CHANNEL
    with (
        EmulatedDmeAddOn(busiest(run_s + _PATIENCE_S), _flash({})) as add_on,
        switched_on(
            add_on=lambda board: board.header.plug(add_on),
            tacan_channel=2 * number + (code == "Y"),
        ) as rig,
    ):
        rig.wait_for(_has_needle, _PATIENCE_S)
        rig.press("left", "left", "left")
        rig.wait_for(lambda screen: "PP/S" in screen.text and _has_needle(screen), _PATIENCE_S)
        busy_s, start_s, lost = add_on.busy_s, rig.board.t_s, add_on.lost_blocks
        figures = _running(rig, run_s)
        add_on_load = round((add_on.busy_s - busy_s) / (rig.board.t_s - start_s), 3)
        return figures | {
            "load": max(figures["load"], add_on_load),
            "lost_blocks": figures["lost_blocks"] + add_on.lost_blocks - lost,
            "receiver_load": figures["load"],
            "add_on_load": add_on_load,
        }


def toured_free_bytes() -> int:
    """On an ILS, after every mode and page has been used."""
    with switched_on(with_gnss=True) as rig:
        tour(rig)
        return _status(rig)["free_bytes"]


def _flash(files: dict[str, bytes]) -> bytes:
    if firmware_form() == "files":
        return image.flash({**shipped_files(), **files})
    return image.after_copying(uf2(), image.flash(files))


@contextlib.contextmanager
def switched_on(
    miss_cycles: int = MISS_CYCLES,
    with_gnss: bool = False,
    add_on: Callable[[Board], object] | None = None,
    **stored: object,
) -> Iterator[Rig]:
    """With STATIONS on the air, what `add_on` plugs in, and these settings. A restart raises
    ChipError.
    """
    board, files = Board(STATIONS), {}
    if add_on:
        add_on(board)
    if stored:
        files["settings.json"] = json.dumps(vars(Settings()) | stored).encode()
    if with_gnss:
        board.gnss = GnssModule(PLACE_DEG, _GNSS_BYTES_PER_S)
        files["stations.bin"] = station_list(_LISTED_STATIONS)
    with WiredPico(_flash(files), board, miss_cycles) as pico:

        def step() -> None:
            pico.tick()
            if pico.restarts:
                fault = image.files_in(bytes(pico.flash)).get("fault.txt", b"it was restarted")
                raise ChipError(" ".join(fault.decode().split()))

        yield Rig(board, pico, step)


def _figures(rig: Rig, run_s: float) -> dict[str, Any]:
    figures: dict[str, Any] = {"boot_s": round(rig.wait_for(_has_needle, _PATIENCE_S), 2)}
    figures["mode_change_s"] = _retune_s(rig)
    rig.wait_for(lambda screen: screen.path_needle is not None, _PATIENCE_S)
    figures["least_free_bytes"] = rig.ask(link.STATUS)["unlinked_free_bytes"]
    figures["ils"] = _running(rig, run_s)
    figures["knob_s"] = max(_knob_s(rig, clicks) for clicks in (1, -1) * 3)
    figures["mode_change_s"] = max(figures["mode_change_s"], _retune_s(rig))
    figures["vor"] = _running(rig, run_s)
    rig.turn("left", 3)  # To 113.00 again, which is tuned afresh in the same mode.
    rig.turn("right", -6)
    figures["retune_s"] = _retune_s(rig)
    return figures


def _has_needle(screen: Screen) -> bool:
    return screen.needle is not None


def _retune_s(rig: Rig) -> float:
    rig.board.press("flip")
    to_flag_s = rig.wait_for(lambda screen: screen.flag, 1)
    return round(to_flag_s + rig.wait_for(_has_needle, _PATIENCE_S), 2)


def _knob_s(rig: Rig, clicks: int) -> float:
    before = rig.run(0.037).rows[0]
    rig.board.turn("right", clicks)
    return round(rig.wait_for(lambda screen: screen.rows[0] != before, 1), 3)


def _status(rig: Rig) -> dict[str, int]:
    rig.ask(link.STATUS)  # Which has the heap collected.
    rig.run(0.15)
    return rig.ask(link.STATUS)


def _running(rig: Rig, run_s: float, monitored: bool = False) -> dict[str, Any]:
    pico = rig.pico
    assert isinstance(pico, WiredPico)
    before = _status(rig)
    rig.run(0.1)
    busy_s, start_s = pico.busy_s, rig.board.t_s
    for n in range(1, round(run_s / _MONITOR_S) + 1):
        if monitored:
            rig.ask(link.READING)
        rig.run(start_s + n * _MONITOR_S - rig.board.t_s)
    load = (pico.busy_s - busy_s) / (rig.board.t_s - start_s)
    after = _status(rig)
    return {
        "load": round(load, 3),
        "lost_blocks": after["lost_blocks"] - before["lost_blocks"],
        "linked_free_bytes": after["free_bytes"],
        "heap_growth_bytes": before["free_bytes"] - after["free_bytes"],
    }
