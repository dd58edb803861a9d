"""The tree of `columns`: its cap on the cost of so many days, its branches on steps, and its second thread."""

import random
import time
from collections import Counter
from contextlib import suppress
from itertools import permutations

import numpy as np
import pytest
import random_surveys
from exhaustive import optimum
from test_columns import problem_of
from test_proofs import by_columns, checked_cost, proved

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.problem.calendar import Route
from gpsmip.solvers import auto
from gpsmip.solvers.bounds.cap import cost_cap
from gpsmip.solvers.exact import cpsat
from gpsmip.solvers.exact.columns import listing, search
from gpsmip.solvers.exact.columns.side_constraints import StepBranch
from gpsmip.solvers.exact.columns.tree import Node, Tree
from gpsmip.solvers.run import FewerDays, Run, Settings, Stopped, Timer


def full_day(**more):
    """Its one plan fills the day: 10 minutes out, 40 observing and 10 back, with two receivers."""
    places = ["Base", "A", "B"]
    travel = {"places": places, "minutes": [[10] * 3] * 3} | more.pop("travel", {})
    session = {"id": "S", "stations": ["A", "B"], "duration": 40} | more.pop("session", {})
    days = {"length": 60} | more.pop("days", {})
    return {"base": "Base", "sessions": [session], "travel": travel, "days": days} | more


def tight_survey(seed):
    """Days cost much, and are about as short as lets the work fit in some number of them."""
    rng = random.Random(seed)
    data = gpsmip.generate(7, 2, smallest=rng.choice([1, 2, 2]), days=True, seed=seed).to_dict()
    observing = sum(session["duration"] for session in data["sessions"])
    data["days"] = {"length": observing // 3 + rng.randint(60, 100), "cost": 500}
    return data | [{}, {"idle": "ahead"}, {"hotels": [{"place": "P1", "cost": 9}]}][seed % 3]


def test_the_cap_is_the_cost_of_a_full_day():
    assert optimum(full_day()) == 20
    problem = problem_of(full_day())
    assert problem.amount(cost_cap(problem, 1)) == problem.amount(proved(by_columns, problem)) == 20


def test_the_cap_counts_days_and_hotels_in_their_own_units():
    data = full_day(days={"cost": 0.5, "max": 3}, hotels=[{"place": "A", "cost": 7}, {"place": "B", "cost": 2}])
    problem = problem_of(data)
    assert problem.amount(cost_cap(problem, 2)) == 2 * 60 - 40 + 0.5 + 7


@pytest.mark.parametrize(
    ("rule", "best"),
    [({"objective": "sum"}, 40), ({"move_penalty": 1}, 24), ({"travel": {"cost": [[11] * 3] * 3}}, 22)],
)
def test_there_is_no_cap_where_a_change_can_cost_more_than_it_takes(rule, best):
    data = full_day(**rule)
    problem = problem_of(data)
    assert cost_cap(problem, 1) == NEVER
    assert problem.amount(proved(by_columns, problem)) == optimum(data) == best


@pytest.mark.parametrize(
    "rule", [{"session": {"promised": 2}, "change_penalty": 5}, {"days": {"first": 1, "now": {"time": "08:00"}}}]
)
def test_there_is_no_cap_on_a_campaign_under_way(rule):
    assert cost_cap(problem_of(full_day(**rule)), 1) == NEVER


@pytest.mark.slow
def test_no_optimum_passes_the_cap_of_its_days():
    rules_seen = Counter()
    for seed in range(400):
        data = (random_surveys.camp_survey if seed % 2 else random_surveys.field_survey)(seed)
        data |= {"objective": "max", "move_penalty": 0}
        data["travel"].pop("cost", None)
        if "length" not in data.get("days", {}):
            continue
        days = data["days"]["max"] = max(data["days"].get("min", 1), 1 + seed % 3)
        if best := optimum(data):
            problem = problem_of(data)
            assert cost_cap(problem, days) < NEVER
            assert best <= problem.amount(cost_cap(problem, days)), data
            rules_seen.update([*data, *data["days"], *data["travel"], "base" in data or "no base"])
    assert all(rules_seen[rule] for rule in ["hotels", "idle", "break", "reset", "no base"])


@pytest.mark.slow
def test_the_cap_keeps_the_optimum_of_surveys_that_it_decides(monkeypatch):
    decided = set()
    cutoff = Tree.cutoff

    def watched(tree, node):
        if cutoff(tree, node) <= min(node.bound, tree.run.cost - 1):
            decided.add(tree.problem)
        return cutoff(tree, node)

    monkeypatch.setattr(Tree, "cutoff", watched)
    for seed in range(9):
        problem = problem_of(tight_survey(seed))
        assert proved(by_columns, problem) == proved(cpsat.search, problem)
    assert len(decided) >= 3


@pytest.fixture
def step_branches(monkeypatch):
    """Pools so narrow that the search must branch. The list gets the branches on steps."""
    made = []
    split = Tree.split

    def watched(tree, node, children):
        made.extend(branch for child in children for branch in child.branches[-1:] if isinstance(branch, StepBranch))
        split(tree, node, children)

    monkeypatch.setattr(Tree, "split", watched)
    monkeypatch.setattr(listing, "_USUAL_POOL", 30)
    monkeypatch.setattr(search, "_DECISIVE", 0)
    return made


@pytest.mark.slow
def test_branches_on_steps_against_exhaustion(step_branches, monkeypatch):
    monkeypatch.setattr(search.BranchAndPrice, "_close_if_small", lambda *_: False)
    for seed in range(24):
        data = gpsmip.generate(6, 2, smallest=1 + seed % 2, days=True, seed=seed).to_dict()
        data["days"]["length"] = 330
        data |= [{}, {"objective": "sum"}, {"hotels": [{"place": "P1"}]}][seed % 3]
        problem = problem_of(data)
        assert problem.amount(proved(by_columns, problem)) == optimum(data), seed
    assert len(step_branches) > 4


@pytest.mark.slow
def test_branches_on_steps_keep_the_optimum_when_many_orders_cost_the_same(request):
    problems = []
    for seed in range(8):
        data = gpsmip.generate(14, 2, days=True, seed=seed).to_dict()
        minutes = np.array(data["travel"]["minutes"])
        data["travel"]["minutes"] = ((minutes + minutes.T) // 20 * 10).tolist()
        data["days"]["length"] = 420
        problems.append(problem_of(data))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search.StepBrancher, "branch", lambda *_: [])
        optima = [proved(by_columns, problem) for problem in problems]
    made = request.getfixturevalue("step_branches")
    for problem, best in zip(problems, optima, strict=True):
        assert proved(by_columns, problem, best + 1) == proved(by_columns, problem, best + 40) == best
    assert len(made) > 10


def test_the_order_that_is_listed_owes_nothing_to_the_duals():
    rng = np.random.default_rng(0)
    minutes = rng.integers(1, 3, (6, 6))
    places = [*"ABCDE", "Base"]
    sessions = [{"id": name, "stations": [name]} for name in places[:5]]
    data = {"base": "Base", "sessions": sessions, "travel": {"places": places, "minutes": minutes.tolist()}}
    worker = search.BranchAndPrice(problem_of(data | {"days": {"length": 99}}), Run(Timer(300), Settings()))
    duals = worker.master.solve(primal=False)

    def rank(order):
        return minutes[[5, *order], [*order, 5]].sum(), order[::-1]

    for _ in range(3):
        paid = type(duals)(**vars(duals) | {"step": rng.integers(-9, 9, (6, 6)) * duals.scale})
        days = worker.generation.enumerator.enumerate(paid, 2**50, 1000).routes(5)
        assert len(days) == 2**5 - 1
        assert all(day.sessions == min(permutations(day.sessions), key=rank) for day in days)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_two_threads_share_the_tree(seed, step_branches):
    problem = problem_of(gpsmip.generate(20, 2, days=True, seed=seed).to_dict())
    best = proved(by_columns, problem)
    run = Run(Timer(300), Settings(threads=2))
    run.best = (best + 30, ())
    first = search.BranchAndPrice(problem, run)

    def second():
        while not run.should_stop():
            if first.wants_help():
                first.help()
            time.sleep(0.001)

    with suppress(Stopped):
        run.together(first.run_to_end, second)
    assert run.bound == run.cost == best
    assert checked_cost(problem, run) == problem.amount(best)
    assert all(moment.bound is None or moment.bound <= best for moment in run.trace)


@pytest.mark.slow
def test_auto_hands_branches_to_its_second_thread(request, monkeypatch, caplog):
    surveys = [gpsmip.generate(26, 2, days=True, seed=seed) for seed in range(3)]
    optima = [gpsmip.solve(survey, "columns", threads=1).cost for survey in surveys]
    request.getfixturevalue("step_branches")
    monkeypatch.setattr(auto, "_DAYS_SEARCH_PACE", 1e9)
    caplog.set_level("INFO", "gpsmip")
    for survey, best in zip(surveys, optima, strict=True):
        result = gpsmip.solve(survey, threads=2, time_limit=300)
        assert (result.status, result.cost, result.warnings) == ("optimal", best, ())
    assert "branch-and-price on a second thread" in caplog.text


def test_the_tree_says_when_only_fewer_days_are_open():
    problem = problem_of(gpsmip.generate(12, 2, days=True).to_dict())
    run = Run(Timer(300), Settings())
    run.best = (900, ())
    tree = Tree(problem, run)
    fewer, more = Node(0, (2, 3)), Node(0, (4, 12))
    tree.split(tree.take(), [fewer, more])
    assert not tree.raise_bound(more, 899)
    assert run.fewer_days == FewerDays(cost=900, most=12)
    assert tree.raise_bound(more, 900)
    assert run.fewer_days == FewerDays(cost=900, most=3)


@pytest.mark.parametrize(("cheaper", "days_fewer", "is_said"), [(0, 1, True), (1, 1, False), (0, 0, False)])
def test_the_user_is_told_only_what_is_proved_of_fewer_days(monkeypatch, cheaper, days_fewer, is_said):
    def stopped_early(problem, run):
        run.offer([Route(0, (session,)) for session in range(3)], 3 * 20 // 10)
        run.fewer_days = FewerDays(run.cost - cheaper, most=3 - days_fewer)

    monkeypatch.setattr(auto, "solve", stopped_early)
    data = full_day()
    data["sessions"] = [data["sessions"][0] | {"id": name} for name in "STU"]
    warnings = gpsmip.solve(gpsmip.Survey.from_dict(data)).warnings
    assert ("this plan is the best for 3 days or more; 2 are not ruled out" in warnings) == is_said
