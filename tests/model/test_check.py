import pytest
from conftest import INSTANCES, line_survey

import gpsmip
from gpsmip import Survey

PAPER = {
    "four-points.table1": 17,
    "four-points.table2": 36,
    "four-points-base.table6": 19,
    "fundy.observed": 300,
    "fundy.table9": 297,
    "malta.observed": 2080,
    "malta.table11": 1980,
    "malta.best-known": 1805,
}


def visit(stations):
    first, second = stations
    return {"id": "".join(sorted(stations)), "receivers": {"R1": first, "R2": second}}


def plan(*days):
    """Each day is its number, then sessions, each named by the stations of R1 and R2."""
    return {"days": [{"day": number, "sessions": list(map(visit, sessions))} for number, *sessions in days]}


def with_first(**more):
    """The sessions of the line survey, with more keys on the first."""
    sessions = line_survey()["sessions"]
    return {"sessions": [sessions[0] | more, *sessions[1:]]}


GOOD = plan((1, "AB", "BC", "CD"))


@pytest.mark.parametrize(("name", "cost"), PAPER.items())
def test_the_papers_plans(cli, name, cost):
    outcome = cli("check", INSTANCES / f"{name.split('.')[0]}.json", INSTANCES / f"plans/{name}.json", "--json")
    assert (outcome.code, outcome.json) == (0, {"valid": True, "cost": cost, "violations": []})


@pytest.mark.parametrize(
    ("change", "tried", "violation"),
    [
        ({}, plan((1, "AB", "BC")), "CD is missing"),
        ({}, plan((1, "AB", "BC", "CD", "AB")), "AB is in the plan 2 times"),
        ({}, plan((1, "AB", "BC", "CD", "AD")), "'AD' is not in the survey"),
        ({}, plan((2, "AB", "BC", "CD")), "day 1 alone"),
        ({"days": {}}, plan((1, "AB"), (1, "BC", "CD")), "day 1 is in the plan 2 times"),
        ({"days": {"first": 2}}, GOOD, "days.first is 2"),
        ({"days": {"min": 2}}, plan((1, "AB", "BC", "CD"), (2,)), "days.min is 2"),
        ({"days": {"max": 1}}, plan((1, "AB"), (3, "BC", "CD")), "days.max is 1"),
        ({"days": {"length": 79.999}}, GOOD, "takes 80 minutes"),
        ({"days": {"max_sessions": 2}}, GOOD, "days.max_sessions is 2"),
        ({"different_days": [["AB", "CD"]]}, GOOD, "AB and CD must be on different days"),
        (with_first(done=True), GOOD, "AB is done"),
        (with_first(days=[2]), GOOD, "allowed only on days [2]"),
        (with_first(window=["08:00", "08:29"], duration=10), GOOD, "ends at 08:30"),
        ({"receivers": [{"name": "R1", "avoid": ["C"]}, {"name": "R2"}]}, GOOD, "R1 on C, which it must avoid"),
        ({"receivers": [{"name": "R1"}, {"name": "R2", "days": [2]}]}, GOOD, "available only on days [2]"),
        ({"receivers": [{"name": "R1"}, {"name": "r2"}]}, GOOD, "unknown receiver 'R2'"),
        ({"stations": [{"name": "D", "permanent": True}]}, GOOD, "permanent and needs no receiver"),
        (with_first(stations=["A", "C"]), GOOD, "no receivers on C"),
    ],
)
def test_each_broken_rule_is_listed(change, tried, violation):
    verdict = gpsmip.check(Survey.from_dict(line_survey() | change), tried)
    assert not verdict
    assert any(violation in line for line in verdict.violations), verdict.violations


def test_a_null_leg_leaves_the_plan_without_a_price():
    data = line_survey()
    data["travel"]["minutes"][4][0] = None
    verdict = gpsmip.check(Survey.from_dict(data), GOOD)
    assert verdict.cost is None
    assert verdict.violations == ["day 1: R2 cannot make the leg from D to Base (it is null in travel)"]


def test_clock_times_wait_for_a_window_and_pass_midnight():
    data = line_survey(days={"start": "22:00"}) | with_first(window=["23:30", "01:00"], duration=45.5)
    (day,) = gpsmip.check(Survey.from_dict(data), GOOD).plan.days
    assert [(v.start, v.end) for v in day.sessions[:2]] == [("23:30", "24:15:30"), ("24:25:30", "24:25:30")]
    assert day.end == "25:15:30"


def test_days_sum_to_the_total():
    survey = Survey.from_dict(line_survey(days={"cost": 100}, move_penalty=1, objective="sum"))
    verdict = gpsmip.check(survey, plan((5, "CD"), (2, "AB", "CB")))
    assert [(day.day, day.cost) for day in verdict.plan.days] == [(2, 105), (5, 244)]
    assert verdict.cost == 349


def test_an_invalid_plan_exits_1(cli, save):
    code, out, _ = cli("check", save("s.json", line_survey()), save("p.json", plan((1, "AB"))))
    assert code == 1 and "2 violations" in out and "CD is missing" in out


def test_a_malformed_plan_exits_2(cli, save):
    code, _, err = cli("check", save("s.json", line_survey()), save("p.json", {"days": [{"day": 1, "sesions": []}]}))
    assert code == 2 and "p.json: days[0].sesions: unknown key; did you mean 'sessions'" in err
