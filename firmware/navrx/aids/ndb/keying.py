"""Reads the ident in one of a beacon's bands, and keeps a long dash out of it.

Many beacons fill the time between idents with one long dash, so the silence by which the decoder
knows a whole ident never comes. navrx.aids.ndb.key erases it.
"""

from micropython import const

from navrx.aids.ndb.kernels import attenuate
from navrx.aids.ndb.key import DELAY_BLOCKS, KEY_WORDS, TIMING_WORDS, erase_long_dashes, key_down
from navrx.aids.ndb.phase import TRACK_WORDS, has_jumped
from navrx.dsp.buffers import clear, words
from navrx.dsp.kernels.carrier import rescale
from navrx.ident.decoder import Ident

_MOST_AMPLITUDE = const(11_000)  # The decoder's bound is 2**13.5.
# 9.4 s: three of the longest letters at the slowest speed, and the time that reading them takes.
_DOUBT_BLOCKS = const(880)


class BeaconIdent:
    """Feeds `decoder`, an Ident of one letter or more, which shows none on fewer than `hearings`.

    It takes two if a long dash has been erased, which might once have hidden a letter, or in
    `doubt`.
    """

    def __init__(self, scratch: memoryview, kept_s: int, hearings: int = 1) -> None:
        self.decoder = Ident(False, scratch, kept_s, 1)
        self._hearings = hearings
        self._key = words(KEY_WORDS)
        self._timing = words(TIMING_WORDS)
        self._track = words(TRACK_WORDS)
        self._ring = words(8 * DELAY_BLOCKS)
        self._most_expected = 0
        self.reset()

    def reset(self) -> None:
        self.decoder.reset()
        self.decoder.fewest_hearings = self._hearings
        clear(self._timing, TIMING_WORDS)
        self._delayed = self._doubt_blocks = self._track[0] = 0
        self._void_blocks = DELAY_BLOCKS

    def interrupt(self) -> None:
        self.decoder.interrupt()
        self._void_blocks = DELAY_BLOCKS
        self._track[0] = 0

    def doubt(self) -> None:
        """Samples may just have been lost. It may have been a fade, so listening goes on."""
        self.decoder.fewest_hearings = 2
        self._doubt_blocks = _DOUBT_BLOCKS

    def expect(self, amplitude: int) -> None:
        """The station's own keying is this strong, on the decoder's scale."""
        amplitude = self.decoder.least_amplitude = min(amplitude, _MOST_AMPLITUDE)
        if 4 * amplitude < 3 * self._most_expected:
            self.interrupt()  # Marks that would be read now may have been cleared before.
            self._most_expected = 0
        self._most_expected = max(amplitude, self._most_expected)

    def attenuate(self, shift: int) -> None:
        """The frames will be smaller by 2**shift from now on."""
        decoder = self.decoder
        attenuate(decoder.sizes, len(decoder.sizes), shift)
        decoder.stale = True
        decoder.least_amplitude >>= shift
        self._most_expected >>= shift
        rescale(self._ring, len(self._ring), shift)

    def process(self, frames: memoryview, shift: int, idle: bool) -> int:
        """Take a block of the band, which `shift` brings to the decoder's scale. Returns one if
        its phase has jumped.
        """
        decoder = self.decoder
        inlet = decoder.inlet
        down = key_down(frames, inlet, self._key, shift, decoder.least_amplitude)
        jumped = has_jumped(inlet, self._track, down)
        delayed = erase_long_dashes(inlet, self._ring, self._timing, down)
        if delayed != self._delayed:
            self._delayed = delayed
            decoder.fewest_hearings = 2
            decoder.interrupt()
        if jumped:
            self.doubt()
        elif self._doubt_blocks:
            self._doubt_blocks -= 1
            if not self._doubt_blocks and not delayed:
                decoder.fewest_hearings = self._hearings
        if self._void_blocks:  # The break is still in the ring.
            self._void_blocks -= 1
            if delayed:
                decoder.interrupt()
        decoder.process(idle)
        return jumped
