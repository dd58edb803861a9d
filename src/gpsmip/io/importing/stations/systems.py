"""Look up coordinate reference systems, through pyproj."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.formats.epsg import WGS_84_DEGREES, WGS_84_GEOCENTRIC
from gpsmip.io.tables.headings import words_in
from gpsmip.model.errors import InputError, shown

Crs = Any  # a pyproj.CRS; pyproj is imported only when a file needs it

_UTM_BY_HEMISPHERE = re.compile(r"utm[-_: ]?(n|s|north|south)", re.IGNORECASE)
_BALLPARK = re.compile("ballpark geo", re.IGNORECASE)  # geographic or geocentric, but not vertical
# Metres from the centre of the earth. All of its surface lies between these.
_LEAST_RADIUS = 6.35e6
_GREATEST_RADIUS = 6.39e6


@cache
def system_named(name: str) -> Crs:
    """The system of a code or a definition, if its coordinates can be converted to WGS 84."""
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(WGS_84_GEOCENTRIC if name.casefold() == "ecef" else name)
        if crs.is_geographic or crs.is_projected or crs.is_geocentric:
            transformer_to_wgs_84(crs)  # raises if there is none
            return crs
    except (ProjError, ValueError):
        pass
    mend = "UTM by hemisphere needs a zone column" if is_utm_by_hemisphere(name) else "give a code such as EPSG:28355"
    raise InputError(f"--crs: {shown(name)} is not a coordinate system that can be used here; {mend}")


@cache
def transformer_to_wgs_84(crs: Crs) -> Any:
    """It gives the longitude first."""
    from pyproj import Transformer

    return Transformer.from_crs(crs, WGS_84_DEGREES, always_xy=True)


def to_degrees(points: Floats, crs: Crs) -> Floats:
    """Rows of longitude and latitude on WGS 84."""
    lons, lats, *_ = transformer_to_wgs_84(crs).transform(*points.T.tolist())
    return np.column_stack([lons, lats])


def is_shift_guessed(crs: Crs, point: Sequence[float]) -> bool:
    """Whether PROJ knows no shift from this datum to WGS 84 at a point, and so applies none: its "ballpark"."""
    from pyproj.exceptions import ProjError

    transformer = transformer_to_wgs_84(crs)
    transformer.transform(*point)
    with suppress(ProjError):  # raised if there is only one operation, which is then the transformer itself
        transformer = transformer.get_last_used_operation()
    return bool(_BALLPARK.search(transformer.description))


def horizontal_part(crs: Crs) -> Crs:
    """The system without any heights that are compounded with it, or any shift of datum that it carries."""
    horizontal = crs.sub_crs_list[0] if crs.sub_crs_list else crs
    return horizontal.source_crs if horizontal.is_bound else horizontal


def is_utm_by_hemisphere(name: str) -> bool:
    """Whether it is utm-north or utm-south, which leave the zones to a column."""
    return bool(_UTM_BY_HEMISPHERE.fullmatch(name))


def is_geographic(name: str) -> bool:
    return not is_utm_by_hemisphere(name) and bool(system_named(name).is_geographic)


def is_geocentric(x: float, y: float, z: float) -> bool:
    """Whether these would be ECEF coordinates, in metres, of a point on the earth's surface."""
    return _LEAST_RADIUS < math.hypot(x, y, z) < _GREATEST_RADIUS


def words_of_system(name: str | None) -> list[str]:
    """The words that a heading may use for the system that --crs names."""
    if name is None:
        return []
    if is_utm_by_hemisphere(name):
        return words_in(name)
    return words_in(f"{name} {system_named(name).name}")
