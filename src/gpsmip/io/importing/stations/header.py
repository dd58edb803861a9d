"""Find the header of a station list, and part it from the titles above and the data below."""

import re
from dataclasses import replace
from typing import NamedTuple

from gpsmip.io.importing.column_mapping import ColumnMapping, MappedColumn
from gpsmip.io.importing.stations.values import CELLS_EXAMINED, is_data_row, is_value
from gpsmip.io.importing.stations.words import (
    ANGLE_ROLES,
    COORDINATES,
    STATION_WORDS,
    has_coordinate_pair,
    role_of,
    role_of_title,
)
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table, key_of
from gpsmip.model.errors import counted, shown

_COMMENTS_EXAMINED = 3  # the last ones above the rows
_HEADINGS_EXAMINED = 200  # of a row; the limit keeps a very wide file quick
_MOST_SUBHEADERS = 2  # one row for the parts of an angle, and one for units
_FEWEST_COLUMNS = 3  # a name and two coordinates
_SPACE_PATTERNS = {" ": r"\s+", "  ": r"\s{2,}"}  # by delimiter


class HeaderSplit(NamedTuple):
    above: list[Row]
    titles: list[str]
    rows: list[Row]
    is_recognised: bool  # if not, `titles` are whatever words stand above the data, or none


class _HeaderMerit(NamedTuple):
    """Rows are compared by these in turn, and the greatest is the header."""

    names_latitude: bool  # a surer sign than letters such as N and E, which a row of directions has too
    headings_understood: int


def with_commented_header(table: Table) -> Table:
    """A header may be written as one of the last comments above the rows. If so, make it the first row."""
    first_row = table.rows[0]
    if not is_data_row(first_row):
        return table
    delimiter = _SPACE_PATTERNS.get(table.delimiter, re.escape(table.delimiter))
    comments_above = [comment for comment in table.comments if comment.number < first_row.number]
    for comment in reversed(comments_above[-_COMMENTS_EXAMINED:]):
        titles = [cell.strip() for cell in re.split(delimiter, comment.cells[0]) if cell.strip()]
        if _is_plain_header(titles):
            header = Row(number=comment.number, cells=titles)
            other_comments = [other for other in table.comments if other is not comment]
            return replace(table, rows=[header, *table.rows], comments=other_comments)
    return table


def _is_plain_header(titles: list[str]) -> bool:
    """Whether these are a name and two coordinates, with too few unknown words to be a sentence."""
    headings = [STATION_WORDS.parse(title) for title in titles]
    roles = {role_of(heading) for heading in headings}
    not_understood = [heading for heading in headings if heading.left_over]
    return has_coordinate_pair(roles) and "name" in roles and len(not_understood) <= 1


def find_header(table: Table, mapping: ColumnMapping, notes: Notes, *, coordinates_optional: bool) -> HeaderSplit:
    index = _best_header_index(table, mapping)
    if index is None and coordinates_optional and _is_headed_list_of_names(table, mapping):
        index = 0
    if index is None:
        return _split_at_first_data(table, notes)

    above = table.rows[:index]
    titles = table.rows[index].cells
    rows = [row for row in table.rows[index + 1 :] if row.cells != titles]  # each page may repeat the header
    if not table.spaced:
        titles, rows = _with_subheaders(titles, rows)
        if above and _qualifies_header(above[-1]):
            qualifiers = above.pop()
            titles = [f"{title} {qualifiers.at(column)}".strip() for column, title in enumerate(titles)]
    if above:
        notes.understood.append(f"{table.source}: skipped {counted(len(above), 'row')} above the header")
        like_stations = [row for row in above if is_data_row(row) and len(row.cells) >= len(titles)]
        warn_of_skipped(table, like_stations, notes)
    return HeaderSplit(above=above, titles=titles, rows=rows, is_recognised=True)


def warn_of_skipped(table: Table, rows: list[Row], notes: Notes) -> None:
    for row in rows:
        line = shown(" ".join(row.cells))
        notes.warnings.append(f"{table.source}, row {row.number}: skipped, as it is not a station's row: {line}")


def _best_header_index(table: Table, mapping: ColumnMapping) -> int | None:
    """Of the rows above the data that could be the header, the one that is best understood."""
    merits: dict[int, _HeaderMerit] = {}
    for index, row in enumerate(table.rows[:HEADER_WITHIN]):
        if is_data_row(row):
            if merits:
                break
            continue
        merit = _merit_as_header(row, mapping, is_spaced=table.spaced)
        if merit is not None:
            merits[index] = merit
    return max(merits, key=lambda index: merits[index], default=None)


def _merit_as_header(row: Row, mapping: ColumnMapping, *, is_spaced: bool) -> _HeaderMerit | None:
    """None if the row cannot be the header."""
    cells = row.cells[:CELLS_EXAMINED]
    words = [cell for cell in cells if not is_value(cell)]
    if len(words) <= len(cells) / 2:
        return None

    headings = [STATION_WORDS.parse(cell) for cell in row.cells[:_HEADINGS_EXAMINED]]
    mapped = _mapped_columns_named_in(row, mapping)
    roles = {role_of(heading) for heading in headings} | {entry.roles["stations"] for entry in mapped}
    if not has_coordinate_pair(roles):
        return None

    understood = sum(1 for heading in headings if role_of(heading) and not heading.left_over)
    if is_spaced:  # any sentence is then a row of cells, so unknown words count against it
        understood -= sum(1 for heading in headings if heading.left_over)
        if understood < 0 and not mapped:
            return None
    return _HeaderMerit(
        names_latitude=any(heading.quantity == "lat" for heading in headings),
        headings_understood=understood + len(mapped),
    )


def _mapped_columns_named_in(row: Row, mapping: ColumnMapping) -> list[MappedColumn]:
    """The entries of --columns whose heading is in this row."""
    mapped_keys = {key_of(title) for title in mapping.titles("stations")}
    keys_in_row = mapped_keys.intersection(map(key_of, row.cells))
    return [entry for entry in mapping.entries if "stations" in entry.roles and key_of(entry.title) in keys_in_row]


def _is_headed_list_of_names(table: Table, mapping: ColumnMapping) -> bool:
    """Whether the table has no coordinates, and its first row is a header."""
    if any(map(is_data_row, table.rows)):
        return False
    has_name_title = any(role_of_title(cell) == "name" for cell in table.rows[0].cells)
    return has_name_title or bool(mapping.titles("stations"))


def _with_subheaders(titles: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Join to the titles the units, or the parts of an angle, that further rows of the header give."""
    for _ in range(_MOST_SUBHEADERS):
        if not rows:
            break
        subheadings = [STATION_WORDS.parse(cell) for cell in rows[0].cells]
        if not _is_subheader(titles, subheadings):
            break
        titles = _joined_with_subheadings(titles, subheadings)
        rows = rows[1:]
    return titles, rows


def _is_subheader(titles: list[str], subheadings: list[Heading]) -> bool:
    """Whether a row has no values, and known words under some coordinate."""
    if any(is_value(subheading.text) for subheading in subheadings):
        return False
    return any(
        role_of_title(title) in COORDINATES and subheading.text and not subheading.left_over
        for title, subheading in zip(titles, subheadings, strict=False)
    )


def _joined_with_subheadings(titles: list[str], subheadings: list[Heading]) -> list[str]:
    """The title of an angle may span several columns, as Latitude does over D, M and S."""
    joined = []
    spanning_title = ""
    for column, subheading in enumerate(subheadings):
        title = titles[column] if column < len(titles) else ""
        if title:
            is_angle = STATION_WORDS.parse(title).quantity in ANGLE_ROLES
            spanning_title = title if is_angle else ""
        elif subheading.text and subheading.only_qualifies:
            title = spanning_title
        both = title if title == subheading.text else f"{title} {subheading.text}"
        joined.append(both.strip(" -"))
    return joined + titles[len(subheadings) :]


def _qualifies_header(row: Row) -> bool:
    """Whether a row above the header holds only directions or units for it, such as West over Longitude."""
    if row.at(0):
        return False
    headings = [STATION_WORDS.parse(cell) for cell in row.cells]
    has_qualifier = any(heading.hemisphere or heading.unit for heading in headings)
    return has_qualifier and all(heading.only_qualifies for heading in headings)


def _split_at_first_data(table: Table, notes: Notes) -> HeaderSplit:
    """For a table with no header that is understood."""
    start = _first_data_index(table)
    above = table.rows[:start]
    rows = table.rows[start:]
    titles = above[-1].cells if above and _is_wide_enough_for_titles(above[-1], rows) else []
    # Words that are split at white space do not line up with the columns, so they are skipped with the rest.
    skipped = above[:-1] if titles and not table.spaced else above
    warn_of_skipped(table, skipped, notes)
    return HeaderSplit(above=above, titles=titles, rows=rows, is_recognised=False)


def _first_data_index(table: Table) -> int:
    data_indices = (index for index, row in enumerate(table.rows) if is_data_row(row))
    first = next(data_indices, None)
    if first is not None:
        # A row just above with a value in the place of a coordinate is a faulty station, and no title.
        follows_faulty_row = first > 0 and any(map(is_value, table.rows[first - 1].cells[1:_FEWEST_COLUMNS]))
        if table.spaced or not follows_faulty_row:
            return first
    for index, row in enumerate(table.rows):
        if any(map(is_value, row.cells[1:])):
            return index
    return 1  # with no values at all, the first row is taken for the titles


def _is_wide_enough_for_titles(row: Row, data_rows: list[Row]) -> bool:
    if len(row.cells) < 2:
        return False
    return not data_rows or len(row.cells) >= min(_FEWEST_COLUMNS, len(data_rows[0].cells))
