"""The settings file's versions."""

import json

import pytest

from navrx.app.settings import VERSION, Settings
from navrx.app.settings_reader import load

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
