"""Glide path, markers, NDB, ADF and voice through the command line, and `navrx channel`."""

import numpy as np
import pytest
import soundfile


@pytest.fixture
def synth(navrx):
    def run(arguments):
        mode, *options = arguments.split()
        result = navrx("synth", mode, "a.wav", *options)
        assert result.status == 0, result.err
        return "a.wav"

    return run


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("gs --ddm -0.0875 --seconds 1.5", {"ddm": -0.0875, "cdi": 0.5}),
        ("gs --ddm 0.2 --seconds 1.5 --audio", {"ddm": 0.2, "cdi": -1}),
        (
            "gs --ddm 0.1 --seconds 1.5 --rate 250k --clearance 0 --clearance-offset -32k",
            {"ddm": 0.1},
        ),
        ("marker --marker outer --seconds 2 --cn0 60", {"marker": "outer"}),
        ("marker --marker middle --seconds 2 --rate 24k", {"marker": "middle"}),
        ("marker --marker inner --seconds 2 --rate 250k --offset -60k", {"marker": "inner"}),
        ("marker --marker airway --seconds 2", {"marker": "airway"}),
        ("ndb --ident LB --ident-tone 400 --seconds 6 --rate 12k --cn0 50", {"ident": "LB"}),
        ("ndb --ident LB --keyed-carrier --seconds 6 --offset 31k", {"ident": "LB"}),
        ("adf --bearing 301 --seconds 2.5 --rate 48k --offset 700", {"relative_bearing_deg": 301}),
        ("com --seconds 2 --cn0 65 --offset -33k", {}),
    ],
)
def test_recognised_and_decoded_with_no_options(synth, decode, arguments, expected):
    result = decode(synth(arguments))
    last = result.valid[-1]
    assert last["mode"] == arguments.split()[0]
    for key, value in expected.items():
        assert last[key] == (value if isinstance(value, str) else pytest.approx(value, rel=0.004))
    assert "also found" not in result.err


@pytest.mark.parametrize("typed", ["350", "350kHz", "0,35", "350000"])
def test_an_ndb_by_frequency_beside_a_stronger_one(synth, decode, typed):
    name = synth("ndb --ident LB --freq 350kHz --neighbour 6 --seconds 7 --rate 24k --offset 3k")
    assert decode(name, "--freq", typed).idents == {"LB"}


def test_a_kilohertz_figure_that_could_be_a_glide_path(synth, decode):
    name = synth("ndb --ident LB --freq 332kHz --seconds 6 --rate 12k")
    assert decode(name, "--freq", "332", "--mode", "ndb").idents == {"LB"}


def test_an_8_33_khz_name_tunes_its_own_channel(synth, decode):
    name = synth("com --freq 118008333 --neighbour 6 --neighbour-offset 8333 --seconds 1.5")
    assert decode(name, "--freq", "118.010").valid[-1]["offset_hz"] == 12_000


@pytest.mark.parametrize(("level", "lit"), [(-30, True), (-50, False)])
@pytest.mark.parametrize("stored", ["cs16", "cf32"])
def test_low_sensitivity(synth, decode, level, lit, stored):
    name = synth(f"marker --seconds 1.5 --level {level} --format {stored}")
    assert decode(name, "--sensitivity", "high").valid
    assert bool(decode(name, "--sensitivity", "low").valid) == lit


def test_the_squelch_is_on_for_voice_unless_turned_off(synth, decode):
    name = synth("com --seconds 1.5 --cn0 38")
    muted = decode(name, "--mode=com", "--listen=muted.wav")
    assert (
        decode(name, "--mode=com", "--listen=open.wav", "--squelch=off").readings == muted.readings
    )
    assert not soundfile.read("muted.wav")[0][3_000:].any()
    assert np.std(soundfile.read("open.wav")[0]) > 0.01


@pytest.mark.parametrize("mode", ["gs", "marker", "ndb", "adf", "com"])
def test_every_output(synth, navrx, tmp_path, mode):
    result = navrx(
        "decode", synth(f"{mode} --seconds 2"), "--mode", mode, "--report=r.html", "--csv=t.csv"
    )
    assert result.status == 0 and " valid" in result.out
    assert (tmp_path / "r.html").read_text().count("<img") >= 3
    assert len((tmp_path / "t.csv").read_text().splitlines()) > 20


@pytest.mark.parametrize(
    ("made", "options", "words"),
    [
        ("ndb", "--mode adf", "six channels"),
        ("adf", "--mode vor", "six channels"),
        ("loc --audio", "--mode gbas", "needs I/Q"),
        ("vor", "--sensitivity low", "markers"),
        ("ndb", "--mode ndb --squelch 45", "no squelch"),
        ("vor", "--squelch 99", "35 to 55"),
    ],
)
def test_options_that_do_not_fit(synth, decode, made, options, words):
    result = decode(synth(f"{made} --seconds 1"), *options.split())
    assert (result.status, result.out) == (2, "") and words in result.err


@pytest.mark.parametrize(
    "typed", ["110.30", "110,3", "110300kHz", "40X", " 40 x", "335.00", "1001"]
)
def test_channel_pairings(navrx, typed):
    (facts,) = navrx("channel", typed, "--json").readings
    assert facts.pop("mode") == {"335.00": "gs", "1001": "dme"}.get(typed, "loc")
    assert list(facts.values()) == [110.3, 335.0, "40X", 1064, 1001]


def test_channel_for_a_person(navrx):
    assert "118.008333" in navrx("channel", "118.010").out
    assert "VOR" in navrx("channel", "114.85").out


@pytest.mark.parametrize("typed", ["127X", "0Y", "40Z", "110.33", "118.020", "99", "[b]"])
def test_no_such_channel(navrx, typed):
    navrx("channel", typed).assert_refused(typed)
