"""Seeded synthetic surveys, for tests and benchmarks."""

import math

import numpy as np

from gpsmip.model import limits
from gpsmip.model.errors import within
from gpsmip.model.records import whole
from gpsmip.model.survey import Survey

_SPACING = 4500  # metres between neighbouring marks, were they spread evenly
_DURATIONS = (45, 60, 90, 120)


def generate(
    sessions: int, receivers: int = 3, *, smallest: int | None = None, days: bool = False, seed: int = 0
) -> Survey:
    """A survey of clustered marks on hills, where roads wind and uphill is slower than downhill.

    Each session holds neighbouring marks: `receivers` of them, or any number from `smallest` up to that.
    With `days`, sessions take 45 to 120 minutes, and days have 600 minutes and cost 120.
    """
    checks = [("sessions", sessions, 1, limits.SESSIONS), ("receivers", receivers, 1, limits.RECEIVERS)]
    for name, value, least, most in [*checks, ("smallest", smallest or 1, 1, receivers), ("seed", seed, 0, 2**53)]:
        with within(name):
            whole(value, least, most)
    random = np.random.default_rng(seed)
    count = max(receivers + 2, round(0.72 * sessions))
    side = min(_SPACING * math.sqrt(count) * 1.6, 130_000 if days else math.inf)
    towns = random.uniform(0, side, (2 + count // 25, 2))
    marks = towns[random.integers(len(towns), size=count)] + random.normal(0, 1.5 * _SPACING, (count, 2))
    points = np.vstack([marks, marks.mean(axis=0)]).round()
    names = [f"P{number:0{len(str(count))}}" for number in range(1, count + 1)] + ["Base"]
    distance = np.hypot(*(points[:, None] - points).transpose(2, 0, 1))

    hills = np.sin(points[:, 0] / 9000) * np.cos(points[:, 1] / 7000) + random.normal(0, 0.25, count + 1)
    winding = np.triu(random.uniform(1.15, 1.35, distance.shape))
    drive = distance * (winding + winding.T) / 1000 * (60 / 55)
    minutes = np.rint(10 + drive + 5 * np.maximum(0, hills - hills[:, None])).astype(int)

    rows = []
    for number in range(sessions):
        size = int(random.integers(smallest or receivers, receivers + 1))
        around = np.argsort(distance[number if number < count else random.integers(count), :count], kind="stable")
        chosen = [around[0], *random.choice(around[1 : 2 * size + 2], size - 1, replace=False)]
        row = {"id": f"S{number + 1}", "stations": [names[mark] for mark in sorted(chosen)]}
        rows.append(row | ({"duration": int(random.choice(_DURATIONS))} if days else {}))
    return Survey(
        name=f"{'days' if days else 'tour'}-{sessions}-r{receivers}-seed{seed}",
        base="Base",
        receivers=receivers,
        stations=[{"name": name, "x": x, "y": y} for name, (x, y) in zip(names, points.tolist(), strict=True)],
        sessions=rows,
        travel={"places": names, "minutes": minutes},
        days={"length": 600, "cost": 120} if days else None,
    )
