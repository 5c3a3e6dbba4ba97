"""The NDB/ADF add-on's model: its chips against their sheets, and its signals against physics."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from adf_rig import LOOPS, SENSE, SYNTHESIZER, AdfRig, multisynth
from navrx.aids.ndb.adf import Adf
from navrx.reading import NO_SIGNAL, VALID
from navrx_sim.adf import circuit
from navrx_sim.adf.air import Chain, Station, Tuning
from navrx_sim.adf.circuit import Unit
from navrx_sim.modulation import Carrier

HZ, IF_HZ = 350_000, 12_000


def decibels(ratio):
    return 20 * np.log10(np.abs(ratio))


def beacon(field_uv_m=7_000.0, bearing_deg=45.0, hz=HZ):
    return Station(hz, Carrier(), field_uv_m, bearing_deg)


def tuned(*stations, unit=circuit.TYPICAL):
    return AdfRig(stations, unit).start().tune(HZ)


def drawn(seed):
    """With an exact crystal, so that a test knows where its tone will be."""
    return replace(Unit.drawn(np.random.default_rng(seed)), crystal_ppm=0)


def test_the_synthesizer_decodes_a_divider_worked_by_hand():
    # 27 MHz x (32 + 1/3) = 873 MHz: P1 = 3626, P2 = 2, P3 = 3. Then / 900 / 4: P1 = 114688.
    rig = AdfRig()
    rig.write(SYNTHESIZER, 26, 0, 3, 0, 0x0E, 0x2A, 0, 0, 2)
    rig.write(SYNTHESIZER, 42, 0, 1, 0x21, 0xC0, 0, 0, 0, 0)
    rig.write(SYNTHESIZER, 16, 0x4C)
    assert (rig.board.synthesizer.output_hz(0), rig.read(SYNTHESIZER, 0)) == (None, 0x60)
    rig.write(SYNTHESIZER, 177, 0x20)
    assert (rig.board.synthesizer.output_hz(0), rig.read(SYNTHESIZER, 0)) == (242_500, 0x40)


@pytest.mark.parametrize(
    "writes",
    [
        [(26, *multisynth(22))],
        [(26, *multisynth(34))],
        [(42, *multisynth(7))],
        [(42, *multisynth(2049))],
        [(42, *multisynth(Fraction(801, 2))), (16, 0x4C)],
        [(16, 0x8C)],
        [(16, 0x2C)],
        [(15, 0x04)],
        [(3, 0x01)],
    ],
)
def test_a_wrongly_set_synthesizer_gives_no_lo(writes):
    rig = tuned(beacon())
    for data in writes:
        rig.write(SYNTHESIZER, *data)
    assert rig.board.tuning().lo_hz is None
    assert decibels(rig.phasors(IF_HZ)).max() < -105


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        ((SYNTHESIZER, 5, 0), "reserved"),
        ((SYNTHESIZER, 183, 0xC0), "load"),
        ((LOOPS, 0x03, 0), "reserved"),
        ((LOOPS, 0x3D, 43 << 2), "reserved"),
        ((LOOPS, 0x3D, 20 << 2), "while it was powered"),
        ((LOOPS, 0x73, 0xC0), "while powered"),
        ((LOOPS, 0x02, 0x01), "AREG_SELECT"),
        ((LOOPS, 0x07, 0x71), "not modelled"),
        ((LOOPS, 0x13, 0x82), "MCLK"),
        ((LOOPS, 0x14, 0x59), "Table 6"),
        ((LOOPS, 0x14, 0x56), "beyond the 4 slots"),
        ((LOOPS, 0x0B, 1), "one slot"),
        ((LOOPS, 0x25, 0x11), "both analogue"),
        ((SENSE, 0x07, 0x30), "TX_FILL"),
        ((SENSE, 0x08, 0), "differ"),
        ((SENSE, 0x13, 0x87), "BCLK and FSYNC"),
    ],
)
def test_what_the_sheets_forbid_is_refused(data, reason):
    rig = tuned()

    def write_and_listen():
        rig.write(*data)
        rig.frames(0.01)

    with pytest.raises(ValueError, match=reason):
        write_and_listen()


def test_the_chips_need_their_time():
    rig = AdfRig()
    with pytest.raises(ValueError, match="sleep mode"):
        rig.write(LOOPS, 0x07, 0x31)
    rig.write(LOOPS, 0x02, 0x81)
    with pytest.raises(ValueError, match="too soon"):
        rig.write(LOOPS, 0x07, 0x31)
    rig.board.power(False)
    assert (rig.board.i2c_chip(SYNTHESIZER), rig.frames(0.05)) == (None, None)
    with pytest.raises(ValueError, match="100 ms"):
        rig.board.power(True)
    rig.t_s += 0.06
    rig.board.power(True)
    assert (rig.board.i2c_chip(LOOPS), rig.read(SYNTHESIZER, 0) >> 7) == (None, 1)
    with pytest.raises(ValueError, match="SYS_INIT"):
        rig.write(SYNTHESIZER, 3, 0xFF)


def test_the_slave_reports_the_clocks_only_once_the_master_runs():
    rig = AdfRig().configure()
    assert [rig.read(SENSE, register) for register in (0x15, 0x76, 0x77)] == [0xFF, 0, 0xC0]
    rig = tuned()
    assert [rig.read(SENSE, register) for register in (0x15, 0x76, 0x77)] == [0x57, 0xC0, 0xE0]


def test_a_band_line_floats_until_its_input_is_digital():
    rig = tuned()
    assert rig.board.tuning().band == 1
    rig.write(SENSE, 0x46, 0x00)
    assert rig.board.tuning().band == 0


@pytest.mark.parametrize(
    ("clocks", "word", "rate_hz", "bits"),
    [(0x15, 0, 16_000, 16), (0x25, 0, 24_000, 16), (0x46, 1, 48_000, 20), (0x58, 2, 96_000, 24)],
)
def test_every_rate_and_word_length_gives_the_same_level_and_noise(clocks, word, rate_hz, bits):
    rig = AdfRig([beacon(700, 0)]).start(clocks, word, 36).tune(HZ, 4_000)
    frames, line = rig.frames(0.01), rig.board.line()
    assert frames.shape == (rate_hz // 100, line.bits_per_frame // bits)
    assert not (frames << bits).any()
    second = "".join(map(str, line.bits(frames)[3, bits : 2 * bits]))
    assert int(second, 2) == int(frames[3, 1]) % 2**32 >> 32 - bits

    power = np.abs(np.fft.fft(rig.samples(1)[:, :2], axis=0) / rate_hz) ** 2
    cn0_dbhz = 10 * np.log10(power[4_000] / power[4_100:4_600].mean(axis=0))
    expected = Chain(circuit.TYPICAL.channels, rig.board.tuning()).cn0_dbhz(HZ, 700)
    assert cn0_dbhz == pytest.approx(expected[:2], abs=0.7)
    assert 10 * np.log10(power[4_000]) == pytest.approx([-59, -61.7], abs=0.7)


def test_the_signal_runs_on_however_it_is_taken():
    whole = tuned(beacon()).frames(0.1)
    rig = tuned(beacon())
    assert np.array_equal(np.vstack([rig.frames(0.1 / 75) for _ in range(75)]), whole)


def test_a_loops_height_is_that_of_faradays_law():
    loop = circuit.Loop(0)
    flux_wb = 4e-7 * np.pi * (1 / 376.73) * loop.area_m2
    assert abs(loop.source(190e3)[0]) == pytest.approx(2 * np.pi * 190e3 * flux_wb, rel=1e-4)
    assert loop.height_m(190e3) == pytest.approx(1.2e-3, abs=0.05e-3)


@pytest.mark.parametrize("heading_deg", [0, 70, 160, 250])
def test_the_loops_give_cosine_and_sine_in_phase_with_the_sense(heading_deg):
    rig = tuned(beacon(bearing_deg=30))
    rig.board.heading_deg = heading_deg
    sense, fore, right = rig.phasors(IF_HZ)
    relative = np.radians(30 - heading_deg)
    loops = np.array([fore, right]) / sense
    expected = [np.cos(relative), np.sin(relative)]
    assert loops / np.linalg.norm(loops) == pytest.approx(expected, abs=0.03)


def test_a_loop_wired_backwards_is_inverted_but_not_its_tone():
    rigs = [tuned(beacon(), unit=u) for u in (Unit(), Unit().wired_backwards("left-right"))]
    for test, signs in ((False, [1, 1, -1]), (True, [1, 1, 1])):
        right, wrong = (rig.tune(HZ, test=test).phasors(IF_HZ) for rig in rigs)
        assert wrong / right == pytest.approx(signs, abs=0.02)


def test_a_real_unit_has_an_image():
    rig = tuned(beacon(100_000), unit=drawn(1))
    rejection_db = decibels(rig.phasors(IF_HZ) / rig.phasors(-IF_HZ))
    assert ((rejection_db > 40) & (rejection_db < 70)).all()


@pytest.mark.parametrize(("harmonic", "side"), [(3, -1), (5, 1)])
def test_the_odd_harmonics_are_those_of_a_square_wave_less_the_filter(harmonic, side):
    lo_hz = 190_000 - IF_HZ
    hz = harmonic * lo_hz + side * IF_HZ
    levels = []
    for station_hz in (190_000, hz):
        rig = AdfRig([beacon(5e5, hz=station_hz)]).start()
        rig.tune(190_000).write(SENSE, 0x29, 0x18)  # The widest filter passes both.
        filtered = circuit.TYPICAL.channels[0].received(3, station_hz)[0]
        levels.append(abs(rig.phasors(IF_HZ)[0] / filtered))
    assert levels[0] / levels[1] == pytest.approx(harmonic, rel=0.01)


def test_faults_show_where_they_should():
    rig = tuned(beacon())
    rig.board.faults.dead_channels.add("fore-aft")
    rig.board.faults.unplugged.add("sense")
    assert list(decibels(rig.phasors(IF_HZ)) > -80) == [False, False, True]
    assert list(decibels(rig.tune(HZ, test=True).phasors(IF_HZ)) > -45) == [True, False, True]
    rig.board.faults.no_crystal = True
    assert rig.read(SYNTHESIZER, 0) == 0x68


def test_a_strong_station_clips():
    assert np.abs(tuned(beacon(3e6)).frames(0.01)[:, 0] / 2**31).max() == 1


def test_the_tone_and_one_station_calibrate_the_whole_band():
    def errors_deg(unit, use_tone):
        def loops(hz, bearing_deg):
            band = circuit.band_for(hz)
            gains = Chain(unit.channels, Tuning(hz - 4e3, band, 24_000)).gains(hz)[1][2::2]
            for n, channel in enumerate(unit.channels[1:]):
                tone = channel.filters[band].gain(hz) if use_tone else 1
                gains[n] *= channel.antenna.pattern(bearing_deg) / tone
            return gains

        known = loops(400e3, 45)
        for hz in (190e3, 319e3, 559e3, 999e3, 1750e3):
            for bearing_deg in (-45, 0, 45):
                fore, right = loops(hz, bearing_deg) / known
                doubled = abs(fore) ** 2 - abs(right) ** 2 + 2j * (fore * right.conjugate()).real
                yield abs(np.angle(doubled, deg=True) / 2 - bearing_deg)

    units = [drawn(seed) for seed in range(12)]
    assert max(max(errors_deg(unit, True)) for unit in units) < 3
    assert max(max(errors_deg(unit, False)) for unit in units) > 3


def decoded(rig, seconds):
    decoder = Adf()
    for _ in range(round(seconds * 96_000 / 1024)):
        block = rig.frames(1024 / 96_000).reshape(1024, 3, 2).transpose(1, 0, 2)
        decoder.process(memoryview(block.ravel()))
    return decoder.reading


@pytest.mark.slow
def test_the_decoder_finds_the_weakest_beacon_at_the_lowest_frequency():
    reading = decoded(AdfRig([beacon(70, 200, 190_000)]).start(gain_db=42).tune(190_000), 2)
    assert reading.flag == VALID
    assert reading.relative_cdeg / 100 == pytest.approx(200, abs=3)


@pytest.mark.slow
def test_a_broadcast_station_at_three_times_the_lo_is_no_beacon():
    hz = 3 * (200_000 - IF_HZ) - IF_HZ
    rig = AdfRig([beacon(39_000, hz=hz)]).start(gain_db=42).tune(200_000)
    assert decoded(rig, 2).flag == NO_SIGNAL
    rig.write(SENSE, 0x29, 0x18)  # Through the wrong filter it is one.
    assert decoded(rig, 2).flag == VALID
