"""The glide path and the markers, measured in short visits of the localizer's tuner.

A visit lasts a few blocks (see navrx.aids.ils.shared_tuner). That is too short for the usual 0.2 s
window, so the tones are fitted by least squares.
"""

from micropython import const

from navrx.aids.ils.glide_path import GlidePath
from navrx.aids.ils.kernels import magnitudes, remove_slope
from navrx.dsp.audio import Speech
from navrx.dsp.buffers import words
from navrx.dsp.envelope import undo_droop
from navrx.dsp.kernels import stream
from navrx.dsp.kernels.carrier import rescale
from navrx.dsp.kernels.phasors import subtract_tone
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, muldiv
from navrx.dsp.oscillator import SINE
from navrx.dsp.tones import Window
from navrx.dsp.tuner import Tuner
from navrx.guidance.noise import MAX_SIGMA
from navrx.rates import TONE_SAMPLES
from navrx.reading import OVERLOAD, VALID, Reading

GLIDE_PATH_BLOCKS = const(4)
OUTER = const(1)
MIDDLE = const(2)
INNER = const(3)

# The last 50 of a visit's 64 tone samples: one period of 30 Hz, clear of the retuning.
_FIRST_SAMPLE = const(14)
_PERIOD = const(50)
_STEP_30HZ = const((1 << 24) // _PERIOD)
_PROBE_STEP = const(_STEP_30HZ // 100)
_MAX_STEP_OFFSET = const(
    _STEP_30HZ // 25
)  # 4 %. Stations keep within 2.5 % (Annex 10, 3.1.5.5.2).
# Noise is measured at these harmonics of 30 Hz. The tones are the third and the fifth.
_NOISE_HARMONICS = (1, 2, 4, 7)
# sqrt(2) for a difference, and 7 % for the droop, over sqrt(6.1): of those 8 degrees of freedom
# the fit's frequency takes one, and its slope 0.9.
_NOISE_TO_SIGMA_Q16 = const(40_200)
_MAX_DEPTH_Q16 = const(1 << 17)

_MARKER_SAMPLES = const(64)
# 3,000 Hz may be 75 Hz off, which is most of a bin, so it is tried on either side.
_MARKER_TONES = ((OUTER, 400), (MIDDLE, 1_300), (INNER, 2_960), (INNER, 3_040))
_STEP_PER_HZ = const((1 << 24) // 12_000)
_MARKER_BLOCKS = const(16)  # Longer than the gap between an outer marker's dashes.


class Fit:
    """A level and one or two tones, fitted to a few samples by least squares.

    Each is three words: I, Q and the phase step.
    """

    def __init__(self, scratch: memoryview) -> None:
        self.samples = scratch
        self.level = words(3)
        self.first = words(3)
        self.second = words(3)
        self._rest = scratch[_MARKER_SAMPLES:]
        self._spare = words(3)
        self._count = 0

    def normalise(self, count: int) -> int:
        """Bring `count` of `samples` to 14 bits. Returns the shift to the right."""
        self._count = count
        shift = stream.survey(self.samples, self._spare, count // 2, 8) - 14
        rescale(self.samples, count, shift)
        return shift

    def solve(self, first_step: int, second_step: int) -> int:
        """Fit tones with these phase steps, or none for a step of zero. Returns the residual
        power.
        """
        rest, count = self._rest, self._count
        level, first, second = self.level, self.first, self.second
        stream.move(self.samples, rest, count)
        level[0] = first[0] = first[1] = second[0] = second[1] = 0
        first[2] = first_step
        second[2] = second_step
        for _ in range(2):
            power = subtract_tone(rest, SINE, level, count)
            if first_step:
                power = subtract_tone(rest, SINE, first, count)
            if second_step:
                power = subtract_tone(rest, SINE, second, count)
        return power

    def remove_slope(self) -> None:
        """After `solve`: take a steady rise or fall of the level out of `samples`.

        Left in, it would look like a sawtooth, which has a line at every harmonic.
        """
        remove_slope(self.samples, self._rest, abs(self.level[0]), self._count)

    def residual_at(self, step: int) -> int:
        """The amplitude of the residual at another phase step."""
        spare = self._spare
        spare[0] = spare[1] = 0
        spare[2] = step
        subtract_tone(self._rest, SINE, spare, self._count)
        return hypot(spare[0], spare[1])

    def depth_q16(self, amplitude: int) -> int:
        return min(muldiv(amplitude, 1 << 16, abs(self.level[0])), _MAX_DEPTH_Q16)


class _Visit(Window):
    """A Window with only the slots that one visit fills."""

    def __init__(self, samples: memoryview) -> None:
        self.slots = [samples[n * TONE_SAMPLES :] for n in range(GLIDE_PATH_BLOCKS)]


class GlidePathVisits(GlidePath):
    """A GlidePath that measures the depths by a fit, and renews its own `reading` at each visit.

    The validity checks and the blending of two carriers are inherited.
    """

    LOSS_PER_VARIANCE = 6  # A visit has four times a window's variance.
    WINDOW_MS = 850
    GAIN_Q8 = 180  # One visit takes the needle 70 % of the way.
    HAS_GAUGE = False  # A visit is too short to tell a line from noise.

    def __init__(self, speech: Speech, scratch: memoryview, twin: Tuner, fit: Fit) -> None:
        self.tuner = Tuner(
            self.IF_HZ,
            self.SEARCH_HZ,
            self.CARRIERS,
            self.SPACING_HZ,
            self.WIDE,
            scratch,
            twin,
        )
        super().__init__(self.tuner.envelopes, speech, False, scratch)
        self.reading = Reading()
        self._fit = fit
        self._spoil_flag = 0
        self._steps = [_STEP_30HZ] * self.CARRIERS
        # The heap is short, so what is not needed goes.
        del self._meter
        self._periods = []
        for envelope in self.envelopes:
            samples = words(GLIDE_PATH_BLOCKS * TONE_SAMPLES)
            envelope.window = _Visit(samples)
            self._periods.append(samples[_FIRST_SAMPLE:])
        for carrier in self._carriers:
            del carrier.tones.gauge

    def reset(self) -> None:
        self.tuner.reset()
        for carrier in self._carriers:
            carrier.tones.damper.reset()
        self.reading.clear()

    def spoil(self, flag: int) -> None:
        """Flag the reading until a whole visit has passed without a fault."""
        self._spoil_flag = flag
        self.reading.withdraw(flag)

    def discard(self, flag: int) -> None:
        """The last visit was unsound: flag its reading, and leave it out of later ones."""
        self.reading.withdraw(flag)
        for carrier in self._carriers:
            carrier.tones.damper.reset()

    def listen(self, block: memoryview, index: int) -> None:
        """Take block `index` of a visit. The first begins with silence, while the tuner moved."""
        if index == 0:
            for envelope in self.envelopes:
                envelope.ready = envelope.present  # Until the channel loses its carrier.
        if self.tuner.process(block, index > 0):
            self.spoil(OVERLOAD)
        for _ in range(2 if index else 0):  # So that a whole search fits in one visit.
            self.tuner.search(block)
        for envelope in self.envelopes:
            envelope.process(index)
        if index == GLIDE_PATH_BLOCKS - 1:
            self._end_visit()

    def _end_visit(self) -> None:
        for index in range(self.CARRIERS):
            carrier = self._carriers[index]
            if self._spoil_flag:
                carrier.envelope.ready = False
            if carrier.envelope.ready:
                self._measure(index)
            carrier.sdm_change_q16 = carrier.sdm_change_q16 * 3 // 5  # Its decay between visits.
            self._update_flag(carrier)
            if carrier.envelope.ready:
                self.tuner.mark(index, self.is_unmodulated(index))
        self.reading.clear()
        self.report(self.reading, None)
        if self._spoil_flag:
            self.reading.withdraw(self._spoil_flag)
        elif self.reading.flag != VALID and self._carriers[self.lead].misses % 8 == 7:
            self.tuner.forget_spurs()  # One of them may be the station, now modulated again.
        self._spoil_flag = 0

    def _measure(self, index: int) -> None:
        fit, carrier = self._fit, self._carriers[index]
        stream.move(self._periods[index], fit.samples, _PERIOD)
        shift = fit.normalise(_PERIOD)
        # Both tones are harmonics of one frequency near 30 Hz. Find it by parabolic interpolation,
        # as the frequency that leaves the least residual.
        step = self._steps[index]
        self._solve(step)
        fit.remove_slope()
        below = self._solve(step - _PROBE_STEP)
        above = self._solve(step + _PROBE_STEP)
        curvature = below + above - 2 * self._solve(step)
        step += (
            muldiv(below - above, _PROBE_STEP // 2, curvature)
            if curvature > 0
            else _STEP_30HZ - step
        )
        step = self._steps[index] = max(
            _STEP_30HZ - _MAX_STEP_OFFSET, min(step, _STEP_30HZ + _MAX_STEP_OFFSET)
        )
        self._solve(step)
        fit.remove_slope()  # What the tones hid of it, or their frequency added.
        self._solve(step)

        tones, level = carrier.tones, abs(fit.level[0])
        carrier.amplitude = level << shift if shift > 0 else level >> -shift
        m90_q16 = fit.depth_q16(hypot(fit.first[0], fit.first[1]))
        m150_q16 = fit.depth_q16(hypot(fit.second[0], fit.second[1]))
        tones.tone90.depth_q16 = undo_droop(m90_q16, 90 * step // _STEP_30HZ)
        tones.tone150.depth_q16 = undo_droop(m150_q16, 150 * step // _STEP_30HZ)
        tones.tone90.phase_turn16 = atan2_turn16(-fit.first[1], fit.first[0])
        tones.tone150.phase_turn16 = atan2_turn16(-fit.second[1], fit.second[0])
        tones.product_q16 = fit.depth_q16(fit.residual_at(8 * step))
        noise = 1
        for harmonic in _NOISE_HARMONICS:
            noise = hypot(noise, fit.residual_at(harmonic * step))
        tones.sigma_q16 = min(muldiv(noise, _NOISE_TO_SIGMA_Q16, level), MAX_SIGMA)

    def _solve(self, step_30hz: int) -> int:
        return self._fit.solve(3 * step_30hz, 5 * step_30hz)


class MarkerVisits:
    """`lamp` is zero, or the marker whose tone was deep and pure in two blocks of the last visit.

    A visit is too short to check the keying. `least_level` is the weakest carrier that lights a
    lamp, where full scale is 2**19.
    """

    def __init__(self, least_level: int, fit: Fit) -> None:
        self.lamp = 0
        self.least_level = least_level
        self._fit = fit
        self._heard = 0

    def listen(self, block: memoryview, index: int) -> bool:
        """Take block `index` of a visit, and say whether to stay. Its first half is not used."""
        fit = self._fit
        magnitudes(block, fit.samples)
        shift = fit.normalise(_MARKER_SAMPLES)
        ac_power = fit.solve(0, 0)
        level = fit.level[0] << shift if shift > 0 else fit.level[0] >> -shift
        if index == 0:
            self._heard = 0
        if level < self.least_level or index >= _MARKER_BLOCKS:
            self.lamp = 0
            return False
        for lamp, tone_hz in _MARKER_TONES:
            pure = 4 * fit.solve(tone_hz * _STEP_PER_HZ, 0) < ac_power
            # The depth must be over 60 %. A marker's is nominally 95 %.
            if pure and 5 * hypot(fit.first[0], fit.first[1]) > 3 * fit.level[0]:
                if lamp == self._heard:
                    self.lamp = lamp
                    return False
                self._heard = lamp
                break
        return True
