"""A premium on days changes which duals the tree of `columns` uses, and never what it proves."""

import random
from contextlib import suppress

import pytest
import random_surveys
from exhaustive import optimum
from test_columns import problem_of
from test_proofs import by_columns, checked_cost, proved
from test_tree_against_exhaustion import ruled_survey, with_days

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.problem.calendar import Route
from gpsmip.solvers.exact.columns import listing
from gpsmip.solvers.exact.columns.search import BranchAndPrice
from gpsmip.solvers.exact.columns.tree import Node
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def keeps_the_optimum_with_any_premium(seed):
    rng = random.Random(seed)
    data = with_days(ruled_survey(rng, random_surveys.ALL_RULES, ties=seed % 2), min=1, max=5)
    if not (best := optimum(data)):
        return False
    problem = problem_of(data)
    run = Run(Timer(300), Settings())
    worker = BranchAndPrice(problem, run)
    worker.tree.has_fewer_days = lambda node: True  # so that no premium is dropped for a plan that is found
    fewest, most = problem.calendar.min_days, problem.calendar.max_days
    ranges = [(days, days) for days in range(fewest, most + 1)] if seed % 3 else [(fewest, most)]
    premium = rng.choice([1, 50, 10_000])
    worker.tree.split(worker.tree.take(), [Node(0, day_range, premium=premium) for day_range in ranges])
    with suppress(Stopped):
        worker.run_to_end()
    assert problem.amount(run.bound) == problem.amount(run.cost) == checked_cost(problem, run) == best, seed
    assert all(moment.bound is None or moment.bound <= run.cost for moment in run.trace), seed
    return True


@pytest.mark.slow
def test_any_premium_keeps_the_optimum_under_every_rule():
    assert sum(map(keeps_the_optimum_with_any_premium, range(60))) >= 30


def only_just_fitting(seed):
    """With the least length, in steps of five minutes, at which the work fits in five days."""
    data = gpsmip.generate(22, 2, days=True, seed=seed).to_dict()
    length = sum(session["duration"] for session in data["sessions"]) // 5 + 60
    while proved(by_columns, problem_of(with_days(data, length=length, max=5))) == NEVER:
        length += 5
    return with_days(data, length=length, cost=300)


@pytest.mark.slow
def test_a_day_fewer_is_found_or_ruled_out_where_the_premium_decides(monkeypatch, caplog):
    surveys = []
    for seed in (2, 6, 7, 8):  # where the first LP leaves the question open
        data = only_just_fitting(seed)
        surveys += [data, with_days(data, length=data["days"]["length"] - 5)]
    optima = [gpsmip.solve(gpsmip.Survey.from_dict(data), "columns") for data in surveys]
    assert [len(result.plan.days) for result in optima] == [5, 6] * 4

    monkeypatch.setattr(listing, "_USUAL_POOL", 50)
    monkeypatch.setattr(BranchAndPrice, "_close_if_small", lambda *_: False)
    caplog.set_level("INFO", "gpsmip")
    for data, best in zip(surveys, optima, strict=True):
        problem = problem_of(data)
        run = Run(Timer(300), Settings())
        run.best = (proved(by_columns, problem_of(with_days(data, min=6))) + 1, (Route(0, ()),) * 6)
        with suppress(Stopped):
            BranchAndPrice(problem, run).run_to_end()
        assert problem.amount(run.bound) == checked_cost(problem, run) == best.cost
    assert caplog.text.count("a premium on days pays") >= 3
