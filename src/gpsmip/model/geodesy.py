"""Distances between all pairs of points, scaled and rounded to whole units."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_AXIS, _ECCENTRICITY2 = 6_378_137.0, 6.694379990141317e-3  # WGS 84
_LEAST_RADIUS, _GREATEST_RADIUS = 6_335_000.0, 6_400_000.0  # of curvature, anywhere on it
_LONGEST_CHORD = 1_000_000.0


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
    lat, lon = np.radians(points).T
    normal = _AXIS / np.sqrt(1 - _ECCENTRICITY2 * np.sin(lat) ** 2)
    x, y = normal * np.cos(lat) * np.cos(lon), normal * np.cos(lat) * np.sin(lon)
    z = normal * (1 - _ECCENTRICITY2) * np.sin(lat)
    units = np.zeros((len(points), len(points)))
    for row in range(1, len(points)):
        chord = np.sqrt((x[:row] - x[row]) ** 2 + (y[:row] - y[row]) ** 2 + (z[:row] - z[row]) ** 2)
        low = _half_up((_arc(chord, _GREATEST_RADIUS) - 1e-6) * per_metre)
        high = _half_up((_arc(chord, _LEAST_RADIUS) + 1e-6) * per_metre)
        if len(unsure := np.flatnonzero((low != high) | (chord > _LONGEST_CHORD))):
            low[unsure] = _half_up(_geodesic_metres(points[row], points[unsure]) * per_metre)
        units[row, :row] = units[:row, row] = low
    return units


def _geodesic_metres(origin: Floats, ends: Floats) -> Floats:
    from pyproj import Geod

    lat, lon = ([value] * len(ends) for value in origin.tolist())
    return np.array(Geod(ellps="WGS84").inv(lon, lat, ends[:, 1].tolist(), ends[:, 0].tolist())[2])


def _arc(chord: Floats, radius: float) -> Floats:
    return 2 * radius * np.arcsin(np.minimum(chord / (2 * radius), 1))


def _half_up(values: Floats) -> Floats:
    return np.floor(values * (1 + 1e-14) + 0.5)  # the nudge lifts a half that floats left just short
