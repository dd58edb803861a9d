"""A router's times run between points on roads. The walk from there to each mark is ours to add."""

from collections.abc import Sequence

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.notes import Notes
from gpsmip.model.errors import InputError, listed, shown

WALK_KMH, MAX_WALK_KM = 4, 5
_LONG_WALK = 500  # metres; further than this, there may be water or a fence in the way


def with_walks(
    minutes: Floats, metres: Floats, names: Sequence[str], options: ImportOptions, source: str, notes: Notes
) -> Floats:
    """`metres` is each mark's distance from its road."""
    speed, furthest = options.walk_speed or WALK_KMH, names[int(metres.argmax())]
    if metres.max() / 1000 > (options.max_walk or MAX_WALK_KM):
        raise InputError(
            f"{source}: {shown(furthest)} is {metres.max() / 1000:,.1f} km from the nearest road on this server's map; "
            "check that the map covers it and that latitude and longitude are not swapped, "
            "or allow that walk with --max-walk"
        )
    if metres.any():
        notes.understood.append(
            f"Walks: from the road to each mark, at {speed} km/h; the longest is {metres.max():,.0f} m, to {furthest}"
        )
    if long := [f"{shown(names[n])} ({metres[n]:,.0f} m)" for n in np.argsort(-metres) if metres[n] > _LONG_WALK]:
        notes.warnings.append(
            f"{source}: these are far from a road, and were timed as a straight walk, even over water: "
            f"{listed(long, len(long))}; if that will not do, mend their travel times"
        )
    walk = metres / 1000 / speed * 60
    return minutes + walk + walk[:, None]
