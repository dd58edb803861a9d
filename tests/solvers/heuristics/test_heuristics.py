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
from gpsmip.solvers.heuristics.moves import days as at
from gpsmip.solvers.heuristics.moves.chance import make_rng
from gpsmip.solvers.heuristics.moves.days_plan import DaysPlan
from gpsmip.solvers.heuristics.moves.strings import ruin_and_recreate
from gpsmip.solvers.heuristics.tabu import memory as tabu
from gpsmip.solvers.run import Run, Settings, Timer

each_heuristic = pytest.mark.parametrize("heuristic", ["tabu", "genetic"])


def heuristic_for(survey):
    return Genetic(make_problem(campaign_of(survey)), Run(Timer(99), Settings()))


@pytest.mark.parametrize("wide", [False, True])
def test_edge_assembly_leaves_tours_whose_lengths_and_arcs_it_has_counted(wide):
    ground, rng = heuristic_for(gpsmip.generate(30, seed=2)).ground, np.random.default_rng(0)
    nodes = np.arange(size := len(ground.cost))
    brood = edge_assembly.make_brood(
        ground.cost, ground.near, np.array([rng.permutation(size) for _ in range(6)]), make_rng(1)
    )
    first = brood.length.sum()
    for _ in range(4):
        edge_assembly.breed(brood, mothers := rng.permutation(6), np.roll(mothers, 1), wide)  # interpreted
    for after, length in zip(brood.after, brood.length, strict=True):
        seen = [0]
        while after[seen[-1]]:
            seen.append(after[seen[-1]])
        assert sorted(seen) == nodes.tolist() and ground.cost[nodes, after].sum() == length
    assert (brood.uses == (brood.after[:, :, None] == nodes).sum(axis=0)).all() and brood.length.sum() < 0.8 * first


@pytest.mark.parametrize("length", [400, 3000], ids=["short days", "long days"])
def test_a_child_is_a_whole_plan_with_its_fathers_arcs(length):
    survey = gpsmip.generate(40, days=True, seed=1).replace(days={"length": length, "cost": 50})
    search, inherited = heuristic_for(survey), 0
    mother, father = (DaysPlan(search.problem, search.guide, (), make_rng(seed)) for seed in (1, 2))
    for plan in mother, father:
        jit.call(exchange.make_child, plan.guide, plan.placer, plan.days, plan.days.node, -1, 0, 1, 0.0)
    for centre in range(40):
        before = mother.days.node[:40, at.NEXT] == father.days.node[:40, at.NEXT]
        exchange.make_child(mother.guide, mother.placer, mother.days, father.days.node, centre, 2, 1, 0.0)
        inherited += (~before & (mother.days.node[:40, at.NEXT] == father.days.node[:40, at.NEXT])).sum()
        assert mother.days.day[:, at.SIZE].sum() == 40 and (mother.days.node[:40, at.DAY] >= 0).all()
        assert mother.days.day[:, at.COST].sum() == mother.days.tally[at.TOTAL_COST]
    schedule, cost = mother.news()
    assert inherited > 15 and cost_of(search.problem, schedule) == cost


def test_the_first_move_logs_the_days_of_a_start_with_their_sizes():
    """Tabu search walks the log by those sizes, and would otherwise read past its end."""
    search = heuristic_for(gpsmip.generate(5, days=True))
    plan = DaysPlan(search.problem, search.guide, [Route(0, (4, 3, 2)), Route(0, (1, 0))], make_rng(0))
    ruin_and_recreate(plan.guide, plan.days, NONE)
    assert plan.days.log[: plan.days.tally[at.LOGGED]].tolist() == [0, 3, 4, 3, 2, 0, 2, 1, 0]


def test_a_dropped_arc_is_tabu_for_a_while_unless_it_gives_a_new_best():
    memory, rng = tabu.make_memory(100), make_rng(0)

    def merit(old, new, *, taken=False, aspires=False, rise=-1.0):
        tabu.begin_move(memory)
        tabu.had(memory, *old, taken, rng)
        tabu.has(memory, *new, taken)
        return tabu.merit(memory, rise, aspires, 1.0)

    assert merit((1, 2), (1, 2)) == tabu.BARRED
    assert merit((1, 2), (1, 3), taken=True) == -1
    assert merit((1, 3), (1, 2)) == tabu.BARRED and merit((1, 3), (1, 2), aspires=True) < 0
    memory.tally[tabu.STEP] += 25
    assert merit((1, 3), (1, 2)) == -1
    assert merit((1, 2), (1, 3), rise=1.0) > merit((1, 2), (1, 4), rise=1.0) == 1  # an arc used before costs more


@each_heuristic
def test_each_rule_against_exhaustion(heuristic):
    for rule in random_surveys.RULES + random_surveys.CAMP_RULES:
        data = random_surveys.decided_by(rule, 1)
        assert gpsmip.solve(gpsmip.Survey.from_dict(data), heuristic, threads=1).cost == optimum(data), rule.__name__


@each_heuristic
@pytest.mark.parametrize("shape", [{}, {"days": True}, {"smallest": 2}], ids=["tour", "days", "idle"])
def test_seeds_iterations_an_initial_plan_and_the_trace(heuristic, shape):
    survey = gpsmip.generate(60, seed=4, **shape)
    first, again, other = (gpsmip.solve(survey, heuristic, iterations=8, seed=seed) for seed in (7, 7, 8))
    assert first.plan == again.plan != other.plan and first.stopped_by == "finished"
    longer = gpsmip.solve(survey, heuristic, iterations=400, initial=first.plan)
    assert longer.cost < first.cost == longer.initial_cost
    assert 300 < longer.trace_frame().iteration.max() <= 400


@each_heuristic
@pytest.mark.parametrize(("name", "iterations"), [("tour-100-r3", 6000), ("days-40-r3", 3000)])
def test_they_come_close_to_the_optima_of_the_library(heuristic, name, iterations):
    survey = gpsmip.example(f"library:{name}")
    result = gpsmip.solve(survey, heuristic, iterations=iterations * (10 if heuristic == "tabu" else 1))
    assert result.cost <= 1.005 * gpsmip.compare(survey, []).rows[0]["bound"]
