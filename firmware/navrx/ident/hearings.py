"""Adds up hearings of an ident, when none is clear enough by itself.

A station repeats its ident with the same timing, though not always at equal intervals. So each
hearing is slid along the marks of the sum so far, and is added where it fits. Each tick counts by
its weight, so one hearing fills in what another lost in a fade.

A keyer gates a steady oscillator, so one frequency and phase are fitted to a whole hearing, and
only the part in that phase is added. That is 2.5 dB better than taking each mark's own phase, and
leaves the noise Gaussian, so that the odds are true. From a keyer that starts each mark afresh,
the same dot might be lost every time. So the power is added too, and it must show no mark in any
gap.

A hearing and the sum are both a line of 500 ticks. Each is three bytes: the amplitude in phase and
the power, both over those expected (Q5, biased), and the weight. See navrx.ident.kernels for the
other units.
"""

import micropython
from micropython import const

from navrx.dsp.buffers import clear, octets, ptr8, ptr32, words
from navrx.dsp.kernels.phasors import fft_pass
from navrx.dsp.kernels.scalar import atan2_turn16
from navrx.dsp.oscillator import SINE
from navrx.ident.speller import MAX_MARKS, Speller

_SPAN = const(500)
_BIAS = const(128)
_SIGN16 = const(0x8000)
_AMPLITUDE = const(0)
_POWER = const(1)
_WEIGHT = const(2)

_QUIET_DOTS = const(11)  # The silence that ends a hearing: more than follows a localizer's I.
_APART_DOTS = const(14)  # Five dots that were lost, with a gap between letters.
_LAST_TICK = const(428)  # Where the ident ends in the sum. Nine of the longest dots follow.
_LAGS = const(128)  # A hearing's end may be misjudged by half of this, as when a mark is lost.
_NEAR = const(6)  # Ticks. Marks repeat at two dots, which are nine or more.
_CUT_TICKS = const(30)  # A gap between letters, and a dot that was lost.
_MAX_TRUST = const(3)

_LEAST_BURST_Q4 = const(20 * 16)  # Noise makes up to 17, and three letters at 44 dB-Hz 120.
_LEAST_FIT_Q4 = const(10 * 16)
_LEAST_LEAD_Q4 = const(4 * 16)  # Of the best fit over any other that is not near it.
_MARK_COST_Q4 = const(16)
# Each mark and gap of an ident that is shown has this evidence. Noise gives it to one wrong dot in
# 100,000 at worst, and then seldom lets the other two dozen pass.
_CERTAIN_Q4 = const(9 * 16)
_VETO_Q4 = const(2 * 16)  # The power is noisier, and must not object for nothing.
# However many hearings there are, a dot at half height must stay uncertain.
_MAX_WEIGHT_Q4 = const(7 * 16)


@micropython.viper
def _burst_end(best: ptr32, ticks: ptr8, dot: int, low: int, high: int) -> int:
    """Where the strongest run of marks ends, or zero. Its evidence replaces best[0].

    Each tick costs an eighth of its weight, which an ident repays threefold and the marks that
    noise makes do not. A localizer's I alone is too short to count. Nor does a run count that
    began soon after `low`: a fragment fits a whole ident in many ways.
    """
    total = length = end = 0
    largest = _LEAST_BURST_Q4
    for n in range(low + 3, high, 3):
        total += best[n] - best[n - 3] - (3 * ticks[3 * n + _WEIGHT] >> 3)
        length += 3
        if total <= 0:
            total = length = 0
        elif total > largest and length > 3 * dot:
            largest = total
            end = n if n - length > low + _CUT_TICKS else 0
    best[0] = largest
    return end


@micropython.viper
def _gather(frames: ptr32, ticks: ptr8, low: int, high: int):
    """Add a mark's ticks to the FFT's `frames`, four to each."""
    for n in range(low, high):
        frames[n >> 2 << 1] += ticks[3 * n] - _BIAS << 6
        frames[(n >> 2 << 1) + 1] += ticks[3 * n + 1] - _BIAS << 6


@micropython.viper
def _project(ticks: ptr8, bins: ptr32, sine: ptr32, low: int, high: int):
    """Turn weighed ticks into a hearing from `low` to `high` - 1, in phase with the largest of the
    FFT's `bins`. Those are in bit-reversed order, and a bin is one sine table entry a tick.

    A weight is a fifth too high: its noise was measured in seven eighths of the band, and briefly.
    """
    largest = best = step = 0
    for at in range(0, 512, 2):
        power = bins[at] * bins[at] + bins[at + 1] * bins[at + 1]
        if power > largest:
            largest, best = power, at
    for n in range(1, 9):
        step = step << 1 | best >> n & 1
    step = (step ^ 128) - 128
    phase = (int(atan2_turn16(bins[best + 1], bins[best])) >> 6) - (3 * step >> 1)
    for n in range(_SPAN):
        i, q, weight = ticks[3 * n] - _BIAS, ticks[3 * n + 1] - _BIAS, ticks[3 * n + _WEIGHT]
        if weight:
            entry = sine[(phase + step * n) & 1023]
            along = i * (entry >> 16) + q * (((entry & 0xFFFF) ^ _SIGN16) - _SIGN16)
            along = _BIAS + ((along // weight + 256) >> 9)
            power = _BIAS + 32 * (i * i + q * q - 20 * weight) // (weight * weight)
            ticks[3 * n] = 0 if along < 0 else along if along < 255 else 255
            ticks[3 * n + _POWER] = 0 if power < 0 else power if power < 255 else 255
        ticks[3 * n + _WEIGHT] = (13 * weight + 8) >> 4 if low <= n < high else 0


@micropython.viper
def _accumulate(totals: ptr32, line: ptr8, part: int, first: int, level_q5: int):
    """totals[n]: the evidence for marks this high, in one `part` of n ticks from `first`."""
    total = 0
    for n in range(_SPAN + _LAGS):
        totals[n] = total >> 5
        if 0 <= first + n < _SPAN:
            at = 3 * (first + n)
            weight = line[at + _WEIGHT] * level_q5 * level_q5 >> 10
            weight = weight if weight < _MAX_WEIGHT_Q4 else _MAX_WEIGHT_Q4
            total += weight * ((line[at + part] - _BIAS) * 64 // level_q5 - 32)


@micropython.viper
def _best_fit(totals: ptr32, marks: ptr32, count: int) -> int:
    """The lag at which the marks have the most evidence. It is -1 if that evidence is weak, or if
    another lag has nearly as much.
    """
    best = fits = _SPAN + _LAGS
    for lag in range(_LAGS):
        fit = 0
        for at in range(0, 3 * count, 3):
            fit += totals[marks[at + 1] + lag] - totals[marks[at] + lag]
        totals[fits + lag] = fit
        if fit > totals[best]:
            best = fits + lag
    for at in range(fits, fits + _LAGS):
        if totals[at] + _LEAST_LEAD_Q4 > totals[best] and (at + _NEAR < best or at > best + _NEAR):
            return -1
    return best - fits if totals[best] > _LEAST_FIT_Q4 else -1


@micropython.viper
def _add(sums: ptr8, line: ptr8, shift: int, lag: int) -> int:
    """Move the sum `shift` ticks earlier, and add to its tick n the hearing's tick n + `lag`.

    At a weight of 255 older hearings give way to newer ones. Returns the height of the marks (Q5):
    the mean of the ticks whose four neighbours show a mark. A tick has no say in its own choice,
    so noise does not raise the result.
    """
    highs = heights = weights = 0
    for n in range(_SPAN):
        old, new = 3 * (n + shift), 3 * (n + lag)
        old_weight = sums[old + _WEIGHT] if old < 3 * _SPAN else 0
        new_weight = line[new + _WEIGHT] if 0 <= new < 3 * _SPAN else 0
        weight = old_weight + new_weight
        for part in range(2):
            total = sums[old + part] * old_weight if old_weight else 0
            total += line[new + part] * new_weight if new_weight else 0
            sums[3 * n + part] = (total + (weight >> 1)) // weight if weight else _BIAS
        sums[3 * n + _WEIGHT] = weight if weight < 255 else 255
        highs = (highs << 1 | int(sums[3 * n] > _BIAS + 12)) & 31
        if highs | 4 == 31:
            heights += (sums[3 * n - 6] - _BIAS) * sums[3 * n - 6 + _WEIGHT]
            weights += sums[3 * n - 6 + _WEIGHT]
    level_q5 = heights // (weights + 1)
    return level_q5 if level_q5 > 20 else 20


@micropython.viper
def _find_marks(totals: ptr32, marks: ptr32, dot_q1: int) -> int:
    """The most likely dots and dashes, newest first (a Viterbi search). Returns how many.

    A gap is at least three quarters of a dot. The marks' total evidence replaces totals[0].
    Doubtful marks at the very end, which few of the hearings may reach, are left out.
    """
    dot, dash, gap = (dot_q1 + 1) >> 1, (3 * dot_q1 + 1) >> 1, (3 * dot_q1 + 4) >> 3
    best = count = 0
    for n in range(_SPAN):
        chosen = 0
        length = dot
        while length <= dash and length + gap <= n:
            total = totals[_SPAN + n - length - gap] + totals[n] - totals[n - length]
            if total - _MARK_COST_Q4 > best:
                best, chosen = total - _MARK_COST_Q4, length
            length += dash - dot
        totals[_SPAN + n] = best
        totals[2 * _SPAN + n] = chosen
    end = _SPAN - 1
    while end > 0 and count < int(MAX_MARKS):
        length = totals[2 * _SPAN + end]
        if length and (count or totals[end] - totals[end - length] >= _CERTAIN_Q4):
            marks[3 * count] = end - length
            marks[3 * count + 1] = end
            count += 1
        end -= length + gap if length else 1
    totals[0] = best
    return count


@micropython.viper
def _certainty(totals: ptr32, low: int, high: int, dot: int, sign: int) -> int:
    """The evidence against a dot's length of the opposite in this mark (`sign` 1) or gap (-1).

    In a long one, Morse leaves a dot's length on either side of that. Its edges would be blurred,
    so a tick less is tried.
    """
    if high - low < 2 * dot:
        return sign * (totals[high] - totals[low])
    least = 1 << 20
    inset = (high - low - dot) >> 1 if high - low < 3 * dot else dot
    for n in range(low + inset, high - inset - dot + 2):
        if 0 < n < _SPAN - dot:
            value = sign * (totals[n + dot - 1] - totals[n])
            least = value if value < least else least
    return least


class Hearings:
    """The sum. When `burst_end` has found a hearing: `fit_phase`, `place` and `add` it, `try_dot`
    with each length, and `read` the sum. Each of those is a block's work.

    `count` hearings are in the sum, or three if there are more. `ticks` is from
    navrx.ident.kernels.weigh.
    """

    def __init__(self, ticks: memoryview, scratch: memoryview) -> None:
        self._ticks, self._work = ticks, scratch
        self._sums = octets(3 * _SPAN)
        self._marks = words(3 * MAX_MARKS)
        self.count = self._trust = self._mark_count = self._lag = self._shift = self._level_q5 = 0
        self._last = self._end = self._burst_q4 = self._usual_q4 = self._dot_q1 = self._best_q4 = 0

    def burst_end(self, best: memoryview, dot: int, low: int, high: int) -> int:
        """Where a hearing's marks seem to end, within ticks `low` to `high` - 1, or zero if there
        is none with silence after it. `best` is from best_keying.
        """
        last = self._last = _burst_end(best, self._ticks, dot, low, high)
        self._burst_q4 = best[0]
        self._end = last + _QUIET_DOTS * dot
        return last if self._end <= high else 0

    def fit_phase(self, marks: memoryview, count: int, first: int) -> None:
        """Make the hearing from tick `first` on, in the phase of the marks that it has alone."""
        frames = self._work
        clear(frames, 512)
        for at in range(0, 3 * count, 3):
            _gather(frames, self._ticks, max(marks[at], first), min(marks[at + 1], self._end))
        for n in range(8):
            fft_pass(frames, SINE, 128 >> n)
        _project(self._ticks, frames, SINE, first, self._end)

    def place(self) -> bool:
        """False if the hearing is not to be added.

        One that does not fit counts against the sum, unless it is weak enough to be noise. It
        starts a new sum when there have been as many of those as of the others.
        """
        self._lag = self._last - _LAST_TICK
        fit = -1
        if self.count:
            first = self._lag - _LAGS // 2
            _accumulate(self._work, self._ticks, _AMPLITUDE, first, self._level_q5)
            fit = _best_fit(self._work, self._marks, self._mark_count)
        if fit >= 0:
            # If this hearing ends later than the sum, the sum moves up to make room.
            self._shift = max(_LAGS // 2 - fit, 0)
            self._lag = first + fit + self._shift
        else:
            self._trust -= 2 * self._burst_q4 > self._usual_q4
            if self.count and self._trust:
                return False
            self._shift = _SPAN
            self.count = self._trust = 0
        self._usual_q4 = self._burst_q4
        self._trust = min(self._trust + 1, _MAX_TRUST)
        self.count = min(self.count + 1, _MAX_TRUST)
        return True

    def add(self) -> None:
        self._level_q5 = _add(self._sums, self._ticks, self._shift, self._lag)
        self._best_q4 = 0

    def try_dot(self, dot_q1: int) -> int:
        """Find the sum's marks for dots of this length, in half ticks. Returns how many."""
        _accumulate(self._work, self._sums, _AMPLITUDE, 0, self._level_q5)
        count = _find_marks(self._work, self._marks, dot_q1)
        if self._work[0] >= self._best_q4:
            self._best_q4, self._dot_q1 = self._work[0], dot_q1
        return count

    def read(self, speller: Speller) -> int:
        """The ident, if the sum leaves no doubt of it. Otherwise zero."""
        marks, dot = self._marks, (self._dot_q1 + 1) >> 1
        count = self._mark_count = self.try_dot(self._dot_q1)
        if not count:
            return 0
        speller.read_letters(marks, count, dot)
        letters = speller.spell(dot, _SPAN - marks[1])
        if not letters or self._margin_q4(speller, dot) < _CERTAIN_Q4:
            return 0
        # Marks shortly before the ident are its beginning, and those between have cancelled.
        first = marks[3 * speller.marks - 3] - _APART_DOTS * dot
        for at in range(3 * speller.marks, 3 * count, 3):
            low, high = marks[at], marks[at + 1]
            if high > first and self._work[high] - self._work[low] > 2 * _CERTAIN_Q4:
                return 0
        _accumulate(self._work, self._sums, _POWER, 0, self._level_q5 * self._level_q5 >> 5)
        return letters if self._gap_margin_q4(speller, dot) > -_VETO_Q4 else 0

    def _margin_q4(self, speller: Speller, dot: int) -> int:
        """The least evidence against any one slip that would give other Morse."""
        marks, least = self._marks, self._gap_margin_q4(speller, dot)
        for at in range(0, 3 * speller.marks, 3):
            least = min(least, _certainty(self._work, marks[at], marks[at + 1], dot, 1))
        return least

    def _gap_margin_q4(self, speller: Speller, dot: int) -> int:
        """Filling the short gap beside a dash gives no Morse, so that is left out. The silence on
        either side of the ident must cover all of the mark that a further letter would have there.
        """
        totals, marks = self._work, self._marks
        least = 1 << 20
        later = beyond = marks[1] + speller.trail + 2 * dot  # The next mark's start and end.
        for at in range(0, 3 * speller.marks, 3):
            low, high = marks[at], marks[at + 1]
            if later - high >= 2 * dot or beyond - low < 4 * dot:
                least = min(least, _certainty(totals, high, later, dot, -1))
            later, beyond = low, high
        return min(least, _certainty(totals, later - speller.lead - 2 * dot, later, dot, -1))
