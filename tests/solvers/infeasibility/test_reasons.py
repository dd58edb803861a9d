"""An infeasible survey says why."""

import pytest
from conftest import line_survey

import gpsmip


def sessions(**more):
    return [session | more for session in line_survey()["sessions"]]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"receivers": 1}, "session AB needs 2 receivers; the survey has 1"),
        ({"days": {"min": 4}}, "days.min asks for 4 working days, but there are only 3 sessions to observe"),
        ({"days": {"min": 3, "max": 2}}, "but days.max is 2"),
        ({"days": {"first": 3, "last": 2}}, "no day to work"),
        (
            {"days": {"length": 430}, "sessions": sessions(duration=360)},
            "CD cannot fit a 430-minute day: 40 out, 360 observing, 40 back",
        ),
        ({"sessions": sessions(window=["08:00", "08:35"])}, "CD cannot fit its window"),
        ({"sessions": sessions(days=[2])}, "AB is allowed on days [2]; working days run from 1 to 1"),
        ({"different_days": [["AB", "BC"]]}, "a survey without days has one day"),
        ({"receivers": [{"name": n, "avoid": ["D"]} for n in "XY"]}, "on D, which every receiver must avoid"),
        ({"days": {"max": 1, "max_sessions": 2}}, "need 2 days"),
        (
            {"days": {"max": 2, "length": 500}, "sessions": sessions(duration=400)},
            "1200 minutes of observing need 3 days",
        ),
    ],
)
def test_plain_obstacles(change, reason):
    result = gpsmip.solve(gpsmip.Survey.from_dict(line_survey() | change))
    assert result.status == "infeasible"
    assert result.plan is None
    assert result.to_dict()["days"] == []
    assert reason in result.reason


def test_the_least_set_of_rules_in_conflict():
    data = line_survey(
        sessions=sessions(duration=60, window=["09:00", "10:30"]),
        days={"max": 2, "length": 900, "max_sessions": 2},
        different_days=[["AB", "CD"]],
    )
    assert gpsmip.solve(gpsmip.Survey.from_dict(data)).reason == (
        "no plan can keep these rules together: the sessions' windows (sessions[].window) "
        "and the most working days (days.max 2)"
    )


def test_a_session_that_fits_only_by_way_of_another_is_no_obstacle():
    data = line_survey(days={"length": 80})
    data["travel"]["minutes"][0][4] = 500
    assert gpsmip.solve(gpsmip.Survey.from_dict(data)).cost == 80
