"""Observed sessions, the day under way and promises, as the survey reads them and the checker judges them."""

import pytest
from conftest import line_survey

import gpsmip
from gpsmip import InputError, Survey

LUNCH = {"minutes": 45, "window": ["11:30", "14:00"]}


def survey_with(days, **sessions):
    """The line of marks, with more keys for some of its sessions AB, BC and CD."""
    data = line_survey(days=days)
    data["sessions"] = [session | sessions.get(session["id"], {}) for session in data["sessions"]]
    return data


def plan_of(days):
    """From the ids of each day's sessions. R1 takes the first mark of each."""
    return {
        "days": [
            {"day": day, "sessions": [{"id": name, "receivers": {"R1": name[0], "R2": name[1]}} for name in names]}
            for day, names in days.items()
        ]
    }


def test_the_first_day_follows_the_last_one_observed():
    survey = Survey.from_dict(survey_with({}, AB={"observed": {"day": 3}}))
    assert (survey.days.first, survey.sessions[0].done) == (4, True)
    assert survey.to_dict()["days"] == {}
    assert survey.to_dict()["sessions"][0] == {"id": "AB", "stations": ["A", "B"], "observed": {"day": 3}}

    later = survey.replace(sessions=survey_with({}, AB={"observed": {"day": 5}})["sessions"])
    assert (later.days.first, survey.days.first) == (6, 4)


def test_a_first_day_under_way_is_written_out():
    survey = Survey.from_dict(survey_with({"first": 1, "now": {"time": "09:00", "at": {"R1": "A"}}}))
    assert Survey.from_dict(survey.to_dict()) == survey


@pytest.mark.parametrize(
    ("days", "keys", "message"),
    [
        ({}, {"observed": {"day": 1}, "done": False}, "observed, but done is false"),
        ({}, {"observed": {"day": 1, "receivers": {"R1": "D"}}}, "not a station of this session"),
        ({"first": 2}, {"observed": {"day": 3}}, "observed on day 3, but the first day left is 2"),
        ({"first": 2}, {"observed": {"day": 2}}, "or give days.now"),
        ({"first": 1, "now": {"time": "10:00"}}, {"observed": {"day": 1, "end": "10:01"}}, "replan from its end"),
        ({"now": {"time": "10:00"}}, {}, "now needs first"),
        ({"first": 1, "now": {"time": "07:59"}}, {}, "before the day starts"),
        ({"first": 1, "now": {"time": "10:00", "at": {"R1": "Z"}}}, {}, "days.now.at: .Z. is not in stations"),
        ({"first": 1, "now": {"time": "10:00", "at": {"R9": "A"}}}, {}, "no receiver .R9."),
        (None, {"promised": 2}, "promised needs days"),
        (None, {"observed": {"day": 1}}, "observed needs days"),
    ],
)
def test_bad_input(days, keys, message):
    with pytest.raises(InputError, match=message):
        Survey.from_dict(survey_with(days, AB=keys))


def test_a_crew_that_is_out_must_be_available():
    data = survey_with({"first": 1, "now": {"time": "10:00", "at": {"Hired": "A"}}})
    data["receivers"] = [{"name": "R1"}, {"name": "Hired", "days": [2]}]
    with pytest.raises(InputError, match="not available on day 1"):
        Survey.from_dict(data)


def test_what_was_observed_today_bars_its_repeats_and_fills_the_day():
    data = survey_with({"first": 1, "now": {"time": "10:00"}, "max_sessions": 2}, AB={"observed": {"day": 1}})
    survey = Survey.from_dict(data | {"different_days": [["AB", "BC"]]})
    assert gpsmip.check(survey, plan_of({1: ["CD"], 2: ["BC"]}))
    full, repeat = gpsmip.check(survey, plan_of({1: ["BC", "CD"]})).violations
    assert "beside 1 observed" in full
    assert "AB and BC must be on different days" in repeat


def test_the_way_home_is_a_working_day_that_is_never_too_long():
    now = {"time": "23:00", "at": {"R1": "D"}}
    survey = Survey.from_dict(survey_with({"first": 1, "now": now, "length": 480, "cost": 100, "break": LUNCH}))
    verdict = gpsmip.check(survey, plan_of({1: [], 2: ["AB", "BC", "CD"]}))
    assert verdict.valid
    assert [(day.cost, day.end) for day in verdict.plan.days] == [(40, "23:40"), (180, "09:20")]
    assert "day 1 is under way" in gpsmip.check(survey, plan_of({2: ["AB", "BC", "CD"]})).violations[0]


@pytest.mark.parametrize(
    ("now", "pause"),
    [
        ({"time": "13:10"}, ("13:10", "13:55")),  # on arrival it would be too late, so it comes first
        ({"time": "13:10", "rested": True}, None),
        ({"time": "13:16"}, None),  # it no longer fits its window
    ],
)
def test_the_break_of_the_day_under_way(now, pause):
    survey = Survey.from_dict(survey_with({"first": 1, "now": now, "break": LUNCH}))
    verdict = gpsmip.check(survey, plan_of({1: ["AB", "BC", "CD"]}))
    assert verdict.valid
    assert verdict.plan.days[0].pause == pause


def test_a_broken_promise_costs_and_takes_no_time():
    survey = Survey.from_dict(survey_with({}, AB={"promised": 2}, BC={"promised": 1}) | {"change_penalty": 7})
    first, second, _ = gpsmip.check(survey, plan_of({1: ["AB", "BC", "CD"]})).plan.days[0].sessions
    assert (first.cost, first.start, second.cost) == (27, "08:20", 10)


def test_with_nothing_left_the_plan_is_empty_though_crews_are_out():
    done = {key: {"observed": {"day": 1}} for key in ["AB", "BC", "CD"]}
    result = gpsmip.solve(
        Survey.from_dict(survey_with({"first": 1, "now": {"time": "15:00", "at": {"R1": "D"}}}, **done))
    )
    assert (result.status, result.cost, result.plan.days) == ("optimal", 0, ())


def test_the_reason_names_the_crew_that_cannot_get_home():
    data = survey_with({"first": 1, "length": 480, "now": {"time": "16:00", "at": {"R2": "D"}}})
    data["travel"]["minutes"][4][0] = None
    result = gpsmip.solve(Survey.from_dict(data))
    assert result.status == "infeasible"
    assert "R2 is at D, and the leg from there to Base is null" in result.reason


def test_the_reason_names_the_repeat_that_was_observed_on_the_last_day():
    data = survey_with({"first": 2, "last": 2, "now": {"time": "09:00"}}, AB={"observed": {"day": 2}})
    result = gpsmip.solve(Survey.from_dict(data | {"different_days": [["AB", "BC"]]}))
    assert "BC has no day left but day 2, and it must be on another day than AB" in result.reason


@pytest.mark.parametrize(
    ("days", "reason"),
    [
        ({"last": 1, "length": 300}, "AB cannot fit a 300-minute day: 270 gone already, 20 out, 20 back"),
        ({"min": 5}, "days.min asks for 5 working days, but there are only 3 sessions to observe"),
    ],
)
def test_other_reasons_count_the_day_under_way(days, reason):
    survey = Survey.from_dict(survey_with({"first": 1, "now": {"time": "12:30"}} | days))
    assert gpsmip.solve(survey).reason == reason


def test_a_later_first_day_ends_the_day_under_way():
    survey = Survey.from_dict(survey_with({"first": 1, "now": {"time": "15:00", "at": {"R1": "D"}}}))
    assert [day.day for day in gpsmip.solve(survey, first_day=2).plan.days] == [2]


def test_twins_are_told_apart_if_one_repeats_what_was_observed():
    """Only the second of two identical sessions may go on the day under way."""
    sessions = [
        {"id": "Seen", "stations": ["A", "B"], "observed": {"day": 1}},
        {"id": "First", "stations": ["C", "D"]},
        {"id": "Second", "stations": ["C", "D"]},
    ]
    days = {"first": 1, "now": {"time": "09:00", "at": {"R1": "C", "R2": "D"}}}
    survey = Survey.from_dict(line_survey(sessions=sessions, days=days))
    survey = survey.replace(different_days=[["Seen", "First"], ["First", "Second"]])
    result = gpsmip.solve(survey, "columns")
    assert (result.status, result.cost) == ("optimal", 120)
