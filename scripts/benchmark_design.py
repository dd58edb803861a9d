"""Measure `design` against surveys designed earlier: cost, sessions, the worst mark's accuracy, and time.

Usage: python scripts/benchmark_design.py STATIONS BASELINES SURVEY ...

Each survey gives the receivers, the repeats and the field rules. One whose name has -b- is made from the baselines.
"""

import sys
import time
from pathlib import Path
from statistics import geometric_mean

import gpsmip


def options_of(survey: gpsmip.Survey) -> dict:
    options = {"receivers": len(survey.receivers), "base": survey.base, "repeat": 1 + bool(survey.different_days)}
    options |= {"speed": survey.travel.speed_kmh, "setup": survey.travel.setup}
    return options | {"day_length": survey.days.length, "day_cost": survey.days.cost}


def figures(survey: gpsmip.Survey) -> tuple[float, int, str]:
    worst = max(mark.horizontal_mm for mark in gpsmip.audit(survey).stations)
    return gpsmip.solve(survey, time_limit=4).cost, len(survey.sessions), f"{worst:.0f}"


def main(stations: str, baselines: str, *paths: str) -> None:
    gpsmip.design(stations, receivers=3, time_limit=1)  # compiles the kernels
    print("| Survey | Cost | Sessions | Worst mark, mm | Seconds |\n|---|---|---|---|---|")
    ratios = []
    for path in map(Path, paths):
        earlier = gpsmip.read(path)
        before, sources = figures(earlier), (stations, baselines if "-b-" in path.name else None)
        for gap in [None, "2h"][: 1 + bool(earlier.different_days)]:
            started, made = time.monotonic(), gpsmip.design(*sources, **options_of(earlier), repeat_gap=gap)
            seconds, after = time.monotonic() - started, figures(made.survey)
            ratios += [after[0] / before[0]] * (gap is None)
            cells = " | ".join(f"{old} to {new}" for old, new in zip(before, after, strict=True))
            print(f"| {path.stem}{', 2 h apart' * bool(gap)} | {cells} | {seconds:.0f} |", flush=True)
    print(f"\nGeometric mean of the costs' ratios: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
