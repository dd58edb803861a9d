"""Add the walk between road and mark to a router's times, which run between points on roads."""

from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, listed, shown

_DEFAULT_WALK_KMH = 4  # carrying a tripod
_DEFAULT_MAX_WALK_KM = 5  # further than this, the coordinates or the map are more likely wrong
_LONG_WALK = 500  # metres; further than this, there may be water or a fence in the way


def with_walks(
    minutes: Floats, metres: Floats, names: Sequence[str], options: ImportOptions, source: str, notes: Notes
) -> Floats:
    """Each leg with the walks at both of its ends. `metres` is each mark's distance from its road."""
    speed = options.walk_speed or _DEFAULT_WALK_KMH
    max_walk_km = options.max_walk or _DEFAULT_MAX_WALK_KM
    longest = metres.max()
    furthest_mark = names[int(metres.argmax())]
    if longest / 1000 > max_walk_km:
        raise InputError(
            f"{source}: {shown(furthest_mark)} is {longest / 1000:,.1f} km from the nearest road on this server's map; "
            "check that the map covers it and that latitude and longitude are not swapped, "
            "or allow that walk with --max-walk"
        )
    if metres.any():
        notes.understood.append(
            f"Walks: from the road to each mark, at {speed} km/h; the longest is {longest:,.0f} m, to {furthest_mark}"
        )
    far_marks = [mark for mark in np.argsort(-metres) if metres[mark] > _LONG_WALK]
    if far_marks:
        walks = [f"{shown(names[mark])} ({metres[mark]:,.0f} m)" for mark in far_marks]
        notes.warnings.append(
            f"{source}: these are far from a road, and were timed as a straight walk, even over water: "
            f"{listed(walks, len(walks))}; if that will not do, mend their travel times"
        )
    walk_minutes = metres / 1000 / speed * 60
    return minutes + walk_minutes + walk_minutes[:, None]
