"""Measure `design` against surveys designed earlier: cost, sessions, the worst mark's accuracy, and time.

Usage: python scripts/benchmark_design.py STATIONS BASELINES SURVEY ...

Each survey gives the receivers, the repeats and the field rules. One whose name has -b- is made from the baselines.
"""

import sys
import time
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import gpsmip

SOLVE_SECONDS = 4  # for pricing each design, old or new


class Figures(NamedTuple):
    cost: float
    sessions: int
    worst_mark_mm: float


def options_of(survey: gpsmip.Survey) -> dict:
    """The options of `design` that ask for a survey like this one."""
    return {
        "receivers": len(survey.receivers),
        "base": survey.base,
        "repeat": 2 if survey.different_days else 1,
        "speed": survey.travel.speed_kmh,
        "setup": survey.travel.setup,
        "day_length": survey.days.length,
        "day_cost": survey.days.cost,
    }


def figures_of(survey: gpsmip.Survey) -> Figures:
    worst_mark_mm = max(mark.horizontal_mm for mark in gpsmip.audit(survey).stations)
    cost = gpsmip.solve(survey, time_limit=SOLVE_SECONDS).cost
    return Figures(cost=cost, sessions=len(survey.sessions), worst_mark_mm=worst_mark_mm)


def print_row(name: str, before: Figures, after: Figures, seconds: float) -> None:
    cells = [
        name,
        f"{before.cost} to {after.cost}",
        f"{before.sessions} to {after.sessions}",
        f"{before.worst_mark_mm:.0f} to {after.worst_mark_mm:.0f}",
        f"{seconds:.0f}",
    ]
    print(f"| {' | '.join(cells)} |", flush=True)


def redesign(stations: str, baselines: str | None, **options: object) -> tuple[Figures, float]:
    """The figures of a new design, and the seconds that designing took."""
    started = time.monotonic()
    design = gpsmip.design(stations, baselines, **options)
    seconds = time.monotonic() - started
    return figures_of(design.survey), seconds


def main(stations: str, baselines: str, *paths: str) -> None:
    gpsmip.design(stations, receivers=3, time_limit=1)  # compiles the kernels
    print("| Survey | Cost | Sessions | Worst mark, mm | Seconds |\n|---|---|---|---|---|")
    cost_ratios = []
    for path in map(Path, paths):
        earlier = gpsmip.read(path)
        before = figures_of(earlier)
        given_baselines = baselines if "-b-" in path.name else None
        after, seconds = redesign(stations, given_baselines, **options_of(earlier))
        print_row(path.stem, before, after, seconds)
        cost_ratios.append(after.cost / before.cost)
        if earlier.different_days:  # the earlier design did not keep this rule, so it is left out of the mean
            after, seconds = redesign(stations, given_baselines, **options_of(earlier), repeat_gap="2h")
            print_row(f"{path.stem}, 2 h apart", before, after, seconds)
    print(f"\nGeometric mean of the costs' ratios: {geometric_mean(cost_ratios):.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
