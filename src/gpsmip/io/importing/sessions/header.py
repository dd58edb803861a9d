"""Find the header of a table of sessions or baselines, or find that it has none."""

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.sessions.words import SESSION_WORDS, session_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table, key_of
from gpsmip.io.tables.times import is_time
from gpsmip.model.errors import shown

# A header has at least one of these roles.
_MAIN_ROLES = {"stations", "from", "to", "session", "baseline", "receiver", "start", "duration"}
_MOST_HEADINGS = 200  # parsed in one row, so that a very wide file is not slow
_MOST_TITLES = 5  # rows that name no station, above a table with no header


def split_at_header(table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows of sessions."""
    header = _last_row_of_headings(table, names, mapping)
    if header is None:
        return _split_at_first_station(table, names, notes)
    return table.split_at_header(lambda row: row is header, notes)


def _last_row_of_headings(table: Table, names: Names, mapping: ColumnMapping) -> Row | None:
    """The last row before the first station that is made of headings."""
    mapped_titles = {key_of(title) for title in mapping.titles("sessions")}
    has_one_column = all(len(row.cells) == 1 for row in table.rows)
    header = None
    for row in table.rows[:HEADER_WITHIN]:
        headings = [SESSION_WORDS.parse(cell) for cell in row.cells[:_MOST_HEADINGS] if cell]
        roles = _certain_roles(headings, names, mapped_titles)
        is_wide_enough = len(headings) > 1 or has_one_column
        if roles & _MAIN_ROLES and is_wide_enough and not _is_data_or_prose(row, headings, table, names):
            if header is None or _replaces_header(row, roles, header):
                header = row
        elif _has_station(row, names):
            break
    return header


def _certain_roles(headings: list[Heading], names: Names, mapped_titles: set[str]) -> set[str]:
    """The roles of the headings that are understood whole, and are not the name of a station or a session."""
    roles = set()
    for heading in headings:
        names_a_session = heading.thing == "session" and heading.ordinal
        if not (heading.left_over or names_a_session or names.find(heading.text)):
            roles.add(session_role(heading))
        if key_of(heading.text) in mapped_titles:
            roles.add("stations")  # any main role would do: what --columns names is a heading
    return roles


def _is_data_or_prose(row: Row, headings: list[Heading], table: Table, names: Names) -> bool:
    for heading in headings:
        # "Station 1" stays a heading, even where a station is called 1.
        is_plain_heading = heading.thing and (heading.ordinal or not heading.left_over)
        if names.count_in(heading.text) and not is_plain_heading:
            return True
    not_understood = [heading for heading in headings if heading.left_over]
    if table.spaced and len(not_understood) > len(headings) / 2:
        return True
    return any(map(is_time, row.cells))


def _replaces_header(row: Row, roles: set[str], header: Row) -> bool:
    """A later row of headings is the better, unless it is much shorter, or is only the units under the first."""
    return len(row.cells) >= len(header.cells) / 2 and roles != {"duration"}


def _split_at_first_station(table: Table, names: Names, notes: Notes) -> tuple[Row | None, list[Row]]:
    """With no known heading, a full row just above the first station is the header. Other rows above are titles."""
    rows = table.rows
    while len(rows) > 1 and not _has_station(rows[0], names):
        row, *rows = rows
        place = f"{table.source}, row {row.number}"
        is_full = len(row.cells) >= max(2, len(rows[0].cells))
        if is_full and not table.spaced and _has_station(rows[0], names):
            notes.warnings.append(f"{place}: taken as the header: {shown(row.cells)}")
            return row, rows
        notes.warnings.append(f"{place}: skipped, as it names no station: {shown(row.cells)}")
        if len(table.rows) - len(rows) > _MOST_TITLES:
            raise table.error("its first rows name no station in the list; is this the right file?")
    return None, rows


def _has_station(row: Row, names: Names) -> bool:
    return any(map(names.count_in, row.cells))
