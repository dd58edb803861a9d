"""Each device that makes `columns` quick, against a method that does without it."""

import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import random_surveys
from exhaustive import optimum
from test_proofs import by_columns, proved

import gpsmip
from gpsmip.arrays import NEVER, ints
from gpsmip.graph.growing import can_refine
from gpsmip.graph.oriented import GraphTooLarge
from gpsmip.model.parts import Session
from gpsmip.model.survey import campaign_of
from gpsmip.placement import plans
from gpsmip.problem.problem import make_problem
from gpsmip.solvers.exact.columns import branching, generation, pool, pricing, pricing_graph, search
from gpsmip.solvers.exact.columns.days import Columns
from gpsmip.solvers.exact.columns.identical import IdenticalSessions
from gpsmip.solvers.exact.columns.pool_rows import PoolRows
from gpsmip.solvers.exact.columns.rank1_cuts import violated_rank1_cuts
from gpsmip.solvers.heuristics.moves.rng import make_rng
from gpsmip.solvers.run import Run, Settings, Stopped, Timer


def problem_of(data, **options):
    return make_problem(campaign_of(gpsmip.Survey.from_dict(data)), **options)


def with_repeats(data, count):
    repeats = [session | {"id": f"{session['id']} again"} for session in data["sessions"][:count]]
    pairs = [[one["id"], other["id"]] for one, other in zip(data["sessions"], repeats, strict=False)]
    return data | {"sessions": data["sessions"] + repeats, "different_days": data.get("different_days", []) + pairs}


@pytest.fixture(params=["relaxed", "real", "whole"])
def either_pricing(request, monkeypatch):
    if request.param != "whole":
        monkeypatch.setattr(generation, "_FEW_ARCS", 0)
    if request.param != "relaxed":
        monkeypatch.setattr(search, "_CLOSE", -1)
        monkeypatch.setattr(generation, "_LOOSE", -1)


@pytest.mark.slow
def test_the_growing_graph_against_exhaustion(either_pricing):
    tried = 0
    for seed in range(60):
        data = (random_surveys.camp_survey if seed % 2 else random_surveys.field_survey)(seed)
        if isinstance(data["receivers"], int):
            data["receivers"] += data["receivers"] < 3
        if (best := optimum(data)) and can_refine(problem := problem_of(data)):
            assert problem.amount(proved(by_columns, problem)) == best, data
            tried += 1
    assert tried > 15


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_the_growing_graph_against_the_whole_one(seed, either_pricing):
    data = gpsmip.generate(13, 3, smallest=1 + seed % 2, days=True, seed=seed).to_dict()
    data |= [{}, {"idle": "ahead"}, {"objective": "sum", "move_penalty": 4}][seed % 3]
    data["days"]["length"] = 380
    best = proved(by_columns, problem_of(data, oriented=True))
    assert proved(by_columns, problem_of(data)) == proved(by_columns, problem_of(data), best + 1) == best


@pytest.mark.slow
def test_a_growing_graph_with_too_little_room_for_labels_proves_nothing_false(monkeypatch):
    problems = [problem_of(gpsmip.generate(13, 3, smallest=1, days=True, seed=seed).to_dict()) for seed in range(4)]
    optima = [proved(by_columns, problem) for problem in problems]
    monkeypatch.setattr(generation, "_FEW_ARCS", 0)
    monkeypatch.setattr(search, "_CLOSE", -1)
    monkeypatch.setattr(generation, "_LOOSE", -1)
    closed = []
    for room in (2000, 10_000, 40_000):
        monkeypatch.setattr(pricing, "_MOST_LABELS", room)
        for problem, best in zip(problems, optima, strict=True):
            run = Run(Timer(300), Settings())
            run.best = (best + 30, ())
            with suppress(Stopped, GraphTooLarge):
                by_columns(problem, run)
            assert (run.bound or 0) <= best <= run.cost
            closed.append(run.settled)
    assert set(closed) == {True, False}


def test_a_large_crew_with_few_idle_is_proved():
    result = gpsmip.solve(gpsmip.generate(14, 9, smallest=8, days=True, seed=3), threads=1)
    assert (result.status, result.warnings) == ("optimal", ())


def test_identical_sessions_against_exhaustion():
    merged = 0
    for seed in range(40):
        data = random_surveys.field_survey(seed)
        if len(data["sessions"]) <= 4 and "days" in data and (best := optimum(data := with_repeats(data, 2))):
            problem = problem_of(data)
            assert problem.amount(proved(by_columns, problem)) == best, data
            merged += IdenticalSessions.of(problem).demand.max() > 1
    assert merged >= 5


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_identical_sessions_and_each_kind_of_branch_keep_the_optimum(seed, monkeypatch):
    problem = problem_of(with_repeats(gpsmip.generate(16, 2, days=True, seed=seed).to_dict(), 6 + 3 * seed))
    best = proved(by_columns, problem)
    with monkeypatch.context() as patch:
        patch.setattr(
            IdenticalSessions,
            "of",
            lambda problem: IdenticalSessions(every := np.arange(problem.calendar.sessions), every * 0 + 1),
        )
        assert proved(by_columns, problem, best + 1) == best
    monkeypatch.setattr(pool, "_CUTS", 0)
    monkeypatch.setattr(pricing_graph, "_FIRST_NEIGHBOURS", 1)
    assert proved(by_columns, problem, best + 1) == best
    monkeypatch.setattr(branching.PoolBrancher, "branch", lambda *_: [])
    assert proved(by_columns, problem, best + 1) == best


@pytest.mark.parametrize(
    "change", [{"duration": 61}, {"window": ["09:00", "15:00"]}, {"days": [1, 2]}, {"stations": ["P1", "P3"]}, None]
)
def test_sessions_that_differ_are_not_merged(change):
    data = gpsmip.generate(5, 2, days=True).to_dict()
    data["sessions"][0] |= {"stations": ["P1", "P2"], "duration": 60}
    data = with_repeats(data, 1)
    assert IdenticalSessions.of(problem_of(data)).first[-1] == 0
    data["sessions"][-1] |= change or {}
    data["different_days"] += [] if change else [["S1", "S2"]]
    assert IdenticalSessions.of(problem_of(data)).demand.tolist() == [1] * 6


def test_a_field_that_is_added_to_sessions_keeps_them_apart():
    class LaterSession(Session):
        priority: int = 0

    problem = problem_of(with_repeats(gpsmip.generate(5, 2, days=True).to_dict(), 2))
    later = [LaterSession(**session.model_dump()) for session in problem.campaign.pending]
    later[-1] = later[-1].model_copy(update={"priority": 1})
    problem = replace(problem, campaign=replace(problem.campaign, sessions=tuple(later)))
    assert IdenticalSessions.of(problem).demand.tolist() == [2, 1, 1, 1, 1, 0, 1]


def test_no_rank1_cut_excludes_a_plan():
    rng, demand, seen = random.Random(0), np.array([1, 1, 1, 1, 1, 2, 2, 1, 3]), 0

    def days_of(sets):
        return Columns(np.array([[*own, *[9] * (9 - len(own))] for own in sets]), ints(len(sets)), ints(len(sets)))

    def plan():
        sets = [[] for _ in range(rng.randint(3, 6))]
        for session, times in enumerate(demand):
            for own in rng.sample(sets, times):
                own.append(session)
        return days_of(sets)

    some = [plan() for _ in range(100)]
    for seed in range(20):
        used = days_of([rng.sample(range(9), rng.randint(2, 4)) for _ in range(9)])
        holds, values = (used.sessions[:, :, None] == np.arange(9)).any(axis=1), np.full(9, 0.5)
        cuts = violated_rank1_cuts(values, holds, demand, 30, make_rng(seed))
        assert (values @ cuts.coefficients(used) > cuts.limit).all()
        assert all((cuts.coefficients(days).sum(axis=0) <= cuts.limit).all() for days in some)
        seen += len(cuts.limit)
    assert seen > 20


def test_the_kernel_charges_what_the_rows_say():
    rng = np.random.default_rng(0)
    days = Columns(rng.integers(9, size=(200, 6)), rng.integers(2, size=200), ints(200))
    rows = PoolRows.of(rng.integers(-1, 4, size=(30, 8)), rng.integers(1, 5, size=30))
    rows = rows._replace(
        cap=rng.choice([1, NEVER], 30), kind=rng.integers(-1, 2, size=30), sign=rng.choice([-1, 1], 30)
    )
    penalty = rng.integers(1000, size=30)
    assert (rows.charges(days, penalty) == rows.coefficients(days) @ penalty).all()


def test_real_days_far_more_costly_than_relaxed_ones_do_not_overflow():
    places = ["Base", *"ABCDE"]
    minutes = [[10.001 if "Base" in (one, other) else 10**9 for other in places] for one in places]
    sessions = [{"id": name, "stations": [name]} for name in places[1:]]
    data = {"base": "Base", "receivers": 2, "objective": "sum", "sessions": sessions}
    problem = problem_of(data | {"travel": {"places": places, "minutes": minutes}})
    assert problem.amount(proved(by_columns, problem, 35 * 10**11)) == 3000000040.004


def test_the_receivers_of_a_proof_are_placed_without_a_wide_beam(monkeypatch):
    monkeypatch.setattr(plans, "_beams", lambda problem: iter([(1, 1)] * 2))
    for seed in range(3):
        data = gpsmip.generate(5, 3, days=True, seed=seed).to_dict() | {"receivers": 5, "objective": "sum"}
        data["idle"] = ["stay", "ahead"][seed % 2]
        assert proved(by_columns, problem_of(data)) < NEVER
