"""Positions, and distances between them, on the WGS 84 ellipsoid and on a local grid."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from pydantic import model_validator

from gpsmip.arrays import Floats
from gpsmip.model import limits
from gpsmip.model.errors import InputError
from gpsmip.model.records import Name, Real, Record

_AXIS, _ECCENTRICITY2 = 6_378_137.0, 6.694379990141317e-3  # WGS 84
_LEAST_RADIUS, _GREATEST_RADIUS = 6_335_000.0, 6_400_000.0  # of curvature, anywhere on it
_LONGEST_CHORD = 1_000_000.0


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
    def _whole_pair(self) -> Self:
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
    units = np.empty((len(points), len(points)))
    for row, point in enumerate(points):
        units[row] = _half_up(np.hypot(*(points - point).T) * per_metre)
    return units


def geodesic_units(points: Floats, per_metre: float) -> Floats:
    """Rounded geodesic distances between (lat, lon) points.

    A geodesic is longer than the flattest arc over its chord and shorter than the most curved.
    Where both arcs round alike, which is nearly always, the slow exact formula is not needed.
    """
    x, y, z = _geocentric(points)
    units = np.zeros((len(points), len(points)))
    for row in range(1, len(points)):
        chord = np.sqrt((x[:row] - x[row]) ** 2 + (y[:row] - y[row]) ** 2 + (z[:row] - z[row]) ** 2)
        low = _half_up((_arc(chord, _GREATEST_RADIUS) - 1e-6) * per_metre)
        high = _half_up((_arc(chord, _LEAST_RADIUS) + 1e-6) * per_metre)
        if len(unsure := np.flatnonzero((low != high) | (chord > _LONGEST_CHORD))):
            low[unsure] = _half_up(_geodesic_metres(points[row], points[unsure]) * per_metre)
        units[row, :row] = units[:row, row] = low
    return units


def in_metres(places: Sequence[Position]) -> Floats:
    """Cartesian coordinates of places of one kind. Between them, straight lines are nearly distances."""
    if places[0].lat is None:
        return np.array([(place.x, place.y) for place in places], np.float64)
    return _geocentric(np.array([(place.lat, place.lon) for place in places], np.float64)).T


def on_a_plane(places: Sequence[Position]) -> Floats:
    """Metres east and north. Degrees are projected about their middle, keeping distances from it."""
    points = in_metres(places)
    if places[0].lat is None:
        return points
    x, y, z = points.mean(axis=0)
    lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    flat = np.column_stack([points @ east, points @ np.cross(up, east)])
    off_centre = np.maximum(np.hypot(*flat.T), 1e-9)
    return flat * (np.arctan2(off_centre, points @ up) * np.linalg.norm(points, axis=1) / off_centre)[:, None]


def metres_between(one: Position, other: Position) -> float:
    return float(metres_from(one, [other])[0])


def metres_from(one: Position, others: Sequence[Position]) -> Floats:
    """Geodesic or grid distances to some places of the same kind."""
    if one.lat is None:
        return np.linalg.norm(in_metres(others) - in_metres([one]), axis=1)
    return _geodesic_metres(np.array([one.lat, one.lon]), np.array([(other.lat, other.lon) for other in others]))


def _geocentric(points: Floats) -> Floats:
    lat, lon = np.radians(points).T
    normal = _AXIS / np.sqrt(1 - _ECCENTRICITY2 * np.sin(lat) ** 2)
    level = normal * np.cos(lat)
    return np.array([level * np.cos(lon), level * np.sin(lon), normal * (1 - _ECCENTRICITY2) * np.sin(lat)])


def _geodesic_metres(origin: Floats, ends: Floats) -> Floats:
    from pyproj import Geod

    lat, lon = ([value] * len(ends) for value in origin.tolist())
    return np.array(Geod(ellps="WGS84").inv(lon, lat, ends[:, 1].tolist(), ends[:, 0].tolist())[2])


def _arc(chord: Floats, radius: float) -> Floats:
    return 2 * radius * np.arcsin(np.minimum(chord / (2 * radius), 1))


def _half_up(values: Floats) -> Floats:
    return np.floor(values * (1 + 1e-14) + 0.5)  # the nudge lifts a half that floats left just short
