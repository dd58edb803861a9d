"""Read a column of UTM zones, and check it against --crs.

--crs may be absent, may give only the hemisphere (utm-south), or may be one zone, which then gives the datum too.
"""

import re
from functools import cache
from typing import NamedTuple

from gpsmip.io.formats.epsg import UTM_ZONES, wgs_84_utm
from gpsmip.io.importing.stations.marks import Point
from gpsmip.io.importing.stations.sheet import StationSheet
from gpsmip.io.importing.stations.systems import horizontal_part, is_utm_by_hemisphere, system_named
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.model.errors import InputError, shown

_ZONE = re.compile(
    r"(?:(?:UTM|MGA|ZONE)[ _]*)*"
    r"(?P<letter_before>[NS]?) ?(?P<number>[0-9]{1,2})(?:\.0)? ?(?P<letter_after>NORTH|SOUTH|[C-HJ-NP-X]?)"
)

# The definition of UTM. Zone n has its central meridian at 6 n - 183 degrees.
_FALSE_EASTING = 500_000
_SCALE_FACTOR = 0.9996
_ZONE_WIDTH = 6
_MERIDIAN_OF_ZONE_0 = -183
_FIRST_NORTHERN_BAND = "N"

# The range of its coordinates, in metres.
LEAST_UTM_EASTING = 1e5
_GREATEST_EASTING = 9e5
_GREATEST_NORTHING = 1e7


class _Zone(NamedTuple):
    number: int
    is_southern: bool


def utm_systems(sheet: StationSheet, points: list[Point], crs: str | None, notes: Notes) -> list[str] | None:
    """The system of each row, or None if the table has no UTM zones. A second column may give bands or hemispheres."""
    zone_columns = sheet.unused_with("zone")
    if not zone_columns:
        return None
    zone_column = zone_columns[0]
    if _zone_of(crs) and zone_column not in sheet.surely_with("zone"):
        notes.warnings.append(
            f"{sheet.table.source}: {zone_column} was not used, since --crs gives the zone; "
            f"if it holds UTM zones, give --columns {shown(f'zone={zone_column.title}')}"
        )
        return None
    letter_columns = sheet.surely_with("hemisphere")[:1]
    columns = [zone_column, *letter_columns]
    texts = [_zone_text(columns, index) for index in range(len(sheet.rows))]
    if not _are_utm_zones(zone_column, texts, points, crs):
        return None

    has_hemisphere_column = any("band" not in column.heading.text.casefold() for column in letter_columns)
    systems = []
    for row, text, point in zip(sheet.rows, texts, points, strict=True):
        with sheet.table.place(row):
            systems.append(_system_of_row(text, crs, has_hemisphere_column=has_hemisphere_column) if point else "")
    _report_other_zones(sheet, zone_column, systems, crs, notes)
    sheet.used += columns
    return systems


def _zone_text(columns: list[Column], index: int) -> str:
    cells = [column.cells[index] for column in columns]
    return " ".join(cells).upper().strip()


def _are_utm_zones(zone_column: Column, texts: list[str], points: list[Point], crs: str | None) -> bool:
    """Other grids have zones too, and a list may have zones that are only areas of work."""
    if crs and is_utm_by_hemisphere(crs):
        return True
    if crs and _zone_of(crs) is None:
        return False
    if zone_column.is_mapped:
        return True
    if not any(map(_ZONE.fullmatch, texts)):
        return False
    return bool(crs) or _are_mostly_in_utm_range(points)


def _are_mostly_in_utm_range(points: list[Point]) -> bool:
    located = [point[:2] for point in points if point]
    in_range = sum(
        LEAST_UTM_EASTING <= easting <= _GREATEST_EASTING and 0 <= northing <= _GREATEST_NORTHING
        for easting, northing in located
    )
    return in_range > len(located) / 2


def _report_other_zones(
    sheet: StationSheet, zone_column: Column, systems: list[str], crs: str | None, notes: Notes
) -> None:
    """Where --crs is one zone, some rows may be in others, but not all."""
    crs_zone = _zone_of(crs)
    other_systems = set(systems) - {"", crs}
    if crs_zone is None or not other_systems:
        return
    if crs not in systems:
        raise sheet.table.error(
            f"--crs is zone {crs_zone.number}, but no row is in that zone; name the file's own, or mend {zone_column}"
        )
    notes.warnings.append(
        f"{sheet.table.source}: --crs is zone {crs_zone.number}; rows in other zones were read in those, on its datum"
    )


def _system_of_row(text: str, crs: str | None, *, has_hemisphere_column: bool) -> str:
    crs_zone = _zone_of(crs)
    if crs and crs_zone and not text:
        return crs
    match = _ZONE.fullmatch(text)
    if match is None or int(match["number"]) not in UTM_ZONES:
        raise InputError(f"{shown(text)} is not a UTM zone; write 1 to 60, or give --columns skip=HEADER if it is none")
    number = int(match["number"])

    row_is_southern = _is_southern(match, has_hemisphere_column=has_hemisphere_column)
    is_southern = _crs_is_southern(crs) if crs else row_is_southern
    if is_southern is None:
        raise InputError(f"zone {text} does not say which hemisphere it is in; give --crs utm-north or --crs utm-south")
    if row_is_southern not in (None, is_southern):
        side = "south" if row_is_southern else "north"
        raise InputError(f"zone {text}, by its band, is {side} of the equator, and --crs is not; mend one of them")

    if crs is None or crs_zone is None:
        return wgs_84_utm(number, is_southern=is_southern)
    if number == crs_zone.number:
        return crs
    return _on_datum_of(crs, _Zone(number=number, is_southern=is_southern))


def _is_southern(zone: re.Match[str], *, has_hemisphere_column: bool) -> bool | None:
    """By the letter of a zone; None if that does not say."""
    letter = zone["letter_before"] or zone["letter_after"]
    if not letter:
        return None
    if letter in ("NORTH", "SOUTH"):
        return letter == "SOUTH"
    if letter == "S":  # the southern hemisphere, or the band from 32 to 40 degrees north
        is_hemisphere = zone["letter_before"] or has_hemisphere_column
        return True if is_hemisphere else None
    return letter < _FIRST_NORTHERN_BAND


def _crs_is_southern(crs: str) -> bool:
    zone = _zone_of(crs)
    if zone is not None:
        return zone.is_southern
    return crs.lower().endswith(("s", "south"))  # utm-s or utm-south


@cache
def _zone_of(crs: str | None) -> _Zone | None:
    """The UTM zone that --crs is, if it is one."""
    if not crs or is_utm_by_hemisphere(crs):
        return None
    projection = horizontal_part(system_named(crs)).coordinate_operation
    if not projection:
        return None

    parameters = {parameter.name: parameter.value for parameter in projection.params}
    central_meridian = parameters.get("Longitude of natural origin", 0)
    number = (central_meridian - _MERIDIAN_OF_ZONE_0) / _ZONE_WIDTH
    is_utm = (
        parameters.get("False easting") == _FALSE_EASTING
        and parameters.get("Scale factor at natural origin") == _SCALE_FACTOR
        and number.is_integer()
    )
    if not is_utm:
        return None
    return _Zone(number=int(number), is_southern=bool(parameters.get("False northing")))


@cache
def _on_datum_of(crs: str, zone: _Zone) -> str:
    """The well-known text of a UTM zone on the datum of another system."""
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    geodetic = system_named(crs).geodetic_crs
    conversion = UTMConversion(str(zone.number), "S" if zone.is_southern else "N")
    projected = ProjectedCRS(conversion, f"{geodetic.name} / UTM zone {zone.number}", geodetic_crs=geodetic)
    return str(projected.to_wkt())
