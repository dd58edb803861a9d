"""Find the header of a station list, and give each column its role: by --columns, by its heading, or by its values."""

import math
import re
from dataclasses import replace
from itertools import cycle
from typing import NamedTuple

from gpsmip.io.importing.column_mapping import ColumnMapping, MappedColumn
from gpsmip.io.importing.stations.joined_cells import with_cells_apart
from gpsmip.io.importing.stations.spaced_rows import Recut, is_value, joined_titles, recut
from gpsmip.io.importing.stations.words import COORDINATES, STATION_WORDS, as_told, role_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import compact_digits, hemisphere_in, is_hemisphere
from gpsmip.io.tables.columns import Column, columns_of
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import HEADER_WITHIN, Row, Table, key_of
from gpsmip.model.errors import InputError, counted, shown


class Sheet(NamedTuple):
    columns: list[Column]
    rows: list[Row]
    above: str  # titles and comments
    headed: int  # how many cells the header has


def labelled(table: Table, mapping: ColumnMapping, notes: Notes, *, names_will_do: bool) -> Sheet:
    table = with_cells_apart(_with_commented_header(table))
    at = _header_row(table, mapping, names_will_do=names_will_do)
    titles, rows = ([], table.rows) if at is None else (table.rows[at].cells, table.rows[at + 1 :])
    rows = [row for row in rows if row.cells != titles]
    above = table.rows[: at or 0]
    if at is None:
        above, titles, rows = _without_known_header(table, mapping, notes)
    elif not table.spaced:
        titles, rows = _with_second_row(titles, rows)
        over = [STATION_WORDS.parse(cell) for cell in above[-1].cells] if above and not above[-1].at(0) else []
        if any(heading.toward or heading.unit for heading in over) and all(h.only_qualifies for h in over):
            titles, above = [f"{title} {above[-1].at(n)}".strip() for n, title in enumerate(titles)], above[:-1]
    if above and at is not None:
        notes.understood.append(f"{table.source}: skipped {counted(len(above), 'row')} above the header")
        _warn_of_skipped(table, [row for row in above if _is_data(row) and len(row.cells) >= len(titles)], notes)
    if table.spaced:
        titles, rows = _in_columns(table, titles if at is not None else [], rows, mapping, notes)
    columns = columns_of(table, titles, rows, STATION_WORDS)
    places = mapping.places("stations", titles, len(columns))
    for column in columns:
        _give_role(table, column, places.get(column.number), notes)
    for column in columns:  # what the user names leaves no rival
        if not column.is_mapped and any(c.is_mapped and _job(c) == _job(column) for c in columns):
            column.role = "remark" if column.role in (*COORDINATES, "name") else column.role
    if any(entry.by_place for entry in places.values()):
        for column in columns:
            column.role = column.role if column.is_mapped else ""
    elif not _has_pair({column.role for column in columns}) and not (names_will_do and at is not None):
        for number, word in _guessed(table, columns, titles, notes).items():
            columns[number].heading = replace(STATION_WORDS.parse(word), text=columns[number].heading.text)
            columns[number].role = role_of(columns[number].heading)
    first = rows[0].number if rows else math.inf
    text = " ".join(cell for row in [*above, *table.comments] if row.number < first for cell in row.cells)
    return Sheet(columns, rows, text, len(titles) if at is not None else 0)


def is_geocentric(x: float, y: float, z: float) -> bool:
    return 6.35e6 < math.hypot(x, y, z) < 6.39e6


def _job(column: Column) -> tuple[str, str]:
    return column.role, column.heading.part if column.heading.part in ("min", "sec") else ""


def _has_pair(roles: set[str]) -> bool:
    return roles >= {"lat", "lon"} or roles >= {"easting", "northing"}


def _is_data(row: Row) -> bool:
    return sum(map(is_value, row.cells[:60])) >= 2


def _give_role(table: Table, column: Column, entry: MappedColumn | None, notes: Notes) -> None:
    column.role = role_of(column.heading)
    if entry is not None:
        role, column.is_mapped = entry.roles["stations"], True
        if role in COORDINATES and column.role in COORDINATES and role != column.role and entry.by_place:
            notes.warnings.append(f"{table.source}: {column} was read as {role}, as --columns says")
        column.role = "remark" if role == "skip" else role
        column.heading = column.heading if role == "skip" else as_told(column.heading, entry.word)
    if column.role in ("lat", "lon") and column.share(is_hemisphere) == 1:
        column.role = "hemisphere"


def _with_commented_header(table: Table) -> Table:
    """A header may be written as the last comment above the rows."""
    start = table.rows[0].number
    for comment in reversed([row for row in table.comments if row.number < start][-3:]):
        mark = {" ": r"\s+", "  ": r"\s{2,}"}.get(table.delimiter, re.escape(table.delimiter))
        row = Row(comment.number, [cell.strip() for cell in re.split(mark, comment.cells[0]) if cell.strip()])
        headings = [STATION_WORDS.parse(cell) for cell in row.cells]
        roles = list(map(role_of, headings))
        if (
            _has_pair(set(roles))
            and _is_data(table.rows[0])
            and "name" in roles
            and sum(bool(h.rest) for h in headings) < 2
        ):
            return replace(table, rows=[row, *table.rows], comments=[c for c in table.comments if c is not comment])
    return table


def _header_row(table: Table, mapping: ColumnMapping, *, names_will_do: bool) -> int | None:
    """Of the rows above the data that could be the header, the one that is best understood."""
    best: tuple[tuple[bool, int], int] | None = None
    for index, row in enumerate(table.rows[:HEADER_WITHIN]):
        if _is_data(row) and best:
            break
        if sum(not is_value(cell) for cell in row.cells[:60]) <= len(row.cells[:60]) / 2:
            continue
        headings = [STATION_WORDS.parse(cell) for cell in row.cells[:200]]
        named = {key_of(title) for title in mapping.titles("stations")}
        entries = [
            e
            for e in mapping.entries
            if "stations" in e.roles and key_of(e.title) in named & set(map(key_of, row.cells))
        ]
        roles = {*map(role_of, headings), *(entry.roles["stations"] for entry in entries)}
        understood = sum(1 if role_of(h) and not h.rest else -bool(h.rest) * table.spaced for h in headings)
        prose = table.spaced and understood < 0 and not entries
        if _has_pair(roles) and not prose and not _is_data(row):
            merit = (any(h.quantity == "lat" for h in headings), understood + len(entries))
            best = (merit, index) if best is None or merit > best[0] else best
    if best is None and names_will_do and not any(map(_is_data, table.rows)):
        named = {"name"} & {role_of(STATION_WORDS.parse(cell)) for cell in table.rows[0].cells}
        return 0 if named or mapping.titles("stations") else None
    return best[1] if best else None


def _with_second_row(titles: list[str], rows: list[Row]) -> tuple[list[str], list[Row]]:
    """Join the units, or the parts of an angle, that a second row of the header gives."""
    for _ in range(2):
        below = [STATION_WORDS.parse(cell) for cell in rows[0].cells] if rows else []
        top = [*titles, *[""] * (len(below) - len(titles))]
        under = [
            h for t, h in zip(top, below, strict=False) if h.text and role_of(STATION_WORDS.parse(t)) in COORDINATES
        ]
        if not under or any(is_value(h.text) for h in below) or all(h.rest for h in under):
            break
        angle = ""
        for number, heading in enumerate(below):
            if top[number]:
                angle = top[number] if STATION_WORDS.parse(top[number]).quantity in ("lat", "lon") else ""
            lead = top[number] or (angle if heading.text and heading.only_qualifies else "")
            top[number] = " ".join(dict.fromkeys([lead, heading.text])).strip(" -")
        titles, rows = top, rows[1:]
    return titles, rows


def _without_known_header(table: Table, mapping: ColumnMapping, notes: Notes) -> tuple[list[Row], list[str], list[Row]]:
    """The rows above the data, those words among them that head its columns, and the data."""
    start = next((n for n, row in enumerate(table.rows) if _is_data(row)), None)
    if start is None or (start and not table.spaced and any(map(is_value, table.rows[start - 1].cells[1:3]))):
        start = next((n for n, row in enumerate(table.rows) if any(map(is_value, row.cells[1:]))), 1)
    above, rows = table.rows[:start], table.rows[start:]
    heads = above and len(above[-1].cells) > 1 and (not rows or len(above[-1].cells) >= min(3, len(rows[0].cells)))
    _warn_of_skipped(table, above[: -1 if heads and not table.spaced else None], notes)
    return above, above[-1].cells if heads else [], rows


def _warn_of_skipped(table: Table, rows: list[Row], notes: Notes) -> None:
    for row in rows:
        line = shown(" ".join(row.cells))
        notes.warnings.append(f"{table.source}, row {row.number}: skipped, as it is not a station's row: {line}")


def _in_columns(
    table: Table, words: list[str], rows: list[Row], mapping: ColumnMapping, notes: Notes
) -> tuple[list[str], list[Row]]:
    """The headings and the rows of a table that was split at white space."""
    units = [STATION_WORDS.parse(cell) for cell in rows[0].cells] if words and rows else []
    readings: list[tuple[list[str], list[Row], Recut]] = []
    for grouping in dict.fromkeys(tuple(joined_titles(words, labels=labels)) for labels in (False, True)):
        own, body = list(grouping), rows
        if units and all(unit.only_qualifies for unit in units):
            own, body = _with_spaced_units(table, own, units), rows[1:]
        readings.append((own, body, recut(body, _roles_of_words(own, mapping))))

    def oddness(reading: tuple[list[str], list[Row], Recut]) -> float:
        firsts = [row.at(0) for row in reading[2].rows if row]
        return reading[2].oddness + 2 * (len(firsts) - len(set(firsts)))  # "BM 1" and "BM 2" are not both BM

    titles, body, (_, cut, doubt, odd) = min(readings, key=oddness)
    if doubt:
        raise InputError(f"{table.source}, {doubt}")
    if all(row and row.at(0).startswith(f"{number} ") for number, row in enumerate(cut, 1)):
        odd = list(filter(None, cut))  # a count of the rows has run into the names
    for row in odd[:1]:
        notes.warnings.append(f"{table.source}, row {row.number}: check that it is {' | '.join(row.cells[:8])}")
    lost = [row for row, own in zip(body, cut, strict=True) if own is None and (len(row.cells) > 1 or not words)]
    if lost and (words or len(lost) > len(body) / 2):
        with table.place(lost[0]):
            what = f"what the header says, {shown(' '.join(words))}" if words else "a name and two coordinates"
            raise InputError(f"{shown(' '.join(lost[0].cells))} is not {what}; mend it, or give --columns")
    _warn_of_skipped(table, lost, notes)
    return titles, [own or row for row, own in zip(body, cut, strict=True) if own or words]


def _with_spaced_units(table: Table, titles: list[str], units: list[Heading]) -> list[str]:
    """Units go to the coordinates and heights in turn. Under angles, "deg min sec" only repeats what values show."""
    roles = [role_of(STATION_WORDS.parse(title)) for title in titles]
    measured = [number for number, role in enumerate(roles) if role in (*COORDINATES, "height")]
    if len(units) == len(measured) or len({unit.text for unit in units}) == 1:
        unit_of = dict(zip(measured, cycle(units)))
        return [f"{title} {unit_of[n].text}" if n in unit_of else title for n, title in enumerate(titles)]
    if any(unit.toward or unit.unit not in ("", "m") for unit in units if unit.text.strip("()").lower() != "s"):
        raise table.fault("its row of units does not line up with the header; put each unit beside its heading")
    return titles


def _roles_of_words(titles: list[str], mapping: ColumnMapping) -> list[str]:
    by_place = any(entry.by_place and "stations" in entry.roles for entry in mapping.entries)
    headings = [STATION_WORDS.parse(title) for title in ([] if by_place else titles or ["name", "lat", "lon"])]
    for place, entry in sorted(
        mapping.places("stations", titles, 60 if by_place or not titles else len(titles)).items()
    ):
        headings += [Heading()] * (place + 1 - len(headings))
        headings[place] = STATION_WORDS.parse("remark" if entry.roles["stations"] == "skip" else entry.word)
    roles: list[str] = []
    for heading, following in zip(headings, [*headings[1:], Heading()], strict=False):
        role = "hemisphere" if heading.form == "hemisphere" else role_of(heading)
        goes_on = following.quantity == heading.quantity and (
            following.part == "min" or following.unit == "m" or following == heading
        )
        if (
            role in ("lat", "lon")
            and roles[-1:] in (["deg"], ["min"])
            and heading.part != "deg"
            and heading.quantity == headings[len(roles) - 1].quantity
        ):
            role = "min" if roles[-1] == "deg" else "sec"
        elif role in ("lat", "lon") and goes_on:
            role = "deg"
        elif role == "name" and "name" in roles and {*COORDINATES, "deg"}.intersection(roles):
            role = "remark"  # a second name, after the coordinates, may be left out
        roles.append(role)
    return roles


def _guessed(table: Table, columns: list[Column], titles: list[str], notes: Notes) -> dict[int, str]:
    """Only layouts that the values themselves make plain are taken without being named."""
    unknown = f"its header, {shown(titles)}, does not say which columns are the coordinates"
    values = [column for column in columns[1:] if column.share(is_value) > 0.5 and not column.is_mapped]
    if len(values) < 2 or values[0].number != 1 or any(c.is_mapped and c.role in COORDINATES for c in columns):
        what = unknown if titles else f"found no name and coordinates in {shown(table.rows[0].cells)}"
        raise table.fault(f"{what}; head them lat and lon, or say which is which: --columns name=Mark,lat=B,lon=L")
    numbers = [[_number(cell) for cell in column.cells] for column in values[:6]]
    if len(numbers) > 2 and all(is_geocentric(*point) for point in zip(*numbers[:3], strict=True)):
        return {0: "name", values[0].number: "x", values[1].number: "y", values[2].number: "z"}
    is_split = len(numbers) == 6 and all(
        all(n == int(n) for n in numbers[k] + numbers[k + 1])
        and all(0 <= n < 60 for n in numbers[k + 1] + numbers[k + 2])
        for k in (0, 3)
    )
    first, second = values[0], values[3 if is_split else 1]
    lats, lons = (max(map(abs, numbers[k])) for k in (0, 3 if is_split else 1))
    lettered = first if first.share(hemisphere_in) else columns[second.number - 1]
    letters = set(map(hemisphere_in, lettered.filled)) - {""}
    precise = is_split or letters or any(re.search(r"[.,][0-9]{4}|[^-+0-9.,]", cell) for cell in first.filled)
    if letters and letters <= set("EW"):
        return {0: "name", first.number: "lon", second.number: "lat"}
    if precise and lats <= 90 and lons <= 360 and (first.role or "lat", second.role or "lon") == ("lat", "lon"):
        assumed = f"{unknown if titles else 'no header'}; assumed name, latitude, longitude (see --columns)"
        doubtful = titles or (lons <= 90 and not letters)
        (notes.warnings if doubtful else notes.understood).append(f"{table.source}: {assumed}")
        return {0: "name", first.number: "lat", second.number: "lon"}
    if precise and lats <= 180 and lons <= 90:
        mend = "the second column is no latitude; if latitude and longitude are swapped, give --columns name,lon,lat"
    elif all(1 <= zone <= 60 and zone == int(zone) for zone in numbers[0]) and min(numbers[1]) > 1e5:
        mend = "for UTM, give --columns name,zone,easting,northing with --crs utm-north or utm-south"
    else:
        mend = "the order of its coordinates is ambiguous; give --columns PNEZD, PENZD, name,x,y or name,lat,lon"
    lead = unknown if titles else "it has no header" if _is_data(table.rows[0]) else "its header is not understood"
    raise table.fault(f"{lead}, and {mend}")


def _number(text: str) -> float:
    """The leading number of a value, which is the degrees of an angle."""
    match = re.search(r"[-+]?[0-9]{1,12}(\.[0-9]*)?(e[-+]?[0-9]{1,2})?", text.replace(",", "."))
    return float(match[0]) if match and not (hemisphere_in(text) and compact_digits(text)) else 0
