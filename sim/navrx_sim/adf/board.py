"""The add-on as the receiver's header sees it: a supply, three I2C chips and a TDM line.

A station reaches the line only if the synthesizer, the switches and both converters have been set
so that it would. docs/hardware/adf.md has the wiring.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from navrx_sim.adf import adc5140, si5351
from navrx_sim.adf.adc5140 import Adc5140, Clocks, Framing, Path
from navrx_sim.adf.air import Chain, Station, Tuning
from navrx_sim.adf.circuit import NAMES, TYPICAL, Unit
from navrx_sim.adf.si5351 import Si5351
from navrx_sim.modulation import Varying

ID_OHM = 4_700
CRYSTAL_HZ, EXP_CLK_HZ = 27_000_000, 24_576_000
LO_MULTIPLE = 4
SYNTHESIZER_ADDRESS = si5351.ADDRESS
LOOPS_ADDRESS, SENSE_ADDRESS = adc5140.FIRST_ADDRESS, adc5140.FIRST_ADDRESS + 1
# The outputs of the sense converter, as Adc5140.output counts them. Each has a pull-down.
TEST_OUTPUT, BAND0_OUTPUT, BAND1_OUTPUT = 0, 3, 4

_CONVERTERS_START_S = 20e-3  # The supply's ramp, the RC on SHDNZ, and 2 ms of their own.
_LEAST_OFF_S = 0.1
_PULL_PPM_PER_PF = 10  # Assumed.
_AHEAD_S = 0.02  # Rendered at once, for speed, and dropped if anything is changed.
_SILENT = Path(volume=0.0)


@dataclass(frozen=True)
class Line:
    """How the TDM line is running."""

    rate_hz: int
    bits_per_frame: int
    framing: Framing

    @property
    def slots(self) -> int:
        return self.bits_per_frame // self.framing.slot_bits

    def bits(self, frames: NDArray[np.int32]) -> NDArray[np.uint8]:
        """The level at each bit clock of each frame, from the first bit of slot 0."""
        words = np.unpackbits(frames.astype(">i4").view(np.uint8), axis=1)
        used = words.reshape(len(frames), self.slots, 32)[..., : self.framing.slot_bits]
        count = self.slots * self.framing.slot_bits
        return np.pad(used.reshape(-1, count), ((0, 0), (0, self.bits_per_frame - count)))


@dataclass
class Faults:
    """Channels are named as in circuit.NAMES."""

    missing: set[int] = field(default_factory=set)  # I2C addresses that do not answer.
    no_crystal: bool = False
    dead_channels: set[str] = field(default_factory=set)  # Nothing passes the detector.
    unplugged: set[str] = field(default_factory=set)  # Antennas. The tone cannot show these.


class AdfBoard:
    """Change `stations`, `heading_deg`, `unit` and `faults` at any time. `now_s` is the time by
    the receiver's TCXO.
    """

    def __init__(
        self,
        now_s: Callable[[], float],
        stations: Sequence[Station] = (),
        seed: int = 0,
        unit: Unit = TYPICAL,
    ) -> None:
        self.stations = tuple(stations)
        self.heading_deg: Varying = 0.0  # Of the nose, clockwise from north.
        self.unit = unit
        self.faults = Faults()
        self.powered = False
        self._now_s = now_s
        self._rng = np.random.default_rng(seed)
        self._switched_s = -math.inf
        self._taken_s = now_s()
        self._chain_for: object = None
        self._rendered_for: object = None
        self._ahead = np.zeros((0, 0), np.int32)
        self._reset_chips()

    def _reset_chips(self) -> None:
        self.synthesizer = Si5351(CRYSTAL_HZ, self._now_s)
        self.loops = Adc5140(self._now_s, self._clocks, EXP_CLK_HZ)
        self.sense = Adc5140(self._now_s, self._clocks)

    def power(self, on: bool) -> None:
        """Follow EXP_ENABLE_N. The chips forget everything."""
        if on == self.powered:
            return
        if on and self._now_s() < self._switched_s + _LEAST_OFF_S:
            raise ValueError("TLV320ADC5140: the supply must stay off for 100 ms")
        self.powered, self._switched_s = on, self._now_s()
        self._reset_chips()

    def i2c_chip(self, address: int) -> Si5351 | Adc5140 | None:
        """The chip that acknowledges this address."""
        self.synthesizer.crystal_runs = not self.faults.no_crystal
        if not self.powered or address in self.faults.missing:
            return None
        if address == SYNTHESIZER_ADDRESS:
            return self.synthesizer
        if self._now_s() < self._switched_s + _CONVERTERS_START_S:
            return None
        return {LOOPS_ADDRESS: self.loops, SENSE_ADDRESS: self.sense}.get(address)

    def _clocks(self) -> Clocks | None:
        if self.loops.is_master() and self.sense.is_master():
            raise ValueError("both converters drive BCLK and FSYNC")
        return self.loops.clocks()

    def line(self) -> Line | None:
        """None while the clocks are still."""
        if not (clocks := self._clocks()):
            return None
        return Line(clocks.rate_hz, clocks.bits_per_frame, self.loops.framing())

    def _paths(self, clocks: Clocks) -> list[Path | None]:
        """Of I and Q of each antenna, if it is sent."""
        sense, loops = self.sense.paths(clocks), self.loops.paths(clocks)
        if sense and loops:
            if self.sense.fills_idle_slots() or self.loops.fills_idle_slots():
                raise ValueError("both converters drive the data line: set TX_FILL")
            if self.sense.framing() != self.loops.framing():
                raise ValueError("the converters differ in word length, offset or polarity")
        slots = [path.slot for path in (*sense.values(), *loops.values())]
        if len(set(slots)) < len(slots):
            raise ValueError("two channels have one slot")
        return [sense.get(0), sense.get(1), *map(loops.get, range(4))]

    def _synthesized_hz(self, output: int) -> float | None:
        self.synthesizer.crystal_runs = not self.faults.no_crystal
        ppm = self.unit.crystal_ppm + _PULL_PPM_PER_PF * (10 - self.synthesizer.load_pf())
        exact_hz = self.synthesizer.output_hz(output)
        return float(exact_hz) * (1 + ppm * 1e-6) if exact_hz else None

    def tuning(self) -> Tuning | None:
        """None while the clocks are still."""
        if not (clocks := self._clocks()):
            return None
        clock_hz = self._synthesized_hz(0)
        band = 2 * bool(self.sense.output(BAND1_OUTPUT)) + bool(self.sense.output(BAND0_OUTPUT))
        return Tuning(
            clock_hz and clock_hz / LO_MULTIPLE,
            band,
            clocks.rate_hz,
            tuple(path or _SILENT for path in self._paths(clocks)),
            bool(self.sense.output(TEST_OUTPUT)),
            self._synthesized_hz(1),
        )

    def take(self) -> NDArray[np.int32] | None:
        """The frames that have ended since the last call, or None while the clocks are still.

        A row is a frame and a column a slot. Each word stands at the top of its 32 bits, and a
        slot that nothing drives is zero. All are made with the settings of this moment.
        """
        start_s, self._taken_s = self._taken_s, self._now_s()
        line, tuning = self.line(), self.tuning()
        if not line or not tuning:
            self._rendered_for = None
            return None
        first, end = (math.floor(t_s * line.rate_hz + 1e-6) for t_s in (start_s, self._taken_s))
        faults = frozenset(self.faults.dead_channels), frozenset(self.faults.unplugged)
        if (tuning, self.unit, faults) != self._chain_for:
            self._chain_for, self._chain = (tuning, self.unit, faults), self._build(tuning)
        state = self._chain, line, self.stations, self.heading_deg
        if state != self._rendered_for:
            self._rendered_for, self._ahead = state, np.zeros((0, line.slots), np.int32)
        while len(self._ahead) < end - first:
            frames = first + len(self._ahead) + np.arange(round(_AHEAD_S * line.rate_hz))
            rendered = self._render(frames / line.rate_hz, line, tuning)
            self._ahead = np.vstack([self._ahead, rendered])
        taken, self._ahead = self._ahead[: end - first], self._ahead[end - first :]
        return taken

    def _build(self, tuning: Tuning) -> Chain:
        channels = [
            replace(channel, detector=replace(channel.detector, converter_gains=(0.0, 0.0)))
            if name in self.faults.dead_channels
            else channel
            for name, channel in zip(NAMES, self.unit.channels, strict=True)
        ]
        return Chain(channels, tuning, [name not in self.faults.unplugged for name in NAMES])

    def _render(self, t_s: NDArray[np.float64], line: Line, tuning: Tuning) -> NDArray[np.int32]:
        samples = self._chain.render(self.stations, self.heading_deg, t_s, self._rng)
        bits = line.framing.slot_bits
        full_scale = 1 << bits - 1
        counts = (samples * full_scale).round().clip(-full_scale, full_scale - 1).astype(np.int32)
        frames = np.zeros((len(t_s), line.slots), np.int32)
        for path, column in zip(tuning.paths, counts.T, strict=True):
            if path.volume:
                frames[:, path.slot] = column << 32 - bits
        return frames
