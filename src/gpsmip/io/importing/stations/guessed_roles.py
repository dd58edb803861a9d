"""Tell the columns of a station list by their values, where no header says which are the coordinates.

Only layouts that the values themselves make plain are taken: a name, and then either geocentric X, Y and Z, or
two angles. For any other, the error says which --columns is likely to fit.
"""

import re
from typing import NamedTuple

from gpsmip.io.formats.epsg import UTM_ZONES
from gpsmip.io.importing.stations.systems import is_geocentric
from gpsmip.io.importing.stations.values import is_data_row, is_value
from gpsmip.io.importing.stations.words import COORDINATES
from gpsmip.io.importing.stations.zones import LEAST_UTM_EASTING
from gpsmip.io.notes import Notes
from gpsmip.io.tables.angles import compact_digits, hemisphere_in
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import shown

_ANGLE_PARTS = 3  # degrees, minutes and seconds
_LEADING_NUMBER = re.compile(r"[-+]?[0-9]{1,12}(\.[0-9]*)?(e[-+]?[0-9]{1,2})?")
_FOUR_DECIMALS_OR_A_SYMBOL = re.compile(r"[.,][0-9]{4}|[^-+0-9.,]")  # which few grid coordinates have


class _AnglePair(NamedTuple):
    """The first two coordinates, on the supposition that they are angles."""

    first: Column
    second: Column
    first_degrees: float  # the greatest, without its sign
    second_degrees: float
    first_letters: set[str]  # the hemispheres that go with the first
    is_written_as_angles: bool


def guess_headings(table: Table, columns: list[Column], titles: list[str], notes: Notes) -> dict[int, str]:
    """The word that should head each column of a name or a coordinate, by its number."""
    value_columns = [column for column in columns[1:] if column.share(is_value) > 0.5 and not column.is_mapped]
    values_follow_name = len(value_columns) >= 2 and value_columns[0].number == 1
    has_mapped_coordinate = any(column.is_mapped and column.role in COORDINATES for column in columns)
    if not values_follow_name or has_mapped_coordinate:
        fault = _unclear_header(titles) if titles else f"found no name and coordinates in {shown(table.rows[0].cells)}"
        raise table.error(f"{fault}; head them lat and lon, or say which is which: --columns name=Mark,lat=B,lon=L")

    if _are_geocentric(value_columns[:3]):
        x, y, z = value_columns[:3]
        return {0: "name", x.number: "x", y.number: "y", z.number: "z"}

    pair = _angle_pair(columns, value_columns)
    if pair.first_letters and pair.first_letters <= {"E", "W"}:
        return {0: "name", pair.first.number: "lon", pair.second.number: "lat"}
    if _may_be_lat_and_lon(pair):
        _note_assumed_order(table, pair, titles, notes)
        return {0: "name", pair.first.number: "lat", pair.second.number: "lon"}

    if titles:
        fault = _unclear_header(titles)
    elif is_data_row(table.rows[0]):
        fault = "it has no header"
    else:
        fault = "its header is not understood"
    raise table.error(f"{fault}, and {_likely_mend(pair, value_columns)}")


def _unclear_header(titles: list[str]) -> str:
    return f"its header, {shown(titles)}, does not say which columns are the coordinates"


def _are_geocentric(columns: list[Column]) -> bool:
    if len(columns) < 3:
        return False
    points = zip(*map(_leading_numbers, columns), strict=True)
    return all(is_geocentric(x, y, z) for x, y, z in points)


def _angle_pair(columns: list[Column], value_columns: list[Column]) -> _AnglePair:
    first_parts = value_columns[:_ANGLE_PARTS]
    second_parts = value_columns[_ANGLE_PARTS : 2 * _ANGLE_PARTS]
    is_in_parts = _are_parts_of_angle(first_parts) and _are_parts_of_angle(second_parts)
    first = value_columns[0]
    second = second_parts[0] if is_in_parts else value_columns[1]

    # The letters are in the first angle itself, or else in the last column before the second.
    lettered_column = first if first.share(hemisphere_in) else columns[second.number - 1]
    letters = {hemisphere_in(cell) for cell in lettered_column.filled} - {""}
    has_angle_notation = any(map(_FOUR_DECIMALS_OR_A_SYMBOL.search, first.filled))
    return _AnglePair(
        first=first,
        second=second,
        first_degrees=max(map(abs, _leading_numbers(first))),
        second_degrees=max(map(abs, _leading_numbers(second))),
        first_letters=letters,
        is_written_as_angles=is_in_parts or bool(letters) or has_angle_notation,
    )


def _are_parts_of_angle(columns: list[Column]) -> bool:
    if len(columns) < _ANGLE_PARTS:
        return False
    degrees, minutes, seconds = map(_leading_numbers, columns)
    are_whole = all(number == int(number) for number in degrees + minutes)
    are_below_60 = all(0 <= number < 60 for number in minutes + seconds)
    return are_whole and are_below_60


def _may_be_lat_and_lon(pair: _AnglePair) -> bool:
    are_in_range = pair.first_degrees <= 90 and pair.second_degrees <= 360
    headings_allow_it = pair.first.role in ("", "lat") and pair.second.role in ("", "lon")
    return pair.is_written_as_angles and are_in_range and headings_allow_it


def _note_assumed_order(table: Table, pair: _AnglePair, titles: list[str], notes: Notes) -> None:
    reason = _unclear_header(titles) if titles else "no header"
    message = f"{table.source}: {reason}; assumed name, latitude, longitude (see --columns)"
    may_be_swapped = pair.second_degrees <= 90 and not pair.first_letters
    if titles or may_be_swapped:
        notes.warnings.append(message)
    else:
        notes.understood.append(message)


def _likely_mend(pair: _AnglePair, value_columns: list[Column]) -> str:
    if pair.is_written_as_angles and pair.first_degrees <= 180 and pair.second_degrees <= 90:
        return "the second column is no latitude; if latitude and longitude are swapped, give --columns name,lon,lat"
    starts_with_zones = all(number in UTM_ZONES for number in _leading_numbers(value_columns[0]))
    if starts_with_zones and min(_leading_numbers(value_columns[1])) > LEAST_UTM_EASTING:
        return "for UTM, give --columns name,zone,easting,northing with --crs utm-north or utm-south"
    return "the order of its coordinates is ambiguous; give --columns PNEZD, PENZD, name,x,y or name,lat,lon"


def _leading_numbers(column: Column) -> list[float]:
    return [_leading_number(cell) for cell in column.cells]


def _leading_number(text: str) -> float:
    """The first number of a value, which is the degrees of an angle. It is 0 if the value does not show them."""
    if hemisphere_in(text) and compact_digits(text):  # as in N441012.3
        return 0
    number = _LEADING_NUMBER.search(text.replace(",", "."))
    return float(number[0]) if number else 0
