"""Open a survey or a plan, in the format that the file's extension names."""

from collections.abc import Callable
from pathlib import Path

from gpsmip.io.files import PathLike, as_path, read_bytes
from gpsmip.io.foreign import refuse_foreign
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.formats.tsplib import parse_tsplib
from gpsmip.io.notes import Notes
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, within
from gpsmip.model.plan import Plan
from gpsmip.model.result import Result, claimed_result
from gpsmip.model.survey import Survey

SAVED_SUFFIXES = (".json", ".xlsx")
_TSPLIB_SUFFIXES = (".atsp", ".tsp")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES, ".xls", ".ods")
SURVEY_SUFFIXES = (*SAVED_SUFFIXES, *_TSPLIB_SUFFIXES)

Warn = Callable[[str], object]


def read(path: PathLike, *, on_warning: Warn | None = None) -> Survey:
    """Read a survey from a file.

    To make a survey from tables of stations and sessions, use `import_survey`.

    Parameters
    ----------
    path : str or path-like
        A survey as JSON, a workbook (.xlsx or .xlsm) laid out like that of `gpsmip template`, or a TSPLIB
        instance (.atsp or .tsp).
    on_warning : callable, optional
        Called with a line of text for each thing in a workbook that was not used or looks wrong.
        Without it, warnings are dropped.

    Returns
    -------
    Survey
        The survey, checked.

    Raises
    ------
    InputError
        If the file cannot be read, is of another kind, or holds no valid survey. The message names the file,
        the place in it and the mend.
    """
    file = as_path(path)
    suffix = file.suffix.lower()
    with within(file):
        data = read_bytes(file)
        refuse_foreign(file, data)
        if suffix in _TSPLIB_SUFFIXES:
            return parse_tsplib(data.decode("utf-8-sig", errors="replace"))
        looks_like_json = data.lstrip().startswith(b"{")
        if looks_like_json or suffix not in _TABLE_SUFFIXES:
            return Survey.from_dict(parse_json(data))
        if suffix not in _WORKBOOK_SUFFIXES:
            raise InputError("a survey is a .json or .xlsx file; make one from tables with gpsmip import")
    return _read_workbook(data, file, on_warning)


def _read_workbook(data: bytes, file: Path, on_warning: Warn | None) -> Survey:
    from gpsmip.io.importing.workbook import parse_workbook

    notes = Notes()
    survey = parse_workbook(data, str(file), notes)
    _pass_on_warnings(notes, on_warning)
    return survey


def read_plan(path: PathLike, survey: Survey | None = None, *, on_warning: Warn | None = None) -> Plan:
    """Read a plan from a plan file or a schedule.

    The plan is not checked against the survey's rules; `check` does that.

    Parameters
    ----------
    path : str or path-like
        A plan as JSON, such as `gpsmip solve -o plan.json` writes. Or a schedule, which is a table of the sessions
        in order (.csv, .tsv, .txt, .xlsx or .xlsm).
    survey : Survey, optional
        The survey that the plan is for. A schedule needs it, to tell stations, sessions and receivers apart.
    on_warning : callable, optional
        Called with a line of text for each thing in a schedule that was not used or looks wrong.
        Without it, warnings are dropped.

    Returns
    -------
    Plan
        The days and their sessions, with any what-if options that the file records.

    Raises
    ------
    InputError
        If the file cannot be read or holds no plan, or if it is a schedule and no survey is given.
    """
    file = as_path(path)
    with within(file):
        if file.suffix.lower() not in _TABLE_SUFFIXES:
            return Plan.from_dict(parse_json(read_bytes(file)))
        if survey is None:
            raise InputError("a schedule can be read only with its survey; pass that too")
    return _read_schedule(file, survey, on_warning)


def _read_schedule(file: Path, survey: Survey, on_warning: Warn | None) -> Plan:
    from gpsmip.io.formats.schedule_table import parse_schedule
    from gpsmip.io.tables.readings import best_reading
    from gpsmip.io.tables.sources import open_table
    from gpsmip.io.tables.table import Table

    def parse(table: Table, table_notes: Notes) -> Plan:
        return parse_schedule(table, as_survey(survey), table_notes)

    notes = Notes()
    tables = open_table(file, "schedule", notes)
    plan = best_reading(tables, parse, notes)
    _pass_on_warnings(notes, on_warning)
    return plan


def read_result(path: Path, survey: Survey, on_warning: Warn) -> Result:
    """A plan with the bound that its file claims. A schedule claims none."""
    if path.suffix.lower() in _TABLE_SUFFIXES:
        plan = read_plan(path, survey, on_warning=on_warning)
        return claimed_result(plan, {})
    with within(path):
        data = parse_json(read_bytes(path))
        return claimed_result(Plan.from_dict(data), data)


def _pass_on_warnings(notes: Notes, on_warning: Warn | None) -> None:
    if on_warning:
        for warning in notes.warnings:
            on_warning(warning)
