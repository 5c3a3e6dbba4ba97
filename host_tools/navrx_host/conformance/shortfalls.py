"""The rows that are known to fail, and why. Any other failure makes the command exit with 1."""

import re
from dataclasses import replace

from navrx_host.conformance.rows import Row

# Each pattern is matched against the start of the standard's name, the clause and the row's name.
KNOWN = {
    r"CAO 103.27 4\.1 (a 5|b 95 % budget, conditions)": (
        "A 30 Hz depth that changes by 2 % a second looks like a slow beat, and is flagged. The "
        "budget lacks that condition."
    ),
    r"CAO 103.27 4\.2\.2 Needle held": (
        "The radial is flagged while it turns at 7° a second, as the damped value would lag."
    ),
    r"CAO 103.27 4\.6 a ": (
        "The search for a carrier reaches 9 kHz. A wider one would not pass either, since a "
        "carrier 12 kHz low lies at 0 Hz, which the baseband blocks."
    ),
    r"(DO-195 2\.2\.2\.4|CAR-10 3\.3\.8\.1) FM at (107|(?!.*FM filter))": (
        "The front end is not linear enough for two FM stations at these levels, and the FM "
        "filter cannot stop those just below the band."
    ),
    r"(DO-195 2\.2\.6|CAR-10 3\.3\.8\.2) Carrier at (106|10[247](?!.*FM filter))": (
        "The gain must be backed off so far that the noise hides the station."
    ),
    r"DO-195 2\.2\.6 Carrier at 107\.9 .*FM filter": (
        "The filter takes as much off the station as off the carrier. At the gain that is left, "
        "noise takes the needle past the limit in about one run in three."
    ),
    r"DO-195 2\.2\.6 a \(4\) ": (
        "From 118 to 137 MHz the band filter passes the carrier, and the gain must be backed off "
        "until the noise is at the limit."
    ),
    r"AC 00-31A 29 a \(1\) .*under 400|Overload beat ": (
        "A beat that is slow, or lies on a navigation tone, looks like the station's own "
        "modulation. It is flagged or gives a wrong reading that is valid."
    ),
    r"AC 00-31A 29 b \(1\) (Distance|TACAN)": (
        "A second TACAN raises the flag for up to a second at a time, mostly as it keys its ident."
    ),
    r"CAR-10 3\.8\.1\.1 a ": (
        "A beat of 1 Hz or less does not average out, and is flagged. With no beat, two stations "
        "look like one between them, and the bearing is wrong and valid."
    ),
}


def marked(standard: str, row: Row) -> Row:
    name = f"{standard} {row.clause} {row.name}"
    cause = next((why for pattern, why in KNOWN.items() if re.match(pattern, name)), None)
    return replace(row, known_shortfall=True, cause=cause) if cause else row
