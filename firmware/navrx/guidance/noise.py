"""How much a navigation tone is disturbed: by noise, and by lines that are close to it.

Noise is measured at frequencies that should be empty. A propeller, the mains or another carrier's
beat may put a line on one, which does the tone no harm. So a bin that stays well above the
quietest is set aside. But fast fading also fills some bins only, and a line beside the tone may
fill none. The tone's own depth tells these cases apart: a station keeps it constant, and whatever
is added near the tone moves the depth as much as it moves the bearing or the DDM.

A strong line may be the beat of a station that is near enough to pull the reading, steadily and
unseen. So lines are set aside only while all that is in the window, besides the tones, is weak.
"""

from micropython import const

from navrx.dsp.buffers import words
from navrx.dsp.kernels.scalar import hypot, isqrt, muldiv
from navrx.dsp.tones import ToneMeter
from navrx.guidance.damping import Damper

MAX_SIGMA = const(8_000)  # Eight times its square is still a small integer.

# The square of a depth of 17 %. A station that much weaker pulls a bearing by up to 0.8 degrees.
_MAX_REST_Q20 = const(174 * 174)
_MEAN_WINDOWS = const(16)
_MAX_WINDOWS = const(64)
_PROOF_WINDOWS = const(6)  # Until the depth has been watched this long, lines count as noise.


def _square_q20(magnitude: int, level: int) -> int:
    depth_q10 = min(muldiv(magnitude, 1 << 10, level), 1 << 11)
    return depth_q10 * depth_q10


class NoiseGauge:
    """For each window, `measure` the noise, `discount` each tone, and then `watch` the depth.

    `gain_q8` is that of the aid's usual damping. `max_scatter` is the RMS change of the depth from
    window to window, beyond noise, up to which the tone counts as undisturbed.
    """

    def __init__(self, bins_hz: tuple[int, ...], gain_q8: int, max_scatter: int) -> None:
        self._bins_hz = bins_hz
        self._gain_q8 = gain_q8
        self._limit = max_scatter * max_scatter
        self._means = words(len(bins_hz))  # Of each bin's magnitude, against the carrier.
        self._total_q8 = 256  # The noise with the lines, over the noise without them.
        self._rest_q20 = 0  # The summed squares of the depths of all but the tones and the noise.
        self.reset()

    def reset(self) -> None:
        self._measured = self._watched = self._mean_rest_q20 = 0
        self._depth = self._damped = 0  # Its mean, and its damped difference from that.
        self._noise = self._lines = self._scatter = self._wander = 0  # Variances.

    def measure(self, meter: ToneMeter, level: int) -> int:
        """ToneMeter.noise, with the usual noise in place of each steady line."""
        total = meter.noise(self._bins_hz)
        means, magnitudes, unit = self._means, meter.magnitudes, (level >> 18) + 1
        windows = self._measured = self._measured + (self._measured < _MAX_WINDOWS)
        span = windows if windows < _MEAN_WINDOWS else _MEAN_WINDOWS
        bins, least, most = len(means), 1 << 20, 0
        for n in range(bins):
            # A burst raises a mean by little, so that the next burst is not taken for a line.
            ceiling = 4 * means[n] + 16 if windows > 1 and means[n] < 1 << 18 else 1 << 20
            now = magnitudes[n] // unit
            mean = means[n] = means[n] + ((now if now < ceiling else ceiling) - means[n]) // span
            least = mean if mean < least else least
            most = mean if mean > most else most
        # In noise alone the means seldom differ twofold, or by more while they are young.
        threshold = (least + 4) * (28 + 256 // windows) >> 4
        self._total_q8 = 256
        self._rest_q20 = 0
        if most <= threshold:
            return total
        kept = lines = quiet = quiet_sum = 0
        for n in range(bins):
            if means[n] <= threshold:
                quiet += 1
                quiet_sum += means[n]
            if means[n] > threshold and magnitudes[n] // unit < 2 * means[n]:
                lines += 1
            else:
                kept = hypot(kept, magnitudes[n])
        # The RMS of a noise's magnitude is 1.128 times its mean: 289 / 256.
        noise = hypot(kept, muldiv(quiet_sum // quiet, unit * isqrt(lines * 289 * 289), 256))
        self._total_q8 = max(muldiv(total, 256, noise + 1), 256)
        # The window holds 360 Hz of noise, which is 48 times what one bin takes in.
        noise_q10 = min(muldiv(noise, 1 << 10, level), 1 << 11)
        self._rest_q20 = _square_q20(meter.swing(), level) - 48 * noise_q10 * noise_q10 // bins
        return noise

    def discount(self, meter: ToneMeter, level: int) -> None:
        """The meter's phasor is that of a navigation tone."""
        if self._rest_q20:
            self._rest_q20 -= _square_q20(hypot(meter.phasor[0], meter.phasor[1]), level)

    def watch(self, depth: int, scale: int, sigma: int, is_depth: bool, damper: Damper) -> None:
        """Set the damper's `scatter` and `wander`. `sigma` is the window's standard error, in
        units of which the whole depth makes `scale`.

        Audio with no carrier has only the tone's amplitude in place of its depth, and `is_depth`
        is false. That may change harmlessly, so it decides only whether lines count as noise.
        """
        sigma = sigma if sigma < MAX_SIGMA else MAX_SIGMA
        variance, limit = sigma * sigma, self._limit
        is_burst = self._watched and variance > limit and variance > 6 * self._noise
        windows = self._watched = self._watched + (self._watched < _MEAN_WINDOWS)
        gain_q8 = max(256 // windows, self._gain_q8)
        self._noise += muldiv(variance - self._noise, gain_q8, 256)
        if is_burst:  # The decoder rejects this window.
            return
        total = min(muldiv(sigma, self._total_q8, 256), MAX_SIGMA)
        self._lines += (total * total - variance - self._lines) // windows
        change = muldiv(depth - self._depth, scale, self._depth) if windows > 1 else 0
        change = max(-MAX_SIGMA, min(change, MAX_SIGMA))
        self._depth += (depth - self._depth) // windows
        # Only what passes 2.8 standard errors counts, and one window alone cannot pass the limit.
        excess = max(0, min(change * change - 8 * variance, 12 * limit))
        self._scatter += (excess - self._scatter) // windows
        # The damping does not average a slow beat away. Damped alike, the depth shows what is
        # left. The damped noise has 0.7 times the gain of a window's variance, and what
        # passes 3.4 of its standard errors counts.
        damped = self._damped = self._damped + ((change - self._damped) * gain_q8 + 128 >> 8)
        excess = max(0, min(damped * damped - muldiv(self._noise, gain_q8, 32), 4 * limit))
        self._wander += (excess - self._wander) // windows

        is_scattered = self._scatter > limit
        self._mean_rest_q20 += (self._rest_q20 - self._mean_rest_q20) // windows
        in_doubt = windows < _PROOF_WINDOWS or self._mean_rest_q20 > _MAX_REST_Q20
        damper.scatter = self._lines if is_scattered or in_doubt else 0
        if is_depth and is_scattered and self._scatter > self._lines:
            damper.scatter = self._scatter
        damper.wander = self._wander if is_depth else 0
