"""The surveys that come with gpsmip."""

from pathlib import Path

from gpsmip.io.reading import read
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.survey import Survey


def example_files() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "instances"
    if not folder.is_dir():  # run from a checkout
        folder = package.parents[1] / "instances"
    return {file.stem: file for file in [*sorted(folder.glob("*.json")), *sorted(folder.glob("small/*.json"))]}


def example_file(name: str) -> Path:
    files = example_files()
    if (stem := str(name).removesuffix(".json")) not in files:
        raise InputError(f"there is no example {shown(name)}; {suggestion(stem, files)}")
    return files[stem]


def example(name: str) -> Survey:
    """A bundled survey, such as "fundy" or "malta". `gpsmip example` lists them."""
    return read(example_file(name))
