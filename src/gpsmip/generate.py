"""Seeded synthetic surveys, for tests and benchmarks.

A seed must give the same survey in every release, so the order of the random draws is fixed.
"""

import math
from typing import Any

import numpy as np

from gpsmip.arrays import Floats, Ints
from gpsmip.model import limits
from gpsmip.model.errors import within
from gpsmip.model.records import whole
from gpsmip.model.survey import Survey

# Where the marks lie, in metres.
_MARKS_PER_SESSION = 0.72  # so that most marks are in several sessions
_MARKS_PER_TOWN = 25
_SPACING = 4500  # between neighbouring marks
_TOWN_SPREAD = 1.5 * _SPACING  # the standard deviation of a mark about its town
_SPARSENESS = 1.6  # the region is this much wider than its marks need, which leaves space between towns
_WIDEST_FOR_DAYS = 130_000  # so that a crew can reach any mark and come back within a day

# The minutes of a leg.
_SETUP_MINUTES = 10
_SPEED_KMH = 55
_DETOURS = (1.15, 1.35)  # the least and the most by which a road is longer than the straight line
_HILL_WIDTH_EAST = 9000  # metres to a radian of the waves that make the hills
_HILL_WIDTH_NORTH = 7000
_ROUGHNESS = 0.25  # the standard deviation of a mark's height about those waves, whose own height is 1
_CLIMB_MINUTES = 5  # for each unit of height gained

# With working days.
_DURATIONS = (45, 60, 90, 120)
_DAY_LENGTH = 600
_DAY_COST = 120


def generate(
    sessions: int, receivers: int = 3, *, smallest: int | None = None, days: bool = False, seed: int = 0
) -> Survey:
    """Make a synthetic survey of clustered marks on hills, where roads wind and uphill is slower than downhill.

    Parameters
    ----------
    sessions
        The number of sessions, from 1 to 5,000. Each holds marks that lie near one another.
    receivers
        The number of receivers, from 1 to 32, which is also the most stations that a session has.
    smallest
        The fewest stations that a session has, from 1 to `receivers`. Each session's size is drawn from that
        range, so some leave receivers idle. By default every session needs all the receivers.
    days
        If true, sessions take 45 to 120 minutes, and working days have 600 minutes and cost 120. If false, the
        survey is one tour from the base, with no clock.
    seed
        A whole number from 0 up. The same arguments and seed give the same survey.

    Returns
    -------
    Survey
        With grid coordinates, an asymmetric matrix of whole minutes, and a base named "Base" amid the marks.

    Raises
    ------
    InputError
        If a number is not whole, or is outside its range.
    """
    with within("sessions"):
        sessions = whole(sessions, most=limits.SESSIONS)
    with within("receivers"):
        receivers = whole(receivers, most=limits.RECEIVERS)
    with within("smallest"):
        smallest = whole(smallest or receivers, most=receivers)
    with within("seed"):
        seed = whole(seed, least=0, most=limits.SEED)

    rng = np.random.default_rng(seed)
    marks = max(receivers + 2, round(_MARKS_PER_SESSION * sessions))
    points = _scatter(rng, marks, widest=_WIDEST_FOR_DAYS if days else math.inf)
    digits = len(str(marks))
    names = [f"P{number:0{digits}}" for number in range(1, marks + 1)] + ["Base"]
    x, y = points.T
    distance = np.hypot(x[:, None] - x, y[:, None] - y)
    minutes = _travel_minutes(rng, points, distance)

    session_rows = []
    for number in range(sessions):
        size = int(rng.integers(smallest, receivers + 1))
        centre = number if number < marks else rng.integers(marks)  # each mark in turn, so that none is left out
        chosen = _nearby_marks(rng, distance[centre, :marks], size)
        row: dict[str, Any] = {"id": f"S{number + 1}", "stations": [names[mark] for mark in chosen]}
        if days:
            row["duration"] = int(rng.choice(_DURATIONS))
        session_rows.append(row)

    family = "days" if days else "tour"
    return Survey(
        name=f"{family}-{sessions}-r{receivers}-seed{seed}",
        base="Base",
        receivers=receivers,
        stations=[{"name": name, "x": x, "y": y} for name, (x, y) in zip(names, points.tolist(), strict=True)],
        sessions=session_rows,
        travel={"places": names, "minutes": minutes},
        days={"length": _DAY_LENGTH, "cost": _DAY_COST} if days else None,
    )


def _scatter(rng: np.random.Generator, marks: int, widest: float) -> Floats:
    """Rows of (x, y) in whole metres: marks around random towns in a square, and last the base, at their mean."""
    width = min(_SPACING * math.sqrt(marks) * _SPARSENESS, widest)
    towns = rng.uniform(0, width, (2 + marks // _MARKS_PER_TOWN, 2))
    town_of_mark = rng.integers(len(towns), size=marks)
    points = towns[town_of_mark] + rng.normal(0, _TOWN_SPREAD, (marks, 2))
    base = points.mean(axis=0)
    return np.vstack([points, base]).round()


def _travel_minutes(rng: np.random.Generator, points: Floats, distance: Floats) -> Ints:
    """Set-up, driving and climbing. Only the climb differs between the two directions."""
    x, y = points.T
    hills = np.sin(x / _HILL_WIDTH_EAST) * np.cos(y / _HILL_WIDTH_NORTH)
    height = hills + rng.normal(0, _ROUGHNESS, len(points))
    climb = np.maximum(0, height - height[:, None])
    detour = np.triu(rng.uniform(*_DETOURS, distance.shape))
    road_km = distance * (detour + detour.T) / 1000
    driving = road_km * (60 / _SPEED_KMH)
    return np.rint(_SETUP_MINUTES + driving + _CLIMB_MINUTES * climb).astype(int)


def _nearby_marks(rng: np.random.Generator, distance_from_centre: Floats, size: int) -> list[int]:
    """The mark at the centre, and others drawn from about twice as many of its nearest neighbours."""
    by_distance = np.argsort(distance_from_centre, kind="stable")
    neighbours = rng.choice(by_distance[1 : 2 * size + 2], size - 1, replace=False)
    return sorted([by_distance[0], *neighbours])
