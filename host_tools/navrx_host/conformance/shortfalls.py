"""The rows that are known to fail, and why. Any other failure makes the command exit with 1."""

import re
from dataclasses import replace

from navrx_host.conformance.rows import Row

# Each pattern is matched against the start of the standard's name, the clause and the row's name.
KNOWN = {
    r"CAO 103.27 4\.(1 a [13]|1 b|4 c) |DO-195 2\.2\.(1 b (.*\(7\)|95)|2\.2 |10 )": (
        "The overload test takes a moving level for distortion, and flags it."
    ),
    r"CAO 103.27 4\.1 a 5 |DO-195 2\.2\.1 b .*\(3\)": (
        "A change of depth is taken for a failing tone or for distortion, and flagged."
    ),
    r"CAO 103.27 4\.2\.2 Needle held": (
        "The radial is flagged while it turns at 7° a second, as the damped value would lag."
    ),
    r"CAO 103.27 4\.6 a ": (
        "The search for a carrier reaches 9 kHz. It cannot usefully be wider, since a carrier "
        "12 kHz low lies at 0 Hz, which the baseband does not pass."
    ),
    r"DO-195 2\.2\.(2\.4 FM|6 (a \(4\) )?Carrier)|CAR-10 3\.3\.8": (
        "The front end has too little selectivity and linearity for FM broadcast at these levels."
    ),
    r"DO-195 2\.2\.(3\.1 b|7) (?!.*alone)": "The shared tuner's visits interrupt the localizer.",
    r"DO-195 2\.2\.4 d (?!.*alone)": "The tuner's visits cut short the search for a carrier.",
    r"AC 00-31A 29 a \(1\) .*under 400|Overload beat ": (
        "A slow beat is flagged. One that lies on a navigation tone, or stands still, cannot be "
        "told from the station's own modulation, and can give a wrong reading that is valid."
    ),
    r"AC 00-31A 29 b \(1\) ": "A second TACAN's reference bursts raise the flag.",
    r"CAR-10 3\.8\.1\.1 a ": (
        "A beat too slow to average out is flagged. With no beat, two stations in phase look like "
        "one between them."
    ),
    r"Overload neighbour ": "Noise hides some cross modulation from the overload test.",
}


def marked(standard: str, row: Row) -> Row:
    name = f"{standard} {row.clause} {row.name}"
    cause = next((why for pattern, why in KNOWN.items() if re.match(pattern, name)), None)
    return replace(row, known_shortfall=True, cause=cause) if cause else row
