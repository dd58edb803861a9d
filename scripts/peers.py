"""The peers of the benchmark: other solvers, each given the reduced matrices, whose making is not on its clock.

The matrices hold the cost and the minutes of each change between sessions, with the base last.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gpsmip.arrays import NONE
from gpsmip.problem.calendar import Calendar
from gpsmip.problem.problem import Problem

_BASE = 0  # its node for a peer; session n is then node n + 1
_BOUND_TOLERANCE = 1e-6  # a bound that is given as a float may lie just above a whole number


class GivenPlan(NamedTuple):
    days: list[list[int]]
    cost: int  # in solver units


class Budget(NamedTuple):
    seconds: float
    threads: int
    seed: int
    plan: GivenPlan | None = None  # for a peer that has no heuristic of its own


class Answer(NamedTuple):
    days: list[list[int]]  # the session numbers of each day, in order; empty if no plan was found
    bound: float | None = None  # in solver units


class _Arc(NamedTuple):
    """As CP-SAT's circuit constraints take it."""

    tail: int
    head: int
    used: Any  # a Boolean variable


def _base_first(matrix: np.ndarray) -> np.ndarray:
    rolled = np.roll(matrix, shift=(1, 1), axis=(0, 1))
    np.fill_diagonal(rolled, 0)
    return rolled


def _sessions_of(nodes: list[int]) -> list[int]:
    return [node - 1 for node in nodes]


def plain_cpsat(problem: Problem, cost: np.ndarray, minutes: np.ndarray, budget: Budget) -> Answer:
    """The circuit model that an expert would write, with the parameters that it needs."""
    from ortools.sat.python import cp_model

    calendar = problem.calendar
    cost = _base_first(cost)
    model = cp_model.CpModel()
    arcs = _add_circuits(model, calendar, cost)
    if calendar.timed:
        _add_day_length(model, calendar, arcs, _base_first(minutes))
    weights = []
    for arc in arcs:
        day_cost = calendar.day_cost if arc.tail == _BASE else 0
        weights.append(int(cost[arc.tail, arc.head]) + day_cost)
    model.minimize(cp_model.LinearExpr.weighted_sum([arc.used for arc in arcs], weights))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = budget.threads
    solver.parameters.random_seed = budget.seed
    solver.parameters.max_time_in_seconds = budget.seconds
    solver.parameters.linearization_level = 2
    solver.parameters.subsolvers.append("max_lp")
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(days=[])
    days = _days_along([arc for arc in arcs if solver.value(arc.used)])
    bound = math.ceil(solver.best_objective_bound - _BOUND_TOLERANCE)
    return Answer(days=days, bound=bound - calendar.day_cost)  # the first day is free


def _add_circuits(model: Any, calendar: Calendar, cost: np.ndarray) -> list[_Arc]:
    arcs = []
    for tail in range(len(cost)):
        for head in range(len(cost)):
            if tail != head and cost[tail, head] != NONE:
                arcs.append(_Arc(tail=tail, head=head, used=model.new_bool_var("")))
    if calendar.max_days == 1:
        model.add_circuit(arcs)
    else:
        model.add_multiple_circuit(arcs)
    return arcs


def _add_day_length(model: Any, calendar: Calendar, arcs: list[_Arc], minutes: np.ndarray) -> None:
    """Each session has the time at which it ends, and each day is back at the base within its length."""
    length = calendar.timing.length
    duration = [0, *calendar.timing.duration.tolist()]
    end = [0, *(model.new_int_var(0, length, "") for _ in range(len(minutes) - 1))]
    for arc in arcs:
        earliest_end = end[arc.tail] + int(minutes[arc.tail, arc.head]) + duration[arc.head]
        head_end = length if arc.head == _BASE else end[arc.head]
        model.add(earliest_end <= head_end).only_enforce_if(arc.used)


def _days_along(chosen: list[_Arc]) -> list[list[int]]:
    """Follow each arc that leaves the base until it comes back."""
    successor = {arc.tail: arc.head for arc in chosen}
    days = []
    for arc in chosen:
        if arc.tail == _BASE:
            nodes = [arc.head]
            while successor[nodes[-1]] != _BASE:
                nodes.append(successor[nodes[-1]])
            days.append(_sessions_of(nodes))
    return days


def lkh(problem: Problem, cost: np.ndarray, minutes: np.ndarray, budget: Budget) -> Answer:
    """One whole run of LKH, however long it takes. elkai has no seed and no time limit."""
    import elkai

    tour = elkai.DistanceMatrix(_base_first(cost).tolist()).solve_tsp(runs=1)
    return Answer(days=[_sessions_of(tour[1:-1])])  # the tour starts and ends at the base


def pyvrp(problem: Problem, cost: np.ndarray, minutes: np.ndarray, budget: Budget) -> Answer:
    """A vehicle for each day, and a client for each session."""
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType, solve
    from pyvrp.stop import MaxRuntime

    calendar = problem.calendar
    shift = {"shift_duration": calendar.timing.length} if calendar.timed else {}
    data = ProblemData(
        locations=[Location(0, 0) for _ in cost],
        clients=[Client(node, service_duration=int(time)) for node, time in enumerate(calendar.timing.duration, 1)],
        depots=[Depot(_BASE)],
        vehicle_types=[VehicleType(calendar.max_days, fixed_cost=calendar.day_cost, **shift)],
        distance_matrices=[_base_first(cost)],
        duration_matrices=[_base_first(minutes)],
    )
    best = solve(data, MaxRuntime(budget.seconds), seed=budget.seed, collect_stats=False, display=False).best
    if not best.is_feasible():
        return Answer(days=[])
    days = []
    for route in best.routes():
        days.append([step.idx for step in route if step.is_client()])
    return Answer(days=days)


def vrpsolver(problem: Problem, cost: np.ndarray, minutes: np.ndarray, budget: Budget) -> Answer:
    """VRPSolver's free build, on one thread with CLP. It takes no seed.

    Its cutoff is just above the given plan, which it must then find or beat. It reports that no plan is below the
    cutoff when it cannot build its model too, so that would be no proof.
    """
    from VRPSolverEasy.src import constants

    first_day = problem.calendar.day_cost  # which is free to us, but not to it
    model = _vehicle_routing_model(problem.calendar, _base_first(cost), _base_first(minutes))
    cutoff = {} if budget.plan is None else {"upper_bound": budget.plan.cost + first_day + 0.5}
    model.set_parameters(time_limit=budget.seconds, solver_name="CLP", print_level=-2, **cutoff)
    model.solve()

    if model.status in (constants.OPTIMAL_SOL_FOUND, constants.BETTER_SOL_FOUND):
        days = [_sessions_of(route.point_ids[1:-1]) for route in model.solution.routes]
        best = GivenPlan(days, cost=round(model.solution.value) - first_day)
    elif model.status == constants.BETTER_SOL_NOT_FOUND and budget.plan is not None:
        best = budget.plan
    else:
        return Answer(days=[])
    if model.status == constants.OPTIMAL_SOL_FOUND:
        return Answer(days=best.days, bound=best.cost)
    bound = math.ceil(model.statistics.best_lb - _BOUND_TOLERANCE) - first_day
    return Answer(days=best.days, bound=max(0, min(best.cost, bound)))


def _vehicle_routing_model(calendar: Calendar, cost: np.ndarray, minutes: np.ndarray) -> Any:
    """One type of vehicle, whose fixed cost is a day's and whose time window is the day's length."""
    from VRPSolverEasy.src.solver import Model

    length = calendar.timing.length
    model = Model()
    model.add_vehicle_type(
        id=1,
        start_point_id=_BASE,
        end_point_id=_BASE,
        capacity=calendar.most_sessions_in_a_day,  # it needs one
        fixed_cost=calendar.day_cost,
        var_cost_dist=1,
        max_number=calendar.max_days,
        tw_end=length,
    )
    model.add_depot(id=_BASE, tw_end=length)
    for node, duration in enumerate(calendar.timing.duration.tolist(), 1):
        model.add_customer(id=node, service_time=duration, demand=1, tw_end=length)
    for tail, head in np.argwhere(cost != NONE).tolist():
        if tail != head:
            model.add_link(tail, head, is_directed=True, distance=int(cost[tail, head]), time=int(minutes[tail, head]))
    return model


PEERS = {"plain-cpsat": plain_cpsat, "lkh": lkh, "pyvrp": pyvrp, "vrpsolver": vrpsolver}
