"""`help()` is the reference: it lists every public name, and explains every argument."""

import ast
import inspect
import pydoc
import re
from pathlib import Path

import pytest

import gpsmip
from gpsmip.design.designer import DesignOptions
from gpsmip.io.importing.options import ImportOptions
from gpsmip.quality.requirements import QualityOptions

# The record whose fields a function takes as **options.
OPTIONS_OF = {
    "import_survey": ImportOptions,
    "design": DesignOptions,
    "compare_receivers": DesignOptions,
    "audit": QualityOptions,
}
PARAMETER_SECTIONS = ("Parameters", "Other Parameters")
SECTION_TITLE = re.compile(r"^(\S.*)\n-{3,}$", re.MULTILINE)
# "name : type" or "first, second : type", over a line that is indented further.
ENTRY = re.compile(r"^(?P<names>\*{0,2}\w+(?:, \*{0,2}\w+)*)(?: :.*)?\n +\S", re.MULTILINE)


def public_callables():
    """Each public function and method, by name. What a class inherits from another library is not ours to explain."""
    found = {}
    for name in gpsmip.__all__:
        public = getattr(gpsmip, name)
        if not inspect.isclass(public):
            found[name] = public
            continue
        for method_name, method in inspect.getmembers(public, inspect.isroutine):
            is_ours = (getattr(method, "__module__", None) or "").startswith("gpsmip.")
            if is_ours and not method_name.startswith(("_", "model_")):
                found[f"{name}.{method_name}"] = method
    return found


PUBLIC_CALLABLES = public_callables()


def arguments_of(name):
    arguments = set(inspect.signature(PUBLIC_CALLABLES[name]).parameters) - {"self"}
    if "options" in arguments:
        arguments.remove("options")
        arguments.update(OPTIONS_OF[name].model_fields)
    return arguments


def explained_in(docstring):
    """The arguments that have an entry with a description, under Parameters in a numpy-style docstring."""
    _summary, *titles_and_bodies = SECTION_TITLE.split(docstring)
    sections = zip(titles_and_bodies[::2], titles_and_bodies[1::2], strict=True)
    explained = set()
    for title, body in sections:
        if title in PARAMETER_SECTIONS:
            for entry in ENTRY.finditer(body):
                explained.update(re.findall(r"\w+", entry["names"]))
    return explained


@pytest.mark.parametrize("name", PUBLIC_CALLABLES)
def test_every_argument_is_explained(name):
    docstring = inspect.getdoc(PUBLIC_CALLABLES[name]) or ""
    unexplained = sorted(arguments_of(name) - explained_in(docstring))
    assert not unexplained, f"help(gpsmip.{name}) has no entry under Parameters for: {', '.join(unexplained)}"


def test_methods_and_options_are_among_what_is_checked():
    assert arguments_of("Survey.replace") == {"fields"}
    assert arguments_of("Plan.from_dict") == {"data"}
    assert arguments_of("compare_receivers") >= {"stations", "hub", "osrm", "control"}


def test_only_a_described_entry_under_parameters_counts():
    docstring = """A summary that mentions `seed`.

    Parameters
    ----------
    path : str
        Described, unlike
        threads : int
    first, second : int, optional
        Described together.
    undescribed : int
    **fields
        Described, with no type.

    Returns
    -------
    plan : Plan
        No argument.
    """
    assert explained_in(inspect.cleandoc(docstring)) == {"path", "first", "second", "fields"}


def test_help_on_the_package_lists_every_public_name():
    text = pydoc.render_doc(gpsmip, renderer=pydoc.plaintext)
    listed = re.findall(r"^    (?:class )?(\w+)(?:\(|$)", text, re.MULTILINE)
    assert set(gpsmip.__all__) <= set(listed)


def test_type_checkers_see_the_names_that_are_imported_lazily():
    module_of = {}
    for node in ast.walk(ast.parse(Path(gpsmip.__file__).read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("gpsmip."):
            module_of.update({alias.asname: node.module for alias in node.names})
    assert module_of == gpsmip._MODULE_OF
