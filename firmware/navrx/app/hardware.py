"""The board: its drivers on their pins, and what can go wrong with them."""

from micropython import const

from navrx import board
from navrx.drivers.codec import Codec
from navrx.drivers.detector import LEAST_MV, Detector
from navrx.drivers.display import Display
from navrx.drivers.knob import Knob
from navrx.drivers.switches import Expander, GainDac
from navrx.drivers.synthesizer import Synthesizer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Keys, as bits of what `keys` returns.
MENU = const(1)
MEM = 1 << board.BIT_KEY_MEM_N
OBS = 1 << board.BIT_KEY_OBS_N
VOL = 1 << board.BIT_KEY_VOL_N
FLIP = 1 << board.BIT_KEY_FLIP_N
PUSH_LEFT = 1 << board.BIT_PUSH_LEFT_N
PUSH_RIGHT = 1 << board.BIT_PUSH_RIGHT_N

_EXPANDER_KEYS = MEM | OBS | VOL | FLIP | PUSH_LEFT | PUSH_RIGHT
_FULL_SCALE_MV = 3_300 * board.BATTERY_DIVIDER
_LOW_MV = const(3_500)  # Where the analogue regulators start to drop out.
_RECOVERED_MV = const(3_560)


class SlowWork:
    """A context manager for work that keeps the main loop waiting, such as making a receiver.

    It sees that no key is missed meanwhile. Unlike a function that is handed the work, it takes
    none of the 8 KB of stack, most of which nested imports need.
    """

    def __init__(self, pico: "Any", scan_keys: "Callable[[object], None]") -> None:
        self._pico = pico
        self._scan_keys = scan_keys

    def __enter__(self) -> None:
        self._pico.begin_slow_work(self._scan_keys)

    def __exit__(self, *_: object) -> None:
        self._pico.end_slow_work()


class Hardware:
    """`pico` is a drivers.pico.Pico, or its like. A failed transfer sets `bus_failed`, and never
    raises; only `start_chips` clears it. `presses` has the keys that have gone down, oldest first.
    """

    def __init__(self, pico: "Any", frame: memoryview) -> None:
        self.pico = pico
        self.bus_failed = self.battery_low = False
        self.detector_mv = LEAST_MV  # As last read.
        self.missing: list[bytes] = []
        self.presses: list[int] = []
        self._keys_down = 0
        self.slow_work = SlowWork(pico, self.scan_keys)
        self.battery_mv = self._read_battery_mv()
        pico.output(board.PICO_REGULATOR_PWM, 1)
        self.synthesizer = Synthesizer(pico.pll_spi, pico.output(board.PIN_PLL_LE, 1))
        self.lock = pico.input(board.PIN_PLL_LOCK, False)
        select_n, is_data = pico.output(board.PIN_LCD_CS_N, 1), pico.output(board.PIN_LCD_A0, 0)
        self.display = Display(pico.lcd_spi, select_n, is_data, frame)
        self.left = self._knob(board.PIN_KNOB_LEFT_A, board.PIN_KNOB_LEFT_B)
        self.right = self._knob(board.PIN_KNOB_RIGHT_A, board.PIN_KNOB_RIGHT_B)
        self._menu_n = pico.input(board.PIN_KEY_MENU_N, True)
        self._codec = Codec(pico.i2c)
        self.expander = Expander(pico.i2c)
        self._gain_dac = GainDac(pico.i2c)
        self.detector = Detector(pico.i2c)
        pico.output(board.PIN_RESET_N, 1)
        pico.sleep_ms(2)

    def _knob(self, pin_a: int, pin_b: int) -> Knob:
        a, b = self.pico.input(pin_a, True), self.pico.input(pin_b, True)
        knob = Knob(a, b)
        self.pico.watch(a, knob.moved)
        self.pico.watch(b, knob.moved)
        return knob

    def start_chips(self) -> None:
        """Set up whichever chips answer, and name the others in `missing`. Tune after this."""
        self.missing = []
        for name, start in (
            (b"CODEC", self._start_codec),
            (b"EXPANDER", self.expander.start),
            (b"GAIN DAC", lambda: self._gain_dac.attenuate(0)),
            (b"DETECTOR", self.detector.start),
        ):
            try:
                start()
            except OSError:
                self.missing.append(name)
        self.bus_failed = bool(self.missing)
        self.synthesizer.start()

    def _start_codec(self) -> None:
        self._codec.reset()
        self.pico.sleep_ms(2)
        self._codec.start()

    def tune(self, lo_hz: int, band: int, attenuation_cdb: int) -> None:
        self.synthesizer.tune(lo_hz)
        try:
            self.expander.select_band(band)
        except OSError:
            self.bus_failed = True
        self.attenuate(attenuation_cdb)

    def attenuate(self, attenuation_cdb: int) -> None:
        try:
            self._gain_dac.attenuate(attenuation_cdb)
        except OSError:
            self.bus_failed = True

    def read_detector(self) -> int:
        try:
            self.detector_mv = self.detector.read_mv()
        except OSError:
            self.bus_failed = True
        return self.detector_mv

    def set_comforts(self, volume: int, backlight: int) -> None:
        try:
            self._codec.set_volume(volume)
            self.expander.set_backlight(backlight)
        except OSError:
            self.bus_failed = True

    def keys(self) -> int:
        """Those that are down."""
        down = 0 if self._menu_n() else MENU
        try:
            return down | ~self.expander.inputs() & _EXPANDER_KEYS
        except OSError:
            self.bus_failed = True
            return down

    def scan_keys(self, _timer: object = None) -> None:
        """The expander remembers nothing, so call this more often than a key can be tapped."""
        down = self.keys()
        pressed, self._keys_down = down & ~self._keys_down, down
        if pressed:
            self.presses.append(pressed & -pressed)  # Of two at once, one counts.

    def check_battery(self) -> None:
        self.battery_mv += (self._read_battery_mv() - self.battery_mv + 2) >> 2
        self.battery_low = self.battery_mv < (_RECOVERED_MV if self.battery_low else _LOW_MV)

    def _read_battery_mv(self) -> int:
        return self.pico.battery_u16() * _FULL_SCALE_MV >> 16
