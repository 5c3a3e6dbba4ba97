"""Rules for firmware source that no linter knows."""

import ast
import re

import pytest

from navrx_host.device.bundle import firmware_sources

SOURCES = firmware_sources()


@pytest.mark.parametrize("name", sorted(set(SOURCES) - {"navrx/__init__.py"}))
def test_firmware_imports_nothing_from_the_pc(name):
    for node in ast.walk(ast.parse(SOURCES[name])):
        if isinstance(node, ast.Import | ast.ImportFrom):
            names = (
                [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
            )
            assert not any(
                each.startswith(("navrx_", "numpy", "numba", "scipy")) for each in names
            )


@pytest.mark.parametrize(
    "name",
    [n for n in SOURCES if re.search("/(aids|dme_board|dsp|ident|guidance)/|^navrx/decoder", n)],
)
def test_no_assignment_builds_a_tuple_while_running(name):
    """MicroPython unpacks `a, b = x, y` in place, but not in brackets, nor more than three."""
    for function in ast.walk(ast.parse(SOURCES[name])):
        if isinstance(function, ast.FunctionDef) and function.name != "__init__":
            for node in ast.walk(function):
                if isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple):
                    bracketed = node.value.col_offset != node.value.elts[0].col_offset
                    assert not bracketed and len(node.value.elts) <= 3, node.lineno


def test_only_the_loader_knows_how_code_gets_into_memory():
    knowing = re.compile(r"del .*modules|sys\.path|__path__|gc\.threshold|unload|\bloader\b")
    assert [name for name in SOURCES if knowing.search(SOURCES[name])] == ["navrx/app/loader.py"]
