"""The peers of the benchmark. Each is given the reduced matrix, whose making is not on its clock.

A peer returns (days, bound): lists of session numbers, and a bound in solver units or None.
"""

import math

import numpy as np

from gpsmip.arrays import NONE
from gpsmip.problem.problem import Problem

Answer = tuple[list[list[int]], float | None]


def _base_first(matrix: np.ndarray) -> np.ndarray:
    rolled = np.roll(matrix, (1, 1), (0, 1))
    np.fill_diagonal(rolled, 0)
    return rolled


def plain_cpsat(
    problem: Problem, cost: np.ndarray, minutes: np.ndarray, seconds: float, threads: int, seed: int
) -> Answer:
    """The circuit model that an expert would write, with the parameters that it needs."""
    from ortools.sat.python import cp_model

    calendar, cost, minutes = problem.calendar, _base_first(cost), _base_first(minutes)
    model, nodes = cp_model.CpModel(), range(len(cost))
    arcs = [(i, j, model.new_bool_var("")) for i in nodes for j in nodes if i != j and cost[i, j] != NONE]
    (model.add_circuit if calendar.max_days == 1 else model.add_multiple_circuit)(arcs)
    if calendar.timed:
        length, duration = calendar.timing.length, [0, *calendar.timing.duration.tolist()]
        end = [0, *(model.new_int_var(0, length, "") for _ in nodes[1:])]
        for i, j, used in arcs:
            model.add(end[i] + int(minutes[i, j]) + duration[j] <= (end[j] if j else length)).only_enforce_if(used)
    weights = [int(cost[i, j]) + calendar.day_cost * (i == 0) for i, j, _ in arcs]
    model.minimize(cp_model.LinearExpr.weighted_sum([used for *_, used in arcs], weights))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.random_seed = threads, seed
    solver.parameters.max_time_in_seconds, solver.parameters.linearization_level = seconds, 2
    solver.parameters.subsolvers.append("max_lp")
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [], None
    chosen = [(i, j) for i, j, used in arcs if solver.value(used)]
    after, days = dict(chosen), [[j] for i, j in chosen if i == 0]
    for day in days:
        while after[day[-1]]:
            day.append(after[day[-1]])
    return [[node - 1 for node in day] for day in days], math.ceil(
        solver.best_objective_bound - 1e-6
    ) - calendar.day_cost


def lkh(problem: Problem, cost: np.ndarray, minutes: np.ndarray, seconds: float, threads: int, seed: int) -> Answer:
    """One whole run of LKH, however long it takes. elkai has no seed and no time limit."""
    import elkai

    tour = elkai.DistanceMatrix(_base_first(cost).tolist()).solve_tsp(runs=1)
    return [[node - 1 for node in tour[1:-1]]], None


def pyvrp(problem: Problem, cost: np.ndarray, minutes: np.ndarray, seconds: float, threads: int, seed: int) -> Answer:
    from pyvrp import Client, Depot, Location, ProblemData, VehicleType, solve
    from pyvrp.stop import MaxRuntime

    calendar = problem.calendar
    shift = {"shift_duration": calendar.timing.length} if calendar.timed else {}
    data = ProblemData(
        locations=[Location(0, 0) for _ in cost],
        clients=[Client(n, service_duration=int(time)) for n, time in enumerate(calendar.timing.duration, 1)],
        depots=[Depot(0)],
        vehicle_types=[VehicleType(calendar.max_days, fixed_cost=calendar.day_cost, **shift)],
        distance_matrices=[_base_first(cost)],
        duration_matrices=[_base_first(minutes)],
    )
    best = solve(data, MaxRuntime(seconds), seed=seed, collect_stats=False, display=False).best
    days = [[step.idx for step in route if step.is_client()] for route in best.routes()]
    return days if best.is_feasible() else [], None


PEERS = {"plain-cpsat": plain_cpsat, "lkh": lkh, "pyvrp": pyvrp}
