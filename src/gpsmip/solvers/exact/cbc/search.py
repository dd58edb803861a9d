"""The `cbc` solver: subtour cuts in rounds, first on the LP and then on the MIP."""

import math

import numpy as np

from gpsmip.arrays import NEVER, Bools, Floats
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths
from gpsmip.graph.thinning import thinned
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.rounding import safe_floor, whole_bound
from gpsmip.solvers.exact.cbc.mip import Mip
from gpsmip.solvers.exact.cbc.process import Answer, executable, run_cbc
from gpsmip.solvers.exact.cbc.subtours import subtours
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

MOST_ARCS = 400_000


def solve(problem: Problem, run: Run) -> None:
    executable()
    graph = thinned(problem, build_graph(problem, run.tick, most_arcs=MOST_ARCS), run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run) -> None:
    """Only plans that beat the run's best are sought, so arcs that cannot be in one are dropped."""
    cuts: list[Bools] = []
    ceiling = run.cost
    if (mip := _tighten(graph, cuts, run, ceiling)) is None:
        run.prove(ceiling)
        return
    paths = Paths(mip.graph)
    while True:
        ceiling = run.cost
        cutoff = None if ceiling == NEVER else ceiling - 0.5
        answer = run_cbc(mip.problem, run, integer=True, cutoff=cutoff)
        if answer.status == "infeasible":
            run.prove(ceiling)
            return
        if answer.bound is not None:  # the log has 8 digits
            run.prove(min(ceiling, whole_bound(answer.bound - 1e-6 * abs(answer.bound) - 1e-3)))
        if answer.values:
            _use_solution(mip, paths, answer, run, ceiling)
        if answer.status == "stopped":
            run.timed_out = True
            return
        run.tick()


def _tighten(graph: Graph, cuts: list[Bools], run: Run, ceiling: int) -> Mip | None:
    """Cut the LP until it has no subtour. None if no plan can cost less than the ceiling."""
    mip = None
    while not graph.is_cut_off():
        if mip is None:
            mip = Mip(graph, run.tick)
            for inside in cuts:
                mip.cut_subtour(inside)
        if len(graph.tail) <= 100:  # the MIP is as quick as its LP
            return mip
        answer = run_cbc(mip.problem, run, integer=False)
        if answer.status != "optimal":
            return mip
        bound, reduced = _dual_bound(mip, answer.duals)
        run.prove(min(ceiling, whole_bound(bound)))
        run.tick()
        found = subtours(graph, _flow(mip, answer))
        cuts += found
        for inside in found:
            mip.cut_subtour(inside)
        useful = bound + np.maximum(reduced, 0) <= ceiling - 1
        if useful.mean() < 0.8:
            graph, mip = graph.only(useful), None
        elif not found:
            return mip
    return None


def _dual_bound(mip: Mip, duals: list[float]) -> tuple[float, Floats]:
    """A Lagrangian bound, which holds whatever the duals' errors, and the arcs' reduced costs."""
    reduced = dict(mip.problem.objective.items())
    terms, magnitude = [], 0.0
    for row, dual in zip(mip.problem.constraints(), duals, strict=True):
        if dual and dual * row.sense >= 0:
            terms.append(-dual * row.constant)
            for variable, weight in row.items():
                reduced[variable] = reduced.get(variable, 0) - dual * weight
                magnitude += abs(dual * weight)
    terms += [cost * (variable.lowBound if cost > 0 else variable.upBound) for variable, cost in reduced.items()]
    bound = safe_floor(math.fsum(terms), magnitude + math.fsum(map(abs, terms)))
    return bound, np.array([reduced.get(variable, 0) for variable in mip.x], np.float64)


def _flow(mip: Mip, answer: Answer) -> Floats:
    return np.array([answer.values.get(variable.name, 0) for variable in mip.x])


def _use_solution(mip: Mip, paths: Paths, answer: Answer, run: Run, ceiling: int) -> None:
    """Offer the solution if it is a plan, or else cut it off."""
    graph = mip.graph
    arcs = np.flatnonzero(_flow(mip, answer) > 0.5)
    days, loops = graph.cycles(arcs.tolist())
    if answer.status == "optimal":
        value = int(graph.full_cost[arcs].sum()) - graph.calendar.day_cost
        run.prove(min(ceiling, value - int(value * 1e-12)))
    for loop in loops:
        mip.cut_subtour(np.isin(graph.session, graph.target[loop]))
    late = [day for day in days if not paths.keeps_the_clock(day)]  # by less than CBC's tolerance
    for day in late:
        mip.add(mip.total(day) <= len(day) - 1)
    if not loops and not late:
        run.offer(*graph.schedule(days))
