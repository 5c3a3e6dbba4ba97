"""75 MHz marker beacons. A lamp needs the right tone, deep modulation and the right keying.

Music can have all three, above all in recorded audio, which has no carrier to measure a depth
against. So the tone must also be alone. That is judged by the other lines in the spectrum, and not
by the other power, so that noise puts no lamp out.
"""

import micropython
from micropython import const

from navrx.aids.ils.marker_keying import Alternation, Dashes, DotsOrMorse, Keying
from navrx.aids.ils.marker_reading import MarkerReading
from navrx.decoder import Decoder
from navrx.dsp.audio import FULL_DEPTH, Speech
from navrx.dsp.buffers import clear, ptr32, words
from navrx.dsp.envelope import Envelope
from navrx.dsp.filters import Subband
from navrx.dsp.kernels import carrier, stream
from navrx.dsp.kernels.scalar import atan2_turn16, centibels, hypot
from navrx.dsp.kernels.tone import power, turn
from navrx.dsp.search import Spectrum
from navrx.dsp.tables import IDENT
from navrx.rates import AUDIO_RATE_HZ, ENVELOPE_FULL_SCALE, ENVELOPE_SAMPLES
from navrx.reading import ACQUIRING, BAD_MODULATION, NO_MODULATION, VALID, Reading

# Markers are 91 to 100 % deep, and their monitors allow 70 % (Annex 10, 3.1.7.4.2 and 3.6.1.3).
_MIN_DEPTH_PERCENT = const(50)
_TOLERANCE_PERCENT = const(4)  # Stations keep 2.5 %.
_STEADY_Q12 = const(3_300)  # The least coherence from frame to frame that counts as one tone.
_ACQUIRE_BLOCKS = const(94)  # 1 s. A carrier that lights no lamp by then gets a modulation flag.
_NOTE_BLOCKS = const(10)
_HYSTERESIS_CDB = const(100)

# The spectrum has a bin every 46.875 Hz up to 6 kHz. Anything higher is folded into them.
_FFT_BINS = const(256)
_LINE_BINS = const(2)  # How far a line spreads either side of its peak.
_FLOOR_BINS = const(6)  # How far either side of a line the floor is looked for.
_BINS = const(_FFT_BINS // 2 + 1 + _FLOOR_BINS)
_MEAN_SHIFT = const(4)  # 16 spectra: 0.34 s.
_OVER_FLOOR_SHIFT = const(2)  # In a mean of ten spectra or more, noise stays under 6 dB.
# Other lines may add up to 25 % of the tone. A marker's harmonics are within 15 % (3.1.7.4.1).
_OTHERS_SHIFT = const(4)
_OTHERS_CDB = const(1_200)
_FORGETTING_CDB = const(6)  # In a reading: 2 dB a second.
_NEGLIGIBLE_SHIFT = const(9)  # To save time, a bin 27 dB under the tone is passed over.
_FAINT_POWER = const(1 << 18)
_LEAST_SHIFT = const(-16)
_SILENCE_CDB = const(-20_000)


@micropython.viper
def _average(mean: ptr32, power: ptr32) -> int:
    """Add a spectrum to the `mean`, and return that one's total without the carrier.

    Pairs of real samples were taken as complex frames, so each line is in two bins.
    Bound: the powers add up to less than 2**29.
    """
    total = 0
    for k in range(_LINE_BINS, _BINS):
        mean[k] += (power[k] + power[_FFT_BINS - k] - mean[k]) >> _MEAN_SHIFT
        total += mean[k]
    return total


@micropython.viper
def _weigh_lines(mean: ptr32, nominal: int, powers: ptr32) -> int:
    """Return the power of the tone near bin `nominal`. `powers` gets that of all other lines, and
    then of those among them that are not near any marker's tone.

    A line stands above the floor on both of its sides, which the edge of a band of noise does
    not. Bound: `mean` adds up to less than 2**30.
    """
    peak = nominal
    reach = 1 + (nominal >> 5)
    for k in range(nominal - reach, nominal + reach + 1):
        if mean[k] > mean[peak]:
            peak = k
    tone = others = notes = 0
    for k in range(_FLOOR_BINS, _BINS - _FLOOR_BINS):
        if peak - _LINE_BINS <= k <= peak + _LINE_BINS:
            tone += mean[k]
        elif mean[k] > mean[peak] >> _NEGLIGIBLE_SHIFT:
            below = above = mean[k]
            for n in range(1, _FLOOR_BINS + 1):
                if mean[k - n] < below:
                    below = mean[k - n]
                if mean[k + n] < above:
                    above = mean[k + n]
            floor = below if below > above else above
            if mean[k] >> _OVER_FLOOR_SHIFT > floor:
                line = mean[k] - (floor << _OVER_FLOOR_SHIFT)
                others += line
                if 10 < k < 26 or 30 < k < 61 or k > 67 or k < 7:  # Not 400, 1,300 or 3,000 Hz.
                    notes += line
    powers[0] = others
    powers[1] = notes
    return tone


class _Tone:
    """One of the three tones. `gain_percent` is the audio filters' gain at its frequency."""

    def __init__(self, speech: Speech, tone_hz: int, gain_percent: int, keying: Keying) -> None:
        self.keying = keying
        self.bin = (tone_hz * _FFT_BINS + AUDIO_RATE_HZ // 2) // AUDIO_RATE_HZ
        self._band = Subband(speech.line, AUDIO_RATE_HZ, tone_hz, IDENT, 32)
        self._frames = words(8)
        self._vector = words(2)
        self._min_power = (FULL_DEPTH // 2 * gain_percent * _MIN_DEPTH_PERCENT // 10_000) ** 2
        self._max_offset_turn16 = (tone_hz * _TOLERANCE_PERCENT << 16) // 37_500
        self._cos = self._sin = self._blocks = 0

    def process(self) -> None:
        self._band.process(self._frames)
        for n in range(8):  # Audio has 16 bits, and `power` takes 15.
            self._frames[n] >>= 1
        on = power(self._frames) > self._min_power >> 2
        if on:
            turn(self._frames, self._vector)
            self._blocks = min(self._blocks + 1, 16)
            self._cos += (self._vector[0] - self._cos) // self._blocks
            self._sin += (self._vector[1] - self._sin) // self._blocks
        self.keying.process(on)

    def reset(self) -> None:
        self.keying.reset()
        self._blocks = 0

    def is_on_frequency(self) -> bool:
        """Whether the marks have been one steady tone, near enough to the right one."""
        return (
            hypot(self._cos, self._sin) > _STEADY_Q12
            and abs(atan2_turn16(self._sin, self._cos)) <= self._max_offset_turn16
        )

    def is_another_note(self) -> bool:
        """Whether a steady tone is sounding near this one, but too far off to be it."""
        is_held = self.keying.on and self.keying.mark >= _NOTE_BLOCKS
        return is_held and hypot(self._cos, self._sin) > _STEADY_Q12 and not self.is_on_frequency()


class Marker(Decoder):
    """`threshold_cdb` is the sensitivity: the level, against full scale, that lights a lamp.

    Keying is followed below it too, so that the lamp lights as soon as the level is reached.
    """

    HAS_IDENT = False
    REPORT_BLOCKS = 3  # A slow middle marker takes 0.9 s to identify, so report without delay.
    READING = MarkerReading

    def __init__(
        self,
        envelopes: list[Envelope],
        speech: Speech,
        demodulated: bool,
        scratch: memoryview,
        threshold_cdb: int = -10_000,
    ) -> None:
        super().__init__(envelopes, speech, demodulated, scratch)
        self.threshold_cdb = threshold_cdb
        self._tones = (
            _Tone(speech, 400, 100, Dashes()),
            _Tone(speech, 1_300, 100, Alternation()),
            _Tone(speech, 3_000, 72, DotsOrMorse()),
        )
        self._full_scale_cdb = centibels(ENVELOPE_FULL_SCALE)
        self._blocks = 0
        self._heard = self._strong = False
        self._spectrum = Spectrum(scratch)
        self._samples = words(2 * ENVELOPE_SAMPLES)
        self._later_samples = self._samples[ENVELOPE_SAMPLES:]
        self._unity = words(3)  # The gain for the spectrum.
        self._sums = words(2)
        self._note_cdb = _SILENCE_CDB  # The loudest of the notes lately heard in audio.
        self._mean = words(_BINS)
        self._shift = _LEAST_SHIFT  # Of the samples in `_mean`.
        self._is_later = False

    def process(self, step: int) -> None:
        envelope = self.envelopes[0]
        listening = envelope.is_continuous()
        self._blocks = min(self._blocks + 1, _ACQUIRE_BLOCKS) if listening else 0
        self._heard = self._heard and listening
        for tone in self._tones:
            tone.process()
            if not listening:
                tone.reset()
            self._heard = self._heard or tone.keying.on
        self._follow_spectrum(envelope.block)
        if not listening:
            clear(self._mean, _BINS)
            self._shift = _LEAST_SHIFT
            self._note_cdb = _SILENCE_CDB

    def _follow_spectrum(self, block: memoryview) -> None:
        """Make a spectrum of each two blocks, half of it in each of the next two.

        They are taken before the AGC, which would raise the hum between marks to their level.
        """
        spectrum, samples = self._spectrum, self._samples
        spectrum.process()
        spectrum.process()
        self._is_later = not self._is_later
        if not self._is_later:
            stream.move(block, samples, ENVELOPE_SAMPLES)
            return
        is_faint = _average(self._mean, spectrum.power) < _FAINT_POWER
        stream.move(block, self._later_samples, ENVELOPE_SAMPLES)
        # The scale follows a rise at once, and a fall only as the mean decays.
        needed = stream.survey(samples, self._sums, ENVELOPE_SAMPLES, 8) - 16
        shift = max(needed, self._shift - is_faint, _LEAST_SHIFT)
        if shift != self._shift:
            carrier.rescale(self._mean, _BINS, min(2 * (shift - self._shift), 30))
            self._shift = shift
        carrier.rescale(samples, 2 * ENVELOPE_SAMPLES, shift)
        spectrum.start(samples, self._unity)

    def _is_alone(self, nominal_bin: int) -> bool:
        tone = _weigh_lines(self._mean, nominal_bin, self._sums)
        if self._sums[0] > tone >> _OTHERS_SHIFT:
            return False
        return self._power_cdb(tone) > self._note_cdb + _OTHERS_CDB

    def _remember_notes(self) -> None:
        """A tune plays one note at a time, so in audio the tone must have been alone for long."""
        powers, nominal_bin, is_near = self._sums, self._tones[0].bin, False
        for tone in self._tones:
            if tone.is_another_note():
                nominal_bin, is_near = tone.bin, True
        near = _weigh_lines(self._mean, nominal_bin, powers)
        heard_cdb = self._power_cdb(near if is_near else powers[1])
        self._note_cdb = max(self._note_cdb - _FORGETTING_CDB, heard_cdb)

    def _power_cdb(self, power: int) -> int:
        """Of a power in `_mean`, on a scale that does not change."""
        return (centibels(power) >> 1) + 602 * self._shift if power else _SILENCE_CDB

    def is_unmodulated(self, index: int) -> bool:
        return self._blocks >= _ACQUIRE_BLOCKS // 2 and not self._heard

    def report(self, reading: Reading, obs_cdeg: int | None) -> None:
        assert isinstance(reading, MarkerReading)
        level_cdb = centibels(self._audio_agc.mean) - self._full_scale_cdb
        self._strong = level_cdb >= self.threshold_cdb - self._strong * _HYSTERESIS_CDB
        if not self.envelopes[0].present or not self._strong:
            return
        if self._demodulated:
            self._remember_notes()
        lamp = lit = nominal_bin = 0
        for tone in self._tones:
            if tone.keying.lamp and tone.is_on_frequency():
                lamp = tone.keying.lamp
                nominal_bin = tone.bin
                lit += 1
        if lit == 1 and self._is_alone(nominal_bin):
            reading.flag = VALID
            reading.marker = lamp
        elif self._blocks < _ACQUIRE_BLOCKS:
            reading.flag = ACQUIRING
        else:
            reading.flag = BAD_MODULATION if self._heard else NO_MODULATION
