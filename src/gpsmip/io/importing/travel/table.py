"""Travel times from a square table or a from/to/value list."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.sessions.words import TRAVEL_WORDS, travel_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column, account, columns_of, warn_of_leftovers, with_units
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.names import Names, folded
from gpsmip.io.tables.rivals import best_reading
from gpsmip.io.tables.table import Row, Table, key_of
from gpsmip.io.tables.times import join_lengths, parse_length
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown
from gpsmip.model.quantities import amount

_BARRED = {"x", "no", "null", "none", "inf", "\u221e", "barred", "closed"}


@dataclass
class Times:
    """NaN marks a pair that is not given, and infinity a leg that cannot be made."""

    source: str
    places: list[str]
    minutes: Floats
    cost: Floats | None = None


def read_travel_table(
    tables: Sequence[Table], stations: list[str], mapping: ColumnMapping, notes: Notes, *, is_time: bool = True
) -> Times:
    """With `is_time` false, the values are costs."""

    def read(table: Table, own: Notes) -> Times:
        names, titled = Names(stations), {key_of(title) for title in mapping.titles("travel")}

        def heads_a_list(row: Row) -> bool:
            roles = {travel_role(TRAVEL_WORDS.parse(cell)) for cell in row.cells[:30] if not names.find(cell)}
            return roles >= {"from", "to"} or len(titled.intersection(map(key_of, row.cells[:30]))) > 1

        header, rows = table.split_at_header(heads_a_list, own)
        wide = [row for row in table.rows if len(row.cells) > 1] or table.rows
        if header is not None:
            return _from_list(table, header, rows, names, mapping, own, is_time)
        if any(entry.by_place and "travel" in entry.roles for entry in mapping.entries):
            return _from_list(table, Row(wide[0].number, []), wide, names, mapping, own, is_time)
        if all(len(row.cells) == 3 and row.cells[0] for row in wide) and _second_column_is_names(wide, names):
            return _from_list(table, Row(wide[0].number, ["from", "to", "value"]), wide, names, mapping, own, is_time)
        return _from_square(table, stations, own, is_time)

    def same(one: Times, other: Times) -> bool:
        return one.places == other.places and np.array_equal(one.minutes, other.minutes, equal_nan=True)

    return best_reading(tables, read, notes, same)


def _second_column_is_names(rows: list[Row], names: Names) -> bool:
    firsts = {row.cells[0] for row in rows}
    return all(names.find(row.cells[1]) or row.cells[1] in firsts or row.cells[1][:1].isalpha() for row in rows[-3:])


def _value(table: Table, text: str, heading: Heading, is_time: bool) -> float:
    if text.isascii() and text.isdigit() and len(text) < 9 and not (heading.unit or heading.form):
        return int(text)
    if text in ("", "-", "\u2013"):
        return np.nan
    if text.casefold() in _BARRED:
        return np.inf
    return parse_length(table, text, heading) if is_time else amount(table.number(text))


def _blank(table: Table, size: int) -> Floats:
    if size > limits.PLACES:
        raise table.fault(f"{size:,} places are above the limit of {limits.PLACES:,}")
    return np.full((size, size), np.nan)


def _in_titles(table: Table, header: Row, is_time: bool, corner: str = "") -> Heading:
    """The unit that the titles, or the corner of a square, give. Only a word that can be nothing else counts."""
    text = " ".join([*(cell for row in table.rows if row.number < header.number for cell in row.cells), corner])
    brackets = [TRAVEL_WORDS.parse(inner) for inner in re.findall(r"[(\[]([^)\]]*)[)\]]", text)]
    words = [TRAVEL_WORDS.parse(word) for part in text.split()[:300] for word in words_in(part) if len(word) > 1]
    clocks = [TRAVEL_WORDS.parse(word) for word in re.findall(r"\b[hm]{1,2}:[hms:]+\b", text, re.IGNORECASE)]
    is_metres = any(h.text.casefold() == "m" for h in brackets) and not any(h.quantity == "minutes" for h in words)
    units = {h.unit for h in [*words, *brackets] if not h.rest} - {""}
    speeds = re.search(r"km/h|km per|miles per", text, re.IGNORECASE)
    timed = (units and not is_metres) or any(h.quantity in ("minutes", "cost") for h in words)
    if is_time and not timed and (is_metres or (not speeds and any(h.quantity == "distance" for h in words))):
        raise table.fault("it holds distances; give travel times, or leave it out and give --speed")
    if is_time and len(units) > 1:
        raise table.fault(f"its titles speak of {listed(sorted(units))}; keep only the unit that its values are in")
    return Heading(text, unit=min(units, default=""), form=clocks[0].form if clocks else "")


def _list_columns(table: Table, header: Row, rows: list[Row], mapping: ColumnMapping) -> tuple[list[Column], list[Row]]:
    titles, rows = with_units(header, rows, TRAVEL_WORDS)
    columns = columns_of(table, titles, rows, TRAVEL_WORDS)
    places = mapping.places("travel", titles, len(columns))
    for column in columns:
        column.role = travel_role(column.heading)
        if entry := places.get(column.number):
            column.role, column.is_mapped, column.heading = (
                entry.roles["travel"],
                True,
                replace(column.heading, rest=()),
            )
    join_lengths(columns, "minutes")
    return columns, rows


def _only(table: Table, columns: list[Column], role: str) -> Column | None:
    def merit(column: Column) -> tuple[bool, bool, bool]:
        return not column.is_mapped, not column.filled, bool(column.heading.rest)

    found = sorted((column for column in columns if column.role == role), key=merit)
    if (
        len(found) > 1
        and merit(found[0]) == merit(found[1])
        and found[0].cells != found[1].cells
        and role not in ("from", "to")
    ):
        raise table.fault(
            f"{found[0]} and {found[1]} could both be the {role}; "
            f"rename one, or give --columns {shown(f'{role}={found[0].title}')}"
        )
    return found[0] if found else None


def _from_list(
    table: Table, header: Row, rows: list[Row], names: Names, mapping: ColumnMapping, notes: Notes, is_time: bool
) -> Times:
    columns, rows = _list_columns(table, header, rows, mapping)
    columns.sort(key=lambda column: -column.share(names.find) if column.role in ("from", "to") else 0)
    origin, target, time, cost = (_only(table, columns, role) for role in ("from", "to", "minutes", "cost"))
    time, cost = (time, cost) if is_time else (cost or time, None)
    if origin is None or target is None or time is None:
        lacking = "travel times; head that one minutes" if origin and target else "both ends; head them from and to"
        raise table.fault(f"none of its columns ({listed(header.cells)}) holds {lacking}, or name it with --columns")
    if not (time.heading.unit or time.heading.form):
        titles = _in_titles(table, header, is_time and time.heading.quantity != "minutes")
        time.heading = replace(time.heading, unit=titles.unit, form=titles.form)
    places: dict[str, int] = {}
    pairs = []
    for row, *ends in zip(rows, origin.cells, target.cells, strict=True):
        with table.place(row):
            if not all(ends):
                raise InputError("a leg needs a place under from and one under to")
        pairs.append(tuple(places.setdefault(names.find(end) or end, len(places)) for end in ends))
    times = Times(table.source, list(places), _blank(table, len(places)))
    times.cost = None if cost is None else times.minutes.copy()
    for matrix, column in ((times.minutes, time), (times.cost, cost)):
        for row, pair, text in zip(rows, pairs, column.cells if column else (), strict=False):
            with table.place(row):
                value = _value(table, text, time.heading if column is time else Heading(), is_time and column is time)
                if matrix is not None and not np.isnan(value):
                    if matrix[pair] != value and not np.isnan(matrix[pair]):
                        raise InputError(f"an earlier row gives this leg another value, {matrix[pair]:g}; keep one")
                    matrix[pair] = value
    used = [origin, target, time, *filter(None, [cost])]
    unused = [column for column in columns if column not in used and column.filled]
    account(table, used, unused, notes)
    warn_of_leftovers(table, used, notes)
    if unknown := [column.heading.text or column for column in unused if column.role not in ("distance", "skip")]:
        notes.warnings.append(f"{table.source}: columns not used: {listed(unknown)}")
    notes.understood.append(f"Travel: a list of {len(rows):,} legs, in {time.heading.unit or 'minutes'}")
    return times


def _from_square(table: Table, stations: list[str], notes: Notes, is_time: bool) -> Times:
    names, count, units = Names(stations), len(stations), ""
    while (
        len(table.rows) > 2
        and len(last := table.rows[-1].cells) == 1
        and last[0].count(" ") > 2
        and not names.find(last[0])
    ):
        table, units = replace(table, rows=table.rows[:-1]), f"{units} {last[0]}"  # a footnote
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
        if rows and not rows[0].at(0) and all(TRAVEL_WORDS.parse(cell).only_qualifies for cell in rows[0].cells):
            units, rows = units + " ".join(f"({cell})" for cell in set(rows[0].cells)), rows[1:]
        labels = [row.at(0) for row in rows]
        header = Row(
            found.number, [""] * (folded(found.at(0)) in map(folded, labels)) + found.cells
        )  # the corner may be missing
    places = [names.find(label) or label for label in header.cells[1:]]
    column = Names(places, "column")
    if len(set(places)) < len(places) or "" in places:
        raise table.fault("a name in the top row is blank or there twice; give each column its own")
    if len(labels) != len(places):
        raise table.fault(
            f"the table is not square: it has {len(labels)} rows and {len(places)} columns; give each place both"
        )
    times = Times(table.source, places, _blank(table, len(places)))
    index, seen = {name: number for number, name in enumerate(places)}, set()
    corner = _in_titles(table, header, is_time, f"{header.cells[0]} {units}")
    for row in rows:
        with table.place(row):
            origin = index[column.require(row.at(0))]
            if origin in seen or len(row.cells) > len(places) + 1:
                raise InputError(
                    f"the table is not square: {shown(row.at(0))} has a second row, or more values than columns"
                )
            seen.add(origin)
            for target, text in enumerate(row.cells[1:]):
                times.minutes[origin, target] = 0 if target == origin else _value(table, text, corner, is_time)
    if by_columns := re.match(r"(to|dest\w*)\W+(from|orig\w*)\b", header.cells[0], re.IGNORECASE):
        times.minutes = times.minutes.T.copy()
    for half in (np.triu_indices(len(places), 1), np.tril_indices(len(places), -1)):
        if len(places) > 2 and (times.minutes[half] == 0).all() and (times.minutes.T[half] > 0).all():
            notes.warnings.append(
                f"{table.source}: half of the table is zeros, so those legs are free; "
                "clear them to mirror the other half"
            )
    notes.understood.append(
        f"Travel: a square table of {len(places):,} places, in {corner.unit or 'minutes'}, "
        f"with a {'column' if by_columns else 'row'} for each origin"
    )
    return times


def _heads_a_square(row: Row, last: Row) -> bool:
    return len(row.cells) > 1 and folded(last.at(0)) in map(folded, row.cells) and row is not last
