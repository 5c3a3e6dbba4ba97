"""AM voice. There is nothing to decode: a reading is valid while someone is transmitting."""

from micropython import const

from navrx.decoder import Decoder
from navrx.dsp.audio import FULL_DEPTH, Speech
from navrx.dsp.buffers import words, words_of
from navrx.dsp.envelope import Envelope
from navrx.dsp.filters import Line
from navrx.dsp.kernels import stream
from navrx.dsp.tables import CHANNEL_SHARP
from navrx.dsp.tuner import Tuner
from navrx.rates import AUDIO_SAMPLES
from navrx.reading import ACQUIRING, NO_MODULATION, NO_SIGNAL, VALID, Reading

_SETTLING_BLOCKS = const(6)  # The carrier's arrival rings in the audio filters.
_UNMODULATED_BLOCKS = const(50)
_QUIET = FULL_DEPTH // 16

_TAPS = const(48)

_BIN_TURN24 = const(1 << 16)  # Of the search's spectrum.
_MIXER_STEP_BITS = const(14)  # A channel is tuned in quarters of a bin.
# A block steadier than this holds a carrier. Noise passes in one block of 25, and a carrier fails
# below about 33 dB-Hz.
_CARRIER_Q14 = const(10_240)
_PROMISING_Q14 = const(6_000)  # The coherence of a channel that is tuned 140 Hz off.
_MEAN_BLOCKS = const(4)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from navrx.dsp.channel import Channel


class CallTuner(Tuner):
    """Catches the start of each call, whichever of the channel's carriers it comes on.

    It makes a whole spectrum in every block, so a call loses at most the block that it starts in
    and three more for the lock test. During a call it makes one in every other block, and moves to
    a carrier that is 6 dB stronger: the next caller's, or another of the same ground station's.
    """

    def __init__(self, *settings: "Any") -> None:
        super().__init__(*settings)
        self._line: int | None = None  # The strongest in the last spectrum.
        self._searched = self._resting = False  # In this block.
        self._carrier_blocks = 0  # In a row, up to two.
        self._mean_blocks = self._mean_q18 = 0  # The mean steadiness of this call.

    def process(self, block: memoryview, idle: bool) -> bool:
        self._searched = False
        channel = self.channels[0]
        is_held = channel.envelope.present and self._carrier_blocks == 2
        self._resting = is_held and not self._resting
        clipped = Tuner.process(self, block, not self._resting)
        # A lock test that has begun badly, on noise or beside the carrier, would hold up a call.
        if not channel.envelope.present and channel.coherence_q14() < _PROMISING_Q14:
            channel.release()
        steadiness_q14 = channel.steadiness_q14() if channel.tuned else 0
        if steadiness_q14 < _CARRIER_Q14:
            self._carrier_blocks = 0
        elif self._carrier_blocks:  # The first holds the carrier's arrival.
            self._carrier_blocks = 2
            self._mean_blocks += self._mean_blocks < _MEAN_BLOCKS
            self._mean_q18 += ((steadiness_q14 << 4) - self._mean_q18) // self._mean_blocks
        else:
            self._carrier_blocks = 1
        return clipped

    def coherence_q14(self, index: int) -> int:
        """The channel's own figure is low for 0.15 s, while its frequency loop settles."""
        return self._mean_q18 >> 4 if self._carrier_blocks == 2 else 0

    def search(self, block: memoryview) -> None:
        if self._searched:  # An idle Tuner asks for a second step.
            return
        self._searched = True
        spectrum, intake = self._spectrum, self._intake
        spectrum.start(block, intake.with_dc if self._find_spur(0) < 0 else intake.without_dc)
        while spectrum.busy:
            spectrum.process()
        line, last = spectrum.strongest(self._low, self._high), self._line
        self._line = line
        # A peak of noise can outdo a weak call, but not twice running in the same place.
        if not self.settled or (
            line is not None and last is not None and abs(line - last) <= _BIN_TURN24
        ):
            self._assign()

    def _tune(self, channel: "Channel", frequency: int) -> None:
        """Tune to the centre of gravity of the line, which AM does not move."""
        spectrum = self._spectrum
        below = spectrum.power_at(frequency - _BIN_TURN24) >> 4
        above = spectrum.power_at(frequency + _BIN_TURN24) >> 4
        total = below + (spectrum.power_at(frequency) >> 4) + above
        channel.tune(frequency + ((8 * (above - below) // total + 1) >> 1 << _MIXER_STEP_BITS))
        self._carrier_blocks = self._mean_blocks = 0


class Com(Decoder):
    """Offset carriers are 4 kHz apart or more, and whistle. So the audio is cut off at 3 kHz."""

    HAS_IDENT = False
    TUNER = CallTuner

    def __init__(
        self, envelopes: list[Envelope], speech: Speech, demodulated: bool, scratch: memoryview
    ) -> None:
        super().__init__(envelopes, speech, demodulated, scratch)
        self._audio = speech.line.block
        self._sums = words(2)
        self._blocks = 0
        self._modulated = False
        self._line = Line(_TAPS, AUDIO_SAMPLES)
        # At the audio's rate this half-band filter passes 2,650 Hz and stops 3,350 Hz.
        self._taps = words(_TAPS)
        self._taps[_TAPS // 2] = 1 << 14
        for n, tap in enumerate(CHANNEL_SHARP):
            self._taps[2 * n + 1] = self._taps[_TAPS - 1 - 2 * n] = tap
        self._filter = words_of(_TAPS, AUDIO_SAMPLES, 1, 1)

    def skip_window(self, step: int) -> None:
        self.process(step)

    def process(self, step: int) -> None:
        line = self._line
        stream.move(line.tail, line.samples, _TAPS)
        stream.move(self._audio, line.block, AUDIO_SAMPLES)
        stream.fir(line.samples, self._audio, self._taps, self._filter)
        if not self.envelopes[0].present:
            self._blocks = 0
            self._modulated = False
        elif not self._modulated:
            self._blocks = min(self._blocks + 1, _UNMODULATED_BLOCKS)
            bits = stream.survey(self._audio, self._sums, AUDIO_SAMPLES // 2, 0)
            self._modulated = self._blocks > _SETTLING_BLOCKS and (1 << bits) > 2 * _QUIET

    def is_unmodulated(self, index: int) -> bool:
        """True only if it has never carried speech, so that a pause does not restart the
        search.
        """
        return self._blocks == _UNMODULATED_BLOCKS and not self._modulated

    def report(self, reading: Reading, obs_cdeg: int | None) -> None:
        if not self.envelopes[0].present:
            reading.flag = NO_SIGNAL
        elif self._modulated:
            reading.flag = VALID
        else:
            reading.flag = NO_MODULATION if self.is_unmodulated(0) else ACQUIRING
