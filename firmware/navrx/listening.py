"""The squelch and the ident/voice filter.

They work on a copy of the audio, so they cannot affect a reading (CAO 103.27, 2.8; DO-195, 2.2.8
b).
"""

from micropython import const

from navrx.dsp.buffers import clear, words, words_of
from navrx.dsp.kernels.stream import move, notch
from navrx.dsp.tables import IDENT_FILTER, VOICE_FILTER
from navrx.rates import AUDIO_SAMPLES
from navrx.reading import AnyReceiver

AUDIO_FILTERS = ("ident", "voice")
LEAST_SQUELCH_DBHZ = const(35)
MOST_SQUELCH_DBHZ = const(55)

_ONE_Q14 = const(1 << 14)
# The squelch measures C/N0 by the carrier's phase coherence. Noise lowers that from one by 375 Hz
# / (C/N0), and rounding lowers it a little more.
_LOSS_AT_35_DBHZ_Q22 = const((375 << 22) // 3_162)
_DECIBEL_Q8 = const(203)  # A power ratio of -1 dB.
_ROUNDING_Q14 = const(8)
_HANG_BLOCKS = const(19)  # 0.2 s: the squelch stays open through a fade that is shorter.


class Listening:
    """A receiver with its audio filtered and squelched. Both can be changed as it runs."""

    def __init__(
        self, receiver: AnyReceiver, audio_filter: str | None, squelch_dbhz: int | None
    ) -> None:
        self.receiver = receiver
        self.reading = receiver.reading
        self.block_words = receiver.block_words
        self.obs_cdeg: int | None = None
        self.audio = words(AUDIO_SAMPLES)
        self._section: memoryview | None = None
        self._loss_q14 = 0
        self._hang_blocks = 0  # Until the squelch closes.
        self.set_filter(audio_filter)
        self.set_squelch(squelch_dbhz)

    def set_filter(self, name: str | None) -> None:
        if name is not None and name not in AUDIO_FILTERS:
            raise ValueError("audio_filter: must be ident, voice or None")
        taps = IDENT_FILTER if name == "ident" else VOICE_FILTER
        self._section = words_of(*(taps + (0, 0, 0, 0, 0))) if name else None

    def set_squelch(self, cn0_dbhz: int | None) -> None:
        """Mute while C/N0 is below this, whatever the carrier's level. None turns it off."""
        self._loss_q14 = 0
        if cn0_dbhz is None:
            return
        if not LEAST_SQUELCH_DBHZ <= cn0_dbhz <= MOST_SQUELCH_DBHZ:
            raise ValueError("squelch_dbhz: must be 35 to 55, or None")
        self._coherence_q14 = getattr(self.receiver, "coherence_q14", None)
        if self._coherence_q14 is None:
            raise ValueError("squelch_dbhz: this mode has no squelch")
        loss_q22 = _LOSS_AT_35_DBHZ_Q22
        for _ in range(cn0_dbhz - LEAST_SQUELCH_DBHZ):
            loss_q22 = loss_q22 * _DECIBEL_Q8 >> 8
        self._loss_q14 = (loss_q22 >> 8) + _ROUNDING_Q14

    def process(self, block: memoryview) -> bool:
        self.receiver.obs_cdeg = self.obs_cdeg
        renewed = self.receiver.process(block)
        move(self.receiver.audio, self.audio, AUDIO_SAMPLES)
        if self._section is not None:
            notch(self.audio, self._section, AUDIO_SAMPLES)
        if self._loss_q14 and self._coherence_q14:
            coherence_q14, hang = self._coherence_q14(), self._hang_blocks
            # It closes 3 dB below where it opens, so that it does not chatter.
            if _ONE_Q14 - coherence_q14 < self._loss_q14 << (hang > 0):
                self._hang_blocks = _HANG_BLOCKS
            elif hang:
                self._hang_blocks = hang - 1
            # With no carrier at all, the hang would end each call in a burst of noise.
            if not (self._hang_blocks and coherence_q14):
                clear(self.audio, AUDIO_SAMPLES)
        return renewed

    def spoil(self, flag: int) -> None:
        self.receiver.spoil(flag)

    def reset(self) -> None:
        self._hang_blocks = 0
        self.receiver.reset()

    def key_q12(self) -> int:
        return self.receiver.key_q12()
