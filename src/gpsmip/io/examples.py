"""The surveys that come with gpsmip."""

from pathlib import Path

from gpsmip.io import library
from gpsmip.io.reading import read
from gpsmip.model.errors import InputError, shown, suggestion
from gpsmip.model.survey import Survey


def example_files() -> dict[str, Path]:
    """Each example's file, by its name. The library's surveys are not among them."""
    main = sorted(library.INSTANCES.glob("*.json"))
    small = sorted(library.INSTANCES.glob("small/*.json"))
    return {file.stem: file for file in main + small}


def example(name: str) -> Survey:
    """Load a survey that comes with gpsmip.

    Parameters
    ----------
    name : str
        An example, such as "fundy", "malta" or "valley"; the command `gpsmip example` lists them all.
        Or "library:NAME" for a survey of the benchmark library, such as "library:days-25-r3".

    Returns
    -------
    Survey
        The survey, ready for `solve`.

    Raises
    ------
    InputError
        If no survey has that name, or if it names a whole part of the library.
    """
    if library.is_library_name(name):
        entries = library.selected(name)
        if len(entries) > 1:
            raise InputError(f"{name} is several surveys; name one, such as library:{entries[0].name}")
        return entries[0].survey()
    files = example_files()
    stem = str(name).removesuffix(".json")
    if stem not in files:
        raise InputError(f"there is no example {shown(name)}; {suggestion(stem, files)}")
    return read(files[stem])
