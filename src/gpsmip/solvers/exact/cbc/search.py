"""The `cbc` solver: the cutting-plane method of Dantzig, Fulkerson and Johnson (1954), on the MIP of `mip.py`.

Subtour cuts are added in rounds, first to the LP and then to the MIP. With only some of its cuts the model is a
relaxation, so each round's optimum is a lower bound, and an optimum without subtours is the best plan.

Only plans that beat the run's best are sought. That plan's cost is the *cutoff*: arcs and solutions that cannot beat
it are dropped, so no bound above it is ever claimed. The LP's bounds are rebuilt from its duals by weak duality, and
hold whatever their errors. The MIP's rest on CBC's own branching, and so on its floating-point tolerances.
"""

import logging
import math

import numpy as np

from gpsmip.arrays import NEVER, Bools, Floats
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths
from gpsmip.graph.thinning import thinned
from gpsmip.model.errors import counted
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.rounding import safe_lower_bound, whole_bound
from gpsmip.solvers.exact.cbc.mip import Mip
from gpsmip.solvers.exact.cbc.process import Answer, executable, run_cbc
from gpsmip.solvers.exact.cbc.subtours import subtours
from gpsmip.solvers.exact.progress import LogPacer, bound_text, gap_text
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

MOST_ARCS = 400_000  # PuLP makes a Python object of each, and every round writes them all out
_FEW_ARCS = 100  # up to so many, the MIP is as quick as its LP
_REBUILD_BELOW = 0.8  # the share of arcs still useful at which a smaller model is worth building

# What is taken off CBC's own figures before they count as bounds
_LOG_RELATIVE_ERROR = 1e-6  # its log has 8 digits
_LOG_ABSOLUTE_ERROR = 1e-3
_OPTIMUM_RELATIVE_ERROR = 1e-12  # it compares solutions in doubles


def solve(problem: Problem, run: Run) -> None:
    program = executable()  # fail before any work if there is none
    logger.info("cbc: using %s", program)
    graph = build_graph(problem, run.tick, most_arcs=MOST_ARCS)
    graph = thinned(problem, graph, run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run) -> None:
    _CuttingPlanes(run).search(graph)


class _CuttingPlanes:
    def __init__(self, run: Run) -> None:
        self.run = run
        self.pacer = LogPacer(run)
        self.lp_rounds = 0
        self.mip_rounds = 0
        self.cuts_added = 0
        self.nodes_searched = 0

    def search(self, graph: Graph) -> None:
        run = self.run
        logger.info("cbc: a graph of %s and %s", counted(len(graph.session), "node"), counted(len(graph.tail), "arc"))
        try:
            cutoff = run.cost
            mip = self._cut_the_lp(graph, cutoff)
            if mip is None:
                run.prove(cutoff)
                return
            self._log_root(mip)
            self._cut_the_mip(mip)
        finally:
            logger.info("cbc: ended after %s; %s", self._work_text(), gap_text(run))

    def _cut_the_lp(self, graph: Graph, cutoff: int) -> Mip | None:
        """Cut the LP until it has no subtour, and return the model. None if no plan can cost less than the cutoff."""
        run = self.run
        cuts: list[Bools] = []
        mip = None
        while not graph.is_cut_off():
            if mip is None:
                mip = Mip(graph, run.tick)
                for inside in cuts:
                    mip.cut_subtour(inside)
            if len(graph.tail) <= _FEW_ARCS:
                return mip

            answer = run_cbc(mip.problem, run, integer=False)
            self.lp_rounds += 1
            if answer.status != "optimal":
                return mip
            bound, reduced_costs = _dual_bound(mip, answer.duals)
            run.prove(min(cutoff, whole_bound(bound)))
            run.tick()
            self._log_progress()

            new_cuts = subtours(graph, _flow(mip, answer))
            for inside in new_cuts:
                mip.cut_subtour(inside)
            cuts += new_cuts
            self.cuts_added += len(new_cuts)

            bound_with_arc = bound + np.maximum(reduced_costs, 0)
            useful = bound_with_arc <= cutoff - 1
            if useful.mean() < _REBUILD_BELOW:
                graph = graph.only(useful)
                mip = None
            elif not new_cuts:
                return mip
        return None

    def _cut_the_mip(self, mip: Mip) -> None:
        """Solve the MIP again and again, cutting off each solution that is no plan."""
        run = self.run
        paths = Paths(mip.graph)
        while True:
            cutoff = run.cost
            halfway_to_better = None if cutoff == NEVER else cutoff - 0.5
            answer = run_cbc(mip.problem, run, integer=True, cutoff=halfway_to_better)
            self.mip_rounds += 1
            self.nodes_searched += answer.nodes
            if answer.status == "infeasible":
                run.prove(cutoff)
                return
            if answer.bound is not None:
                safe_bound = answer.bound - _LOG_RELATIVE_ERROR * abs(answer.bound) - _LOG_ABSOLUTE_ERROR
                run.prove(min(cutoff, whole_bound(safe_bound)))
            if answer.values:
                self._use_solution(mip, paths, answer, cutoff)
            if answer.status == "stopped":
                run.timed_out = True
                return
            run.tick()
            self._log_progress()

    def _use_solution(self, mip: Mip, paths: Paths, answer: Answer, cutoff: int) -> None:
        """Offer the solution if it is a plan, or else cut it off."""
        graph = mip.graph
        arcs = np.flatnonzero(_flow(mip, answer) > 0.5)
        days, loops = graph.cycles(arcs.tolist())
        if answer.status == "optimal":
            optimum = int(graph.full_cost[arcs].sum()) - graph.calendar.day_cost
            self.run.prove(min(cutoff, optimum - int(optimum * _OPTIMUM_RELATIVE_ERROR)))

        for loop in loops:
            mip.cut_subtour(np.isin(graph.session, graph.target[loop]))
        late_days = [day for day in days if not paths.keeps_the_clock(day)]  # by less than CBC's tolerance
        for day in late_days:
            mip.add(mip.total(day) <= len(day) - 1)
        self.cuts_added += len(loops) + len(late_days)

        if not loops and not late_days:
            schedule, cost = graph.schedule(days)
            self.run.offer(schedule, cost)

    def _log_root(self, mip: Mip) -> None:
        if self.run.bound is not None:
            bound = bound_text(self.run, self.run.bound)
            logger.info("cbc: root bound %s, after %s", bound, counted(self.cuts_added, "cut"))
        rows = len(mip.problem.constraints())
        logger.info("cbc: the MIP has %s and %s", counted(len(mip.x), "arc"), counted(rows, "row"))

    def _log_progress(self) -> None:
        if self.pacer.is_due():
            logger.info("cbc: %s so far; %s", self._work_text(), gap_text(self.run))

    def _work_text(self) -> str:
        rounds = f"{counted(self.lp_rounds, 'LP')}, {counted(self.mip_rounds, 'MIP')}"
        return f"{rounds}, {counted(self.cuts_added, 'cut')} and {counted(self.nodes_searched, 'node')}"


def _dual_bound(mip: Mip, duals: list[float]) -> tuple[float, Floats]:
    """A Lagrangian bound, which holds whatever the duals' errors, and the arcs' reduced costs.

    Each row is moved into the objective with its dual, and each variable then takes the cheaper of its bounds.
    """
    reduced_costs = dict(mip.problem.objective.items())
    terms = []
    magnitude = 0.0
    for row, dual in zip(mip.problem.constraints(), duals, strict=True):
        has_valid_sign = dual * row.sense >= 0  # the sense is -1 for <=, 0 for = and 1 for >=
        if dual and has_valid_sign:
            right_side = -row.constant
            terms.append(dual * right_side)
            for variable, weight in row.items():
                reduced_costs[variable] = reduced_costs.get(variable, 0) - dual * weight
                magnitude += abs(dual * weight)
    for variable, reduced_cost in reduced_costs.items():
        cheapest_value = variable.lowBound if reduced_cost > 0 else variable.upBound
        terms.append(reduced_cost * cheapest_value)

    magnitude += math.fsum(map(abs, terms))
    bound = safe_lower_bound(math.fsum(terms), magnitude)
    return bound, np.array([reduced_costs.get(variable, 0) for variable in mip.x], np.float64)


def _flow(mip: Mip, answer: Answer) -> Floats:
    """The value of each arc."""
    return np.array([answer.values.get(variable.name, 0) for variable in mip.x])
