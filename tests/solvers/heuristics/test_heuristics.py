"""Tabu search and the genetic algorithm: their own devices, and what every heuristic promises."""

import numpy as np
import pytest
import random_surveys
from exhaustive import optimum

import gpsmip
from gpsmip import jit
from gpsmip.arrays import NONE
from gpsmip.model.survey import campaign_of
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.heuristics.genetic import edge_assembly, exchange
from gpsmip.solvers.heuristics.genetic.search import Genetic
from gpsmip.solvers.heuristics.moves import days
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.rng import make_rng
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.tabu import memory as tabu
from gpsmip.solvers.run import Run, Settings, Timer

each_heuristic = pytest.mark.parametrize("heuristic", ["tabu", "genetic"])


def heuristic_for(survey):
    return Genetic(make_problem(campaign_of(survey)), Run(Timer(99), Settings()))


@pytest.mark.parametrize("several_cycles", [False, True])
def test_edge_assembly_leaves_tours_whose_costs_and_arcs_it_has_counted(several_cycles):
    data = heuristic_for(gpsmip.generate(30, seed=2)).tour_data
    rng = np.random.default_rng(0)
    nodes = np.arange(len(data.cost))
    orders = np.array([rng.permutation(len(nodes)) for _ in range(6)])
    population = edge_assembly.make_population(data.cost, data.neighbours, orders, make_rng(1))
    first_total = population.tour_cost.sum()
    for _ in range(4):
        mothers = rng.permutation(6)
        edge_assembly.breed(population, mothers, np.roll(mothers, 1), several_cycles)  # interpreted

    for successor, tour_cost in zip(population.successor, population.tour_cost, strict=True):
        visited = [0]
        while successor[visited[-1]] != 0:
            visited.append(successor[visited[-1]])
        assert sorted(visited) == nodes.tolist()
        assert data.cost[nodes, successor].sum() == tour_cost
    has_arc = population.successor[:, :, None] == nodes  # [member, origin, target]
    assert (population.arc_uses == has_arc.sum(axis=0)).all()
    assert population.tour_cost.sum() < 0.8 * first_total


@pytest.mark.parametrize("length", [400, 3000], ids=["short days", "long days"])
def test_a_child_is_a_whole_plan_with_its_fathers_arcs(length):
    survey = gpsmip.generate(40, days=True, seed=1).replace(days={"length": length, "cost": 50})
    search = heuristic_for(survey)
    mother, father = (DaysPlan(search.problem, search.search_data, (), make_rng(seed)) for seed in (1, 2))
    for plan in mother, father:  # one move, which builds a first plan
        jit.call(exchange.make_child, plan.data, plan.placer, plan.days, plan.days.node, NONE, 0, 1, 0.0)

    def shared_arcs():
        return mother.days.node[:40, days.NEXT] == father.days.node[:40, days.NEXT]

    inherited = 0
    for centre in range(40):
        shared_before = shared_arcs()
        exchange.make_child(
            mother.data, mother.placer, mother.days, father.days.node, centre, days_inherited=2, moves=1, temperature=0
        )
        inherited += (shared_arcs() & ~shared_before).sum()
        assert mother.days.day[:, days.SIZE].sum() == 40
        assert (mother.days.node[:40, days.DAY] >= 0).all()
        assert mother.days.day[:, days.COST].sum() == mother.days.totals[days.TOTAL_COST]
    assert inherited > 15
    schedule, cost = mother.new_best()
    assert cost_of(search.problem, schedule) == cost


def test_the_first_move_logs_the_days_of_a_start_with_their_sizes():
    """Tabu search walks the log by those sizes, and would otherwise read past its end."""
    search = heuristic_for(gpsmip.generate(5, days=True))
    plan = DaysPlan(search.problem, search.search_data, [Route(0, (4, 3, 2)), Route(0, (1, 0))], make_rng(0))
    ruin_and_recreate(plan.data, plan.days, NONE)
    log = plan.days.log[: plan.days.totals[days.LOG_LENGTH]]
    assert log.tolist() == [0, 3, 4, 3, 2, 0, 2, 1, 0]  # each day's kind, size and sessions


def test_a_dropped_arc_is_tabu_for_a_while_unless_it_gives_a_new_best():
    memory = tabu.make_memory(100)
    rng = make_rng(0)

    def score(old, new, *, taken=False, aspires=False, delta=-1.0):
        tabu.begin_move(memory)
        tabu.note_old_arc(memory, *old, taken, rng)
        tabu.note_new_arc(memory, *new, taken)
        return tabu.move_score(memory, delta, aspires, frequency_penalty=1.0)

    assert score((1, 2), (1, 2)) == tabu.INADMISSIBLE
    assert score((1, 2), (1, 3), taken=True) == -1
    assert score((1, 3), (1, 2)) == tabu.INADMISSIBLE
    assert score((1, 3), (1, 2), aspires=True) < 0
    memory.counters[tabu.STEP] += 25
    assert score((1, 3), (1, 2)) == -1
    assert score((1, 2), (1, 3), delta=1.0) > score((1, 2), (1, 4), delta=1.0) == 1  # an arc used before costs more


@pytest.mark.slow
@each_heuristic
def test_each_rule_against_exhaustion(heuristic):
    for rule in random_surveys.RULES + random_surveys.CAMP_RULES:
        data = random_surveys.decided_by(rule, 1)
        assert gpsmip.solve(gpsmip.Survey.from_dict(data), heuristic, threads=1).cost == optimum(data), rule.__name__


@pytest.mark.slow
@each_heuristic
@pytest.mark.parametrize("shape", [{}, {"days": True}, {"smallest": 2}], ids=["tour", "days", "idle"])
def test_seeds_iterations_an_initial_plan_and_the_trace(heuristic, shape):
    survey = gpsmip.generate(60, seed=4, **shape)
    first, again, other = (gpsmip.solve(survey, heuristic, iterations=8, seed=seed) for seed in (7, 7, 8))
    assert first.plan == again.plan != other.plan and first.stopped_by == "finished"
    longer = gpsmip.solve(survey, heuristic, iterations=400, initial=first.plan)
    assert longer.cost < first.cost == longer.initial_cost
    assert 300 < longer.trace_frame().iteration.max() <= 400


@pytest.mark.slow
@each_heuristic
@pytest.mark.parametrize(("name", "iterations"), [("tour-100-r3", 6000), ("days-40-r3", 3000)])
def test_they_come_close_to_the_optima_of_the_library(heuristic, name, iterations):
    survey = gpsmip.example(f"library:{name}")
    result = gpsmip.solve(survey, heuristic, iterations=iterations * (10 if heuristic == "tabu" else 1))
    assert result.cost <= 1.005 * gpsmip.compare(survey, []).rows[0]["bound"]
