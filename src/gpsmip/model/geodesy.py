"""Positions, and distances between them, on the WGS 84 ellipsoid and on a local grid."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, Self

import numpy as np
from pydantic import model_validator

from gpsmip.arrays import Floats
from gpsmip.model import limits
from gpsmip.model.errors import InputError
from gpsmip.model.records import Name, Real, Record

if TYPE_CHECKING:
    from pyproj import Transformer

# In metres. Every radius of curvature of the ellipsoid lies between the first two.
_LEAST_RADIUS = 6_335_000.0
_GREATEST_RADIUS = 6_400_000.0
_LONGEST_CHORD = 1_000_000.0  # beyond it, arcs of those radii are not trusted to bracket the geodesic
_CHORD_ERROR = 1e-6  # far above what rounding leaves in a difference of geocentric coordinates


class Position(Record):
    """A named point: WGS 84 degrees, metres on a local grid, or no coordinates."""

    name: Name
    lat: Real | None = None
    lon: Real | None = None
    x: Real | None = None
    y: Real | None = None

    @property
    def located(self) -> bool:
        return self.lat is not None or self.x is not None

    @model_validator(mode="after")
    def _one_pair_in_range(self) -> Self:
        given = [key for key in ("lat", "lon", "x", "y") if getattr(self, key) is not None]
        if given not in ([], ["lat", "lon"], ["x", "y"]):
            raise InputError(f"has {', '.join(given)}; give both lat and lon, or both x and y")
        if abs(self.lat or 0) > 90:
            raise InputError(f"lat {self.lat} is outside -90 to 90; are lat and lon swapped?")
        if not -180 <= (self.lon or 0) <= 360:
            raise InputError(f"lon {self.lon} is outside -180 to 360; for grid metres use x and y")
        if max(abs(self.x or 0), abs(self.y or 0)) > limits.AMOUNT:
            raise InputError(f"x and y are metres, and must lie within {limits.AMOUNT:,} of 0")
        return self


def grid_units(points: Floats, per_metre: float) -> Floats:
    """The distances between (x, y) points, times `per_metre`, rounded with halves up."""
    units = np.empty((len(points), len(points)))
    for row, point in enumerate(points):
        east, north = (points - point).T
        units[row] = _half_up(np.hypot(east, north) * per_metre)
    return units


def geodesic_units(points: Floats, per_metre: float) -> Floats:
    """The geodesic distances between (lat, lon) points, times `per_metre`, rounded with halves up.

    A geodesic is longer than the flattest arc over its chord and shorter than the most curved.
    Where both arcs round alike, which is nearly always, the slow exact formula is not needed.
    """
    x, y, z = _geocentric(points)
    units = np.zeros((len(points), len(points)))
    for row in range(1, len(points)):
        chord = np.sqrt((x[:row] - x[row]) ** 2 + (y[:row] - y[row]) ** 2 + (z[:row] - z[row]) ** 2)
        rounded = _half_up((_arc(chord, _GREATEST_RADIUS) - _CHORD_ERROR) * per_metre)
        at_most = _half_up((_arc(chord, _LEAST_RADIUS) + _CHORD_ERROR) * per_metre)
        unsure = np.flatnonzero((rounded != at_most) | (chord > _LONGEST_CHORD))
        if len(unsure):
            rounded[unsure] = _half_up(_geodesic_metres(points[row], points[unsure]) * per_metre)
        units[row, :row] = units[:row, row] = rounded
    return units


def in_metres(places: Sequence[Position]) -> Floats:
    """A row of Cartesian coordinates for each place: (x, y) on a grid, or else geocentric (x, y, z).

    The places are all of one kind. Between them, straight lines are nearly distances.
    """
    if places[0].lat is None:
        return np.array([(place.x, place.y) for place in places], np.float64)
    return _geocentric(_degrees(places)).T


def on_a_plane(places: Sequence[Position]) -> Floats:
    """Rows of metres east and north. Degrees get an azimuthal equidistant projection about their middle."""
    points = in_metres(places)
    if places[0].lat is None:
        return points
    x, y, z = points.mean(axis=0)
    lon = np.arctan2(y, x)
    lat = np.arctan2(z, np.hypot(x, y))
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    north = np.cross(up, east)

    # Drop each point on to the tangent plane, then stretch it outwards to its distance along the surface.
    on_tangent = np.column_stack([points @ east, points @ north])
    off_centre = np.maximum(np.hypot(*on_tangent.T), 1e-9)  # never 0, since it is a divisor
    along_surface = np.arctan2(off_centre, points @ up) * np.linalg.norm(points, axis=1)
    return on_tangent * (along_surface / off_centre)[:, None]


def metres_between(one: Position, other: Position) -> float:
    return float(metres_from(one, [other])[0])


def metres_from(one: Position, others: Sequence[Position]) -> Floats:
    """Geodesic or grid distances to some places of the same kind."""
    if one.lat is None:
        return np.linalg.norm(in_metres(others) - in_metres([one]), axis=1)
    return _geodesic_metres(np.array([one.lat, one.lon]), _degrees(others))


def _degrees(places: Sequence[Position]) -> Floats:
    return np.array([(place.lat, place.lon) for place in places], np.float64)


def _geocentric(points: Floats) -> Floats:
    """The three rows x, y and z of (lat, lon) points on the ellipsoid.

    A latitude beyond 90 degrees, which pyproj refuses, goes on over the pole. The importer makes one when it
    tries a station's coordinates swapped.
    """
    lat, lon = points.T
    lat = np.where(lat > 180, lat - 360, lat)
    is_over_pole = np.abs(lat) > 90
    lat = np.where(is_over_pole, np.copysign(180, lat) - lat, lat)
    lon = np.where(is_over_pole, lon + 180, lon)
    heights = [0.0] * len(points)
    return np.array(_to_geocentric().transform(lon.tolist(), lat.tolist(), heights))


@cache
def _to_geocentric() -> "Transformer":
    from pyproj import Transformer

    return Transformer.from_pipeline("+proj=cart +ellps=WGS84")


def _geodesic_metres(origin: Floats, ends: Floats) -> Floats:
    """From one (lat, lon) point to each of several."""
    from pyproj import Geod

    origin_lat, origin_lon = origin.tolist()
    _, _, metres = Geod(ellps="WGS84").inv(
        lons1=[origin_lon] * len(ends),
        lats1=[origin_lat] * len(ends),
        lons2=ends[:, 1].tolist(),
        lats2=ends[:, 0].tolist(),
    )
    return np.array(metres)


def _arc(chord: Floats, radius: float) -> Floats:
    """The length of the circular arc of a radius over a chord."""
    return 2 * radius * np.arcsin(np.minimum(chord / (2 * radius), 1))


def _half_up(values: Floats) -> Floats:
    return np.floor(values * (1 + 1e-14) + 0.5)  # the nudge lifts a half that floats left just short
