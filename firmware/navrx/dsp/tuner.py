"""Carrier acquisition: searches the spectrum, and decides which carriers the channels track."""

from micropython import const

from navrx.dsp.channel import Channel
from navrx.dsp.envelope import Envelope
from navrx.dsp.intake import Intake
from navrx.dsp.oscillator import step_turn24
from navrx.dsp.search import BIN_TURN24, Spectrum
from navrx.rates import IQ_RATE_HZ

_EDGE_HZ = const(44_000)  # Where a codec's or a resampler's passband ends.
_EDGE_TURN24 = const((_EDGE_HZ << 24) // 96_000)
_SIDEBAND_REACH_BINS = const(8)  # Voice reaches 3 kHz; a second carrier is 4 kHz away or more.
_SPURS = const(3)
_NO_SPUR = const(1 << 23)  # Half the sample rate, where no search reaches.
_SECOND_CARRIER_DB_SHIFT = const(8)  # A second carrier 24 dB down would weigh 0.2 % in a reading.


class Tuner:
    """Finds one or two `carriers` within `search_hz` of `if_hz`, and keeps a Channel on each.

    A second carrier is looked for within `spacing_hz` of the first. A carrier that the decoder
    finds unmodulated is listed as a spur (or a tuner's DC spike), and its channel moves to another
    carrier if there is one. To save memory it shares the buffers of `twin`, if one is given. The
    two must then run in turns, and end each turn with `stop_search`.
    """

    def __init__(
        self,
        if_hz: int,
        search_hz: int,
        carriers: int,
        spacing_hz: int,
        wide: bool,
        scratch: memoryview,
        twin: "Tuner | None" = None,
    ) -> None:
        if search_hz <= 0 or abs(if_hz) > _EDGE_HZ:
            raise ValueError("if_hz, search_hz: the search must reach within 44 kHz of zero")
        self._intake = Intake()
        self._spectrum: Spectrum = twin._spectrum if twin else Spectrum(scratch)
        self.envelopes: list[Envelope] = [
            Envelope(scratch, twin.envelopes[n] if twin else None) for n in range(carriers)
        ]
        self.channels = [Channel(self._intake, wide, scratch, each) for each in self.envelopes]
        self.settled = False  # Set by the owner while there is no reason to look elsewhere.
        self.ignored: tuple[int, ...] = ()  # Frequencies at which there is never a station.
        self.search_within(if_hz, search_hz)
        self._spacing = step_turn24(spacing_hz, IQ_RATE_HZ)
        self._spurs = [_NO_SPUR] * _SPURS
        self._next_spur = 0
        self._last_found: int | None = None
        self._unassigned = 0  # Channels that have yet to be offered the last spectrum.

    def search_within(self, if_hz: int, search_hz: int) -> None:
        self._low = step_turn24(if_hz - search_hz, IQ_RATE_HZ)
        self._high = step_turn24(if_hz + search_hz, IQ_RATE_HZ)

    def coherence_q14(self, index: int) -> int:
        """What the squelch judges channel `index` by."""
        return self.channels[index].coherence_q14()

    def process(self, block: memoryview, idle: bool) -> bool:
        """Fill the tuned channels' envelopes. True if the block is clipped.

        The search goes on only if `idle` says that there is time for it in this block.
        """
        clipped = self._intake.process(block)
        if idle:
            self.search(block)
            if not self.channels[0].tuned and not self.channels[-1].tuned:
                self.search(block)  # No channel is running, so there is time for a second step.
        for channel in self.channels:
            if channel.tuned:
                channel.process(block)
        return clipped

    def reset(self) -> None:
        for channel in self.channels:
            channel.release()
        self.settled = False
        self.stop_search()
        self.forget_spurs()

    def stop_search(self) -> None:
        self._spectrum.busy = False
        self._unassigned = 0

    def mark(self, index: int, bare: bool) -> None:
        """List channel `index`'s carrier as a spur if it is `bare` (unmodulated), or unlist it."""
        frequency = self.channels[index].frequency()
        known = self._find_spur(frequency)
        if bare and known < 0:
            self._spurs[self._next_spur] = frequency
            self._next_spur = (self._next_spur + 1) % _SPURS
        elif not bare and known >= 0:
            self._spurs[known] = _NO_SPUR

    def search(self, block: memoryview) -> None:
        """Do one step of the search. `process` does as many as a block usually has time for."""
        spectrum, intake = self._spectrum, self._intake
        if spectrum.busy:
            spectrum.process()
            self._unassigned = 0 if spectrum.busy else len(self.channels)
        elif self._unassigned:
            self._unassigned -= 1
            self._assign()
        elif not self.settled or not self.channels[0].tuned:
            spectrum.start(block, intake.with_dc if self._find_spur(0) < 0 else intake.without_dc)

    def _find_spur(self, frequency: int) -> int:
        for n in range(_SPURS):
            if abs(frequency - self._spurs[n]) < BIN_TURN24 // 2:
                return n
        return -1

    def forget_spurs(self) -> None:
        for n in range(_SPURS):
            self._spurs[n] = _NO_SPUR

    def _assign(self) -> None:
        """Give the best unclaimed carrier to the spare channel: the one with the lower score.

        With only one channel, `spare` and `other` are the same.
        """
        spectrum = self._spectrum
        spare, other = self.channels[0], self.channels[-1]
        score, other_score = self._score(spare), self._score(other)
        if score > other_score:
            spare, other = other, spare
            score, other_score = other_score, score
        if spare.envelope.present and not other.envelope.present:
            return  # The other channel has not passed its lock test, and may be on noise.
        low, high, min_power = self._low, self._high, 4 * score
        if other is not spare and other_score > 0:
            if spare.tuned and abs(spare.frequency() - other.frequency()) < BIN_TURN24:
                spare.release()
            min_power = max(min_power, other_score >> _SECOND_CARRIER_DB_SHIFT)
            low = max(low - self._spacing // 2, other.frequency() - self._spacing)
            high = min(high + self._spacing // 2, other.frequency() + self._spacing)
            spectrum.blank(other.frequency(), _SIDEBAND_REACH_BINS)
        for spur in self.ignored:
            spectrum.blank(spur, 1)
        for spur in self._spurs:
            if abs(spur) >= BIN_TURN24 // 2:  # The DC notch has removed one at zero.
                spectrum.blank(spur, _SIDEBAND_REACH_BINS)

        found = spectrum.strongest(max(low, -_EDGE_TURN24), min(high, _EDGE_TURN24))
        is_new = found != self._last_found
        self._last_found = found
        if found is None:
            if not other.tuned and not spare.tuned:
                self.forget_spurs()  # One of them may be the station, now modulated again.
        elif spectrum.power_at(found) > min_power and not (
            spare.tuned and abs(found - spare.frequency()) <= BIN_TURN24
        ):
            # An unmodulated carrier may still be the station, so it is not left for just any line.
            # One 18 dB below it may be noise until it is found twice in a row at the same
            # frequency, and one 45 dB below is the carrier's own rounding error.
            noise_limit = spectrum.power_at(spare.frequency()) >> (6 if is_new else 15)
            if score or spectrum.power_at(found) > noise_limit:
                self._tune(spare, found)
            else:
                self._unassigned = 0

    def _tune(self, channel: Channel, frequency: int) -> None:
        channel.tune(frequency)

    def _score(self, channel: Channel) -> int:
        """-1 if idle, 0 if on a spur, and otherwise the carrier's power plus 1."""
        if not channel.tuned:
            return -1
        if self._find_spur(channel.frequency()) >= 0:
            return 0
        return min(self._spectrum.power_at(channel.frequency()), 1 << 27) + 1
