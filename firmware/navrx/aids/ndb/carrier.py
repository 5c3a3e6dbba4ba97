"""Tracks an NDB's carrier, which may be keyed, and tells it from a neighbour's sideband."""

from micropython import const

from navrx.aids.ndb.kernels import approach, cancel
from navrx.aids.ndb.narrowband import Antenna, Band
from navrx.dsp.buffers import words
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, isqrt
from navrx.dsp.kernels.tone import power, turn

# Thresholds on the coherence from frame to frame: of its mean, and of one block. The first is
# reached at 28 dB-Hz. Noise alone gives 600, with a standard deviation of 400.
_PRESENT_Q12 = const(2_700)
_CLEAN_Q12 = const(3_300)
_HOLD_BLOCKS = const(188)  # 2 s, which spans the gaps in a keyed carrier.
_GAP_BLOCKS = const(6)
_MORSE_GAPS = const(3)
_KEYED_BLOCKS = const(7_000)  # Keyed carriers identify once a minute (Annex 10, 3.4.5.2).
_SETTLING_BLOCKS = const(48)
_CONFIRM_BLOCKS = const(8)
_LEVEL_BLOCKS = const(16)
_MEAN_BLOCKS = const(256)
_OTHER_STATION = const(3)  # A sudden change of level by this factor, 10 dB, is not fading.
_HZ_TURN16 = const(175)  # At 375 frames a second.


class BeaconCarrier:
    """The carrier's state, renewed by `process` for each block.

    - `present`: it was received within the last 2 s.
    - `on`: it is clearly received in this block.
    - `keyed`: it has had gaps.
    - `clean_blocks`: the blocks in a row that held one coherent tone, which static seldom does.
    - `crowded`: in this block, a neighbour's sideband was a tenth of the carrier or more.
    - `masked`: that sideband has lately been so strong that its residue could look like a carrier.
    - `level` and this block's `amplitude` are on the Antenna's full scale, and its `power` on the
      block's own.
    - `mean_level` is the level over some 3 s.
    - `changed`: in this block the level has left that mean so far that this is another station.
    """

    def __init__(self, antenna: Antenna) -> None:
        # Side by side for navrx.aids.ndb.identity: both sidebands of each tone, then the carrier.
        self.lines = words(48)
        self.band = Band(antenna, 0, both=self.lines[32:])
        upper = Band(antenna, 1_020, 2)
        self.image_bands = (upper, Band(antenna, -1_020, 2, upper))
        self._antenna = antenna
        self._vector = words(2)
        self._mean_vector = words(2)
        self.reset()

    def reset(self) -> None:
        self.present = self.on = self.keyed = self.crowded = self.masked = False
        self.level = self.amplitude = self.power = self.clean_blocks = self._steady_blocks = 0
        self._masked_blocks = self._hold = self._gap = self._keyed_blocks = self._on_blocks = 0
        self.mean_level = self._mean_blocks = self._gaps = 0
        self.changed = False
        self.reset_frequency_error()

    def reset_frequency_error(self) -> None:
        self._mean_vector[0] = self._mean_vector[1] = 0
        self._steady = False

    def process(self, beside: "tuple[Band, Band] | None", powers: memoryview) -> None:
        """`beside` are the bands 1,020 Hz above and below, with half their powers. With None, no
        neighbour's sideband is cancelled.
        """
        band, vector, mean_vector = self.band, self._vector, self._mean_vector
        frames = band.frames
        band.process()
        sideband = 0 if beside is None else self._cancel(beside, powers)
        self.power = power(frames)
        amplitude = self.amplitude = isqrt(self.power) << self._antenna.shift
        # Each block counts alike, however loud, so that a crash of static counts for little.
        turn(frames, vector)
        # A weaker station in a gap is not followed until this one is given up. One that has been
        # sending Morse is waited for until its next ident is overdue.
        is_held = self._on_blocks >= _LEVEL_BLOCKS or self._gaps == _MORSE_GAPS
        is_gap = is_held and _OTHER_STATION * amplitude < self.level
        if is_gap or sideband > 4 * amplitude:
            vector[0] = vector[1] = 0
        approach(mean_vector, vector, 2, 8)
        steady = self._steady = hypot(mean_vector[0], mean_vector[1]) > _PRESENT_Q12 << 8
        clean = hypot(vector[0], vector[1]) > _CLEAN_Q12
        if not clean:
            self.clean_blocks = 0
        elif self.clean_blocks < _CONFIRM_BLOCKS:
            self.clean_blocks += 1
        self.on = steady and clean
        if steady:
            self._hold = _HOLD_BLOCKS
            if self._steady_blocks < _SETTLING_BLOCKS:
                self._steady_blocks += 1
        self._follow_level(amplitude)

    def _follow_level(self, amplitude: int) -> None:
        level, on_blocks = self.level, self._on_blocks
        if self.on:
            if on_blocks < _LEVEL_BLOCKS:
                on_blocks = self._on_blocks = on_blocks + 1
            elif amplitude > 2 * level:
                amplitude = 2 * level  # Static, unless it lasts.
                self.on = False
            level = self.level = level + (amplitude - level) // on_blocks

        if self._hold:
            self._hold -= 1
        else:
            self._steady_blocks = self._on_blocks = on_blocks = 0
        present = self.present = on_blocks >= _CONFIRM_BLOCKS
        self.changed = present and self._follow_mean_level(level)
        gap = self._gap = self._gap + 1 if present and 4 * amplitude < level else 0
        if gap == _GAP_BLOCKS:
            self._keyed_blocks = _KEYED_BLOCKS
            self._gaps = min(self._gaps + 1, _MORSE_GAPS)
        if self._keyed_blocks:
            self._keyed_blocks -= 1
            self.keyed = True
        elif self.keyed:
            self._gaps = 0
            self.keyed = False

    def _follow_mean_level(self, level: int) -> bool:
        """True if the level has left the mean."""
        mean, blocks = self.mean_level, self._mean_blocks
        has_left = level > _OTHER_STATION * mean or _OTHER_STATION * level < mean
        if has_left or blocks < _MEAN_BLOCKS:
            blocks = self._mean_blocks = 1 if has_left else blocks + 1
        self.mean_level = mean + (level - mean + (blocks >> 1)) // blocks
        return has_left and mean > 0

    def _cancel(self, beside: tuple[Band, Band], powers: memoryview) -> int:
        """Cancel the keyed sideband of a neighbour 1 kHz away, and return its amplitude. Its
        mirror image, the neighbour's other sideband, lies 2,040 Hz from our carrier.
        """
        above, below = powers[0], powers[1]
        upper, lower = self.image_bands
        upper.process_with(lower)
        side = below > above
        image = lower if side else upper
        stronger, weaker = below if side else above, above if side else below
        image_power = power(image.frames)
        amplitude = 0
        # A carrier has four times its sideband's power or more. Static is the same in all bands.
        if stronger // 3 * 2 > image_power and image_power >> 3 > weaker:
            cancel(self.band.frames, image.frames, beside[side].frames)
            amplitude = isqrt(image_power) << self._antenna.shift
        level = self.level
        self.crowded = 10 * amplitude > level
        if amplitude > 3 * level:
            self._masked_blocks = min(self._masked_blocks + 1, 2 * _GAP_BLOCKS)
        elif self._masked_blocks:
            self._masked_blocks -= 1
        self.masked = self._masked_blocks > _GAP_BLOCKS
        return amplitude

    def mistuning(self) -> int:
        """How far to retune, as a phase step at 96 kS/s. It is usually zero.

        Retuning interrupts the ident, so errors under 35 Hz are ignored, except briefly after a
        steady carrier is first found. The sideband of a neighbour 1 kHz away cannot pull the
        estimate that far.
        """
        if not self._steady:
            return 0
        error = atan2_turn16(self._mean_vector[1], self._mean_vector[0])
        settling = _SETTLING_BLOCKS - 8 < self._steady_blocks < _SETTLING_BLOCKS
        deadband = (6 if settling and not self.keyed else 35) * _HZ_TURN16
        return 0 if -deadband < error < deadband else error
