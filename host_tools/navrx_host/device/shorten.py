"""Gives the firmware's private names short ones, which modules share, for the Pico's heap.

MicroPython keeps each distinct name on the heap for good, in a table that grows by doubling: past
about 1,270 names it takes 9 KB more. The emulator's tests of the files run the result.
"""

import ast
import io
import itertools
import re
import tokenize
from collections.abc import Mapping

_PRIVATE = re.compile(r"_[A-Za-z]\w*")
# A private const has no name at all, and a name in a string cannot be followed.
_KEPT = re.compile(r'(_\w+) = const\(|"(_\w+)"')


def shortened(sources: Mapping[str, str]) -> dict[str, str]:
    """A name becomes the same in every module. Two become one only if they can never meet."""
    kept = {a or b for text in sources.values() for a, b in _KEPT.findall(text)}
    tokens = {path: _private_tokens(text, kept) for path, text in sources.items()}
    families = [
        {token.string for path in _lineage(start, sources) for token in tokens[path]}
        for start in sources
    ]
    short: dict[str, str] = {}
    for name in sorted(set().union(*families)):
        taken = {short.get(other) for family in families if name in family for other in family}
        short[name] = next(f"_{n}" for n in itertools.count() if f"_{n}" not in taken)
    return {path: _renamed(text, tokens[path], short) for path, text in sources.items()}


def _private_tokens(text: str, kept: set[str]) -> list[tokenize.TokenInfo]:
    return [
        token
        for token in tokenize.generate_tokens(io.StringIO(text).readline)
        if _PRIVATE.fullmatch(token.string) and token.string not in kept
    ]


def _lineage(path: str, sources: Mapping[str, str]) -> set[str]:
    """This module, and those that its classes inherit from."""
    nodes = list(ast.walk(ast.parse(sources[path])))
    bases = {
        ast.unparse(base)
        for node in nodes
        if isinstance(node, ast.ClassDef)
        for base in node.bases
    }
    parents = {
        f"{node.module}".replace(".", "/") + ".py"
        for node in nodes
        if isinstance(node, ast.ImportFrom) and bases & {each.name for each in node.names}
    }
    return {path}.union(*(_lineage(parent, sources) for parent in parents if parent in sources))


def _renamed(text: str, tokens: list[tokenize.TokenInfo], short: dict[str, str]) -> str:
    lines = text.split("\n")
    for token in reversed(tokens):
        (row, start), (_, end) = token.start, token.end
        lines[row - 1] = lines[row - 1][:start] + short[token.string] + lines[row - 1][end:]
    return "\n".join(lines)
