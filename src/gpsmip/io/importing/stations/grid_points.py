"""The points of a station table with eastings and northings, or X, Y and Z, and the unit that they are in."""

import re
from contextlib import suppress

from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.marks import CoordinateFrame, Point
from gpsmip.io.importing.stations.sheet import StationSheet, repeats_more
from gpsmip.io.importing.stations.systems import is_geocentric
from gpsmip.io.importing.stations.words import METRES_PER, STATION_WORDS, UNITS_IN_FEET
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, listed

_NUMBER_WITH_UNIT = re.compile(r"(?P<number>[-+0-9., ]*[0-9]) ?(?P<unit>m ?[EN]?|ft|')")
_SPREAD_RATIO = 10  # more than another unit, or a grid that is turned, would make
_PREAMBLE_WORDS_EXAMINED = 300  # the limit keeps a file with pages of titles quick


def read_grid_points(
    sheet: StationSheet, eastings: list[Column], northings: list[Column], options: ImportOptions, notes: Notes
) -> tuple[list[Point], CoordinateFrame]:
    """`eastings` and `northings` are the columns that could be each, the best understood first."""
    likeliest_eastings, likeliest_northings = _of_one_naming(_surest(eastings), _surest(northings))
    easting = sheet.use_best(likeliest_eastings)
    northing = sheet.use_best(likeliest_northings)
    for rival in eastings:
        if rival.heading.left_over and _looks_like_another_grid(sheet.table, rival, easting):
            sheet.warn_of_rival(easting, rival, notes)
    height = _height_column(sheet)

    unit = _stated_unit(sheet, [easting, northing], options)
    if not (unit or options.units or options.crs) and _speaks_of_feet(sheet, height):
        notes.warnings.append(
            f"{sheet.table.source}: it speaks of feet, but its coordinates were read as metres; "
            "give --units ft, us-ft or m"
        )

    points = _points(sheet, easting, northing, height, options.crs)
    if height is not None and all(len(point) == 3 and is_geocentric(*point) for point in points if point):
        sheet.used.append(height)
    says_directions = easting.heading.hemisphere or northing.heading.hemisphere
    xy_titles = None if says_directions else (easting.title, northing.title)
    return points, CoordinateFrame(source=sheet.table.source, kind="grid", unit=unit, xy_titles=xy_titles)


def _surest(columns: list[Column]) -> list[Column]:
    """Those with values and a heading that is wholly understood; all, if there are none such."""
    return [column for column in columns if column.filled and not column.heading.left_over] or columns


def _looks_like_another_grid(table: Table, rival: Column, chosen: Column) -> bool:
    """Whether its values differ, but spread about as widely. Errors spread far less, and a base not at all."""
    if rival.cells == chosen.cells or not rival.filled or not chosen.filled:
        return False
    try:
        rival_values = [table.number(cell) for cell in rival.filled]
        chosen_values = [table.number(cell) for cell in chosen.filled]
    except InputError:
        return False
    rival_spread = max(rival_values) - min(rival_values)
    chosen_spread = max(chosen_values) - min(chosen_values)
    return rival_spread > chosen_spread / _SPREAD_RATIO and not repeats_more([rival], [chosen])


def _of_one_naming(eastings: list[Column], northings: list[Column]) -> tuple[list[Column], list[Column]]:
    """Easting goes with Northing, and failing that X with Y."""
    for is_so_named in (_is_named_by_direction, _is_named_by_letter):
        named_eastings = [column for column in eastings if is_so_named(column)]
        named_northings = [column for column in northings if is_so_named(column)]
        if named_eastings and named_northings:
            return named_eastings, named_northings
    return eastings, northings


def _is_named_by_direction(column: Column) -> bool:
    return bool(column.heading.hemisphere and column.filled)


def _is_named_by_letter(column: Column) -> bool:
    return not column.heading.hemisphere


def _height_column(sheet: StationSheet) -> Column | None:
    """A column headed Z comes first, since it may be geocentric."""
    return min(sheet.unused_with("height"), key=lambda column: column.heading.axis != "z", default=None)


def _stated_unit(sheet: StationSheet, axes: list[Column], options: ImportOptions) -> str:
    """What the headings, the values or a column of units say that the coordinates are in; empty if none does."""
    units = set()
    for axis in axes:
        units |= _take_units_from_values(axis)
        if axis.heading.unit:
            units.add(axis.heading.unit)
        elif axis.heading.part == "min":  # the sign ' means both minutes and feet
            units.add("ft")

    stating_columns = list(axes)
    unit_column = sheet.use_if_present("units")
    if unit_column is not None:
        stating_columns.append(unit_column)
        units |= {STATION_WORDS.parse(cell).unit or "other" for cell in set(unit_column.filled)}

    is_readable = len(units) <= 1 and units.issubset(METRES_PER)
    if not is_readable and not options.units:
        raise sheet.table.error(
            f"{listed(stating_columns)} are in mixed units, or in a unit that cannot be read; "
            "convert them to metres or feet"
        )
    return min(units, default="")


def _take_units_from_values(column: Column) -> set[str]:
    """Leave only the numbers of values such as "1000 ft" in a column, and return their units."""
    units = set()
    numbers = []
    for cell in column.cells:
        if match := _NUMBER_WITH_UNIT.fullmatch(cell):
            units.add("m" if match["unit"].startswith("m") else "ft")
            numbers.append(match["number"])
        else:
            numbers.append(cell)
    column.refill(numbers)
    return units


def _speaks_of_feet(sheet: StationSheet, height: Column | None) -> bool:
    if height is not None and height.heading.unit in UNITS_IN_FEET:
        return True
    words = sheet.preamble.split()[:_PREAMBLE_WORDS_EXAMINED]
    return any(STATION_WORDS.parse(word).unit in UNITS_IN_FEET for word in words)


def _points(
    sheet: StationSheet, easting: Column, northing: Column, height: Column | None, crs: str | None
) -> list[Point]:
    table = sheet.table
    east_sign = _sign(easting, crs)
    north_sign = _sign(northing, crs)
    points: list[Point] = []
    for index, row in enumerate(sheet.rows):
        east = easting.cells[index]
        north = northing.cells[index]
        if not east and not north:
            points.append(())
            continue
        with table.place(row):
            point = [east_sign * table.number(east), north_sign * table.number(north)]
        if height is not None:
            with suppress(InputError):  # a height may be anything, but the Z of ECEF is a number
                point.append(table.number(height.cells[index]))
        points.append(tuple(point))
    return points


def _sign(axis: Column, crs: str | None) -> int:
    """Westings and southings are reversed, unless a named system defines its own directions."""
    return -1 if axis.heading.hemisphere in ("S", "W") and not crs else 1
