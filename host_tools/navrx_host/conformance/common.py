"""Procedures that both receivers' standards ask for, in nearly the same words."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from navrx.rates import IQ_RATE_HZ, NATIVE_IF_HZ
from navrx_host.conformance.meters import tone_db
from navrx_host.conformance.rig import NO_CARRIER_DBM, SETTLE_S, Rig, Trace
from navrx_host.conformance.rows import Control, Points, Row, on_bench, swept
from navrx_host.conformance.signals import Knob, Switched, audio_signal, microvolts_dbm
from navrx_host.limits import Limit
from navrx_sim.front_end import Source
from navrx_sim.modulation import Real, Signal
from navrx_sim.stations import Ils, Vor

ALWAYS_FLAGGED = Limit("% flagged", low=100, digits=0)
NEVER_FLAGGED = Limit("% flagged", high=0, digits=0)
LEVEL = "Level, dBm"
SPEECH_HZ = (350, 500, 700, 1000, 1400, 2000, 2500)
STEP_AT_S = SETTLE_S + 0.5
WEAKEST_DBM = {"vor": microvolts_dbm(10), "loc": -86.0}  # That each standard asks for.

# No standard says how fast to vary a setting. These are the times from one end to the other.
LEVEL_TURN_S = 10.0
TURN_S = 5.0
FLAG_WITHIN_S = 0.5  # Nor how soon a flag must show.

_HIGHEST_HZ = 1200e6
_HOLD_S = 1.0  # At the end of a turn, so that the damping catches up.


def both_ways(low: float, high: float, seconds: float, at_s: float = SETTLE_S) -> dict[str, Knob]:
    return {"rising": Knob(low, high, seconds, at_s), "falling": Knob(high, low, seconds, at_s)}


def turning(rig: Rig, knob: Knob, *sources: Source, courses_deg: Sequence[float] = ()) -> Trace:
    """Every reading while the knob is turned, and at its end."""
    watch_s = knob.seconds + _HOLD_S
    return rig.measure(*sources, settle_s=knob.at_s, watch_s=watch_s, courses_deg=courses_deg)


def against(knob: Knob, trace: Trace, values: Real) -> Points:
    """Each reading's value, by where the knob then stood."""
    return list(zip(knob(trace["t"]).tolist(), values.tolist(), strict=True))


def good_signal(rig: Rig) -> Signal:
    return Vor() if rig.mode == "vor" else Ils()


def control(name: str, *traces: Trace) -> Control:
    return Control(name, 100 - max(trace.flagged_percent for trace in traces))


def flagged_percent(rig: Rig, *sources: Source) -> float:
    """From the moment of tuning, since a warning may not lapse even then."""
    return rig.measure(*sources, settle_s=0, watch_s=SETTLE_S + 1).flagged_percent


def warning(
    rig: Rig, clause: str, title: str, signals: dict[str, Signal], levels_dbm: Iterable[float]
) -> Row:
    levels_dbm = list(levels_dbm)
    fall = Knob(levels_dbm[-1], levels_dbm[0], LEVEL_TURN_S, STEP_AT_S + 1)
    rise = Knob(fall.end, fall.start, LEVEL_TURN_S, 0)
    series, before = {}, []
    for name, signal in signals.items():
        failing = rig.source(Switched(good_signal(rig), signal, STEP_AT_S), fall)
        end_s = fall.at_s + fall.seconds
        trace = rig.measure(failing, settle_s=0, watch_s=end_s)
        before.append(trace.during(STEP_AT_S - 1, STEP_AT_S))
        series[name] = [
            *((level, flagged_percent(rig, rig.source(signal, level))) for level in levels_dbm),
            (fall.end, trace.during(STEP_AT_S + FLAG_WITHIN_S, end_s).flagged_percent),
            (rise.end, turning(rig, rise, rig.source(signal, rise)).flagged_percent),
        ]
    method = (
        f"Every reading from tuning on, at {fall.end:.0f} to {fall.start:.0f} dBm, steady and "
        f"rising. Then from {FLAG_WITHIN_S} s after a good signal has changed so, as it falls."
    )
    guided = control("the signal before the change", *before)
    return swept(clause, title, ALWAYS_FLAGGED, method, LEVEL, series, control=guided)


def no_signal(rig: Rig, clause: str, signal: Signal, level_dbm: float) -> Row:
    """The generator is off throughout, and then is switched off under a valid reading."""
    cut = rig.source(signal, lambda t_s: np.where(t_s < STEP_AT_S, level_dbm, -200.0))
    trace = rig.measure(cut, settle_s=0, watch_s=STEP_AT_S + 3.5)
    after_cut = trace.during(STEP_AT_S + FLAG_WITHIN_S, STEP_AT_S + 3.5).flagged_percent
    measured = min(rig.measure(settle_s=0, watch_s=10).flagged_percent, after_cut)
    method = f"10 s of noise alone, and from {FLAG_WITHIN_S} s after a signal is switched off."
    guided = control("that signal", trace.during(STEP_AT_S - 1, STEP_AT_S))
    return Row(clause, "Flag: no signal", ALWAYS_FLAGGED, measured, method, control=guided)


def fading_needle(
    rig: Rig, clause: str, signal: Signal, deflections: Callable[[Trace], np.ndarray]
) -> Row:
    """The flag must show by the time that the needle has sunk to half."""
    strongest_dbm, series, strong = WEAKEST_DBM[rig.mode], {}, []
    for name, knob in both_ways(-130, strongest_dbm, 2 * LEVEL_TURN_S).items():
        trace = turning(rig, knob, rig.source(signal, knob), courses_deg=[0])
        points = against(knob, trace, deflections(trace))
        series[name] = [p for p in points if not math.isnan(p[1])] or [(strongest_dbm, math.nan)]
        strong.append(trace.where(knob(trace["t"]) > strongest_dbm - 2))
    method = (
        "The least unflagged deflection of a deviation signal, as its level is varied between "
        f"{strongest_dbm:.0f} and -130 dBm in 20 s."
    )
    limit, title = Limit("%", low=50, digits=1), "Flag before the needle sinks to half"
    guided = control("the top 2 dB of that range", *strong)
    return swept(clause, title, limit, method, LEVEL, series, control=guided)


def below_loudest(points: Points) -> Points:
    loudest = max(value for _, value in points)
    return [(x, loudest - value) for x, value in points]


def tone_outputs_db(
    rig: Rig, signal: Callable[[float], Signal], cases: Iterable[tuple[float, float]]
) -> list[float]:
    """The output for each (tone in Hz, level in dBm). Silence is flat too, so gives NaN."""
    outputs = []
    for hz, level_dbm in cases:
        trace = rig.measure(rig.source(signal(hz), level_dbm))
        outputs.append(tone_db(trace, hz) if trace.audio.any() else math.nan)
    return outputs


def audio_agc(
    rig: Rig,
    clause: str,
    signal: Callable[[float], Signal],
    tone_hz: float,
    levels: dict[str, Knob],
) -> Row:
    series = {
        name: below_loudest(_outputs_while_turning_db(rig, signal(tone_hz), tone_hz, level))
        for name, level in levels.items()
    }
    rise = levels["rising"]
    method = (
        f"The {tone_hz:,} Hz output under its highest, as the level is varied between "
        f"{rise.start:.0f} and {rise.end:.0f} dBm."
    )
    return swept(clause, "Audio AGC", Limit("dB", high=6, digits=1), method, LEVEL, series)


def _outputs_while_turning_db(rig: Rig, signal: Signal, tone_hz: float, level: Knob) -> Points:
    """The output in each second, by the level at its middle."""
    end_s = level.at_s + level.seconds + 1
    trace = rig.measure(rig.source(signal, level), settle_s=0, watch_s=end_s)
    middles_s = np.arange(level.at_s - 0.5, end_s, dtype=np.float64)
    pieces = (trace.during(t_s - 0.5, t_s + 0.5) for t_s in middles_s)
    outputs_db = [tone_db(each, tone_hz) if each.audio.any() else math.nan for each in pieces]
    return list(zip(level(middles_s).tolist(), outputs_db, strict=True))


def responses(
    rig: Rig,
    clause: str,
    title: str,
    least_db: float,
    level_dbm: float,
    frequencies_hz: Callable[[Rig], Iterable[float]],
    channels_hz: Sequence[float],
) -> Row:
    """The rejection at those frequencies which the detector can see at all.

    The others say only that the model has no path for them. With none left, it needs hardware.
    """
    limit, series, traces = Limit("dB", low=least_db, digits=1), {}, []
    for tuned in map(rig.tuned_to, channels_hz):
        points = rejections_db(tuned, frequencies_hz(tuned), level_dbm)
        if seen := [(mhz, db) for mhz, db in points if db != level_dbm - NO_CARRIER_DBM]:
            series[f"tuned to {tuned.channel_hz / 1e6:g}"] = seen
        traces.append(tuned.measure(tuned.source(good_signal(rig), level_dbm - least_db)))
    method = f"The detector's level for a carrier of {level_dbm:.0f} dBm."
    if not series:
        method += " In the model, none of it reaches the detector."
        return on_bench(clause, title, str(limit), method)
    guided = control(f"a station {least_db:g} dB weaker", *traces)
    return swept(clause, title, limit, method, "MHz", series, control=guided)


def rejections_db(rig: Rig, frequencies_hz: Iterable[float], level_dbm: float) -> Points:
    """How far under its own level the detector reads a tone-modulated carrier, by MHz."""
    sources = (Source(audio_signal(1020), hz, level_dbm) for hz in sorted(frequencies_hz))
    return [(s.frequency_hz / 1e6, level_dbm - rig.measure(s).detector_dbm) for s in sources]


def harmonic_responses_hz(rig: Rig) -> list[float]:
    """Where each odd harmonic of the local oscillator mixes a carrier onto the channel."""
    lo_hz = rig.channel_hz - NATIVE_IF_HZ
    orders = range(3, int(_HIGHEST_HZ / lo_hz) + 1, 2)
    return [n * lo_hz + (NATIVE_IF_HZ if n % 4 == 1 else -NATIVE_IF_HZ) for n in orders]


def out_of_band_hz(rig: Rig, low_hz: float, high_hz: float) -> list[float]:
    """A spread of frequencies, and those just outside the band that alias onto the channel."""
    below = math.ceil((rig.channel_hz - low_hz + 1) / IQ_RATE_HZ)
    above = math.ceil((high_hz - rig.channel_hz + 1) / IQ_RATE_HZ)
    aliases_hz = [rig.channel_hz + n * IQ_RATE_HZ for n in (-below, above)]
    return [190e3, 10e6, 54e6, 75e6, 98e6, 150e6, 220e6, 450e6, _HIGHEST_HZ, *aliases_hz]
