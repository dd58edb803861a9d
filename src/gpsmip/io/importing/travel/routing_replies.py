"""Travel times from a saved reply of OSRM, Mapbox, openrouteservice or Valhalla. All give seconds."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.files import read_bytes
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.travel.walks import with_walks
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.geodesy import Position, in_metres
from gpsmip.model.matrix import Matrix
from gpsmip.model.parts import Station
from gpsmip.model.quantities import MILLI, amount

_SAME_PLACE = 2000  # metres that a point may have moved to reach a road, beyond what the reply admits
_ROUNDING = 60  # seconds below zero that a router may give between points on one stretch of road
_LONGEST_REASON = 1000  # characters


class _Waypoints(NamedTuple):
    positions: Floats  # geocentric metres, with NaN where the reply gives none
    walks: Floats  # metres by which the router moved each to a road


def read_reply(path: Path, stations: list[Station], options: ImportOptions, notes: Notes) -> ImportedTimes:
    source = str(path)
    with within(path):
        reply = parse_json(read_bytes(path))
        if not isinstance(reply, dict):
            raise InputError("this is not a routing reply; save the whole JSON answer of the matrix service")
        if reply.get("code", "Ok") != "Ok" or "error" in reply:
            raise InputError(f"this reply is an error, {reason_in(reply)}; ask again")
        minutes = _minutes(reply)
        waypoints = _waypoints(reply, len(minutes))
        places = _station_names(waypoints, stations, source, notes)

    estimated = reply.get("fallback_speed_cells")
    if isinstance(estimated, list) and estimated:
        notes.warnings.append(
            f"{source}: the router found no road for {counted(len(estimated), 'leg')}, and estimated the time"
        )
    notes.understood.append(f"Travel: a routing reply for {len(places):,} places, converted from seconds to minutes")
    minutes = with_walks(minutes, waypoints.walks, places, options, source, notes)
    return ImportedTimes(source=source, places=places, minutes=minutes)


def reason_in(reply: dict[str, Any]) -> str:
    """What a router says of its refusal, on one line, and whole unless it runs to pages."""
    parts = [str(reply[key]) for key in ("code", "message", "error") if reply.get(key)]
    words = ": ".join(parts).split()
    return " ".join(words)[:_LONGEST_REASON]


def _minutes(reply: dict[str, Any]) -> Floats:
    """The times, with infinity where there is no road."""
    rows = reply.get("sources_to_targets", reply)  # Valhalla's key, over rows or over an object like the others'
    if isinstance(rows, dict):
        rows = rows.get("durations")
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise InputError("it has no durations; ask the matrix service for durations, and save its whole answer")
    if any(len(row) != len(rows) for row in rows):
        raise InputError(
            f"the matrix is not square: it has {len(rows)} sources and {len(rows[0])} destinations; "
            "ask again with every station as both"
        )
    seconds = Matrix.from_rows([list(map(_seconds, row)) for row in rows])
    return np.where(seconds.allowed, seconds.milli / (60 * MILLI), np.inf)


def _seconds(cell: Any) -> Any:
    seconds = cell.get("time") if isinstance(cell, dict) else cell
    if isinstance(seconds, int | float) and -_ROUNDING < seconds < 0:
        return 0
    return seconds


def _waypoints(reply: dict[str, Any], count: int) -> _Waypoints:
    """The points of the matrix, from whichever of its sources and its destinations says more."""
    sources = _read_waypoints(reply.get("sources"), count)
    destinations = _read_waypoints(reply.get("destinations", reply.get("targets")), count)
    separations = np.linalg.norm(sources.positions - destinations.positions, axis=1)
    if (separations > _SAME_PLACE).any():
        raise InputError("its sources and destinations are different places; ask for the same list on both sides")
    return _Waypoints(
        positions=np.where(np.isnan(sources.positions), destinations.positions, sources.positions),
        walks=np.maximum(sources.walks, destinations.walks),
    )


def _read_waypoints(points: Any, count: int) -> _Waypoints:
    """Routers differ in what they say of a point, and may say nothing, so what cannot be read is left unknown."""
    waypoints = _Waypoints(positions=np.full((count, 3), np.nan), walks=np.zeros(count))
    if isinstance(points, list) and points and isinstance(points[0], list):  # Valhalla wraps the list in another
        points = points[0]
    if not isinstance(points, list) or len(points) != count:
        return waypoints
    for number, point in enumerate(points):
        with suppress(TypeError, LookupError, ValueError, AttributeError):
            waypoints.walks[number] = amount(point.get("distance", point.get("snapped_distance", 0)))
        with suppress(TypeError, LookupError, ValueError):
            lon, lat = point["location"] if "location" in point else (point["lon"], point["lat"])
            waypoints.positions[number] = in_metres([Position(name="?", lon=lon, lat=lat)])[0]
    return waypoints


def _station_names(waypoints: _Waypoints, stations: list[Station], source: str, notes: Notes) -> list[str]:
    """A reply has no station names. Its points are the stations in order, unless their positions show otherwise."""
    count = len(waypoints.positions)
    in_order = _stations_in_order(stations, count)
    has_position = ~np.isnan(waypoints.positions[:, 0])
    # A point with no position is the station left over, so the reply must have them all.
    candidates = stations if has_position.all() else in_order

    if has_position.any() and count <= len(candidates) and all(station.lat is not None for station in candidates):
        matched, errors = _match_by_position(waypoints, candidates)
        errors_in_order = np.full(count, np.inf)
        if in_order:
            errors_in_order = _position_errors(in_metres(in_order), waypoints.positions, waypoints.walks)
        fits_far_better = errors.sum() < errors_in_order.sum() / 2
        if fits_far_better and errors.max() <= _SAME_PLACE:
            notes.understood.append(f"{source}: its points were matched to stations by position")
            return [station.name for station in matched]
        if in_order and errors_in_order.max() > _SAME_PLACE:
            name = in_order[int(errors_in_order.argmax())].name
            km = errors_in_order.max() / 1000
            notes.warnings.append(
                f"{source}: its point for {shown(name)} is {km:,.1f} km from that station; is this the right reply?"
            )

    if not in_order:
        raise InputError(
            f"it has {count} points, but there are {len(stations)} stations; "
            "ask with every station, in the order of their file"
        )
    notes.understood.append(f"{source}: its points were taken in the order of the stations")
    return [station.name for station in in_order]


def _stations_in_order(stations: list[Station], count: int) -> list[Station]:
    """All the stations, or those that crews visit, if there are as many as the reply has points; or else none."""
    if len(stations) == count:
        return stations
    visited = [station for station in stations if not station.permanent]
    return visited if len(visited) == count else []


def _match_by_position(waypoints: _Waypoints, stations: list[Station]) -> tuple[list[Station], Floats]:
    """A station for each point, by the linear assignment of least total error; and the error of each."""
    from scipy.optimize import linear_sum_assignment

    marks = in_metres(stations)
    positions_and_walks = zip(waypoints.positions, waypoints.walks, strict=True)
    errors = np.array([_position_errors(marks, position, walk) for position, walk in positions_and_walks])
    points, chosen = linear_sum_assignment(errors)
    return [stations[number] for number in chosen], errors[points, chosen]


def _position_errors(marks: Floats, positions: Floats, walks: Floats | float) -> Floats:
    """Metres by which the distance from mark to point differs from the reply's own; 0 where it has no position."""
    distances = np.linalg.norm(marks - positions, axis=1)
    return np.nan_to_num(abs(distances - walks))
