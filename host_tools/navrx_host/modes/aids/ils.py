"""The parts of an ILS: localizer, glide path and marker beacons."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any

from navrx.aids.ils.marker_reading import MARKER_NAMES, MarkerReading
from navrx.rates import NATIVE_IF_HZ
from navrx.reading import Reading
from navrx_host.messages import InputError
from navrx_host.modes.entry import Entry
from navrx_host.modes.parameters import choice, hertz, number
from navrx_host.modes.row import SEARCH_HZ, Fields, Guidance, Mode, scaled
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


def _ils_fields(reading: Reading) -> Fields:
    return {
        "ddm": scaled(reading.ddm_q16, 1 << 16, 5),
        "sigma_ddm": scaled(reading.sigma_ddm_q16, 1 << 16, 5),
        "cdi": scaled(reading.cdi_q12, 1 << 12, 4),
        "m90": scaled(reading.m90_q16, 1 << 16, 5),
        "m150": scaled(reading.m150_q16, 1 << 16, 5),
    }


def _marker_fields(reading: MarkerReading) -> Fields:
    return {"marker": MARKER_NAMES[reading.marker or 0]}


LOCALIZER = Mode(
    name="loc",
    title="localizer",
    reach_hz=1_200,  # The ident tone, with room for the resampler's edge.
    fields=_ils_fields,
    guidance=Guidance("DDM", "ddm", "sigma_ddm", digits=4),
    measurements={"m90": "90 Hz depth", "m150": "150 Hz depth"},
    tones_hz=(90, 150),
    has_damping=True,
)
GLIDE_PATH = replace(
    LOCALIZER,
    name="gs",
    title="glide path",
    reach_hz=200,
    least_depth=0.64,
    near_hz=SEARCH_HZ + 16_000,  # Two carriers lie up to 16 kHz either side of the channel.
    search_hz=SEARCH_HZ + 16_000,
    most_if_hz=26_000,
    has_ident=False,
    needle_ends=("down", "up"),
)
MARKER = Mode(
    name="marker",
    title="marker",
    reach_hz=3_400,
    fields=_marker_fields,
    headline=lambda fields: fields["marker"],
    has_ident=False,
    low_sensitivity_dbfs=-40,
)


@dataclass(frozen=True)
class IlsOptions(SceneOptions):
    ddm: Annotated[float, number("--ddm", -1, 1, "m90 - m150: left of course, or high.")] = 0
    sdm: Annotated[float | None, number("--sdm", 0, 1, "m90 + m150. Default: nominal.")] = None
    tone90_hz: Annotated[float, number("--tone90", 70, 110, "Hz.")] = 90
    tone150_hz: Annotated[float, number("--tone150", 120, 180, "Hz.")] = 150
    clearance_db: Annotated[
        float | None, number("--clearance", -100, 100, "Add a second carrier, this many dB up.")
    ] = None
    clearance_hz: Annotated[float, hertz("--clearance-offset", "From the first.")] = -8_000
    clearance_ddm: Annotated[
        float | None, number("--clearance-ddm", -1, 1, "Default: the same as --ddm.")
    ] = None


def simulate_localizer(options: IlsOptions) -> Simulation:
    """A localizer with one carrier or two."""
    return _simulate_tones(options, nominal_sdm=0.4)


def simulate_glide_path(options: IlsOptions) -> Simulation:
    """A glide path with one carrier or two."""
    return _simulate_tones(replace(options, ident=""), nominal_sdm=0.8)


def _simulate_tones(options: IlsOptions, nominal_sdm: float) -> Simulation:
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Ils

    ddm, sdm = options.ddm, nominal_sdm if options.sdm is None else options.sdm
    clearance_ddm = ddm if options.clearance_ddm is None else options.clearance_ddm
    if max(abs(ddm), abs(clearance_ddm)) > sdm:
        raise InputError("a difference of depths cannot exceed their sum: check --ddm and --sdm")
    course = Ils(
        sounds=sounds(options),
        ddm=ddm,
        sdm=sdm,
        tone90_hz=options.tone90_hz,
        tone150_hz=options.tone150_hz,
    )
    station = [Emitter(course)]
    if options.clearance_db is not None:
        clearance = replace(course, ddm=clearance_ddm)
        station.append(Emitter(clearance, options.clearance_hz, options.clearance_db))
    neighbour = Emitter(Ils(ddm=-0.2 if ddm > 0 else 0.2, sdm=nominal_sdm))
    settled = replace(options, sdm=sdm, clearance_ddm=clearance_ddm)
    return Simulation(settled, station, neighbour, {})


def simulate_marker(
    options: SceneOptions,
    kind: Annotated[
        str, choice("--marker", ("outer", "middle", "inner", "airway"), "Which")
    ] = "outer",
    depth: Annotated[float, number("--depth", 0, 1, "Of the tone.")] = 0.95,
    tone_hz: Annotated[float | None, number("--tone", 100, 3_300, "Default: its own.")] = None,
    speed: Annotated[float, number("--speed", 0.1, 4, "Of the keying, against nominal.")] = 1,
) -> Simulation:
    """A marker beacon."""
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import MARKER_TONES_HZ, Marker

    options = replace(options, ident="")
    truth: dict[str, Any] = {
        "depth": depth,
        "tone_hz": tone_hz or MARKER_TONES_HZ[kind],
        "speed": speed,
    }
    station = [Emitter(Marker(sounds=sounds(options), kind=kind, **truth))]
    neighbour = Emitter(Marker(kind="inner" if kind == "outer" else "outer"))
    truth["marker"] = kind
    return Simulation(options, station, neighbour, truth)


def _localizer_blocks() -> "Words":
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Ils

    course = Emitter(Ils(ddm=0.1, sounds=ident_and_voice("I HBV")), NATIVE_IF_HZ + 4_000)
    clearance = Emitter(Ils(ddm=0.2), NATIVE_IF_HZ - 4_000, level_db=-8)
    return scene_blocks(IDENT_RECORD_S, course, clearance)


def _glide_path_blocks() -> "Words":
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Ils

    course = Emitter(Ils(ddm=0.1, sdm=0.8), 30_000)
    clearance = Emitter(Ils(ddm=0.2, sdm=0.8), 14_000, level_db=-8)
    return scene_blocks(2, course, clearance)


def _marker_blocks() -> "Words":
    from navrx_sim.scene import Emitter
    from navrx_sim.stations import Marker

    return scene_blocks(2, Emitter(Marker(kind="middle"), NATIVE_IF_HZ))


_TONE_STAGES = {"ils": "navrx.aids.ils.localizer.Localizer.process"}
_MARKER_STAGES = {"marker": "navrx.aids.ils.marker.Marker.process"}

ENTRIES = [
    Entry(
        LOCALIZER,
        simulate_localizer,
        Workload(
            "two carriers, ident and voice",
            _localizer_blocks,
            CARRIER_STAGES | IDENT_STAGES | _TONE_STAGES,
        ),
    ),
    Entry(
        GLIDE_PATH,
        simulate_glide_path,
        Workload("two carriers", _glide_path_blocks, CARRIER_STAGES | _TONE_STAGES),
    ),
    Entry(
        MARKER,
        simulate_marker,
        Workload("middle", _marker_blocks, CARRIER_STAGES | _MARKER_STAGES),
    ),
]
