"""The overload guard beside strong signals, closing the gain loop through the board's model.

tests/handheld/test_needle_stays_up.py has the cases with no strong signal.
"""

import numpy as np
import pytest

from air_rig import watch
from navrx.agc import linearity
from navrx.agc.backoff import Backoff
from navrx.agc.overload import OverloadGuard
from navrx.decoder import WindowEstimate
from navrx.modes import make_receiver
from navrx.reading import OVERLOAD, VALID
from navrx_host.conformance import broadcast
from navrx_host.conformance.rig import Rig, Setup
from navrx_host.device.bundle import shipped_files
from navrx_sim.air import Station
from navrx_sim.emulator import run_on_pico
from navrx_sim.front_end import Reception, Source
from navrx_sim.modulation import Carrier, Tone, step
from navrx_sim.stations import Ils, Marker, Vor
from navrx_sim.unit import CORNERS, TYPICAL

SIGNALS = {"vor": Vor(radial_deg=45), "loc": Ils(ddm=0.05)}
# Their tones drift slowly against the wanted ones, so that the error they cause comes and goes.
NEIGHBOURS = {"vor": Vor(tone_hz=30.13), "loc": Carrier(sounds=(Tone(150.3, 0.3),))}
UNCALIBRATED = {"gain_steps_cdb": None, "detector_point": None}
each_aid = pytest.mark.parametrize("mode", SIGNALS)


def rig_for(mode, **more):
    return Rig(mode, 110.1e6, np.random.default_rng(0), **more)


def flags(trace):
    return {each["flag"] for each in trace.readings}


def misleads(mode, trace):
    """Whether a valid reading is wrong by its class's limit plus three standard errors."""
    if mode == "vor":
        return np.any(np.abs(trace["radial_deg"] - 45) > 2.7 + 3 * trace["sigma_deg"])
    return np.any(np.abs(trace["ddm"] - 0.05) > 0.05 * 0.093 + 3 * trace["sigma_ddm"])


@pytest.mark.parametrize("level_dbm", [-108, -10])
def test_a_vor_stays_valid_from_the_faintest_to_the_strongest(level_dbm):
    rig = rig_for("vor")
    assert rig.measure(rig.source(Vor(), level_dbm), watch_s=3).flagged_percent == 0


@each_aid
@pytest.mark.parametrize("neighbour_dbm", [-30, -20, -5])
def test_the_gain_backs_off_within_a_second_and_a_strong_station_guides_on(mode, neighbour_dbm):
    rig = rig_for(mode)
    neighbour = rig.source(NEIGHBOURS[mode], step(1.5, -200, neighbour_dbm), 1e6)
    trace = rig.measure(rig.source(SIGNALS[mode], -55), neighbour, settle_s=0, watch_s=5)
    assert trace.during(1, 1.5)["step"].max() == 0
    assert trace.during(1.8, 2.5)["step"].max() >= (neighbour_dbm + 40) // 4
    assert not misleads(mode, trace)
    assert trace.during(4, 5).flagged_percent == 0


@each_aid
@pytest.mark.parametrize("unit", [CORNERS[1], CORNERS[13]])
@pytest.mark.parametrize("stored", [{}, UNCALIBRATED])
def test_no_cross_modulated_reading_is_valid_on_any_unit(mode, unit, stored):
    rig = rig_for(mode, unit=unit, stored=stored)
    neighbour = rig.source(NEIGHBOURS[mode], lambda t_s: 5 * t_s - 65, 1e6)
    trace = rig.measure(rig.source(SIGNALS[mode], -86), neighbour, settle_s=0, watch_s=13)
    assert trace.during(1, 2).flagged_percent == 0
    assert not misleads(mode, trace)
    assert trace.during(12, 13).flagged_percent == 100 and "overload" in flags(trace)


@each_aid
@pytest.mark.parametrize(("unit", "stored"), [(TYPICAL, {}), (CORNERS[13], UNCALIBRATED)])
@pytest.mark.parametrize("levels_dbm", [(-38, -38), (-28, -28), (-16, -16), (-16, -54)])
def test_a_phantom_is_never_valid(mode, unit, stored, levels_dbm):
    rig = rig_for(mode, unit=unit, stored=stored)
    near_dbm, far_dbm = levels_dbm
    sources = rig.source(Carrier(), near_dbm, 1e6), rig.source(SIGNALS[mode], far_dbm, 2e6)
    assert rig.measure(*sources, settle_s=0, watch_s=4).flagged_percent == 100


def test_without_the_guard_a_phantom_guides():
    rig = rig_for("vor", stored={"overload_test": 0})
    sources = rig.source(Carrier(), -30, 1e6), rig.source(Vor(), -30, 2e6)
    assert rig.measure(*sources).flagged_percent == 0


@each_aid
def test_a_station_too_weak_to_back_off_for_passes_the_gain_test_and_stays_up(mode):
    rig = rig_for(mode)
    sources = rig.source(SIGNALS[mode], -86), rig.source(Carrier(), -18, -3e6)
    trace = rig.measure(*sources, settle_s=0, watch_s=8)
    assert trace.during(0, 0.8).flagged_percent == 100
    assert trace.during(2, 8).flagged_percent == 0
    assert len(set(trace.during(2, 8)["step"])) == 2  # It is tested again.


@each_aid
def test_cross_modulation_that_hides_under_a_stronger_carrier_fails_the_gain_test(mode):
    rig = rig_for(mode)
    sources = rig.source(SIGNALS[mode], -86), rig.source(Carrier(), -16, -3e6)
    trace = rig.measure(*sources, rig.source(NEIGHBOURS[mode], -24, 1e6), settle_s=0, watch_s=6)
    assert "overload" in flags(trace) and not misleads(mode, trace)


@pytest.mark.parametrize("carrier_dbm", [-17, -16, -15.5, -13, -12])
def test_it_does_so_too_where_that_carrier_begins_to_compress_the_demodulator(carrier_dbm):
    rig = rig_for("loc")
    hidden = rig.source(Carrier(sounds=(Tone(150, 0.3),)), carrier_dbm - 8, 1e6)
    sources = rig.source(SIGNALS["loc"], -86), rig.source(Carrier(), carrier_dbm, -3e6)
    trace = rig.measure(*sources, hidden, settle_s=0, watch_s=4)
    assert "overload" in flags(trace) and not misleads("loc", trace)


@each_aid
@pytest.mark.parametrize("neighbour_dbm", [-48, -46, -44])
def test_a_falling_station_is_tested_before_it_needs_to_be(mode, neighbour_dbm):
    rig = rig_for(mode)
    station = rig.source(SIGNALS[mode], lambda t_s: np.interp(t_s, (1, 5), (-69, -93)))
    trace = rig.measure(station, rig.source(Vor(), neighbour_dbm, -1e6), settle_s=1, watch_s=5)
    assert trace.flagged_percent == 0


@pytest.mark.parametrize(
    "undesired",
    [
        *(broadcast.blocker(mhz, broadcast.BLOCKERS_DBM[mhz]) for mhz in (88, 102, 104, 107.9)),
        *(
            broadcast.pair(*mhz, broadcast.pair_limit_dbm(mhz[0]))
            for mhz in broadcast.PAIRS_MHZ[1:]
        ),
    ],
)
def test_with_the_fm_filter_a_localizer_guides_in_six_of_do_195s_conditions(undesired):
    rig = rig_for("loc", setup=Setup(shared=True, band_stop=True)).tuned_to(108.1e6)
    trace = rig.measure(rig.source(SIGNALS["loc"], -86), *undesired, settle_s=3, watch_s=2)
    assert trace.flagged_percent == 0 and not misleads("loc", trace)


LOCALIZER = Station(110.3e6, Ils(), -80)
GLIDE_PATH = Ils(ddm=0.05, sdm=0.8)


def phantom_of(signal, channel_hz, near_dbm, far_dbm):
    return (
        Station(channel_hz + 3e5, Carrier(), step(1, -200, near_dbm)),
        Station(channel_hz + 6e5, signal, step(1, -200, far_dbm)),
    )


@pytest.mark.parametrize("dbm", [(-30, -30), (-26, -42), (-12, -12)])
def test_the_shared_tuner_shows_no_phantom_glide_path_or_marker(dbm):
    stations = (*phantom_of(GLIDE_PATH, 335e6, *dbm), *phantom_of(Marker(), 75e6, *dbm))
    seen = watch(110_300, (LOCALIZER, *stations), 5)
    assert seen.during(1).flagged_percent == 0
    assert np.isnan(seen.glide_path).all() and not seen.lamp.any()


def test_without_the_detector_those_phantoms_show(monkeypatch):
    monkeypatch.setattr(Backoff, "sense", lambda self, detector_mv: None)
    stations = (*phantom_of(GLIDE_PATH, 335e6, -26, -42), *phantom_of(Marker(), 75e6, -12, -12))
    seen = watch(110_300, (LOCALIZER, *stations), 5)
    assert seen.lamp.any() and np.isfinite(seen.glide_path).any()


def test_a_true_glide_path_and_marker_show_beside_signals_that_could_make_phantoms():
    true = Station(335e6, Ils(ddm=-0.05, sdm=0.8), -60), Station(75e6, Marker(kind="middle"), -45)
    strong = (*phantom_of(GLIDE_PATH, 335e6, -32, -32), *phantom_of(Marker(), 75e6, -22, -22))
    seen = watch(110_300, (LOCALIZER, *true, *strong), 6).during(5)
    assert seen.glide_path == pytest.approx(-0.05, abs=0.005)
    assert set(seen.lamp) == {2}


def test_a_cross_modulated_glide_path_is_flagged_or_right():
    neighbour = Station(334.7e6, Ils(ddm=0.6, sdm=0.8), lambda t_s: 6 * t_s - 70)
    seen = watch(110_300, (LOCALIZER, Station(335e6, GLIDE_PATH, -70), neighbour), 12)
    assert np.isfinite(seen.during(3.5, 4.5).glide_path).all()
    assert np.nanmax(np.abs(seen.glide_path - 0.05)) < 0.006
    assert np.isnan(seen.during(11).glide_path).all()


@pytest.mark.parametrize(("level_dbm", "lights"), [(-63, False), (-59, True), (-15, True)])
def test_a_marker_alone_lights_from_its_threshold_up(level_dbm, lights):
    seen = watch(75_000, [Station(75e6, Marker(), level_dbm)], 3.5).during(2.5)
    assert set(seen.lamp) == {int(lights)}


def test_a_detector_that_misses_the_station_itself_is_not_believed():
    seen = watch(113_000, [Station(113e6, Vor(), -40)], 2, faults={"detector_stuck_mv": 240})
    assert set(seen.during(0.5).flag) == {OVERLOAD}


@pytest.mark.parametrize(("true", "valid"), [(True, True), (False, False)])
def test_a_program_that_never_reads_the_detector_gets_every_carrier_tested(true, valid):
    phantom = Source(Carrier(), 114e6, -33), Source(Vor(), 115e6, -33)
    reception = Reception(113e6, 12e3, [Source(Vor(), 113e6, -80)] if true else phantom, 250 << 10)
    receiver = make_receiver("vor")
    guard, was_valid = OverloadGuard(receiver), False
    for index in range(250):
        block = reception.words(index << 10, 1024, guard.step).data
        guard.admit(block)
        if receiver.process(block):
            guard.judge()
        was_valid |= receiver.reading.flag == VALID
    assert was_valid == valid


@pytest.mark.parametrize(
    ("rise_cdb", "turn", "verdict"),
    [
        (400, 0, linearity.LINEAR),
        (1_200, 0, linearity.WRONG_LEVEL),
        (400, 900, linearity.WRONG_TONES),
    ],
)
def test_the_comparison_of_release_0_1_still_judges_two_gains(rise_cdb, turn, verdict):
    def measured(step, level_cdb, course):
        estimate, measurement = WindowEstimate(197, 437), linearity.GainMeasurement()
        estimate.course, estimate.depth, estimate.sigma = course, 9_800, 20
        measurement.start(step)
        measurement.add(level_cdb, estimate)
        return measurement

    high, low = measured(0, -5_000 + rise_cdb, turn), measured(1, -5_000, 0)
    limits = WindowEstimate(197, 437)
    assert linearity.verdict(high, low, high, limits, linearity.LINEAR) == verdict
    assert linearity.is_clearly_linear(high, low, limits) == (verdict == linearity.LINEAR)


def test_a_signal_that_weakens_gets_its_gain_back():
    rig = rig_for("loc")
    trace = rig.measure(rig.source(Ils(), step(2.5, -35, -100)), settle_s=5)
    assert (trace.flagged_percent, trace["step"].max()) == (0, 0)


def test_windows_heard_with_too_little_gain_are_forgotten():
    rig = rig_for("vor")
    for at_s in np.linspace(1, 1.5, 12):
        trace = rig.measure(rig.source(SIGNALS["vor"], step(at_s, 8, -85)), watch_s=2)
        assert np.nanmax(np.abs(trace["radial_deg"] - 45)) < 0.5


def test_a_carrier_without_guidance_is_not_left_for_the_codecs_dc():
    rig = rig_for("loc")
    for _ in range(3):
        trace = rig.measure(rig.source(Carrier(sounds=(Tone(1_000, 0.3),)), -63), watch_s=3)
        assert trace["level_dbm"] == pytest.approx(-63, abs=0.5)


def test_an_empty_channel_is_no_overload_although_the_codec_has_dc():
    trace = rig_for("loc").measure(settle_s=0, watch_s=8)
    assert "overload" not in {each["flag"] for each in trace.readings}


def test_guidance_returns_when_the_blocker_has_gone():
    rig = rig_for("loc")
    blocker = rig.source(Carrier(sounds=(Tone(150, 0.3),)), step(5, -3, -200), 1e6)
    trace = rig.measure(rig.source(Ils(), -95), blocker, settle_s=0, watch_s=8)
    assert trace.during(0, 5).flagged_percent == 100
    assert trace.during(7, 8).flagged_percent == 0


# A stand-in receiver hears a product beside a strong signal, and then a station.
_PROGRAM = """
import array
from navrx.decoder import WindowEstimate
from navrx.agc.overload import OverloadGuard
from navrx.reading import OVERLOAD, Reading
class Heard:
    def __init__(self):
        self.reading, self.decoder, self.estimate = Reading(), self, WindowEstimate(122, 590)
        self.estimate.sigma, self.estimate.depth = 50, 26000
    def follow_gain(self): pass
    def spoil(self, flag): pass
    def window_cdb(self): return self.reading.level_cdb
def run(lock, unlock):
    heard = Heard()
    guard, reading = OverloadGuard(heard), heard.reading
    loud, valid, refused = memoryview(array.array("i", [-(1 << 31)] * 64)), 0, 0
    quiet = memoryview(array.array("i", [1 << 20] * 64))
    lock()
    for n in range(900):
        guard.admit(loud if n < 5 else quiet, 1300)
        if n % 9 == 0:
            reading.flag, reading.carrier_hz, reading.radial_cdeg = 0, 12000, 4500
            reading.level_cdb = -3500 - (1200 if n < 400 else 400) * guard.step
            guard.judge()
            valid += reading.flag == 0
            refused += reading.flag == OVERLOAD
    unlock()
    return guard.step, valid, refused
"""


@pytest.mark.emulator
def test_the_chip_decides_the_same_with_its_heap_locked():
    here = {}
    exec(_PROGRAM, here)
    outcome = _, valid, refused = here["run"](int, int)
    assert valid > 0 and refused > 0
    check = f"import micropython as m\nassert run(m.heap_lock, m.heap_unlock) == {outcome}"
    firmware = {name: code for name, code in shipped_files().items() if name != "main.py"}
    assert not list(run_on_pico(firmware, _PROGRAM + check, [], 4))
