"""Open a survey or a plan, and save a survey, by the file's extension."""

from collections.abc import Callable
from pathlib import Path

from gpsmip.io.files import PathLike, as_path, read_bytes, require_writable, write_file
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.formats.json_text import format_json, parse_json
from gpsmip.io.formats.tsplib import parse_tsplib
from gpsmip.io.notes import Notes
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, within
from gpsmip.model.plan import Plan
from gpsmip.model.result import Result, claimed_result
from gpsmip.model.survey import Survey

SURVEY_SUFFIXES = (".json", ".xlsx", ".atsp", ".tsp")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

Warn = Callable[[str], object]


def read(path: PathLike, *, on_warning: Warn | None = None) -> Survey:
    """Read a survey: JSON, a workbook laid out like the template, or a TSPLIB `.atsp` or `.tsp` file.

    `on_warning` is told of anything in a workbook that was not used or looks wrong.
    """
    file, notes = as_path(path), Notes()
    suffix = file.suffix.lower()
    with within(file):
        data = read_bytes(file)
        refuse_foreign(file, data)
        if suffix in (".atsp", ".tsp"):
            return parse_tsplib(data.decode("utf-8-sig", errors="replace"))
        if suffix not in _TABLE_SUFFIXES or data.lstrip()[:1] == b"{":
            return Survey.from_dict(parse_json(data))
        if suffix not in (".xlsx", ".xlsm"):
            raise InputError("a survey is a .json or .xlsx file; make one from tables with gpsmip import")
    from gpsmip.io.importing.workbook import parse_workbook

    survey = parse_workbook(data, str(file), notes)
    _pass_on(notes, on_warning)
    return survey


def read_plan(path: PathLike, survey: Survey | None = None, *, on_warning: Warn | None = None) -> Plan:
    """Read a plan file, or a schedule (CSV or XLSX). A schedule can be understood only with its survey."""
    file, notes = as_path(path), Notes()
    with within(file):
        if file.suffix.lower() not in _TABLE_SUFFIXES:
            return Plan.from_dict(parse_json(read_bytes(file)))
        if survey is None:
            raise InputError("a schedule can be read only with its survey; pass that too")
    from gpsmip.io.formats.schedule_table import parse_schedule
    from gpsmip.io.tables.rivals import best_reading
    from gpsmip.io.tables.sources import open_table

    tables = open_table(file, "schedule", notes)
    plan = best_reading(tables, lambda table, own: parse_schedule(table, as_survey(survey), own), notes)
    _pass_on(notes, on_warning)
    return plan


def read_result(path: Path, survey: Survey, on_warning: Warn) -> Result:
    """A plan with the bound that its file claims. A schedule claims none."""
    if path.suffix.lower() in _TABLE_SUFFIXES:
        return claimed_result(read_plan(path, survey, on_warning=on_warning), {})
    with within(path):
        data = parse_json(read_bytes(path))
        return claimed_result(Plan.from_dict(data), data)


def _pass_on(notes: Notes, on_warning: Warn | None) -> None:
    for warning in notes.warnings if on_warning else ():
        on_warning(warning)  # type: ignore[misc]


def spare_surveys(path: Path) -> None:
    """Refuse to write over a file that holds a survey, which may be hours of someone's typing."""
    if not path.is_file() or path.suffix.lower() not in (".json", ".xlsx"):
        return
    try:
        read(path)
    except InputError:
        return
    raise InputError(
        f"{path}: this file holds a survey, and will not be overwritten; choose another name, or delete it"
    )


def require_survey_output(path: Path, inputs: list[Path | None]) -> None:
    """A survey that was made as JSON may be made again. A workbook may have been edited since."""
    _require_survey_suffix(path)
    require_writable(path, inputs)
    if path.suffix.lower() == ".xlsx":
        spare_surveys(path)


def _require_survey_suffix(path: Path) -> None:
    if path.suffix.lower() not in (".json", ".xlsx"):
        raise InputError(f"{path}: a survey is saved as .json or .xlsx; end the name in one of those")


def save(survey: Survey, path: PathLike) -> None:
    """Write a survey as JSON, or as a workbook to edit."""
    _require_survey_suffix(file := as_path(path))
    if file.suffix.lower() == ".json":
        write_file(file, format_json(as_survey(survey).to_dict()))
    else:
        from gpsmip.io.importing.workbook import format_survey_workbook

        write_file(file, format_survey_workbook(as_survey(survey)))
