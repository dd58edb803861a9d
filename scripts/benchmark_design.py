"""Measure `design`: sessions against their lower bound, and time.

Usage: python scripts/benchmark_design.py [SURVEY ...]    (whose two-station sessions are taken as baselines)
"""

import sys
import time
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import Delaunay

import gpsmip


def marks(count: int, seed: int) -> pd.DataFrame:
    stations = gpsmip.generate(round(count / 0.72), seed=seed).stations[:-1]
    return pd.DataFrame([(s.name, s.x, s.y) for s in stations], columns=["name", "x", "y"])


def network(count: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """300 baselines, drawn at random from the triangulation of some marks. More marks make it sparser."""
    stations = marks(count, seed)
    triangles = Delaunay(stations[["x", "y"]]).simplices
    edges = sorted({pair for triangle in triangles for pair in combinations(sorted(triangle), 2)})
    chosen = np.random.default_rng(seed).permutation(edges)[:300]
    return stations, pd.DataFrame(stations.name.to_numpy()[chosen], columns=["from", "to"])


def from_survey(path: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    survey = gpsmip.read(path)
    stations = pd.DataFrame([(s.name, s.lat, s.lon) for s in survey.stations], columns=["name", "lat", "lon"])
    return stations, pd.DataFrame([session.stations for session in survey.sessions], columns=["from", "to"])


def main(paths: list[str]) -> None:
    gpsmip.design(*network(110, 9), receivers=4)  # compiles the kernels
    cases = {gpsmip.read(path).name: from_survey(path) for path in paths}
    cases |= {f"300 baselines, {count} stations": network(count, seed) for seed, count in enumerate((110, 160, 220))}
    cases["1,000 stations alone"] = (marks(1000, 0), None)
    print("| Network | 3 receivers | 4 receivers | 5 receivers |\n|---|---|---|---|")
    for name, sources in cases.items():
        cells = []
        for receivers in (3, 4, 5):
            started, made = time.monotonic(), gpsmip.design(*sources, receivers=receivers)
            cells.append(f"{len(made.survey.sessions)}, bound {made.lower_bound}, {time.monotonic() - started:.1f} s")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
