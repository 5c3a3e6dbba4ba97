"""RTCA DO-195, 2.2, by the procedures of 2.4.3: the localizer receiver, held to Class B.

Levels are those at the receiver, which the procedures' power divider puts 6 dB under theirs.
Errors are in percent of standard deflection, a DDM of 0.093.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from navrx.listening import AUDIO_FILTERS
from navrx_host.conformance import broadcast, budgets, calculated, common, meters
from navrx_host.conformance.common import (
    LEVEL,
    LEVEL_TURN_S,
    SPEECH_HZ,
    STEP_AT_S,
    TURN_S,
    against,
    both_ways,
    turning,
)
from navrx_host.conformance.meters import CLASS_B, FULL_SCALE_DDM
from navrx_host.conformance.rig import (
    LOCALIZER_ALONE,
    SETTLE_S,
    SLOW_SETTLE_S,
    WITH_FM_FILTER,
    Rig,
    peak,
)
from navrx_host.conformance.rows import (
    Points,
    Row,
    Standard,
    bench_only,
    in_both_modes,
    in_setups,
    on_bench,
    swept,
    worst,
)
from navrx_host.conformance.signals import (
    STANDARD_DDM,
    UNDESIRED_LOCALIZER,
    Detuned,
    Hurried,
    Knob,
    audio_signal,
    gliding_tone,
    tone,
)
from navrx_host.limits import Limit
from navrx_sim.front_end import Source
from navrx_sim.modulation import Carrier, Ident, Real, Samples, Signal, step
from navrx_sim.stations import Ils, Vor

_STANDARD_DBM, _WEAKEST_DBM, _STRONGEST_DBM = -53, -86, -33
_LEVELS_DBM = (-86, -82, -73, -63, -53, -43, -33)
_TWO_CARRIER_LEVELS_DBM = (-82, -73, -53, -33)
_LEVEL_KNOBS = both_ways(_WEAKEST_DBM, _STRONGEST_DBM, LEVEL_TURN_S)
_BAND_EDGES_HZ = (108.1e6, 111.95e6)
_WORST_READING = "The worst reading, against standard deflection."
_WHILE_VARIED = "The worst reading while that is varied either way, none flagged."


def _error(rig: Rig, *sources: Source, ddm: float = 0.0, settle_s: float = SETTLE_S) -> float:
    return peak(meters.course_errors_percent(rig.measure(*sources, settle_s=settle_s), ddm))


def _deflection(rig: Rig, *sources: Source, watch_s: float = 1.0) -> float:
    return float(meters.deflections_percent(rig.measure(*sources, watch_s=watch_s)).mean())


def _errors_while_turning(rig: Rig, knob: Knob, *sources: Source, ddm: float = 0.0) -> Points:
    trace = turning(rig, knob, *sources)
    return against(knob, trace, meters.course_errors_percent(trace, ddm))


def _varied(
    rig: Rig, knobs: dict[str, Knob], source: Callable[[Knob], Source], ddm: float = 0.0
) -> dict[str, Points]:
    return {
        name: _errors_while_turning(rig, knob, source(knob), ddm=ddm)
        for name, knob in knobs.items()
    }


@dataclass(frozen=True)
class _Misphased:
    """The standard audio test signal, with its tones apart by so many degrees of 30 Hz."""

    phase_deg: Knob

    def baseband(self, t_s: Real) -> Samples:
        shifted_s = t_s + self.phase_deg(t_s) / 360 / 30
        tone90 = Ils(ddm=0.2, sdm=0.2, sounds=tone(1020)).baseband(t_s)
        return tone90 + Ils(ddm=-0.2, sdm=0.2).baseband(shifted_s) - 1


def _centering(rig: Rig) -> Iterator[Row]:
    def standard(signal: Signal) -> Source:
        return rig.source(signal, _STANDARD_DBM)

    centred = _error(rig, standard(Ils()))
    yield Row("2.2.1 a", "Centering", CLASS_B, centred, _WORST_READING)

    # Each variable's least, standard and most value, and the source that it sets.
    variables: dict[str, tuple[str, tuple[float, float, float], Callable[[Knob], Source]]] = {
        "(1) tones ±1.5 %": ("Share", (0.985, 1, 1.015), lambda k: standard(Hurried(Ils(), k))),
        "(3) depths of 18 to 22 %": ("SDM", (0.36, 0.4, 0.44), lambda k: standard(Ils(sdm=k))),
        "(5) carrier ±9 kHz": ("Hz", (-9e3, 0, 9e3), lambda k: standard(Detuned(Ils(), k))),
        "(7) -79 to -33 dBm": (LEVEL, (-79, -53, -33), lambda k: rig.source(Ils(), k)),
        "(9) phasing ±12°": ("Degrees", (-12, 0, 12), lambda k: standard(_Misphased(k))),
    }
    rows, moments = [], []
    for name, (x_label, (least, usual, most), source) in variables.items():
        is_level = x_label == LEVEL
        series = _varied(rig, both_ways(least, most, LEVEL_TURN_S if is_level else TURN_S), source)
        rows.append(
            swept("2.2.1 b", f"Centering: {name}", CLASS_B, _WHILE_VARIED, x_label, series)
        )
        x, errors = np.concatenate(list(series.values())).T
        low, high = (peak(errors[side]) - centred for side in (x < usual, x >= usual))
        moments.append(
            budgets.uniform_variable(low, high, usual - least, most - usual)
            if is_level
            else budgets.normal_variable(low, high)
        )
    keyed = Ident("S", depth=0.3, start_s=0, period_s=0.72)
    on_off = [_error(rig, standard(Ils(sounds=each))) for each in ((keyed,), tone(1020))]
    moments.append(budgets.normal_variable(on_off[0] - centred, on_off[1] - centred))
    title = "Centering: (8) ident on and off"
    rows.append(Row("2.2.1 b", title, CLASS_B, worst(CLASS_B, on_off), _WORST_READING))
    yield from sorted(rows, key=lambda row: row.title)
    limit = Limit("%", high=CLASS_B.high)
    method = "Appendix A: the mean and two standard deviations of the variables above."
    yield Row(
        "2.2.1 b", "95 % budget, simulated", limit, budgets.two_sigma(centred, moments), method
    )
    procedure = (
        "Log the centering with the supply at ±10 %, and every 10 °C over the temperature range. "
        "Add both to the sums of Appendix A. There is no AC input."
    )
    yield on_bench("2.2.1 b", "95 % budget, with (2), (4), (6)", str(limit), procedure)


def _adjacent(rig: Rig) -> Iterator[Row]:
    for letter, name, signal, nearer_hz in (
        ("a", "VOR", Vor(), 0),
        ("b", "localizer", UNDESIRED_LOCALIZER, 7e3),
    ):
        series = {}
        for side, sign in (("above", 1), ("below", -1)):
            offset_hz = sign * (50e3 - nearer_hz - 20e-6 * (rig.channel_hz + sign * 50e3))
            wanted = rig.source(Ils(), _WEAKEST_DBM)
            level = Knob(_WEAKEST_DBM, -52, LEVEL_TURN_S, SETTLE_S)
            undesired = rig.source(signal, level, offset_hz)
            series[side] = _errors_while_turning(rig, level, wanted, undesired)
        title, x_label = f"Adjacent {name}, -52 dBm", "Undesired level, dBm"
        method = "The worst reading of -86 dBm as the undesired level rises, none flagged."
        yield swept(f"2.2.2.1 {letter}", title, CLASS_B, method, x_label, series)


def _cross_modulation(rig: Rig) -> Iterator[Row]:
    for letter, name, signal, nearest_khz in (
        ("a", "VOR", Vor(), 98),
        ("b", "localizer", UNDESIRED_LOCALIZER, 141),
    ):
        steady, varied = [], []
        for khz in (
            sign * each for each in (nearest_khz, 150, 200, 500, 1900) for sign in (-1, 1)
        ):
            undesired = rig.source(signal, -33, khz * 1e3)
            if abs(khz) == nearest_khz:
                level = Knob(_WEAKEST_DBM, _STRONGEST_DBM, LEVEL_TURN_S, SLOW_SETTLE_S)
                trace = turning(rig, level, rig.source(Ils(), level), undesired)
                varied.append((khz, peak(meters.course_errors_percent(trace))))
            wanted = rig.source(Ils(), _WEAKEST_DBM)
            steady.append((khz, _error(rig, wanted, undesired, settle_s=SLOW_SETTLE_S)))
        title, series = f"Cross modulation, -33 dBm {name}", {"-86 dBm": steady, "rising": varied}
        method = "The worst reading at -86 dBm, and at the nearest offsets as that rises to -33."
        yield swept(f"2.2.2.2 {letter}", title, CLASS_B, method, "Offset, kHz", series)


def _two_carriers(rig: Rig) -> Iterator[Row]:
    def added(first_ddm: float, second_ddm: float) -> Points:
        """From the DDM, as the needle is at its stop."""
        points = []
        for dbm in _TWO_CARRIER_LEVELS_DBM:
            first = rig.source(Ils(ddm=first_ddm), dbm, 5e3)
            second = rig.source(Ils(ddm=second_ddm), step(added_s, -200, dbm - 10), -5e3)
            trace = rig.measure(first, second, watch_s=7)
            ddm, t_s = trace["ddm"], trace["t"]
            change = ddm[t_s > added_s + 1].mean() - ddm[t_s < added_s].mean()
            points.append(
                (dbm, math.nan if trace.flagged_percent else 100 * change / STANDARD_DDM)
            )
        return points

    added_s = SETTLE_S + 3
    method = "The change in 3 s of readings on adding a carrier 10 dB down, with never a flag."
    limit = Limit("%", CLASS_B.low / 4, CLASS_B.high / 4)
    yield swept("2.2.2.3 a", "Two carriers, centred", limit, method, LEVEL, added(0, 0))
    series = {"90 Hz": added(0.155, 0.1), "150 Hz": added(-0.155, -0.1)}
    yield swept("2.2.2.3 b", "Two carriers, full scale", Limit("%", -5, 5), method, LEVEL, series)

    def least_needle(level_dbm: float, sign: int) -> float:
        rise = Knob(level_dbm - 3, level_dbm + 3, TURN_S, STEP_AT_S + 2)
        second = rig.source(
            Ils(ddm=sign * 0.3), lambda t_s: np.where(t_s < STEP_AT_S, -200, rise(t_s)), -5e3
        )
        trace = rig.measure(rig.source(Ils(ddm=sign * 0.4), level_dbm, 5e3), second, watch_s=8.5)
        return 100 * float((sign * trace["cdi"]).min())

    series = {
        name: [(dbm, least_needle(dbm, sign)) for dbm in _TWO_CARRIER_LEVELS_DBM]
        for name, sign in (("90 Hz", 1), ("150 Hz", -1))
    }
    method = "The least needle against full scale, as a second is added at -3 dB and rises to +3."
    limit = Limit("%", low=100, digits=1)
    yield swept("2.2.2.3 c", "Two carriers, off scale", limit, method, LEVEL, series)


def _ident_components(rig: Rig) -> Iterator[Row]:
    plain = _deflection(rig, rig.source(Ils(), _STANDARD_DBM))
    glide = Knob(970, 1070, TURN_S, SETTLE_S)
    source = rig.source(Ils(sounds=gliding_tone(glide)), _STANDARD_DBM)
    points = [(hz, error - plain) for hz, error in _errors_while_turning(rig, glide, source)]
    method = "The worst change of a reading, as the tone is varied."
    yield swept("2.2.2.5", "Ident tone", CLASS_B, method, "Tone, Hz", points)


def _linearity(rig: Rig) -> Iterator[Row]:
    inner: dict[str, Points] = {}
    outer: dict[str, list[tuple[float, float]]] = {}
    for dbm in (-82, -73, _STRONGEST_DBM):
        inner[f"{dbm} dBm"] = [
            (ddm, _deflection(rig, rig.source(Ils(ddm=ddm), dbm)) - 100 * ddm / STANDARD_DDM)
            for ddm in (-FULL_SCALE_DDM, -0.093, -0.046, 0, 0.046, 0.093, FULL_SCALE_DDM)
        ]
        outer[f"{dbm} dBm"] = []
        for sign in (-1, 1):
            # A generator's DDM is good to 0.002 (2.4.1 h), so full scale is sure only from here.
            knob = Knob(sign * (FULL_SCALE_DDM + 0.002), sign * 0.4, TURN_S, SETTLE_S)
            trace = turning(rig, knob, rig.source(Ils(ddm=knob), dbm))
            outer[f"{dbm} dBm"] += against(knob, trace, 100 * sign * trace["cdi"])
    method = "The mean needle less its proportional place. The tighter of the two limits is used."
    yield swept("2.2.3 b", "Linearity to 0.155 DDM", Limit("%", -5, 5), method, "DDM", inner)
    method = "The least needle as the DDM is increased, against full scale."
    yield swept("2.2.3 b", "Held to 0.4 DDM", Limit("%", low=100, digits=1), method, "DDM", outer)


def _response(rig: Rig, clause: str, most_s: float, most_percent: float) -> Iterator[Row]:
    times_s, overshoots = [], []
    for n, ddm in enumerate(2 * (-0.15, -0.093, -0.046, 0.046, 0.093, 0.15)):
        at_s = STEP_AT_S + 0.073 * n  # Spread over a round of the shared tuner's visits.
        source = rig.source(Ils(ddm=step(at_s, 0, ddm)), _STANDARD_DBM)
        trace = rig.measure(source, settle_s=at_s, watch_s=3)
        time_s, overshoot = meters.step_response(trace["t"] - at_s, trace["cdi"])
        times_s.append((ddm, time_s))
        overshoots.append((ddm, overshoot))
    method = "Twelve steps from the centre at -53 dBm, each at another moment of the cycle."
    yield swept(clause, "Time to 67 %", Limit("s", high=most_s), method, "DDM", times_s)
    yield swept(clause, "Overshoot", Limit("%", high=most_percent), method, "DDM", overshoots)


def _indication(rig: Rig) -> Iterator[Row]:
    def travel_ddm(level_dbm: float, sign: int) -> float:
        ends = [_deflection(rig, rig.source(Ils(ddm=sign * d), level_dbm)) for d in (0.155, 0.139)]
        return sign * (ends[0] - ends[1]) / 100 * STANDARD_DDM

    series = {
        name: [(dbm, travel_ddm(dbm, sign)) for dbm in (_WEAKEST_DBM, -73, _STRONGEST_DBM)]
        for name, sign in (("90 Hz", 1), ("150 Hz", -1))
    }
    method = (
        f"The needle's travel from {FULL_SCALE_DDM} to 0.139 DDM. To resolve that step it must "
        "move by half of it or more, the right way."
    )
    yield swept("2.2.3 a", "Resolution", Limit("DDM", low=0.008, digits=4), method, LEVEL, series)
    yield from _linearity(rig)
    yield from _response(rig, "2.2.3 c", 2, 5)
    procedure = "Read the display from 45° to either side and above."
    yield on_bench("2.2.3 d", "Visibility", "45° cone", procedure)


def _output(rig: Rig) -> Iterator[Row]:
    """The readings over USB are the nearest thing to an output, so they are held to its pace."""
    for clause, title, limit, action in (
        ("2.2.3.1 a", "Output's linearity", "±5 %", "from a DDM of 0 to 0.4"),
        ("2.2.3.1 b", "Output's response", "≤ 0.6 s, ≤ 2 %", "through steps of DDM"),
    ):
        procedure = f"There is no electrical output. With a converter on USB, log it {action}."
        yield on_bench(clause, title, limit, procedure)
    for row in _response(rig, "2.2.3.1 b", 0.6, 2):
        yield replace(row, title=f"{row.title}, of the readings", own=True)


def _tone_stability(rig: Rig) -> Iterator[Row]:
    def source(share: Knob) -> Source:
        return rig.source(Hurried(Ils(ddm=STANDARD_DDM), share), _STANDARD_DBM)

    series = _varied(rig, both_ways(0.985, 1.015, TURN_S), source, STANDARD_DDM)
    title, limit = "Deflection with tones ±1.5 %", Limit("%", -15, 15)
    yield swept("2.2.3.2", title, limit, _WHILE_VARIED, "Share of 90 and 150 Hz", series)


def _warnings(rig: Rig) -> Iterator[Row]:
    yield common.no_signal(rig, "2.2.4 a", Ils(), _STANDARD_DBM)
    lone: dict[str, Signal] = {"90 Hz": Ils(ddm=0.2, sdm=0.2), "150 Hz": Ils(ddm=-0.2, sdm=0.2)}
    yield common.warning(rig, "2.2.4 b", "Flag: one tone only", lone, _LEVELS_DBM[::2])
    yield common.warning(rig, "2.2.4 c", "Flag: no tones", {"": Carrier()}, _LEVELS_DBM[::2])
    yield common.fading_needle(rig, "2.2.4 d", Ils(ddm=STANDARD_DDM), meters.deflections_percent)


def _spurious(rig: Rig) -> Iterator[Row]:
    def channels_hz(tuned: Rig) -> list[float]:
        channels_khz = (-200, -150, -100, 100, 150, 200)
        return [tuned.channel_hz + (k + e) * 1e3 for k in channels_khz for e in (-8, -4, 0, 4, 8)]

    def aliases_hz(tuned: Rig) -> list[float]:
        return common.out_of_band_hz(tuned, 108e6, 137e6)

    for clause, title, frequencies_hz, channel_hz in (
        ("2.2.5 a", "Channels within 200 kHz", channels_hz, rig.channel_hz),
        ("2.2.5 b", "Aliases from outside the band", aliases_hz, _BAND_EDGES_HZ[0]),
        ("2.2.5 b", "Responses at LO harmonics", common.harmonic_responses_hz, _BAND_EDGES_HZ[0]),
    ):
        yield common.responses(rig, clause, title, 60, -26, frequencies_hz, [channel_hz])
    procedure = (
        "Sweep -26 dBm from 10 kHz to 1,215 MHz, and compare the level shown with that of -86 dBm "
        "on the channel. The model has no spurs and no leaks, so it cannot fail this."
    )
    yield on_bench("2.2.5", "Other spurious responses", "≥ 60 dB", procedure)


def _audio_level(rig: Rig) -> Iterator[Row]:
    def ratio_db(channel_hz: float, tone_hz: float, level_dbm: float) -> float:
        source = Source(audio_signal(tone_hz), channel_hz, level_dbm)
        trace = rig.tuned_to(channel_hz).measure(source, settle_s=4, watch_s=1.8)
        return meters.signal_to_noise_db(trace, tone_hz)

    # The requirement has 1,000 Hz, and its procedure 1,020 Hz.
    series = {
        f"{hz / 1e6:g} MHz, {tone_hz:,} Hz": [
            (dbm, ratio_db(hz, tone_hz, dbm)) for dbm in _LEVELS_DBM[::2]
        ]
        for hz in _BAND_EDGES_HZ
        for tone_hz in (1000, 1020)
    }
    method = "All of the audio, over all but its 30 % tone, through two rounds of visits."
    yield swept("2.2.7", "Audio (S+N)/N", Limit("dB", low=20, digits=1), method, LEVEL, series)
    procedure = "With that signal from -86 to -33 dBm, measure the power into the headphone load."
    yield on_bench("2.2.7", "Audio output", "rated power", procedure)


def _with_tone(frequency_hz: float) -> Ils:
    return Ils(sounds=tone(frequency_hz))


def _audio_response(rig: Rig) -> Iterator[Row]:
    upper_hz, stop_hz = (2800, 3500, 4500, 7000), (50, 120, 150, 9000, 10_000)
    tones_hz: tuple[int, ...] = (*SPEECH_HZ, *upper_hz, *stop_hz)
    outputs_db = common.tone_outputs_db(rig, _with_tone, ((hz, _STANDARD_DBM) for hz in tones_hz))
    loss_db = dict(common.below_loudest(list(zip(tones_hz, outputs_db, strict=True))))
    for title, limit, band_hz, from_db in (
        ("Audio from 350 to 2,500 Hz", Limit("dB", high=6, digits=1), SPEECH_HZ, 0),
        ("Audio's fall beyond 2,500 Hz", Limit("dB", low=0, digits=1), upper_hz, loss_db[2500]),
        ("Audio to 150 Hz, from 9 kHz", Limit("dB", low=20, digits=1), stop_hz, 0),
    ):
        points = [(hz, loss_db[hz] - from_db) for hz in band_hz]
        yield swept("2.2.8 a", title, limit, "The loss of a 30 % tone.", "Tone, Hz", points)
    rig = replace(rig, stored={"audio_filter": 1 + AUDIO_FILTERS.index("voice")})
    tones_hz = tuple(hz for hz in SPEECH_HZ if abs(hz - 1020) > 100)
    outputs_db = common.tone_outputs_db(rig, _with_tone, ((hz, _STANDARD_DBM) for hz in tones_hz))
    losses_db = common.below_loudest(list(zip(tones_hz, outputs_db, strict=True)))
    limit, method = Limit("dB", high=6, digits=1), "The loss of a 30 % tone away from 1,020 Hz."
    yield swept("2.2.8 b", "Audio through the VOICE filter", limit, method, "Tone, Hz", losses_db)
    procedure = (
        "Listen to a localizer with voice and ident. On IDENT the keying must be clear and the "
        "voice evident; on VOICE the speech must be intelligible."
    )
    yield on_bench("2.2.8 b", "VOICE/IDENT filter", "by ear", procedure)


def _audio_agc(rig: Rig) -> Iterator[Row]:
    yield common.audio_agc(rig, "2.2.9", _with_tone, 1020, _LEVEL_KNOBS)


def _deflection_agc(rig: Rig) -> Iterator[Row]:
    signal = Ils(ddm=STANDARD_DDM)
    series = _varied(rig, _LEVEL_KNOBS, lambda level: rig.source(signal, level), STANDARD_DDM)
    limit = Limit("%", -20, 20)
    yield swept("2.2.10", "Deflection against level", limit, _WHILE_VARIED, LEVEL, series)


STANDARD = Standard(
    "DO-195",
    "localizer receiver, Class B",
    "loc",
    {
        "2.2.1": in_both_modes(_centering),
        "2.2.2.1": in_both_modes(_adjacent),
        "2.2.2.2": in_both_modes(_cross_modulation),
        "2.2.2.3": in_both_modes(_two_carriers),
        "2.2.2.4": in_setups(broadcast.intermodulation, LOCALIZER_ALONE, WITH_FM_FILTER),
        "2.2.2.5": in_both_modes(_ident_components),
        "2.2.3": in_both_modes(_indication),
        "2.2.3.1": in_both_modes(_output),
        "2.2.3.2": in_both_modes(_tone_stability),
        "2.2.4": in_both_modes(_warnings),
        "2.2.5": in_both_modes(_spurious),
        "2.2.6": in_setups(broadcast.desensitization, LOCALIZER_ALONE, WITH_FM_FILTER),
        "2.2.7": in_setups(_audio_level, LOCALIZER_ALONE, WITH_FM_FILTER),
        "2.2.8": in_both_modes(_audio_response),
        "2.2.9": in_both_modes(_audio_agc),
        "2.2.10": in_both_modes(_deflection_agc),
        **bench_only(
            "2.2.11",
            "Emission",
            "≤ -64 dBm in band",
            "Run DO-160B section 21. Sweep the socket from 10 kHz to 10 GHz against -57 dBm; "
            "-64 dBm in the marker, VHF and glide path bands; -90 dBm from 960 to 1,215 MHz.",
        ),
        "2.2.12": in_setups(
            lambda rig: [calculated.vswr(rig, "2.2.12", 4, *_BAND_EDGES_HZ)], WITH_FM_FILTER
        ),
        **bench_only(
            "2.2.13",
            "Antenna efficiency",
            "≥ -10 dB",
            "On a range, compare the antenna fore and aft with a dipole 10 inches over the ground "
            "plane. Its pattern in azimuth must stay within 20 dB.",
        ),
        **bench_only(
            "2.2.14",
            "Antenna polarization",
            "≥ 10 dB",
            "On a range, compare horizontal with vertical polarization from every direction.",
        ),
        **bench_only(
            "2.2.15",
            "Antenna VSWR",
            "≤ 6",
            "Measure the mounted antenna with a network analyser from 108 to 112 MHz.",
        ),
    },
    {
        "2.1": "General rules, such as fire protection, which are checked by inspection.",
        "2.3": "The environmental tests of DO-160B, which need a built unit.",
        "3": "Installed equipment. A handheld is not installed.",
        "4": "Checks by the crew before a flight.",
    },
)
