"""CASA CAO 103.27, section 4: the VOR receiver, held to rating I."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from navrx_host.conformance import budgets, calculated, common, meters
from navrx_host.conformance.common import (
    LEVEL,
    LEVEL_TURN_S,
    NEVER_FLAGGED,
    SPEECH_HZ,
    STEP_AT_S,
    TURN_S,
    against,
    both_ways,
    turning,
)
from navrx_host.conformance.rig import SETTLE_S, WITH_FM_FILTER, Rig, Trace, peak
from navrx_host.conformance.rows import (
    Points,
    Row,
    Standard,
    bench_only,
    in_setups,
    on_bench,
    swept,
    worst,
)
from navrx_host.conformance.signals import (
    Detuned,
    Hurried,
    Knob,
    audio_signal,
    gliding_tone,
    microvolts_dbm,
    tone,
)
from navrx_host.limits import Limit
from navrx_sim.front_end import Source
from navrx_sim.modulation import Carrier, Real, Signal, step
from navrx_sim.stations import Vor

BEARING_ERROR = Limit("°", -2.7, 2.7)

_RADIALS_DEG = range(0, 360, 30)
_STANDARD_DBM = microvolts_dbm(100)
_LEVELS_DBM = [microvolts_dbm(uv) for uv in (10, 20, 100, 1000, 10_000)]
_LEVEL_KNOBS = both_ways(_LEVELS_DBM[0], _LEVELS_DBM[-1], LEVEL_TURN_S)
_BAND_EDGES_HZ = (108.0e6, 117.95e6)
_FULL_SCALE_DEG = 10
_RADIAL = "Radial, degrees"
_OFF_COURSE = "Off course, degrees"
_DO_160 = "On a standard signal, apply the DO-160 test and log the radial."


def bearing_error_deg(
    rig: Rig, signal: Vor, level_dbm: float, *others: Source, offset_hz: float = 0, **timing: float
) -> float:
    """The worst reading of the radial, and of the needle on the courses FROM and TO."""
    assert not callable(signal.radial_deg)
    radial_deg = signal.radial_deg
    source = rig.source(signal, level_dbm, offset_hz)
    trace = rig.measure(source, *others, courses_deg=(radial_deg, radial_deg + 180), **timing)
    return _worst_error_deg(trace, radial_deg)


def _worst_error_deg(trace: Trace, radial_deg: float) -> float:
    needle_deg = _FULL_SCALE_DEG * trace["cdi"] * np.where(_is_from(trace, radial_deg), -1, 1)
    return peak(np.concatenate([meters.bearing_errors_deg(trace, radial_deg), needle_deg]))


def _is_from(trace: Trace, radial_deg: float) -> np.ndarray:
    return np.cos(np.radians(trace["obs_cdeg"] / 100 - radial_deg)) > 0


def _round_the_compass(
    rig: Rig, knobs: dict[str, Knob], sources: Callable[[int, Knob], list[Source]]
) -> dict[str, Points]:
    """The knob is turned once on each radial, up and down by turns."""
    series: dict[str, list[tuple[float, float]]] = {name: [] for name in knobs}
    for radial, (name, knob) in zip(_RADIALS_DEG, itertools.cycle(knobs.items())):
        trace = turning(rig, knob, *sources(radial, knob), courses_deg=(radial, radial + 180))
        series[name].append((radial, _worst_error_deg(trace, radial)))
    return dict(series)


def _accuracy(rig: Rig) -> Iterator[Row]:
    def standard(signal: Signal) -> list[Source]:
        return [rig.source(signal, _STANDARD_DBM)]

    # The nearest on each side come twice, so as to meet both a rising and a falling level.
    offsets_khz = iter((100, 100, -100, -100, 150, -150, 200, -200, 300, -1000, 1000, -5000))

    def beside_undesired(radial: int, level: Knob) -> list[Source]:
        undesired, offset_hz = Vor(radial_deg=radial + 90, m9960=0), 1e3 * next(offsets_khz)
        wanted = rig.source(Vor(radial_deg=radial), level)
        return [wanted, rig.source(undesired, microvolts_dbm(2000), offset_hz)]

    tolerance_hz = 50e-6 * rig.channel_hz
    compass = partial(_round_the_compass, rig)
    conditions = {
        "level of 10 to 10,000 µV": compass(
            _LEVEL_KNOBS, lambda radial, level: [rig.source(Vor(radial_deg=radial), level)]
        ),
        "carrier ±0.005 %": compass(
            both_ways(-tolerance_hz, tolerance_hz, TURN_S),
            lambda radial, offset: standard(Detuned(Vor(radial_deg=radial), offset)),
        ),
        "2,000 µV undesired signal": compass(_LEVEL_KNOBS, beside_undesired),
        "30 Hz ±1 %": compass(
            both_ways(0.99, 1.01, TURN_S),
            lambda radial, share: standard(Hurried(Vor(radial_deg=radial), share)),
        ),
        "depth of 25 to 35 %": compass(
            both_ways(0.25, 0.35, TURN_S),
            lambda radial, depth: standard(Vor(radial_deg=radial, m30=depth)),
        ),
    }
    method = (
        "The worst reading of radial and needle while the condition is varied, every 30°, on "
        "courses TO and FROM."
    )
    errors = []
    for number, (name, series) in enumerate(conditions.items(), 1):
        yield swept(f"4.1 a {number}", f"Bearing: {name}", BEARING_ERROR, method, _RADIAL, series)
        errors.append(np.array([error for points in series.values() for _, error in points]))

    for number, name, action in (
        (6, "supply ±10 %", "feed the cell's terminals from a bench supply at 90 and 110 %"),
        (7, "supply frequency", "repeat on a USB charger, as there is no AC input"),
        (8, "altitude", "run the altitude test of CAO 103.21"),
        (9, "high temperature", "run the high temperature test of CAO 103.21"),
        (10, "temperature variation", "run the temperature variation test of CAO 103.21"),
        (11, "low temperature", "run the low temperature test of CAO 103.21"),
        (12, "after humidity", "measure after the humidity test of CAO 103.21"),
        (13, "vibration", "run the vibration test of CAO 103.21"),
    ):
        procedure = f"With 100 µV on a radial every 30°, {action}."
        yield on_bench(f"4.1 a {number}", f"Bearing: {name}", str(BEARING_ERROR), procedure)

    sides = [budgets.two_thirds_rss(np.max(s * e, initial=0) for e in errors) for s in (-1, 1)]
    limit = Limit("°", high=BEARING_ERROR.high)
    method = "Appendix 3: two thirds of the root sum of squares, on the worse side."
    yield Row("4.1 b", "95 % budget, conditions 1 to 5", limit, worst(limit, sides), method)
    procedure = "Add the bench's errors for conditions 6 to 11 to the sums of Appendix 3."
    yield on_bench("4.1 b", "95 % budget, all conditions", str(limit), procedure)


def _deflections_percent(trace: Trace) -> Real:
    """Flying outbound on north, a positive radial is right of course: the needle goes left."""
    return -100 * trace["cdi"]


def _needle_percent(rig: Rig, off_deg: float, level_dbm: float) -> float:
    trace = rig.measure(rig.source(Vor(radial_deg=off_deg), level_dbm), courses_deg=[0])
    return float(_deflections_percent(trace).mean())


def _standard_deflections(rig: Rig, levels_dbm: Sequence[float]) -> dict[str, Points]:
    return {
        side: [(dbm, sign * _needle_percent(rig, sign * 10, dbm)) for dbm in levels_dbm]
        for side, sign in (("10° right", 1), ("10° left", -1))
    }


def _linearity(rig: Rig) -> Iterator[Row]:
    inner: dict[str, Points] = {}
    outer: dict[str, list[tuple[float, float]]] = {}
    for uv in (20, 10_000):
        dbm, name = microvolts_dbm(uv), f"{uv:,} µV"
        inner[name] = [
            (deg, _needle_percent(rig, deg, dbm) - 100 * deg / _FULL_SCALE_DEG)
            for deg in (-10, -6, -3, 0, 3, 6, 10)
        ]
        outer[name] = []
        for sign in (-1, 1):
            # It starts where a standard deviation signal may end, so that noise leaves it pinned.
            knob = Knob(sign * 10.3, sign * 80, 2 * TURN_S, SETTLE_S)
            trace = turning(rig, knob, rig.source(Vor(radial_deg=knob), dbm), courses_deg=[0])
            outer[name] += against(knob, trace, sign * _deflections_percent(trace))
    method = "The mean needle less its proportional place, against standard deflection."
    yield swept("4.2.2", "Linearity to 10°", Limit("%", -20, 20), method, _OFF_COURSE, inner)
    method = "The least needle as the phase is turned in 10 s, against standard deflection."
    limit = Limit("%", low=100, digits=1)
    yield swept("4.2.2", "Needle held from 10° to 80°", limit, method, _OFF_COURSE, outer)


def _step_responses(rig: Rig) -> tuple[list[float], list[float]]:
    """Times and overshoots. The steps across the centre leave the needle room to overshoot."""
    times_s, overshoots = [], []
    for before, after in ((0, 10), (0, -10), (-5, 5), (5, -5)):
        source = rig.source(Vor(radial_deg=step(STEP_AT_S, before, after)), _STANDARD_DBM)
        trace = rig.measure(source, settle_s=STEP_AT_S, watch_s=5, courses_deg=[0])
        moved = _deflections_percent(trace) - 100 * before / _FULL_SCALE_DEG
        time_s, overshoot = meters.step_response(trace["t"] - STEP_AT_S, moved)
        times_s.append(time_s)
        overshoots.append(overshoot)
    return times_s, overshoots


def _indication(rig: Rig) -> Iterator[Row]:
    method = (
        "The needle towards the course, against full scale. The limit is what a standard "
        "deviation signal may fall short by, 0.3°."
    )
    series = _standard_deflections(rig, _LEVELS_DBM)
    limit = Limit("%", low=97, digits=1)
    yield swept("4.2.1", "Deflection at 10°", limit, method, LEVEL, series, own=True)
    procedure = "Measure the needle's travel on the display for 10° left and right."
    yield on_bench("4.2.1", "Travel of the needle", "≥ 12.7 mm", procedure)
    yield from _linearity(rig)
    times_s, overshoots = _step_responses(rig)
    method = "Steps of 10° either way, at 100 µV."
    for title, limit, values in (
        ("Time to 67 %", Limit("s", high=3), times_s),
        ("Overshoot", Limit("%", high=20), overshoots),
    ):
        yield Row("4.2.3", title, limit, worst(limit, values), method)


def _output(rig: Rig) -> Iterator[Row]:
    for clause, title, limit, action in (
        ("4.3.1", "Output against level", "80 to 120 %", "from 20 to 10,000 µV"),
        ("4.3.2 a", "Output's linearity to 10°", "±20 %", "from 10° left to 10° right"),
        ("4.3.2 b", "Output held from 10° to 80°", "≥ 100 %", "out to 80° either way"),
        ("4.3.3", "Output's time to 67 %", "0.5 to 3 s", "through a step of 10°"),
    ):
        procedure = f"There is no electrical output. With a converter on USB, log it {action}."
        yield on_bench(clause, title, limit, procedure)


def _alarm(rig: Rig) -> Iterator[Row]:
    yield common.no_signal(rig, "4.4 a i", Vor(), _STANDARD_DBM)
    levels_dbm = [microvolts_dbm(uv) for uv in (0.1, 1, 10, 100, 1000, 20_000)]
    yield common.warning(rig, "4.4 a ii", "Flag: bare carrier", {"": Carrier()}, levels_dbm)
    glide = Carrier(sounds=gliding_tone(Knob(300, 3000, LEVEL_TURN_S, 1)))
    tones: dict[str, Signal] = {"300 to 3,000 Hz": glide, "3,000 Hz": audio_signal(3000)}
    yield common.warning(rig, "4.4 a iii", "Flag: audio tone only", tones, _LEVELS_DBM[::2])
    for clause, title, signal in (
        ("4.4 a iv", "Flag: no subcarrier", Vor(m9960=0)),
        ("4.4 a v", "Flag: no 30 Hz AM", Vor(m30=0)),
        ("4.4 a v", "Flag: no 30 Hz FM", Vor(fm_index=0)),
    ):
        yield common.warning(rig, clause, title, {"": signal}, _LEVELS_DBM[1:])
    yield common.fading_needle(rig, "4.4 b", Vor(radial_deg=10), _deflections_percent)
    series = {
        name: [(knob.end, turning(rig, knob, rig.source(Vor(), knob)).flagged_percent)]
        for name, knob in _LEVEL_KNOBS.items()
    }
    method = "Every reading as the level is varied from 10 to 10,000 µV in 10 s, and back."
    yield swept("4.4 c", "No flag on a good signal", NEVER_FLAGGED, method, LEVEL, series)


def _to_from(rig: Rig) -> Iterator[Row]:
    points = []
    for radial_deg in _RADIALS_DEG:
        offsets_deg = (-60, -30, 0, 30, 60)
        courses_deg = [radial_deg + side + off for side in (0, 180) for off in offsets_deg]
        source = rig.source(Vor(radial_deg=radial_deg), _STANDARD_DBM)
        trace = rig.measure(source, watch_s=1.1, courses_deg=courses_deg)
        shown = np.array([each["to_from"] for each in trace.readings])
        right = shown == np.where(_is_from(trace, radial_deg), "FROM", "TO")
        points.append((radial_deg, 100 * float(right.mean())))
    method = "Courses within 60° of each radial and of its reciprocal."
    yield swept("4.5", "TO/FROM", Limit("% right", low=100, digits=0), method, _RADIAL, points)


def _selectivity(rig: Rig) -> Iterator[Row]:
    def output_db(offset_hz: float) -> float:
        trace = rig.measure(rig.source(audio_signal(1000), _STANDARD_DBM, offset_hz))
        return meters.tone_db(trace, 1000) if trace.audio.any() else math.nan

    centre_db = output_db(0)
    points = [(khz, centre_db - output_db(1e3 * khz)) for khz in range(-15, 16, 3) if khz]
    method = (
        "Meant for rating V. The loss of audio from 100 µV that is set off frequency before the "
        "receiver is tuned, so that no carrier loop can follow it there."
    )
    limit = Limit("dB", -6, 6, 1)
    yield swept("4.6 a", "Pass band, ±15 kHz", limit, method, "Offset, kHz", points)

    def nearby_hz(tuned: Rig) -> list[float]:
        """96 kHz is where the codec aliases a carrier onto the channel."""
        return [tuned.channel_hz + khz * 1e3 for khz in (-100, -96, 96, 100)]

    title, level_dbm = "Rejection at 100 kHz", _STANDARD_DBM + 40
    yield common.responses(rig, "4.6 b", title, 40, level_dbm, nearby_hz, [rig.channel_hz])


def _spurious(rig: Rig) -> Iterator[Row]:
    for title, frequencies_hz in (
        ("Aliases from outside the band", lambda r: common.out_of_band_hz(r, *_BAND_EDGES_HZ)),
        ("Responses at LO harmonics", common.harmonic_responses_hz),
    ):
        level_dbm = _LEVELS_DBM[0] + 60
        yield common.responses(rig, "4.7", title, 60, level_dbm, frequencies_hz, (108e6, 117.95e6))
    procedure = (
        "Sweep -33 dBm from 190 kHz to 1,200 MHz, and compare the level shown with that of 10 µV "
        "on the channel. The model has no spurs and no leaks, so it cannot fail this."
    )
    yield on_bench("4.7", "Other spurious responses", "≥ 60 dB", procedure)


def _sensitivity(rig: Rig) -> Iterator[Row]:
    on, level_dbm = Vor(sounds=tone(1000)), microvolts_dbm(5)
    points = [
        (
            hz / 1e6,
            meters.signal_to_noise_db(rig.tuned_to(hz).measure(Source(on, hz, level_dbm)), 1000),
        )
        for hz in (_BAND_EDGES_HZ[0], rig.channel_hz, _BAND_EDGES_HZ[1])
    ]
    method = "All of the audio, over all but its 1,000 Hz tone."
    yield swept("4.8", "(S+N)/N at 5 µV", Limit("dB", low=6, digits=1), method, "MHz", points)


def _audio_agc(rig: Rig) -> Iterator[Row]:
    yield common.audio_agc(rig, "4.9", audio_signal, 1000, _LEVEL_KNOBS)


def _distortion(rig: Rig) -> Iterator[Row]:
    def measure(hz: float, uv: float) -> float:
        trace = rig.measure(rig.source(audio_signal(hz), microvolts_dbm(uv)))
        return meters.distortion_percent(trace, hz)

    series = {f"{uv:,} µV": [(hz, measure(hz, uv)) for hz in SPEECH_HZ] for uv in (100, 10_000)}
    method = "The harmonics in the samples that go to the codec."
    yield swept("4.11", "Audio distortion", Limit("%", high=25), method, "Tone, Hz", series)


def _audio_response(rig: Rig) -> Iterator[Row]:
    outputs_db = common.tone_outputs_db(
        rig, audio_signal, ((hz, _STANDARD_DBM) for hz in SPEECH_HZ)
    )
    points = common.below_loudest(list(zip(SPEECH_HZ, outputs_db, strict=True)))
    method = "The clause asks only for clear speech. The limit is that of DO-195, 2.2.8."
    limit = Limit("dB", high=6, digits=1)
    yield swept("4.12", "Audio response", limit, method, "Tone, Hz", points, own=True)
    yield on_bench("4.12", "Clear speech", "by ear", "Listen to a VOR that carries a voice.")


def _selection_time(rig: Rig) -> Iterator[Row]:
    points = []
    for level_dbm in _LEVELS_DBM:
        trace = rig.measure(rig.source(Vor(radial_deg=120), level_dbm), settle_s=0, watch_s=10)
        good = np.abs(meters.bearing_errors_deg(trace, 120)) <= BEARING_ERROR.high
        points.append((level_dbm, float(trace["t"][good][0]) if good.any() else math.nan))
    method = "From tuning to the first good radial, without the synthesizer's own lock time."
    yield swept("4.16", "Channel selection time", Limit("s", high=10), method, LEVEL, points)


STANDARD = Standard(
    "CAO 103.27",
    "VOR receiver, rating I",
    "vor",
    {
        "4.1": _accuracy,
        "4.2": _indication,
        "4.3": _output,
        "4.4": _alarm,
        "4.5": _to_from,
        "4.6": _selectivity,
        "4.7": _spurious,
        "4.8": in_setups(_sensitivity, WITH_FM_FILTER),
        "4.9": _audio_agc,
        **bench_only(
            "4.10",
            "Audio output",
            "rated power",
            "With 30 % at 1,000 Hz from 5 to 10,000 µV, measure the power into headphones.",
        ),
        "4.11": _distortion,
        "4.12": _audio_response,
        **bench_only(
            "4.13",
            "Audio regulation",
            "declared",
            "Record the output into a quarter to twice the rated headphone load.",
        ),
        "4.14": lambda rig: [calculated.volume_range("4.14", least_db=24)],
        **bench_only(
            "4.15.1",
            "Emission from the antenna",
            "≤ 1 nW",
            "Sweep the socket with a spectrum analyser from 190 kHz to 1,200 MHz. Look first at "
            "once and twice the local oscillator.",
        ),
        **bench_only(
            "4.15.2",
            "Emission from wiring",
            "≤ 1,000 µV",
            "Over a ground plane, tie a pick-up wire to the USB and headphone leads, and sweep it "
            "from 190 kHz to 1,200 MHz (Appendix 2, 3.2.2).",
        ),
        "4.16": _selection_time,
        "4.17": in_setups(
            lambda rig: [calculated.vswr(rig, "4.17", 10, *_BAND_EDGES_HZ)], WITH_FM_FILTER
        ),
        **bench_only(
            "4.18",
            "Mechanical devices",
            "work",
            "Work every key, both knobs and the switch through their travel.",
        ),
        **bench_only(
            "4.19",
            "Supply frequency",
            "no effect",
            "There is no AC input. Repeat 4.1 on a USB charger with its mains at ±5 %.",
        ),
        **bench_only(
            "4.20.1",
            "Intermittent transients",
            "no damage",
            "Apply the DO-160 transients to the USB supply, then repeat 4.1.",
        ),
        **bench_only(
            "4.20.2",
            "Repetitive transients",
            "no effect",
            "Repeat 4.2.1, 4.3.1 and 4.4 c during the DO-160 transients on the USB supply.",
        ),
        **bench_only("4.21.1", "Conducted audio frequencies", str(BEARING_ERROR), _DO_160),
        **bench_only("4.21.2", "Audio magnetic fields", str(BEARING_ERROR), _DO_160),
        **bench_only("4.21.3", "Radio frequency susceptibility", str(BEARING_ERROR), _DO_160),
    },
    {
        "2": "Rules of design, which are checked by inspection and have no test.",
        "3": "The conditions of test. They ask nothing of the receiver.",
        "5": "Section 4 again at a low supply voltage, which the model does not have.",
        "6": "Altitude, temperature, humidity and vibration, which need a built unit.",
    },
)
