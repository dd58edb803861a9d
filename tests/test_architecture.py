"""Imports go one way (docs/architecture.md)."""

import ast
from collections import Counter
from pathlib import Path

import gpsmip

LAYERS = [
    "arrays",
    "model",
    "quality",
    "jit",
    "problem",
    "placement",
    "graph",
    "solvers",
    "options",
    "job",
    "solve",
    "generate",
    "io",
    "audit",
    "compare",
    "design",
    "record",
    "rehearsal",
    "report",
    "app",
    "cli",
    "__main__",
]
IO = [
    "notes",
    "files",
    "decoding",
    "archive",
    "foreign",
    "overlaps",
    "tables",
    "formats",
    "importing",
    "occupations",
    "reading",
    "saving",
    "library",
    "examples",
]
METHODS = {"cpsat", "cbc", "bnb", "columns", "tour"}
SOURCE = Path(gpsmip.__file__).parent


def imports():
    """(importing module, imported module), each as the parts of its name after gpsmip."""
    for file in set(SOURCE.rglob("*.py")) - {SOURCE / "__init__.py"}:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{file} has a relative import"
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (prefix + alias.name for alias in node.names):
                    if name.startswith("gpsmip.") and name != "gpsmip.__version__":
                        yield file.relative_to(SOURCE).with_suffix("").parts, name.split(".")[1:]


def test_no_layer_imports_a_later_one():
    found = list(imports())
    assert len(found) > 500
    assert [(own, other) for own, other in found if LAYERS.index(other[0]) > LAYERS.index(own[0])] == []


def test_no_exact_method_borrows_from_another():
    pairs = {(own[2], other[2]) for own, other in imports() if [*own[:2]] == other[:2] == ["solvers", "exact"]}
    assert {own for own, _ in pairs} >= METHODS - {"cpsat"}
    assert [pair for pair in pairs if set(pair) <= METHODS and pair[0] != pair[1]] == []


def test_no_public_class_name_is_used_twice():
    modules = (ast.parse(file.read_text("utf-8")) for file in SOURCE.rglob("*.py"))
    names = Counter(node.name for module in modules for node in module.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []


def test_tables_formats_and_importing_build_on_one_another():
    pairs = {(own[1], other[1]) for own, other in imports() if own[0] == other[0] == "io"}
    assert [pair for pair in pairs if IO.index(pair[1]) > IO.index(pair[0])] == []
