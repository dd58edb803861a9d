"""Hold travel times against the distances between the stations, since a table seldom says what its unit is."""

from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.notes import Notes
from gpsmip.model.errors import counted, shown
from gpsmip.model.geodesy import in_metres
from gpsmip.model.parts import Station

# Speeds are in km/h along the straight line. A wrong unit of time changes them sixty times.
_SLOWEST = 1.6  # a walk over rough ground; a motorway's seconds, read as minutes, give less
_FASTEST = 130  # no road gives more, and a walker's hours, read as minutes, do
_IMPOSSIBLE = 400  # even by helicopter
_LONGEST_STOP = 30  # minutes; a leg of no more may be mostly packing and parking, and so have any low speed
_SHORTEST_JUDGED_KM = 2  # a single leg of less may have had its time rounded to 0
_LONGEST_USUAL_LEG = 12 * 60  # minutes

_IF_TOO_LONG = "if they are seconds, write (s) in their heading; if they are metres, give times, or --speed instead"


def warn_of_absurd_times(times: ImportedTimes, stations: Sequence[Station], notes: Notes) -> None:
    minutes = times.minutes.copy()
    np.fill_diagonal(minutes, np.nan)
    is_given = np.isfinite(minutes)
    km = _straight_km(times.places, stations)
    is_measured = is_given & (km > 0)
    doubt = (
        _doubt_of_unit(km[is_measured], minutes[is_measured])
        or _doubt_of_length(minutes[is_given])
        or _doubt_of_legs(times.places, km, minutes)
    )
    if doubt:
        notes.warnings.append(f"{times.source}: {doubt}")


def _straight_km(places: list[str], stations: Sequence[Station]) -> Floats:
    """NaN where a place has no coordinates."""
    located = {station.name: station for station in stations if station.located}
    numbers = [number for number, place in enumerate(places) if place in located]
    km = np.full((len(places), len(places)), np.nan)
    if numbers:
        points = in_metres([located[places[number]] for number in numbers])
        for number, point in zip(numbers, points, strict=True):
            km[number, numbers] = np.linalg.norm(points - point, axis=1) / 1000
    return km


def _doubt_of_unit(km: Floats, minutes: Floats) -> str | None:
    """The longer half of the legs is judged, in which stops and detours matter least."""
    if len(km) == 0:
        return None
    is_long = km >= np.median(km)
    usual_km = np.median(km[is_long])
    usual_minutes = np.median(minutes[is_long])
    if usual_minutes == 0:
        return None
    speed = 60 * usual_km / usual_minutes
    finding = f"its times imply a speed of {speed:,.{2 if speed < _SLOWEST else 0}f} km/h between the stations"
    if speed < _SLOWEST and usual_minutes > _LONGEST_STOP:
        return f"{finding}; {_IF_TOO_LONG}"
    if speed > _FASTEST:
        return f"{finding}; if they are hours, write (h) in their heading, or else check the coordinates and their unit"
    return None


def _doubt_of_length(minutes: Floats) -> str | None:
    """This needs no coordinates."""
    usual_minutes = np.median(minutes) if len(minutes) else 0
    if usual_minutes <= _LONGEST_USUAL_LEG:
        return None
    return f"read as minutes, its usual leg takes {usual_minutes / 60:,.0f} hours; {_IF_TOO_LONG}"


def _doubt_of_legs(places: list[str], km: Floats, minutes: Floats) -> str | None:
    """A slip in one cell, or a 0 that stands for a leg not known, would draw every plan to it."""
    too_quick = np.argwhere((km > _SHORTEST_JUDGED_KM) & (60 * km > _IMPOSSIBLE * minutes))
    if len(too_quick) == 0:
        return None
    origin, destination = too_quick[0]
    return (
        f"{counted(len(too_quick), 'leg')} would need a speed above {_IMPOSSIBLE} km/h, such as "
        f"{shown(places[origin])} to {shown(places[destination])}, {km[origin, destination]:,.1f} km in "
        f"{minutes[origin, destination]:g} minutes; check the times, and the coordinates"
    )
