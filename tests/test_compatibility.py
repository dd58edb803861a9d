"""What a release promises. Lines may be added to public.txt and files to format-1/, but none may change or go."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import gpsmip
from gpsmip.cli.commands import gpsmip as command_group
from gpsmip.design.options import DesignOptions
from gpsmip.io.importing.options import ImportOptions

FIXTURES = Path(__file__).parent / "fixtures"


def signature(name, function):
    """A line for each argument, so that a new one adds a line and changes none."""
    yield f"{name}()"
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if argument.kind >= argument.KEYWORD_ONLY else f"position {position}"
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        yield f"{name}: {argument.name}{default} ({place})"


def public_surface():
    for name in gpsmip.__all__:
        if not inspect.isclass(thing := getattr(gpsmip, name)):
            yield from signature(name, thing)
            continue
        yield f"class {name}" + (f"({thing.__base__.__name__})" if issubclass(thing, Exception) else "")
        fields = (
            [field.name for field in dataclasses.fields(thing)]
            if dataclasses.is_dataclass(thing)
            else getattr(thing, "model_fields", ())
        )
        yield from (f"{name}.{field}" for field in fields)
        for member, value in vars(thing).items():
            if not member.startswith(("_", "model_")) and member not in fields:
                yield from (
                    [f"{name}.{member}"]
                    if isinstance(value, property)
                    else signature(f"{name}.{member}", getattr(thing, member))
                )
    for function, options in (("import_survey", ImportOptions), ("design", DesignOptions)):
        yield from (f"{function}: option {key}" for key in options.model_fields)
    for name, command in command_group.commands.items():
        yield from (
            f"gpsmip {name} {flag}" for option in command.params for flag in option.opts if option.name != "help"
        )


def test_the_public_surface_is_pinned():
    pinned, present = set((FIXTURES / "public.txt").read_text().splitlines()), set(public_surface())
    assert pinned - present == set(), "a released name, argument or flag has changed"
    assert present - pinned == set(), "add these to public.txt; from then on they are promised"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["every-rule", "coordinates", "hotels", "specification", "under-way"])
def test_format_1_opens_whole(name):
    folder = FIXTURES / "format-1"
    data, saved = (json.loads((folder / f"{name}{part}.json").read_text("utf-8")) for part in ("", ".plan"))
    survey = gpsmip.read(folder / f"{name}.json")
    assert survey.to_dict() == data == gpsmip.read(folder / f"{name}.xlsx").to_dict()
    for suffix in (".json", ".csv", ".xlsx"):
        verdict = gpsmip.check(survey, gpsmip.read_plan(folder / f"{name}.plan{suffix}", survey))
        assert verdict.valid and verdict.plan.to_dict().items() <= saved.items()
    options = saved.get("overrides", {})
    if options.pop("promised", None):
        options["keep"] = gpsmip.read_plan(folder / f"{name}.kept.json")
    again = gpsmip.solve(survey, **options)
    assert (again.cost, again.fingerprint) == (saved["cost"], saved["fingerprint"])


@pytest.mark.parametrize("read", [gpsmip.read, gpsmip.read_plan])
def test_a_newer_format_is_refused_by_name(save, read):
    with pytest.raises(gpsmip.InputError, match=r"new\.json: format 2 is newer than this gpsmip"):
        read(save("new.json", {"format": 2, "hotels": []}))


def test_a_module_does_not_hide_the_function_of_its_name():
    __import__("gpsmip.report.writers.page")
    assert all(
        inspect.isfunction(getattr(gpsmip, name)) for name in ("solve", "compare", "design", "report", "generate")
    )
