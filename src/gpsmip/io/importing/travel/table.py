"""Read a table of travel times, whether it is a list of legs or a square."""

from collections.abc import Sequence

import numpy as np

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.travel.leg_list import read_leg_list
from gpsmip.io.importing.travel.square import read_square
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.travel.words import TRAVEL_WORDS, travel_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.readings import best_reading
from gpsmip.io.tables.table import Row, Table, key_of

_MOST_HEADINGS = 30  # parsed in one row, since a square table may have thousands
_UNHEADED_LIST = ("from", "to", "value")
_SAMPLED_ROWS = 3  # at the end of a table with no header, to tell a list from a square


def read_travel_table(
    tables: Sequence[Table], stations: list[str], mapping: ColumnMapping, notes: Notes, *, is_time: bool = True
) -> ImportedTimes:
    """The best of a file's rival readings. With `is_time` false, the values are costs."""
    names = Names(stations)

    def read(table: Table, table_notes: Notes) -> ImportedTimes:
        header, rows = _split_as_list(table, names, mapping, table_notes)
        if header is None:
            return read_square(table, stations, table_notes, is_time=is_time)
        return read_leg_list(table, header, rows, names, mapping, table_notes, is_time=is_time)

    return best_reading(tables, read, notes, _are_equal)


def _are_equal(first: ImportedTimes, second: ImportedTimes) -> bool:
    return first.places == second.places and np.array_equal(first.minutes, second.minutes, equal_nan=True)


def _split_as_list(table: Table, names: Names, mapping: ColumnMapping, notes: Notes) -> tuple[Row | None, list[Row]]:
    """The header of a list, which is made up if it has none, and its rows. The header is None if it is no list."""
    mapped_titles = {key_of(title) for title in mapping.titles("travel")}

    def heads_a_list(row: Row) -> bool:
        cells = row.cells[:_MOST_HEADINGS]
        roles = {travel_role(TRAVEL_WORDS.parse(cell)) for cell in cells if not names.find(cell)}
        return roles >= {"from", "to"} or len(mapped_titles.intersection(map(key_of, cells))) > 1

    header, rows = table.split_at_header(heads_a_list, notes)
    if header is not None:
        return header, rows
    rows = [row for row in table.rows if len(row.cells) > 1] or table.rows  # a lone cell is a title
    if any(entry.by_place and "travel" in entry.roles for entry in mapping.entries):
        return Row(number=rows[0].number, cells=[]), rows
    if _are_legs(rows, names):
        return Row(number=rows[0].number, cells=list(_UNHEADED_LIST)), rows
    return None, rows


def _are_legs(rows: list[Row], names: Names) -> bool:
    """Whether each row is two names and a value. A square of two places has three columns too, but one of names."""
    if not all(len(row.cells) == len(_UNHEADED_LIST) and row.at(0) for row in rows):
        return False
    origins = {row.at(0) for row in rows}
    second_cells = [row.at(1) for row in rows[-_SAMPLED_ROWS:]]
    return all(names.find(cell) or cell in origins or cell[:1].isalpha() for cell in second_cells)
