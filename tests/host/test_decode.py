"""`navrx decode` on recordings as people make them."""

import numpy as np
import pytest
import soundfile

from host.recorders import (
    RADIAL_DEG,
    chunk,
    iq,
    pack,
    riff,
    save,
    sigmf_meta,
    vor_at,
    vor_audio,
    vor_iq,
    wav,
)
from navrx_host.modes import MODES
from navrx_sim.modulation import Carrier
from navrx_sim.scene import Emitter
from navrx_sim.stations import Ils

GQRX = "gqrx_20240101_120000_111000000_500000_fc.raw"


def test_every_mode_of_the_firmware_has_a_row():
    from navrx import modes

    assert set(MODES) == set(modes.MODES)


def test_json_fields(decode):
    result = decode(save("a.wav", wav(vor_iq())), "--obs", "120")
    assert result.err == ""
    assert np.diff([reading["t"] for reading in result.readings]) == pytest.approx(0.096)
    first, last = result.readings[0], result.readings[-1]
    assert not first["valid"] and first["flag"]
    assert [first[name] for name in ("radial_deg", "sigma_deg", "cdi", "to_from")] == [None] * 4
    assert (last["mode"], last["flag"], last["ident"], last["to_from"]) == (
        "vor",
        None,
        None,
        "FROM",
    )
    assert last["radial_deg"] == pytest.approx(RADIAL_DEG, abs=0.1)
    assert last["cdi"] == pytest.approx(-0.34, abs=0.01)  # Right of the course: fly left.
    assert last["level_dbfs"] == pytest.approx(-12.04, abs=0.3)
    assert last["offset_hz"] == pytest.approx(5_000, abs=20)
    assert (last["m30"], last["m9960"]) == pytest.approx((0.3, 0.3), abs=0.02)


@pytest.mark.parametrize(
    ("rate_hz", "offset_hz"),
    [
        (22_000, 0),
        (44_100, -7_000),
        (96_000, 18_000),
        (96_000, -33_000),
        (250_001, 100_000),
        (2_048_000, -700_000),
    ],
)
def test_any_rate_and_offset_with_no_hint(decode, rate_hz, offset_hz):
    result = decode(save("a.wav", wav(vor_iq(rate_hz, offset_hz), rate_hz=rate_hz)))
    result.assert_radial(RADIAL_DEG)
    assert result.valid[-1]["offset_hz"] == pytest.approx(offset_hz, abs=20)


@pytest.mark.parametrize("rate_hz", [8_000, 96_000])
@pytest.mark.parametrize("ddm", [-0.4, 0.05])
def test_a_localizer_is_recognised(decode, rate_hz, ddm):
    frames = iq(Emitter(Ils(ddm=ddm), 1_000), rate_hz=rate_hz)
    for content in (frames, np.hypot(*frames.T)):
        last = decode(save("a.wav", wav(content, rate_hz=rate_hz))).readings[-1]
        assert (last["mode"], last["ddm"]) == ("loc", pytest.approx(ddm, abs=0.002))


@pytest.mark.parametrize("name", ["a.flac", "a.OGG", "Río Cuarto.Mp3"])
def test_compressed_audio(decode, name):
    soundfile.write(name, vor_audio(seconds=8), 48_000)
    whole = decode(name)
    whole.assert_radial(RADIAL_DEG, within_deg=1)
    assert whole.err.count("--recorder") == 1
    with open(name, "r+b") as file:
        file.truncate(file.seek(0, 2) * 3 // 4)
    cut = decode(name)
    assert len(whole.readings) // 2 < len(cut.readings) < len(whole.readings)
    assert "truncated" in cut.err


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (0.5, 1)])
def test_stereo_audio_is_not_taken_for_iq(decode, gains):
    dither = np.random.default_rng(0).integers(-3, 4, (72_000, 2)) / 32768
    frames = np.outer(vor_audio(), gains) + dither
    decode(save("a.wav", wav(frames, rate_hz=48_000))).assert_radial(RADIAL_DEG)


@pytest.mark.parametrize("phase_deg", [0, 45, 180, 225, 300])
def test_a_carrier_at_zero_hertz_is_not_taken_for_inverted_audio(decode, phase_deg):
    frames = iq(vor_at(0, phase_deg=phase_deg), cn0_dbhz=None)
    decode(save("a.wav", wav(frames))).assert_radial(RADIAL_DEG)


@pytest.fixture
def band():
    """Two VORs, a localizer, a stronger bare carrier and the tuner's spike."""
    emitters = (
        vor_at(200_000),
        vor_at(-150_000, 300, level_db=-10),
        Emitter(Ils(ddm=0.1), 100_000, -6),
        Emitter(Carrier(), -60_000, 6),
        Emitter(Carrier(), 0, 10),
    )
    return save(GQRX, pack(iq(*emitters, rate_hz=500_000, seconds=1.2, level=0.05), "<f4"))


def test_the_strongest_station_is_decoded_and_the_others_listed(decode, band):
    result = decode(band)
    result.assert_radial(RADIAL_DEG)
    chosen, others = result.err.splitlines()
    assert "VOR at 111.200 MHz" in chosen
    assert "localizer at 111.100 MHz" in others and "VOR at 110.850 MHz" in others
    assert others.count(" at ") == 2


def test_choosing_a_station(decode, band):
    decode(band, "--freq", "110,85").assert_radial(300)
    decode(band, "--offset", "-150k").assert_radial(300)
    decode(band, "--center", "113", "--freq", "112850kHz").assert_radial(300)
    for choice in (["--freq", "111.1"], ["--mode", "LOC"]):
        assert decode(band, *choice).valid[-1]["ddm"] == pytest.approx(0.1, abs=0.002)


def test_an_empty_channel_is_not_swapped_for_a_busy_one(decode, band):
    result = decode(band, "--freq", "110.8")
    assert result.readings and not result.valid
    assert "I and Q may be swapped" in result.err


def test_a_frequency_with_no_centre_is_not_vouched_for(decode):
    name = save("a.cu8", pack(vor_iq(250_000, 60_000), "u1"))
    result = decode(name, "--rate=250k", "--freq=114.85")
    result.assert_radial(RADIAL_DEG)
    assert "--center" in result.err


def test_a_station_near_the_centre_wins_over_a_stronger_one(decode):
    frames = iq(vor_at(-12_000, level_db=-20), vor_at(88_000, 10), rate_hz=250_000, cn0_dbhz=100)
    decode(save("a.wav", wav(frames, rate_hz=250_000))).assert_radial(RADIAL_DEG)


def test_a_spur_near_the_centre_is_not_taken_for_a_station(decode):
    frames = iq(vor_at(80_000), rate_hz=250_000, cn0_dbhz=None)
    result = decode(save("a.wav", wav(frames - frames**3, rate_hz=250_000)))
    result.assert_radial(RADIAL_DEG)
    assert "also found" not in result.err


def test_a_localizer_of_one_count_is_flagged(decode):
    frames = iq(Emitter(Ils(ddm=0.155), 40_000), rate_hz=250_000, cn0_dbhz=65, level=1 / 128)
    result = decode(save("a.cs8", pack(0.7 * frames, "i1")), "--rate=250k")
    assert not result.valid
    assert "more gain" in result.err


def test_a_station_that_starts_late_is_found(decode):
    frames = np.concatenate([iq(rate_hz=250_000, seconds=2), vor_iq(250_000, 60_000)])
    decode(save("a.wav", wav(frames, rate_hz=250_000))).assert_radial(RADIAL_DEG, within_deg=1)


@pytest.mark.parametrize("error_hz", [-11_500, 11_500])
def test_100_ppm_of_tuner_error(decode, error_hz):
    name = save("a.cu8", pack(vor_iq(250_000, 50_000 + error_hz), "u1"))
    decode(name, "--rate=250k", "--center=114.8", "--freq=114.85").assert_radial(RADIAL_DEG)


def test_a_small_tuner_error_is_not_taken_for_a_spike_on_a_sideband(decode):
    name = save("a.cu8", pack(vor_iq(250_000, 50_030), "u1"))
    decode(name, "--rate=250k", "--offset=50k").assert_radial(RADIAL_DEG)


def test_swapped_i_and_q(decode):
    frames = vor_iq(250_000, 60_000)[:, ::-1]
    decode(save("a.wav", wav(frames, rate_hz=250_000))).assert_radial(RADIAL_DEG)


@pytest.mark.parametrize("offset_hz", [1, 7, 30, 60, 300, 9_960, 25_000])
@pytest.mark.parametrize("spike", [0.03, 0.1j, -0.3])
def test_a_dc_spike_never_misleads(decode, offset_hz, spike):
    """At exactly 0 Hz nothing tells a spike from the carrier, and a strong one can invert it."""
    frames = iq(vor_at(offset_hz), level=0.1, seconds=2.5) + np.array([spike.real, spike.imag])
    result = decode(save("a.wav", wav(frames)))
    if result.valid or offset_hz >= 300:
        result.assert_radial(RADIAL_DEG, within_deg=2)


@pytest.mark.parametrize("counts", [2, 10, 79, 100, 200, 2_000])
def test_any_level_of_bytes(decode, counts):
    frames = iq(vor_at(40_000), rate_hz=250_000, cn0_dbhz=70, level=counts / 128)
    result = decode(save("a.cu8", pack(frames, "u1")), "--rate=250000")
    if counts < 80 or result.valid:
        result.assert_radial(RADIAL_DEG, within_deg=1)
    else:
        assert result.readings[-1]["flag"] == "overload"


@pytest.mark.parametrize("scale", [1e-7, 1, 32_768, 1e9])
def test_any_scale_of_floats(decode, scale):
    result = decode(save("a.cf32", pack(4 * scale * vor_iq(), "<f4")), "--rate=96000")
    result.assert_radial(RADIAL_DEG)
    assert result.valid[-1]["level_dbfs"] == pytest.approx(20 * np.log10(scale), abs=0.3)


@pytest.mark.parametrize("bad", [np.nan, -np.inf, 3e38])
def test_bad_samples_flag_the_readings_they_touch(decode, bad):
    frames = vor_iq(seconds=4).copy()
    frames[144_000] = bad
    result = decode(save("a.cf32", pack(frames, "<f4")), "--rate=96000")
    result.assert_radial(RADIAL_DEG)
    before, touched = result.readings[14:16]
    assert before["valid"] and touched["flag"] == "bad_samples" and result.readings[-1]["valid"]
    assert result.err.count("NaN") == 1


def test_an_interrupted_wav_gives_all_its_readings(decode):
    whole = decode(save("a.wav", wav(vor_iq())))
    broken = decode(save("b.wav", riff(chunk(b"data", pack(vor_iq(), "<i2"), size=0))[:-1]))
    assert broken.readings == whole.readings
    assert "warning" in broken.err


REFUSALS = {
    "empty": ("a.wav", b"", [], ["empty"]),
    "unknown": ("a.bin", b"hello" * 99, [], ["--format"]),
    "not a wav": ("a.wav", b"RIFF" + bytes(99), [], ["damaged"]),
    "not a FLAC": ("a.flac", b"fLaC" + bytes(99), [], ["damaged"]),
    "no rate": ("a.cu8", bytes(99), [], ["--rate"]),
    "zero rate": ("a.cu8", bytes(99), ["--rate=0"], ["--rate"]),
    "high rate": ("a.cu8", bytes(99), ["--rate=21M"], ["20 MS/s", "--rate"]),
    "high rate in a header": (
        "a.wav",
        riff(chunk(b"data", bytes(8)), rate_hz=10**9),
        [],
        ["20 MS/s"],
    ),
    "low rate": ("a.cu8", bytes(99), ["--rate=16k", "--mode=vor"], ["22 kHz", "--rate"]),
    "low rate of a recognised VOR": (
        "a.wav",
        wav(vor_audio()[::6], rate_hz=8_000),
        [],
        ["11 kHz"],
    ),
    "outside": (
        GQRX,
        bytes(80),
        ["--freq=114.85"],
        ["outside", "110.75 MHz to 111.25 MHz", "--freq"],
    ),
    "offset outside": (GQRX, bytes(80), ["--offset=1M"], ["outside", "--offset"]),
    "no aid's channel": (GQRX, bytes(80), ["--freq=145.5"], ["--mode"]),
    "contradiction": (GQRX, bytes(80), ["--freq=111.1", "--center=111", "--offset=5"], ["two of"]),
    "huge chunk": ("a.wav", riff(chunk(b"auxi", b"", size=17_000_000)), [], ["16 MB"]),
    "bad JSON": ("a.sigmf-meta", "{", [], ["JSON"]),
    "no dataset": ("a.sigmf-meta", sigmf_meta(), [], ["a.sigmf-data"]),
    "no metadata": ("a.sigmf-data", bytes(80), [], [".sigmf-meta", "--format"]),
    "mono as I/Q": ("a.f32", bytes(80), ["--rate=48k", "--iq"], ["--iq"]),
    "recorder on I/Q": (GQRX, bytes(80), ["--recorder=gqrx"], ["--audio"]),
    "usage": ("a.wav", b"", ["--mode=radar"], ["--mode", "vor, loc"]),
    "typo": ("a.wav", b"", ["--frq=1"], ["--frq"]),
    "name with a line break": ("a\n\x1b.wav", b"", [], [r"a\n\x1b.wav"]),
}


@pytest.mark.parametrize(("name", "content", "options", "words"), REFUSALS.values(), ids=REFUSALS)
def test_bad_input_gets_one_line(decode, name, content, options, words):
    decode(save(name, content), *options).assert_refused(*words)


def test_damping_reaches_the_receiver_or_is_refused(navrx, decode):
    navrx("synth", "vor", "a.wav", "--seconds=3", "--cn0=50")
    usual, long = (decode("a.wav", *more).valid for more in ((), ("--damping", 10)))
    assert len(long) >= 0.85 * len(usual)
    assert long[-1]["sigma_deg"] < 0.85 * usual[-1]["sigma_deg"]
    decode("a.wav", "--damping", 31).assert_refused("0.1 to 30")
    decode("a.wav", "--damping", 5, "--mode", "com").assert_refused("--damping")


def test_missing_file_folder_and_huge_metadata(decode):
    decode("nowhere.wav").assert_refused("nowhere.wav", "No such file")
    decode(".").assert_refused("folder")
    with open("a.sigmf-meta", "wb") as file:
        file.truncate(17_000_000)
    decode(save("a.sigmf-data", bytes(80))).assert_refused("16 MB")


@pytest.mark.parametrize("away_hz", [90_000, 100_000, -96_000])
def test_the_resamplers_alias_of_a_station_is_not_amplified_into_one(decode, away_hz):
    frames = iq(vor_at(away_hz), rate_hz=250_000, cn0_dbhz=None, seconds=1.5)
    result = decode(
        save("a.cf32", pack(frames, "<f4")), "--rate=250000", "--offset=0", "--mode=vor"
    )
    assert {reading["flag"] for reading in result.readings} == {"no_signal"}
