"""A program written for a release keeps working, and the layout keeps its rules."""

import ast
import inspect
import pkgutil
from pathlib import Path

import pytest

import hybridlib as hl

RELEASED = Path(__file__).with_name("released_interface.txt").read_text().splitlines()
PACKAGE = Path(hl.__file__).parent
SOURCES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted(PACKAGE.rglob("*.py"))
}
# A module may import from its own layer, and from those before it.
LAYERS = [
    {"validation"},
    {"core"},
    {"inputs"},
    {"search", "summary", "scatter"},
    {"inversion"},
    {"calibration"},
    {"result"},
    {"fitting", "comparison", "plots", "planning", "smooth", "theory", "reading"},
    {"gauge", "datasets"},
    {"teaching", "__init__"},
]
LAYER = {name: i for i, names in enumerate(LAYERS) for name in names}


def is_own(node):
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"


PRIVATE = {
    node.attr
    for tree in SOURCES.values()
    for node in ast.walk(tree)
    if is_own(node) and node.attr.startswith("_")
}


@pytest.mark.parametrize("line", RELEASED, ids=lambda line: line.split("(")[0])
def test_a_released_name_takes_its_released_arguments(line):
    name, _, arguments = line.partition("(")
    found = pkgutil.resolve_name(f"hybridlib.{name}")
    if arguments:
        old = inspect.signature(eval(f"lambda {arguments[:-1]}: None")).parameters
        new = dict(inspect.signature(found).parameters)
        positional = [n for n, p in old.items() if p.kind is not p.KEYWORD_ONLY]
        assert list(new)[: len(positional)] == positional
        for key, before in old.items():
            assert new.pop(key).replace(annotation=before.empty) == before
        assert all(added.default is not added.empty for added in new.values())


@pytest.mark.parametrize("path", SOURCES)
def test_imports_run_one_way(path):
    home, depth = path.split("/")[0].removesuffix(".py"), path.count("/") + 1
    for node in ast.walk(SOURCES[path]):
        if isinstance(node, ast.ImportFrom) and node.level == depth:
            names = [node.module] if node.module else [a.name for a in node.names]
            for target in (name.split(".")[0] for name in names):
                assert LAYER[target] <= LAYER[home], target
                assert target not in ("planning", "smooth") or LAYER[home] == 9


@pytest.mark.parametrize("path", SOURCES)
def test_no_module_reaches_into_anothers_private_attribute(path):
    for node in ast.walk(SOURCES[path]):
        if isinstance(node, ast.Attribute) and node.attr in PRIVATE:
            assert is_own(node), ast.unparse(node)
