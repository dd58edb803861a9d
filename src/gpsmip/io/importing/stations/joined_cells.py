"""Part the two coordinates of a station where they share one cell, as web maps and GIS programs write them."""

import re
from dataclasses import replace

from gpsmip.io.importing.stations.values import CELLS_EXAMINED
from gpsmip.io.tables.angles import looks_like_angle
from gpsmip.io.tables.headings import words_in
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table

_WKT_POINT = re.compile(r"POINT ?Z?M? ?\( ?(?P<x>\S+) (?P<y>\S+)[^)]*\)", re.IGNORECASE)
_TWO_NUMBERS = re.compile("[0-9].*[ ,;/].*[0-9]")
_POSITION_TITLE = re.compile("position|coordinates|coords|location", re.IGNORECASE)
_TWO_ANGLES_TITLE = re.compile(r"(lat|lon|lng)[a-z]*?(lat|lon|lng)[a-z]*")
_LONGEST_PAIR = 80  # characters; the cut keeps the patterns quick on a cell of prose

# What may stand between two angles, the surest first.
_SEPARATORS = (
    r"\s*[;/]\s*|,\s+",  # a mark that cannot be a decimal comma
    ",",
    r"(?<=[0-9'\"])\s+(?=[NSEW]\s?[0-9])",  # the space before a leading hemisphere letter
    r"(?<=[NSEW])\s+(?=[0-9])",  # the space after a trailing one
    r"\s+",
)


def with_cells_apart(table: Table) -> Table:
    """Split a column headed like Lat/Long, or one of points in well-known text (WKT), into two."""
    if table.spaced:
        return table
    for index, header in enumerate(table.rows[:HEADER_WITHIN]):
        rows_below = table.rows[index + 1 :]
        if not rows_below:
            break
        for column in range(min(len(header.cells), CELLS_EXAMINED)):
            split_rows = _split_column(header, rows_below, column)
            if split_rows is not None:
                return replace(table, rows=table.rows[:index] + split_rows)
    return table


def _split_column(header: Row, rows: list[Row], column: int) -> list[Row] | None:
    """The header and the rows with this column in two, or None if it does not hold the coordinates."""
    title = header.cells[column]
    two_titles = _two_titles(title, rows[0].at(column))
    if two_titles is None:
        return None
    other_titles = [other for other in header.cells if other != title]
    if any(map(_names_latitude_or_northing, other_titles)):  # the coordinates have columns of their own too
        return None
    split_rows = [_with_cell_replaced(header, column, two_titles)]
    for row in rows:
        two_values = _two_values(row.at(column))
        if two_values is None:
            return None
        split_rows.append(_with_cell_replaced(row, column, two_values))
    return split_rows


def _names_latitude_or_northing(title: str) -> bool:
    return any(word.startswith(("lat", "north")) for word in words_in(title))


def _with_cell_replaced(row: Row, column: int, new_cells: list[str]) -> Row:
    return Row(number=row.number, cells=row.cells[:column] + new_cells + row.cells[column + 1 :])


def _two_titles(title: str, first_value: str) -> list[str] | None:
    """The headings of the two columns, if this heading and the value under it are those of a pair."""
    if _WKT_POINT.fullmatch(first_value):
        is_header = not _WKT_POINT.fullmatch(title)
        return ["x", "y"] if is_header else None
    if not _TWO_NUMBERS.search(first_value[:_LONGEST_PAIR]):
        return None
    if _POSITION_TITLE.fullmatch(title) and re.search("[NS].*[EW]", first_value):
        return ["lat", "lon"]
    angles = _TWO_ANGLES_TITLE.fullmatch("".join(words_in(title)))
    return list(angles.groups()) if angles else None


def _two_values(cell: str) -> list[str] | None:
    if not cell:
        return ["", ""]
    if point := _WKT_POINT.fullmatch(cell):
        return [point["x"], point["y"]]
    for separator in _SEPARATORS:
        parts = re.split(separator, cell[:_LONGEST_PAIR])
        if len(parts) == 2 and all(map(looks_like_angle, parts)):
            return parts
    return None
