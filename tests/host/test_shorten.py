"""The short names that the Pico gets. The emulator's tests of the files run on them."""

import ast

from navrx_host.device.bundle import firmware_sources
from navrx_host.device.inline import inlined
from navrx_host.device.shorten import shortened

SOURCES = {
    "a/base.py": "class Base:\n    def _start(self):\n        self._count = self.total = 0\n",
    "a/child.py": "from a.base import Base\nclass Child(Base):\n    _deep = '°_deep'; _zed = 1\n",
    "a/last.py": "from a.child import Child\nclass Last(Child):\n    _end = Child._deep\n",
    "a/other.py": "_MOST = const(3)\n_other = _MOST  # _other\n",
}


def test_names_that_can_meet_stay_apart_and_others_are_shared():
    assert shortened(SOURCES) == {
        "a/base.py": "class Base:\n    def _3(self):\n        self._0 = self.total = 0\n",
        "a/child.py": "from a.base import Base\nclass Child(Base):\n    _1 = '°_deep'; _4 = 1\n",
        "a/last.py": "from a.child import Child\nclass Last(Child):\n    _2 = Child._1\n",
        "a/other.py": "_MOST = const(3)\n_0 = _MOST  # _other\n",
    }


def test_constants_become_numbers_and_keep_their_names_only_where_programs_may_use_them():
    sources = {
        "navrx/rates.py": "RATE = const(3)\n",
        "navrx/dsp/a.py": "_X = const(2)\nLOW = const(-_X)\ndef f():\n    return LOW\n",
        "navrx/dsp/b.py": "from navrx.dsp.a import (\n    LOW,\n    f,\n)\n"
        "from navrx.rates import RATE\nclass B:\n    LOW = 1 - LOW * RATE\n",
    }
    assert inlined(sources) == {
        "navrx/rates.py": sources["navrx/rates.py"],
        "navrx/dsp/a.py": "_X = const(2)\n_LOW_ = const(-_X)\ndef f():\n    return _LOW_\n",
        "navrx/dsp/b.py": "from navrx.dsp.a import f\n\n\n\npass\n"
        "class B:\n    LOW = 1 - (-2) * (3)\n",
    }


def test_the_firmware_does_nothing_that_would_defeat_it():
    """Such as a private name in a string, or one planted in another class's object."""
    sources = firmware_sources()
    nodes = [node for text in sources.values() for node in ast.walk(ast.parse(text))]
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    private = [node for node in attributes if node.attr.strip("_") == node.attr[1:]]
    owners = {ast.unparse(node.value) for node in private if isinstance(node.ctx, ast.Store)}
    assert owners == {"self"}
    strings = {node.value for node in nodes if isinstance(node, ast.Constant)}
    functions = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    assert strings & {node.attr for node in private} <= functions
    bases = [base for node in nodes if isinstance(node, ast.ClassDef) for base in node.bases]
    assert all(isinstance(base, ast.Name) for base in bases)
