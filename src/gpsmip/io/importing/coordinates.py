"""From a file's coordinate system to WGS 84 degrees, or to metres on a local grid."""

import math
import re
from functools import cache
from typing import Any

from gpsmip.io.importing.options import METRES_PER
from gpsmip.model.errors import InputError, shown

GEOCENTRIC = "EPSG:4978"
_HEMISPHERE = re.compile(r"utm[-_: ]?(n|s|north|south)", re.IGNORECASE)


@cache
def system(name: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(GEOCENTRIC if name.casefold() == "ecef" else name)
        if crs.is_geographic or crs.is_projected or crs.is_geocentric:
            _transformer(crs)
            return crs
    except (ProjError, ValueError):
        pass
    mend = "UTM by hemisphere needs a zone column" if _HEMISPHERE.fullmatch(name) else "give a code such as EPSG:28355"
    raise InputError(f"--crs: {shown(name)} is not a coordinate system that can be used here; {mend}")


@cache
def _transformer(crs: Any) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def to_degrees(crs_name: str, point: list[float], units: str | None) -> tuple[float, float]:
    """(longitude, latitude) of (east, north) or (X, Y, Z), given in `units` or else in the system's own."""
    crs = system(crs_name)
    if crs.is_geocentric and len(point) < 3:
        raise InputError("geocentric coordinates need X, Y and Z; add the third column")
    if units and not crs.is_geographic:
        point = [value * METRES_PER[units] / crs.axis_info[0].unit_conversion_factor for value in point]
    lon, lat, *_ = _transformer(crs).transform(*point[: 3 if crs.is_geocentric else 2])
    area = crs.area_of_use
    slack = 10  # degrees: grids are often stretched past their official edge
    outside = area is not None and not (
        area.south - slack <= lat <= area.north + slack
        and (lon - area.west + slack) % 360 <= (area.east - area.west) % 360.000001 + 2 * slack
    )
    if outside or not math.isfinite(lat + lon):
        raise InputError(
            f"{point[0]:.10g}, {point[1]:.10g} lies far outside the area of {crs.name}; "
            "check --crs and --units, and whether east and north are swapped"
        )
    return lon, lat


def utm_system(zone: str, crs_name: str | None) -> str:
    """The system of one row of a table with a zone column. `crs_name` need only give the hemisphere."""
    match = re.fullmatch(r"([0-9]{1,2}) ?([C-HJ-NP-X]?)", zone.upper())
    if match is None or not 1 <= int(match[1]) <= 60:
        raise InputError(f"{shown(zone)} is not a UTM zone; write 1 to 60")
    if crs_name and (stated := _HEMISPHERE.fullmatch(crs_name)):
        south = stated[1][0] in "sS"
    elif crs_name:
        south = _is_southern(crs_name)
    elif match[2] in ("", "S"):  # S may be the southern hemisphere, or the band from 32 to 40 degrees north
        raise InputError(f"zone {zone} does not say which hemisphere it is in; give --crs utm-north or --crs utm-south")
    else:
        south = match[2] < "N"
    return f"EPSG:{(32700 if south else 32600) + int(match[1])}"


@cache
def _is_southern(crs_name: str) -> bool:
    operation = system(crs_name).coordinate_operation
    offsets = {parameter.name: parameter.value for parameter in operation.params} if operation else {}
    if offsets.get("False easting") != 500_000 or offsets.get("Scale factor at natural origin") != 0.9996:
        raise InputError(f"there is a zone column, but {crs_name} is not UTM; give --crs utm-north or utm-south")
    return bool(offsets.get("False northing"))
