"""What is listening to the active frequency: a receiver, its gain control and its dials."""

from micropython import const

from navrx.agc.gain import GainControl
from navrx.agc.overload import OverloadGuard
from navrx.app.front_end import Dial, FrontEnd
from navrx.app.settings import Settings
from navrx.channels import MARKER_KHZ, com_hz, com_reach_hz, glide_path_khz
from navrx.listening import AUDIO_FILTERS, LEAST_SQUELCH_DBHZ, Listening
from navrx.modes import make_receiver
from navrx.rates import NATIVE_IF_HZ
from navrx.reading import ACQUIRING, Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Markers are met at close range, so they get a fixed low gain. A lamp lights from 200 microvolts.
_MARKER_STEP = const(5)
_MARKER_CDBM = const(-6_100)


class Station:
    """One frequency in one mode. `tune` it again for another of that mode.

    To be a Radio's listener a class needs `dial`, `process` and `spoil`.
    """

    glide_path: Reading | None = None

    def __init__(self, mode: str, settings: Settings, front_end: FrontEnd) -> None:
        self.mode = mode
        self._settings = settings
        self._front_end = front_end
        receiver = self._make_receiver()
        self._guard = OverloadGuard(receiver)
        self._listening = Listening(receiver, None, None)
        self._decoder = receiver.decoder
        self.reading = self._listening.reading
        self._guides = mode != "com" and mode != "marker"

    def _make_receiver(self) -> "Any":
        if self.mode == "marker":
            threshold_cdb = _MARKER_CDBM - self._marker_dial().full_scale_cdbm()
            return make_receiver("marker", threshold_cdb=threshold_cdb)
        return make_receiver(self.mode)

    def _dial(self, carrier_hz: int, if_hz: int, step: int = 0) -> Dial:
        return Dial(carrier_hz, -if_hz if self._settings.swap_iq else if_hz, step)

    def _marker_dial(self) -> Dial:
        return self._dial(1_000 * MARKER_KHZ, NATIVE_IF_HZ, _MARKER_STEP)

    def tune(self, khz: int) -> None:
        self._listening.reset()
        self._guard.reset()
        self.dial = self._dial(com_hz(khz) or 1_000 * khz, self._decoder.IF_HZ)
        if self.mode == "marker":
            self.dial = self._marker_dial()
        elif self.mode == "com":
            receiver: Any = self._listening.receiver
            receiver.search_within(receiver.decoder.IF_HZ, com_reach_hz(khz))

    def configure(self) -> None:
        settings, listening = self._settings, self._listening
        listening.obs_cdeg = 100 * settings.obs_deg
        self._decoder.set_damping(1_000 * settings.damping_s)
        choice, squelch = settings.audio_filter, settings.squelch
        listening.set_filter(AUDIO_FILTERS[choice - 1] if choice else None)
        listening.set_squelch(LEAST_SQUELCH_DBHZ + 2 * (squelch - 1) if squelch else None)
        if not settings.overload_test:
            self._guard.release()

    def lamp(self) -> int:
        return getattr(self.reading, "marker", 0) or 0

    def level_dbm(self) -> int | None:
        level_cdb = self.reading.level_cdb
        if level_cdb is None or self.reading.flag == ACQUIRING:  # The gain is on the move.
            return None
        return (level_cdb + self.dial.full_scale_cdbm() + 50) // 100 + self._settings.level_trim_db

    def spoil(self, flag: int) -> None:
        self._listening.spoil(flag)
        self.reading.withdraw(flag)

    def process(self, block: memoryview) -> memoryview | None:
        """Returns the audio. A block that is partly silent would smear the search's spectrum."""
        return None if self._front_end.silent_frames else self._listen(block)

    def _listen(self, block: memoryview) -> memoryview:
        guard, listening = self._guard, self._listening
        if self.mode != "marker":
            guard.admit(block)
        if listening.process(block) and self._guides and self._settings.overload_test:
            guard.judge()
        if guard.step != self.dial.step and self.mode != "marker":
            self._front_end.set_step(self.dial, guard.step)
        return listening.audio


class Ils(Station):
    """A localizer that shares the tuner with its glide path and the markers."""

    def _make_receiver(self) -> "Any":
        from navrx.aids.ils.shared_tuner import Approach

        below_cdb = self._marker_dial().full_scale_cdbm() - _MARKER_CDBM
        self._approach = Approach(round((1 << 19) / 10 ** (below_cdb / 2_000)))
        self._path_gain = GainControl()
        self.glide_path = self._approach.glide_path.reading
        return self._approach

    def tune(self, khz: int) -> None:
        super().tune(khz)
        self._path_gain.reset()
        path = self._dial(1_000 * (glide_path_khz(khz) or 0), self._approach.glide_path.IF_HZ)
        self._dials = (self.dial, path, self._marker_dial())  # As Approach numbers them.

    def configure(self) -> None:
        super().configure()
        self._approach.glide_path.set_damping(1_000 * self._settings.damping_s)

    def lamp(self) -> int:
        return self._approach.marker.lamp

    def spoil(self, flag: int) -> None:
        self._approach.spoil_all(flag)
        self.reading.withdraw(flag)

    def process(self, block: memoryview) -> memoryview:
        front_end, dials = self._front_end, self._dials
        heard = front_end.heard
        index = 0 if heard is dials[0] else 1 if heard is dials[1] else 2
        wanted = dials[self._approach.plan(block, index, front_end.silent_frames)]
        if wanted is not front_end.dial and not front_end.moving:
            front_end.move(wanted)
        if index == 0:
            return self._listen(block)
        if index == 1:
            # Visits are too few for the attenuator test, so only the peak sets this gain.
            flag = self._path_gain.process(block)
            if flag:
                self._approach.glide_path.spoil(flag)
            front_end.set_step(heard, self._path_gain.step)
        self._listening.process(block)
        return self._listening.audio
