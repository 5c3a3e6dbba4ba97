"""VOR."""

from typing import TYPE_CHECKING, Annotated, Any

from navrx.rates import NATIVE_IF_HZ
from navrx.reading import Reading
from navrx_host.modes.entry import Entry
from navrx_host.modes.parameters import Parameter, degrees, number
from navrx_host.modes.row import Fields, Guidance, Mode, course_fields, scaled
from navrx_host.modes.simulation import SceneOptions, Simulation, sounds
from navrx_host.modes.workload import (
    CARRIER_STAGES,
    IDENT_RECORD_S,
    IDENT_STAGES,
    Workload,
    ident_and_voice,
    scene_blocks,
)

if TYPE_CHECKING:
    from navrx_host.dsp.sample_blocks import Words


def _vor_fields(reading: Reading) -> Fields:
    return {
        **course_fields(reading),
        "m30": scaled(reading.m30_q16, 1 << 16, 4),
        "m9960": scaled(reading.m9960_q16, 1 << 16, 4),
        "fm_index": scaled(reading.fm_index_q8, 1 << 8, 2),
    }


VOR = Mode(
    name="vor",
    title="VOR",
    reach_hz=11_000,  # 9,960 ± 480 Hz, with room for the resampler's edge.
    fields=_vor_fields,
    guidance=Guidance("Radial", "radial_deg", "sigma_deg", digits=1, is_bearing=True),
    measurements={"m30": "30 Hz depth", "m9960": "Subcarrier depth", "fm_index": "FM index"},
    tones_hz=(30,),
    has_damping=True,
    station_kinds=("VOR", "VOR-DME", "VORTAC"),
)


def simulate_vor(
    options: SceneOptions,
    radial_deg: Annotated[float, degrees("--radial", "Bearing from the station.")] = 0,
    doppler: Annotated[bool, Parameter("--doppler", "A Doppler VOR.")] = False,
    m30: Annotated[float, number("--m30", 0, 1, "Depth of the 30 Hz tone.")] = 0.3,
    m9960: Annotated[float, number("--m9960", 0, 1, "Depth of the subcarrier.")] = 0.3,
    fm_index: Annotated[float, number("--fm-index", 0, 30, "Of the subcarrier.")] = 16,
    subcarrier_am: Annotated[float, number("--subcarrier-am", 0, 1, "Depth, at 60 Hz.")] = 0,
    tone_hz: Annotated[float, number("--tone", 20, 40, "Hz.")] = 30,
    subcarrier_hz: Annotated[float, number("--subcarrier", 9e3, 11e3, "Hz.")] = 9960,
) -> Simulation:
    """A conventional or Doppler VOR."""
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Vor

    truth: dict[str, Any] = {
        "radial_deg": radial_deg,
        "doppler": doppler,
        "m30": m30,
        "m9960": m9960,
        "fm_index": fm_index,
        "subcarrier_am": subcarrier_am,
        "tone_hz": tone_hz,
        "subcarrier_hz": subcarrier_hz,
    }
    station = [Emitter(Vor(sounds=sounds(options), **truth))]
    neighbour = Emitter(Vor(radial_deg=radial_deg + 90))
    return Simulation(options, station, neighbour, truth)


def _vor_blocks() -> "Words":
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Vor

    station = Vor(radial_deg=123, sounds=ident_and_voice("HBV"))
    return scene_blocks(IDENT_RECORD_S, Emitter(station, NATIVE_IF_HZ))


_STAGES = CARRIER_STAGES | IDENT_STAGES | {"vor": "navrx.aids.vor.decoder.Vor.process"}

ENTRIES = [Entry(VOR, simulate_vor, Workload("ident and voice", _vor_blocks, _STAGES))]
