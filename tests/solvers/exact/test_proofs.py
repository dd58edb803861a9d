"""Surveys too large to exhaust. The exact methods must agree, with no heuristic plan to hide behind."""

import math
import random
from contextlib import suppress

import numpy as np
import pytest
import random_surveys
from conftest import SHARED, needs_shared, optima
from exhaustive import optimum
from random_surveys import field_survey

import gpsmip
from gpsmip.arrays import NEVER, ints
from gpsmip.graph.build import build_graph
from gpsmip.graph.reduced import least_changes
from gpsmip.model.check import judge
from gpsmip.model.survey import campaign_of
from gpsmip.placement.plans import plan_of
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.bounds.first import first_bound, radial_bound
from gpsmip.solvers.bounds.walks import walk_bound
from gpsmip.solvers.exact import cpsat
from gpsmip.solvers.exact.bnb import search as bnb
from gpsmip.solvers.exact.cbc import search as cbc
from gpsmip.solvers.exact.columns import listing
from gpsmip.solvers.exact.columns import search as columns
from gpsmip.solvers.exact.tour.search import TourSearch
from gpsmip.solvers.exact.tour.separation import comb_cuts, subtour_cuts, support_of
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def branch_and_cut(graph, run):
    TourSearch(graph.least_arcs(), graph.calendar, run).search(ints(0))


def by_columns(problem, run):
    columns.BranchAndPrice(problem, run).run_to_end()


def checked_cost(problem, run):
    verdict = judge(problem.campaign, plan_of(problem, run.schedule, run.cost, waiting=run.waiting_places))
    return verdict.valid and verdict.cost


def proved(search, problem, handicap=None):
    """The optimum by one method. With a handicap it is told only of a plan that costs that much."""
    run = Run(Timer(300), Settings())
    if handicap is not None:
        run.best = (handicap, ())
    with suppress(Stopped):
        search(problem, run) if search is by_columns else search(build_graph(problem, run.tick), run)
    assert run.bound == run.cost
    assert all(moment.bound is None or moment.bound <= run.cost for moment in run.trace)
    assert run.cost == NEVER or checked_cost(problem, run) == problem.amount(run.cost)
    return run.cost


def tour_survey(seed):
    rng = random.Random(seed)
    data = gpsmip.generate(rng.randint(14, 26), rng.choice([1, 2, 3]), seed=seed).to_dict()
    if seed % 3 == 0:
        data["days"] = {"min": rng.choice([1, 2]), "max": 3, "cost": rng.choice([0, 7])}
    if seed % 4 == 0:
        data["travel"]["minutes"] = [
            [None if rng.random() < 0.2 else v for v in row] for row in data["travel"]["minutes"]
        ]
    return gpsmip.Survey.from_dict(data)


def days_survey(seed):
    rng = random.Random(seed)
    data = gpsmip.generate(rng.randint(8, 9), 2, days=True, seed=seed).to_dict()
    data["days"] |= {"length": rng.choice([330, 420]), "max_sessions": rng.choice([3, 9])}
    data |= {"objective": rng.choice(["max", "sum"]), "move_penalty": rng.choice([0, 5])}
    data["different_days"] = [["S1", "S2"]] * (seed % 2)
    data["sessions"][3]["window"] = ["10:00", "13:30"]
    return gpsmip.Survey.from_dict(data)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_tour_methods_agree(seed):
    problem = make_problem(campaign_of(tour_survey(seed)))
    best = proved(cpsat.search, problem)
    for search in (branch_and_cut, bnb.search, cbc.search):
        assert proved(search, problem) == best
        assert best == NEVER or proved(search, problem, best + 1) == best  # elimination at its tightest


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_day_methods_agree(seed):
    problem = make_problem(campaign_of(days_survey(seed)))
    best = proved(cpsat.search, problem)
    assert proved(by_columns, problem) == proved(by_columns, problem, best + 1) == best


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_columns_with_cuts_and_staged_listing(seed, monkeypatch):
    problem = make_problem(campaign_of(survey := gpsmip.generate(30, 2, days=True, seed=seed)))
    best = gpsmip.solve(survey, "columns").cost
    monkeypatch.setattr(listing, "_USUAL_POOL", 50)  # so that it must cut and branch before it can list
    assert proved(by_columns, problem, best + 20) == proved(by_columns, problem, best + 1) == best


@pytest.mark.parametrize("one_day", [True, False])
def test_no_cut_excludes_a_tour(one_day):
    rng, nodes, seen = np.random.default_rng(1), 12, 0

    def tour():
        order = rng.permutation(nodes - 1).tolist()
        for _ in range(0 if one_day else rng.integers(3)):
            order.insert(rng.integers(1, len(order)), nodes - 1)
        return np.array([nodes - 1, *order]), np.array([*order, nodes - 1])

    tours = [tour() for _ in range(300)]
    for _ in range(60):
        # Two triangles of halves joined by three whole paths: the smallest violated comb.
        p = rng.permutation(nodes)
        edges = [(p[a + i], p[a + (i + 1) % 3], 0.5) for a in (0, 9) for i in range(3)]
        edges += [(p[i], p[i + 3], 1) for i in range(9)]
        tail, head, flow = map(np.array, zip(*edges, strict=True))
        support = support_of(tail, head, flow, nodes, one_day)
        assert not subtour_cuts(support)
        for cut in comb_cuts(support, np.zeros((0, nodes), bool), rng, 4):
            seen += 1
            assert support.inside(cut.sets).sum() > cut.limit
            assert all((cut.sets[:, t] & cut.sets[:, h]).sum() <= cut.limit for t, h in tours)
    assert seen >= 10


@pytest.mark.slow
@pytest.mark.parametrize(("solver", "sessions"), [("auto", 70), ("bnb", 25), ("cbc", 25), ("cpsat", 25)])
def test_optimum_survives_shuffling_and_scaling(solver, sessions):
    data = gpsmip.generate(sessions, seed=5).to_dict()
    best = gpsmip.solve(gpsmip.Survey.from_dict(data), solver).cost
    for seed, factor in enumerate([1, 1000, 0.001]):
        rng, travel = np.random.default_rng(seed), data["travel"]
        order = rng.permutation(len(travel["places"]))
        survey = gpsmip.Survey.from_dict(data).replace(
            sessions=[data["sessions"][n] for n in rng.permutation(sessions)],
            travel={
                "places": [travel["places"][n] for n in order],
                "minutes": np.array(travel["minutes"])[np.ix_(order, order)] * factor,
            },
        )
        result = gpsmip.solve(survey, solver)
        assert result.status == "optimal" and math.isclose(result.cost, best * factor)


@pytest.mark.slow
def test_a_relaxation_bounds_a_graph_too_large_to_build():
    survey = gpsmip.generate(30, 8, smallest=7, seed=1)
    with pytest.raises(gpsmip.UnsupportedError, match="too large for an exact search"):
        gpsmip.solve(survey, "cpsat")
    result = gpsmip.solve(survey, time_limit=4)
    assert result.status == "feasible" and 0 < result.bound < result.cost and not result.warnings


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(("name", "best"), optima(SHARED / "public/atsp") + optima(SHARED / "public/tsp")[:8])
def test_published_tsplib_optima(name, best):
    result = gpsmip.solve(gpsmip.read(next(SHARED.glob(f"public/*tsp/{name}.*"))), time_limit=200)
    assert (result.status, result.cost, result.warnings) == ("optimal", best, ())


def best_first_bound(survey):
    problem = make_problem(campaign_of(survey))
    changes = least_changes(problem, lambda: None)
    return problem.amount(max(floor(changes, problem.calendar) for floor in (first_bound, radial_bound)))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_radial_bound_holds_and_counts_the_way_out(seed):
    data = gpsmip.generate(16, 2, days=True, seed=seed).to_dict()
    minutes = np.array(data["travel"]["minutes"])
    minutes[-1], minutes[:, -1] = minutes[-1] + 20 * seed, minutes[:, -1] + 20 * seed
    survey = gpsmip.Survey.from_dict(data | {"travel": data["travel"] | {"minutes": minutes}})
    problem, best = make_problem(campaign_of(survey)), gpsmip.solve(survey, "columns").cost
    assert 0.55 * best < radial_bound(least_changes(problem, lambda: None), problem.calendar) <= best


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.25, 1.5, 7])
def test_the_radial_bound_follows_the_unit_of_cost(rate):
    survey = gpsmip.generate(16, 2, days=True, seed=1)
    data = survey.to_dict()
    travel = data["travel"] | {"cost": rate * np.array(data["travel"]["minutes"])}
    priced = survey.replace(travel=travel, days=data["days"] | {"cost": rate * data["days"]["cost"]})
    assert best_first_bound(priced) == pytest.approx(rate * best_first_bound(survey), abs=rate)


def bound_from_walks(survey):
    problem, run = make_problem(campaign_of(survey)), Run(Timer(300), Settings())
    walk_bound(least_changes(problem, run.tick), problem.calendar, run)
    return None if run.bound is None else problem.amount(run.bound)


@pytest.mark.slow
@pytest.mark.parametrize("length", [400, 600, 750])
def test_the_bound_from_walks_is_close_below_the_optimum(length):
    for seed in range(2):
        survey = gpsmip.generate(18, 2, days=True, seed=seed).replace(days={"length": length, "cost": 120})
        best = gpsmip.solve(survey, "columns")
        assert best.status == "optimal" and 0.7 * best.cost < bound_from_walks(survey) <= best.cost


@pytest.mark.slow
def test_the_bound_from_walks_never_passes_the_optimum_and_often_meets_it():
    slack = []
    for seed in range(120):
        random_surveys.length(random.Random(seed), data := field_survey(seed))
        for rule in [random_surveys.reset, random_surveys.ahead, random_surveys.lunch][: seed % 4]:
            rule(random.Random(seed), data)
        if (best := optimum(data)) and (bound := bound_from_walks(gpsmip.Survey.from_dict(data))) is not None:
            slack.append(best - bound)
    assert len(slack) > 15 and min(slack) == 0


@pytest.mark.slow
def test_the_first_bound_never_passes_the_optimum_and_often_meets_it():
    feasible = [data for data in map(field_survey, range(200)) if optimum(data)]
    surveys = [(gpsmip.Survey.from_dict(data), optimum(data)) for data in feasible]
    slack = [best - best_first_bound(survey) for survey, best in surveys]
    assert min(slack) == 0
    assert slack.count(0) > 10


def test_the_first_bound_counts_the_days_that_travel_needs():
    survey = gpsmip.Survey.from_dict(
        {
            "receivers": 1,
            "base": "H",
            "travel": {"places": ["H", "A", "B"], "minutes": [[0, 30, 30], [30, 0, 50], [30, 50, 0]]},
            "sessions": [{"id": name, "stations": [name], "duration": 60} for name in "AB"],
            "days": {"length": 200, "cost": 100},
        }
    )
    assert best_first_bound(survey) == 220 == gpsmip.solve(survey).cost
