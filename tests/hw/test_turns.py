"""A board lists the rotations of its own parts beside its project."""

import pytest
from hw.design import factory


@pytest.fixture
def projects(tmp_path):
    (tmp_path / "turns.csv").write_text(
        "LCSC,Footprint,Degrees,Agreed,Part\n"
        "C1,SOIC-8,90,yes,unlike its package\n"
        ",BGA-,180,no,\n"
        "C15127,SOT-23,0,yes,the receiver has it otherwise\n"
    )
    return [tmp_path / "board.kicad_pro", tmp_path / "no_list" / "other.kicad_pro"]


def test_a_listed_part_overrides_its_package_and_no_other_part(projects):
    assert factory.turn("SOIC-8", "C1", projects) == factory.Turn("SOIC-8", 90, agreed=True)
    assert factory.turn("SOIC-8", "C2", projects).degrees == 270


def test_a_row_without_a_number_is_for_the_package(projects):
    assert factory.turn("BGA-64", "", projects) == factory.Turn("BGA-", 180, agreed=False)


def test_lists_that_differ_are_refused(projects):
    with pytest.raises(ValueError, match="C15127 is listed with two"):
        factory.turn("SOT-23", "C15127", projects)
