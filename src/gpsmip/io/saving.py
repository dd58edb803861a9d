"""Save a survey, and guard the files that must not be written over."""

from itertools import count
from pathlib import Path

from gpsmip.io.files import PathLike, as_path, read_bytes, require_writable, write_file
from gpsmip.io.formats.json_text import format_json
from gpsmip.io.reading import SAVED_SUFFIXES, read
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, listed, within
from gpsmip.model.survey import Survey


def save(survey: Survey, path: PathLike) -> None:
    """Write a survey to a file, which `read` opens again.

    To write a plan, use `report`.

    Parameters
    ----------
    survey : Survey
        The survey to write.
    path : str or path-like
        Where to write it: a name that ends in .json, or in .xlsx for a workbook to edit. A file of that name
        is replaced. If writing fails, it is left as it was.

    Raises
    ------
    InputError
        If `survey` is not a survey, the name has another extension, or the file cannot be written.
    """
    file = as_path(path)
    require_saved_suffix(file)
    if file.suffix.lower() == ".json":
        write_file(file, format_json(as_survey(survey).to_dict()))
    else:
        from gpsmip.io.importing.workbook import format_survey_workbook

        write_file(file, format_survey_workbook(as_survey(survey)))


def save_with_copy(survey: Survey, path: Path) -> Path | None:
    """Save a survey. A file of that name is first copied to NAME-before-1, or the next number, which is returned."""
    copy = None
    if path.is_file() and path.stat().st_size:
        copies = (path.with_stem(f"{path.stem}-before-{number}") for number in count(1))
        copy = next(copy for copy in copies if not copy.exists())
        with within(path):
            earlier = read_bytes(path)
        write_file(copy, earlier)
    save(survey, path)
    return copy


def require_survey_output(path: Path, inputs: list[Path | None]) -> None:
    """Refuse a path that `import` or `design` should not write a survey to.

    An earlier JSON survey may be replaced, since it can be made again. A workbook may have been edited since,
    and a record of the field work cannot be made again.
    """
    require_saved_suffix(path)
    require_writable(path, inputs)
    if path.suffix.lower() == ".xlsx":
        refuse_overwriting_survey(path)
    elif earlier := _survey_in(path):
        _refuse_losing_record(path, earlier)


def _refuse_losing_record(path: Path, earlier: Survey) -> None:
    from gpsmip.io.importing.carry_over import record_of

    if record := record_of(earlier):
        raise InputError(
            f"{path}: this survey is under way, and {listed(record)} would be lost; choose another name, or delete it"
        )


def refuse_overwriting_survey(path: Path) -> None:
    """Refuse to write over a file that holds a survey, which may be hours of someone's typing."""
    if _survey_in(path):
        raise InputError(
            f"{path}: this file holds a survey, and will not be overwritten; choose another name, or delete it"
        )


def _survey_in(path: Path) -> Survey | None:
    if not path.is_file() or path.suffix.lower() not in SAVED_SUFFIXES:
        return None
    try:
        return read(path)
    except InputError:
        return None


def require_saved_suffix(path: Path) -> None:
    if path.suffix.lower() not in SAVED_SUFFIXES:
        raise InputError(f"{path}: a survey is saved as .json or .xlsx; end the name in one of those")
