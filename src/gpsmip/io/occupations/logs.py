"""The occupations in a table with a row for each. Its columns and its moments are read as `import` reads them."""

import datetime as dt
from collections.abc import Sequence
from functools import partial

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.sessions.columns import SessionColumns, session_columns
from gpsmip.io.importing.sessions.doubts import long_rows
from gpsmip.io.importing.sessions.times import spans_of
from gpsmip.io.importing.sessions.words import plain_role
from gpsmip.io.notes import Notes
from gpsmip.io.occupations.logged import Occupation
from gpsmip.io.tables.columns import warn_of_leftovers, warn_of_unused
from gpsmip.io.tables.dates import DateByText, is_on_calendar
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.table import HEADER_WITHIN, Table
from gpsmip.model.errors import listed, shown

_NO_LOG = "it is no occupation log, which has the columns station, date, start and end"
_READ_ROLES = ("date", "start", "end date", "end", "times", "duration", "time zone", "end time zone")
_HARMLESS_ROLES = ("remark", "session", "receiver")
_CLEARLY_LONGER = dt.timedelta(days=25)  # swapping day and month turns one day into at least 28


def read_log(tables: Sequence[Table], marks: Names, near: dt.date | None, notes: Notes) -> list[Occupation]:
    return best_reading(tables, lambda table, table_notes: _occupations(table, marks, near, table_notes), notes)


def _occupations(table: Table, marks: Names, near: dt.date | None, notes: Notes) -> list[Occupation]:
    sheet = _columns(table, marks, notes)
    spans = spans_of(sheet, notes, choose=partial(_calendar_dates, table, near))
    receivers = _receivers(sheet)

    occupations = []
    incomplete = []
    for row, mark, receiver, span in zip(sheet.rows, sheet.stations[0].cells, receivers, spans, strict=True):
        if mark and span and span.has_end:
            source = f"{table.source}, row {row.number}"
            occupations.append(Occupation(mark, span.start, span.end, receiver or None, source=source))
        else:
            incomplete.append(row.number)
    if not occupations:
        raise table.error(_NO_LOG)
    if incomplete:
        notes.warnings.append(f"{table.source}, row {listed(incomplete)}: not used, for want of a mark, start or end")
    notes.warnings += [f"{table.source}: {doubt}" for doubt in long_rows(sheet, spans)]
    return occupations


def _columns(table: Table, marks: Names, notes: Notes) -> SessionColumns:
    """A table with several marks in a row is a plan, which must not be taken for what was observed."""
    if not any(plain_role(cell) == "stations" for row in table.rows[:HEADER_WITHIN] for cell in row.cells):
        raise table.error(_NO_LOG)
    sheet = session_columns(table, marks, ColumnMapping(), notes)
    has_times = sheet.by_role.keys() & {"start", "times", "time"}
    if len(sheet.stations) != 1 or not has_times or sheet.stations[0].share(lambda cell: marks.count_in(cell) > 1):
        raise table.error(_NO_LOG)

    used = [*sheet.stations, *(column for role, column in sheet.by_role.items() if role in _READ_ROLES)]
    warn_of_leftovers(table, used, notes)
    unused = [column for column in sheet.columns if column.filled and column not in used]
    warn_of_unused(table, unused, notes, _HARMLESS_ROLES)
    return sheet


def _receivers(sheet: SessionColumns) -> list[str]:
    """Receiver says more than Crew or Operator, where a log has both."""
    columns = [column for column in sheet.columns if column.role == "receiver" and column.filled]
    columns.sort(key=lambda column: not column.heading.text.casefold().startswith("r"))
    return columns[0].cells if columns else [""] * len(sheet.rows)


def _calendar_dates(table: Table, near: dt.date | None, readings: list[DateByText]) -> DateByText:
    """Here the dates themselves matter. Of rival readings, the nearest is taken, or else the only brief one."""
    readings = [dates for dates in readings if dates and all(map(is_on_calendar, dates.values()))]
    if not readings:
        raise table.error("it has no dates with a day, a month and a year; write them like 2027-03-15")
    if near:
        return min(readings, key=lambda dates: max(abs(date - near) for date in dates.values()))
    shortest, *others = readings
    for other in others:
        if _extent(other) - _extent(shortest) < _CLEARLY_LONGER:
            text = next(text for text in shortest if shortest[text] != other[text])
            raise table.error(f"{shown(text)} could be {shortest[text]} or {other[text]}; write it as one of those")
    return shortest


def _extent(dates: DateByText) -> dt.timedelta:
    return max(dates.values()) - min(dates.values())
