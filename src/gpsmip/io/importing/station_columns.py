"""Which column of a station table is which: by its header, by --columns, or by its values."""

import math
import re
from collections.abc import Collection
from typing import NamedTuple

from gpsmip.io.formats.geo_files import NAME_KEYS
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import looks_like_angle
from gpsmip.io.tables.table import Row, Table, column_named, columns_named, key_of, unit_of, unused_columns
from gpsmip.model.errors import InputError, listed, shown, suggestion

ROLES = {
    "name": NAME_KEYS,
    "lat": "lat latitude latn lats latitudenorth latitudesouth",
    "lon": "lon long lng longitude lone lonw longe longw longitudeeast longitudewest",
    "x": "easting east eastings e x",
    "y": "northing north northings n y",
    "z": "z h height elevation elev",
    "zone": "zone utmzone",
    "permanent": "permanent cors",
}
_SKIPPED = {"", "skip", "ignore", "d", "desc", "description", "note"}


class Layout(NamedTuple):
    column: dict[str, int]  # by role
    header: Row | None
    rows: list[Row]


def layout_of(table: Table, options: ImportOptions, wanted: Collection[str], notes: Notes) -> Layout:
    if options.columns and not any("=" in entry for entry in options.columns):
        return _headless(table, _positions(options.columns), notes)
    renamed = {_role(role): key_of(title) for role, _, title in (entry.partition("=") for entry in options.columns)}
    keys = ROLES | {role: key or "?" for role, key in renamed.items() if role}

    def roles(row: Row) -> dict[str, int]:
        return {role: column for role, names in keys.items() if (column := column_named(row, names)) is not None}

    def is_header(row: Row) -> bool:
        found = roles(row).keys()
        return found >= renamed.keys() - {None} and (found >= {"lat", "lon"} or found >= {"x", "y"})

    header, rows = table.split_at_header(is_header, notes)
    if header is None and not renamed and options.travel is not None and "name" in roles(table.rows[0]):
        header, rows = table.rows[0], table.rows[1:]  # names alone will do beside travel times
    if header is None:
        if renamed:
            raise table.fault(f"no row has all the headers that --columns names ({listed(options.columns)})")
        return _headless(table, _guess(table, notes), notes)
    column = roles(header)
    on_grid = {"x", "y"} <= column.keys() and (options.crs or "x" in renamed or not {"lat", "lon"} <= column.keys())
    for role in ("lat", "lon") if on_grid else ("x", "y", "z", "zone"):
        column.pop(role, None)
    parts: dict[str, list[int]] = {
        role: _parts(header, rows, column[role], role) for role in ("lat", "lon") if role in column
    }
    rows = [_joined(row, header, parts) for row in rows]
    used = {*column.values(), *(number for numbers in parts.values() for number in numbers)}
    for role in column.keys() - {"name", "z"}:
        twins = [
            cell
            for n, cell in enumerate(header.cells)
            if n not in used and key_of(cell) == key_of(header.cells[column[role]])
        ]
        if twins:
            raise table.fault(
                f"{shown(header.cells[column[role]])} and {shown(twins[0])} could both be {role}; rename one"
            )
    free = [number for number in range(len(header.cells)) if number not in used]
    if not (candidates := columns_named(header, keys["name"]) or free[:1]):
        raise table.fault("no column holds the names of the stations; add one headed name")
    column["name"] = max(candidates, key=lambda number: _merit([row.at(number) for row in rows], wanted))
    told = ", ".join(f"{role} from {shown(header.cells[number])}" for role, number in column.items() if role != "z")
    rest = listed(unused_columns(header, {*used, column["name"]} - {column.get("z")}))
    notes.understood.append(f"{table.source}: {told}" + (f"; not used: {rest}" if rest else ""))
    return Layout(column, header, rows)


def _parts(header: Row, rows: list[Row], first: int, role: str) -> list[int]:
    """An angle may go on in columns for its minutes and seconds, and have one for its hemisphere."""
    parts = [first]
    for unit in ("min", "sec"):
        title = header.at(parts[-1] + 1)
        if unit_of(title).startswith(unit) and key_of(title) in (key_of(header.cells[first]), unit_of(title)):
            parts.append(parts[-1] + 1)
    letters = set("NS" if role == "lat" else "EW")
    columns = ((n, {row.at(n).upper() for row in rows} - {""}) for n in (parts[-1] + 1, first - 1) if n >= 0)
    return parts + [n for n, values in columns if values and values <= letters][:1]


def _joined(row: Row, header: Row, parts: dict[str, list[int]]) -> Row:
    """Put each angle together in its first column, with the hemisphere that a header such as Long (W) gives."""
    cells = list(row.cells)
    for role, numbers in parts.items():
        if row.at(numbers[0]):
            text = " ".join(filter(None, map(row.at, numbers)))
            negative = unit_of(header.cells[numbers[0]]).strip("°") in (
                ("s", "south") if role == "lat" else ("w", "west")
            )
            cells[numbers[0]] = (
                text + " " + "SW"[role == "lon"] if negative and re.fullmatch(r"[0-9][^NSEW]*", text) else text
            )
    return Row(row.number, cells)


def _merit(names: list[str], wanted: Collection[str]) -> tuple[int, bool]:
    """Prefer the column that the sessions refer to, and then one that does not merely count the rows."""
    counting = names in ([str(n + start) for n in range(len(names))] for start in (0, 1))
    return sum(name.casefold() in wanted for name in set(names)), not counting and len(set(names)) == len(names)


def _role(word: str) -> str | None:
    key = key_of(word)
    role = next((role for role, names in ROLES.items() if key in names.split()), None)
    if role is None and key not in _SKIPPED:
        choices = [*ROLES, "easting", "northing", "skip", "PNEZD", "PENZD"]
        raise InputError(f"--columns: there is no column {shown(word)}; {suggestion(word, choices)}")
    return role


def _positions(words: tuple[str, ...]) -> dict[str, int]:
    letters = len(words) == 1 and re.fullmatch("[pnezdxyh]{3,6}", words[0].casefold())
    roles = [_role(word) for word in (words[0] if letters else words)]
    named = list(filter(None, roles))
    pair = {"lat", "lon", "x", "y"}.intersection(named)
    if "name" not in named or pair not in ({"lat", "lon"}, {"x", "y"}) or len(set(named)) < len(named):
        raise InputError("--columns: name each column once, with name and either lat,lon or easting,northing")
    return {role: number for number, role in enumerate(roles) if role}


def _is_value(text: str) -> bool:
    return bool(re.fullmatch(r"[-+\u2212]?[0-9][0-9., ]*", text)) or looks_like_angle(text)


def _regrouped(row: Row) -> Row:
    """In a file split at white space, a name runs up to the first two values with decimals."""
    values = [_is_value(cell) and not cell.lstrip("-+").isdigit() for cell in row.cells]
    start = next((n for n in range(1, len(values) - 1) if values[n] and values[n + 1]), 1)
    return Row(row.number, [" ".join(row.cells[:start]), *row.cells[start:]])


def _headless(table: Table, column: dict[str, int], notes: Notes) -> Layout:
    pair = [number for role, number in column.items() if role in ("lat", "lon", "x", "y")]
    free_form = table.spaced and column["name"] == 0 and sorted(pair) == [1, 2]
    rows = list(map(_regrouped, table.rows)) if free_form else table.rows
    kept: list[Row] = []
    for row in rows:
        values = [_is_value(row.at(number)) for number in pair]
        if (free_form and not all(values)) or not (kept or any(values)):
            line = " ".join(row.cells)
            notes.warnings.append(
                f"{table.source}, row {row.number}: skipped, as it is not a name and two coordinates: {shown(line)}"
            )
        else:
            kept.append(row)
    return Layout(column, None, kept)


def _guess(table: Table, notes: Notes) -> dict[str, int]:
    """Only layouts that the values themselves make plain are taken without being named."""
    rows = [row for row in (map(_regrouped, table.rows) if table.spaced else table.rows) if _is_value(row.at(1))]
    rows = [row for row in rows if _is_value(row.at(2))][:200]
    if not rows:
        raise table.fault(
            f"found no header with lat and lon, or easting and northing, in {shown(table.rows[0].cells)}; "
            "rename the headers, or say which is which, as in --columns name=Mark,lat=B,lon=L"
        )

    def values(number: int) -> list[float]:
        cells = (row.at(number).replace(",", ".") for row in rows)
        return [float(cell) if re.fullmatch(r"-?[0-9]+\.?[0-9]*", cell) else 0 for cell in cells]

    first, second, third = values(1), values(2), values(3)
    if all(is_geocentric(*point) for point in zip(first, second, third, strict=True)):
        return {"name": 0, "x": 1, "y": 2, "z": 3}
    if all(row.at(1)[-1] in "EW" or row.at(1)[0] in "EW" for row in rows):
        return {"name": 0, "lon": 1, "lat": 2}
    precise = any(re.search(r"[.,][0-9]{4}|[^-+0-9.,]", row.at(1)) for row in rows)
    if precise and max(map(abs, first)) <= 90 and max(map(abs, second)) <= 360:
        notes.understood.append(f"{table.source}: no header; assumed name, latitude, longitude (see --columns)")
        return {"name": 0, "lat": 1, "lon": 2}
    if precise and max(map(abs, first)) <= 180 and max(map(abs, second)) <= 90:
        mend = "the second column is no latitude; if latitude and longitude are swapped, give --columns name,lon,lat"
    elif all(1 <= zone <= 60 and zone == int(zone) for zone in first) and min(second) > 1e5:
        mend = "for UTM, give --columns name,zone,easting,northing with --crs utm-north or utm-south"
    else:
        mend = "the order of its coordinates is ambiguous; give --columns PNEZD, PENZD, name,x,y or name,lat,lon"
    raise table.fault(f"it has no header, and {mend}")


def is_geocentric(x: float, y: float, z: float) -> bool:
    return 6.35e6 < math.hypot(x, y, z) < 6.39e6
