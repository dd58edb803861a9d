"""Travel times from a square table or a from/to/value list."""

import re
from dataclasses import dataclass

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.sessions import ends_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table, column_named, key_of, unit_of, unused_columns
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown
from gpsmip.model.quantities import amount

_MINUTES = "minutes mins min time traveltime duration seconds hours value travel"
_BARRED = {"x", "no", "null", "none", "inf", "\u221e", "barred", "closed"}


@dataclass
class Times:
    """NaN marks a pair that is not given, and infinity a leg that cannot be made."""

    source: str
    places: list[str]
    minutes: Floats
    cost: Floats | None = None


def read_travel_table(table: Table, stations: list[str], notes: Notes) -> Times:
    header, rows = table.split_at_header(lambda row: len(row.cells) < 12 and ends_of(row) is not None, notes)
    wide = [row for row in table.rows if len(row.cells) > 1] or table.rows
    names = Names(stations)
    if header is not None:
        return _from_list(table, header, rows, names, notes)
    if all(len(row.cells) == 3 and row.cells[0] for row in wide) and _second_column_is_names(wide, names):
        return _from_list(table, Row(0, ["from", "to", "minutes"]), wide, names, notes)
    return _from_square(table, stations, notes)


def _second_column_is_names(rows: list[Row], names: Names) -> bool:
    firsts = {row.cells[0] for row in rows}
    return all(names.find(row.cells[1]) or row.cells[1] in firsts or row.cells[1][:1].isalpha() for row in rows[-3:])


def _value(table: Table, text: str, header: str, *, is_time: bool = True) -> float:
    if text.isascii() and text.isdigit() and len(text) < 9 and not header:
        return int(text)
    if text in ("", "-", "\u2013"):
        return np.nan
    if text.casefold() in _BARRED:
        return np.inf
    return table.minutes(text, header) if is_time else amount(table.number(text))


def _blank(table: Table, size: int) -> Floats:
    if size > limits.PLACES:
        raise table.fault(f"{size:,} places are above the limit of {limits.PLACES:,}")
    return np.full((size, size), np.nan)


def _from_list(table: Table, header: Row, rows: list[Row], names: Names, notes: Notes) -> Times:
    ends = ends_of(header) or (0, 1)
    time, cost = column_named(header, _MINUTES), column_named(header, "cost")
    if time is None:
        raise table.fault(f"none of its columns ({listed(header.cells)}) holds travel times; head that one minutes")
    places: dict[str, int] = {}
    for row in rows:
        for end in ends:
            with table.place(row):
                if not row.at(end):
                    raise InputError("a leg needs a place under from and one under to")
            places.setdefault(names.find(row.at(end)) or row.at(end), len(places))
    times = Times(table.source, list(places), _blank(table, len(places)))
    times.cost = None if cost is None else times.minutes.copy()
    for row in rows:
        pair = tuple(places[names.find(row.at(end)) or row.at(end)] for end in ends)
        with table.place(row):
            for matrix, column in ((times.minutes, time), (times.cost, cost)):
                if matrix is not None and not np.isnan(
                    value := _value(table, row.at(column), header.at(column), is_time=column == time)
                ):
                    if matrix[pair] != value and not np.isnan(matrix[pair]):
                        raise InputError(f"an earlier row gives this leg another value, {matrix[pair]:g}; keep one")
                    matrix[pair] = value
    if rest := listed(unused_columns(header, [*ends, time, cost])):
        notes.warnings.append(f"{table.source}: columns not used: {rest}")
    notes.understood.append(f"Travel: a list of {len(rows):,} legs, in {_unit(header.at(time))}")
    return times


def _unit(header: str) -> str:
    unit = unit_of(header)
    return (
        "seconds"
        if unit in ("s", "sec", "secs", "seconds")
        else "hours"
        if unit in ("h", "hr", "hrs", "hours")
        else "minutes"
    )


def _from_square(table: Table, stations: list[str], notes: Notes) -> Times:
    names, count = Names(stations), len(stations)
    if (
        len(table.rows) == count
        and all(len(row.cells) == count and row.cells[0][:1].isdigit() for row in table.rows[1:])
        and not all(map(names.find, table.rows[0].cells))
    ):
        notes.warnings.append(
            f"{table.source} has no names, so its rows and columns were taken in the order of the stations"
        )
        header, labels = Row(0, ["", *stations]), stations
        rows = [Row(row.number, [name, *row.cells]) for name, row in zip(stations, table.rows, strict=True)]
    else:
        found, rows = table.split_at_header(lambda row: _heads_a_square(row, table.rows[-1]), notes)
        if found is None:
            raise table.fault(
                "this is neither a square table, with the same names on top and on the left, "
                "nor a list headed from,to,minutes"
            )
        labels = [row.at(0) for row in rows]
        header = Row(found.number, [""] * (found.at(0) in labels) + found.cells)  # the corner may be missing
    places = [names.find(label) or label for label in header.cells[1:]]
    column = Names(places, "column")
    if len(set(places)) < len(places) or "" in places:
        raise table.fault("a name in the top row is blank or there twice; give each column its own")
    if len(labels) != len(places):
        raise table.fault(
            f"the table is not square: it has {len(labels)} rows and {len(places)} columns; give each place both"
        )
    times, index, seen = (
        Times(table.source, places, _blank(table, len(places))),
        {n: i for i, n in enumerate(places)},
        set(),
    )
    above = " ".join(
        [*(cell for row in table.rows if row.number < header.number for cell in row.cells), header.cells[0]]
    ).casefold()
    if re.search(r"\b(km|kilomet\w+|miles)\b", above) and not re.search(
        r"min|time|cost", above + table.source.casefold()[-10:]
    ):
        raise table.fault("it holds distances; give travel times, or leave it out and give --speed")
    corner = next(iter(re.findall(r"\b(?:hours|seconds)\b|\((?:h|s|hrs|sec)\)", above)), "")
    for row in rows:
        with table.place(row):
            origin = index[column.require(row.at(0))]
            if origin in seen or len(row.cells) > len(places) + 1:
                raise InputError(
                    f"the table is not square: {shown(row.at(0))} has a second row, or more values than columns"
                )
            seen.add(origin)
            for target, text in enumerate(row.cells[1:]):
                times.minutes[origin, target] = 0 if target == origin else _value(table, text, corner)
    for half in (np.triu_indices(len(places), 1), np.tril_indices(len(places), -1)):
        if len(places) > 2 and (times.minutes[half] == 0).all() and (times.minutes.T[half] > 0).all():
            notes.warnings.append(
                f"{table.source}: half of the table is zeros, so those legs are free; "
                "clear them to mirror the other half"
            )
    notes.understood.append(
        f"Travel: a square table of {len(places):,} places, in {_unit(corner)}, with a row for each origin"
    )
    return times


def _heads_a_square(row: Row, last: Row) -> bool:
    return len(row.cells) > 1 and key_of(last.at(0)) in map(key_of, row.cells) and row is not last
