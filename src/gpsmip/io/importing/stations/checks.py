"""Make stations of marks, say what was understood, and catch what is usually wrong with a list of them."""

from collections.abc import Collection

import numpy as np

from gpsmip.io.importing.stations.coordinates import ListedMark
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, listed, shown, within
from gpsmip.model.geodesy import in_metres, metres_between, on_a_plane
from gpsmip.model.parts import Station
from gpsmip.model.records import explained

_SAME_MARK = 5  # metres; a mark that was surveyed again
SHOWN_FIRST = 3  # stations, and sessions, in the summary


def checked(
    marks: list[ListedMark], told: str, permanent: Collection[str], notes: Notes, *, local: bool
) -> list[Station]:
    by_name, kept = dict[str, ListedMark](), dict[str, Station]()
    for mark in marks:
        position = dict(zip(("x", "y") if local else ("lon", "lat"), mark.point, strict=False))
        with within(mark.place), explained(Station, {}):
            station = Station(name=mark.name, permanent=mark.permanent, control=False, **position)
        if (first := kept.get(mark.name)) is not None:
            twice = f"{mark.place}: {shown(mark.name)} is a duplicate of {by_name[mark.name].place.rsplit(', ', 1)[-1]}"
            if first != station and not (
                first.located and station.located and metres_between(first, station) <= _SAME_MARK
            ):
                raise InputError(f"{twice}, with other coordinates; rename or remove one")
            notes.warnings.append(f"{twice}, within {_SAME_MARK} m of it; the later one is kept")
        by_name[mark.name], kept[mark.name] = mark, station
    stations = list(kept.values())
    notes.understood.append(f"Stations: {len(stations):,}")
    notes.understood += [f"  {_described(station)}" for station in stations[:SHOWN_FIRST]]
    if located := [station for station in stations if station.located]:
        notes.understood += [f"Coordinates: {told}", f"Extent: {_extent(located)}"]
        if blanks := [station.name for station in located if station.lat == station.lon == 0]:
            notes.warnings.append(
                f"{by_name[blanks[0]].place}: 0, 0 is most likely a placeholder, for {listed(map(shown, blanks))}; "
                "give the true coordinates, or remove the row"
            )
        placed = [s for s in located if not (s.permanent or s.name in permanent or s.lat == s.lon == 0)]
        _look_for_strays(placed, by_name, notes)
    if located and (count := len(stations) - len(located)):
        first_blank = next(by_name[station.name].place for station in stations if not station.located)
        notes.warnings.append(f"{first_blank}: {counted(count, 'station')} without coordinates, starting here")
    return stations


def _described(station: Station) -> str:
    if station.lat is not None and station.lon is not None:
        lon = (station.lon + 180) % 360 - 180
        where = f"{abs(station.lat):.6f} {'NS'[station.lat < 0]}, {abs(lon):.6f} {'EW'[lon < 0]}"
    else:
        where = f"{station.x:.3f} m east, {station.y:.3f} m north" if station.located else "no coordinates"
    return f"{station.name}: {where}" + ", permanent" * station.permanent


def _extent(stations: list[Station]) -> str:
    width, height = np.ptp(on_a_plane(stations), axis=0) / 1000
    size = f"{width:,.{3 if width < 1 else 1}f} km east to west, {height:,.{3 if height < 1 else 1}f} km north to south"
    if stations[0].lat is None:
        return size
    lats, lons = [s.lat or 0 for s in stations], [s.lon or 0 for s in stations]
    return f"{size}; latitude {min(lats):.4f} to {max(lats):.4f}, longitude {min(lons):.4f} to {max(lons):.4f}"


def _look_for_strays(stations: list[Station], marks: dict[str, ListedMark], notes: Notes) -> None:
    """A stray is ten times further from its nearest neighbour than most marks are from the middle."""
    from scipy.spatial import KDTree

    if len(stations) < 3:
        return
    points = in_metres(stations)
    reach = np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.75, method="lower")
    tree = KDTree(distinct := np.unique(points, axis=0))
    gaps = tree.query(points, 2)[0][:, 1] if len(distinct) > 1 else np.zeros(len(points))
    for number in np.flatnonzero(gaps > max(10 * reach, 2000))[:10]:
        station, far = stations[number], f"lies {gaps[number] / 1000:,.0f} km from every other station"
        place = f"{marks[station.name].place}: {shown(station.name)}"
        swapped = station.model_copy(update={"lat": station.lon, "lon": station.lat, "x": station.y, "y": station.x})
        if station.x != station.y or station.lat != station.lon:
            near = tree.query(in_metres([swapped])[0])[0]
        else:
            near = np.inf  # it would only find itself
        if near < min(gaps[number] / 10, max(3 * reach, 2000)):
            pair = "x and y" if station.lat is None else "latitude and longitude"
            raise InputError(f"{place} {far}, but among them if its {pair} are swapped; swap them back")
        notes.warnings.append(f"{place} {far}; check its coordinates")
