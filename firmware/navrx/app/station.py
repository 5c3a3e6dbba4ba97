"""What is listening to the active frequency: a receiver, its gain control and its dials."""

from micropython import const

from navrx.agc.backoff import MAX_PRODUCT_CDB, Backoff, Limits
from navrx.agc.gain import FULL_SCALE_CDBM, STEP_CDB
from navrx.agc.overload import OverloadGuard
from navrx.app.front_end import GLIDE_PATH_DETECTOR_CDB, Dial, FrontEnd
from navrx.app.settings import Settings
from navrx.channels import MARKER_KHZ, com_hz, com_reach_hz, glide_path_khz
from navrx.dsp.kernels.scalar import centibels
from navrx.listening import AUDIO_FILTERS, LEAST_SQUELCH_DBHZ, Listening
from navrx.modes import make_receiver
from navrx.rates import ENVELOPE_FULL_SCALE, NATIVE_IF_HZ
from navrx.reading import ACQUIRING, OVERLOAD, Reading

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Markers are met at close range, so they get a low gain. A lamp lights from 200 microvolts, and
# from 10 dB over the strongest product that the detector leaves possible.
_MARKER_STEP = const(5)
_MARKER_CDBM = const(-6_100)
_MARKER_OVER_PRODUCT_CDB = const(1_000)
# The strongest signal may be the marker, whose peaks must not clip. The detector averages them.
_MARKER_LEAD_CDB = const(1_300)
_MARKER_HOLD = const(16)  # Longer than a gap in the keying, which the detector sees as a rise.
# The glide path's gain changes only between visits, so it allows for a second's rise.
_GLIDE_PATH_LEAD_CDB = const(1_000)
_ENVELOPE_CDB = centibels(ENVELOPE_FULL_SCALE)


def stored_limits(settings: Settings) -> Limits:
    from navrx.agc.calibration import limits_of

    return limits_of(settings.gain_steps_cdb, settings.detector_point)


def _marker_level(level_cdb: int) -> int:
    """A level under full scale as an amplitude, where full scale is 2**19, to 0.05 dB."""
    octaves, rest_cdb = max(-level_cdb, 0) // 602, max(-level_cdb, 0) % 602
    return (1 << 19) - rest_cdb * (585_000 - 248 * rest_cdb) // 1_000 >> octaves


class Station:
    """One frequency in one mode. `tune` it again for another of that mode.

    To be a Radio's listener a class needs `dial`, `process` and `spoil`.
    """

    glide_path: Reading | None = None

    def __init__(
        self, mode: str, settings: Settings, front_end: FrontEnd, limits: Limits | None = None
    ) -> None:
        self.mode = mode
        self._settings = settings
        self._front_end = front_end
        self._limits = limits or stored_limits(settings)
        receiver = self._make_receiver()
        offset_cdb = GLIDE_PATH_DETECTOR_CDB if mode == "gs" else 0
        self._guard = OverloadGuard(receiver, self._limits, offset_cdb)
        self._listening = Listening(receiver, None, None)
        self._decoder = receiver.decoder
        self.reading = self._listening.reading
        self._guides = mode != "com" and mode != "marker"

    def _make_receiver(self) -> "Any":
        if self.mode == "marker":
            self._marker_backoff = Backoff(self._limits, 0, _MARKER_LEAD_CDB, _MARKER_HOLD)
        return make_receiver(self.mode)

    def _dial(self, carrier_hz: int, if_hz: int, step: int = 0) -> Dial:
        return Dial(carrier_hz, -if_hz if self._settings.swap_iq else if_hz, step)

    def _marker_dial(self) -> Dial:
        return self._dial(1_000 * MARKER_KHZ, NATIVE_IF_HZ, _MARKER_STEP)

    def tune(self, khz: int) -> None:
        self._listening.reset()
        self._guard.reset()
        self.dial = self._dial(com_hz(khz) or 1_000 * khz, self._decoder.IF_HZ)
        receiver: Any = self._listening.receiver
        if self._guides:
            receiver.ignore(*self._own_lines_hz(self.dial))
        elif self.mode == "marker":
            self._marker_backoff.reset()
            self.dial = self._marker_dial()
        else:
            receiver.search_within(receiver.decoder.IF_HZ, com_reach_hz(khz))

    def _own_lines_hz(self, dial: Dial) -> tuple[int, ...]:
        """Where the board itself puts lines into the I/Q stream. One is its DC offset, to which a
        strong neighbour's second-order product can give the tones of a second carrier.
        """
        clock_hz = dial.clock_harmonic_hz()
        return (0, -clock_hz if self._settings.swap_iq else clock_hz) if clock_hz else (0,)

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
        step = self.dial.step
        level_cdb += self._limits.full_scale_cdbm[step] - FULL_SCALE_CDBM - step * STEP_CDB
        return (level_cdb + self.dial.full_scale_cdbm() + 50) // 100 + self._settings.level_trim_db

    def spoil(self, flag: int) -> None:
        self._listening.spoil(flag)
        self.reading.withdraw(flag)

    def process(self, block: memoryview) -> memoryview | None:
        """Returns the audio. A block that is partly silent would smear the search's spectrum."""
        return None if self._front_end.silent_frames else self._listen(block)

    def _listen(self, block: memoryview) -> memoryview:
        guard, listening, dial = self._guard, self._listening, self.dial
        if self.mode == "marker":
            decoder: Any = self._decoder
            decoder.threshold_cdb = self._marker_threshold_cdb(dial)
            step = self._marker_step(dial) if listening.process(block) else dial.step
        else:
            guard.admit(block, dial.detector_mv)
            if listening.process(block) and self._guides and self._settings.overload_test:
                guard.judge()
            step = guard.step
        if step != dial.step:
            self._front_end.set_step(dial, step)
        return listening.audio

    def _marker_threshold_cdb(self, dial: Dial) -> int:
        """Call it for each block from the markers' channel."""
        backoff = self._marker_backoff
        if self._settings.overload_test:
            backoff.sense(dial.detector_mv)
        backoff.update(None)
        return max(
            _MARKER_CDBM - self._limits.full_scale_cdbm[dial.step],
            backoff.product_cdb(dial.step, 0) + _MARKER_OVER_PRODUCT_CDB,
        )

    def _marker_step(self, dial: Dial) -> int:
        return self._marker_backoff.choose(dial.step, _MARKER_STEP)


class Ils(Station):
    """A localizer that shares the tuner with its glide path and the markers."""

    def _make_receiver(self) -> "Any":
        from navrx.aids.ils.shared_tuner import Approach

        self._approach = Approach(0)
        self._path_backoff = Backoff(
            self._limits, GLIDE_PATH_DETECTOR_CDB, _GLIDE_PATH_LEAD_CDB, 1
        )
        self._marker_backoff = Backoff(self._limits, 0, _MARKER_LEAD_CDB, 2)
        self.glide_path = self._approach.glide_path.reading
        return self._approach

    def tune(self, khz: int) -> None:
        super().tune(khz)
        self._path_backoff.reset()
        self._marker_backoff.reset()
        self._is_visiting_path = False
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
        if index == 2:
            self._approach.marker.least_level = _marker_level(self._marker_threshold_cdb(heard))
        wanted = dials[self._approach.plan(block, index, front_end.silent_frames)]
        if wanted is not front_end.dial and not front_end.moving:
            front_end.move(wanted)
        if index == 0:
            return self._listen(block)
        self._listening.process(block)
        if index == 1:
            self._path_backoff.sense(heard.detector_mv)
            if wanted is not heard and self._is_visiting_path:
                self._end_path_visit(heard)
            self._is_visiting_path = wanted is heard
        elif wanted is not heard:
            front_end.set_step(heard, self._marker_step(heard))
        return self._listening.audio

    def _end_path_visit(self, dial: Dial) -> None:
        """Visits are too few for a gain test, so whatever may be distorted is flagged."""
        backoff, path, step = self._path_backoff, self._approach.glide_path, dial.step
        if path.envelopes[path.lead].ready:
            level_cdb = centibels(path.estimate.amplitude + 1) - _ENVELOPE_CDB
            backoff.update(level_cdb + self._limits.full_scale_cdbm[step])
            is_clean = (
                backoff.is_linear(step) and backoff.product_cdb(step, level_cdb) <= MAX_PRODUCT_CDB
            )
        else:
            backoff.update(None)
            is_clean = True  # It is flagged already.
        if not is_clean and self._settings.overload_test:
            path.discard(OVERLOAD)
        self._front_end.set_step(dial, backoff.choose(step, 0))
