"""The `cpsat` solver: OR-Tools' CP-SAT on the model of `model.py`, a circuit through the sessions.

CP-SAT combines clause learning with linear programming, and reasons in whole numbers. The model's solutions are the
plans of the graph, at their true costs, so its bounds and its proofs hold for them. This module sets it up so that
they can be trusted: no gap is allowed, and its presolve is kept from numbers that it would add wrongly.
"""

import logging
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ortools.sat.python import cp_model

from gpsmip.arrays import NEVER
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.thinning import thinned
from gpsmip.model.errors import InternalError, counted
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.rounding import safe_lower_bound, whole_bound
from gpsmip.solvers.exact.cpsat.model import CircuitModel
from gpsmip.solvers.exact.progress import LogPacer, gap_text
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

MOST_ARCS = 400_000  # a larger model takes gigabytes, and gets nowhere
# The presolve of OR-Tools 9.15 adds coefficients in 32 bits, and gives false proofs when they wrap (its issues
# 5293 and 5274). Half of that range leaves room for what presolve itself derives.
_PRESOLVE_RANGE = 2**30
_WORKERS_WITHOUT_PRESOLVE = 8  # ten or more are reported to call such a model infeasible (its issue 5295)
_WORKERS_WITH_FULL_LP = 8  # with so many, one of them runs the full LP unasked
_SEED_RANGE = 2**31
_BOUND_ALLOWANCE = 1e-6  # bounds are reported as doubles
_POLL_SECONDS = 0.02  # between looks at the clock


def solve(problem: Problem, run: Run) -> None:
    graph = build_graph(problem, run.tick, most_arcs=MOST_ARCS)
    graph = thinned(problem, graph, run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run, workers: int | None = None, seconds: float = math.inf) -> None:
    """Search for at most so many seconds, with as many workers as the run has threads unless told otherwise."""
    if graph.is_cut_off():  # add_circuit would leave such a node out, and call the rest optimal
        run.prove(NEVER)
        return
    model = CircuitModel(graph, run)
    solver = _configured_solver(model, run, workers or run.settings.threads, seconds)
    logger.info(
        "CP-SAT: a graph of %s and %s; %s",
        counted(len(graph.session), "node"),
        counted(len(graph.tail), "arc"),
        counted(solver.parameters.num_workers, "worker"),
    )

    with _stopping_with(run, solver):
        status = solver.solve(model.cp, _PlanReporter(model, run))

    if status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused the model: {solver.solution_info()}")
    if status == cp_model.INFEASIBLE:
        run.prove(NEVER)
    elif status == cp_model.OPTIMAL:
        schedule, cost = model.schedule(list(solver.response_proto.solution))
        run.offer(schedule, cost)
        run.prove(cost)
    work = f"{counted(solver.num_branches, 'decision')} and {counted(solver.num_conflicts, 'conflict')}"
    logger.info("CP-SAT: ended after %s; %s", work, gap_text(run))


def _configured_solver(model: CircuitModel, run: Run, workers: int, seconds: float) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    if model.magnitude() >= _PRESOLVE_RANGE:
        logger.info("CP-SAT: the numbers are too large for its presolve, so it runs without, which is slower")
        parameters.cp_model_presolve = False
        workers = min(workers, _WORKERS_WITHOUT_PRESOLVE)
    parameters.num_workers = workers
    parameters.random_seed = run.settings.seed % _SEED_RANGE
    parameters.catch_sigint_signal = False  # or else a later Ctrl-C would kill Python outright
    parameters.max_time_in_seconds = seconds
    parameters.absolute_gap_limit = 0  # reaching a gap would be reported as optimal

    # Without these two, few workers make no circuit cuts.
    parameters.linearization_level = 2
    if 1 < workers < _WORKERS_WITH_FULL_LP:
        parameters.subsolvers.append("max_lp")

    def prove(bound: float) -> None:
        run.prove(whole_bound(safe_lower_bound(bound, abs(bound)) - _BOUND_ALLOWANCE))

    solver.best_bound_callback = prove
    return solver


class _PlanReporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    """Offers each solution to the run as it is found."""

    def __init__(self, model: CircuitModel, run: Run) -> None:
        super().__init__()
        self._model = model
        self._run = run

    def on_solution_callback(self) -> None:
        schedule, cost = self._model.schedule(list(self.response_proto.solution))
        self._run.offer(schedule, cost)


@contextmanager
def _stopping_with(run: Run, solver: cp_model.CpSolver) -> Iterator[None]:
    """CP-SAT cannot call `run.tick`. So a second thread watches the run meanwhile, and logs how it stands."""
    finished = threading.Event()

    def watch() -> None:
        pacer = LogPacer(run)
        while not finished.wait(_POLL_SECONDS):
            if run.should_stop():
                solver.stop_search()  # again and again: a stop sent before the search starts is lost
            elif pacer.is_due():
                logger.info("CP-SAT: %s", gap_text(run))

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
