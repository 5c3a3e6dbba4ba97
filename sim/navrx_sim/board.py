"""The receiver board around the Pico: its chips on their buses, its panel, and its faults.

The emulated Pico and the virtual handheld both plug into this. A station reaches the I2S bus only
if the synthesizer, the band switches, the gain DAC and the codec have been set so that it would.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from navrx import board as pins
from navrx_sim import ad8307, air, cascade
from navrx_sim.chips import Adf4351, Ads1115, Aic3204, Mcp4725, St7565, Tca9555
from navrx_sim.gnss_module import GnssModule
from navrx_sim.header import Header
from navrx_sim.unit import TYPICAL, Unit

RATE_HZ = 96_000
TICK_FRAMES = 128  # Time passes in ticks of 1.33 ms.
TICK_S = TICK_FRAMES / RATE_HZ

KNOBS = {
    "left": (pins.PIN_KNOB_LEFT_A, pins.PIN_KNOB_LEFT_B),
    "right": (pins.PIN_KNOB_RIGHT_A, pins.PIN_KNOB_RIGHT_B),
}
_EXPANDER_KEYS = {
    "mem": pins.BIT_KEY_MEM_N,
    "obs": pins.BIT_KEY_OBS_N,
    "vol": pins.BIT_KEY_VOL_N,
    "flip": pins.BIT_KEY_FLIP_N,
    "left": pins.BIT_PUSH_LEFT_N,
    "right": pins.BIT_PUSH_RIGHT_N,
}
KEYS = ("menu", *_EXPANDER_KEYS)

_BANDS = {
    pins.SELECT_NAV: cascade.NAV,
    pins.SELECT_GLIDE_PATH: cascade.GLIDE_PATH,
    pins.SELECT_MARKER: cascade.MARKER,
}
_TICKS_AHEAD = 8  # Rendered at once, for speed, and dropped if anything is changed.
_CODEC_FULL_SCALE = 1 << 23
_PRESS_TICKS = 45


@dataclass
class Faults:
    missing: set[int] = field(default_factory=set)  # I2C addresses that do not answer.
    pll_unlocked: bool = False
    no_codec_clock: bool = False
    dead_channel: int | None = None  # 0 for I, 1 for Q.
    detector_stuck_mv: float | None = None


class Board:
    """Change `stations`, `faults`, `unit`, `battery_v` and `held` at any time.

    An add-on is plugged into `header`.
    """

    def __init__(
        self, stations: Sequence[air.Station] = (), seed: int = 0, unit: Unit = TYPICAL
    ) -> None:
        self.stations = tuple(stations)
        self.faults = Faults()
        self.unit = unit
        self.gnss: GnssModule | None = None
        self.header = Header()
        self.battery_v = 3.9
        self.held: set[str] = set()
        self.ticks = 0
        self._rng = np.random.default_rng(seed)
        self._contacts = {pin: 1 for pair in KNOBS.values() for pin in pair}
        self._clicks: deque[tuple[str, int]] = deque()
        self._presses: deque[str | None] = deque()
        self._pressed: str | None = None
        self._rendered_for: object = None
        self._ahead: deque[NDArray[np.int32]] = deque()
        self.power_on()

    @property
    def t_s(self) -> float:
        return self.ticks * TICK_S

    def power_on(self) -> None:
        self.synthesizer = Adf4351(pins.REFERENCE_HZ)
        self.codec = Aic3204(pins.REFERENCE_HZ)
        self.expander = Tca9555()
        self.gain_dac = Mcp4725()
        self.level_adc = Ads1115(self._adc_input_v, lambda: self.t_s)
        self.display = St7565()
        self._lo_hz: float | None = None
        self.release_pins()

    def release_pins(self) -> None:
        """The Pico has restarted, and drives nothing."""
        self._levels: dict[int, int] = {}
        self.drive(pins.PIN_RESET_N, 0)

    def turn(self, knob: str, clicks: int) -> None:
        """Clockwise if positive, at two ticks a click: several times faster than a hand."""
        self._clicks += [(knob, 1 if clicks > 0 else -1)] * abs(clicks)

    def press(self, key: str) -> None:
        """Down for 60 ms and up for as long, after any earlier press."""
        if key not in KEYS:
            raise ValueError(f"key: must be one of {', '.join(KEYS)}")
        self._presses += [key] * _PRESS_TICKS + [None] * _PRESS_TICKS

    def is_handled(self) -> bool:
        """Whether a knob or a key is still moving."""
        return bool(self._clicks or self._presses)

    def drive(self, pin: int, level: int) -> None:
        before, self._levels[pin] = self._levels.get(pin, 0), level
        if pin == pins.PIN_RESET_N and not level:
            self.codec.reset()
            self.display.reset()
        if pin == pins.PIN_PLL_LE and level and not before:
            self.synthesizer.latch(self.t_s)
            output_hz = self.synthesizer.output_hz()
            self._lo_hz = (output_hz and float(output_hz / pins.LO_MULTIPLE)) or None

    def spi_write(self, bus: int, data: bytes) -> None:
        if bus == pins.PLL_SPI:
            self.synthesizer.shift(data)
        elif self._levels[pins.PIN_RESET_N] and not self._levels.get(pins.PIN_LCD_CS_N, 1):
            is_data = self._levels.get(pins.PIN_LCD_A0)
            (self.display.data if is_data else self.display.commands)(data)

    def i2c_chip(self, address: int) -> Any:
        """The chip that acknowledges this address."""
        chips: dict[int, object] = {
            pins.CODEC_ADDRESS: self.codec if self._levels[pins.PIN_RESET_N] else None,
            pins.EXPANDER_ADDRESS: self.expander,
            pins.GAIN_DAC_ADDRESS: self.gain_dac,
            pins.LEVEL_ADC_ADDRESS: self.level_adc,
        }
        if address in self.faults.missing:
            return None
        self._power_header()
        return chips[address] if address in chips else self.header.i2c_chip(address)

    def inputs(self) -> dict[int, int]:
        """The levels that the board puts on the Pico's pins."""
        return self._contacts | {
            pins.PIN_PLL_LOCK: int(self._is_locked() and self.synthesizer.shows_lock()),
            pins.PIN_KEY_MENU_N: int("menu" not in self.held and self._pressed != "menu"),
        }

    def gnss_bytes(self) -> bytes:
        """What the header's UART has brought since the last call."""
        return self.gnss.sent_by(self.t_s) if self.gnss else b""

    def battery_counts(self) -> int:
        """At the Pico's 12-bit ADC."""
        return min(round(self.battery_v / pins.BATTERY_DIVIDER / 3.3 * 4096), 4095)

    def tuning(self) -> air.Tuning:
        lo_hz = self._lo_hz if self._is_locked() else None
        return air.Tuning(
            lo_hz and lo_hz * (1 + self.unit.reference_ppm * 1e-6),
            _BANDS.get(self.expander.pins() & 15),
            self.unit.demodulator.attenuation_db(self.gain_dac.code * cascade.VGIN_V_PER_CODE),
            self.codec.equalizer(),
        )

    def tick(self) -> NDArray[np.int32] | None:
        """Let a tick pass. Returns its I2S words, left and right in turn, if the codec runs."""
        words = None
        if self.codec.frame_rate_hz() == RATE_HZ and not self.faults.no_codec_clock:
            words = self._sample()
        else:
            self._ahead.clear()
        self.ticks += 1
        self._power_header()
        self.header.tick()
        self._work_panel()
        return words

    def _power_header(self) -> None:
        self.header.power(not self.expander.pins() >> pins.BIT_EXP_ENABLE_N & 1)

    def _adc_input_v(self, number: int) -> float:
        if number != pins.AIN_DETECTOR:
            is_id = number == pins.AIN_EXP_ID
            return self.header.id_v(pins.EXP_ID_PULL_UP_OHM) if is_id else 0.0
        if self.faults.detector_stuck_mv is not None:
            return self.faults.detector_stuck_mv / 1e3
        band = _BANDS.get(self.expander.pins() & 15)
        t_s = (self.ticks * TICK_FRAMES - np.arange(ad8307.CONVERSION_FRAMES)[::-1]) / RATE_HZ
        powers_mw = air.detector_powers_mw(self.stations, band, t_s)
        return self.unit.detector.output_mv([*map(ad8307.averaged_mw, powers_mw)]) / 1e3

    def _is_locked(self) -> bool:
        settled = self.t_s >= self.synthesizer.tuned_at_s + self.synthesizer.LOCK_S
        return settled and self._lo_hz is not None and not self.faults.pll_unlocked

    def _sample(self) -> NDArray[np.int32]:
        tuning, gains = self.tuning(), self.codec.input_gains()
        state = (tuning, gains, self.faults.dead_channel, id(self.stations))
        if state != self._rendered_for or not self._ahead:
            self._rendered_for = state
            frames = self.ticks * TICK_FRAMES + np.arange(_TICKS_AHEAD * TICK_FRAMES)
            parts = air.baseband(self.stations, tuning, frames / RATE_HZ, self._rng)
            scale = np.array(gains) * _CODEC_FULL_SCALE / 10 ** (cascade.CODEC_GAIN_DB / 20)
            counts = parts.view(float).reshape(-1, 2) * scale
            if self.faults.dead_channel is not None:  # The converter's own noise is left.
                counts[:, self.faults.dead_channel] = self._rng.normal(0, 200, len(counts))
            words = counts.round().clip(-_CODEC_FULL_SCALE, _CODEC_FULL_SCALE - 1).astype(np.int32)
            self._ahead = deque((words << 8).reshape(_TICKS_AHEAD, -1))
        return self._ahead.popleft()

    def _work_panel(self) -> None:
        self._pressed = self._presses.popleft() if self._presses else None
        down = (bit for key, bit in _EXPANDER_KEYS.items() if key in (*self.held, self._pressed))
        self.expander.outside = 0xFFFF - sum(1 << bit for bit in down)
        if self._clicks:
            knob, direction = self._clicks[0]
            first, second = KNOBS[knob][::direction]
            at_rest = self._contacts[first] == self._contacts[second]
            self._contacts[first if at_rest else second] ^= 1
            if not at_rest:
                self._clicks.popleft()
