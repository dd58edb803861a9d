"""A column of UTM zones, and how it agrees with --crs."""

import re
from collections.abc import Sequence
from functools import cache

from gpsmip.io.importing.stations.coordinates import HEMISPHERE, system
from gpsmip.io.notes import Notes
from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.table import Row, Table
from gpsmip.model.errors import InputError, shown

_ZONE = re.compile(r"(?:(?:UTM|MGA|ZONE)[ _]*)*([NS]?) ?([0-9]{1,2})(?:\.0)? ?(NORTH|SOUTH|[C-HJ-NP-X]?)")


def utm_systems(
    table: Table,
    rows: list[Row],
    columns: list[Column],
    points: Sequence[Sequence[float]],
    crs: str | None,
    notes: Notes,
) -> list[str] | None:
    """The system of each row, or None if these zones are not UTM's. A second column gives bands or hemispheres."""
    own = _zone_of(crs) if crs and not HEMISPHERE.fullmatch(crs) else None
    texts = [" ".join(cells).upper().strip() for cells in zip(*(column.cells for column in columns), strict=True)]
    plausible = [1e5 <= point[0] <= 9e5 and 0 <= point[1] <= 1e7 for point in points if point]
    like_utm = any(map(_ZONE.fullmatch, texts)) and (own or 2 * sum(plausible) > len(plausible))
    if not (crs and HEMISPHERE.fullmatch(crs)) and ((crs and own is None) or not (like_utm or columns[0].is_mapped)):
        return None
    systems = []
    for row, text, point in zip(rows, texts, points, strict=True):
        with table.place(row):
            systems.append(
                _system(text, crs, columns[-1] is not columns[0] and "band" not in columns[-1].heading.text.casefold())
                if point
                else ""
            )
    if own and set(systems) - {"", crs}:
        if crs not in systems:
            raise table.fault(
                f"--crs is zone {own[0]}, but no row is in that zone; name the file's own, or mend {columns[0]}"
            )
        notes.warnings.append(
            f"{table.source}: --crs is zone {own[0]}; rows in other zones were read in those, on its datum"
        )
    return systems


def _system(text: str, crs: str | None, is_hemisphere: bool) -> str:
    own = _zone_of(crs) if crs and not HEMISPHERE.fullmatch(crs) else None
    if crs and own and not text:
        return crs
    match = _ZONE.fullmatch(text)
    if match is None or not 1 <= int(match[2]) <= 60:
        raise InputError(f"{shown(text)} is not a UTM zone; write 1 to 60, or give --columns skip=HEADER if it is none")
    letter = match[1] or match[3]
    south: bool | None = letter == "SOUTH" or letter < "N"
    if letter in ("", "S"):  # S may be the southern hemisphere, or the band from 32 to 40 degrees north
        south = True if letter and (match[1] or is_hemisphere) else None
    stated = own[1] if own else crs[3:].lstrip("-_: ")[0] in "sS" if crs else south
    if stated is None:
        raise InputError(f"zone {text} does not say which hemisphere it is in; give --crs utm-north or --crs utm-south")
    if south not in (None, stated):
        side = "south" if south else "north"
        raise InputError(f"zone {text}, by its band, is {side} of the equator, and --crs is not; mend one of them")
    if crs and own:
        return crs if int(match[2]) == own[0] else _in_zone(crs, int(match[2]))
    return f"EPSG:{(32700 if stated else 32600) + int(match[2])}"


@cache
def _zone_of(crs: str) -> tuple[int, bool] | None:
    """The number of a system's UTM zone, and whether it is southern."""
    plain = system(crs)
    operation = (plain.sub_crs_list or [plain.source_crs if plain.is_bound else plain])[0].coordinate_operation
    values = {parameter.name: parameter.value for parameter in operation.params} if operation else {}
    zone = (values.get("Longitude of natural origin", 0) + 183) / 6
    if values.get("False easting") != 500_000 or values.get("Scale factor at natural origin") != 0.9996 or zone % 1:
        return None
    return int(zone), bool(values.get("False northing"))


@cache
def _in_zone(crs: str, zone: int) -> str:
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    base, south = system(crs).geodetic_crs, (_zone_of(crs) or (0, False))[1]
    conversion = UTMConversion(str(zone), "S" if south else "N")
    return str(ProjectedCRS(conversion, f"{base.name} / UTM zone {zone}", geodetic_crs=base).to_wkt())
