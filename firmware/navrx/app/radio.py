"""Feeds the ring's blocks to a listener, and flags them whenever the hardware is in doubt."""

from micropython import const

from navrx.app.clock import CLOCK_MASK
from navrx.app.faults import (
    BUS_ERROR,
    LOW_BATTERY,
    NO_DETECTOR,
    NO_MEMORY,
    NO_SAMPLES,
    PLL_UNLOCKED,
)
from navrx.app.front_end import FrontEnd
from navrx.app.hardware import Hardware
from navrx.app.settings import Settings
from navrx.app.station import Ils, Station, stored_limits
from navrx.channels import mode_on
from navrx.drivers.detector import LEAST_MV
from navrx.drivers.ring import RING_BLOCKS, Ring
from navrx.reading import BAD_SAMPLES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_SILENCE_MS = const(50)
_RETRY_MS = const(500)


class Radio:
    """`station` is None from `retune` until the next `mend`, and while the tuner is lent.

    `fault` is zero, or the flag for what is wrong with the hardware now. `is_behind` says that
    another block was already waiting when `poll` had finished with the last.
    """

    def __init__(self, hardware: Hardware, settings: Settings) -> None:
        self.ring = Ring(hardware.pico.i2s)
        self.front_end = FrontEnd(hardware, self.ring)
        self.limits = stored_limits(settings)  # Renew them after a calibration.
        self.station: Station | None = None
        self.fault = 0
        self.is_behind = False
        self._hardware = hardware
        self._settings = settings
        self._listener: Any = None
        self._idle_station: Station | None = None  # Kept from `retune` if its mode is the same.
        self._heard_ms = self._tried_ms = hardware.pico.now_ms()
        self.retune()

    def retune(self) -> None:
        """The old reading goes at once. The slow part waits, so that the screen can say so."""
        self.mode: str = mode_on(self._settings.active_khz) or ""
        station = self.station or self._idle_station
        self._idle_station = station if station and station.mode == self.mode else None
        self.station = self._listener = None

    def make_room(self) -> None:
        """Free the receiver's heap, before making something to `lend` the tuner to."""
        self.station = self._listener = self._idle_station = None
        self.ring.hush()

    def lend(self, listener: "Any") -> None:
        """Until `retune`. Station says what a listener needs."""
        self._listener = listener
        if self.fault == NO_MEMORY:
            self.fault = 0
        self.front_end.restart(listener.dial)
        self._heard_ms = self._hardware.pico.now_ms()

    def configure(self) -> None:
        self._hardware.set_comforts(self._settings.volume, self._settings.backlight)
        if self.station:
            self.station.configure()

    def mend(self) -> bool:
        """The work that allocates. Call it before `poll` if there is a fault or no station.

        True if it has opened a station, which leaves much garbage. If that raises MemoryError,
        the fault is NO_MEMORY until a later try succeeds.
        """
        now_ms = self._hardware.pico.now_ms()
        may_retry = (now_ms - self._tried_ms) & CLOCK_MASK > _RETRY_MS
        if self._listener is None:
            if self.fault == NO_MEMORY and not may_retry:
                return False
            self.fault = NO_MEMORY
            try:
                self._open_station()
            finally:
                self._tried_ms = self._hardware.pico.now_ms()
            return True
        if self.fault and may_retry:
            self._tried_ms = now_ms  # A chip that browned out has forgotten its registers.
            self.ring.hush()
            self._hardware.start_chips()
            self.configure()
            self.front_end.restart(self.front_end.dial)
        return False

    def poll(self, now_ms: int) -> bool:
        """Process a block if there is one, and say so."""
        ring, listener = self.ring, self._listener
        self.is_behind = False
        if listener is None:
            ring.catch_up()
            return False
        waiting = ring.waiting()
        if waiting:
            self._heard_ms = now_ms
        elif (now_ms - self._heard_ms) & CLOCK_MASK < _SILENCE_MS:
            return False
        self._check(waiting, now_ms)
        if not waiting:
            return False
        if waiting < RING_BLOCKS:
            audio = listener.process(self.front_end.take())
            if audio is not None:
                ring.play(audio)
            waiting = ring.waiting()
        if waiting < RING_BLOCKS:
            ring.release()
            self.is_behind = waiting > 1
        else:  # The DMA has come round to this block, before it was used or while it was.
            ring.lost_blocks += waiting
            self.front_end.restart(self.front_end.dial)
            listener.spoil(BAD_SAMPLES)
        return True

    def _check(self, waiting: int, now_ms: int) -> None:
        hardware = self._hardware
        slipped = self.front_end.has_slipped()
        if hardware.bus_failed:
            fault = BUS_ERROR
        elif not waiting:
            fault = NO_SAMPLES
        elif slipped:
            fault = PLL_UNLOCKED
        elif hardware.detector_mv < LEAST_MV:
            fault = NO_DETECTOR
        else:
            fault = LOW_BATTERY if hardware.battery_low else 0
        self.fault = fault
        if not fault or fault == LOW_BATTERY:
            self._tried_ms = now_ms
        if fault:
            self._listener.spoil(fault)

    def _open_station(self) -> None:
        settings = self._settings
        mode = self.mode
        kind = Ils if mode == "loc" and settings.share_tuner else Station
        station, self._idle_station = self._idle_station, None
        if station is None or type(station) is not kind:
            station = None  # Or its heap would not come free.
            self.make_room()
            with self._hardware.slow_work:
                station = kind(mode, settings, self.front_end, self.limits)
        station.tune(settings.active_khz)
        station.configure()
        self.station = station
        self.lend(station)
