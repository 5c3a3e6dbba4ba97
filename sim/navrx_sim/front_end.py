"""The receiver board, from signals at the antenna socket to the codec's words.

    band filter -+-> gain step -> distortion -> mixers -> baseband filter -> I/Q imbalance
                 |       -> noise, DC -> clipping -> the codec's filter -> 24 bits
                 +-> wideband detector

The board's figures come from navrx_sim.cascade. Each signal and each product is kept as an
envelope on a frequency of its own, so a blocker 200 MHz away costs no more than a neighbour.

    reception = Reception(113e6, 12e3, [Source(Vor(), 113e6, -93)], frames=96_000)
    reception.words(0, 1024, step=0)

Left out: the synthesizer's spurs and close-in noise, and the products that clipping in the
baseband makes. Beyond the demodulator's 1 dB compression the model only shows the trend.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from navrx_sim import ad8307, ad8348, cascade
from navrx_sim.modulation import Real, Samples, Signal, Varying, value_at
from navrx_sim.unit import TYPICAL, Unit

RATE_HZ = cascade.CODEC_RATE_HZ

# What the budget does not hold. The filter is the codec's decimation filter A, as a mask.
CODEC_PASS_HZ = 0.39 * RATE_HZ
CODEC_STOP_HZ = 0.55 * RATE_HZ
CODEC_STOP_DB = -73.0
CODEC_DC = 0.002 + 0.001j  # Of full scale; assumed.
CODEC_BITS = 24
LO_NOISE_DBC_HZ = -150.0  # At any offset; assumed.

_NEGLIGIBLE_DBFS = -105.0  # 15 dB-Hz, or 30 dB under the weakest signal that gives guidance.
_GUARD_FRAMES = 1024  # Takes up the wrap of the filter's circular convolution.

_budget = cache(cascade.Budget.at)


@dataclass(frozen=True)
class Source:
    """A signal at the antenna socket. Its sidebands lie within `reach_hz` of the carrier."""

    signal: Signal
    frequency_hz: float
    level_dbm: Varying
    reach_hz: float = 11e3


def _amplitude(db: float) -> float:
    return 10 ** (db / 20)


def codec_response(offset_hz: Real) -> Real:
    """Flat, then a raised cosine down to the stop band's floor."""
    across = np.clip((np.abs(offset_hz) - CODEC_PASS_HZ) / (CODEC_STOP_HZ - CODEC_PASS_HZ), 0, 1)
    return np.maximum(np.cos(np.pi / 2 * across) ** 2, _amplitude(CODEC_STOP_DB))


@lru_cache(maxsize=12)
def _path(offset_hz: float, frames: int, oversampling: int) -> tuple[Samples, Samples]:
    """Both filters as an envelope at this offset meets them, and the envelope's carrier."""
    hz = offset_hz + fft.fftfreq(frames * oversampling, 1 / (RATE_HZ * oversampling))
    response = cascade.passband_response(hz) * codec_response(hz)
    phase = (2 * np.pi * (np.arange(frames) * (offset_hz / RATE_HZ) % 1)).astype(np.float32)
    return response.astype(np.complex64), np.cos(phase) + np.complex64(1j) * np.sin(phase)


def _oversampling(reach_hz: float) -> int:
    return 1 << max(math.ceil(math.log2(2 * reach_hz / RATE_HZ)), 0)


def _mix(frequency_hz: float, lo_hz: float) -> tuple[float, int]:
    """The offset from the nearest odd harmonic of the LO, and its order. The mixers switch, so
    harmonic n responds at 1 / n, and the third, seventh and so on turn the other way.
    """
    order = 2 * int(frequency_hz / lo_hz / 2) + 1
    return (frequency_hz - order * lo_hz) * (1 if order % 4 == 1 else -1), order


def _clip(x: NDArray[np.float32], swing: NDArray[np.float32]) -> NDArray[np.float32]:
    """The mean of `x` plus a fast sine of amplitude `swing`, clipped at full scale."""

    def excess(room: NDArray[np.float32]) -> NDArray[np.float32]:
        ratio = np.clip(room / np.maximum(swing, 1e-9), -1, 1)
        return (swing * np.sqrt(1 - ratio**2) - room * np.arccos(ratio)) / np.float32(np.pi)

    return x - excess(1 - x) + excess(1 + x)


class Reception:
    """`frames` of what the board hears when tuned to put `channel_hz` at `if_hz`.

    Envelopes are in root milliwatts at the socket, as if the band filter were flat. With `fm_stop`
    the FM band-stop filter is plugged in, and the sources' levels are those ahead of it.
    """

    def __init__(
        self,
        channel_hz: float,
        if_hz: float,
        sources: Sequence[Source],
        frames: int,
        seed: int = 0,
        fm_stop: bool = False,
        unit: Unit = TYPICAL,
    ) -> None:
        self._fm_stop, self._unit = fm_stop, unit
        self._channel_hz, self._sources = channel_hz, sources
        self._lo_hz = (channel_hz - if_hz) * (1 + unit.reference_ppm * 1e-6)
        self._frames = fft.next_fast_len(frames + 2 * _GUARD_FRAMES, real=True)
        self._envelopes: dict[tuple[int, int], Samples] = {}
        rng = np.random.default_rng(seed)
        self._phases = np.exp(2j * np.pi * rng.random(len(sources)))
        self._noise = rng.standard_normal(2 * self._frames, np.float32).view(np.complex64)

        indices = range(len(sources))
        self._powers = [np.abs(self._envelope(k, 1)) ** 2 for k in indices]
        self._peaks = [math.sqrt(power.max()) for power in self._powers]
        self._lines = [self._line(k) for k in indices]
        self._products = [line for line in self._third_order() if line is not None]
        self._hidden = [self._hidden_gain(source.frequency_hz) for source in sources]
        self._beats: Samples | None = None
        filter_db = float(cascade.band_for(channel_hz).gain_db(channel_hz))
        self._couplings = [
            10 ** ((filter_db + ad8307.coupling_db(each.frequency_hz)) / 10) for each in sources
        ]

    def detector_mv(self, frame: int) -> int:
        """The wideband detector's mean output over the conversion that ends at this frame."""
        span = slice(_GUARD_FRAMES + frame - ad8307.CONVERSION_FRAMES, _GUARD_FRAMES + frame)
        pairs = zip(self._powers, self._couplings, strict=True)
        powers_mw = [ad8307.averaged_mw(power[span] * coupling) for power, coupling in pairs]
        return round(self._unit.detector.output_mv(powers_mw))

    def words(self, start: int, count: int, step: int) -> NDArray[np.int32]:
        """Frames as I2S delivers them at this gain step: I then Q, left-justified in 32 bits."""
        span = slice(_GUARD_FRAMES + start, _GUARD_FRAMES + start + count)
        budget = _budget(self._channel_hz, step, unit=self._unit.demodulator)
        scale = _amplitude(budget.level_dbfs(0))
        total = sum((power[span] for power in self._powers), np.zeros(count, np.float32))
        common, slope = ad8348.compression(total, budget.iip3_dbm, budget.p1db_dbm)
        signal = np.zeros(count, np.complex64)
        swing = np.zeros(count, np.float32)
        for line, power, hidden in zip(self._lines, self._powers, self._hidden, strict=True):
            gain = scale * (common + (total - power[span]) * slope)
            if line is not None:
                signal += gain * line[span]
            if hidden:
                swing += hidden * gain * np.sqrt(power[span])
        for line in self._products:
            signal += scale * slope * line[span]
        # The sheet gives no sign for second-order products, so I and Q get the same.
        second_order = scale / _amplitude(budget.iip2_dbm) / 2
        if second_order * total.max() > _amplitude(_NEGLIGIBLE_DBFS):
            signal += (1 + 1j) * second_order * common**2 * self._second_order()[span]

        skew = math.radians(cascade.IQ_PHASE_ERROR_DEG)
        signal.imag = _amplitude(cascade.IQ_GAIN_ERROR_DB) * (
            signal.imag * math.cos(skew) + signal.real * math.sin(skew)
        )
        noise_mw_hz = 10 ** ((cascade.THERMAL_DBM_HZ + budget.noise_figure_db) / 10)
        noise_mw_hz += 10 ** (LO_NOISE_DBC_HZ / 10) * float(np.mean(total))
        signal += scale * math.sqrt(noise_mw_hz * RATE_HZ / 2) * self._noise[span] + CODEC_DC
        parts = signal.view(np.float32)
        if np.abs(parts).max() + swing.max() > 1:
            parts = _clip(parts, swing.repeat(2))
        top = 1 << (CODEC_BITS - 1)
        counts = np.clip(np.rint(parts * top), -top, top - 1).astype(np.int32)
        return counts << (32 - CODEC_BITS)

    def _envelope(self, index: int, oversampling: int) -> Samples:
        if (index, oversampling) not in self._envelopes:
            source = self._sources[index]
            t_s = (np.arange(self._frames * oversampling) / oversampling - _GUARD_FRAMES) / RATE_HZ
            band = cascade.band_for(self._channel_hz)
            own_db, tuned_db = band.gain_db([source.frequency_hz, self._channel_hz])
            if self._fm_stop:
                own_db += cascade.FM_STOP.gain_db(source.frequency_hz)
            level = 10 ** ((value_at(source.level_dbm, t_s) + own_db - tuned_db) / 20)
            envelope = source.signal.baseband(t_s).astype(np.complex64)
            envelope *= np.asarray(level * self._phases[index], np.complex64)
            self._envelopes[index, oversampling] = envelope
        return self._envelopes[index, oversampling]

    def _third_order(self) -> Iterator[Samples | None]:
        """The products at fa + fb - fc. Those with c among a and b are compression."""
        indices = range(len(self._sources))
        for a, b in itertools.combinations_with_replacement(indices, 2):
            yield from (self._line(a, b, c) for c in indices if c not in (a, b))

    def _second_order(self) -> Samples:
        """The total power's own fluctuation, after both filters: each signal's modulation, and
        the beats of signals that lie close together.
        """
        if self._beats is None:
            self._beats = np.zeros(self._frames, np.complex64)
            for (a, first), (b, second) in itertools.product(enumerate(self._sources), repeat=2):
                offset_hz = first.frequency_hz - second.frequency_hz
                reach_hz = first.reach_hz + second.reach_hz
                is_constant = a == b and np.ptp(self._powers[a]) < 1e-4 * self._peaks[a] ** 2
                if abs(offset_hz) < reach_hz + CODEC_STOP_HZ and not is_constant:
                    times = _oversampling(reach_hz)
                    beat = self._envelope(a, times) * self._envelope(b, times).conj()
                    self._beats = self._beats + self._filtered(beat, offset_hz)
        return self._beats

    def _line(self, *indices: int) -> Samples | None:
        """One source, or the product of three, after both filters. None if nothing is left."""
        sources = [self._sources[k] for k in indices]
        frequency_hz = sum(s.frequency_hz * n for s, n in zip(sources, (1, 1, -1), strict=False))
        reach_hz = sum(source.reach_hz for source in sources)
        offset_hz, order = _mix(abs(frequency_hz), self._lo_hz)
        weight = (2 if len(set(indices)) == 3 else 1) / order

        budget = _budget(self._channel_hz, 0)
        nearest_hz = np.array(max(abs(offset_hz) - reach_hz, 1e3))
        most = weight * math.prod(self._peaks[k] for k in indices)
        most *= float(abs(cascade.passband_response(nearest_hz)) * codec_response(nearest_hz))
        most *= _amplitude(budget.level_dbfs(0) - (len(indices) - 1) * budget.iip3_dbm)
        if most < _amplitude(_NEGLIGIBLE_DBFS):
            return None

        first, *others = (self._envelope(k, _oversampling(reach_hz)) for k in indices)
        envelope = weight * (first * others[0] * others[1].conj() if others else first)
        if order % 4 == 3:
            envelope = envelope.conj()
        return self._filtered(envelope, offset_hz)

    def _filtered(self, envelope: Samples, offset_hz: float) -> Samples:
        oversampling = len(envelope) // self._frames
        response, carrier = _path(offset_hz, self._frames, oversampling)
        folded = (fft.fft(envelope) * response).reshape(oversampling, -1).mean(axis=0)
        return fft.ifft(folded) * carrier

    def _hidden_gain(self, frequency_hz: float) -> float:
        """The part of a signal that can clip the baseband, yet never leaves the codec."""
        offset_hz, order = _mix(frequency_hz, self._lo_hz)
        stopped = 1 - codec_response(np.array(offset_hz))
        return float(cascade.clipping_response(offset_hz) * stopped / order)
