"""The `cpsat` solver: a circuit through the sessions, with a flow through their orientations."""

import math
import threading
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from gpsmip.arrays import NEVER, NONE
from gpsmip.graph.build import build_graph
from gpsmip.graph.clustered import Graph
from gpsmip.graph.paths import Paths
from gpsmip.graph.thinning import thinned
from gpsmip.model.errors import InternalError
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem
from gpsmip.solvers.bounds.rounding import safe_floor, whole_bound
from gpsmip.solvers.heuristics.anneal.search import warm_start
from gpsmip.solvers.run import Run

MOST_ARCS = 400_000  # a larger model takes gigabytes, and gets nowhere
# The presolve of OR-Tools 9.15 adds coefficients in 32 bits, and gives false proofs when they wrap (its issues
# 5293 and 5274). Half of that range leaves room for what presolve itself derives.
_PRESOLVE_RANGE = 2**30
_WORKERS_WITHOUT_PRESOLVE = 8  # ten or more are reported to call such a model infeasible (its issue 5295)


def solve(problem: Problem, run: Run) -> None:
    graph = thinned(problem, build_graph(problem, run.tick, most_arcs=MOST_ARCS), run.tick)
    warm_start(problem, run)
    search(graph, run)


def search(graph: Graph, run: Run, workers: int | None = None, seconds: float = math.inf) -> None:
    if graph.is_cut_off():  # add_circuit would leave such a node out, and call the rest optimal
        run.prove(NEVER)
        return
    model = _Model(graph, run)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers or run.settings.threads
    if model.magnitude >= _PRESOLVE_RANGE:
        solver.parameters.cp_model_presolve = False
        solver.parameters.num_workers = min(solver.parameters.num_workers, _WORKERS_WITHOUT_PRESOLVE)
    solver.parameters.random_seed = run.settings.seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.absolute_gap_limit = 0
    solver.parameters.linearization_level = 2  # without these two, few workers make no circuit cuts
    if 1 < solver.parameters.num_workers < 8:
        solver.parameters.subsolvers.append("max_lp")
    solver.best_bound_callback = lambda bound: run.prove(whole_bound(safe_floor(bound, abs(bound)) - 1e-6))

    class Reporter(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            model.report(list(self.response_proto.solution))

    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.02):
            if run.should_stop():
                solver.stop_search()  # again and again: a stop sent before the search starts is lost

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        status = solver.solve(model.model, Reporter())
    finally:
        finished.set()
        watcher.join()
    if status == cp_model.INFEASIBLE:
        run.prove(NEVER)
    elif status == cp_model.OPTIMAL:
        run.prove(model.report(list(solver.response_proto.solution)))
    elif status == cp_model.MODEL_INVALID:
        raise InternalError(f"CP-SAT refused the model: {solver.solution_info()}")


class _Model:
    """x[a] says that arc a is used; follows[i, j] that session j comes right after session i."""

    def __init__(self, graph: Graph, run: Run) -> None:
        self.graph, self.run, self.model = graph, run, cp_model.CpModel()
        self.base = graph.calendar.sessions
        self.x = []
        self.between: dict[tuple[int, int], list[int]] = defaultdict(list)
        for arc, pair in enumerate(zip(graph.origin.tolist(), graph.target.tolist(), strict=True)):
            if arc % 4096 == 0:
                run.tick()
            self.x.append(self.model.new_bool_var(""))
            self.between[pair].append(arc)
        self.follows = {pair: self._any_of(self.between[pair]) for pair in self._pairs()}
        calendar = graph.calendar
        possible = np.flatnonzero(calendar.travel != NONE).tolist()
        self.travel = {kind: self.model.new_int_var(0, len(calendar.kinds[kind].days), "") for kind in possible}
        self._route()
        if graph.calendar.timed:
            self._keep_the_clock()
        if graph.calendar.max_sessions < self.base:
            self._count_sessions()
        if graph.calendar.apart:
            self._keep_apart()
        cost = cp_model.LinearExpr.weighted_sum(self.x, graph.full_cost.tolist())
        cost += sum(int(calendar.travel[kind] + calendar.day_cost) * days for kind, days in self.travel.items())
        self.model.minimize(cost - graph.calendar.day_cost)
        if run.schedule and (days := Paths(graph).arcs_of(run.schedule)):
            used = {arc for day in days for arc in day}
            for arc, variable in enumerate(self.x):
                self.model.add_hint(variable, arc in used)
            for kind, variable in self.travel.items():
                self.model.add_hint(variable, run.schedule.count(Route(kind, ())))

    @property
    def magnitude(self) -> int:
        """No less than the sum of the coefficients of any one row, or of the objective."""
        graph, calendar = self.graph, self.graph.calendar
        starts = int(graph.first_arc[graph.bases])
        clock = sum(graph.minutes.tolist()) + calendar.timing.length * (starts + 2) if calendar.timed else 0
        travel = sum(int(calendar.travel[kind]) + calendar.day_cost for kind in self.travel) * calendar.max_days
        return max(sum(graph.full_cost.tolist()) + travel, clock)

    def report(self, values: list[int]) -> int:
        days, _ = self.graph.cycles(arc for arc in range(len(self.x)) if values[arc])
        schedule, cost = self.graph.schedule(days)
        calendar = self.graph.calendar
        travel = [Route(kind, ()) for kind, days in self.travel.items() for _ in range(values[days.index])]
        cost += sum(int(calendar.travel[route.kind]) + calendar.day_cost for route in travel)
        self.run.offer([*schedule, *travel], cost)
        return cost

    def _pairs(self) -> Iterator[tuple[int, int]]:
        for number, pair in enumerate(self.between):
            if number % 1024 == 0:
                self.run.tick()
            yield pair

    def _any_of(self, arcs: list[int]) -> cp_model.IntVar:
        if len(arcs) == 1:
            return self.x[arcs[0]]
        chosen = self.model.new_bool_var("")
        self.model.add_exactly_one([~chosen, *(self.x[arc] for arc in arcs)])
        return chosen

    def _sum(self, arcs: list[int] | range) -> cp_model.LinearExpr:
        return cp_model.LinearExpr.sum([self.x[arc] for arc in arcs])

    def _route(self) -> None:
        graph, model, calendar = self.graph, self.model, self.graph.calendar
        # CP-SAT wants the base to be node 0.
        arcs = [((i + 1) % (self.base + 1), (j + 1) % (self.base + 1), y) for (i, j), y in self.follows.items()]
        (model.add_circuit if calendar.max_days == 1 else model.add_multiple_circuit)(arcs)
        leaving = [range(start, stop) for start, stop in pairwise(graph.first_arc.tolist())]
        self.days = self._sum(range(graph.first_arc[graph.bases]))
        model.add_linear_constraint(self.days + sum(self.travel.values()), calendar.min_days, calendar.max_days)
        entering = defaultdict(list)
        for arc, head in enumerate(graph.head.tolist()):
            entering[head].append(arc)
        of_kind = [self._sum(entering[kind]) + self.travel.get(kind, 0) for kind in range(graph.bases)]
        for stage, own in enumerate(calendar.stages):
            model.add(_weighted(of_kind, calendar.nights.parts[0] == stage) <= len(own.days))
        if calendar.has_hotels:
            self._make_one_journey(of_kind)
        if len(graph.session) > self.base + 1 or graph.bases > 1:
            for node in range(graph.bases, len(graph.session)):
                self.run.tick()
                model.add(self._sum(entering[node]) == self._sum(leaving[node]))

    def _make_one_journey(self, of_kind: list[Any]) -> None:
        """Each hotel is left as often as it is reached. In the last stage, one in use has a day towards home."""
        model, nights = self.model, self.graph.calendar.nights
        for weights, total in nights.balances():
            model.add(_weighted(of_kind, weights) == total)
        distance = [0, *(model.new_int_var(1, nights.count, "") for _ in range(1, nights.count))]
        for hotel in range(1, nights.count):
            days = of_kind[(first := nights.kind(nights.stages - 1, hotel, 0)) : first + nights.count]
            reasons = [model.new_bool_var("") for _ in days]
            model.add_bool_or(reasons)
            for end, reason in enumerate(reasons):
                model.add(sum(days) == 0 if end == hotel else days[end] >= 1).only_enforce_if(reason)
                model.add(distance[end] + (end != hotel) <= distance[hotel]).only_enforce_if(reason)

    def _keep_the_clock(self) -> None:
        model, timing, minutes = self.model, self.graph.calendar.timing, self.graph.minutes.tolist()
        spans = zip(timing.earliest.tolist(), timing.latest.tolist(), strict=True)
        start = [model.new_int_var(earliest, latest, "") for earliest, latest in spans]
        end = [time + duration for time, duration in zip(start, timing.duration.tolist(), strict=True)]
        arrive, leave, rested = (start, end, []) if timing.pause.minutes == NONE else self._take_a_break(start, end)
        for i, j in self._pairs():
            ready, due = 0 if i == self.base else leave[i], timing.length if j == self.base else arrive[j]
            for arc in self.between[i, j]:
                model.add(ready + minutes[arc] <= due).only_enforce_if(self.x[arc])
                if rested and j == self.base:
                    model.add(ready + minutes[arc] <= timing.pause.spared_by).only_enforce_if(self.x[arc], ~rested[i])
        if sum(minutes) + timing.length * len(self.x) < 2**60:  # implied, but it lifts the LP bound
            travel = cp_model.LinearExpr.weighted_sum(self.x, minutes)
            model.add(travel + int(timing.duration.sum()) <= timing.length * self.days)

    def _take_a_break(self, start: list[Any], end: list[Any]) -> tuple[list[Any], list[Any], list[Any]]:
        """For each session: when all have arrived, when they leave, and whether the break is then behind them."""
        model, timing, pause = self.model, self.graph.calendar.timing, self.graph.calendar.timing.pause
        arrive, leave = ([model.new_int_var(0, timing.length, "") for _ in start] for _ in range(2))
        came_rested, rested = ([model.new_bool_var("") for _ in start] for _ in range(2))
        for j, duration in enumerate(timing.duration.tolist()):
            model.add(arrive[j] <= start[j])
            model.add(end[j] <= leave[j])
            rest = model.new_int_var(pause.earliest, pause.latest, "")
            gaps = [(arrive[j], start[j]), (end[j], leave[j]), *[(start[j], end[j])] * (duration >= pause.during)]
            taken = [model.new_bool_var("") for _ in gaps]
            for (opens, closes), here in zip(gaps, taken, strict=True):
                model.add(opens <= rest).only_enforce_if(here)
                model.add(rest + pause.minutes <= closes).only_enforce_if(here)
            model.add_bool_or([~rested[j], came_rested[j], *taken])
        for i, j in self._pairs():
            if j != self.base:
                model.add_bool_or([~self.follows[i, j], ~came_rested[j], *rested[i : i + 1]])
        return arrive, leave, rested

    def _count_sessions(self) -> None:
        place = [self.model.new_int_var(1, self.graph.calendar.max_sessions, "") for _ in range(self.base)]
        for i, j in self._pairs():
            if self.base not in (i, j):
                self.model.add(place[j] >= place[i] + 1).only_enforce_if(self.follows[i, j])

    def _keep_apart(self) -> None:
        """Name each day after its first session."""
        day = [self.model.new_int_var(0, self.base - 1, "") for _ in range(self.base)]
        for i, j in self._pairs():
            if j != self.base:
                self.model.add(day[j] == (j if i == self.base else day[i])).only_enforce_if(self.follows[i, j])
        for group in self.graph.calendar.apart:
            self.model.add_all_different([day[session] for session in group])


def _weighted(terms: list[Any], weights: Any) -> Any:
    return cp_model.LinearExpr.sum([int(weights[number]) * terms[number] for number in np.flatnonzero(weights)])
