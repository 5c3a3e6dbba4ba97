"""An import hook for navrx's own packages. Importing this module installs it.

It does two things. In a firmware module, `import micropython` gives navrx_host.runtime.viper,
whatever else on the PC has that name; Adafruit Blinka has. And the paths and names in
navrx_host.runtime.moved still import.
"""

import builtins
import functools
import importlib.util
import operator
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from navrx_host.runtime import retired, viper
from navrx_host.runtime.moved import MOVED, RENAMED, RENAMED_MEMBERS, SPLIT


def _import_in_firmware(name: str, *arguments: Any, **keywords: Any) -> ModuleType:
    return viper if name == "micropython" else builtins.__import__(name, *arguments, **keywords)


_FIRMWARE_BUILTINS = vars(builtins) | {"__import__": _import_in_firmware}


def _new_path(name: str) -> str | None:
    if name in MOVED:
        return MOVED[name]
    package, _, leaf = name.rpartition(".")
    moved_package = _new_path(package) if package and name not in SPLIT else None
    return moved_package and f"{moved_package}.{leaf}"


def _old_name(module: ModuleType, name: str) -> Any:
    """A module's `__getattr__`, which Python asks only for a name that the module lacks."""
    if new_name := RENAMED.get(module.__name__, {}).get(name):
        return getattr(module, new_name)
    # `from package import module` asks here first, perhaps while one of the places is loading.
    if not name.startswith("_") and not _is_submodule(module, name):
        for place in map(importlib.import_module, SPLIT.get(module.__name__, ())):
            if hasattr(place, name):
                return getattr(place, name)
    raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")


def _is_submodule(module: ModuleType, name: str) -> bool:
    return PathFinder.find_spec(name, getattr(module, "__path__", [])) is not None


def _keep_old_members(kind: type, new_names: dict[str, str]) -> None:
    """An old name reads and writes the new one, and a subclass may override a method by either."""

    def attribute(new: str) -> property:
        return property(operator.attrgetter(new), lambda self, value: setattr(self, new, value))

    def pair_methods(each: type) -> None:
        for old, new in new_names.items():
            if method := vars(each).get(new) or vars(each).get(old):
                setattr(each, old, method)
                setattr(each, new, method)

    pair_methods(kind)
    for old, new in new_names.items():
        if not hasattr(kind, old):
            setattr(kind, old, attribute(new))
    kind.__init_subclass__ = classmethod(pair_methods)  # type: ignore[assignment]


class _SourceLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        if self.name.startswith("navrx."):
            vars(module)["__builtins__"] = _FIRMWARE_BUILTINS
        if self.name in SPLIT or self.name in RENAMED:
            vars(module)["__getattr__"] = functools.partial(_old_name, module)
        super().exec_module(module)
        for name, new_names in RENAMED_MEMBERS.get(self.name, {}).items():
            _keep_old_members(getattr(module, name), new_names)
        for name, getters in retired.MEMBERS.get(self.name, {}).items():
            for member, getter in getters.items():
                setattr(getattr(module, name), member, property(getter))


class _OldPathLoader(Loader):
    """A moved module is the very same object under both paths. A split one is an empty shell."""

    def exec_module(self, module: ModuleType) -> None:
        if new_path := _new_path(module.__name__):
            sys.modules[module.__name__] = importlib.import_module(new_path)
        else:
            vars(module)["__getattr__"] = functools.partial(_old_name, module)


class _Finder(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(("navrx.", "navrx_host.", "navrx_sim.")):
            return None
        if new_path := _new_path(name):
            exists = importlib.util.find_spec(new_path) is not None
            return ModuleSpec(name, _OldPathLoader()) if exists else None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _SourceLoader(name, spec.origin)
        elif name in SPLIT:
            spec = ModuleSpec(name, _OldPathLoader(), is_package=True)
        return spec


sys.meta_path.insert(0, _Finder())
