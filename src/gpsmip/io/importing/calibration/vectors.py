"""Turn each baseline's geocentric covariance to east, north and up.

That needs the vertical where the baseline lies, and a measurement file has no coordinates. They are taken from the
survey, where it has one of the baseline's ends. Otherwise the vectors themselves show the vertical, since those of
one job are all nearly level.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.formats.dynadjust_vectors import MeasuredVector
from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Table
from gpsmip.model.errors import InputError, counted
from gpsmip.model.parts import Station
from gpsmip.quality.calibration import BaselinePrecision

_LEAST_BREADTH = 0.02  # of a network, over its length; one that is narrower is a line, and lies in many planes
_MOST_THICKNESS = 0.1  # of a network, over its breadth, for it to be a plane
# No site slopes by more than this. A station whose vertical is further from the plane's is a namesake elsewhere.
_STEEPEST_SITE = math.radians(20)


def precisions_of(
    vectors: Sequence[MeasuredVector], table: Table, stations: Sequence[Station], notes: Notes
) -> list[BaselinePrecision]:
    """`table` lists the vectors, and names their places in messages."""
    up_at = {station.name: _up_at(station) for station in stations if station.lat is not None}
    normal = _normal_of_plane(vectors)
    verticals = [_up_at_an_end(vector, up_at, normal) for vector in vectors]

    common = np.zeros(3)
    if unplaced := sum(up is None for up in verticals):
        common, origin = _common_vertical(normal, up_at, table)
        baselines = counted(unplaced, "baseline")
        notes.understood.append(f"{table.source}: for {baselines} at no station of this survey, up is {origin}")
    precisions = []
    for vector, up in zip(vectors, verticals, strict=True):
        with table.place(vector.row):
            precisions.append(_precision(vector, common if up is None else up))
    return precisions


def _up_at(station: Station) -> Floats:
    """The normal to the ellipsoid."""
    lat, lon = np.radians(np.array([station.lat, station.lon]))
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _normal_of_plane(vectors: Sequence[MeasuredVector]) -> Floats | None:
    """The direction in which the vectors spread least. None unless they lie near just one plane."""
    metres = np.array([vector.metres for vector in vectors])
    squares, directions = np.linalg.eigh(metres.T @ metres)
    thickness, breadth, length = np.sqrt(np.abs(squares))
    if breadth > _LEAST_BREADTH * length and thickness < _MOST_THICKNESS * breadth:
        return np.asarray(directions[:, 0])
    return None


def _up_at_an_end(vector: MeasuredVector, up_at: dict[str, Floats], normal: Floats | None) -> Floats | None:
    _session, *ends = vector.row.cells
    for name in ends:
        up = up_at.get(name)
        if up is not None and (normal is None or abs(up @ normal) > math.cos(_STEEPEST_SITE)):
            return up
    return None


def _common_vertical(normal: Floats | None, up_at: dict[str, Floats], table: Table) -> tuple[Floats, str]:
    """The vertical of the baselines that have no position, and the words for where it came from."""
    if normal is not None:
        return normal, "square to the plane of the vectors"
    if up_at:
        return next(iter(up_at.values())), "assumed to be as in this survey"
    raise table.error(
        "neither its vectors nor the survey's stations show which way is up; "
        "give the stations a latitude and a longitude, or give a table of lengths and standard deviations"
    )


def _precision(vector: MeasuredVector, up: Floats) -> BaselinePrecision:
    """A variance is the same along an axis and against it, so it does not matter if `up` points down."""
    lon = math.atan2(up[1], up[0])
    east = np.array([-math.sin(lon), math.cos(lon), 0])
    rotation = np.array([east, np.cross(up, east), up])
    variances = np.diag(rotation @ vector.covariance @ rotation.T) * vector.variance_scales
    if not (variances > 0).all():
        raise InputError("this baseline's variances are not above 0; mend them, or mark it as ignored")
    east_variance, north_variance, up_variance = variances
    return BaselinePrecision(
        km=float(np.linalg.norm(vector.metres)) / 1000,
        horizontal_mm=1000 * math.sqrt((east_variance + north_variance) / 2),
        vertical_mm=1000 * math.sqrt(up_variance),
    )
