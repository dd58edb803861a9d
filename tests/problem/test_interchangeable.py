"""Solvers do not tell apart receivers of one group, or days of one stage. A rule forgotten there gives false proofs."""

from dataclasses import replace

import pytest
from conftest import line_survey

from gpsmip import Survey
from gpsmip.model.parts import Days, Receiver, Session
from gpsmip.model.survey import campaign_of
from gpsmip.problem.problem import make_problem

# Fields that can make one day number differ from another. Each has a case in DAY_2_DIFFERS.
NAME_A_DAY = {Session: {"days", "promised", "observed"}, Receiver: {"days"}, Days: {"now"}}

# Fields that mean the same on every day number that may be used.
SAME_ON_EVERY_DAY = {
    Session: {"id", "stations", "duration", "window", "done", "baselines"},
    Receiver: {"name", "avoid"},
    Days: {
        *("start", "length", "max_sessions", "pause"),
        *("min", "max", "cost"),  # these count the working days, whatever their numbers
        *("first", "last"),  # no stage has a day outside these
        "night_before",  # it needs hotels, with which the days are put in order and `Nights.first` starts the first
    },
}

DAY_2_DIFFERS = {
    (Session, "days"): {"sessions": [{"id": "A", "stations": ["A"], "days": [2]}, {"id": "B", "stations": ["B"]}]},
    (Receiver, "days"): {"receivers": [{"name": "R1"}, {"name": "R2"}, {"name": "Hired", "days": [2]}]},
    (Session, "promised"): {"sessions": [{"id": "A", "stations": ["A"], "promised": 2}], "change_penalty": 5},
    (Session, "observed"): {
        "sessions": [{"id": "A", "stations": ["A"], "observed": {"day": 2}}, {"id": "B", "stations": ["B"]}],
        "different_days": [["A", "B"]],
        "days": {"first": 2, "now": {"time": "09:00"}},
    },
    (Days, "now"): {"days": {"first": 2, "now": {"time": "09:00"}}},
}


def campaign_with(**keys):
    return campaign_of(Survey.from_dict(line_survey(**{"days": {}} | keys)))


def groups_of(campaign):
    """The receivers' groups, each named by its first member."""
    groups = make_problem(campaign).group.tolist()
    return [groups.index(group) for group in groups]


@pytest.mark.parametrize("record", [Session, Receiver, Days])
def test_every_field_has_been_considered_for_which_days_are_alike(record):
    assert set(record.model_fields) == NAME_A_DAY[record] | SAME_ON_EVERY_DAY[record], (
        f"{record.__name__} has changed. If a new field can make two day numbers differ, teach it to traits_of and "
        "_named_days in problem/building/stages.py and add it to NAME_A_DAY; if not, add it to SAME_ON_EVERY_DAY."
    )


@pytest.mark.parametrize("hotels", [[], [{"place": "D"}]], ids=["from the base", "with hotels"])
@pytest.mark.parametrize(
    ("record", "field"), [(record, field) for record in NAME_A_DAY for field in sorted(NAME_A_DAY[record])]
)
def test_a_day_that_differs_is_a_stage_of_its_own(record, field, hotels):
    stages = make_problem(campaign_with(hotels=hotels, **DAY_2_DIFFERS[record, field])).calendar.stages
    assert (2,) in [stage.days for stage in stages]


def test_days_that_no_rule_names_are_one_stage():
    (stage,) = make_problem(campaign_with()).calendar.stages
    assert stage.days == (1, 2, 3)


def test_receivers_are_grouped_by_the_stations_in_use_that_they_avoid():
    receivers = [
        {"name": "free"},
        {"name": "hired", "days": [2]},
        {"name": "avoids a spare mark", "avoid": ["Spare"]},
        {"name": "avoids two", "avoid": ["A", "B"]},
        {"name": "avoids the same two", "avoid": ["B", "A"]},
        {"name": "avoids one", "avoid": ["A"]},
    ]
    assert groups_of(campaign_with(receivers=receivers, stations=[{"name": "Spare"}])) == [0, 0, 0, 3, 3, 5]


def test_a_new_field_keeps_receivers_apart():
    class ReceiverWithSpeed(Receiver):
        speed: int = 50

    fleet = (ReceiverWithSpeed(name="R1"), ReceiverWithSpeed(name="R2", speed=5), ReceiverWithSpeed(name="R3"))
    assert groups_of(replace(campaign_with(), receivers=fleet)) == [0, 1, 0]
