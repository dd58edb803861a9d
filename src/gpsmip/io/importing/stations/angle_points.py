"""The points of a station table with latitudes and longitudes, and the checks that their signs are right."""

import re

from gpsmip.io.importing.stations.angle_columns import Angle, require_all_parts
from gpsmip.io.importing.stations.angle_values import Degrees, read_degrees
from gpsmip.io.importing.stations.hemispheres import attach_letters
from gpsmip.io.importing.stations.marks import CoordinateFrame, Point
from gpsmip.io.importing.stations.sheet import StationSheet, repeats_more
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, shown

_SAME_ANGLE = 2e-4  # degrees, or about 20 m
_GREATEST_SHIFT = 0.1  # degrees; the same marks on any other datum lie within it
_PREAMBLE_EXAMINED = 2000  # characters; the limit keeps the search quick
_NEGATIVE_DIRECTION = {"lat": "south", "lon": "west"}


def read_angle_points(
    sheet: StationSheet, latitudes: list[Angle], longitudes: list[Angle], angles_option: str | None, notes: Notes
) -> tuple[list[Point], CoordinateFrame]:
    """The first latitude and the first longitude are read. Any others must not contradict them."""
    latitude, *other_latitudes = latitudes
    longitude, *other_longitudes = longitudes
    _use_with_letters(sheet, [latitude, longitude], other_latitudes + other_longitudes)
    require_all_parts(sheet.table, [latitude, longitude], sheet.unused())

    lats, lons = read_degrees(sheet, latitude, longitude, angles_option, notes)
    _compare_with_rivals(sheet, latitudes, longitudes, lats + lons, angles_option, notes)
    _warn_of_unused_hemispheres(sheet, latitudes + longitudes, notes)
    _warn_of_direction_in_titles(sheet, latitude, lats, notes)
    _warn_of_direction_in_titles(sheet, longitude, lons, notes)

    points: list[Point] = []
    for row, lat, lon in zip(sheet.rows, lats, lons, strict=True):
        if lat is not None and lon is not None:
            points.append((lon, lat))
        elif lat is None and lon is None:
            points.append(())
        else:
            with sheet.table.place(row):
                raise InputError("a number is missing; fill it in")
    return points, CoordinateFrame(source=sheet.table.source, kind="angles", unit="degrees" if latitude.unit else "")


def _use_with_letters(sheet: StationSheet, chosen: list[Angle], others: list[Angle]) -> None:
    """Find the hemisphere letters of every angle, and record the columns of the chosen ones as used."""
    for angle in chosen:
        attach_letters(sheet, angle)
        sheet.used += angle.parts
        if angle.letters is not None and not angle.shares_letters:
            sheet.used.append(angle.letters)
    for angle in others:
        attach_letters(sheet, angle)

    # A column of quadrants, such as NW, had to stay unused until every angle had seen it.
    shared = {angle.letters.number for angle in chosen if angle.letters is not None and angle.shares_letters}
    sheet.used = [column for column in sheet.used if column.number not in shared]
    sheet.used += [sheet.columns[number] for number in shared]


def _compare_with_rivals(
    sheet: StationSheet,
    latitudes: list[Angle],
    longitudes: list[Angle],
    degrees: Degrees,
    angles_option: str | None,
    notes: Notes,
) -> None:
    """A table may give its angles twice, as decimal degrees and as DMS, but then both must be the same places.

    A rival whose heading is less well understood earns only a warning, and only if it looks like the same marks on
    another datum. `degrees` are the values of the first latitude, followed by those of the first longitude.
    """
    for rank in range(1, max(len(latitudes), len(longitudes))):
        # The second latitude goes with the second longitude, or with the last if there are fewer.
        latitude = latitudes[min(rank, len(latitudes) - 1)]
        longitude = longitudes[min(rank, len(longitudes) - 1)]
        other = _degrees_if_readable(sheet, latitude, longitude, angles_option)
        if other and _lie_within(other, degrees, _SAME_ANGLE):
            continue
        pairs = [(angles[0], angles[rank]) for angles in (latitudes, longitudes) if rank < len(angles)]
        for chosen, rival in pairs:
            if _is_as_likely(rival, chosen):
                raise sheet.ambiguity(chosen.head, rival.head, chosen.role)
        chosen, rival = pairs[0]
        if other and _lie_within(other, degrees, _GREATEST_SHIFT) and not repeats_more(rival.parts, chosen.parts):
            sheet.warn_of_rival(chosen.head, rival.head, notes)


def _is_as_likely(rival: Angle, chosen: Angle) -> bool:
    if not rival.head.filled or not rival.head.heading.quantity:
        return False
    return bool(rival.head.heading.left_over) == bool(chosen.head.heading.left_over)


def _degrees_if_readable(
    sheet: StationSheet, latitude: Angle, longitude: Angle, angles_option: str | None
) -> Degrees | None:
    try:
        lats, lons = read_degrees(sheet, latitude, longitude, angles_option, Notes())
    except InputError:
        return None
    return lats + lons


def _lie_within(rivals: Degrees, degrees: Degrees, tolerance: float) -> bool:
    """A rival may be blank, but may not have a value where the chosen column has none."""
    for rival, chosen in zip(rivals, degrees, strict=True):
        if rival is not None and (chosen is None or abs((chosen - rival + 180) % 360 - 180) >= tolerance):
            return False
    return True


def _warn_of_unused_hemispheres(sheet: StationSheet, angles: list[Angle], notes: Notes) -> None:
    attached = [angle.letters for angle in angles]
    for column in sheet.unused_with("hemisphere"):
        if column.filled and column not in attached and not column.heading.left_over:
            notes.warnings.append(f"{sheet.table.source}: {column} was not used as a hemisphere; check the signs")


def _warn_of_direction_in_titles(sheet: StationSheet, angle: Angle, degrees: Degrees, notes: Notes) -> None:
    """A sentence above the header may say that unsigned values are south or west. It is too loose to act on."""
    direction = _NEGATIVE_DIRECTION[angle.role]
    phrases = (
        rf"{angle.role}\w*\W+(\w+\W+){{0,4}}{direction}\b",  # "Longitudes are in degrees west"
        rf"\b{direction}\W+({angle.role}|pos)",  # "West longitudes", "west positive"
        rf"positive\W+{direction}",
    )
    is_mentioned = re.search("|".join(phrases), sheet.preamble[:_PREAMBLE_EXAMINED], re.IGNORECASE)
    if is_mentioned and all(value is None or value >= 0 for value in degrees):
        mend = shown(f"{angle.role}-{direction}={angle.head.title}")
        notes.warnings.append(
            f"{sheet.table.source}: its titles say {direction}, and {angle.head} has no sign; if it is {direction}, "
            f"give --columns {mend}"
        )
