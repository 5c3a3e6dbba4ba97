"""The `navrx` command: everything that runs on a PC and uses the firmware."""

import importlib
from typing import Any

from navrx_host.runtime import importer  # noqa: F401  It keeps the old import paths working.

_PUBLIC = {"decode": "navrx_host.api", "InputError": "navrx_host.messages"}


def __getattr__(name: str) -> Any:
    """They are imported at their first use, since the command and the firmware need neither."""
    if name not in _PUBLIC:
        raise AttributeError(f"module 'navrx_host' has no attribute {name!r}")
    return getattr(importlib.import_module(_PUBLIC[name]), name)
