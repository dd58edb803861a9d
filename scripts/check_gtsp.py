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
    """The cost matrix, and the nodes of each cluster, counted from 0."""
    _, _, body = text.partition("EDGE_WEIGHT_SECTION")
    body, _, _ = body.partition("EOF")
    weights_text, clusters_text = body.split("GTSP_SET_SECTION")
    weights = np.array(weights_text.split(), np.int64)
    size = math.isqrt(len(weights))

    clusters = []
    for cluster_text in clusters_text.split("-1"):  # each is its own number, its nodes, and -1
        if cluster_text.strip():
            _, *nodes = cluster_text.split()
            clusters.append([int(node) - 1 for node in nodes])
    return weights.reshape(size, size), clusters


def optimum(cost: np.ndarray, clusters: list[list[int]]) -> int:
    """A tour passes some node of the smallest cluster, so each in turn is made the base."""
    smallest, *others = sorted(clusters, key=len)
    return min(proved_cost(graph_from(base, others, cost)) for base in smallest)


def graph_from(base: int, clusters: list[list[int]], cost: np.ndarray) -> Graph:
    """Each cluster is a session. The base is the first node, and takes the session number after the last."""
    nodes = [base]
    sessions = [len(clusters)]
    for number, cluster in enumerate(clusters):
        nodes += cluster
        sessions += [number] * len(cluster)
    session = np.array(sessions)
    tail, head = np.nonzero(session[:, None] != session)
    arc_cost = cost[np.ix_(nodes, nodes)][tail, head]
    arc_minutes = np.zeros_like(tail)
    arcs = np.column_stack([tail, head, arc_cost, arc_minutes])
    return Graph.from_arcs(Calendar.one_day(len(clusters)), session, arcs)


def proved_cost(graph: Graph) -> int:
    run = Run(Timer(math.inf), Settings(threads=2))
    with suppress(Stopped):
        cpsat.search(graph, run)
    assert run.bound == run.cost
    return run.cost


def main(folder: Path) -> int:
    any_wrong = False
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        cost, clusters = parse((folder / f"{row['name']}.gtsp").read_text())
        proved = optimum(cost, clusters)
        if proved != int(row["optimum"]):
            any_wrong = True
        print(f"{row['name']:10} published {row['optimum']:>6}  proved {proved:>6}", flush=True)
    return 1 if any_wrong else 0


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(main(Path(sys.argv[1])))
