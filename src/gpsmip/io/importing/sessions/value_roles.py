"""What the values in a column say of its role, where the heading is ambiguous, unknown or absent."""

import re

from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.dates import is_date
from gpsmip.io.tables.moments import has_date_and_time
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Table
from gpsmip.io.tables.times import is_time, join_lengths, split_span

STATION_ROLES = ("stations", "from", "to")
MAJORITY = 0.5  # above this share of its cells, a column is taken to hold stations, or times

_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]+(e[-+]?[0-9]+)?", re.IGNORECASE)
_WEEKDAY = re.compile("(mon|tue|wed|thu|fri|sat|sun)[a-z]{0,3}(day)?", re.IGNORECASE)
_SHORTEST_COMPONENT = 5  # characters in a vector's component, which has decimals: 1.234


def counts_from_one(cells: list[str]) -> bool:
    """Whether the cells run 1, 2, 3 and so on, with repeats allowed."""
    distinct = list(dict.fromkeys(cells))
    return distinct == [str(number) for number in range(1, len(distinct) + 1)]


def correct_roles(columns: list[Column], names: Names) -> None:
    """Check the role that each heading gave against the values under it. What --columns says stands."""
    for column in columns:
        if not column.is_mapped:
            column.role = _corrected_role(column, columns, names)
    _find_times(columns, names)
    _find_dates(columns, names)
    join_lengths(columns, "duration")

    roles = [column.role for column in columns]
    if roles.count("from") != 1 or roles.count("to") != 1:  # then the rows are not baselines
        for column in columns:
            if column.role in ("from", "to"):
                column.role = "stations" if column.share(names.count_in) else ""


def _corrected_role(column: Column, columns: list[Column], names: Names) -> str:
    role = column.role
    heading = column.heading
    holds_times = column.share(is_time) > MAJORITY

    # From and To may head times, and Start and End may head stations.
    if role in ("from", "to") and holds_times:
        return "start" if role == "from" else "end"
    if role == "time" and column.share(has_date_and_time) > MAJORITY:
        return "start"
    if role in ("start", "end"):
        if not holds_times and (column.share(names.find) > MAJORITY or heading.thing == "station"):
            return "from" if role == "start" else "to"
        if heading.thing == "receiver" and not holds_times:
            return "remark"
        if heading.left_over and not holds_times:  # such as Start voltage
            return ""

    may_hold_spans = role == "time" or (role == "duration" and holds_times)
    if may_hold_spans and column.share(_is_span) == 1:
        return "times"

    if role in (*STATION_ROLES, "receiver") and heading.left_over and not column.share(names.count_in):
        return ""
    if role == "stations" and column.share(str.isdigit) == 1 and not column.share(names.find):
        # It counts the stations, if another column lists them.
        are_listed = any(other.role == "stations" and other.share(names.count_in) for other in columns)
        return "remark" if are_listed and not heading.ordinal else role

    # Length is a distance beside baselines, and may be a time beside sessions.
    if heading.text.casefold() == "length" and not any(other.role == "from" for other in columns):
        if holds_times:
            return "duration"
        if column.share(str.isdigit):
            return "time"
    return role


def _is_span(cell: str) -> bool:
    return len(split_span(cell)) == 2


def _find_dates(columns: list[Column], names: Names) -> None:
    """Beside clock times, dates matter under any heading. That is then reported as not understood."""
    doubtful = [column for column in columns if column.heading.left_over and column.role in ("", "date", "done")]
    for column in doubtful:
        column.role = "done" if column.role == "done" else ""
    roles = {column.role for column in columns}
    if "date" in roles or not roles & {"start", "times"}:
        return
    if any(column.role == "start" and column.share(has_date_and_time) for column in columns):
        return
    for column in doubtful:
        if column.share(_is_date_or_weekday) == 1 and not column.share(names.find):
            column.role = "date"
            return


def _is_date_or_weekday(cell: str) -> bool:
    """A plain number does not count, since a height of 1.5 is also the first of May."""
    return bool(_WEEKDAY.fullmatch(cell)) or (not _NUMBER.fullmatch(cell) and is_date(cell))


def _find_times(columns: list[Column], names: Names) -> None:
    """Clock times matter under any heading. That is then reported as not understood."""
    roles = {column.role for column in columns}
    unknown = [column for column in columns if not column.role and column.heading.text and not column.share(names.find)]
    clock_times = [column for column in unknown if column.share(is_time) == 1]

    if len(clock_times) == 2 and not roles & {"start", "end", "duration"}:
        clock_times[0].role = "start"
        clock_times[1].role = "end"
    elif clock_times and not roles & {"start", "duration"}:
        clock_times[0].role = "time"

    if "duration" in roles and "start" not in roles:
        for column in columns:
            if column.role == "time" and column.share(is_time) == 1:
                column.role = "start"


def assign_roles_without_header(table: Table, columns: list[Column], names: Names) -> None:
    """With no header, a row is stations, perhaps after an id, and perhaps before the components of a vector."""
    unassigned = [column for column in columns if not column.is_mapped]
    components: list[Column] = []
    while len(unassigned) > 1 and _holds_numbers(unassigned[-1], names):
        components.insert(0, unassigned.pop())
    _require_components(table, components)
    for column in components:
        column.role = "remark"
    if not unassigned:
        return

    first = unassigned[0]
    are_vectors = bool(components) and len(unassigned) == 2
    if counts_from_one(first.cells) and first.share(names.find) and not are_vectors:
        raise table.error(
            "its first column could be session numbers or stations; head the columns, as in session,stations"
        )
    for column in unassigned:
        column.role = "stations"
    if len(unassigned) > 1 and first.share(names.holds_only_names) <= MAJORITY:
        first.role = "session"


def _holds_numbers(column: Column, names: Names) -> bool:
    return column.share(_NUMBER.fullmatch) == 1 and column.share(names.find) < MAJORITY


def _require_components(table: Table, columns: list[Column]) -> None:
    """Whole or short numbers are no vector. They may be durations, so they are not passed over."""
    cells = [cell for column in columns for cell in column.filled]
    if columns and all(cell.isdigit() or len(cell) < _SHORTEST_COMPONENT for cell in cells):
        first = columns[0]
        raise table.error(
            f"{first} holds numbers that are no stations; head it Duration if it is one, "
            f"or give --columns duration={first.title} or skip={first.title}"
        )
