"""`solve --keep`: promises from an earlier plan, its own placements, and what moved."""

import pytest
from conftest import line_survey

import gpsmip
from gpsmip import Survey


def visit(name, first="R1", second="R2"):
    return {"id": name, "receivers": {first: name[0], second: name[1]}}


# A poor plan, with the receivers the other way round from a solver's. Its changes cost 20, 20; 30, 10, 40.
TOLD = {
    "days": [
        {"day": 1, "sessions": [visit("AB", "R2", "R1")]},
        {"day": 3, "sessions": [visit("BC", "R2", "R1"), visit("CD", "R2", "R1")]},
    ]
}


@pytest.fixture
def survey():
    return Survey.from_dict(line_survey(days={"max_sessions": 3}))


def days_of(result):
    return {day.day: [visit.id for visit in day.sessions] for day in result.plan.days}


def test_the_penalty_is_half_a_mean_change_and_the_plan_records_it(survey):
    result = gpsmip.solve(survey, keep=TOLD)
    assert result.plan.overrides == {"change_penalty": 12, "promised": {"AB": 1, "BC": 3, "CD": 3}}
    assert (result.status, result.cost, list(days_of(result))) == ("optimal", 80 + 12, [3])
    assert gpsmip.check(survey, result.to_dict()).cost == 92


def test_it_says_what_moved_for_whom_and_at_what_cost(survey):
    assert gpsmip.solve(survey, keep=TOLD).moved == (
        "On their day as before: 2 of 3 sessions.",
        "AB moves from day 1 to day 3: R2 on A, R1 on B.",
        "Tell R1 and R2 of changes to days 1 and 3.",
        "Moved sessions cost 12 in penalties, at 12 each; travel and days cost 80.",
    )


@pytest.mark.parametrize(("key", "flag", "penalty"), [(5, None, 5), (0, None, 0), (5, 50, 50), (None, 0, 0)])
def test_the_flag_beats_the_key_and_the_key_beats_the_default(survey, key, flag, penalty):
    result = gpsmip.solve(survey.replace(change_penalty=key), keep=TOLD, change_penalty=flag)
    assert result.cost == min(80 + penalty, 120)


@pytest.mark.parametrize("solver", ["auto", "cpsat", "cbc", "columns", "anneal"])
def test_an_unchanged_day_keeps_its_sheets(survey, solver):
    result = gpsmip.solve(survey, solver, keep=TOLD, change_penalty=100)
    placements = [dict(visit.receivers) for day in result.plan.days for visit in day.sessions]
    assert placements == [visit["receivers"] for day in TOLD["days"] for visit in day["sessions"]]
    assert result.moved == ("On their day as before: 3 of 3 sessions.",)


def test_a_session_whose_day_is_past_has_no_promise_and_the_surveys_own_are_replaced(survey):
    sessions = [session.model_copy(update={"promised": 9}) for session in survey.sessions]
    result = gpsmip.solve(survey.replace(sessions=sessions), keep=TOLD, first_day=2)
    assert result.plan.overrides["promised"] == {"BC": 3, "CD": 3}
    assert result.cost == 80
    assert "AB is added to day 3" in result.moved[1]
    assert not result.warnings


def test_the_penalty_counts_the_days_that_are_done(survey):
    assert gpsmip.solve(survey, keep=TOLD, done=["AB"], first_day=2).plan.overrides["change_penalty"] == 12


def test_the_penalty_is_of_the_plan_as_it_was_made_and_not_from_where_crews_now_stand(survey):
    under_way = survey.replace(days={"first": 1, "now": {"time": "09:00", "at": {"R1": "D", "R2": "D"}}})
    assert gpsmip.solve(under_way, keep=TOLD).plan.overrides["change_penalty"] == 12


def test_a_plan_that_names_what_is_gone_can_still_be_kept(survey):
    told = {"days": [*TOLD["days"], {"day": 4, "sessions": [{"id": "XY", "receivers": {"Lost": "X"}}]}]}
    result = gpsmip.solve(survey, keep=told)
    assert result.cost == 92
    assert "XY is dropped from day 4, since the survey no longer has it." in result.moved


def test_a_survey_without_days_keeps_its_placements():
    told = {"days": [{"day": 1, "sessions": [visit(name, "R2", "R1") for name in ("AB", "BC", "CD")]}]}
    result = gpsmip.solve(Survey.from_dict(line_survey()), keep=told)
    assert result.plan.days[0].sessions[0].receivers == {"R2": "A", "R1": "B"}


def test_the_command(cli, save, survey):
    survey_file = save("survey.json", survey.to_dict())
    outcome = cli("solve", survey_file, "--keep", save("told.json", TOLD), "-o", "new.json", "-o", "new.csv")
    assert (outcome.code, outcome.err) == (0, "")
    assert "AB moves from day 1 to day 3" in outcome.out
    for plan in ("new.json", "new.csv"):
        assert cli("check", survey_file, plan, "--json").json["cost"] == 92


@pytest.mark.slow
def test_after_a_lost_session_nearly_all_others_keep_their_day():
    survey = gpsmip.generate(24, 3, seed=3, days=True)
    plan = gpsmip.solve(survey).plan
    _lost, *observed = [visit.id for visit in plan.days[0].sessions]
    result = gpsmip.solve(survey, keep=plan, done=observed, first_day=2)
    promised = result.plan.overrides["promised"]
    staying = [visit for day in result.plan.days for visit in day.sessions if promised.get(visit.id) == day.day]
    assert result.status == "optimal"
    assert len(staying) >= 0.8 * len(promised)
