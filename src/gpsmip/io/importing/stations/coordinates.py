"""Convert marks from a file's coordinate system to WGS 84 degrees, or to metres on a local grid."""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.formats.epsg import WGS_84_DEGREES, WGS_84_GEOCENTRIC
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.areas import NARROW_MARGIN, WIDE_MARGIN, check_area, is_in_area, warn_of_guessed_shift
from gpsmip.io.importing.stations.axes import AxisReading, axis_readings
from gpsmip.io.importing.stations.column_uses import with_x_north
from gpsmip.io.importing.stations.marks import CoordinateFrame, ListedMark
from gpsmip.io.importing.stations.systems import Crs, is_geocentric, is_geographic, system_named, to_degrees
from gpsmip.io.importing.stations.words import DEGREES_PER_GRAD, METRES_PER, UNITS_IN_FEET
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError

_HIGHEST_GROUND = 9000  # metres; a greater third coordinate is no height
_SMALLEST_LOCAL_GRID = 3  # units across; anything smaller is likelier in degrees
_MOST_SYSTEMS_DESCRIBED = 3


class ConvertedMarks(NamedTuple):
    marks: list[ListedMark]
    description: str  # how their coordinates were read
    is_local: bool  # whether a point is x and y in metres, rather than longitude and latitude


def convert_marks(
    marks: list[ListedMark], frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> ConvertedMarks:
    _warn_of_overruled_file(frame, options, notes)
    system = options.crs or frame.system
    located = [mark for mark in marks if mark.point]
    marks_have_systems = any(mark.system for mark in located)

    if frame.kind == "angles":
        if options.units or (system and not marks_have_systems and not is_geographic(system)):
            raise InputError(
                f"{frame.source}: it has latitudes and longitudes, so --units and a grid's --crs do not apply"
            )
    elif options.angles == "packed":
        raise InputError(f"{frame.source}: --angles packed needs columns lat and lon; name them with --columns")
    elif not system and not marks_have_systems:
        if not _are_geocentric(located):
            return _on_a_local_grid(marks, frame, options)
        system = WGS_84_GEOCENTRIC
    return _on_wgs_84(marks, system, frame, options, notes)


def _warn_of_overruled_file(frame: CoordinateFrame, options: ImportOptions, notes: Notes) -> None:
    if options.crs and frame.system and _are_known_to_differ(options.crs, frame.system):
        notes.warnings.append(f"{frame.source} says {system_named(frame.system).name}, but was read as --crs says")
    if options.units and frame.unit in METRES_PER:
        both_are_feet = options.units in UNITS_IN_FEET and frame.unit in UNITS_IN_FEET
        if options.units != frame.unit and not both_are_feet:
            notes.warnings.append(f"{frame.source} says {frame.unit}, but was read as --units says, in {options.units}")


def _are_known_to_differ(users_system: str, files_system: str) -> bool:
    try:
        return not system_named(users_system).equals(system_named(files_system), ignore_axis_order=True)
    except InputError:
        return False  # the file's own cannot be used, which is why the user named one


def _are_geocentric(marks: list[ListedMark]) -> bool:
    """A northing alone may be as long as the earth's radius, so some Z must also be too great for a height."""
    points = [mark.point for mark in marks]
    if not all(len(point) == 3 and is_geocentric(*point) for point in points):
        return False
    return any(abs(z) > _HIGHEST_GROUND for _, _, z in points)


def _on_a_local_grid(marks: list[ListedMark], frame: CoordinateFrame, options: ImportOptions) -> ConvertedMarks:
    unit = options.units or frame.unit
    if not unit and _look_like_degrees(marks):
        raise InputError(
            f"{frame.source}: its coordinates look like degrees; give --crs EPSG:4326 if they are, or --units m if not"
        )
    metres_per_unit = METRES_PER[unit or "m"]
    converted = []
    for mark in marks:
        point = tuple(value * metres_per_unit for value in mark.point[:2])
        converted.append(mark._replace(point=point))
    description = f"a local grid, in {unit}" if unit else "a local grid, assumed to be in metres (see --units, --crs)"
    return ConvertedMarks(marks=converted, description=description, is_local=True)


def _look_like_degrees(marks: list[ListedMark]) -> bool:
    """Whether the values are in the range of angles, and have more decimals than metres would."""
    points = np.array([mark.point[:2] for mark in marks if mark.point]).reshape(-1, 2)
    greatest_by_axis = abs(points).max(axis=0, initial=0)
    if greatest_by_axis.max() > 180 or greatest_by_axis.min() > 90:
        return False
    is_tiny = len(points) > 1 and 0 < np.ptp(points, axis=0).max() < _SMALLEST_LOCAL_GRID
    decimals_of_metres = 1 if is_tiny else 4
    return bool((points.round(decimals_of_metres) != points).any())


def _on_wgs_84(
    marks: list[ListedMark], default_system: str, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> ConvertedMarks:
    indices_by_system: dict[str, list[int]] = {}
    for index, mark in enumerate(marks):
        indices = indices_by_system.setdefault(mark.system or default_system, [])
        if mark.point:
            indices.append(index)

    converted = list(marks)
    descriptions = []
    for system, indices in indices_by_system.items():
        if not indices:
            continue
        reading = _in_degrees([marks[index] for index in indices], system, frame, options, notes)
        descriptions.append(reading.description)
        for index, (lon, lat) in zip(indices, reading.points.tolist(), strict=True):
            if -360 <= lon < -180:
                lon += 360
            converted[index] = marks[index]._replace(point=(lon, lat))

    if len(descriptions) > _MOST_SYSTEMS_DESCRIBED:
        descriptions = [*descriptions[:_MOST_SYSTEMS_DESCRIBED], "..."]
    return ConvertedMarks(marks=converted, description="; ".join(descriptions), is_local=False)


def _in_degrees(
    marks: list[ListedMark], system: str, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> AxisReading:
    """The longitudes and latitudes of marks that share a system."""
    are_plain_angles = frame.kind == "angles" and system in ("", WGS_84_DEGREES)
    if are_plain_angles or marks[0].system == WGS_84_DEGREES:
        return _already_on_wgs_84(marks, options.angles)

    crs = system_named(system)
    readings = axis_readings(_points_for(crs, marks), crs, frame, options, notes)
    chosen = _choose_reading(readings, crs, frame)
    check_area(marks, chosen.points, crs, notes)
    warn_of_guessed_shift(marks, chosen.points, crs, notes)
    if chosen.doubt:
        notes.warnings.append(f"{frame.source}: {chosen.doubt}")
    if chosen.has_x_north:
        notes.columns = with_x_north(notes.columns)

    original = "ECEF X, Y, Z" if crs.is_geocentric else f"{crs.name}, {chosen.description}"
    return AxisReading(points=to_degrees(chosen.points, crs), description=f"{original}, converted to WGS 84 degrees")


def _already_on_wgs_84(marks: list[ListedMark], angles_option: str | None) -> AxisReading:
    points = np.array([mark.point[:2] for mark in marks])
    description = "degrees on WGS 84"
    if angles_option == "grads":
        points = points * DEGREES_PER_GRAD
    elif angles_option == "packed":
        description += ", packed as DD.MMSS"
    return AxisReading(points=points, description=description)


def _points_for(crs: Crs, marks: list[ListedMark]) -> Floats:
    dimensions = 3 if crs.is_geocentric else 2
    for mark in marks:
        if len(mark.point) < dimensions:
            raise InputError(f"{mark.place}: geocentric coordinates need X, Y and Z; add the third column")
    return np.array([mark.point[:dimensions] for mark in marks])


def _choose_reading(readings: list[AxisReading], crs: Crs, frame: CoordinateFrame) -> AxisReading:
    """The one that puts most marks in the system's area. If none does, the likeliest. A doubtful one must fit well."""
    for margin in (NARROW_MARGIN, WIDE_MARGIN):
        candidates = [reading for reading in readings if margin == NARROW_MARGIN or not reading.doubt]
        fitting = [reading for reading in candidates if _is_mostly_in_area(reading, crs, margin)]
        if len(fitting) > 1 and fitting[1].option:
            first, second = fitting[:2]
            raise InputError(
                f"{frame.source}: on {crs.name}, it may be {first.description} or {second.description}; "
                f"give {first.option} or {second.option}"
            )
        if fitting:
            return fitting[0]
    return readings[0]


def _is_mostly_in_area(reading: AxisReading, crs: Crs, margin: float) -> bool:
    return bool(is_in_area(to_degrees(reading.points, crs), crs, margin).mean() > 0.5)
