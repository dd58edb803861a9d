"""The surveys that come with gpsmip."""

from pathlib import Path

from gpsmip.io.library import INSTANCES, is_named, selected
from gpsmip.io.reading import read
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.survey import Survey


def example_files() -> dict[str, Path]:
    return {file.stem: file for file in [*sorted(INSTANCES.glob("*.json")), *sorted(INSTANCES.glob("small/*.json"))]}


def example_file(name: str) -> Path:
    files = example_files()
    if (stem := str(name).removesuffix(".json")) not in files:
        raise InputError(f"there is no example {shown(name)}; {suggestion(stem, files)}")
    return files[stem]


def example(name: str) -> Survey:
    """A bundled survey, such as "fundy" or "malta". `gpsmip example` lists them.

    "library:NAME" is one from the benchmark library.
    """
    if is_named(name):
        if len(found := selected(name)) > 1:
            raise InputError(f"{name} is several surveys; name one, such as library:{found[0].name}")
        return found[0].survey()
    return read(example_file(name))
