"""The depths of 90 and 150 Hz on one ILS carrier."""

from micropython import const

from navrx.dsp.envelope import undo_droop
from navrx.dsp.kernels.scalar import atan2_turn16, muldiv
from navrx.dsp.oscillator import cos_q14
from navrx.dsp.tones import ToneMeter
from navrx.guidance.damping import Damper
from navrx.guidance.noise import MAX_SIGMA, NoiseGauge

# Noise is measured at these frequencies. They are five bins or more from both tones, even when
# those are 2.5 % off, and clear of the tones' distortion products. Another station's carrier and
# four sidebands cannot cover them all.
_NOISE_BINS_HZ = (35, 45, 120, 195, 210, 225, 260)
# sqrt(2) for a difference, over sqrt(2 * 7), and 14 % for the droop.
_NOISE_TO_SIGMA_Q8 = const(110)
_MAX_DEPTH_Q16 = const(1 << 17)
# A line of 10 % that is 8 Hz from a tone scatters the windows by 0.0086, and does no harm.
_MAX_SCATTER_Q16 = const(720)
_LINE_AT_SUM_Q16 = const(209_715)  # 3.2.
_LEAST_RIPPLE = const(20)  # A station's own second harmonic is seldom over a twentieth of a tone.
_FREQUENCY_WINDOWS = const(16)
_MAX_LAG_Q8 = const(100)  # 0.4 Hz, which makes a depth read 0.4 % low.
_CATCH_UP_WINDOWS = const(4)

# With the 0.16 s that a window takes, a step reaches 67 % in 0.5 s (DO-195, 2.2.3.1 b).
GAIN_Q8 = const(72)


class Tone:
    """Follows one tone's frequency, up to 4 % off, and measures its depth and phase there."""

    def __init__(self, nominal_hz: int) -> None:
        self.frequency_q8 = self._nominal_q8 = nominal_hz << 8
        self.depth_q16 = self.phase_turn16 = 0
        self._lag_q8 = 0  # How far the tone has lately lain from `frequency_q8`.

    def measure(self, meter: ToneMeter, level: int, noise: int, windows: int = 0) -> None:
        """The frequency is averaged with that of so many earlier `windows`."""
        found_q8, doubt = self.frequency_q8, noise + (level >> 10)
        if windows:
            span = windows + 1 if windows < _FREQUENCY_WINDOWS else _FREQUENCY_WINDOWS
            slope_q8 = meter.slope_q8(found_q8, doubt)
            # Noise and lines pull both ways by turns. A tone that is being retuned pulls one way.
            self._lag_q8 += slope_q8 - self._lag_q8 >> 2
            if not -_MAX_LAG_Q8 < self._lag_q8 < _MAX_LAG_Q8 and span > _CATCH_UP_WINDOWS:
                span = _CATCH_UP_WINDOWS
            found_q8 += (slope_q8 + span // 2) // span
        else:
            found_q8 += meter.offset_q8(found_q8, doubt)
        max_offset_q8 = self._nominal_q8 // 25
        found_q8 = max(
            self._nominal_q8 - max_offset_q8, min(found_q8, self._nominal_q8 + max_offset_q8)
        )
        self.frequency_q8 = found_q8
        depth_q16 = muldiv(meter.measure(found_q8), 1 << 16, level)
        whole_hz = (found_q8 + 128) >> 8
        depth_q16 = undo_droop(min(depth_q16, _MAX_DEPTH_Q16), whole_hz)
        # For the fraction of a hertz: the droop's slope is 5.8e-6 f a hertz, or 3 f / 2**19.
        rest_q20 = 3 * whole_hz * (found_q8 - (whole_hz << 8)) >> 7
        self.depth_q16 = depth_q16 + (depth_q16 * rest_q20 + (1 << 19) >> 20)
        self.phase_turn16 = atan2_turn16(meter.phasor[1], meter.phasor[0])

    def remove_ripple(self, meter: ToneMeter, level: int, noise: int) -> None:
        """Take out of the depth what mains ripple at 180 or 300 Hz has put there.

        The line's depth and phase say how much that is, if it is ripple. Its upper sideband says
        so too, if no other line lies there. The lesser is taken, which is safe in either case.
        """
        whole_hz = self.frequency_q8 >> 8
        line = meter.measure(2 * self.frequency_q8)
        line_q16 = undo_droop(min(muldiv(line, 1 << 16, level), _MAX_DEPTH_Q16), 2 * whole_hz)
        if line < 2 * noise or _LEAST_RIPPLE * line_q16 < self.depth_q16:
            return
        turn16 = atan2_turn16(meter.phasor[1], meter.phasor[0]) - 2 * self.phase_turn16
        due_q16 = muldiv(cos_q14((turn16 & 0xFFFF) << 8), line_q16, 1 << 14)
        due_q16 = muldiv(due_q16, self.depth_q16, 1 << 17)
        meter.mirror(self.frequency_q8, self.phase_turn16, line)
        seen_q16 = undo_droop(muldiv(meter.phasor[0], 1 << 16, level), 3 * whole_hz)
        self.depth_q16 -= max(min(due_q16, seen_q16), min(max(due_q16, seen_q16), 0))


class IlsTones:
    """One window's depths, in `tone90`, `tone150` and `sigma_q16`, and their damped values."""

    def __init__(self, gain_q8: int = GAIN_Q8) -> None:
        self.tone90 = Tone(90)
        self.tone150 = Tone(150)
        self.damper = Damper(gain_q8)
        self.gauge = NoiseGauge(_NOISE_BINS_HZ, gain_q8, _MAX_SCATTER_Q16)
        self.sigma_q16 = 0  # Of this window's difference of depths.
        self.product_q16 = 0  # The depth at the tones' sum frequency, which shows distortion.
        self.m90_q20 = self.m150_q20 = 0
        self._level = self._noise = 0

    def measure_noise(self, meter: ToneMeter, level: int) -> None:
        """The first third of a window's work. `level` is what counts as a depth of one."""
        self._level = level
        self._noise = self.gauge.measure(meter, level)
        self.sigma_q16 = min(muldiv(self._noise, _NOISE_TO_SIGMA_Q8 << 8, level), MAX_SIGMA)

    def measure_90(self, meter: ToneMeter) -> None:
        self._measure(self.tone90, meter)
        low_q8, high_q8 = self.tone90.frequency_q8, self.tone150.frequency_q8
        product = meter.measure(high_q8 + low_q8)
        if product > self._level >> 7:
            # Distortion makes as much at the difference frequency. A line at the sum alone has
            # sidebands on the tones, which move the DDM by up to half its depth times the SDM. It
            # is scaled so that the limit of 1 % keeps that under 0.016.
            sdm_q16 = self.tone90.depth_q16 + self.tone150.depth_q16
            alone = muldiv(product, sdm_q16, _LINE_AT_SUM_Q16)
            product = min(product, max(meter.measure(high_q8 - low_q8), alone))
        self.product_q16 = muldiv(product, 1 << 16, self._level)

    def measure_150(self, meter: ToneMeter) -> None:
        self._measure(self.tone150, meter)

    def _measure(self, tone: Tone, meter: ToneMeter) -> None:
        tone.measure(meter, self._level, self._noise, self.damper.windows)
        self.gauge.discount(meter, self._level)
        tone.remove_ripple(meter, self._level, self._noise)

    def damp(self, m90_q16: int, m150_q16: int, sigma_q16: int) -> None:
        damper = self.damper
        damper.admit(sigma_q16 * sigma_q16)
        self.m90_q20 = damper.blend(self.m90_q20, m90_q16 << 4)
        self.m150_q20 = damper.blend(self.m150_q20, m150_q16 << 4)
