"""The application on this PC, against the models of the chips: knobs in, screen out."""

import itertools
import json
import re
from types import SimpleNamespace

import numpy as np
import pytest

from navrx import board as pins
from navrx import link
from navrx_host.device.usb.record import record
from navrx_sim.air import Station
from navrx_sim.board import Board
from navrx_sim.ignition import Sparks
from navrx_sim.modulation import Carrier, Ident, Tone, step
from navrx_sim.stations import Ils, Marker, Vor

VOR = Station(113e6, Vor(radial_deg=234.5, sounds=(Ident("TRC", start_s=2.2),)), -85)


def has_needle(screen):
    return screen.needle is not None


@pytest.fixture
def rig(switch_on):
    rig = switch_on(VOR)
    rig.wait_for(has_needle, 2)
    return rig


def test_tuning_a_vor_gives_its_radial_level_and_ident(switch_on):
    rig = switch_on(Station(116.85e6, VOR.signal, -85))
    rig.turn("left", 6)
    assert rig.turn("right", -9).rows[0].endswith("116.85")
    screen = rig.press("flip")
    assert (screen.active, screen.rows[0][-6:], screen.needle) == ("116.85", "113.00", None)
    screen = rig.run(6)
    assert screen.radial_deg == pytest.approx(234.5, abs=0.3)
    assert screen.rows[2] == "TRC -85DBM"


def test_the_obs_moves_the_needle_and_a_push_centres_it_to_the_station(rig):
    rig.press("obs")
    rig.turn("left", -12)
    rig.turn("right", -1)
    screen = rig.run(0.1)
    assert screen.rows[7].startswith("OBS 239 FROM")
    assert screen.needle == pytest.approx(0.45, abs=0.04)
    screen = rig.press("right") and rig.run(0.1)
    assert screen.rows[7][:10] in ("OBS 054 TO", "OBS 055 TO")
    assert abs(screen.needle) <= 0.08
    rig.run(5)
    assert rig.turn("left", 1).rows[0].endswith("111.30")


def test_retuning_clears_the_radial_and_ident_before_anything_else_is_drawn(switch_on):
    rig = switch_on(VOR, standby_khz=114_000)
    assert "TRC" in rig.run(7).text
    rig.board.press("flip")
    rig.wait_for(lambda screen: screen.active == "114.00", 0.05)
    for _ in range(30):
        assert (rig.screen.needle, rig.screen.radial_deg) == (None, None)
        assert "TRC" not in rig.screen.text
        rig.run(0.03)


@pytest.mark.parametrize(("overload_test", "within_s"), [(1, 0.6), (0, 0.6)])
def test_a_retune_takes_under_a_second(switch_on, overload_test, within_s):
    rig = switch_on(VOR, active_khz=114_000, standby_khz=113_000, overload_test=overload_test)
    rig.run(0.5)
    rig.board.press("flip")
    assert rig.wait_for(has_needle, within_s) > within_s - 0.2


@pytest.mark.parametrize("level_dbm", [-85, -25])
def test_a_lost_signal_is_called_so_at_once_whenever_it_goes(switch_on, level_dbm):
    """Its last reading may look like another station's, and the detector's peak outlasts it."""
    station = Station(113e6, Vor(), level_dbm)
    rig = switch_on()
    for block in range(9):  # Each phase of a reading.
        rig.board.stations = (station,)
        rig.wait_for(has_needle, 2)
        rig.run(0.3 + 0.0107 * block)
        rig.board.stations = ()
        rig.run(0.15)
        assert {rig.run(0.1).flag for _ in range(6)} == {"NO SIGNAL"}


def test_a_lost_signal_is_flagged_and_found_again(rig):
    rig.board.stations = ()
    rig.wait_for(lambda screen: screen.flag, 0.25)
    assert rig.run(1).flag == "NO SIGNAL"
    rig.board.stations = (VOR,)
    rig.wait_for(has_needle, 3)


@pytest.mark.parametrize(("before", "after"), [(-93, -33), (-33, -93)])
def test_a_60_db_step_never_shows_a_wrong_radial(switch_on, before, after):
    rig = switch_on(Station(113e6, VOR.signal, step(5, before, after)))
    radials = [rig.run(0.05).radial_deg for _ in range(240)]
    assert None not in (radials[95], radials[-1])
    assert len(list(itertools.groupby(radials[95:], lambda radial: radial is None))) == 3
    assert max(abs(radial - 234.5) for radial in radials if radial is not None) < 1
    assert abs(int(rig.screen.rows[2].split()[-1].removesuffix("DBM")) - after) <= 1


FAULTS = {
    "PLL UNLOCKED": {"pll_unlocked": True},
    "BUS ERROR": {"missing": {pins.EXPANDER_ADDRESS}},
    "NO SAMPLES": {"no_codec_clock": True},
    "NO DETECTOR": {"detector_stuck_mv": 0},
}


@pytest.mark.parametrize("flag", FAULTS)
def test_a_hardware_fault_is_flagged_for_as_long_as_it_lasts(rig, flag):
    sound = vars(rig.board.faults).copy()
    vars(rig.board.faults).update(FAULTS[flag])
    rig.wait_for(lambda screen: screen.flag == flag, 0.15)
    assert not any(has_needle(rig.run(0.05)) for _ in range(30))
    vars(rig.board.faults).update(sound)
    rig.wait_for(has_needle, 3)


def test_an_unlock_of_a_millisecond_is_flagged(rig):
    for unlocked in True, False:
        rig.board.faults.pll_unlocked = unlocked
        rig.pico.idle()
    rig.wait_for(lambda screen: screen.flag == "PLL UNLOCKED", 0.1)


def test_chips_that_browned_out_are_set_up_again(rig):
    rig.board.codec.reset()
    rig.board.expander.registers[6] = 0xFF
    rig.wait_for(lambda screen: screen.flag, 0.15)
    rig.wait_for(has_needle, 3)


def test_a_level_adc_that_browned_out_is_flagged_and_set_up_again(rig):
    rig.board.level_adc.reset()
    rig.wait_for(lambda screen: screen.flag == "NO DETECTOR", 0.15)
    rig.wait_for(has_needle, 3)


def test_a_low_battery_is_flagged(rig):
    rig.board.battery_v = 3.45
    rig.wait_for(lambda screen: screen.flag == "LOW BATTERY", 0.4)
    rig.board.battery_v = 3.52
    assert rig.run(1).flag == "LOW BATTERY"
    rig.board.battery_v = 4.4
    rig.wait_for(has_needle, 3)


def test_overload_is_flagged(switch_on):
    rig = switch_on(Station(113e6, VOR.signal, 8))
    rig.run(0.5)
    assert {rig.run(0.1).flag for _ in range(20)} == {"OVERLOAD"}


@pytest.mark.parametrize(("stall_ms", "lost"), [(20, False), (45, True), (900, True)])
def test_samples_are_lost_only_when_the_ring_laps_and_then_it_is_flagged(rig, stall_ms, lost):
    rig.pico.sleep_ms(stall_ms)
    assert (rig.run(0.1).flag == "BAD SAMPLES") == lost
    assert (rig.ask(link.STATUS)["lost_blocks"] > 0) == lost


def test_200_fast_clicks_all_count(rig):
    rig.press("obs")
    rig.turn("right", 200)
    assert rig.turn("right", -7).rows[7].startswith("OBS 193")


def loudness(rig, tone_hz):
    played = np.array(rig.pico.i2s.played)[-12_000:]
    tone = np.exp(2j * np.pi * tone_hz * np.arange(len(played)) / 24_000)
    return abs(2 * np.mean(played * tone)) * rig.board.codec.headphone_gain()


def test_volume_filter_and_squelch_act_on_the_headphones(switch_on):
    rig = switch_on(Station(118.1e6, Carrier(sounds=(Tone(1_020, 0.5),)), -90), active_khz=118_100)
    assert "RECEIVING" in rig.run(1.5).text
    at_first = loudness(rig, 1_020)
    assert loudness(rig, 12_000 - 1_020) < at_first / 300
    rig.press("vol")
    assert rig.turn("left", 8).rows[7] == "VOL 20 SQL 0 ALL"
    assert loudness(rig, 1_020) == pytest.approx(10 * at_first, rel=0.1)
    assert rig.press("right", "right").rows[7].endswith("VOICE")
    rig.run(0.6)
    assert loudness(rig, 1_020) < at_first
    rig.turn("right", 3)
    rig.board.stations = ()
    rig.run(1.2)
    assert not any(rig.pico.i2s.played)


def test_833_khz_names_tune_their_true_frequency(switch_on):
    rig = switch_on(standby_khz=118_000, spacing_833=1)
    assert [rig.turn("right", 1).rows[0][-7:] for _ in range(5)] == [
        *("118.005", "118.010", "118.015", "118.025", "118.030")
    ]
    rig.turn("right", -3)
    rig.press("flip")
    assert rig.board.tuning().lo_hz + 12_000 == pytest.approx(118_008_333, abs=118)


@pytest.mark.parametrize(
    ("station", "shows"),
    [
        (Station(335e6, Ils(ddm=0.0875, sdm=0.8), -80), lambda s: s.path_needle == -0.5),
        (Station(75e6, Marker(kind="middle"), -50), lambda s: "MIDDLE" in s.text),
    ],
    ids=["glide path", "marker"],
)
def test_a_pc_can_tune_the_other_bands(switch_on, station, shows):
    rig = switch_on(station)
    rig.ask(link.TUNE, round(station.frequency_hz / 1e3), None)
    rig.wait_for(shows, 3)


@pytest.mark.parametrize(
    "arguments", [(350, None), (113_010, None), ("x", None), (1,), (None, "")]
)
def test_a_bad_request_is_refused_and_the_needle_stays(rig, arguments):
    assert isinstance(rig.ask(link.TUNE, *arguments), str)
    assert has_needle(rig.run(0.2))


def test_rubbish_on_usb_is_ignored(rig):
    rig.pico.typed += np.random.default_rng(0).bytes(3_000) + b"\n"
    assert has_needle(rig.run(1))
    assert rig.pico.printed == b""
    assert rig.ask(link.READING)["khz"] == 113_000


def test_a_memory_is_named_stored_and_recalled_after_power_off(switch_on, tmp_path):
    rig = switch_on(VOR)
    rig.run(6)
    rig.press("mem")
    rig.turn("left", 2)
    assert rig.press("left").rows[3] == ">03 TRC 113.00"
    rig.press("obs")
    rig.turn("left", 3)
    assert rig.turn("right", 2).rows[3] == ">03 TRCB 113.00"
    assert "IN USE" in rig.press("left").rows[7]
    rig.press("mem", "flip")
    rig.run(3.1)

    rig = switch_on(VOR)
    assert rig.screen.active == "110.30"
    rig.press("mem")
    assert rig.turn("right", 2).rows[3] == ">03 TRCB 113.00"
    assert rig.press("flip").active == "113.00"
    rig.wait_for(has_needle, 2)


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:-9],
        lambda text: "[]",
        lambda text: "[" * 5_000,
        lambda text: text.replace('"version": ', '"version": 9'),  # Of a later release.
        lambda text: text.replace("115000", "115001"),
        lambda text: text.replace('"volume": 12', '"volume": 99'),
        lambda text: text.replace("null", '["NAME", "113"]', 1),
        lambda text: text.replace("null", "7", 1),
    ],
)
def test_damaged_settings_give_defaults_and_a_notice_and_are_kept(switch_on, tmp_path, damage):
    switch_on(active_khz=115_000)
    file = tmp_path / "settings.json"
    damaged = damage(file.read_text())
    file.write_text(damaged)
    (tmp_path / "settings.bad1").write_text("an earlier one")
    rig = switch_on()
    assert (rig.screen.active, rig.screen.rows[7]) == ("113.00", "BAD SETTINGS: RESET")
    rig.turn("left", 1)
    rig.run(3.1)
    assert json.loads(file.read_text())["standby_khz"] == 111_300
    assert (tmp_path / "settings.bad1").read_text() == "an earlier one"
    assert (tmp_path / "settings.bad2").read_text() == damaged


def test_a_save_that_fails_says_so(switch_on, tmp_path):
    rig = switch_on()
    (tmp_path / "settings.json.new").mkdir()
    rig.turn("left", 1)
    assert rig.run(3.1).rows[7] == "SETTINGS NOT SAVED"


def test_setup_trims_the_level_and_works_the_display(rig):
    rig.press("menu", "menu")
    for item, clicks in (3, 1), (1, 5), (1, -3):
        rig.turn("left", item)
        rig.turn("right", clicks)
    assert rig.board.expander.pins() >> pins.BIT_BACKLIGHT & 1
    assert rig.board.display.contrast == 27
    rig.press("menu", "menu")
    rig.wait_for(has_needle, 2)
    assert rig.screen.rows[2].endswith("-88DBM")


def test_swapping_i_and_q_moves_the_oscillator_to_the_other_side(switch_on):
    rig = switch_on(swap_iq=1)
    rig.run(0.1)
    assert rig.board.tuning().lo_hz == 113_012_000


def test_the_scope_shows_stations_at_their_frequency_and_level(switch_on):
    rig = switch_on(Station(110.0e6, Carrier(), -60), Station(111.05e6, Carrier(), -90))
    rig.press("menu")
    heights = rig.run(1.2).pixels[11:54].sum(axis=0)
    assert np.flatnonzero(heights > 10).tolist() == [64 - 12, 64 + 30]
    assert rig.turn("right", -6).rows[0] in ("SCOPE 110.00 -60DBM", "SCOPE 110.00 -62DBM")
    assert rig.press("flip").active == "110.00"


@pytest.mark.parametrize(
    ("faults", "verdicts"),
    [
        ({}, []),
        ({"missing": {pins.CODEC_ADDRESS}}, ["CODEC MISSING", "I AND Q NO SAMPLES"]),
        ({"missing": {pins.EXPANDER_ADDRESS}}, ["EXPANDER MISSING"]),
        ({"missing": {pins.GAIN_DAC_ADDRESS}}, ["GAIN DAC MISSING"]),
        ({"missing": {pins.LEVEL_ADC_ADDRESS}}, ["DETECTOR MISSING"]),
        ({"missing": set(range(0x20, 0x80))}, ["I2C BUS MISSING"]),
        ({"detector_stuck_mv": 0}, ["DETECTOR DEAD"]),
        ({"detector_stuck_mv": 2_500}, ["DETECTOR HIGH"]),
        ({"pll_unlocked": True}, ["PLL UNLOCKED ALL"]),
        ({"no_codec_clock": True}, ["I AND Q NO SAMPLES"]),
        ({"dead_channel": 0}, ["I DEAD"]),
        ({"dead_channel": 1}, ["Q DEAD"]),
    ],
)
def test_the_self_test_names_each_fault_and_nothing_else(switch_on, faults, verdicts):
    board = Board()
    vars(board.faults).update(faults)
    rig = switch_on(board=board, **board.unit.calibration())
    if "missing" not in faults:  # A missing chip opens the page by itself.
        rig.press("menu", "menu", "menu")
    rows = rig.run(1.5).rows
    assert rows[0].startswith("SELF-TEST")
    shown = [re.sub(r" -?\d+ (DBFS|MV)", "", row) for row in rows[1:7] if row]
    assert [row for row in shown if not row.endswith(" OK")] == verdicts
    assert len(shown) >= 4


@pytest.mark.parametrize(("bits", "snr_db"), [(8, 35), (16, 60)])
def test_a_recording_keeps_the_carriers_level_and_purity(switch_on, tmp_path, bits, snr_db):
    rig = switch_on(Station(113e6, Carrier(), -50))

    def fetch(kind, payload):
        rig.pico.printed.clear()
        rig.pico.typed += link.encode(kind, 0, payload)
        rig.wait_for(lambda _: rig.pico.printed, 1)
        return link.decode(bytes(rig.pico.printed))[2]

    def ask(*request):
        rig.run(0.2)
        return rig.ask(*request)

    data = tmp_path / "air.sigmf-data"
    record(SimpleNamespace(ask=ask, exchange=fetch), data, tmp_path / "air.sigmf-meta", 0.1, bits)
    power = np.abs(np.fft.fft(np.fromfile(data, np.complex64), norm="forward")) ** 2
    carrier = power[len(power) // 8]
    assert 10 * np.log10(carrier) == pytest.approx(-10, abs=0.5)
    assert 10 * np.log10(carrier / (power[1:].sum() - carrier)) > snr_db - 3


def test_the_self_test_loses_no_blocks_as_it_changes_band(switch_on):
    rig = switch_on()
    assert "PLL OK" in rig.press("menu", "menu", "menu").text
    rig.run(1)
    assert rig.ask(link.STATUS)["lost_blocks"] == 0


@pytest.mark.parametrize("level_dbm", [-90, -70])
def test_the_needle_stays_up_and_true_beside_an_engine(switch_on, level_dbm):
    engine = Station(112.988e6, Sparks(150), level_dbm + 40)
    rig = switch_on(Station(113e6, Vor(radial_deg=70), level_dbm), engine)
    rig.run(3)
    radials = [rig.run(0.1).radial_deg for _ in range(40)]
    shown = [each for each in radials if each is not None]
    assert len(shown) >= 38
    assert shown == pytest.approx([70] * len(shown), abs=1)
