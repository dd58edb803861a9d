"""Solve GTSPLIB instances through the graph layer, and compare with their published optima.

Usage: python scripts/check_gtsp.py FOLDER    (of .gtsp files with FULL_MATRIX weights, and optima.csv)
"""

import csv
import math
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np

from gpsmip.graph.clustered import Graph
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.exact import cpsat
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def parse(text: str) -> tuple[np.ndarray, list[list[int]]]:
    weights, sets = text.split("EDGE_WEIGHT_SECTION")[1].split("EOF")[0].split("GTSP_SET_SECTION")
    numbers = np.array(weights.split(), np.int64)
    clusters = [[int(node) - 1 for node in part.split()[1:]] for part in sets.split("-1") if part.strip()]
    return numbers.reshape(math.isqrt(len(numbers)), -1), clusters


def optimum(cost: np.ndarray, clusters: list[list[int]]) -> int:
    """A tour passes some node of the smallest cluster, so each in turn is made the base."""
    first, *others = sorted(clusters, key=len)
    session = np.array([len(others), *(number for number, nodes in enumerate(others) for _ in nodes)])
    best = []
    for base in first:
        nodes = np.array([base, *(node for cluster in others for node in cluster)])
        tail, head = np.nonzero(session[:, None] != session)
        arcs = np.column_stack([tail, head, cost[nodes[tail], nodes[head]], 0 * tail])
        run = Run(Timer(math.inf), Settings(threads=2))
        with suppress(Stopped):
            cpsat.search(Graph.from_arcs(Calendar.one_day(len(others)), session, arcs), run)
        assert run.bound == run.cost
        best.append(run.cost)
    return min(best)


def main(folder: Path) -> int:
    wrong = 0
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        found = optimum(*parse((folder / f"{row['name']}.gtsp").read_text()))
        wrong += found != int(row["optimum"])
        print(f"{row['name']:10} published {row['optimum']:>6}  proved {found:>6}", flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])) if len(sys.argv) == 2 else __doc__)
