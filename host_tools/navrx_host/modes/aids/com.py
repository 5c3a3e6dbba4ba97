"""AM voice."""

from dataclasses import replace
from typing import TYPE_CHECKING

from navrx.channels import com_hz
from navrx.rates import NATIVE_IF_HZ
from navrx_host.modes.entry import Entry
from navrx_host.modes.row import Mode, level_text
from navrx_host.modes.simulation import SceneOptions, Simulation, sounds
from navrx_host.modes.workload import CARRIER_STAGES, Workload, scene_blocks

if TYPE_CHECKING:
    from navrx_host.dsp.sample_blocks import Words

_ROUNDING_HZ = 700  # 118.01667 may be cut short to 118.016.

COM = Mode(
    name="com",
    title="voice channel",
    reach_hz=3_400,
    fields=lambda _: {},
    headline=level_text,
    near_hz=4_000,  # Half the spacing of the narrowest channels.
    has_ident=False,
    squelch_dbhz=45,  # Speech is hard to follow below this.
)


def voice_channel_khz(typed_hz: float | None) -> int | None:
    """The name of the voice channel that was typed, by its name or by its frequency.

    118.010, 118.00833 and 118.008 all give 118_010. A multiple of 25 kHz is a 25 kHz channel.
    """
    if typed_hz is None:
        return None
    khz = round(typed_hz / 1e3)
    for name_khz in (khz // 25 * 25 + 10, khz // 25 * 25 + 15):
        hz = com_hz(name_khz)
        if hz and abs(hz - typed_hz) < _ROUNDING_HZ:
            return name_khz
    return khz if com_hz(khz) else None


def carrier_hz(typed_hz: float) -> float:
    """The frequency that a voice channel's name stands for. Any other stands for itself."""
    name_khz = voice_channel_khz(typed_hz) if typed_hz % 1e3 == 0 else None
    return com_hz(name_khz or 0) or typed_hz


def simulate_com(options: SceneOptions) -> Simulation:
    """AM voice, 85 % deep unless --voice says otherwise."""
    from navrx_sim.modulation import Carrier, Tone
    from navrx_sim.scene import Emitter

    options = replace(options, ident="", voice=options.voice or 0.85)
    station = [Emitter(Carrier(sounds=sounds(options)))]
    neighbour = Emitter(Carrier(sounds=(Tone(1_000, 0.85),)))
    return Simulation(options, station, neighbour, {})


def _voice_blocks() -> "Words":
    from navrx_sim.modulation import Carrier, Voice
    from navrx_sim.scene import Emitter

    return scene_blocks(2, Emitter(Carrier(sounds=(Voice(0.85),)), NATIVE_IF_HZ))


_STAGES = CARRIER_STAGES | {"search": "navrx.aids.com.CallTuner.search"}
_SETTINGS = {"squelch_dbhz": COM.squelch_dbhz, "audio_filter": "voice"}

ENTRIES = [
    Entry(
        COM,
        simulate_com,
        Workload("voice, squelch and filter", _voice_blocks, _STAGES, _SETTINGS),
    )
]
