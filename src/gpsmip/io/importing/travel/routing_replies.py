"""Travel times from a saved reply of OSRM, Mapbox, openrouteservice or Valhalla. All give seconds."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.files import read_bytes
from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.travel.table import Times
from gpsmip.io.importing.travel.walks import with_walks
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown, within
from gpsmip.model.geodesy import Position, in_metres
from gpsmip.model.matrix import Matrix
from gpsmip.model.parts import Station
from gpsmip.model.quantities import amount

_SAME_PLACE = 2000  # metres that a point may have moved to reach a road, beyond what the reply admits
_ROUNDING = 60  # seconds below zero that a router may give between points on one stretch of road


def read_reply(path: Path, stations: list[Station], options: ImportOptions, notes: Notes) -> Times:
    with within(path):
        reply = parse_json(read_bytes(path))
        if not isinstance(reply, dict):
            raise InputError("this is not a routing reply; save the whole JSON answer of the matrix service")
        if reply.get("code", "Ok") != "Ok" or "error" in reply:
            raise InputError(f"this reply is an error, {reason_in(reply)}; ask again")
        minutes = minutes_of(_durations(reply))
        origins, walks = _points(reply.get("sources"), len(minutes))
        targets, more = _points(reply.get("destinations", reply.get("targets")), len(minutes))
        if (np.linalg.norm(origins - targets, axis=1) > _SAME_PLACE).any():
            raise InputError("its sources and destinations are different places; ask for the same list on both sides")
        walks = np.maximum(walks, more)
        places = _matched(np.where(np.isnan(origins), targets, origins), walks, stations, str(path), notes)
    if isinstance(guessed := reply.get("fallback_speed_cells"), list) and guessed:
        notes.warnings.append(
            f"{path}: the router found no road for {counted(len(guessed), 'leg')}, and estimated the time"
        )
    notes.understood.append(f"Travel: a routing reply for {len(places):,} places, converted from seconds to minutes")
    return Times(str(path), places, with_walks(minutes, walks, places, options, str(path), notes))


def reason_in(reply: dict[str, Any]) -> str:
    """What a router says of its refusal, whole unless it runs to pages."""
    parts = (reply.get(key) for key in ("code", "message", "error"))
    return " ".join(": ".join(str(part) for part in parts if part).split())[:1000]


def minutes_of(seconds: Any) -> Floats:
    matrix = Matrix.from_rows(seconds)
    return np.where(matrix.allowed, matrix.milli / 60_000, np.inf)


def _durations(reply: dict[str, Any]) -> list[Any]:
    rows = reply.get("sources_to_targets", reply)
    if isinstance(rows, dict):
        rows = rows.get("durations")
    if not isinstance(rows, list) or not rows or not all(isinstance(row, list) for row in rows):
        raise InputError("it has no durations; ask the matrix service for durations, and save its whole answer")
    if any(len(row) != len(rows) for row in rows):
        raise InputError(
            f"the matrix is not square: it has {len(rows)} sources and {len(rows[0])} destinations; "
            "ask again with every station as both"
        )
    seconds = [[cell.get("time") if isinstance(cell, dict) else cell for cell in row] for row in rows]
    return [[0 if isinstance(cell, int | float) and -_ROUNDING < cell < 0 else cell for cell in row] for row in seconds]


def _points(waypoints: Any, count: int) -> tuple[Floats, Floats]:
    """Where the reply says that its points are, with NaN where it does not; and how far it moved each to a road."""
    points, walks = np.full((count, 3), np.nan), np.zeros(count)
    if isinstance(waypoints, list) and waypoints and isinstance(waypoints[0], list):
        waypoints = waypoints[0]
    for number, point in enumerate(waypoints if isinstance(waypoints, list) and len(waypoints) == count else ()):
        with suppress(TypeError, LookupError, ValueError, AttributeError):
            walks[number] = amount(point.get("distance", point.get("snapped_distance", 0)))
        with suppress(TypeError, LookupError, ValueError):
            lon, lat = point["location"] if "location" in point else (point["lon"], point["lat"])
            points[number] = in_metres([Position(name="?", lon=lon, lat=lat)])[0]
    return points, walks


def _matched(points: Floats, walks: Floats, stations: list[Station], source: str, notes: Notes) -> list[str]:
    """A reply has no station names. Its points are the stations in order, unless their positions show otherwise."""
    from scipy.optimize import linear_sum_assignment

    count, known = len(points), ~np.isnan(points[:, 0])
    crewed = [station for station in stations if not station.permanent]
    in_order = next((group for group in (stations, crewed) if len(group) == count), None)
    # A point with no position is the station left over, so the reply must have them all.
    among = stations if known.all() else in_order or []
    if known.any() and count <= len(among) and all(station.lat is not None for station in among):

        def misses(marks: Floats, point: Floats, walk: Any) -> Floats:
            return np.nan_to_num(abs(np.linalg.norm(marks - point, axis=1) - walk))

        marks = in_metres(among)
        gaps = np.array([misses(marks, point, walk) for point, walk in zip(points, walks, strict=True)])
        nearest = linear_sum_assignment(gaps)[1]
        best = gaps[np.arange(count), nearest]
        as_listed = misses(in_metres(in_order), points, walks) if in_order else np.full(count, np.inf)
        if best.max() <= _SAME_PLACE and best.sum() < as_listed.sum() / 2:
            notes.understood.append(f"{source}: its points were matched to stations by position")
            return [among[number].name for number in nearest]
        if in_order and as_listed.max() > _SAME_PLACE:
            name, far = in_order[int(as_listed.argmax())].name, as_listed.max() / 1000
            notes.warnings.append(
                f"{source}: its point for {shown(name)} is {far:,.1f} km from that station; is this the right reply?"
            )
    if in_order is None:
        raise InputError(
            f"it has {count} points, but there are {len(stations)} stations; "
            "ask with every station, in the order of their file"
        )
    notes.understood.append(f"{source}: its points were taken in the order of the stations")
    return [station.name for station in in_order]
