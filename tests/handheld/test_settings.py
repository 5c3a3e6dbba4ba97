"""The choice of damping on the handheld, and the settings file's versions."""

import json

import pytest

from navrx import link
from navrx.app.settings import VERSION, Settings
from navrx.app.settings_reader import load
from navrx_sim.air import Station
from navrx_sim.modulation import step
from navrx_sim.stations import Ils, Vor

FORMAT_1 = {
    "version": 1,
    "active_khz": 114_850,
    "standby_khz": 118_010,
    "obs_deg": 123,
    "back_course": 1,
    "volume": 3,
    "squelch": 4,
    "audio_filter": 2,
    "share_tuner": 0,
    "overload_test": 0,
    "spacing_833": 1,
    "backlight": 1,
    "contrast": 30,
    "level_trim_db": -2,
    "swap_iq": 1,
    "memories": [["TRC", 114_850]] + [None] * 9,
}


def loaded(folder, stored):
    (folder / "settings.json").write_text(json.dumps(stored))
    settings = Settings()
    return settings if load(settings, f"{folder}/") else None


def test_format_1_opens_whole_and_is_saved_in_the_present_format(tmp_path):
    settings = loaded(tmp_path, FORMAT_1)
    assert vars(settings) == vars(Settings()) | FORMAT_1 | {"version": VERSION}
    assert json.loads((tmp_path / "settings.json").read_text()) == FORMAT_1
    settings.damping_s = 10
    settings.save(f"{tmp_path}/")
    again = Settings()
    assert load(again, f"{tmp_path}/") and vars(again) == vars(settings)


@pytest.mark.parametrize(
    "change", [{"version": 2}, {"version": 0}, {"version": "1"}, {"version": 2, "damping_s": 31}]
)
def test_a_file_that_is_not_what_its_version_says_is_kept_aside(tmp_path, change):
    assert loaded(tmp_path, FORMAT_1 | change) is None
    assert json.loads((tmp_path / "settings.bad1").read_text()) == FORMAT_1 | change


def test_setup_chooses_the_damping_and_the_radios_page_shows_it(switch_on):
    rig = switch_on(Station(113e6, Vor(radial_deg=step(6, 100, 101.5)), -80))
    rig.press("menu", "menu")
    assert rig.turn("left", -1).rows[7] == ">DAMPING S STD"
    assert rig.turn("right", 10).rows[7] == ">DAMPING S 10"
    assert "10S VOR" in rig.press("menu", "menu").rows[1]
    assert rig.screen.active == "113.00"
    rig.wait_for(lambda screen: (screen.radial_deg or 0) > 100.2, 8)
    assert 100.2 < rig.run(1).radial_deg < 100.9  # The usual damping would be at 101.2.


def test_the_damping_holds_for_both_beams_of_an_ils(switch_on):
    rig = switch_on(
        Station(110.3e6, Ils(ddm=step(7, 0, 0.01)), -80),
        Station(335e6, Ils(ddm=step(7, 0, 0.01), sdm=0.8), -76),
        active_khz=110_300,
        damping_s=30,
    )
    rig.run(9.5)
    reading = rig.ask(link.READING)
    for beam in reading["reading"], reading["glide_path"]:
        assert 0.001 < beam["ddm_q16"] / 65_536 < 0.005
