"""Which rows make up each session: those with one id, or those that overlap in time."""

import re
from typing import NamedTuple

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.importing.sessions.times import Span, overlap
from gpsmip.io.notes import Notes
from gpsmip.io.overlaps import LEAST_OVERLAP, simultaneous
from gpsmip.model import limits
from gpsmip.model.errors import InputError, shown, within

_MOST_OCCUPATIONS = 4 * limits.SESSIONS  # grouped by time, where each could be in nearly every session

# A station's row may list its sessions. Under "Sessions", spaces part them too.
_BETWEEN_SESSIONS = r"[\s;,]+"
_BETWEEN_IDS = r"\s*[;,]\s*(?!.*[0-9]{4})"  # but not the comma of a date such as "May 1, 2027"


class RowGroups(NamedTuple):
    rows_by_id: dict[str, list[int]]  # indices into the sheet's rows
    row_meaning: str  # what one row is, in words


def group_rows(
    sheet: SessionColumns, row_stations: list[list[str]], spans: list[Span | None], notes: Notes
) -> RowGroups:
    """Group the rows into sessions. This also settles what the sheet's column of dates is used for, if anything."""
    has_one_station_each = all(len(names) == 1 for names in row_stations)
    if has_one_station_each and "session" not in sheet.by_role:
        if any(spans):
            return RowGroups(
                rows_by_id=_rows_by_time(sheet, spans),
                row_meaning=f"occupation, with those that overlap for {LEAST_OVERLAP:g} minutes as a session",
            )
        if "date" in sheet.by_role:
            sheet.by_role["session"] = sheet.by_role.pop("date")
            notes.warnings.append(f"{sheet.table.source}: each {sheet.by_role['session']} was taken as a session")

    are_occupations = has_one_station_each and "session" in sheet.by_role
    ids = _ids(sheet, are_occupations=are_occupations)
    dates = [span.date if span else sheet.continued("date", index) for index, span in enumerate(spans)]
    dated_ids = list(zip(dates, ids, strict=True))
    if len(set(dated_ids)) > len(set(ids)) and not _each_id_overlaps(ids, spans):  # each day uses the ids afresh
        ids = [f"{date}-{session_id}" for date, session_id in dated_ids]
    elif not any(spans):
        sheet.by_role.pop("date", None)
    if not any(spans):
        for role in ("end date", "time zone", "end time zone"):
            sheet.by_role.pop(role, None)

    if are_occupations:
        return RowGroups(rows_by_id=_occupations_by_id(sheet, ids), row_meaning="occupation")
    return RowGroups(rows_by_id=_rows_by_id(sheet, ids), row_meaning="baseline" if sheet.are_baselines else "session")


def _each_id_overlaps(ids: list[str], spans: list[Span | None]) -> bool:
    """The rows of one session may have two dates, if it starts around midnight or they are in two time zones."""
    spans_by_id: dict[str, list[Span | None]] = {}
    for session_id, span in zip(ids, spans, strict=True):
        if span is None or not span.has_end:
            return False
        spans_by_id.setdefault(session_id, []).append(span)
    return all((overlap(together) or 0) > 0 for together in spans_by_id.values())


def _rows_by_time(sheet: SessionColumns, spans: list[Span | None]) -> dict[str, list[int]]:
    if None in spans or len(spans) > _MOST_OCCUPATIONS:
        faulty_row = sheet.rows[spans.index(None)] if None in spans else sheet.rows[-1]
        with sheet.table.place(faulty_row):
            raise InputError("without a session column, each occupation needs a start; add either")
    with within(sheet.table.source):
        groups = simultaneous([span for span in spans if span])
    return {f"S{number}": rows for number, rows in enumerate(groups, 1)}


def _ids(sheet: SessionColumns, *, are_occupations: bool) -> list[str]:
    """The id of each row. A blank continues an occupation's session; any other row gets an id of its own."""
    given = set(sheet.by_role["session"].cells) if "session" in sheet.by_role else set()
    ids: list[str] = []
    for index, row in enumerate(sheet.rows):
        numbered = f"S{index + 1}"
        if typed := sheet.cell("session", index):
            ids.append(typed)
        elif are_occupations and ids:
            ids.append(ids[-1])
        elif numbered in given:
            ids.append(f"row {row.number}")
        else:
            ids.append(numbered)
    return ids


def _occupations_by_id(sheet: SessionColumns, ids: list[str]) -> dict[str, list[int]]:
    is_plural = "sessions" in sheet.by_role["session"].heading.text.casefold()
    separator = _BETWEEN_SESSIONS if is_plural else _BETWEEN_IDS
    rows_by_id: dict[str, list[int]] = {}
    for index, text in enumerate(ids):
        for session_id in re.split(separator, text):
            rows_by_id.setdefault(session_id, []).append(index)
    return rows_by_id


def _rows_by_id(sheet: SessionColumns, ids: list[str]) -> dict[str, list[int]]:
    """Baselines may share an id. Rows that are whole sessions may not."""
    rows_by_id: dict[str, list[int]] = {}
    for index, session_id in enumerate(ids):
        if session_id in rows_by_id and not sheet.are_baselines:
            first = sheet.rows[rows_by_id[session_id][0]]
            with sheet.table.place(sheet.rows[index]):
                raise InputError(
                    f"session {shown(session_id)} is a duplicate of {sheet.table.row_word} {first.number}; rename one"
                )
        rows_by_id.setdefault(session_id, []).append(index)
    return rows_by_id
