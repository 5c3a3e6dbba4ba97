"""The firmware's source text, and the few modules that are made from it for the chip.

firmware/manifest.py runs this file in MicroPython's build, so it uses only the standard library.
"""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path

DETECT = "navrx/dme_board/detect.py"

# The manual of release 0.1 named these, so programs on the chip may import them by these paths.
_OLD_PATHS = {
    "navrx/gain.py": "navrx.agc.gain",
    "navrx/linearity.py": "navrx.agc.linearity",
    "navrx/overload.py": "navrx.agc.overload",
}


def read_package(package: Path) -> dict[str, str]:
    """The text of each module, by its path on the chip."""
    return {
        path.relative_to(package.parent).as_posix(): path.read_text(encoding="utf-8")
        for path in sorted(package.rglob("*.py"))
    }


def digest(sources: Mapping[str, str]) -> str:
    """Tells one firmware from another, also between releases."""
    return hashlib.sha256(repr(sorted(sources.items())).encode()).hexdigest()[:16]


def old_paths() -> dict[str, str]:
    return {path: f"from {module} import *\n" for path, module in _OLD_PATHS.items()}


def made_for_image(sources: Mapping[str, str]) -> dict[str, str]:
    """Two modules lie outside the package, so that installed files cannot hide them."""
    (version,) = re.findall(r'__version__ = "(.*)"', sources["navrx/__init__.py"])
    label = f"VERSION = {version!r}\nDIGEST = {digest(sources)!r}\n"
    return old_paths() | {"navrx_image.py": label, "navrx_detect.py": sources[DETECT]}
