"""Hold converted marks against what is known of their coordinate system: its area, and its shift to WGS 84."""

import math
import re

import numpy as np

from gpsmip.arrays import Bools, Floats
from gpsmip.io.importing.stations.marks import ListedMark
from gpsmip.io.importing.stations.systems import Crs, horizontal_part, is_shift_guessed, to_degrees
from gpsmip.io.importing.stations.words import LIKE_WGS_84
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, counted, shown

# Margins around a system's official area, in degrees. Grids are often used past their edge.
NARROW_MARGIN = 1
WIDE_MARGIN = 10
_FULL_CIRCLE = 360.000001  # a little over, so that an area around the whole earth does not get a width of 0
_OFF_THE_EARTH = 1e9  # stands for the infinity that pyproj gives where it cannot convert
_MOST_SHIFTS_EXAMINED = 1000  # marks, spread through the list; each takes a call of its own


def check_area(marks: list[ListedMark], points: Floats, crs: Crs, notes: Notes) -> None:
    """Refuse marks far outside the system's area, and warn of others outside it. `points` are on its own axes."""
    degrees = to_degrees(points, crs)
    is_far = ~is_in_area(degrees, crs, WIDE_MARGIN)
    if is_far.any():
        mark = marks[is_far.argmax()]
        raise InputError(
            f"{mark.place}: {mark.point[0]:.10g}, {mark.point[1]:.10g} lies far outside the area of {crs.name}; "
            "check --crs and --units, and whether east and north are swapped"
        )

    # In a small country, swapped coordinates may land just over the border.
    look_swapped = not is_in_area(degrees, crs, 0).any() and _fit_if_swapped(points, crs)
    is_outside = ~is_in_area(degrees, crs, 0 if look_swapped else NARROW_MARGIN)
    if is_outside.any():
        mark = marks[is_outside.argmax()]
        mend = "they would be inside it with east and north swapped" if look_swapped else "check --crs and --units"
        notes.warnings.append(
            f"{mark.place}: {counted(int(is_outside.sum()), 'station')} outside the area of {crs.name}, "
            f"starting with {shown(mark.name)}; {mend}"
        )


def _fit_if_swapped(points: Floats, crs: Crs) -> bool:
    return not crs.is_geocentric and bool(is_in_area(to_degrees(points[:, ::-1], crs), crs, 0).all())


def warn_of_guessed_shift(marks: list[ListedMark], points: Floats, crs: Crs, notes: Notes) -> None:
    """Old datums lie hundreds of metres from WGS 84. Distances hardly change, but a crew's map links do."""
    names = [part.name for part in (crs, crs.datum, crs.ellipsoid) if part is not None]
    if re.search(LIKE_WGS_84, "; ".join(names), re.IGNORECASE):
        return
    step = math.ceil(len(marks) / _MOST_SHIFTS_EXAMINED)
    for mark, point in zip(marks[::step], points[::step].tolist(), strict=True):
        if is_shift_guessed(crs, point):
            system = "its coordinate system" if crs.name == "unknown" else crs.name
            notes.warnings.append(
                f"{mark.place}: no datum shift to WGS 84 is known here for {system}, so none was applied, and "
                "positions and map links may be hundreds of metres out; give --crs an EPSG code, or add +towgs84"
            )
            return


def is_in_area(points: Floats, crs: Crs, margin: float) -> Bools:
    """For each longitude and latitude, whether it is within `margin` degrees of the system's area of use."""
    lons, lats = np.where(np.isfinite(points), points, _OFF_THE_EARTH).T
    area = horizontal_part(crs).area_of_use
    if area is None:
        return abs(lats) <= 90
    # Longitudes are counted eastward from the western edge, since an area may cross the 180th meridian.
    width = (area.east - area.west) % _FULL_CIRCLE + 2 * margin
    is_within_width = (lons - area.west + margin) % 360 <= width
    is_within_height = (area.south - margin <= lats) & (lats <= area.north + margin)
    return is_within_width & is_within_height
