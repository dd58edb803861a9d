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
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.heuristics.anneal import search, swaps
from gpsmip.solvers.heuristics.anneal.chains import DaysChain
from gpsmip.solvers.heuristics.moves import days, strings
from gpsmip.solvers.heuristics.moves import tour as tour_moves
from gpsmip.solvers.heuristics.moves.chance import make_rng
from gpsmip.solvers.heuristics.moves.days_plan import make_guide
from gpsmip.solvers.infeasibility.obstacles import obstacle


def full_price(tour):
    order = tour.state[tour_moves.ORDER, :-1]
    assert sorted(order) == list(range(len(order)))
    return tour.cost[order, np.roll(order, -1)].sum()


@pytest.mark.parametrize("size", [2, 3, 4, 5, 9, 25])
def test_tour_moves_predict_their_change(size, monkeypatch):
    rng, shapes, rejoin = np.random.default_rng(size), set(), tour_moves.rejoin

    def spy(tour, anchor, pieces, last):
        shapes.add((anchor[1], *(np.sign(stop - start) for start, stop in pieces[:2]), pieces[0] < pieces[1]))
        rejoin(tour, anchor, pieces, last)

    monkeypatch.setattr(tour_moves, "rejoin", spy)
    for seed in range(12):
        cost = rng.integers(100, size=(size, size))
        cost = cost + 5 * (cost + cost.T) * (seed % 2)  # wholly asymmetric, or nearly symmetric
        near = np.array([np.argsort(m + 10**6 * np.eye(size), axis=1)[:, : min(6, size - 1)] for m in (cost, cost.T)])
        tour = tour_moves.make_tour(cost, near, rng.permutation(size), make_rng(seed))
        for _ in range(80):
            before = full_price(tour)
            if rng.random() < 0.2:
                tour_moves.kick(tour)
            else:
                gain = tour_moves.improve(tour, tour_moves.Anchor(int(rng.integers(size)), int(rng.integers(2))))
                assert gain == before - full_price(tour)
            assert tour.tally[tour_moves.COST] == full_price(tour)
    assert size < 25 or len(shapes) >= 10


def chains():
    for seed in range(80):
        survey = gpsmip.Survey.from_dict(random_surveys.field_survey(seed))
        if len(campaign_of(survey).pending) > 2 and not obstacle(problem := make_problem(campaign_of(survey))):
            chain = DaysChain(
                problem, make_guide(problem, least_changes(problem, lambda: None, NEARBY)), (), make_rng(seed)
            )
            chain.step(3, 1.0)
            yield problem, chain


def standing(chain):
    """The chain's own days, whatever rules they break."""
    chain.days.tally[days.BEST_COST] = NEVER
    return chain.best()


def test_insertion_predicts_its_change():
    def value(chain):
        cost, late, broken = chain.days.day[:, days.COST : days.BROKEN + 1].sum(axis=0)
        return days.weighed(chain.days, days.Figures(cost, late, broken + days.shortfall(chain.guide, chain.days)))

    count = 0
    for _, chain in chains():
        guide, state = chain.guide, chain.days
        for session in range(len(guide.near)):
            days.unlink(state, session)
            for day in range(state.tally[days.TOP]):
                days.refresh(guide, state, day)
            before, rise = value(chain), strings.reinsert(guide, state, session, 0.5)
            for day in range(state.tally[days.TOP]):
                days.refresh(guide, state, day)
            assert value(chain) - before == pytest.approx(rise, abs=1e-3)
            count += 1
    assert count > 100


@pytest.mark.parametrize("move", ["strings", "swap"])
def test_running_cost_matches_full_repricing(move):
    valid = 0
    for problem, chain in chains():
        for step in range(8):
            if move == "swap":
                one, count = step % len(chain.guide.near), len(chain.guide.near)
                jit.call(
                    swaps.try_swap,
                    chain.guide,
                    chain.placer,
                    chain.days,
                    one,
                    (one + 1 + step % 2) % count,
                    [math.inf, 0.0][step % 2],
                )
            else:
                chain.step(5, 1.0)
            schedule = standing(chain)
            true = cost_of(problem, schedule) if len(schedule) >= problem.calendar.min_days else NEVER
            assert chain.current() == (None if true == NEVER else true)
            valid += true < NEVER
    assert valid > 100


@pytest.mark.parametrize("shape", [{}, {"days": True}, {"smallest": 2}])
def test_a_seed_repeats_its_plan(shape):
    survey = gpsmip.generate(60, seed=2, **shape)
    first, again, other = (gpsmip.solve(survey, "anneal", iterations=60, seed=seed) for seed in (7, 7, 8))
    assert first.plan == again.plan != other.plan
    assert (first.status, first.bound, first.stopped_by) == ("feasible", None, "finished")


def test_it_cools_over_the_time_given():
    result = gpsmip.solve(gpsmip.generate(40), "anneal", time_limit=2)
    assert result.stopped_by == "time_limit" and result.seconds > 1.5


def test_malta():
    assert gpsmip.solve(gpsmip.example("malta"), "anneal").cost == 1805


@pytest.mark.parametrize("days_too", [False, True])
def test_twelve_receivers_with_mixed_sessions(days_too):
    data = gpsmip.generate(40, 12, smallest=4, days=days_too).to_dict()
    data["receivers"] = [{"name": f"R{n}", "avoid": ["P01"] * (n == 0)} for n in range(12)]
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
    for one in range(12):
        for other in range(one):
            swapped = list(order)
            swapped[one], swapped[other] = order[other], order[one]
            assert problem.amount(cost_of(problem, [gpsmip.problem.calendar.Route(0, tuple(swapped))])) >= result.cost


def test_a_setting_that_the_solver_would_ignore_is_refused():
    with pytest.raises(gpsmip.InputError, match=r"cooling_ratio.*swap-anneal"):
        gpsmip.solve(gpsmip.example("fundy"), "anneal", cooling_ratio=0.5)


def test_the_generator_is_seeded():
    assert gpsmip.generate(20, seed=1) == gpsmip.generate(20, seed=1) != gpsmip.generate(20, seed=2)
    assert {len(session.stations) for session in gpsmip.generate(60, 5, smallest=3).sessions} == {3, 4, 5}


def test_a_short_cooling_of_many_days_ends_on_a_plan_near_a_long_one():
    survey = gpsmip.generate(300, days=True)
    short, long = (gpsmip.solve(survey, "anneal", iterations=count, threads=1).cost for count in (3000, 40_000))
    assert short < 1.1 * long


def test_a_cooling_that_ends_before_the_limit_is_followed_by_another(monkeypatch):
    monkeypatch.setattr(search.Annealer, "longest", 20)
    result = gpsmip.solve(gpsmip.generate(20, days=True), "anneal", time_limit=2, threads=1)
    iterations = result.trace_frame().iteration.dropna()
    assert iterations.is_monotonic_increasing and iterations.max() > 3 * 20 * 20
