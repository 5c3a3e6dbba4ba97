"""Sets the front end's gain from the peak of each block, so that the codec does not clip.

    flag = gain.process(block)
    if flag:
        receiver.spoil(flag)
    # Now set the demodulator to gain.step, if that has changed.

That is not enough for guidance, which an off-channel signal can distort: see navrx.agc.overload.
"""

from micropython import const

from navrx.dsp.kernels.stream import peak_q15
from navrx.reading import ACQUIRING, OVERLOAD

STEP_CDB = const(400)  # Step 0 is full gain, and each further one takes this off.
LAST_STEP = const(11)
# The codec's full scale at step 0, as a level at the antenna (calculated: navrx_sim.cascade).
FULL_SCALE_CDBM = const(-4_000)
LATENCY_BLOCKS = const(4)  # The most blocks that may still come at the old gain after a change.

_STRIDE = const(7)  # Odd, to see both I and Q.
_CLIPPED_Q15 = const(29_000)  # A peak above this takes three steps off the gain at once.
_HIGH_Q15 = const(16_384)  # A peak above this takes one step off.
# After 0.5 s of peaks below this, the gain rises a step. It is 12 dB under the high limit, so that
# leaves a margin of 8 dB.
_LOW_Q15 = const(4_096)
_VERY_LOW_Q15 = const(1_024)  # Below this, it rises four steps.
_RELEASE_BLOCKS = const(47)


class GainControl:
    """Chooses `step`. No method allocates."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Call it on retuning, and drop the blocks that came before."""
        self.step = self._peak_step = 0  # `_peak_step` is the lowest step that avoids clipping.
        self.doubtful_blocks = 0  # How many of the coming blocks may still be at the old gain.
        self.is_clipped = False  # Whether the last block reached full scale, or nearly.
        self._low_blocks = self._recent_q15 = 0

    def process(self, block: memoryview) -> int:
        """Measure a block of I/Q. Returns zero, or the flag to spoil the receiver with."""
        peak = peak_q15(block, len(block), _STRIDE)
        self.is_clipped = peak > _CLIPPED_Q15
        if self.doubtful_blocks:
            self.doubtful_blocks -= 1
            return OVERLOAD if peak > _HIGH_Q15 else ACQUIRING
        if peak > _HIGH_Q15:
            self._peak_step = min(self.step + (3 if self.is_clipped else 1), LAST_STEP)
            self._restart()
            return OVERLOAD
        if peak > _LOW_Q15 or not self._peak_step:
            self._low_blocks = self._recent_q15 = 0
            return 0
        self._low_blocks += 1
        if peak > self._recent_q15:
            self._recent_q15 = peak
        if self._low_blocks == _RELEASE_BLOCKS:
            peak_limited = self._peak_step == self.step
            spare_steps = 1 if self._recent_q15 > _VERY_LOW_Q15 else 4
            self._peak_step = max(self._peak_step - spare_steps, 0)
            self._low_blocks = self._recent_q15 = 0
            if peak_limited and self._wanted_step() < self.step:
                self._restart()
        return 0

    def _wanted_step(self) -> int:
        return self._peak_step

    def _restart(self) -> None:
        self._move(self._wanted_step())

    def _move(self, step: int) -> None:
        if step != self.step:
            self.step = step
            self.doubtful_blocks = LATENCY_BLOCKS
