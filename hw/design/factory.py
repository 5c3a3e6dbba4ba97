"""What the assembly house, JLCPCB, needs beyond KiCad's own exports, and what it charges."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from hw.design.bom import Line, cost_usd
from hw.design.netlist import Netlist
from hw.design.project import PROJECTS

BATCH = 5  # the smallest order of bare boards

# From its assembly FAQ. Basic and preferred parts stay on the machines and cost no feeder.
SETUP_AND_STENCIL_USD = 9.50
JOINT_USD = 0.0017
FEEDER_USD = 3.00
# Estimates for a batch of bare boards, by their number of copper layers.
BARE_BOARDS_USD = {2: 5.0, 4: 50.0}


@dataclass(frozen=True)
class Turn:
    """Degrees to add to KiCad's rotation, for footprints whose names start with a pattern."""

    pattern: str
    degrees: int
    agreed: bool


# The factory's zero is that of its own footprint for each part, which differs from KiCad's, and
# even between parts in one package. These turns are from where pin 1 lies in that footprint.
PART_TURNS = {
    "C15127": Turn("SOT-23", 180, agreed=True),  # AO3401A
    "C20917": Turn("SOT-23", 180, agreed=True),  # AO3400A
    "C37593": Turn("TSSOP-10", 270, agreed=True),  # ADS1115
    "C54313": Turn("VQFN-16", 0, agreed=True),  # BQ24074, unlike most QFNs
    "C80670": Turn("SOT-23-5", 180, agreed=True),  # LP5907-3.3
    "C144198": Turn("SOT-23-6", 270, agreed=True),  # MCP4725
    "C183096": Turn("WSON-6", 0, agreed=True),  # BQ29700
    # One user's finding. The same socket on another reel, C88373, needs no turn.
    "C88374": Turn("U.FL_", 270, agreed=False),
}
# For the rest, `agreed` is set where the tables of JLCKicadTools and of Fabrication Toolkit give
# the package one turn. Elsewhere they differ or are silent, and it is that of most such parts.
TURNS = (
    Turn("[RCL]_|Fuse_", 0, agreed=True),
    Turn("D_S", 0, agreed=True),
    Turn("SOIC-|TSSOP-", 270, agreed=True),
    Turn("SOT-3[56]3", 180, agreed=True),
    Turn("SOT-23-6", 270, agreed=False),
    Turn("SOT-23", 180, agreed=False),
    Turn("VQFN-|LFCSP-|Texas_RHB", 270, agreed=False),
    Turn("WSON-|Oscillator_|Mini-Circuits_|U.FL_", 0, agreed=False),
)


def listed_turns(projects: Iterable[Path]) -> list[tuple[str, Turn]]:
    """The rows of each board's turns.csv, if it has one, with their LCSC numbers.

    The columns are LCSC, Footprint (a pattern), Degrees, Agreed (yes or no) and Part (a note).
    A row without a number is for a package, whatever the part.
    """
    found = []
    for path in (project.with_name("turns.csv") for project in projects):
        if path.exists():
            for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
                listed = Turn(row["Footprint"], int(row["Degrees"]), row["Agreed"] == "yes")
                found.append((row["LCSC"], listed))
    return found


def turn(footprint: str, lcsc: str = "", projects: Iterable[Path] = PROJECTS) -> Turn:
    """A part has one turn on every board, so two lists that differ on it are refused."""
    known = [*PART_TURNS.items(), *listed_turns(projects)]
    of_part = [candidate for number, candidate in known if lcsc and number == lcsc]
    if len({candidate.degrees for candidate in of_part}) > 1:
        raise ValueError(f"{lcsc} is listed with two different rotations")
    for candidate in of_part or [*TURNS, *(listed for number, listed in known if not number)]:
        if re.match(candidate.pattern, footprint):
            return candidate
    raise ValueError(f"{footprint} has no rotation in hw/design/factory.py or a turns.csv")


def fitted(bom: list[Line]) -> list[Line]:
    return [line for line in bom if line.fit == "SMT"]


def consigned(bom: list[Line]) -> list[Line]:
    """Parts that the factory fits but does not list, so that they must be sent to it."""
    return [line for line in fitted(bom) if not line.lcsc]


def doubtful_turns(bom: list[Line]) -> list[str]:
    """The parts whose pin 1 most needs a look in the factory's preview."""
    doubtful = (line for line in fitted(bom) if not turn(line.footprint, line.lcsc).agreed)
    return [reference for line in doubtful for reference in line.references]


def batch_usd(bom: list[Line], netlist: Netlist, copper_layers: int) -> dict[str, float]:
    """The cost of a batch by item, without spare parts, tax and shipping."""
    smt = fitted(bom)
    joints = sum(len(netlist[name].pins) for line in smt for name in line.references)
    feeders = sum(line.stock_class not in ("basic", "preferred") for line in smt)
    return {
        "Bare boards": BARE_BOARDS_USD[copper_layers],
        "Set-up, stencil and soldering": SETUP_AND_STENCIL_USD + BATCH * joints * JOINT_USD,
        "Feeders": feeders * FEEDER_USD,
        "Parts from the factory": BATCH * cost_usd([line for line in smt if line.lcsc], "SMT"),
        "Consigned parts": BATCH * cost_usd(consigned(bom), "SMT"),
        "Parts soldered by hand": BATCH * cost_usd(bom, "hand"),
        "Loose parts": BATCH * cost_usd(bom, "loose"),
    }
