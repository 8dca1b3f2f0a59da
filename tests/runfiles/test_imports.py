"""The modules of runfiles, and its folders, import one another in one direction only."""

import ast
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support import ROOT


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def names_imported(source):
    """Those within functions and under TYPE_CHECKING count too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "write the import with its full name"
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def circle_in(sources, depth):
    """Takes each module's source by its name. With a depth of 2, a folder counts as one module."""
    graph = {}
    for module, source in sources.items():
        importer = tuple(module.split(".")[:depth])
        imported = {tuple(name.split(".")[:depth]) for name in names_imported(source) if name in sources}
        graph.setdefault(importer, set()).update(imported - {importer})
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("depth", [2, 3], ids=["folders", "modules"])
def test_there_is_no_circle(depth):
    sources = {module_name(path): path.read_text(encoding="utf-8") for path in (ROOT / "runfiles").rglob("*.py")}
    assert "runfiles.cells.reader" in sources
    assert circle_in(sources, depth) is None


def test_a_circle_through_a_function_is_found():
    assert circle_in({"p.a": "from p.b import x", "p.b": "def f():\n    from p import a"}, depth=2)
