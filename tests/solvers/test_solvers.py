"""One suite for all solvers: against published optima, and against exhaustion."""

import random

import pytest
import random_surveys
from conftest import DATA, INSTANCES, SHARED, line_survey, needs_shared, optima
from exhaustive import Exhaustion, optimum

import gpsmip
from gpsmip import Survey

HEURISTICS = ("anneal", "tabu", "genetic")
REFUSED = {
    "bnb": ["[].days", "hotels", "days.break", "days.now", "promised"],
    "cbc": ["hotels", "days.break", "days.now"],
}


@pytest.fixture(autouse=True)
def no_explanations(monkeypatch):
    """They take many more solves, and test_reasons.py covers them."""
    monkeypatch.setattr("gpsmip.solvers.infeasibility.conflict.explain", lambda survey, run: None)


def expect(survey, best, solver, formulation="auto"):
    try:
        result = gpsmip.solve(survey, solver, formulation=formulation, threads=1)
    except gpsmip.UnsupportedError as error:
        assert any(rule in str(error) for rule in REFUSED[solver])
        return None
    assert result.cost == best, survey.to_dict()
    assert not [warning for warning in result.warnings if "failed" in warning]
    if best is None:
        assert result.status == "infeasible" or (solver in HEURISTICS and result.status == "unknown")
    else:
        assert (verdict := gpsmip.check(survey, result.plan)).valid and verdict.cost == best
        assert solver in HEURISTICS or (result.status, result.bound) == ("optimal", best)
    return result


@pytest.mark.slow
@pytest.mark.parametrize(("name", "best"), [("four-points", 11), ("four-points-base", 16), ("fundy", 296)])
def test_the_papers_surveys(solver, formulation, name, best):
    expect(gpsmip.example(name), best, solver, formulation)


def test_two_forced_days(solver, formulation):
    expect(gpsmip.example("four-points-base").replace(days={"min": 2, "max": 2, "cost": 4}), 29, solver, formulation)


@pytest.mark.slow
def test_bundled_small_surveys(solver):
    for name, best in optima(INSTANCES / "small"):
        expect(gpsmip.example(name), best, solver)


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "more_than"), [("cases", 100), ("cases-camp", 70), ("cases-live", 50)])
def test_reference_cases(solver, formulation, folder, more_than):
    cases = optima(DATA / folder)
    assert len(cases) > more_than
    for name, best in cases:
        expect(gpsmip.read(DATA / folder / f"{name}.json"), best, solver, formulation)


@pytest.mark.slow
@pytest.mark.parametrize("folder", ["cases", "cases-camp", "cases-live"])
@pytest.mark.parametrize("heuristic", ["tabu", "genetic"])
def test_tabu_and_genetic_reach_the_reference_optima(heuristic, folder):
    for name, best in optima(DATA / folder):
        expect(gpsmip.read(DATA / folder / f"{name}.json"), best, heuristic)


@pytest.mark.slow
def test_papers_model_against_exhaustion(solver, formulation):
    for seed in range(25):
        data = random_surveys.paper_survey(random.Random(seed))
        expect(Survey.from_dict(data), optimum(data), solver, formulation)


@pytest.mark.slow
@pytest.mark.parametrize("rule", random_surveys.ALL_RULES, ids=lambda rule: rule.__name__)
def test_each_rule_where_it_decides_the_optimum(solver, rule):
    for seed in range(3):
        data = random_surveys.decided_by(rule, seed)
        expect(Survey.from_dict(data), optimum(data), solver, "oriented" if seed == 0 else "auto")


@pytest.mark.slow
@pytest.mark.parametrize("baseline", ["swap-descent", "swap-anneal"])
def test_the_papers_heuristics_plan_every_kind_of_survey(baseline, formulation):
    for seed in range(12):
        for data in (random_surveys.paper_survey(random.Random(seed)), random_surveys.field_survey(seed)):
            survey, best = Survey.from_dict(data), optimum(data)
            result = gpsmip.solve(survey, baseline, formulation=formulation)
            assert (result.plan is None) == (best is None), data
            assert best is None or best <= result.cost == gpsmip.check(survey, result.plan).cost


@pytest.mark.slow
def test_rules_in_any_combination(solver):
    for seed in [*range(50), 401]:  # 401: a huge day cost once made lateness look cheap to annealing
        data = random_surveys.field_survey(seed)
        expect(Survey.from_dict(data), optimum(data), solver)


@pytest.mark.slow
def test_camp_rules_in_any_combination(solver):
    for seed in range(40):
        data = random_surveys.camp_survey(seed)
        expect(Survey.from_dict(data), optimum(data), solver)


@pytest.mark.slow
def test_a_campaign_under_way_with_rules_in_any_combination(solver):
    for seed in range(60):
        data = random_surveys.live_survey(seed)
        expect(Survey.from_dict(data), optimum(data), solver)


@pytest.mark.slow
def test_tie_rule_fewest_legs_then_least_travel(solver):
    checked = 0
    for seed in range(100, 130):
        data = random_surveys.field_survey(seed)
        for rule in [random_surveys.reset, random_surveys.ahead][: seed % 3]:
            rule(random.Random(seed), data)
        oracle = Exhaustion(data)
        result = expect(Survey.from_dict(data), optimum(data), solver)
        for day in result.plan.days if result and result.plan else ():
            placements = [{int(name[1:]) - 1: mark for name, mark in v.receivers.items()} for v in day.sessions]
            ids = [visit.id for visit in day.sessions]
            assert oracle.rank_of(ids, placements) == oracle.best_placing(day.day, ids)
            checked += 1
    assert checked > 15


def test_trap_bottleneck_is_not_cheapest_with_a_penalty(solver, formulation):
    travel = {"places": list("ABC"), "minutes": [[0, 10, 15], [99, 0, 10], [99, 99, 0]]}
    sessions = [{"id": "AB", "stations": ["A", "B"]}, {"id": "BC", "stations": ["B", "C"]}]
    expect(Survey(sessions=sessions, travel=travel, move_penalty=10), 25, solver, formulation)


@pytest.mark.parametrize(("length", "best"), [(15, 15), (10, 20), (9, None)])
def test_trap_cheapest_is_not_quickest(solver, formulation, length, best):
    travel = {"places": list("ABC"), "minutes": [[0, 10, 15], [99, 0, 10], [99, 99, 0]]}
    sessions = [{"id": "AB", "stations": ["A", "B"]}, {"id": "BC", "stations": ["B", "C"]}]
    survey = Survey(sessions=sessions, travel=travel, objective="sum", days={"max": 1, "length": length})
    expect(survey, best, solver, formulation)


def test_trap_avoid_spoils_the_reduction(solver, formulation):
    data = line_survey(receivers=[{"name": "R1", "avoid": ["B", "D"]}, {"name": "R2"}], objective="max")
    assert optimum(data) > optimum(line_survey())
    expect(Survey.from_dict(data), optimum(data), solver, formulation)


@pytest.mark.slow
@pytest.mark.parametrize("count", [0, 1, 2, 3, 14])
@pytest.mark.parametrize("minutes", [0, 7.125])
def test_few_sessions_with_equal_or_zero_costs(solver, count, minutes):
    places = [f"P{n}" for n in range(count + 1)]
    sessions = [{"id": name, "stations": [name]} for name in places[1:]]
    survey = Survey(
        base="P0", sessions=sessions, travel={"places": places, "minutes": [[minutes] * (count + 1)] * (count + 1)}
    )
    expect(survey, minutes * (count + 1) if count else 0, solver)


def test_a_spare_receiver_does_no_harm(solver):
    expect(Survey.from_dict(line_survey(receivers=3)), optimum(line_survey(receivers=3)), solver)


def test_largest_costs_beside_smallest(solver):
    data = line_survey(days={"min": 2, "cost": 10**9}, move_penalty=0.001)
    expect(Survey.from_dict(data), optimum(data), solver)


def test_alike_days_are_taken_earliest(solver):
    data = line_survey(days={"first": 4, "min": 2, "max": 2})
    assert [day.day for day in expect(Survey.from_dict(data), optimum(data), solver).plan.days] == [4, 5]


def test_a_far_off_day_number(solver):
    data = line_survey(days={})
    data["sessions"][0]["days"] = [999_999]
    if result := expect(Survey.from_dict(data), optimum(line_survey(days={})), solver):
        assert result.plan.days[-1].day == 999_999


def test_a_solver_refuses_a_rule_by_name():
    with pytest.raises(gpsmip.UnsupportedError, match=r"bnb does not support receivers\[\].days.*cpsat"):
        gpsmip.solve(gpsmip.example("malta"), "bnb")


@pytest.mark.slow
def test_malta():
    result = gpsmip.solve(gpsmip.example("malta"), time_limit=120)
    assert (result.status, result.cost) == ("optimal", 1805)


@needs_shared
def test_benalla():
    result = gpsmip.solve(gpsmip.read(SHARED / "public/benalla/survey.json"))
    assert (result.status, result.cost) == ("optimal", 1484)
