"""The audit of a campaign under way judges what was observed as it happened."""

import pytest
from audit_samples import about, network

import gpsmip


def observed(stations, day=1, start=None, end=None, by="", **more):
    """`by` has the marks of R1, R2, ..., with a dot for a receiver that is idle or not on record."""
    receivers = {f"R{number}": mark for number, mark in enumerate(by, 1) if mark != "."}
    record = {"day": day, "start": start, "end": end, "receivers": receivers}
    return {"stations": list(stations), "observed": record, **more}


def plan_on(day, session, by):
    receivers = {f"R{number}": mark for number, mark in enumerate(by, 1)}
    return {"days": [{"day": day, "sessions": [{"id": session, "receivers": receivers}]}]}


def of_mark(name, outcome):
    return next(mark for mark in outcome.stations if mark.name == name)


@pytest.mark.parametrize(
    ("sessions", "setups"),
    [
        ([observed("AB", 1, "09:00", by="AB"), observed("AC", 1, "11:00", by="AC")], 1),
        ([observed("AB", 1, "09:00", by="AB"), observed("AC", 1, "11:00", by="CA")], 2),
        ([observed("AB", 1, "09:00", by="AB"), observed("AC", 2, "11:00", by="AC")], 2),
        ([observed("AB", 1, "09:00"), observed("AC", 1, "11:00")], 2),
        ([observed("AB", by="AB"), observed("AC", by="AC")], 1),
        ([observed("AB", by="AB"), observed("AC", by="AC"), observed("BC", by="BC")], 2),
        (
            [
                observed("AB", 1, "9:00", by="AB"),
                observed("AC", 1, "13:00", by="AC"),
                observed("BC", 1, "11:00", by="BC"),
            ],
            2,
        ),
        (
            [
                observed("AB", 1, "9:00", by="AB"),
                observed("BC", 1, "13:00", by="BC"),
                observed("AC", 1, "11:00", by="AC"),
            ],
            1,
        ),
        ([observed("AB", 1, "9:00", by="AB"), observed("BC", 1, "11:00"), observed("AC", 1, "13:00", by="AC")], 2),
        (
            [
                observed("AB", 1, "9:00", by="AB"),
                observed("BC", 1, "11:00", by=".BC"),
                observed("AC", 1, "13:00", by="AC"),
            ],
            1,
        ),
    ],
    ids=[
        "stays",
        "swaps",
        "next day",
        "no receivers",
        "never moves",
        "no order",
        "comes back",
        "leaves last",
        "may have left",
        "sits out",
    ],
)
def test_set_ups_as_observed(sessions, setups):
    survey = network(sessions, days={"cost": 1})
    assert of_mark("A", gpsmip.audit(survey)).setups == setups
    assert of_mark("A", gpsmip.audit(survey, {"days": []})).setups == setups
    assert of_mark("A", gpsmip.audit(survey.replace(travel={"speed_kmh": 60, "reset": 0}))).setups == 2


@pytest.mark.parametrize(
    ("morning", "at", "afternoon", "setups"),
    [
        (observed("AB", 2, "09:00", by="AB"), {"R1": "A", "R2": "B"}, "AC", 1),
        (observed("AB", 2, "09:00", by="AB"), {"R1": "A", "R2": "B"}, "CA", 2),
        (observed("AB", 2, "09:00", by="AB"), {"R1": "C", "R2": "B"}, "AC", 2),
        (observed("AB", 2, "09:00", by="BA"), {"R1": "A", "R2": "B"}, "AC", 2),
        (observed("AB", 2, "09:00", by="AB"), {}, "AC", 2),
        (observed("AB", 2), {"R1": "A", "R2": "B"}, "AC", 1),
        (observed("AB", 1, "09:00", by="AB"), {"R1": "A", "R2": "B"}, "AC", 2),
    ],
    ids=["stays", "swaps", "has left", "has just come", "not placed", "no receivers", "first of the day"],
)
def test_the_day_under_way_starts_where_the_crews_are(morning, at, afternoon, setups):
    survey = network([morning, "AC"], days={"first": 2, "cost": 1, "now": {"time": "12:00", "at": at}})
    outcome = gpsmip.audit(survey, plan_on(2, "S1", afternoon))
    assert not about(outcome, "not valid")
    assert of_mark("A", outcome).setups == setups
    assert of_mark("A", outcome).days == (1 if morning["observed"]["day"] == 2 else 2)
    assert of_mark("A", gpsmip.audit(survey)).days == 2


def test_days_as_observed():
    sessions = [observed("AB", 1), observed("AB", 1), observed("BC", 2), {"stations": list("CD"), "done": True}]
    outcome = gpsmip.audit(network(sessions, days={"cost": 1}), occupation_days=2)
    assert [mark.days for mark in outcome.stations] == [1, 2, 2, 1]
    assert about(outcome, "A is occupied on 1 day, and 2 are required: observe it on 1 more day")


@pytest.mark.parametrize(("start", "kept"), [("10:00", True), ("09:59", False), ("31:00", False), (None, True)])
def test_a_repeat_gap_between_what_was_observed_and_what_is_planned(start, kept):
    survey = network([observed("AB", 1, start), "AB"], days={"cost": 1})
    outcome = gpsmip.audit(survey, plan_on(2, "S1", "AB"), repeat_gap=120)  # which starts at 08:00
    assert outcome.holds == kept
    assert any("Repeat gap: unchecked" in note for note in outcome.notes) == (start is None)


def test_repeats_that_are_all_observed_need_no_plan_and_no_window_mends_them():
    survey = network([observed("AB", 1, "09:00"), observed("AB", 2, "09:30")], days={"cost": 1})
    (finding,) = gpsmip.audit(survey, repeat_gap=120).findings
    assert finding.endswith(
        "30 minutes apart on the clock, and 120 are required: observe it again, at another time of day"
    )


@pytest.mark.parametrize(
    ("start", "end", "duration", "is_short"),
    [
        ("09:00", "09:25", 60, True),
        ("09:00", "10:00", 10, False),
        ("23:50", "00:40", 10, False),
        ("09:00", None, 10, True),
    ],
)
def test_a_session_is_as_long_as_it_lasted(start, end, duration, is_short):
    survey = network([observed("AB", 1, start, end, duration=duration)], days={"cost": 1})
    assert bool(about(gpsmip.audit(survey, min_duration=(30, 1)), "again for longer")) == is_short


def test_two_of_a_group_on_one_day_are_one_finding():
    sessions = [observed("AB", 1), observed("AB", 1), observed("AB", 2)]
    survey = network(sessions, days={"cost": 1}, different_days=[["S0", "S1", "S2"], ["S1", "S0"], ["S1", "S2"]])
    (finding,) = gpsmip.audit(survey).findings
    assert "S0 and S1 were observed on the same day, day 1" in finding


def test_broken_rules_of_the_plan_are_notes():
    sessions = [
        observed("AB", 1, "09:00", "09:30", duration=60, window=["09:00", "09:30"], days=[1]),
        observed("AB", 2, "09:00", "10:30", duration=60, window=["09:00", "10:00"], days=[1]),
    ]
    outcome = gpsmip.audit(network(sessions, days={"cost": 1}))
    assert outcome and [note for note in outcome.notes if note.startswith("Observed")] == [
        "Observed for less than its duration: S0",
        "Observed outside its window: S1",
        "Observed on a day that it does not allow: S1",
    ]
