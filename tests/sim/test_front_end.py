"""The front-end model against the budget, and against plain arithmetic in the time domain."""

import numpy as np
import pytest

from navrx_sim import cascade, front_end
from navrx_sim.cascade import Budget
from navrx_sim.front_end import RATE_HZ, Reception, Source
from navrx_sim.modulation import Carrier, Tone

CHANNEL_HZ, IF_HZ = 110e6, 12_000
FRAMES = RATE_HZ // 2


def hear(*sources, step=0):
    words = Reception(CHANNEL_HZ, IF_HZ, sources, FRAMES).words(0, FRAMES, step)
    return (words / 2**31).view(complex)


def carrier(offset_hz, level_dbm, *sounds):
    return Source(Carrier(sounds=sounds), CHANNEL_HZ + offset_hz, level_dbm)


def line_dbfs(samples, hz):
    return 20 * np.log10(abs(np.fft.fft(samples)[round(hz / 2)]) / FRAMES)


def at_if_dbfs(level_dbm, step=0, hz=IF_HZ):
    loss_db = 20 * np.log10(abs(cascade.passband_response(hz)))
    return Budget.at(CHANNEL_HZ, step).level_dbfs(level_dbm) + loss_db


@pytest.mark.parametrize("step", [0, 3, 11])
def test_level_and_noise_are_the_budgets(step):
    level_dbm = -70 + 4 * step
    samples = hear(carrier(0, level_dbm), step=step)
    assert line_dbfs(samples, IF_HZ) == pytest.approx(at_if_dbfs(level_dbm, step), abs=0.2)
    quiet = np.abs(np.fft.fft(samples)[7_000:15_000]) ** 2 / FRAMES / RATE_HZ
    cn0_dbhz = line_dbfs(samples, IF_HZ) - 10 * np.log10(quiet.mean())
    assert cn0_dbhz == pytest.approx(Budget.at(CHANNEL_HZ, step).cn0_dbhz(level_dbm), abs=0.4)


def test_the_image_follows_from_the_imbalance_and_there_is_dc():
    samples = hear(carrier(0, -55))
    errors = np.log(10) / 20 * cascade.IQ_GAIN_ERROR_DB, np.radians(cascade.IQ_PHASE_ERROR_DEG)
    image_db = line_dbfs(samples, -IF_HZ) - line_dbfs(samples, IF_HZ)
    assert image_db == pytest.approx(20 * np.log10(np.hypot(*errors) / 2), abs=0.2)
    assert samples.mean() == pytest.approx(front_end.CODEC_DC, abs=1e-5)


@pytest.mark.parametrize("step", [0, 2])
def test_two_tones_make_the_budgets_product(step):
    samples = hear(carrier(-3e6, -34), carrier(-6e6, -34), step=step)
    product_dbm = cascade.intermodulation_dbm(CHANNEL_HZ - 3e6, CHANNEL_HZ - 6e6, -34, step)
    assert line_dbfs(samples, IF_HZ) == pytest.approx(at_if_dbfs(product_dbm, step), abs=0.5)


def test_cross_modulation_well_under_compression_is_that_of_a_cubic():
    t_s = np.arange(FRAMES) / RATE_HZ
    blocker = 10 ** (-35 / 20) * (1 + 0.3 * np.sin(2 * np.pi * 150 * t_s))
    x = 10 ** (-60 / 20) + blocker * np.exp(2j * np.pi * 20e3 * t_s)
    cubed = x - x * np.abs(x) ** 2 / 10 ** (Budget.at(CHANNEL_HZ).iip3_dbm / 10)
    samples = hear(carrier(0, -60), carrier(1e6, -35, Tone(150, 0.3)))
    sideband_db = line_dbfs(samples, IF_HZ + 150) - line_dbfs(samples, IF_HZ)
    assert sideband_db == pytest.approx(line_dbfs(cubed, 150) - line_dbfs(cubed, 0), abs=0.7)


def test_a_strong_signal_clips_to_24_bits():
    words = Reception(CHANNEL_HZ, IF_HZ, [carrier(0, -30)], 1024).words(0, 1024, 0)
    assert (words.min(), words.max()) == (-(2**31), 2**31 - 256)
    assert not (words & 255).any()


def test_a_blocker_clips_unseen_and_takes_gain_from_the_wanted_signal():
    samples = hear(carrier(0, -70), carrier(40e3, -29))
    assert np.abs(samples).max() < 0.05
    # At this offset it is the amplifiers that clip, after two of the three poles.
    budget = Budget.at(CHANNEL_HZ)
    output_dbm = -29 + budget.gain_db - cascade.CODEC_GAIN_DB + cascade.CODEC_DIVIDER_DB
    poles = abs(1 + 52j / 32.9) * abs(1 + 52j / 78.2)
    swing = np.sqrt(2 * 200e-3 * 10 ** (output_dbm / 10)) / poles / cascade.AMPLIFIER_LIMIT_V
    assert swing > 1.2
    unclipped_share = np.mean(np.abs(swing * np.sin(np.linspace(0, 100, 100_000))) < 1)
    expected_dbfs = at_if_dbfs(-70) + 20 * np.log10(unclipped_share)
    assert line_dbfs(samples, IF_HZ) == pytest.approx(expected_dbfs, abs=0.4)


def test_the_codec_aliases_what_its_stop_band_leaves():
    expected_dbfs = at_if_dbfs(-40, hz=IF_HZ + RATE_HZ) + front_end.CODEC_STOP_DB
    assert line_dbfs(hear(carrier(RATE_HZ, -40)), IF_HZ) == pytest.approx(expected_dbfs, abs=0.5)


def test_the_third_harmonic_of_the_lo_mixes_the_other_way():
    frequency_hz = 3 * (CHANNEL_HZ - IF_HZ) - IF_HZ
    stop_db = np.diff(cascade.NAV.gain_db([CHANNEL_HZ, frequency_hz]))[0]
    samples = hear(Source(Carrier(), frequency_hz, -20))
    assert line_dbfs(samples, IF_HZ) == pytest.approx(at_if_dbfs(-20) + stop_db - 9.54, abs=0.5)


def test_words_do_not_depend_on_how_they_are_asked_for():
    reception = Reception(CHANNEL_HZ, IF_HZ, [carrier(0, -60), carrier(1e6, -40)], 4096)
    pieces = [reception.words(start, 1024, 1) for start in range(0, 4096, 1024)]
    assert np.abs(np.concatenate(pieces) - reception.words(0, 4096, 1)).max() <= 256


def test_the_fm_filter_costs_the_station_a_little_and_a_broadcast_product_a_lot():
    def heard_dbfs(fm_stop, *sources):
        words = Reception(CHANNEL_HZ, IF_HZ, sources, FRAMES, fm_stop=fm_stop).words(0, FRAMES, 0)
        return line_dbfs(words.astype(float).view(complex) / 2**31, IF_HZ)

    station = carrier(0, -70)
    assert 1 < heard_dbfs(False, station) - heard_dbfs(True, station) < 2.5
    pair = carrier(104e6 - CHANNEL_HZ, -10), carrier(208e6 - 2 * CHANNEL_HZ, -10)
    assert heard_dbfs(False, *pair) - heard_dbfs(True, *pair) > 35


def test_two_close_tones_beat_as_the_second_order_intercept_says():
    samples = hear(carrier(1e6, -38), carrier(1e6 + IF_HZ, -38))
    product_dbm = 2 * -38 - Budget.at(CHANNEL_HZ).iip2_dbm
    # The beat is real, so its amplitude in I is twice that of its line at the IF.
    assert line_dbfs(2 * samples.real, IF_HZ) == pytest.approx(at_if_dbfs(product_dbm), abs=0.3)


def test_the_detector_has_the_sheets_slope_and_hears_only_the_stronger_of_two():
    def output_mv(*sources):
        return Reception(CHANNEL_HZ, IF_HZ, sources, 1024).detector_mv(0)

    strong = carrier(5e6, -10)
    assert output_mv(strong) - output_mv(carrier(5e6, -40)) == pytest.approx(30 * 25, abs=15)
    assert output_mv(strong, carrier(0, -14)) == output_mv(strong)
    assert output_mv(carrier(0, -80)) == pytest.approx(output_mv(), abs=5)
