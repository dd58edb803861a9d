"""A survey's graph as a full matrix: an ATSP in TSPLIB's format (Reinelt, 1991), or a generalized TSP in GTSPLIB's.

The first nodes are Bellmore and Hong's copies of the base, one for each day that may be worked. The formats have
only whole numbers and no way to leave out an arc, so costs are scaled, and a missing arc gets a big M.
"""

import numpy as np

from gpsmip.arrays import NONE, Ints
from gpsmip.graph.bellmore_hong import with_base_copies
from gpsmip.graph.clustered import Graph
from gpsmip.model import limits
from gpsmip.model.errors import UnsupportedError, listed
from gpsmip.model.rules import rules_used
from gpsmip.problem.problem import Problem

_RULES_BEYOND_A_MATRIX = {
    "days.length",
    "days.max_sessions",
    "different_days",
    "receivers[].days",
    "sessions[].days",
    "sessions[].window",
}
_THOUSANDTHS = 1000  # `Problem.unit` counts thousandths of the survey's unit of cost
_END_OF_SET = -1


def tsplib_text(problem: Problem, graph: Graph, suffix: str) -> str:
    """The text of an `.atsp` or a `.gtsp` file."""
    _require_fit(problem, graph, suffix)
    copies = problem.calendar.max_days
    matrix = _cost_matrix(problem, graph)
    node_sets = _node_sets(problem, graph)

    scale = _least_whole_scale(problem.cost_unit)
    per_solver_unit = problem.cost_unit * scale // _THOUSANDTHS
    big_m = _big_m(_tour_upper_bound(matrix, node_sets) * per_solver_unit, suffix)

    name = problem.campaign.name or "survey"
    lines = [
        f"NAME: {' '.join(name.split())}",
        f"TYPE: {'ATSP' if suffix == '.atsp' else 'AGTSP'}",
        f"COMMENT: the base is the first {copies} of the nodes; costs are times {scale}; {big_m} means no arc",
        f"DIMENSION: {len(matrix)}",
    ]
    if suffix == ".gtsp":
        lines.append(f"GTSP_SETS: {len(node_sets)}")
    lines += ["EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    for row in matrix:
        lines.append(_line([big_m if cost == NONE else cost * per_solver_unit for cost in row.tolist()]))
    if suffix == ".gtsp":
        lines.append("GTSP_SET_SECTION")
        for set_number, nodes in enumerate(node_sets, 1):
            node_numbers = [node + 1 for node in nodes]
            lines.append(_line([set_number, *node_numbers, _END_OF_SET]))
    lines.append("EOF")
    return "\n".join(lines) + "\n"


def _require_fit(problem: Problem, graph: Graph, suffix: str) -> None:
    if not problem.calendar.is_tour:
        rules = [rule.name for rule in rules_used(problem.campaign) if rule.name in _RULES_BEYOND_A_MATRIX]
        raise UnsupportedError(f"a {suffix} file cannot hold {listed(rules)}; export .mps or .lp")
    if suffix == ".atsp" and not graph.is_tour:
        raise UnsupportedError(
            "an .atsp file has one node for each session, so it cannot hold orientations, "
            "idle receivers or receivers[].avoid; export .gtsp"
        )
    nodes = len(graph.session) - 1 + problem.calendar.max_days
    if nodes > limits.PLACES:
        raise UnsupportedError(f"the graph has {nodes:,} nodes; the limit is {limits.PLACES:,}")


def _cost_matrix(problem: Problem, graph: Graph) -> Ints:
    """In solver units, with the copies of the base first. NONE marks a missing arc."""
    copies = problem.calendar.max_days
    nodes = len(graph.session)
    base_last = np.full((nodes, nodes), NONE)
    base_last[graph.tail - 1, graph.head - 1] = graph.cost  # node 0, the base, gets index -1
    copies_last = with_base_copies(base_last, problem.calendar, copies)
    return np.roll(copies_last, shift=(copies, copies), axis=(0, 1))


def _node_sets(problem: Problem, graph: Graph) -> list[list[int]]:
    """The matrix's rows in sets, of which a tour visits one each: every copy of the base, then every session."""
    copies = problem.calendar.max_days
    node_sets = [[copy] for copy in range(copies)]
    for session in range(problem.calendar.sessions):
        rows = np.flatnonzero(graph.session == session) - 1 + copies
        node_sets.append(rows.tolist())
    return node_sets


def _least_whole_scale(unit: int) -> int:
    """The least power of ten that makes every cost a whole number."""
    return min(scale for scale in (1, 10, 100, 1000) if unit * scale % _THOUSANDTHS == 0)


def _tour_upper_bound(matrix: Ints, node_sets: list[list[int]]) -> int:
    """A tour leaves each set once, at worst by its costliest arc."""
    costliest_arc = matrix.max(axis=1)
    return sum(int(costliest_arc[nodes].max(initial=0)) for nodes in node_sets)


def _big_m(upper_bound: int, suffix: str) -> int:
    """A row of nines above the cost of any tour. gpsmip's own limit on amounts keeps it within 32 bits."""
    digits = len(str(upper_bound + 1)) + 1
    big_m = min(10**digits - 1, limits.AMOUNT)
    if big_m <= upper_bound:
        raise UnsupportedError(
            f"a tour could cost {upper_bound:,} in whole units, and a {suffix} file's numbers should stay within "
            f"{limits.AMOUNT:,}; drop the decimals, lower days.cost, or export .mps or .lp"
        )
    return big_m


def _line(numbers: list[int]) -> str:
    return " ".join(map(str, numbers))
