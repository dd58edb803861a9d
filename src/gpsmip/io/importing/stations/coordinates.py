"""From a file's coordinate system to WGS 84 degrees, or to metres on a local grid."""

import math
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.header import is_geocentric
from gpsmip.io.importing.stations.words import METRES_PER
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import words_in
from gpsmip.model.errors import InputError, shown

_GEOCENTRIC = "EPSG:4978"
HEMISPHERE = re.compile(r"utm[-_: ]?(n|s|north|south)", re.IGNORECASE)
_NEAR, _STRETCHED = 1, 10  # degrees beyond a system's official area; grids are often used past their edge


class ListedMark(NamedTuple):
    """A station as a file gives it."""

    place: str  # where in the file
    name: str
    point: tuple[float, ...] = ()  # east and north, or X and Y, and perhaps Z
    system: str = ""  # if it has one of its own
    permanent: bool = False


class CoordinateFrame(NamedTuple):
    """What a file says of all its coordinates."""

    source: str
    kind: str = "angles"  # or grid
    unit: str = ""
    system: str = ""
    lettered: tuple[str, str] | None = None  # the headings, if they say only X and Y


class _Reading(NamedTuple):
    told: str
    mend: str  # the option that chooses it; none if it is only a last resort
    points: Floats


def positioned(
    marks: list[ListedMark], frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> tuple[list[ListedMark], str, bool]:
    """The marks in degrees or local metres, how they were read, and whether their grid is local."""
    crs, marks = options.crs or frame.system, list(marks)
    if options.crs and frame.system and not _same(options.crs, frame.system):
        notes.warnings.append(f"{frame.source} says {system(frame.system).name}, but was read as --crs says")
    if options.units and frame.unit in METRES_PER and options.units[-2:] != frame.unit[-2:]:
        notes.warnings.append(f"{frame.source} says {frame.unit}, but was read as --units says, in {options.units}")
    located = [mark for mark in marks if mark.point]
    own_systems = any(mark.system for mark in located)
    if frame.kind == "angles" and (options.units or (crs and not own_systems and not is_geographic(crs))):
        raise InputError(f"{frame.source}: it has latitudes and longitudes, so --units and a grid's --crs do not apply")
    if frame.kind == "grid" and options.angles == "packed":
        raise InputError(f"{frame.source}: --angles packed needs columns lat and lon; name them with --columns")
    if frame.kind == "grid" and not (crs or own_systems):
        if not (
            located
            and all(len(m.point) == 3 and is_geocentric(*m.point) for m in located)
            and max(abs(m.point[2]) for m in located) > 9000
        ):
            return *_on_a_local_grid(marks, frame, options), True
        crs = _GEOCENTRIC
    groups: dict[str, list[int]] = {}
    for number, mark in enumerate(marks):
        groups.setdefault(mark.system or crs, []).extend([number] * bool(mark.point))
    told = []
    for name, numbers in groups.items():
        points, how = _in_degrees([marks[n] for n in numbers], name, frame, options, notes) if numbers else ([], "")
        told += [how] * bool(how)
        for number, (lon, lat) in zip(numbers, points, strict=True):
            marks[number] = marks[number]._replace(point=(lon + 360 if -360 <= lon < -180 else lon, lat))
    return marks, "; ".join(told[:3]) + "; ..." * (len(told) > 3), False


def _on_a_local_grid(
    marks: list[ListedMark], frame: CoordinateFrame, options: ImportOptions
) -> tuple[list[ListedMark], str]:
    unit, points = options.units or frame.unit, np.array([m.point[:2] for m in marks if m.point]).reshape(-1, 2)
    tiny = len(points) > 1 and 0 < np.ptp(points, axis=0).max() < 3
    sizes = abs(points).max(axis=0, initial=0)
    if not unit and sizes.max() <= 180 and sizes.min() <= 90 and (points.round(1 if tiny else 4) != points).any():
        raise InputError(
            f"{frame.source}: its coordinates look like degrees; give --crs EPSG:4326 if they are, or --units m if not"
        )
    metres = METRES_PER[unit or "m"]
    told = f"a local grid, in {unit}" if unit else "a local grid, assumed to be in metres (see --units, --crs)"
    return [mark._replace(point=tuple(value * metres for value in mark.point[:2])) for mark in marks], told


def _in_degrees(
    marks: list[ListedMark], name: str, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> tuple[Any, str]:
    """Of the ways to fit the values to a system's axes and units, the one that puts the marks in its area."""
    if (name in ("", "EPSG:4326") and frame.kind == "angles") or name == marks[0].system == "EPSG:4326":
        scale = 0.9 if options.angles == "grads" else 1
        return [
            (m.point[0] * scale, m.point[1] * scale) for m in marks
        ], "degrees on WGS 84" + ", packed as DD.MMSS" * (options.angles == "packed")
    crs = system(name)
    size = 3 if crs.is_geocentric else 2
    if short := [mark for mark in marks if len(mark.point) < size]:
        raise InputError(f"{short[0].place}: geocentric coordinates need X, Y and Z; add the third column")
    points = np.array([mark.point[:size] for mark in marks])
    ways = _angular(points, crs, frame, options) if crs.is_geographic else _linear(points, crs, frame, options, notes)
    readings = [way._replace(points=np.column_stack(_transformer(crs).transform(*way.points.T)[:2])) for way in ways]
    for slack in (_NEAR, _STRETCHED):
        if fitting := [way for way in readings if _inside(way.points, crs, slack).mean() > 0.5]:
            break
    if len(fitting) > 1 and fitting[1].mend:
        one, other = fitting[:2]
        raise InputError(
            f"{frame.source}: on {crs.name}, it may be {one.told} or {other.told}; give {one.mend} or {other.mend}"
        )
    chosen = (fitting or readings)[0]
    for number in np.flatnonzero(~_inside(chosen.points, crs, _STRETCHED))[:1]:
        mark = marks[number]
        raise InputError(
            f"{mark.place}: {mark.point[0]:.10g}, {mark.point[1]:.10g} lies far outside the area of {crs.name}; "
            "check --crs and --units, and whether east and north are swapped"
        )
    told = "ECEF X, Y, Z" if crs.is_geocentric else f"{crs.name}, {chosen.told}"
    return chosen.points.tolist(), f"{told}, converted to WGS 84 degrees"


def _angular(points: Floats, crs: Any, frame: CoordinateFrame, options: ImportOptions) -> Iterator[_Reading]:
    per_unit = math.degrees(crs.axis_info[0].unit_conversion_factor)
    said = "grads" if options.angles == "grads" else "degrees" if options.angles or frame.unit == "degrees" else ""
    is_own = math.isclose(per_unit, 1)
    if said == "degrees" or (not said and (is_own or not frame.system)):
        yield _Reading("in degrees", "--angles decimal", points if is_own else points / per_unit)
    if said == "grads" or not (said or is_own):
        yield _Reading("in grads", "--angles grads", points * 0.9 / per_unit)


def _linear(
    points: Floats, crs: Any, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> Iterator[_Reading]:
    first, second = _transformer(crs).source_crs.axis_info[:2]  # in the order that the transformer takes them
    unit = options.units or frame.unit
    if unit == "ft" and "foot" in first.unit_name and not math.isclose(first.unit_conversion_factor, 0.3048):
        kept = "international feet, as --units says" if options.units else f"its own {first.unit_name}"
        (notes.warnings if options.units else notes.understood).append(
            f"{frame.source}: {crs.name} is in the {first.unit_name}; feet were read as {kept}"
        )
        unit = options.units or ""
    if unit:
        points = points * METRES_PER[unit] / first.unit_conversion_factor
    told = f"in {unit or first.unit_name}"
    axes = {axis.direction: axis for axis in crs.axis_info[:2]}
    meridian = axes.get("north") or axes.get("south")
    if crs.is_geocentric or len(axes) < 2 or meridian is None or (frame.system and not options.crs):
        yield _Reading(told, "", points)
        return
    orders = [(told, "", points)]
    if frame.lettered and meridian.abbrev.upper() == "X":  # by the system's own axes, or by the habit of GIS
        x, y = frame.lettered
        orders = [
            (
                f"{told} with X {meridian.direction}, by its own axes",
                f"--columns {shown(f'northing={x},easting={y}')}",
                points[:, ::-1],
            ),
            (f"{told} with X east", shown(f"easting={x},northing={y}"), points),
        ]
    elif frame.lettered and crs.axis_info[0].direction == "north":
        orders.append((f"{told} with X north, by its own order of axes", "", points[:, ::-1]))
    for text, mend, values in orders:
        values = values[:, ::-1] if first.direction in ("north", "south") else values
        yield _Reading(text, mend, values)
        if "south" in axes and (values[:, int(second.direction == "south")] < 0).all():  # as CAD programs have them
            yield _Reading(f"{text}, with the signs reversed", mend, -values)


def _inside(points: Floats, crs: Any, slack: float) -> Any:
    area, (lon, lat) = crs.area_of_use, np.where(np.isfinite(points), points, 1e9).T
    if area is None:
        return abs(lat) <= 90
    within_width = (lon - area.west + slack) % 360 <= (area.east - area.west) % 360.000001 + 2 * slack
    return (area.south - slack <= lat) & (lat <= area.north + slack) & within_width


@cache
def system(name: str) -> Any:
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        crs = CRS(_GEOCENTRIC if name.casefold() == "ecef" else name)
        if crs.is_geographic or crs.is_projected or crs.is_geocentric:
            _transformer(crs)
            return crs
    except (ProjError, ValueError):
        pass
    mend = "UTM by hemisphere needs a zone column" if HEMISPHERE.fullmatch(name) else "give a code such as EPSG:28355"
    raise InputError(f"--crs: {shown(name)} is not a coordinate system that can be used here; {mend}")


@cache
def _transformer(crs: Any) -> Any:
    from pyproj import Transformer

    return Transformer.from_crs(crs, "EPSG:4326", always_xy=True)


def is_geographic(name: str) -> bool:
    return not HEMISPHERE.fullmatch(name) and bool(system(name).is_geographic)


def words_of_system(name: str | None) -> list[str]:
    """The words that a heading may use for the system that --crs names."""
    return [] if name is None else words_in(name if HEMISPHERE.fullmatch(name) else f"{name} {system(name).name}")


def _same(one: str, other: str) -> bool:
    try:
        return bool(system(one).equals(system(other), ignore_axis_order=True))
    except InputError:
        return True  # the file's own cannot be used, which is why the user named one
