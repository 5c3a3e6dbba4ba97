"""navrx_host.decode, the files of four more recorders, and the limits on text files."""

import json
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pytest

import navrx_host
from navrx_host.gnss.track import Track
from navrx_sim.scene import Emitter, Scene
from navrx_sim.stations import Vor

RATE_HZ = 48_000


@cache
def samples():
    """A VOR on 114.85 MHz, recorded at 114.841 MHz."""
    return 0.4 * Scene((Emitter(Vor(radial_deg=77), 9_000),), 70).render(1.2, RATE_HZ)


def stored(dtype):
    parts = samples().view(float)
    if np.dtype(dtype).kind == "f":
        return parts.astype(dtype)
    limits = np.iinfo(dtype)
    return np.rint((parts + 1) / 2 * (limits.max - limits.min) + limits.min).astype(dtype)


def sentence(body):
    return f"${body}*{reduce(int.__xor__, body.encode()):02X}\n"


def radial_deg(source, **options):
    return list(navrx_host.decode(source, **options))[-1]["radial_deg"]


def test_a_path_gives_what_the_command_prints(navrx, tmp_path):
    path = tmp_path / "vor.cs16"
    stored("<i2").tofile(path)
    printed = navrx("decode", str(path), "--rate", "48k", "--obs", "80", "--json").out
    readings = list(navrx_host.decode(path, rate_hz=RATE_HZ, obs_deg=80))
    assert readings == [json.loads(line) for line in printed.splitlines()]
    assert readings[-1]["valid"]


@pytest.mark.parametrize(
    "make",
    [
        samples,
        lambda: (1e4 * samples()).astype(">c8"),
        lambda: np.repeat(samples(), 2)[::2],
        lambda: stored("u1").reshape(-1, 2),
        lambda: np.abs(samples()),
    ],
)
def test_an_array(make):
    assert radial_deg(make(), rate_hz=RATE_HZ) == pytest.approx(77, abs=0.5)


@pytest.mark.parametrize(
    ("array", "options", "words"),
    [
        (np.ones(9), {}, "rate_hz"),
        (np.ones(0), {"rate_hz": RATE_HZ}, "no rows"),
        (np.array(["a"]), {"rate_hz": RATE_HZ}, "floats"),
        (np.ones((2, 999)), {"rate_hz": RATE_HZ}, "999 channels"),
        (np.ones(9), {"rate_hz": RATE_HZ, "mode": "VOR"}, "not one of"),
    ],
)
def test_bad_input_is_refused_at_the_call(array, options, words):
    with pytest.raises(navrx_host.InputError, match=words):
        navrx_host.decode(array, **options)


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        ("BBD_0007.C16", "<i2"),
        ("BBD_0007.C8", "i1"),
        ("g012_114.841M_48k.cu8", "u1"),
        ("2026-03-01_09-30-00_48000SPS_114841000Hz.s8", "i1"),
        ("2026-03-01_09-30-00-534_48000SPS_114841000Hz.f32", "<f4"),
        ("2026-03-01_09-30-00_48000SPS_114841000Hz.cs16", "<i2"),
    ],
)
def test_recorders_that_say_their_rate_and_centre(tmp_path, name, dtype):
    stored(dtype).tofile(tmp_path / name)
    (tmp_path / "BBD_0007.TXT").write_bytes(b"center_frequency=114841000\r\nsample_rate=48000\r\n")
    assert radial_deg(tmp_path / name, freq_hz=114.85e6) == pytest.approx(77, abs=0.5)


@pytest.mark.parametrize(
    ("ending", "dtype"),
    [("", "<f4"), ("16u", "u1"), ("16s", "i1"), ("32u", "<u2"), ("32s", "<i2")],
)
def test_universal_radio_hackers_files_need_only_the_rate(tmp_path, ending, dtype):
    stored(dtype).tofile(path := tmp_path / f"vor.complex{ending}")
    assert radial_deg(path, rate_hz=RATE_HZ) == pytest.approx(77, abs=0.5)


@pytest.mark.parametrize("hour", [0, 3, 14, 23])
def test_a_log_runs_on_when_the_module_sets_its_clock(tmp_path, hour):
    bodies = [f"GPRMC,2359{47 + s},V,,,,,,,050180,,,N" for s in range(3)]
    bodies += [f"GPRMC,{hour:02}200{s},A,450{s}.0,N,01100.0,E,,,211226,,,A" for s in range(5)]
    (tmp_path / "log").write_text("".join(map(sentence, bodies)))
    track = Track(tmp_path / "log")
    assert track.at(2) is None and track.at(6) == (45_050_000, 11_000_000)


@pytest.mark.parametrize(
    "options",
    [
        "--gnss huge --stations list.csv",
        "--gnss log --stations huge",
        "--mode dme --rate 2M --interrogations huge",
    ],
)
def test_a_recording_given_as_a_text_file_is_refused_unread(navrx, tmp_path, monkeypatch, options):
    monkeypatch.chdir(tmp_path)
    stored("<i2").tofile(name := "g001_114.841M_48k.cs16")
    Path("log").write_text(sentence("GPGLL,4500.0,N,01100.0,E,120000,A"))
    Path("list.csv").write_text(
        "ident,type,frequency_khz,latitude_deg,longitude_deg\nA,VOR,114850,45,11"
    )
    with open("huge", "wb") as file:
        file.truncate(1_500_000_000)
    navrx("decode", name, *options.split()).assert_refused("huge is over", "MB")
