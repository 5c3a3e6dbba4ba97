"""VOR, conventional or Doppler: the radial is how far the 30 Hz AM lags the 30 Hz FM.

Both are measured in the same window at the same delay (FAA AC 00-31A, 58), so the radial needs no
correction or calibration, even if the tones are off frequency.
"""

from micropython import const

from navrx.aids.vor.subcarrier import RADIAN_TURN14, Subcarrier
from navrx.decoder import HEAVY_STEP, WINDOW_MS, Decoder, WindowEstimate, idle_flag
from navrx.dsp.audio import AGC_TARGET, Speech
from navrx.dsp.envelope import Envelope, undo_droop
from navrx.dsp.kernels.scalar import atan2_turn16, hypot, muldiv
from navrx.guidance.bearing import GAIN_Q8, Bearing
from navrx.guidance.course import steer
from navrx.guidance.noise import NoiseGauge
from navrx.reading import BAD_MODULATION, NO_MODULATION, NO_SIGNAL, NOISY, VALID, Reading

_TONE_HZ = const(30)
# Noise is measured midway between the harmonics of 30 Hz, which real stations have, and below the
# voice band.
_NOISE_BINS_HZ = (15, 45, 75, 105, 135, 165)
_RADIAN_CDEG = const(5_730)
_NOISE_TO_CDEG = const(1_700)  # A radian over sqrt(2 * 6), and 3 % for the droop at those bins.
# A line of 10 % that is 8 Hz from the tone scatters the windows by 1.6 degrees, and does no harm.
_MAX_SCATTER_CDEG = const(200)
_MAX_TONE_OFFSET_Q8 = const(160)  # 2 %, twice what stations are allowed.
_LEAST_PROPELLER = const(50)  # A 60 Hz line under 2 % deep turns the radial by under 0.6 degrees.
_SETTLED_CDEG = const(2)
_TONE_WINDOWS = const(16)

# Stations keep the 30 Hz depth within 25 to 35 %, the subcarrier's within 20 to 55 %, and the
# index within 8 to 17 (Annex 10, 3.3.5; AC 00-31A, 54). The limits leave room for noise and
# multipath, and for a recorder's filters, which may weaken the subcarrier tenfold.
_PERCENT_Q16 = const(655)
_UNMODULATED_Q16 = const(8 * _PERCENT_Q16)
_MIN_M30_Q16 = const(15 * _PERCENT_Q16)
_MAX_M30_Q16 = const(50 * _PERCENT_Q16)
_MIN_M9960_Q16 = const(8 * _PERCENT_Q16)
_MAX_M9960_Q16 = const(75 * _PERCENT_Q16)
_AUDIO_BALANCE = const(16)  # In recorded audio, the largest ratio of the two depths either way.
_MIN_INDEX_TURN14 = const(6 * 2_608)
_MAX_INDEX_TURN14 = const(20 * 2_608)
_UNMODULATED_WINDOWS = const(2)

# For the overload test. A step of gain changes cross modulation by 60 %, so these are 60 % of
# bearing errors of 1.8 and 4 degrees (see navrx.agc.linearity).
_TOLERANCE_TURN16 = const(197)
_ERROR_LIMIT_TURN16 = const(437)
_MAX_WINDOW_SIGMA_CDEG = const(1_500)


class Vor(Decoder):
    WIDE = True
    TONES_HZ = (_TONE_HZ,)

    def __init__(
        self,
        envelopes: list[Envelope],
        speech: Speech,
        demodulated: bool,
        scratch: memoryview,
        damping_ms: int = 0,
    ) -> None:
        super().__init__(envelopes, speech, demodulated, scratch)
        self._subcarrier = Subcarrier(speech.audio_agc.line, self._meter, scratch)
        self._bearing = Bearing()
        self._gauge = NoiseGauge(_NOISE_BINS_HZ, GAIN_Q8, _MAX_SCATTER_CDEG)
        self.estimate = WindowEstimate(_TOLERANCE_TURN16, _ERROR_LIMIT_TURN16)
        self._with_carrier = True
        # On the meter's scale: the carrier, the audio AGC's reference, the 30 Hz AM, the noise.
        self._level = self._agc_level = self._tone = self._noise = 0
        self._amplitude = 0  # Of the 30 Hz AM, on the envelope's scale.
        self._tone_turn16 = self._am_error_cdeg = 0
        self._tone_q8 = _TONE_HZ << 8
        self._tone_windows = self._unmodulated_windows = 0
        self.set_damping(damping_ms)

    def set_damping(self, damping_ms: int) -> None:
        self._bearing.damper.set_time(damping_ms, WINDOW_MS)
        self.has_long_damping = self._bearing.damper.lags is not None
        self._subcarrier.may_predict = self.has_long_damping

    def process(self, step: int) -> None:
        envelope = self.envelopes[0]
        self._subcarrier.process(step)
        if not envelope.ready:
            return
        if step == 0:
            self._measure_level(envelope)
        elif step == 1:
            self._measure_tone()
        elif step == HEAVY_STEP:
            self._subcarrier.guess(self._tone_q8, self._tone_turn16)
        elif step < 5 or (step == 5 and not self._has_settled()):
            subcarrier = self._subcarrier
            subcarrier.refine(10 if subcarrier.is_predicted else 3 if step == 3 else 5)

    def skip_window(self, step: int) -> None:
        self._subcarrier.process(step)

    def is_unmodulated(self, index: int) -> bool:
        return self._unmodulated_windows >= _UNMODULATED_WINDOWS

    def tone_phase_turn16(self, index: int) -> int:
        return self._tone_turn16

    def is_nominal(self, reading: Reading) -> bool:
        margin_q16 = muldiv(self._noise, 1 << 16, self._level)  # 3.5 standard errors.
        return abs((reading.m30_q16 or 0) - 30 * _PERCENT_Q16) < 7 * _PERCENT_Q16 + margin_q16

    def report(self, reading: Reading, obs_cdeg: int | None) -> None:
        bearing, estimate = self._bearing, self.estimate
        if not self.envelopes[0].ready:
            bearing.reset()
            self._gauge.reset()
            self._tone_windows = self._unmodulated_windows = 0
            reading.flag = idle_flag(self.envelopes[0])
            return
        flag = self._check_modulation(reading)
        self._unmodulated_windows = self._unmodulated_windows + 1 if flag == NO_MODULATION else 0
        estimate.sigma = 0
        if flag == VALID:
            lag_turn16 = (self._subcarrier.phase_turn16 - self._tone_turn16) & 0xFFFF
            sigma_cdeg = hypot(self._am_error_cdeg, self._fm_error_cdeg())
            depth = reading.m30_q16 or self._amplitude
            self._gauge.watch(
                depth, _RADIAN_CDEG, self._am_error_cdeg, self._with_carrier, bearing.damper
            )
            flag = bearing.update(lag_turn16 * 1_125 >> 7, sigma_cdeg)
            if sigma_cdeg < _MAX_WINDOW_SIGMA_CDEG:
                estimate.course = lag_turn16
                # Halved, so that 30 % is about a radian.
                estimate.depth = (reading.m30_q16 or 0) >> 1
                estimate.sigma = (sigma_cdeg * 233 >> 7) + 1
        else:
            bearing.miss()
        reading.flag = flag
        if flag == VALID:
            reading.radial_cdeg = bearing.bearing_cdeg()
            reading.sigma_cdeg = bearing.sigma_cdeg()
            if obs_cdeg is not None:
                steer(reading, reading.radial_cdeg, obs_cdeg)

    def _measure_level(self, envelope: Envelope) -> None:
        meter = self._meter
        meter.load(envelope.window.samples)
        self._with_carrier = self._has_carrier()
        # Depths are against the carrier, or failing that against the audio's mean magnitude.
        self._agc_level = muldiv(self._audio_agc.reference, meter.unit, 1 << meter.shift)
        self.estimate.amplitude = muldiv(abs(meter.level), 1 << meter.shift, meter.unit)
        self._level = abs(meter.level) if self._with_carrier else self._agc_level
        self._noise = self._gauge.measure(meter, self._carrier_level())

    def _carrier_level(self) -> int:
        """Where audio has lost it, a nominal station's is four times the mean magnitude."""
        return self._level if self._with_carrier else 4 * self._level

    def _measure_tone(self) -> None:
        meter = self._meter
        # Track the tone's frequency for the Subcarrier's FM replica, which an error of 1 % would
        # put 3 radians out at the window's edges.
        self._tone_windows = min(self._tone_windows + 1, _TONE_WINDOWS)
        offset_q8 = meter.offset_q8(self._tone_q8, 4 * self._noise)
        offset_q8 = (offset_q8 + self._tone_windows // 2) // self._tone_windows
        if abs(self._tone_q8 + offset_q8 - (_TONE_HZ << 8)) < _MAX_TONE_OFFSET_Q8:
            self._tone_q8 += offset_q8
        self._gauge.discount(meter, self._carrier_level())
        self._tone = hypot(meter.phasor[0], meter.phasor[1])
        self._tone_turn16 = atan2_turn16(meter.phasor[1], meter.phasor[0])
        self._am_error_cdeg = muldiv(self._noise, _NOISE_TO_CDEG, self._tone)
        self._remove_propeller()
        self._amplitude = muldiv(self._tone, 1 << meter.shift, meter.unit)
        if self._with_carrier and meter.level < 0:
            # A negative carrier level shows that the audio is inverted.
            self._tone_turn16 += 1 << 15

    def _remove_propeller(self) -> None:
        """Take out of the tone what a line at 60 Hz has put there, as two blades do at 1,800 rpm.

        A depth of 7 % turns the radial by up to 2 degrees. A station's own second harmonic has no
        sidebands, and so changes nothing.
        """
        meter, level = self._meter, self._carrier_level()
        line = meter.measure(2 * self._tone_q8)
        if line < 2 * self._noise or line < level // _LEAST_PROPELLER:
            return
        meter.mirror(self._tone_q8, self._tone_turn16, muldiv(line, self._tone, level))
        along, across = self._tone - meter.phasor[0], -meter.phasor[1]
        self._tone = hypot(along, across)
        self._tone_turn16 += atan2_turn16(across, along)
        self._am_error_cdeg += 2 * self._am_error_cdeg // 5  # The noise of two bins.

    def _has_settled(self) -> bool:
        return self._fm_error_cdeg() <= _SETTLED_CDEG + (self._am_error_cdeg >> 2)

    def _fm_error_cdeg(self) -> int:
        """The FM's remaining phase error, taken to be at most the last iteration's correction."""
        subcarrier = self._subcarrier
        return subcarrier.correction_turn14 * _RADIAN_CDEG // (subcarrier.index_turn14 + 1)

    def _check_modulation(self, reading: Reading) -> int:
        subcarrier = self._subcarrier
        m30_q16 = undo_droop(min(muldiv(self._tone, 1 << 16, self._level), 1 << 17), _TONE_HZ)
        m9960_q16 = subcarrier.amplitude * ((1 << 16) // AGC_TARGET)
        has_fm = (
            subcarrier.is_coherent()
            and _MIN_INDEX_TURN14 <= subcarrier.index_turn14 <= _MAX_INDEX_TURN14
        )
        if has_fm:
            reading.fm_index_q8 = (subcarrier.index_turn14 << 8) // RADIAN_TURN14
        reading.has_carrier = self._with_carrier
        if not self._with_carrier:
            if not has_fm:
                return NO_SIGNAL if self._tone <= self._noise else BAD_MODULATION
            balanced = (
                m30_q16 < _AUDIO_BALANCE * m9960_q16 and m9960_q16 < _AUDIO_BALANCE * m30_q16
            )
            return VALID if balanced else BAD_MODULATION

        m9960_q16 = muldiv(m9960_q16, self._agc_level, self._level)
        reading.m30_q16 = m30_q16
        reading.m9960_q16 = m9960_q16
        if m30_q16 < _UNMODULATED_Q16 and (not has_fm or m9960_q16 < _UNMODULATED_Q16):
            return NO_MODULATION
        min_m9960_q16 = m30_q16 // _AUDIO_BALANCE if self._demodulated else _MIN_M9960_Q16
        if (
            has_fm
            and _MIN_M30_Q16 <= m30_q16 <= _MAX_M30_Q16
            and min_m9960_q16 <= m9960_q16 <= _MAX_M9960_Q16
        ):
            return VALID
        # With this much noise a good station would fail too, so the flag is NOISY.
        return NOISY if self._noise > self._level >> 4 else BAD_MODULATION
