"""The MIP or the graph of a survey, for other solvers."""

import numpy as np

from gpsmip.arrays import NONE
from gpsmip.graph.bellmore_hong import with_base_copies
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.thinning import thinned
from gpsmip.io.files import PathLike, as_path, require_writable, write_file
from gpsmip.model import limits
from gpsmip.model.check import as_survey
from gpsmip.model.errors import InputError, UnsupportedError, listed
from gpsmip.model.rules import rules_used
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.options import Options
from gpsmip.problem.problem import Problem, make_problem
from gpsmip.solvers import SOLVERS
from gpsmip.solvers.infeasibility.obstacles import obstacle

_NOT_IN_A_GRAPH = {
    *("days.length", "sessions[].window", "days.max_sessions", "different_days"),
    *("sessions[].days", "receivers[].days"),
}


def export(survey: Survey, path: PathLike, *, formulation: str = "auto") -> None:
    """Write the MIP (`.lp`, `.mps`) or the graph (`.atsp`, `.gtsp`). Its optimum is the survey's."""
    file, oriented = as_path(path), Options.checked(formulation=formulation).formulation == "oriented"
    if (suffix := file.suffix.lower()) not in (".lp", ".mps", ".atsp", ".gtsp"):
        raise InputError(f"{file}: cannot export to that kind of file; end the name in .lp, .mps, .atsp or .gtsp")
    require_writable(file)
    if not campaign_of(as_survey(survey)).pending:
        raise UnsupportedError("the survey has no session left to observe, so there is nothing to export")
    used = rules_used(campaign_of(survey))
    if lacking := [f"{rule.name} ({rule.words})" for rule in used if rule.name not in SOLVERS["cbc"].rules]:
        raise UnsupportedError(f"export does not support {listed(lacking)}; remove that, or use gpsmip solve")
    problem = make_problem(campaign_of(survey), oriented=oriented)
    if reason := obstacle(problem):
        raise UnsupportedError(f"nothing to export, since the survey has no plan: {reason}")
    graph = thinned(problem, build_graph(problem, lambda: None), lambda: None)
    write_file(file, _mip(problem, graph, suffix) if suffix in (".lp", ".mps") else _tsplib(problem, graph, suffix))


def _mip(problem: Problem, graph: Graph, suffix: str) -> str:
    from gpsmip.solvers.exact.cbc.mip import Mip
    from gpsmip.solvers.exact.cbc.model_files import lp_lines, mps_lines

    mip = Mip(graph, lambda: None, compact=True, unit=problem.unit).problem
    return "".join(lp_lines(mip) if suffix == ".lp" else mps_lines(mip, lambda: None)[0])


def _tsplib(problem: Problem, graph: Graph, suffix: str) -> str:
    calendar, copies = problem.calendar, problem.calendar.max_days
    if not calendar.is_tour:
        rules = listed(rule.name for rule in rules_used(problem.campaign) if rule.name in _NOT_IN_A_GRAPH)
        raise UnsupportedError(f"a {suffix} file cannot hold {rules}; export .mps or .lp")
    if suffix == ".atsp" and not graph.is_tour:
        raise UnsupportedError(
            "an .atsp file has one node for each session, so it cannot hold orientations, "
            "idle receivers or receivers[].avoid; export .gtsp"
        )
    nodes = len(graph.session)
    if nodes + copies - 1 > limits.PLACES:
        raise UnsupportedError(f"the graph has {nodes + copies - 1:,} nodes; the limit is {limits.PLACES:,}")
    cost = np.full((nodes, nodes), NONE)
    cost[graph.tail - 1, graph.head - 1] = graph.cost  # node 0, the base, lands last
    matrix = np.roll(with_base_copies(cost, calendar, copies), (copies, copies), (0, 1))
    divisor = next(power for power in (1, 10, 100, 1000) if problem.unit * power % 1000 == 0)
    factor = problem.unit * divisor // 1000
    # "No arc" must cost more than any tour, and gpsmip's own limit keeps it within 32 bits too.
    owner = np.append(-np.arange(1, copies + 1), graph.session[1:]) + copies
    dearest = np.zeros(calendar.sessions + copies, np.int64)
    np.maximum.at(dearest, owner, matrix.max(axis=1))
    above_all = int(dearest.sum()) * factor + 1
    barred = min(10 ** len(str(above_all)) * 10 - 1, limits.AMOUNT)
    if barred < above_all:
        raise UnsupportedError(
            f"a tour could cost {above_all - 1:,} in whole units, and a {suffix} file's numbers should stay within "
            f"{limits.AMOUNT:,}; drop the decimals, lower days.cost, or export .mps or .lp"
        )
    lines = [
        f"NAME: {' '.join((problem.campaign.name or 'survey').split())}",
        f"TYPE: {'ATSP' if suffix == '.atsp' else 'AGTSP'}",
        f"COMMENT: the base is the first {copies} of the nodes; costs are times {divisor}; {barred} means no arc",
        f"DIMENSION: {len(matrix)}",
        *[f"GTSP_SETS: {copies + calendar.sessions}"] * (suffix == ".gtsp"),
        *("EDGE_WEIGHT_TYPE: EXPLICIT", "EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION"),
        *(" ".join(str(barred if value == NONE else value * factor) for value in row.tolist()) for row in matrix),
    ]
    if suffix == ".gtsp":
        sets = [[copy + 1] for copy in range(copies)]
        sets += [(np.flatnonzero(graph.session == s) + copies).tolist() for s in range(calendar.sessions)]
        lines += ["GTSP_SET_SECTION", *(" ".join(map(str, [n, *nodes, -1])) for n, nodes in enumerate(sets, 1))]
    return "\n".join([*lines, "EOF", ""])
