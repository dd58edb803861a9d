"""The moves, each against full re-pricing; annealing; and the paper's two heuristics."""

import math

import numpy as np
import pytest
import random_surveys
from conftest import INSTANCES

import gpsmip
from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.graph.reduced import NEARBY, least_changes
from gpsmip.model.survey import campaign_of
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.heuristics.anneal import search, swaps
from gpsmip.solvers.heuristics.anneal.chains import DaysChain
from gpsmip.solvers.heuristics.moves import days, three_opt
from gpsmip.solvers.heuristics.moves.day_costs import refresh
from gpsmip.solvers.heuristics.moves.insertion import reinsert
from gpsmip.solvers.heuristics.moves.rng import make_rng
from gpsmip.solvers.heuristics.moves.search_data import make_search_data
from gpsmip.solvers.heuristics.moves.settling import CostTerms, penalised, shortfall
from gpsmip.solvers.heuristics.moves.tour import COST, ORDER, Anchor, make_tour, rejoin
from gpsmip.solvers.infeasibility.obstacles import obstacle


def full_price(tour):
    order = tour.state[ORDER, :-1]
    assert sorted(order) == list(range(len(order)))
    return tour.cost[order, np.roll(order, -1)].sum()


def random_tour(rng, size, seed):
    """Its costs are wholly asymmetric for an even seed, and nearly symmetric for an odd one."""
    cost = rng.integers(100, size=(size, size))
    if seed % 2:
        cost += 5 * (cost + cost.T)
    without_loops = cost + 10**6 * np.eye(size)
    width = min(6, size - 1)
    successors = np.argsort(without_loops, axis=1)[:, :width]
    predecessors = np.argsort(without_loops.T, axis=1)[:, :width]
    return make_tour(cost, np.array([successors, predecessors]), rng.permutation(size), make_rng(seed))


@pytest.mark.parametrize("size", [2, 3, 4, 5, 9, 25])
def test_the_cost_delta_of_a_tour_move_matches_full_repricing(size, monkeypatch):
    rng = np.random.default_rng(size)
    shapes = set()

    def spy(tour, anchor, pieces, last):
        first, second, _ = pieces
        senses = tuple(np.sign(stop - start) for start, stop in (first, second))
        shapes.add((anchor.direction, senses, first < second))
        rejoin(tour, anchor, pieces, last)

    monkeypatch.setattr(three_opt, "rejoin", spy)
    for seed in range(12):
        tour = random_tour(rng, size, seed)
        for _ in range(80):
            before = full_price(tour)
            if rng.random() < 0.2:
                three_opt.kick(tour)
            else:
                anchor = Anchor(position=int(rng.integers(size)), direction=int(rng.integers(2)))
                gain = three_opt.improve(tour, anchor)
                assert gain == before - full_price(tour)
            assert tour.totals[COST] == full_price(tour)
    assert size < 25 or len(shapes) >= 10


def chains():
    for seed in range(80):
        campaign = campaign_of(gpsmip.Survey.from_dict(random_surveys.field_survey(seed)))
        if len(campaign.pending) <= 2:
            continue
        problem = make_problem(campaign)
        if obstacle(problem):
            continue
        data = make_search_data(problem, least_changes(problem, lambda: None, NEARBY))
        chain = DaysChain(problem, data, (), make_rng(seed))
        chain.step(3, 1.0)
        yield problem, chain


def current_schedule(chain):
    """Whatever rules it breaks."""
    chain.days.totals[days.BEST_COST] = NEVER
    return chain.best_schedule()


def penalised_cost_afresh(chain):
    for day in range(chain.days.totals[days.SLOTS_USED]):
        refresh(chain.data, chain.days, day)
    sums = chain.days.day.sum(axis=0)
    broken = sums[days.BROKEN] + shortfall(chain.data, chain.days)
    return penalised(chain.days.penalty, CostTerms(cost=sums[days.COST], late=sums[days.LATE], broken=broken))


def test_the_cost_delta_of_an_insertion_matches_full_repricing():
    count = 0
    for _, chain in chains():
        for session in range(chain.data.sessions):
            days.unlink(chain.days.node, session)
            before = penalised_cost_afresh(chain)
            delta = reinsert(chain.data, chain.days, session, 0.5)
            assert penalised_cost_afresh(chain) - before == pytest.approx(delta, abs=1e-3)
            count += 1
    assert count > 100


@pytest.mark.parametrize("move", ["strings", "swap"])
def test_running_cost_matches_full_repricing(move):
    valid = 0
    for problem, chain in chains():
        for step in range(8):
            if move == "swap":
                first = step % chain.data.sessions
                second = (first + 1 + step % 2) % chain.data.sessions
                threshold = 0.0 if step % 2 else math.inf
                jit.call(swaps.try_swap, chain.data, chain.placer, chain.days, first, second, threshold)
            else:
                chain.step(5, 1.0)
            schedule = current_schedule(chain)
            true_cost = cost_of(problem, schedule) if len(schedule) >= problem.calendar.min_days else NEVER
            if true_cost == NEVER:
                assert chain.current_cost() is None
            else:
                assert chain.current_cost() == true_cost
                valid += 1
    assert valid > 100


@pytest.mark.parametrize("shape", [{}, {"days": True}, {"smallest": 2}])
def test_a_seed_repeats_its_plan(shape):
    survey = gpsmip.generate(60, seed=2, **shape)
    first, again, other = (gpsmip.solve(survey, "anneal", iterations=60, seed=seed) for seed in (7, 7, 8))
    assert first.plan == again.plan != other.plan
    assert (first.status, first.bound, first.stopped_by) == ("feasible", None, "finished")


@pytest.mark.slow
def test_it_cools_over_the_time_given():
    result = gpsmip.solve(gpsmip.generate(40), "anneal", time_limit=2)
    assert result.stopped_by == "time_limit" and result.seconds > 1.5


@pytest.mark.slow
def test_malta():
    assert gpsmip.solve(gpsmip.example("malta"), "anneal").cost == 1805


@pytest.mark.parametrize("days_too", [False, True])
def test_twelve_receivers_with_mixed_sessions(days_too):
    data = gpsmip.generate(40, 12, smallest=4, days=days_too).to_dict()
    data["receivers"] = [{"name": f"R{n}", "avoid": ["P01"] if n == 0 else []} for n in range(12)]
    survey = gpsmip.Survey.from_dict(data)
    assert gpsmip.check(survey, gpsmip.solve(survey, "anneal", iterations=300).plan).valid


def test_swap_annealing_as_in_the_paper():
    observed = gpsmip.read_plan(INSTANCES / "plans/malta.observed.json")
    result = gpsmip.solve(gpsmip.example("malta"), "swap-anneal", initial=observed)
    trace = result.trace_frame().dropna(subset="iteration")
    assert result.cost <= 2080 and trace.iteration.max() == 17_000
    assert (trace.current >= trace.cost).all() and (trace.current.diff() > 0).any()
    assert trace.cost.is_monotonic_decreasing
    assert sorted(len(day.sessions) for day in result.plan.days) == sorted(len(day.sessions) for day in observed.days)


def test_swap_annealing_obeys_its_settings():
    def trace(**settings):
        return gpsmip.solve(gpsmip.generate(25), "swap-anneal", **settings).trace_frame().dropna(subset="iteration")

    assert trace(iterations=500).iteration.max() == 500
    assert (trace(start_temperature=0.001, final_temperature=0.001).current.diff().dropna() <= 0).all()
    patient = trace(patience=40, iterations=2000)
    assert patient.iteration.max() == patient[patient.cost == patient.cost.min()].iteration.min() + 40


def test_swap_descent_ends_where_no_swap_helps():
    survey = gpsmip.generate(12, 2)
    result = gpsmip.solve(survey, "swap-descent")
    order = [int(visit.id[1:]) - 1 for visit in result.plan.days[0].sessions]
    problem = make_problem(campaign_of(survey))
    for first in range(12):
        for second in range(first):
            swapped = list(order)
            swapped[first], swapped[second] = order[second], order[first]
            assert problem.amount(cost_of(problem, [Route(0, tuple(swapped))])) >= result.cost


def test_a_setting_that_the_solver_would_ignore_is_refused():
    with pytest.raises(gpsmip.InputError, match=r"cooling_ratio.*swap-anneal"):
        gpsmip.solve(gpsmip.example("fundy"), "anneal", cooling_ratio=0.5)


def test_the_generator_is_seeded():
    assert gpsmip.generate(20, seed=1) == gpsmip.generate(20, seed=1) != gpsmip.generate(20, seed=2)
    assert {len(session.stations) for session in gpsmip.generate(60, 5, smallest=3).sessions} == {3, 4, 5}


@pytest.mark.slow
def test_a_short_cooling_of_many_days_ends_on_a_plan_near_a_long_one():
    survey = gpsmip.generate(300, days=True)
    short, long = (gpsmip.solve(survey, "anneal", iterations=count, threads=1).cost for count in (3000, 40_000))
    assert short < 1.1 * long


@pytest.mark.slow
def test_a_cooling_that_ends_before_the_limit_is_followed_by_another(monkeypatch):
    monkeypatch.setattr(search.Annealer, "max_iterations_per_session", 20)
    result = gpsmip.solve(gpsmip.generate(20, days=True), "anneal", time_limit=2, threads=1)
    iterations = result.trace_frame().iteration.dropna()
    assert iterations.is_monotonic_increasing and iterations.max() > 3 * 20 * 20
