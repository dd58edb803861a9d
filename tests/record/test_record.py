"""Recording from a plan, and the calendar that is left."""

import json
import re

import pytest
from conftest import line_survey
from record_samples import RECEIVERS, SESSIONS, by_id, pending, plan, survey

import gpsmip
from gpsmip import InputError

PLAN = plan("S1 S2", "S3 S4")
HOTELS = [{"place": "Cairn", "cost": 10}]


def recorded(before, **news):
    """The new survey, once the same news is seen to change it no further, even after it was saved."""
    after = gpsmip.record(before, **news).survey
    saved = gpsmip.Survey.from_dict(json.loads(json.dumps(after.to_dict())))
    assert gpsmip.record(saved, **news).survey.to_dict() == after.to_dict()
    return after


def test_a_day_that_went_to_plan():
    after = recorded(survey(), plan=PLAN, through=1)
    first = gpsmip.check(survey(), PLAN).plan.days[0].sessions[0]
    observed = by_id(after)["S1"].observed
    assert (observed.day, observed.start, observed.end) == (1, first.start, first.end)
    assert observed.receivers == first.receivers
    assert (pending(after), after.days.first, after.days.now) == (["S3", "S4"], 2, None)
    assert gpsmip.check(after, plan("S3 S4", first=2))


def test_one_plan_serves_day_after_day():
    after = recorded(recorded(survey(), plan=PLAN, through="1"), plan=PLAN, through=2)
    assert after == recorded(survey(), plan=PLAN, through=2)
    assert gpsmip.audit(after)
    assert gpsmip.record(after, plan=PLAN, through="S1", now="12:40").survey == after


def test_a_failed_session_is_pending_again_and_stays_so():
    after = recorded(survey(), plan=PLAN, through=1, failed="S2")
    assert by_id(after)["S2"] == by_id(survey())["S2"]
    assert [(mishap.kind, mishap.session, mishap.day) for mishap in after.mishaps] == [("failed", "S2", 1)]
    assert pending(recorded(after, plan=PLAN, through=2)) == ["S2"]

    again = recorded(after, plan=plan("S2", first=2), through=2)
    assert by_id(again)["S2"].observed.day == 2
    assert gpsmip.record(again, plan=PLAN, through=1, failed="S2").survey == again


def test_a_failure_may_come_to_light_later():
    after = recorded(recorded(survey(), plan=PLAN, through=2), failed=["S1"])
    assert (pending(after), after.days.first, after.mishaps[0].day) == (["S1"], 3, 1)


def test_without_a_specification_a_session_that_partly_failed_is_observed_whole_again():
    after = by_id(recorded(survey(), plan=PLAN, through=1, failed="S1:weir"))
    assert after["S1"] == by_id(survey())["S1"]
    assert (after["S1a"].baselines, after["S1a"].observed.day) == ((("Ford", "Summit"),), 1)
    assert after["S1a"].observed.receivers == {"Red": "Ford", "Blue": "Summit"}


def test_with_a_specification_only_the_rest_is():
    after = recorded(survey(specification={"occupations": 2}), plan=PLAN, through=1, failed="S1:Weir")
    assert by_id(after)["S1"].stations == ("Summit", "Weir")
    assert gpsmip.audit(after)


def test_a_session_stops_the_record_in_the_middle_of_its_day():
    after = recorded(survey(), plan=PLAN, through="S1")
    assert (after.days.first, after.days.now.time) == (1, by_id(after)["S1"].observed.end)
    assert after.days.now.at == {"Red": "Ford", "Blue": "Summit", "Green": "Weir"}

    later = recorded(after, now="12:40")
    assert (later.days.now.time, later.days.now.at) == ("12:40", after.days.now.at)
    evening = recorded(later, plan=PLAN, through=1)
    assert (evening.days.first, evening.days.now) == (2, None)
    assert by_id(evening)["S2"].observed.start > "12:40"


def test_a_second_try_on_the_same_day_counts():
    first = gpsmip.check(survey(), PLAN).plan
    after = recorded(survey(), plan=first, through="S1", failed="S1", now="10:00")
    assert after.days.now.at["Green"] == "Weir"
    assert pending(recorded(after, plan=first, through=1)) == ["S1", "S3", "S4"]
    second = gpsmip.check(after, PLAN).plan.to_dict()
    assert pending(recorded(after, plan=second, through=1)) == ["S3", "S4"]
    assert len(recorded(after, plan=second, through=1, failed="S1").mishaps) == 2


def test_an_idle_crew_is_where_it_last_stood():
    data = survey().to_dict()
    data["sessions"][1] = {"id": "S2", "stations": ["Mill", "Cairn"], "duration": 60}
    followed = plan("S1 S2 S3 S4")
    followed["days"][0]["sessions"][1]["receivers"] = {"Red": "Mill", "Blue": "Cairn"}
    after = recorded(gpsmip.Survey.from_dict(data), plan=followed, through="S2", now="12:40")
    assert after.days.now.at == {"Red": "Mill", "Blue": "Cairn", "Green": "Weir"}


@pytest.mark.parametrize(("through", "rested"), [("S1", False), ("S3", True)])
def test_the_break_is_over_if_the_plan_came_to_it(through, rested):
    before = survey(days={"break": {"minutes": 30, "window": ["10:30", "11:30"]}})
    assert recorded(before, plan=plan("S1 S2 S3 S4"), through=through).days.now.rested == rested


def test_a_day_that_was_closed_too_soon_goes_on():
    before = survey(days={"max": 4})
    at_once = recorded(before, plan=PLAN, through=1, now="15:00")
    assert recorded(recorded(before, plan=PLAN, through=1), plan=PLAN, through=1, now="15:00") == at_once


def test_the_limits_count_the_days_that_are_left():
    followed = plan("S1", "", "S2", "S3 S4")
    after = recorded(survey(days={"min": 3, "max": 5}), plan=followed, through=3)
    assert (after.days.first, after.days.min, after.days.max) == (4, 1, 3)
    rained_off = recorded(after, first_day=6)
    assert (rained_off.days.first, rained_off.days.max) == (6, 3)


def test_limits_that_are_used_up_are_named():
    draft = gpsmip.record(survey(days={"max": 2, "last": 2}), plan=PLAN, through=2, failed="S4")
    assert ["days.max" in draft.warnings[0], "days.last" in draft.warnings[1]] == [True, True]


def test_the_next_day_starts_at_the_hotel():
    followed = plan("S1 S2", "S3 S4")
    followed["days"][0]["night"] = "Cairn"
    after = recorded(survey(hotels=HOTELS), plan=followed, through=1)
    assert after.days.night_before == "Cairn"
    assert recorded(after, plan=followed, through="S3").days.night_before == "Cairn"
    assert recorded(after, plan=followed, through=2, failed="S3").days.night_before is None
    assert recorded(after, from_hotel="Office").days.night_before is None


def test_what_ifs_stay_out_of_the_survey_but_done_is_a_fact():
    followed = plan("S2 S3", "S4", first=2, overrides={"day_length": 300, "done": ["S1"], "first_day": 2})
    draft = gpsmip.record(survey(), plan=followed, through=2)
    assert (pending(draft.survey), draft.survey.days.length, draft.survey.days.first) == (["S4"], 600, 3)
    assert "--day-length" in draft.warnings[0]


def test_a_survey_of_one_day_with_no_coordinates():
    before = gpsmip.Survey.from_dict(line_survey())
    after = recorded(before, plan=gpsmip.solve(before).plan, through=1, failed="BC:B")
    assert (pending(after), after.days.first, after.days.last, after.receivers) == (["BC"], 2, 2, None)
    assert gpsmip.solve(after).status == "optimal"


@pytest.mark.parametrize(
    ("news", "message"),
    [
        ({"through": 1}, "--through needs --plan"),
        ({"plan": PLAN}, "--plan needs --through"),
        ({"plan": PLAN, "through": 3}, "no day 3"),
        ({"plan": PLAN, "through": "S9"}, "neither a day number nor a session"),
        ({"plan": PLAN, "through": "S2", "now": "10:00"}, "S2 ends at .* replan from its end"),
        ({"plan": {"days": [{"day": 1, "sessions": [{"id": "X", "receivers": {}}]}]}, "through": 1}, "not in the surv"),
        ({"plan": PLAN, "through": 2, "first_day": 2}, "day 2 is recorded"),
        ({"failed": "S9"}, "--failed: there is no session 'S9'"),
        ({"failed": "S1:Mill"}, "S1: there is no station 'Mill'"),
        ({"destroyed": "Frod"}, "did you mean 'Ford'"),
        ({"withdraw": "Red,Blue,Green"}, "Green is the last receiver"),
        ({"now": "06:00"}, "before the day starts"),
        ({"now": "soon"}, "--now: 'soon' is not a clock time"),
        ({"rested": True}, "give the time with --now"),
        ({"files": "rinex"}, "need --start-date"),
    ],
)
def test_bad_news_is_refused(news, message):
    with pytest.raises(InputError, match=message):
        gpsmip.record(survey(), **news)


def test_a_number_that_is_a_day_and_a_session_is_the_day_unless_the_day_goes_on():
    data = json.loads(json.dumps([survey().to_dict(), PLAN]).replace('"S', '"').replace('"ummit', '"Summit'))
    before, followed = gpsmip.Survey.from_dict(data[0]), data[1]
    assert "write session:1" in gpsmip.record(before, plan=followed, through="1").warnings[0]
    assert pending(recorded(before, plan=followed, through="1")) == ["3", "4"]
    assert pending(recorded(before, plan=followed, through="2")) == []
    assert pending(recorded(before, plan=followed, through="1", now="09:20")) == ["2", "3", "4"]
    assert pending(recorded(before, plan=followed, through="day:1")) == ["3", "4"]
    assert pending(recorded(before, plan=followed, through="session:1")) == ["2", "3", "4"]


@pytest.mark.parametrize("name", ["survey.json", "survey.xlsx"])
def test_the_command_keeps_a_copy_of_what_it_replaces(cli, save, tmp_path, name):
    path = tmp_path / name
    gpsmip.save(survey(), path)
    original = path.read_bytes()
    command = ("record", name, "--plan", save("plan.json", PLAN), "--through", "S1", "--failed", "S1:Ford", "-o", name)
    first = cli(*command)
    assert (first.code, first.err) == (0, "")
    assert path.with_stem("survey-before-1").read_bytes() == original
    assert gpsmip.read(path) == gpsmip.record(survey(), plan=PLAN, through="S1", failed="S1:Ford").survey
    assert "unchanged" in cli(*command).out
    assert not path.with_stem("survey-before-2").exists()
    assert cli(*command[:-1], "plan.json").code == 2


def test_the_first_day_left_does_not_fall_back_when_the_last_session_observed_fails():
    data = survey().to_dict()
    data["sessions"][0]["observed"] = {"day": 3}
    before = gpsmip.Survey.from_dict(data)
    assert gpsmip.record(before).survey is before
    assert recorded(before, failed="S1").days.first == 4


def test_a_session_that_was_merely_done_may_fail_too():
    data = survey().to_dict()
    data["sessions"][0]["done"] = True
    after = by_id(recorded(gpsmip.Survey.from_dict(data), failed="S1:Weir"))
    assert (after["S1"].done, after["S1a"].done, after["S1a"].observed) == (False, True, None)


def timed(before):
    return gpsmip.check(before, PLAN).plan


def crews_on(name):
    return dict(zip(RECEIVERS, SESSIONS[name], strict=True))


def test_a_failed_session_that_comes_next_was_tried():
    after = recorded(survey(), plan=PLAN, through="S1", failed="S2:Cairn", now="11:00")
    assert (after.days.now.at, after.mishaps[0].day) == (crews_on("S2"), 1)
    assert by_id(after)["S2a"].stations == ("Ford", "Mill")

    after = recorded(survey(), plan=PLAN, through=1, failed="S3", now="11:00")
    assert (after.days.first, after.days.now.at, after.mishaps[0].day) == (2, crews_on("S3"), 2)
    assert recorded(survey(), plan=PLAN, through=1, failed="S3").days.now is None


@pytest.mark.parametrize(
    ("news", "left", "crews"),
    [
        ({"now": "08:05"}, ["S1", "S2", "S3", "S4"], {}),
        ({"now": "09:20"}, ["S2", "S3", "S4"], crews_on("S1")),
        ({"now": "08:40", "failed": "S1"}, ["S1", "S2", "S3", "S4"], crews_on("S1")),
        ({"now": "12:40", "failed": "S2"}, ["S2", "S3", "S4"], crews_on("S2")),
    ],
)
def test_without_through_it_went_to_plan_until_now(news, left, crews):
    after = recorded(survey(), plan=timed(survey()), **news)
    assert (pending(after), after.days.first, after.days.now.at) == (left, 1, crews)


def test_a_plan_beside_other_news_needs_no_through_unless_a_session_of_it_was_tried():
    draft = gpsmip.record(survey(), plan=PLAN, withdraw="Red")
    assert len(draft.survey.receivers) == 2
    assert "no session is recorded from the plan" in draft.warnings[0]
    for news in ({"failed": "S2"}, {"now": "09:20", "first_day": 2}):
        with pytest.raises(InputError, match="--plan needs --through"):
            gpsmip.record(survey(), plan=timed(survey()), **news)


def test_a_time_before_the_end_of_a_whole_day_is_on_the_next():
    after = recorded(survey(), plan=PLAN, through=1, now="09:00")
    assert (after.days.first, after.days.now.time, after.days.now.at) == (2, "09:00", {})
    assert "taken to be on day 2" in gpsmip.record(survey(), plan=PLAN, through=1, now="09:00").warnings[0]


def test_a_day_that_is_reopened_keeps_its_crews_and_its_count_though_all_failed():
    over = recorded(survey(days={"length": 600, "max": 3}), plan=PLAN, through=1)
    after = recorded(over, failed="S1,S2", now="11:00", first_day=1)
    assert (after.days.max, after.days.now.at) == (3, crews_on("S2"))


def test_a_failure_with_no_day_is_not_forgotten():
    draft = gpsmip.record(recorded(survey(), failed="S1"), plan=PLAN, through=1)
    assert "S1 is recorded as failed" in draft.warnings[0]


def test_a_session_that_lacked_only_a_destroyed_mark_is_not_observed_again():
    after = recorded(survey(), plan=PLAN, through=1, failed="S1:Weir", destroyed="Weir")
    assert "S1" not in by_id(after)
    assert by_id(after)["S1a"].stations == ("Ford", "Summit")
    assert "S1a" in pending(recorded(after, failed="S1:Ford"))


def test_days_that_no_longer_suffice_are_named():
    before = survey(days={"length": 600, "max": 2}, different_days=[["S1", "S3"]])
    draft = gpsmip.record(before, plan=PLAN, through=1, failed="S1")
    assert "days.max is 1" in draft.warnings[0]


def test_times_are_shown_to_the_minute_and_may_be_typed_so():
    before = survey(travel={"speed_kmh": 30, "setup": 1.25, "reset": 5}, specification={"repeat_gap": 200})
    draft = gpsmip.record(before, plan=PLAN, through="S1")
    said = " ".join([*draft.notes, *draft.warnings, *gpsmip.audit(before, PLAN).findings])
    assert "from 09:13 on day 1" in said
    assert "08:20 (session S3), at most 70 minutes" in said
    assert not re.search(r"\d:\d\d:\d", said)
    assert recorded(before, plan=PLAN, through="S1", now="09:13") == draft.survey


@pytest.mark.parametrize("through", ["S1", 1, 2])
def test_the_plan_that_is_being_followed_can_still_be_audited(through):
    after = recorded(survey(), plan=PLAN, through=through)
    assert gpsmip.audit(after, PLAN).holds
    assert ("upper limit" in " ".join(gpsmip.audit(after).notes)) == bool(pending(after))
    assert not gpsmip.audit(recorded(after, failed="S1", first_day=3), PLAN).holds


def test_a_record_without_times_is_told_without_them():
    data = survey().to_dict()
    data["sessions"][0]["baselines"] = [["Ford", "Summit"]]
    data["sessions"][0]["observed"] = {"day": 1, "receivers": {"Red": "Ford", "Blue": "Summit", "Green": "Weir"}}
    assert "Observed on day 1: S1" in gpsmip.record(gpsmip.Survey.from_dict(data), failed="S1:Weir").notes


@pytest.mark.parametrize("specification", [None, {"occupations": 2}])
def test_a_second_bad_file_may_be_found_later(specification):
    before = survey(specification=specification)
    after = recorded(recorded(before, plan=PLAN, through=1, failed="S1:Ford"), failed="S1:Weir")
    assert (after.sessions[0], list(by_id(after))) == (before.sessions[0], list(SESSIONS))
    assert [(mishap.station, mishap.day) for mishap in after.mishaps] == [("Ford", 1), ("Weir", 1)]


def test_a_time_in_the_small_hours_is_of_the_night_shift():
    assert recorded(survey(days={"start": "20:00", "length": 600}), now="02:30").days.now.time == "26:30"


def test_the_audit_names_a_destroyed_mark():
    after = recorded(survey(), plan=PLAN, through=1, destroyed="Weir")
    assert any(note.startswith("Destroyed: Weir") for note in gpsmip.audit(after).notes)
