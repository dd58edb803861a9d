"""Each argument of the tree of `columns`, on surveys with every rule and where that argument has no slack."""

import copy
import random
from contextlib import suppress
from dataclasses import replace
from itertools import count, product

import numpy as np
import pytest
import random_surveys
from exhaustive import Exhaustion, optimum
from test_columns import problem_of
from test_proofs import by_columns, checked_cost, proved

import gpsmip
from gpsmip.arrays import NEVER
from gpsmip.solvers.bounds.cap import cost_cap
from gpsmip.solvers.exact.columns.search import BranchAndPrice
from gpsmip.solvers.exact.columns.side_constraints import StepBranch
from gpsmip.solvers.exact.columns.tree import Node
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def ruled_survey(rng, rules, *, ties):
    """With `ties`, many orders of a day cost the same."""
    data = random_surveys.paper_survey(rng, rng.choice([1, 2, 2]), rng.randint(4, 5))
    if ties:
        places = data["travel"]["places"]
        data["travel"]["minutes"] = [[rng.choice([10, 10, 20]) for _ in places] for _ in places]
    chosen = rng.sample(rules, rng.randint(1, 3))
    for rule in [random_surveys.length, *sorted(chosen, key=random_surveys.ALL_RULES.index)]:
        rule(rng, data)
    return data


def with_days(data, **days):
    return copy.deepcopy(data) | {"days": data["days"] | days}


def shortest_days(data):
    """The survey with the least whole length that leaves it a plan; or None."""
    too_short, enough = 0, 512
    if not optimum(with_days(data, length=enough)):
        return None
    while enough - too_short > 1:
        middle = (too_short + enough) // 2
        too_short, enough = (middle, enough) if optimum(with_days(data, length=middle)) is None else (too_short, middle)
    return with_days(data, length=enough)


def cap_is_met(seed):
    rng = random.Random(seed)
    rules = [*random_surveys.CAMP_RULES, random_surveys.idle, random_surveys.avoid, random_surveys.permanent]
    data = ruled_survey(rng, rules, ties=seed % 2) | {"objective": "max"}
    days = rng.randint(1, 3)
    data = shortest_days(with_days(data, min=1, max=days, cost=rng.choice([0, 0.5, 30])))
    if data is None:
        return False
    problem = problem_of(data)
    cap = problem.amount(cost_cap(problem, days))
    assert optimum(data) <= cap, seed
    assert problem.amount(proved(by_columns, problem)) == optimum(data), seed
    return optimum(data) == cap


@pytest.mark.slow
def test_the_cap_holds_when_days_are_as_short_as_they_can_be():
    assert sum(map(cap_is_met, range(20))) >= 3


def random_sides(rng, calendar):
    every_stop = range(calendar.sessions + calendar.nights.count)
    stops = rng.sample(every_stop, min(len(every_stop), rng.randint(2, 4)))
    cut = rng.randint(1, len(stops) - 1)
    inside, outside, most = tuple(stops[:cut]), tuple(stops[cut:]), rng.randint(0, 1)
    return StepBranch(inside, outside, -1, -most), StepBranch(inside, outside, 1, most + 1)


def keeps_the_optimum_under_any_branches(seed):
    rng = random.Random(seed)
    data = ruled_survey(rng, random_surveys.ALL_RULES, ties=True)
    if not (best := optimum(data)):
        return False
    problem = problem_of(data)
    run = Run(Timer(300), Settings())
    run.best = (round(best * 1000) // problem.cost_unit + rng.choice([1, 9]), ())
    search = BranchAndPrice(problem, run)
    search.master.costs_are_true = False  # so that plans come only from pools
    root = search.tree.take()
    leaves = product(*(random_sides(rng, problem.calendar) for _ in range(2)))
    search.tree.split(root, [Node(0, root.day_range, branches) for branches in leaves])
    with suppress(Stopped):
        search.run_to_end()
    assert problem.amount(run.bound) == problem.amount(run.cost) == checked_cost(problem, run) == best, seed
    return True


@pytest.mark.slow
def test_any_branches_on_steps_keep_the_optimum_under_every_rule():
    assert sum(map(keeps_the_optimum_under_any_branches, range(30))) >= 15


def canonical_days(data, problem):
    """{(kind, order): cost} from the survey file alone."""
    oracle, campaign = Exhaustion(data), problem.campaign
    sessions = [oracle.session(session.id) for session in campaign.pending]
    nights = list(campaign.nights)
    ranks = {}

    def walk(number, kind, order, states):
        for state, cost in states.items() if order else ():
            if home := oracle.finish(nights[kind.end], *state):
                rank = (cost + home[0] + oracle.nights[nights[kind.end]], order[::-1])
                ranks[number, frozenset(order)] = min(rank, ranks.get((number, frozenset(order)), rank))
        for session in set(np.flatnonzero(kind.allowed).tolist()) - set(order):
            longer = {}
            for state, cost in states.items():
                for after, change in oracle.steps(kind.crew, *state, sessions[session]):
                    longer[after] = min(cost + change[0], longer.get(after, NEVER))
            if longer and len(order) < problem.calendar.most_sessions_in_a_day:
                walk(number, kind, (*order, session), longer)

    for number, kind in enumerate(problem.calendar.kinds):
        if kind.days:
            walk(number, kind, (), {oracle.start(kind.crew, nights[kind.start]): 0})
    return {(kind, order[::-1]): cost // problem.cost_unit for (kind, _), (cost, order) in ranks.items()}


def lists_every_canonical_day(seed):
    rng = random.Random(seed)
    rules = [rule for rule in random_surveys.RULES if rule is not random_surveys.different_days]
    data = ruled_survey(rng, [*rules, *random_surveys.CAMP_RULES * 2], ties=True)
    if not optimum(data):
        return False
    problem = problem_of(data)
    calendar = problem.calendar
    search = BranchAndPrice(problem, Run(Timer(300), Settings()))
    if seed % 2:
        search.generation.price_real_days()
    stops = calendar.sessions + calendar.nights.count
    step = np.random.default_rng(seed).integers(-3, 4, (stops, stops)) * (1 - np.eye(stops, dtype=np.int64))
    duals = search.master.solve(primal=False)
    prices = np.array([rng.randint(0, 20_000) // problem.cost_unit for _ in range(calendar.sessions)] + [0])
    duals = replace(duals, scale=1, session=prices, day=calendar.day_cost, kind=0 * duals.kind, step=step)

    def reduced_cost(kind, order, cost):
        walk = [calendar.sessions + calendar.kinds[kind].start, *order, calendar.sessions + calendar.kinds[kind].end]
        return cost - prices[list(order)].sum() - step[walk[:-1], walk[1:]].sum()

    days = canonical_days(data, problem)
    limit = int(np.median([reduced_cost(*day, cost) for day, cost in days.items()])) + 1
    pool = search.generation.enumerator.enumerate(duals, limit, 10_000)
    listed = dict(zip(pool.routes(calendar.sessions), (pool.cost - calendar.day_cost).tolist(), strict=True))
    assert all(listed.get(day) == cost for day, cost in days.items() if reduced_cost(*day, cost) < limit), seed
    return True


@pytest.mark.slow
def test_every_canonical_day_below_the_limit_is_listed_under_every_rule():
    assert sum(map(lists_every_canonical_day, range(30))) >= 15


def claims_of_fewer_days(seed):
    """How many true ones are made, when each number of days has a node of its own."""
    rng = random.Random(seed)
    data = ruled_survey(rng, random_surveys.ALL_RULES, ties=False)
    data = with_days(data, min=1, max=5, cost=rng.choice([0, 15, 100]))
    if not optimum(data):
        return 0
    problem = problem_of(data)
    calendar = problem.calendar
    run = Run(Timer(300), Settings())
    search = BranchAndPrice(problem, run)
    each_number = range(calendar.min_days, calendar.max_days + 1)
    search.tree.split(search.tree.take(), [Node(0, (days, days)) for days in each_number])
    claims = set()
    report = search.tree._report
    search.tree._report = lambda: (report(), claims.add(run.fewer_days))
    with suppress(Stopped):
        search.run_to_end()
    claims = [claim for claim in claims if claim and claim.most < calendar.max_days]
    for cost, most in claims:
        best = optimum(with_days(data, min=most + 1))
        assert best is None or (cost < NEVER and best >= problem.amount(cost)), seed
    return len(claims)


@pytest.mark.slow
def test_no_plan_of_more_days_beats_what_is_claimed():
    assert sum(map(claims_of_fewer_days, range(30))) >= 15


def survives_a_failed_helper(seed):
    """Whether the second thread got far enough to fail. The two take turns, so that the run repeats."""
    rng = random.Random(seed)
    data = gpsmip.generate(6, 2, days=True, seed=seed).to_dict()
    problem = problem_of(with_days(data, length=330))
    best = optimum(with_days(data, length=330))
    run = Run(Timer(300), Settings())
    search = BranchAndPrice(problem, run)
    root = search.tree.take()
    leaves = product(*(random_sides(rng, problem.calendar) for _ in range(2)))
    search.tree.split(root, [Node(0, root.day_range, branches) for branches in leaves])
    ticks, last_tick = count(), rng.randint(0, 100)

    def failing_tick():
        if next(ticks) == last_tick:
            raise MemoryError

    run.tick = failing_tick
    with suppress(MemoryError):
        search.help()
    del run.tick
    has_failed = next(ticks) > last_tick
    assert not (has_failed and search.wants_help())
    with suppress(Stopped):
        search.run_to_end()
    assert run.bound == run.cost, seed
    assert best == (None if run.cost == NEVER else problem.amount(run.cost)), seed
    return has_failed


@pytest.mark.slow
def test_the_node_of_a_helper_that_fails_is_not_lost():
    assert sum(map(survives_a_failed_helper, range(12))) >= 6
