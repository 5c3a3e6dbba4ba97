"""The test rig: generators, the board's model, and the firmware closing the gain loop."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navrx.app.settings import Settings
from navrx.app.station import Ils, Station
from navrx.modes import make_receiver
from navrx.rates import AUDIO_RATE_HZ, NEAR_DC_HZ
from navrx_host.conformance.handheld import BATCH_BLOCKS, ModelledFrontEnd, StationUnderTest
from navrx_host.dsp import BLOCK_S
from navrx_host.dsp.sample_blocks import Words
from navrx_host.modes import MODES, Fields, describe
from navrx_sim.cascade import FM_STOP, Budget
from navrx_sim.front_end import Source
from navrx_sim.modulation import Real, Signal, Varying
from navrx_sim.unit import TYPICAL, Unit

CHANNELS_HZ = {"vor": 113.0e6, "loc": 110.1e6}
SETTLE_S = 2.3  # For the gain, the search and the damping.
SLOW_SETTLE_S = 3.0  # With a gain test too, as beside a strong signal.
NO_CARRIER_DBM = -120.0  # What the detector would read of noise alone.


@dataclass(frozen=True)
class Setup:
    """`shared` is the setting GS AND MARKERS, with which a localizer shares the tuner.
    `band_stop` puts the FM filter between the generators and the socket.
    """

    shared: bool
    band_stop: bool = False

    @property
    def name(self) -> str:
        """How it differs from the handheld as it starts."""
        changes = ["localizer alone"] * (not self.shared) + ["with the FM filter"] * self.band_stop
        return ", ".join(changes)


AS_IT_STARTS = Setup(shared=bool(Settings().share_tuner))
LOCALIZER_ALONE = Setup(shared=False)
WITH_FM_FILTER = replace(AS_IT_STARTS, band_stop=True)


@dataclass(frozen=True)
class Trace:
    """The readings as `decode --json` prints them, with `level_dbm` at the antenna added."""

    readings: list[Fields]
    audio: NDArray[np.int32]

    def __getitem__(self, name: str) -> Real:
        """One field of every reading, with NaN where it is missing."""
        return np.array([each[name] for each in self.readings], float)

    def during(self, start_s: float, end_s: float) -> "Trace":
        """A part of a trace that begins at time zero."""
        readings = [each for each in self.readings if start_s <= each["t"] <= end_s]
        first, last = (round(t_s * AUDIO_RATE_HZ) for t_s in (start_s, end_s))
        return Trace(readings, self.audio[first:last])

    def where(self, chosen: NDArray[np.bool_]) -> "Trace":
        """Some of the readings, without audio."""
        return Trace(list(itertools.compress(self.readings, chosen)), self.audio[:0])

    @property
    def flagged_percent(self) -> float:
        return 100 * float(1 - self["valid"].mean())

    @property
    def detector_dbm(self) -> float:
        """The level of any carrier that the detector held, the codec's own DC apart."""
        levels_dbm = self["level_dbm"][np.abs(self["offset_hz"]) > NEAR_DC_HZ]
        return float(np.median(levels_dbm)) if len(levels_dbm) else NO_CARRIER_DBM


def peak(errors: Real) -> float:
    """The error of the largest size, with its sign. NaN if any reading gave none."""
    return float(errors[np.abs(errors).argmax()])


@dataclass(frozen=True)
class Rig:
    """Each run starts as after retuning, and has noise of its own.

    `stored` holds any settings that are changed from their defaults. Only the firmware's own
    localizer can share the tuner, so one from another `make` has it alone in any setup.
    """

    mode: str
    channel_hz: float
    seeds: np.random.Generator
    make: Callable[..., Any] = make_receiver
    setup: Setup = LOCALIZER_ALONE
    stored: Mapping[str, object] = field(default_factory=dict)
    unit: Unit = TYPICAL  # It has been calibrated, as the kit guide says.

    def tuned_to(self, channel_hz: float, mode: str | None = None) -> "Rig":
        return replace(self, channel_hz=channel_hz, mode=mode or self.mode)

    def source(self, signal: Signal, level_dbm: Varying, offset_hz: float = 0.0) -> Source:
        return Source(signal, self.channel_hz + offset_hz, level_dbm)

    def measure(
        self,
        *sources: Source,
        settle_s: float = SETTLE_S,
        watch_s: float = 0.9,
        courses_deg: Sequence[float] = (),
    ) -> Trace:
        """What the receiver shows once settled. Each reading selects the next of the courses.

        A flag that appears between two readings counts as a reading too.
        """
        blocks = math.ceil((settle_s + watch_s) / BLOCK_S / BATCH_BLOCKS) * BATCH_BLOCKS
        at_socket = [_through_fm_filter(s) if self.setup.band_stop else s for s in sources]
        front_end = ModelledFrontEnd(
            at_socket, blocks, int(self.seeds.integers(1 << 32)), self.unit
        )
        station = self._station(front_end)
        front_end.restart(station.dial)
        courses = deque(round(100 * course) % 36_000 for course in courses_deg)
        reading, readings, audio = station.reading, [], bytearray()
        for index in range(1, blocks + 1):
            obs_cdeg = courses[0] if courses else None
            if isinstance(station, StationUnderTest):
                station.select_course(obs_cdeg)
            before = reading.blocks, reading.flag
            audio += station.process(front_end.take()) or b""
            if (reading.blocks, reading.flag) != before:
                step = front_end.step if front_end.heard is station.dial else station.dial.step
                fields = describe(reading, MODES[self.mode], _gain_db(self.channel_hz, step))
                fields["level_dbm"] = fields.pop("level_dbfs")
                fields |= {"t": round(index * BLOCK_S, 3), "step": step, "obs_cdeg": obs_cdeg}
                readings.append(fields)
                courses.rotate()
        return Trace(readings, np.frombuffer(audio, np.int32)).during(settle_s, settle_s + watch_s)

    def _station(self, front_end: Any) -> Station:
        settings = Settings()
        vars(settings).update(self.unit.calibration(), **self.stored)
        if self.setup.shared and self.mode == "loc" and self.make is make_receiver:
            station: Station = Ils(self.mode, settings, front_end)
        else:
            station = StationUnderTest(self.mode, settings, front_end, self.make)
        station.tune(round(self.channel_hz / 1e3))
        station.configure()
        return station


def play(
    mode: str, receiver: Any, blocks: Iterable[Words], courses_deg: Sequence[float] = ()
) -> Trace:
    """Give ready-made blocks to a receiver for which the board has no front end."""
    courses = deque(round(100 * course) % 36_000 for course in courses_deg)
    readings = []
    for block in blocks:
        receiver.obs_cdeg = courses[0] if courses else None
        if receiver.process(block.data):
            fields = describe(receiver.reading, MODES[mode])
            readings.append(fields | {"obs_cdeg": receiver.obs_cdeg})
            courses.rotate()
    return Trace(readings, np.empty(0, np.int32))


@cache
def _gain_db(channel_hz: float, step: int) -> float:
    return Budget.at(channel_hz, step).level_dbfs(0)


def _through_fm_filter(source: Source) -> Source:
    level_dbm, gain_db = source.level_dbm, float(FM_STOP.gain_db(source.frequency_hz))
    if callable(level_dbm):
        return replace(source, level_dbm=lambda t_s: level_dbm(t_s) + gain_db)
    return replace(source, level_dbm=level_dbm + gain_db)
