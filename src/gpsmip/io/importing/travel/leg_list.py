"""Travel times as a list, with a row for each leg: from, to, minutes, and perhaps cost."""

from dataclasses import replace

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.travel.values import blank_matrix, heading_from_titles, leg_value
from gpsmip.io.importing.travel.words import TRAVEL_WORDS, travel_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import (
    Column,
    columns_of,
    note_column_roles,
    warn_of_leftovers,
    warn_of_unused,
    with_units,
)
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.times import join_lengths
from gpsmip.model.errors import InputError, listed, shown

_Leg = tuple[int, int]  # the numbers of its origin and its destination


def read_leg_list(
    table: Table, header: Row, rows: list[Row], names: Names, mapping: ColumnMapping, notes: Notes, *, is_time: bool
) -> ImportedTimes:
    titles, rows = with_units(header, rows, TRAVEL_WORDS)
    columns = _columns_with_roles(table, titles, rows, mapping)
    # Of two columns for one end, such as its id and its name, the one with more known stations comes first.
    columns.sort(key=lambda column: -column.share(names.find) if column.role in ("from", "to") else 0)
    origins = _best_column(table, columns, "from")
    destinations = _best_column(table, columns, "to")
    values = _best_column(table, columns, "minutes")
    costs = _best_column(table, columns, "cost")
    if not is_time:
        values = costs or values
        costs = None
    if origins is None or destinations is None or values is None:
        has_ends = origins and destinations
        lacking = "travel times; head that one minutes" if has_ends else "both ends; head them from and to"
        raise table.error(f"none of its columns ({listed(header.cells)}) holds {lacking}, or name it with --columns")
    if not (values.heading.unit or values.heading.form):
        must_be_time = is_time and values.heading.quantity != "minutes"  # a heading that says so outranks the titles
        in_titles = heading_from_titles(table, header, must_be_time=must_be_time)
        values.heading = replace(values.heading, unit=in_titles.unit, form=in_titles.form)

    places, legs = _places_and_legs(table, rows, origins, destinations, names)

    def matrix_of(column: Column, heading: Heading, *, is_time: bool) -> Floats:
        matrix = blank_matrix(table, len(places))
        for row, leg, text in zip(rows, legs, column.cells, strict=True):
            with table.place(row):
                _enter(matrix, leg, leg_value(table, text, heading, is_time=is_time))
        return matrix

    times = ImportedTimes(
        source=table.source, places=places, minutes=matrix_of(values, values.heading, is_time=is_time)
    )
    used = [origins, destinations, values]
    if costs is not None:
        times.cost = matrix_of(costs, Heading(), is_time=False)
        used.append(costs)
    _report_columns(table, columns, used, notes)
    notes.understood.append(f"Travel: a list of {len(rows):,} legs, in {values.heading.unit or 'minutes'}")
    return times


def _columns_with_roles(table: Table, titles: list[str], rows: list[Row], mapping: ColumnMapping) -> list[Column]:
    columns = columns_of(table, titles, rows, TRAVEL_WORDS)
    entries = mapping.entries_by_column("travel", titles, len(columns))
    for column in columns:
        if entry := entries.get(column.number):
            column.role = entry.roles["travel"]
            column.is_mapped = True
            column.heading = _mapped_heading(column.heading, entry.word)
        else:
            column.role = _guessed_role(column.heading)
    join_lengths(columns, "minutes")
    return columns


def _mapped_heading(heading: Heading, word: str) -> Heading:
    """The word of --columns may give the unit: seconds or hours. But "minutes" is also the name of the role."""
    unit = TRAVEL_WORDS.parse(word).unit
    if unit in ("seconds", "hours"):
        return replace(heading, unit=unit, form="", left_over=())
    return replace(heading, left_over=())


def _guessed_role(heading: Heading) -> str:
    """A heading with unknown words gives no cost, and gives times only if it says so, or has their unit in brackets."""
    role = travel_role(heading)
    if not heading.left_over or role not in ("minutes", "cost"):
        return role
    says_time = heading.quantity == "minutes" or heading.text.endswith((")", "]"))
    return role if role == "minutes" and says_time else ""


def _best_column(table: Table, columns: list[Column], role: str) -> Column | None:
    """The best column with a role. Two of values that are as good, and differ, are refused."""

    def best_first(column: Column) -> tuple[bool, bool, bool]:
        return not column.is_mapped, not column.filled, bool(column.heading.left_over)

    candidates = sorted((column for column in columns if column.role == role), key=best_first)
    if not candidates:
        return None
    best = candidates[0]
    if len(candidates) > 1 and role not in ("from", "to"):
        second = candidates[1]
        if best_first(second) == best_first(best) and second.cells != best.cells:
            raise table.error(
                f"{best} and {second} could both be the {role}; "
                f"rename one, or give --columns {shown(f'{role}={best.title}')}"
            )
    return best


def _places_and_legs(
    table: Table, rows: list[Row], origins: Column, destinations: Column, names: Names
) -> tuple[list[str], list[_Leg]]:
    """The places in the order in which they appear, and the leg of each row."""
    numbers: dict[str, int] = {}

    def number_of(text: str) -> int:
        place = names.find(text) or text
        return numbers.setdefault(place, len(numbers))

    legs = []
    for row, origin, destination in zip(rows, origins.cells, destinations.cells, strict=True):
        if not (origin and destination):
            with table.place(row):
                raise InputError("a leg needs a place under from and one under to")
        legs.append((number_of(origin), number_of(destination)))
    return list(numbers), legs


def _enter(matrix: Floats, leg: _Leg, value: float) -> None:
    if np.isnan(value):
        return
    earlier = matrix[leg]
    if earlier != value and not np.isnan(earlier):
        raise InputError(f"an earlier row gives this leg another value, {earlier:g}; keep one")
    matrix[leg] = value


def _report_columns(table: Table, columns: list[Column], used: list[Column], notes: Notes) -> None:
    unused = [column for column in columns if column not in used and column.filled]
    note_column_roles(table, used, unused, notes)
    warn_of_leftovers(table, used, notes)
    warn_of_unused(table, unused, notes, harmless_roles=("distance", "skip"))
