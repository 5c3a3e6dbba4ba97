"""The words between the receiver and the DME add-on."""

import pytest

from navrx.dme_link import WORD_BITS, Report, tuned_channel, tuning_word

FIELDS = {
    "channel": 253,
    "flag": 0,
    "bearing_flag": 65,
    "ident": (1 << 28) - 1,
    "level_dbm": -103,
    "pulse_code": 1,
    "pair_rate_hz": 3_600,
    "radial_cdeg": 35_999,
    "sigma_cdeg": 0,
    "ranging": 2,
    "distance_mnm": 300_000,
    "range_rate_kt": -600,
}


def sent(**fields):
    report = Report()
    vars(report).update(fields)
    report.pack()
    assert all(0 <= word < 1 << WORD_BITS for word in report.words)
    return list(report.words)


@pytest.mark.parametrize("fields", [FIELDS, dict.fromkeys(list(FIELDS)[4:])])
def test_a_report_arrives_whole_after_any_fragment(fields):
    heard = Report()
    ends = [heard.receive(word) for word in [0] * 7 + sent(**FIELDS)[:4] + sent(**fields)]
    assert ends == [False] * 16 + [True]
    assert {name: getattr(heard, name) for name in fields} == fields


def test_no_report_passes_with_a_wrong_bit():
    for at in range(6):
        for bit in range(WORD_BITS):
            words, heard = sent(**FIELDS), Report()
            words[at] ^= 1 << bit
            assert not any([heard.receive(word) for word in words])


def test_a_value_too_large_for_its_field_is_unknown_and_not_another():
    heard = Report()
    assert [heard.receive(word) for word in sent(distance_mnm=1 << 21, range_rate_kt=5_000)][-1]
    assert (heard.distance_mnm, heard.range_rate_kt) == (None, None)


def test_a_damaged_tuning_is_ignored():
    assert tuned_channel(tuning_word(154)) == 154
    assert {tuned_channel(tuning_word(154) ^ 1 << bit) for bit in range(WORD_BITS)} == {None}
