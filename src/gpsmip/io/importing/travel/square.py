"""Travel times as a square table, with the same places on top and on the left."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.travel.values import blank_matrix, heading_from_titles, leg_value
from gpsmip.io.importing.travel.words import TRAVEL_WORDS
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.names import Names, folded
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown

_TO_BEFORE_FROM = re.compile(r"(to|dest\w*)\W+(from|orig\w*)\b", re.IGNORECASE)  # a corner such as "To \ From"
_FOOTNOTE_SPACES = 3  # a lone cell with fewer may be a place whose row is blank


class _Square(NamedTuple):
    header: Row  # the corner, then the places
    rows: list[Row]  # a place, then its values
    units: str = ""  # what a row under the header said


def read_square(table: Table, stations: list[str], notes: Notes, *, is_time: bool) -> ImportedTimes:
    names = Names(stations)
    table, footnotes = _without_footnotes(table, names)
    if _is_only_numbers(table, stations, names):
        square = _in_order_of_stations(table, stations, notes)
    else:
        square = _with_own_names(table, notes)

    corner, *labels = square.header.cells
    places = [names.find(label) or label for label in labels]
    if len(set(places)) < len(places) or "" in places:
        raise table.error("a name in the top row is blank or there twice; give each column its own")
    if len(square.rows) != len(places):
        raise table.error(
            f"the table is not square: it has {len(square.rows)} rows and {len(places)} columns; give each place both"
        )
    matrix = blank_matrix(table, len(places))
    more_text = f"{corner} {footnotes}{square.units}"
    heading = heading_from_titles(table, square.header, must_be_time=is_time, more_text=more_text)
    _fill(matrix, table, square.rows, places, heading, is_time=is_time)

    origins_along = "column" if _TO_BEFORE_FROM.match(corner) else "row"
    if origins_along == "column":
        matrix = matrix.T.copy()
    if _is_padded_with_zeros(matrix):
        notes.warnings.append(
            f"{table.source}: half of the table is zeros, so those legs are free; clear them to mirror the other half"
        )
    notes.understood.append(
        f"Travel: a square table of {len(places):,} places, in {heading.unit or 'minutes'}, "
        f"with a {origins_along} for each origin"
    )
    return ImportedTimes(source=table.source, places=places, minutes=matrix)


def _without_footnotes(table: Table, names: Names) -> tuple[Table, str]:
    """The table without the sentences under it, and their text, which may give the unit."""

    def is_footnote(row: Row) -> bool:
        return len(row.cells) == 1 and row.at(0).count(" ") >= _FOOTNOTE_SPACES and not names.find(row.at(0))

    rows = list(table.rows)
    text = ""
    while len(rows) > 2 and is_footnote(rows[-1]):
        text += " " + rows.pop().at(0)
    return replace(table, rows=rows), text


def _is_only_numbers(table: Table, stations: list[str], names: Names) -> bool:
    """Whether it has a row and a column for each station, and no names."""
    if len(table.rows) != len(stations):
        return False
    first, *others = table.rows
    are_numbers = all(len(row.cells) == len(stations) and row.at(0)[:1].isdigit() for row in others)
    return are_numbers and not all(map(names.find, first.cells))


def _in_order_of_stations(table: Table, stations: list[str], notes: Notes) -> _Square:
    notes.warnings.append(
        f"{table.source} has no names, so its rows and columns were taken in the order of the stations"
    )
    rows = [Row(number=row.number, cells=[name, *row.cells]) for name, row in zip(stations, table.rows, strict=True)]
    return _Square(header=Row(number=0, cells=["", *stations]), rows=rows)


def _with_own_names(table: Table, notes: Notes) -> _Square:
    last = table.rows[-1]

    def names_the_last_row(row: Row) -> bool:
        return row is not last and len(row.cells) > 1 and folded(last.at(0)) in map(folded, row.cells)

    header, rows = table.split_at_header(names_the_last_row, notes)
    if header is None:
        raise table.error(
            "this is neither a square table, with the same names on top and on the left, "
            "nor a list headed from,to,minutes"
        )
    units = ""
    if rows and _is_row_of_units(rows[0]):
        units = " ".join(f"({cell})" for cell in set(rows[0].cells))
        rows = rows[1:]
    lacks_corner = any(folded(row.at(0)) == folded(header.at(0)) for row in rows)
    if lacks_corner:
        header = Row(number=header.number, cells=["", *header.cells])
    return _Square(header=header, rows=rows, units=units)


def _is_row_of_units(row: Row) -> bool:
    return not row.at(0) and all(TRAVEL_WORDS.parse(cell).only_qualifies for cell in row.cells)


def _fill(matrix: Floats, table: Table, rows: list[Row], places: list[str], heading: Heading, *, is_time: bool) -> None:
    """The rows may be in any order. Whatever stands on the diagonal is not read."""
    top_row = Names(places, "column")
    number_of = {place: number for number, place in enumerate(places)}
    seen = set()
    for row in rows:
        label, *texts = row.cells
        with table.place(row):
            origin = number_of[top_row.require(label)]
            if origin in seen or len(texts) > len(places):
                raise InputError(
                    f"the table is not square: {shown(label)} has a second row, or more values than columns"
                )
            seen.add(origin)
            for destination, text in enumerate(texts):
                if destination == origin:
                    matrix[origin, destination] = 0
                else:
                    matrix[origin, destination] = leg_value(table, text, heading, is_time=is_time)


def _is_padded_with_zeros(matrix: Floats) -> bool:
    """Whether one triangle is all zeros, and the other has none."""
    if len(matrix) <= 2:
        return False
    above_diagonal = np.triu_indices(len(matrix), 1)
    upper = matrix[above_diagonal]
    lower = matrix.T[above_diagonal]
    return any((zeros == 0).all() and (times > 0).all() for zeros, times in ((upper, lower), (lower, upper)))
