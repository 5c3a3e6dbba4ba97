"""The rule checks can fail, and the exported files describe the whole board."""

import csv
import json
import re
import shutil
import zipfile
from dataclasses import replace

import pytest
from hw.design import bom, factory, rules
from hw.design.netlist import Netlist, quantity
from hw.design.project import HW, PROJECT, PROJECTS

from hw import release


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(PROJECT.parents[1], tmp_path / "kicad") / PROJECT.stem / PROJECT.name


def edit(path, pattern, replacement):
    text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1, flags=re.DOTALL)
    assert count == 1
    path.write_text(text, "utf-8")


def kinds(violations):
    return {violation.partition(":")[0] for violation in violations}


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def test_a_damaged_project_is_reported(tools, project):
    edit(project.with_name("controller.kicad_sch"), '"PLL_LOCK"', '"PLL_LOCKED"')
    edit(project.with_suffix(".kicad_pcb"), r'(\(segment.*?\(layer )"F.Cu"', r'\1"B.Cu"')
    assert "single_global_label" in kinds(rules.schematic_violations(project))
    assert {"unconnected_items", "net_conflict"} <= kinds(rules.board_violations(project))


def test_a_silenced_rule_is_reported(project):
    assert rules.silenced(project) == []
    settings = json.loads(project.read_text("utf-8"))
    settings["board"]["design_settings"]["rule_severities"]["clearance"] = "ignore"
    settings["board"]["design_settings"]["drc_exclusions"] = ["one"]
    del settings["erc"]["rule_severities"]["four_way_junction"]
    project.write_text(json.dumps(settings), "utf-8")
    expected = ["erc ignores four_way_junction", "drc ignores clearance", "drc excludes one"]
    assert rules.silenced(project) == expected


def test_the_exports_agree_with_each_other_and_the_board(netlist, layout, tmp_path):
    release.export(tmp_path, bom.lines(netlist))
    with zipfile.ZipFile(tmp_path / "navrx-gerbers.zip") as archive:
        layers = {name.removeprefix("navrx-").partition(".")[0] for name in archive.namelist()}
        drills = archive.read("navrx-PTH.drl").decode()
    assert {"F_Cu", "In1_Cu", "In2_Cu", "B_Cu", "F_Mask", "B_Mask", "Edge_Cuts", "NPTH"} <= layers
    assert len(re.findall(r"^X", drills, re.MULTILINE)) > len(layout.vias)

    fitted = [
        name for row in rows(tmp_path / "bom-smt.csv") for name in row["Designator"].split(",")
    ]
    positions = rows(tmp_path / "positions.csv")
    assert [row["Designator"] for row in positions] == fitted
    for row in positions:
        x, y = layout.footprints[row["Designator"]].at
        assert (float(row["Mid X"]), float(row["Mid Y"])) == pytest.approx(
            (x, layout.size_mm[1] - y), abs=0.01
        )
        assert row["Layer"] == "top"
    turned = {
        row["Designator"]: float(row["Rotation"]) - layout.footprints[row["Designator"]].degrees
        for row in positions
    }
    assert [round(turned[name]) % 360 for name in ("C101", "D2", "U5", "U1")] == [0, 0, 270, 180]
    # Two QFNs, of which the charger lies otherwise in the factory's library.
    assert [round(turned[name]) % 360 for name in ("U8", "U10")] == [270, 0]
    numbers = {row["MPN"]: row["LCSC Part #"] for row in rows(tmp_path / "bom-smt.csv")}
    assert numbers["ADF4351BCPZ"] == netlist["U7"].fields["LCSC"]
    consigned = [row["MPN"] for row in rows(tmp_path / "consigned.csv")]
    assert consigned == [mpn for mpn, number in numbers.items() if not number]
    assert "pcbdata" in (tmp_path / "bom.html").read_text(encoding="utf-8")
    listed = {name for row in rows(tmp_path / "bom.csv") for name in row["Designator"].split(",")}
    assert {netlist[name].prefix for name in set(netlist.parts) - listed} == {"H", "TP"}
    assert (tmp_path / "schematic.pdf").read_bytes().startswith(b"%PDF")


def test_the_receivers_files_keep_their_place_and_columns(netlist, tmp_path):
    folders = {project.stem: release.folder_of(project) for project in PROJECTS}
    assert (folders["navrx"], folders["fm_stop"]) == (HW / "fab", HW / "fab" / "fm_stop")
    release._write_bom(tmp_path / "bom.csv", bom.lines(netlist))
    released = "Designator,Quantity,Comment,Footprint,Manufacturer,MPN,Fit,Estimated USD each,"
    assert (tmp_path / "bom.csv").read_text("utf-8").startswith(released)


@pytest.fixture(scope="module", params=PROJECTS, ids=lambda project: project.stem)
def any_netlist(tools, request):
    return Netlist.load(request.param.with_suffix(".kicad_sch"))


def spelt(part):
    """The value in a maker's part number: digits and a power of ten, or a letter for the point."""
    mpn = part.fields["MPN"]
    if part.prefix == "R":
        digits, power = re.fullmatch(r"0\d0\dW[GA]F(\d{3})([\dJK])T.E", mpn).groups()
        return int(digits) * 10 ** int({"J": -1, "K": -2}.get(power, power))
    if mpn.startswith("MLF2012"):
        return 1e-6 * int(mpn[8:10]) * 10 ** int(mpn[10])
    if "SQ-" in mpn:
        code = mpn.partition("-")[2][:3]
        return 1e-9 * int(code[:2]) * 10 ** int(code[2].replace("N", "0"))
    if part.prefix == "C":
        code = re.search(r"(?:^0402(?:B|CG)|^CL\d\d[ABC]|C1H|BN)([\dR]{2}\d)", mpn)[1]
        return 1e-12 * (
            float(code.replace("R", ".")) if "R" in code else int(code[:2]) * 10 ** int(code[2])
        )
    code = re.search(r"(?:AN|AS|-)(R\d\d|\d\dN|\dN\d)", mpn)[1]
    return 1e-9 * (10 * int(code[1:]) if code[0] == "R" else float(code.replace("N", ".")))


def test_part_numbers_spell_the_values_of_the_passives(any_netlist):
    for part in any_netlist.parts.values():
        if part.prefix in ("R", "L", "C"):
            assert spelt(part) / quantity(part.value) == pytest.approx(1), part.reference


def test_nine_lines_in_ten_are_in_the_factorys_catalogue(any_netlist):
    lines = [line for line in bom.lines(any_netlist) if line.references]
    numbers = [line.lcsc for line in lines if line.lcsc]
    assert len(numbers) >= 0.9 * len(lines)
    assert all(re.fullmatch(r"C\d+", number) for number in numbers)
    for line in lines:
        assert {any_netlist[name].fields.get("LCSC", "") for name in line.references} == {
            line.lcsc
        }


def test_outside_the_filters_no_resistor_or_capacitor_needs_a_feeder(netlist):
    filters = {f"C{n}" for n in (*range(111, 140), 211, 212, 215, 221, 222, 225, 351, 352, 353)}
    for part in netlist.parts.values():
        if part.prefix in ("R", "C") and part.reference not in filters:
            assert part.fields["Class"] in ("basic", "preferred"), part.reference


def test_a_batch_costs_what_a_hand_calculation_gives(netlist):
    lines = [
        bom.Line("SMT", ("R101",), 1, "", "", "", "a", 0.01, "C1", "basic"),
        bom.Line("SMT", ("U15",), 1, "", "", "", "b", 6, "C2", "extended"),
        bom.Line("SMT", ("U5",), 1, "", "", "", "c", 16),
        bom.Line("optional", (), 1, "", "", "", "d", 100),
    ]
    expected = 50 + 9.5 + 5 * (2 + 8 + 28) * 0.0017 + 2 * 3 + 5 * 22.01
    assert sum(factory.batch_usd(lines, netlist, 4).values()) == pytest.approx(expected)


def test_a_package_with_no_known_rotation_is_refused():
    with pytest.raises(ValueError, match="BGA-64 has no rotation"):
        factory.turn("BGA-64")


def test_a_part_without_a_number_is_named(netlist):
    part = replace(netlist["U5"], fields={**netlist["U5"].fields, "MPN": ""})
    with pytest.raises(ValueError, match="U5 lacks the MPN"):
        bom.lines(Netlist({"U5": part}))
