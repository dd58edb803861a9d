"""The ways in which a file's values may fit the axes and units of a coordinate system.

Files seldom say whether X is east or north, whether angles are degrees or grads, or whether a southing has its
sign. `coordinates.py` takes the way that puts the marks in the system's area.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.stations.marks import CoordinateFrame
from gpsmip.io.importing.stations.systems import Crs, horizontal_part, transformer_to_wgs_84
from gpsmip.io.importing.stations.words import DEGREES_PER_GRAD, METRES_PER
from gpsmip.io.notes import Notes
from gpsmip.model.errors import shown

_ZONE_PLACE = 1_000_000  # the place value of a zone's number, where it leads an easting


class AxisReading(NamedTuple):
    points: Floats
    description: str
    option: str = ""  # what the user gives to choose it; a reading without one yields to any earlier that fits
    has_x_north: bool = False
    doubt: str = ""  # a warning, for a reading that only the system's area speaks for


def axis_readings(
    points: Floats, crs: Crs, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> list[AxisReading]:
    """Each way, the likeliest first, with its points in the units and order that the system's transformer takes."""
    if crs.is_geographic:
        return _angular_readings(points, crs, frame, options)
    return _linear_readings(points, crs, frame, options, notes)


def _angular_readings(points: Floats, crs: Crs, frame: CoordinateFrame, options: ImportOptions) -> list[AxisReading]:
    degrees_per_unit = math.degrees(crs.axis_info[0].unit_conversion_factor)
    system_is_in_degrees = math.isclose(degrees_per_unit, 1)
    in_degrees = AxisReading(
        points=points if system_is_in_degrees else points / degrees_per_unit,
        description="in degrees",
        option="--angles decimal",
    )
    in_grads = AxisReading(
        points=points * DEGREES_PER_GRAD / degrees_per_unit, description="in grads", option="--angles grads"
    )

    if options.angles == "grads":
        return [in_grads]
    if options.angles or frame.unit == "degrees" or system_is_in_degrees:
        return [in_degrees]
    if frame.system:  # a file that names its system uses that system's unit
        return [in_grads]
    return [in_degrees, in_grads]


def _linear_readings(
    points: Floats, crs: Crs, frame: CoordinateFrame, options: ImportOptions, notes: Notes
) -> list[AxisReading]:
    first_axis, second_axis = transformer_to_wgs_84(crs).source_crs.axis_info[:2]
    unit = _unit_to_convert(crs, frame, options, notes)
    if unit:
        points = points * METRES_PER[unit] / first_axis.unit_conversion_factor
    as_given = AxisReading(points=points, description=f"in {unit or first_axis.unit_name}")

    axis_by_direction = {axis.direction: axis for axis in crs.axis_info[:2]}
    meridian_axis = axis_by_direction.get("north") or axis_by_direction.get("south")
    has_plain_axes = not crs.is_geocentric and len(axis_by_direction) == 2 and meridian_axis is not None
    if not has_plain_axes or (frame.follows_system and not options.crs):
        return [as_given]

    orders = _axis_orders(as_given, crs, meridian_axis, frame)
    readings = []
    for reading in [*orders, *_without_zone_prefix(orders, crs)]:
        if first_axis.direction in ("north", "south"):
            reading = reading._replace(points=_swapped(reading.points))
        readings.append(reading)

        # CAD programs have no axes that point south and west, so they hold such coordinates negated.
        southing_column = 1 if second_axis.direction == "south" else 0
        if "south" in axis_by_direction and (reading.points[:, southing_column] < 0).all():
            description = f"{reading.description}, with the signs reversed"
            readings.append(reading._replace(points=-reading.points, description=description))
    return readings


def _unit_to_convert(crs: Crs, frame: CoordinateFrame, options: ImportOptions, notes: Notes) -> str:
    """The unit that the values are in; empty if they are taken to be in the system's own."""
    unit = options.units or frame.unit
    axis = transformer_to_wgs_84(crs).source_crs.axis_info[0]
    system_has_other_foot = "foot" in axis.unit_name and not math.isclose(axis.unit_conversion_factor, METRES_PER["ft"])
    if unit != "ft" or not system_has_other_foot:
        return unit

    opening = f"{frame.source}: {crs.name} is in the {axis.unit_name}; feet were read as"
    if options.units:
        notes.warnings.append(f"{opening} international feet, as --units says")
        return unit
    notes.understood.append(f"{opening} its own {axis.unit_name}")
    return ""


def _axis_orders(as_given: AxisReading, crs: Crs, meridian_axis: Any, frame: CoordinateFrame) -> list[AxisReading]:
    """The readings with the easting first. Columns headed X and Y may follow the system, or the habit of GIS."""
    if frame.xy_titles is None:
        return [as_given]
    x_title, y_title = frame.xy_titles
    swapped = _swapped(as_given.points)

    if meridian_axis.abbrev.upper() == "X":
        # A message joins the two options with "or", so only the first names the flag.
        x_along_meridian = AxisReading(
            points=swapped,
            description=f"{as_given.description} with X {meridian_axis.direction}, by its own axes",
            option=f"--columns {shown(f'northing={x_title},easting={y_title}')}",
            has_x_north=True,
        )
        x_east = AxisReading(
            points=as_given.points,
            description=f"{as_given.description} with X east",
            option=shown(f"easting={x_title},northing={y_title}"),
        )
        return [x_along_meridian, x_east]

    if crs.axis_info[0].direction == "north":
        description = f"{as_given.description} with X north, by its own order of axes"
        return [as_given, AxisReading(points=swapped, description=description, has_x_north=True)]

    # Surveyors in many countries call the northing X, whatever the system's definition calls it.
    x_north = AxisReading(
        points=swapped,
        description=f"{as_given.description} with X north",
        has_x_north=True,
        doubt=f"X and Y were swapped, since with X east the marks lie outside the area of {crs.name}; "
        f"if that is right, --columns {shown(f'northing={x_title},easting={y_title}')} says so",
    )
    return [as_given, x_north]


def _without_zone_prefix(readings: list[AxisReading], crs: Crs) -> Iterator[AxisReading]:
    """In Germany and elsewhere, a UTM easting is written with the number of its zone before it."""
    utm_zone = horizontal_part(crs).utm_zone  # such as 32N
    if not utm_zone:
        return
    zone = int(utm_zone[:-1])
    for reading in readings:
        if (reading.points[:, 0] // _ZONE_PLACE == zone).all():
            description = f"{reading.description}, without the leading {zone} of its eastings"
            yield reading._replace(points=reading.points - (zone * _ZONE_PLACE, 0), description=description)


def _swapped(points: Floats) -> Floats:
    return points[:, ::-1]
