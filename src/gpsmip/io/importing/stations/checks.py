"""Make stations of marks, say what was understood, and catch what is usually wrong with a list of them."""

from collections.abc import Collection
from typing import Any

import numpy as np

from gpsmip.io.importing.stations.coordinates import ConvertedMarks
from gpsmip.io.importing.stations.marks import ListedMark
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, listed, shown, within
from gpsmip.model.geodesy import in_metres, metres_between, on_a_plane
from gpsmip.model.parts import Station
from gpsmip.model.records import explained

ITEMS_IN_SUMMARY = 3  # stations, and sessions, in the summary
_SAME_MARK = 5  # metres; a mark that was surveyed again
_SAME_POSITION = 0.1  # metres; two antennas cannot stand closer

# The radius of a network is that of the circle around its median that holds this share of its marks.
_SHARE_WITHIN_RADIUS = 0.75
_OUTLIER_RADII = 10  # an outlier is so many radii from its nearest neighbour
_NEIGHBOUR_RADII = 3  # a point within so many radii of some mark is among the marks
_NEVER_FAR = 2000  # metres; usual for a baseline, however tight the rest of the network is
_SWAP_GAIN = 10  # swapped coordinates are blamed only if undoing that brings a mark so many times nearer
_FEWEST_FOR_OUTLIERS = 3  # of two marks, neither is the odd one
_MOST_OUTLIERS_REPORTED = 10


def checked_stations(converted: ConvertedMarks, permanent: Collection[str], notes: Notes) -> list[Station]:
    """`permanent` are the names in --permanent. Such stations may well be far from the others."""
    stations, places = _distinct_stations(converted, notes)
    notes.understood.append(f"Stations: {len(stations):,}")
    for station in stations[:ITEMS_IN_SUMMARY]:
        notes.understood.append(f"  {_described(station)}")

    located = [station for station in stations if station.located]
    if not located:
        return stations
    notes.understood.append(f"Coordinates: {converted.description}")
    notes.understood.append(f"Extent: {_extent(located)}")

    placeholders = [station.name for station in located if _is_placeholder(station)]
    if placeholders:
        notes.warnings.append(
            f"{places[placeholders[0]]}: 0, 0 is most likely a placeholder, for {listed(map(shown, placeholders))}; "
            "give the true coordinates, or remove the row"
        )

    _warn_of_shared_positions([station for station in located if not _is_placeholder(station)], places, notes)
    visited = [station for station in located if not station.permanent and station.name not in permanent]
    _check_for_outliers([station for station in visited if not _is_placeholder(station)], places, notes)

    unlocated = [station.name for station in stations if not station.located]
    if unlocated:
        notes.warnings.append(
            f"{places[unlocated[0]]}: {counted(len(unlocated), 'station')} without coordinates, starting here"
        )
    return stations


def _distinct_stations(converted: ConvertedMarks, notes: Notes) -> tuple[list[Station], dict[str, str]]:
    """One station for each name, and by name its place in the file."""
    stations: dict[str, Station] = {}
    places: dict[str, str] = {}
    for mark in converted.marks:
        station = _station(mark, is_local=converted.is_local)
        if mark.name in stations:
            earlier_row = places[mark.name].rpartition(", ")[-1]  # without the name of the file
            duplicate = f"{mark.place}: {shown(mark.name)} is a duplicate of {earlier_row}"
            if not _is_same_mark(stations[mark.name], station):
                raise InputError(f"{duplicate}, with other coordinates; rename or remove one")
            notes.warnings.append(f"{duplicate}, within {_SAME_MARK} m of it; the later one is kept")
        stations[mark.name] = station
        places[mark.name] = mark.place
    return list(stations.values()), places


def _station(mark: ListedMark, *, is_local: bool) -> Station:
    axes = ("x", "y") if is_local else ("lon", "lat")
    fields: dict[str, Any] = dict(zip(axes, mark.point, strict=False))
    fields |= mark.crew_notes
    with within(mark.place), explained(Station, {}):
        return Station(name=mark.name, permanent=mark.permanent, control=mark.control, **fields)


def _is_same_mark(earlier: Station, later: Station) -> bool:
    if earlier.located and later.located:
        return metres_between(earlier, later) <= _SAME_MARK
    return earlier.located == later.located and earlier.permanent == later.permanent


def _is_placeholder(station: Station) -> bool:
    return station.lat == 0 and station.lon == 0


def _described(station: Station) -> str:
    if station.lat is not None and station.lon is not None:
        lon = (station.lon + 180) % 360 - 180
        north_or_south = "S" if station.lat < 0 else "N"
        east_or_west = "W" if lon < 0 else "E"
        position = f"{abs(station.lat):.6f} {north_or_south}, {abs(lon):.6f} {east_or_west}"
    elif station.located:
        position = f"{station.x:.3f} m east, {station.y:.3f} m north"
    else:
        position = "no coordinates"
    description = f"{station.name}: {position}"
    return f"{description}, permanent" if station.permanent else description


def _extent(stations: list[Station]) -> str:
    width, height = np.ptp(on_a_plane(stations), axis=0)
    size = f"{_in_km(width)} east to west, {_in_km(height)} north to south"
    # Adding zero turns -0.0 into 0.0, which is shown without a sign.
    lats = [station.lat + 0.0 for station in stations if station.lat is not None]
    lons = [station.lon + 0.0 for station in stations if station.lon is not None]
    if not lats:
        return size
    return f"{size}; latitude {min(lats):.4f} to {max(lats):.4f}, longitude {min(lons):.4f} to {max(lons):.4f}"


def _in_km(metres: float) -> str:
    km = metres / 1000
    decimals = 3 if km < 1 else 1
    return f"{km:,.{decimals}f} km"


def _warn_of_shared_positions(stations: list[Station], places: dict[str, str], notes: Notes) -> None:
    """Such marks cost no travel. The cause may be a copied row, rounded values, or a column that is the base's."""
    from scipy.spatial import KDTree

    if len(stations) < 2:
        return
    points, point_of, counts = np.unique(in_metres(stations), axis=0, return_inverse=True, return_counts=True)
    distances, _ = KDTree(points).query(points, k=2)
    is_shared = (counts > 1) | (distances[:, 1] < _SAME_POSITION)
    names = [station.name for station, point in zip(stations, point_of.ravel(), strict=True) if is_shared[point]]
    if names:
        notes.warnings.append(
            f"{places[names[0]]}: these coincide, each with another station: {listed(map(shown, names))}; "
            "check their coordinates, or give a mark one name"
        )


def _check_for_outliers(stations: list[Station], places: dict[str, str], notes: Notes) -> None:
    """Warn of a station far from all others. If its swapped coordinates would put it among them, refuse it."""
    from scipy.spatial import KDTree

    if len(stations) < _FEWEST_FOR_OUTLIERS:
        return
    points = in_metres(stations)
    distinct_points = np.unique(points, axis=0)
    if len(distinct_points) == 1:
        return
    tree = KDTree(distinct_points)
    distances, _ = tree.query(points, k=2)
    to_neighbour = distances[:, 1]  # the nearest point is the station's own

    to_median = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    radius = np.quantile(to_median, _SHARE_WITHIN_RADIUS, method="lower")
    outlier_distance = max(_OUTLIER_RADII * radius, _NEVER_FAR)
    neighbour_distance = max(_NEIGHBOUR_RADII * radius, _NEVER_FAR)

    outliers = np.flatnonzero(to_neighbour > outlier_distance)
    for index in outliers[:_MOST_OUTLIERS_REPORTED]:
        station = stations[index]
        km = to_neighbour[index] / 1000
        finding = f"{places[station.name]}: {shown(station.name)} lies {km:,.0f} km from every other station"
        swapped = _with_coordinates_swapped(station)
        if swapped != station:  # or it would only find itself
            distance_if_swapped, _ = tree.query(in_metres([swapped])[0])
            if distance_if_swapped < min(to_neighbour[index] / _SWAP_GAIN, neighbour_distance):
                pair = "x and y" if station.lat is None else "latitude and longitude"
                raise InputError(f"{finding}, but among them if its {pair} are swapped; swap them back")
        notes.warnings.append(f"{finding}; check its coordinates")


def _with_coordinates_swapped(station: Station) -> Station:
    return station.model_copy(update={"lat": station.lon, "lon": station.lat, "x": station.y, "y": station.x})
