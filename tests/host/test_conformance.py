"""The suite passes the firmware, leaves no clause out, and catches receivers that are wrong."""

import json
import math
import re

import numpy as np
import pytest

from navrx.modes import make_receiver
from navrx.reading import FROM, NOISY, TO, VALID
from navrx_host.conformance import broadcast, budgets, calculated, suite
from navrx_host.conformance.rig import AS_IT_STARTS, LOCALIZER_ALONE, WITH_FM_FILTER, Rig
from navrx_host.conformance.rows import Control, Row, worst
from navrx_host.conformance.signals import Knob, microvolts_dbm
from navrx_host.limits import Limit
from navrx_sim import cascade
from navrx_sim.stations import Ils


class Faulty:
    """The firmware, with a fault done to each reading, or to the audio."""

    def __init__(self, mode, fault, **settings):
        self._inner, self._fault = make_receiver(mode, **settings), fault
        self.obs_cdeg = None

    def __getattr__(self, name):
        return getattr(self._inner, name)

    def process(self, block):
        self._inner.obs_cdeg = self.obs_cdeg
        renewed = self._inner.process(block)
        if renewed:
            self._fault(self)
        return renewed


def biased(receiver):
    reading = receiver.reading
    if reading.radial_cdeg is not None:
        reading.radial_cdeg = (reading.radial_cdeg + 330) % 36_000
    elif reading.ddm_q16 is not None:
        reading.ddm_q16 += 400
        reading.cdi_q12 += 161


def long_by_a_mile(receiver):
    if receiver.reading.distance_mnm is not None:
        receiver.reading.distance_mnm += 1_000


def wrong_sense(receiver):
    if receiver.reading.cdi_q12 is not None:
        receiver.reading.cdi_q12 *= -1


def to_for_from(receiver):
    receiver.reading.to_from = {TO: FROM, FROM: TO}.get(receiver.reading.to_from)


def flag_stuck_out(receiver):
    if receiver.reading.level_cdb is not None:
        receiver.reading.flag = VALID


def flag_stuck_in(receiver):
    receiver.reading.withdraw(NOISY)


def mute(receiver):
    receiver.audio = memoryview(bytes(4 * len(receiver.audio))).cast("i")


def run_faulty(clause, fault):
    chosen = suite.select([clause])[-1]
    return suite.run(*chosen, make=lambda mode, **settings: Faulty(mode, fault, **settings))


@pytest.mark.parametrize(
    ("fault", "clause", "failing"),
    [
        (biased, "29 a (2)", {"29 a (2)": 2}),
        (biased, "DO-195 2.2.1", {"2.2.1 a": 1, "2.2.1 b": 7}),
        (biased, "AC 192", {"192": 1}),
        (long_by_a_mile, "AC 187", {"187": 1}),
        (wrong_sense, "CAO 4.2", {"4.2.1": 1, "4.2.2": 2}),
        (wrong_sense, "2.2.3.2", {"2.2.3.2": 1}),
        (to_for_from, "4.5", {"4.5": 1}),
        (to_for_from, "AC 189", {"189": 1}),
        (flag_stuck_out, "2.2.4", {"2.2.4 b": 1, "2.2.4 c": 1}),
        (flag_stuck_in, "2.2.1", {"2.2.1 a": 1, "2.2.1 b": 7}),
        (mute, "4.9", {"4.9": 1}),
        (mute, "4.11", {"4.11": 1}),
        (mute, "2.2.7", {"2.2.7": 1}),
    ],
)
def test_a_faulty_receiver_is_caught(fault, clause, failing):
    rows = [row for row in run_faulty(clause, fault) if row.setup == AS_IT_STARTS]
    failed = [row.clause for row in rows if row.result == "fail"]
    assert {name: failed.count(name) for name in failing} == failing


@pytest.mark.parametrize(
    "clause",
    [
        "CAO 4.4",
        "CAO 4.7",
        "AC 84",
        "AC 186",
        "AC 191",
        "overload level",
        pytest.param("overload phantom", marks=pytest.mark.slow),
    ],
)
def test_a_receiver_that_flags_everything_passes_no_row_that_forbids(clause):
    rows = run_faulty(clause, flag_stuck_in)
    assert {row.result for row in rows} - {"needs hardware"} == {"fail"}


def test_a_row_within_its_limit_fails_with_its_control():
    rows = (Row("1", "", Limit("", high=0), 0, "", control=Control("", n)) for n in (100, 50))
    assert [row.result for row in rows] == ["pass", "fail"]


def test_a_knobs_integral_is_the_sum_of_its_values():
    knob, t_s = Knob(-3, 5, 2, 1), np.arange(0, 5, 1e-4)
    assert knob.integral(t_s) == pytest.approx(np.cumsum(knob(t_s)) * 1e-4, abs=1e-3)


def test_each_setup_is_what_it_says():
    def hear(setup):
        rig = Rig("loc", 108.1e6, np.random.default_rng(0), setup=setup)
        return rig.measure(rig.source(Ils(), -70), watch_s=2)

    shared, alone, filtered = map(hear, (AS_IT_STARTS, LOCALIZER_ALONE, WITH_FM_FILTER))
    assert np.diff(alone["t"]).max() < 0.1 < 0.2 < np.diff(shared["t"]).max()
    loss_db = shared.detector_dbm - filtered.detector_dbm
    assert loss_db == pytest.approx(-cascade.FM_STOP.gain_db(108.1e6), abs=0.4)


def test_the_vswr_is_that_of_a_known_load(monkeypatch):
    monkeypatch.setattr(cascade, "NAV", cascade.Band("", 0, 0, (cascade.Branch(ohm=100),)))
    rig = Rig("vor", 108e6, np.random.default_rng(0))
    assert calculated.vswr(rig, "", 4, 1e3, 2e3).measured == pytest.approx(3)


def test_a_missing_reading_never_passes():
    limit = Limit("°", -1, 1)
    assert Row("1", "", limit, worst(limit, [0.1, math.nan, 0.9]), "").result == "fail"
    assert worst(limit, [0.1, -0.95, 0.9]) == -0.95


def test_the_budgets_give_the_standards_worked_examples():
    assert budgets.two_thirds_rss([1.1, 1.2, 4.1, 0.3, 3.8]) == pytest.approx(3.9, abs=0.02)
    assert budgets.normal_variable(-3, 1) == pytest.approx((-0.266, 0.485), abs=0.001)
    # Table A-2 gives -0.696 and 4.907 for this, which its own equations 36 and 39 do not.
    mean, variance = budgets.uniform_variable(-4, 2, 20, 26)
    errors = [-4 * k / 2000 for k in range(2000)] + [2 * k / 2600 for k in range(2600)]
    assert mean == pytest.approx(sum(errors) / 4600, abs=0.002)
    assert variance == pytest.approx(sum((e - mean) ** 2 for e in errors) / 4600, abs=0.005)
    assert budgets.two_sigma(0, [(-0.203, 12.395)]) == pytest.approx(0.203 + 7.04, abs=0.01)


def test_levels_are_the_standards():
    assert microvolts_dbm(1000) == pytest.approx(-53, abs=0.2)  # DO-195, Appendix B.
    assert broadcast.pair_limit_dbm(107.7) == pytest.approx(-72 / 3)
    level_dbm = broadcast.pair_limit_dbm(103)
    assert 3 * level_dbm + 3 * (24 - 20 * math.log10(5.1 / 0.4)) == pytest.approx(0)


@pytest.mark.parametrize(
    ("file", "name", "pattern"),
    [
        ("000_*", "CAO 103.27", r"^(4(?:\.\d+)+) [A-Z]"),
        ("002_*", "DO-195", r"^(2\.2(?:\.\d+)+)\s"),
    ],
)
def test_no_clause_of_the_texts_is_left_out(shared, file, name, pattern):
    text = next((shared / "standards").glob(file)).read_text(encoding="utf-8")
    clauses = set(re.findall(pattern, text, re.MULTILINE))
    assert len(clauses) > 20
    assert all(suite.select([f"{name} {clause}"]) for clause in clauses)


def test_the_circulars_paragraphs_on_receivers_are_run_or_listed_as_left_out():
    (circular,) = (each for each in suite.STANDARDS if each.name == "AC 00-31A")
    covered = {int(clause.split()[0]) for clause in circular.procedures}
    for first, last in re.findall(r"(\d+)(?: to (\d+))?", " ".join(circular.left_out)):
        covered |= set(range(int(first), int(last or first) + 1))
    assert {*range(81, 91), *range(171, 181), *range(182, 193)} <= covered


def test_our_rows_and_other_setups_are_counted_apart(navrx):
    report = json.loads(navrx("conformance", "--json", "--only=4.12", "--only=4.17").out)
    counts = {each.pop("name"): list(each.values()) for each in report["summary"]["groups"]}
    assert counts == {
        "The standards' rows, as the handheld starts": [1, 0, 1],
        "The standards' rows, with the FM filter": [1, 0, 0],
        "navrx's own rows": [1, 0, 0],
    }
    assert (report["version"], report["summary"]["pass"]) == (1, 3)
    assert {each["sections"] for each in report["left_out"]} == {"2", "3", "5", "6"}


def test_a_row_does_not_depend_on_what_else_is_run(navrx):
    alone, among = (
        json.loads(navrx("conformance", "--json", *only).out)["rows"]
        for only in (["--only", "2.2.2.5"], ["--only", "4.9", "--only", "do-195 2.2.2.5"])
    )
    assert alone == among[1:]


def test_several_processes_give_the_rows_of_one(navrx):
    only = [f"--only=CAO 4.{n}" for n in (5, 10, 12, 14, 17)]
    assert len({navrx("conformance", "--json", f"--jobs={n}", *only).out for n in (1, 2)}) == 1


def test_the_table_and_the_page_show_limits_margins_and_bench_procedures(navrx, tmp_path):
    result = navrx("conformance", "--only", "4.9", "--only", "4.10", "--report", "out.html")
    assert result.status == 0
    assert re.search(r"4\.9 +Audio AGC +≤ 6 dB +\d\.\d dB +\+\d\.\d +pass", result.out)
    page = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert page.count("<img") == 1
    for text in (result.out, page):
        assert "needs hardware" in text
        assert "measure the power into headphones" in text
        assert "Left out, 6: Altitude" in text


@pytest.mark.parametrize(("known", "strict", "status"), [(0, 0, 1), (1, 0, 0), (1, 1, 1)])
def test_exit_status(navrx, monkeypatch, known, strict, status):
    row = Row("4.9", "", Limit("dB", high=6), 7, "", known_shortfall=bool(known))
    monkeypatch.setattr(suite, "run", lambda *_: [row])
    assert navrx("conformance", "--only", "4.9", *strict * ["--strict"]).status == status


def test_bad_options_are_refused_before_the_run(navrx):
    navrx("conformance", "--only", "9.9").assert_refused("9.9", "no clause")
    navrx("conformance", "--report", "none/out.html").assert_refused("no folder")


@pytest.mark.slow
@pytest.mark.soak
def test_the_firmware_fails_only_its_known_shortfalls(navrx):
    result = navrx("conformance", "--json")
    rows = json.loads(result.out)["rows"]
    assert [row for row in rows if row["result"] == "fail" and not row["known_shortfall"]] == []
    assert result.status == 0
    assert len({(row["standard"], row["clause"], row["title"]) for row in rows}) == len(rows)
    for row in rows:
        assert row["limit"] and row["procedure"]
        if row["result"] != "fail":
            assert (row["measured"] is None) == (row["result"] == "needs hardware"), row
        only_forbids = row["limit"] == "≥ 100 % flagged" or row["standard"] == "Overload"
        assert row["control"] or not only_forbids, row
    # What the board does stand must not slip.
    for row in rows:
        if row["title"].startswith(("FM at", "Carrier at")):
            assert row["measured"] >= (-40 if row["title"].startswith("FM") else -18), row
