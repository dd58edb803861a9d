"""The design after a mishap."""

from itertools import combinations

import pytest
from conftest import line_survey
from record_samples import SESSIONS, START_DATE, by_id, pending, plan, survey, write_rinex

import gpsmip

PLAN = plan("S1 S2", "S3 S4")


def baselines(recorded):
    return sorted(sorted(baseline) for session in recorded.sessions for baseline in session.baselines)


def unmet(draft):
    return [warning for warning in draft.warnings if warning.startswith("cannot be mended")]


@pytest.mark.parametrize("mark", ["Ford", "Summit", "Weir", "Mill", "Cairn"])
def test_a_mark_that_was_never_observed_leaves_the_network(mark):
    draft = gpsmip.record(survey(), destroyed=mark)
    audit = gpsmip.audit(draft.survey)
    assert (audit.findings, draft.warnings) == ([], ())
    assert {station.name for station in audit.stations} == {"Ford", "Summit", "Weir", "Mill", "Cairn"} - {mark}
    assert len(draft.survey.sessions) <= 4


def test_sessions_that_are_not_touched_stay_as_they_are():
    after = by_id(gpsmip.record(survey(), destroyed="Weir").survey)
    assert [after[name] == by_id(survey())[name] for name in SESSIONS] == [False, True, True, False]


def test_a_destroyed_mark_keeps_what_was_observed_and_a_warning_says_what_it_lacks():
    draft = gpsmip.record(survey(), plan=PLAN, through=1, destroyed="Weir")
    assert "Weir" in by_id(draft.survey)["S1"].stations
    assert unmet(draft)[0] == "cannot be mended: Weir has 1 set-up, and 2 are required, but Weir is destroyed"
    assert len(unmet(draft)) == len(gpsmip.audit(draft.survey).findings) == 2


def test_control_that_is_lost_is_named():
    data = survey().to_dict()
    data["stations"][2]["control"] = True
    draft = gpsmip.record(gpsmip.Survey.from_dict(data), destroyed="Summit")
    assert "Summit was control" in draft.warnings[0]
    assert len(unmet(draft)) == 4


def test_the_assumed_datum_does_not_shift():
    draft = gpsmip.record(survey(specification={"occupations": 2}), plan=PLAN, through=1, failed="S1:Weir")
    assert [mark.name for mark in gpsmip.audit(draft.survey).stations if mark.control] == ["Ford"]


def test_crews_still_start_from_a_base_whose_mark_is_gone():
    after = gpsmip.record(survey(base="Mill"), destroyed="Mill").survey
    assert after.base == "Mill"
    assert gpsmip.audit(after, gpsmip.solve(after).plan)


def test_baselines_are_added_until_the_marks_are_accurate_again():
    before = survey(specification={"accuracy_h": 17.5})
    assert gpsmip.audit(before)
    assert not gpsmip.audit(gpsmip.record(survey(), destroyed="Summit").survey, accuracy_h=17.5)
    assert gpsmip.audit(gpsmip.record(before, destroyed="Summit").survey)


def test_what_fell_short_before_is_left_alone():
    draft = gpsmip.record(survey(specification={"occupations": 3}), plan=PLAN, through=1, failed="S2")
    assert list(by_id(draft.survey)) == list(SESSIONS)
    assert draft.warnings == ("the audit still has 3 findings that it had before; see gpsmip audit",)


@pytest.mark.parametrize("receivers", [3, None])
def test_sessions_are_split_for_the_receivers_that_are_left(receivers):
    before = survey(receivers=receivers, different_days=[["S1", "S4"]])
    after = gpsmip.record(before, withdraw="R2").survey
    assert [receiver.name for receiver in after.receivers] == ["R1", "R3"]
    assert {len(session.stations) for session in after.sessions} == {2}
    assert baselines(after) == baselines(before)
    assert {"S1a", "S4"} in map(set, after.different_days)


def test_a_withdrawn_receiver_keeps_what_it_observed_and_leaves_the_field():
    after = gpsmip.record(survey(), plan=PLAN, through="S1", withdraw="Blue").survey
    assert "Blue" in by_id(after)["S1"].observed.receivers
    assert list(after.days.now.at) == ["Red", "Green"]
    again = gpsmip.record(after, failed="S1").survey
    assert by_id(again)["S1"].stations == ("Ford", "Summit")


def test_a_mark_that_only_the_withdrawn_receiver_could_reach_is_named():
    receivers = [{"name": "Red", "avoid": ["Cairn"]}, {"name": "Blue"}, {"name": "Green", "avoid": ["Cairn"]}]
    draft = gpsmip.record(survey(receivers=receivers), withdraw="Blue")
    assert sum("the receivers that are left cannot observe" in warning for warning in draft.warnings) == 2


def test_the_default_fleet_does_not_shrink_with_the_sessions():
    sessions = [{"id": "ABC", "stations": ["A", "B", "C"]}, {"id": "CD", "stations": ["C", "D"]}]
    after = gpsmip.record(gpsmip.Survey.from_dict(line_survey(sessions=sessions)), destroyed="B").survey
    assert (len(after.receivers), by_id(after)["ABC"].stations) == (3, ("A", "C"))


def test_without_coordinates_a_mark_left_with_no_session_is_named():
    draft = gpsmip.record(gpsmip.Survey.from_dict(line_survey()), destroyed="B")
    assert pending(draft.survey) == ["CD"]
    assert unmet(draft) == ["cannot be mended: A is no longer in any session; add one for it"]


def test_every_plan_gives_each_mark_its_days():
    groups = [list(pair) for pair in combinations(SESSIONS, 2)]
    before = survey(specification={"occupation_days": 2}, different_days=groups, receivers=4)
    draft = gpsmip.record(before, destroyed="Summit,Ford")
    assert gpsmip.audit(draft.survey, gpsmip.solve(draft.survey).plan).findings == []


@pytest.fixture
def repeat_observed(tmp_path):
    """Record some of two sessions on Ford and Weir, whose windows keep them two hours apart."""

    def run(*starts):
        sessions = [
            {"id": name, "stations": ["Ford", "Weir"], "duration": 60, "window": window}
            for name, window in (("Early", ["08:00", "11:00"]), ("Late", ["12:00", "18:00"]))
        ]
        before = survey(sessions=sessions, specification={"repeat_gap": 120})
        for day, start in enumerate(starts, 15):
            for mark in ("Ford", "Weir"):
                write_rinex(tmp_path / "rinex", mark, f"2027-03-{day} {start}", 60)
        return gpsmip.record(before, tmp_path / "rinex", start_date=START_DATE, timezone="UTC")

    return run


@pytest.mark.parametrize(("start", "window"), [("09:00", ("12:00", "18:00")), ("10:45", ("12:45", "18:00"))])
def test_a_window_is_cut_around_what_was_observed(repeat_observed, start, window):
    draft = repeat_observed(start)
    assert (by_id(draft.survey)["Late"].window, draft.warnings) == (window, ())


def test_a_repeat_that_was_observed_too_soon_is_observed_once_more(repeat_observed):
    after = repeat_observed("10:50", "12:10").survey
    assert (pending(after), by_id(after)["Added1"].window) == (["Added1"], ("12:50", "18:00"))
    assert gpsmip.audit(after, gpsmip.solve(after).plan)


def test_a_window_moves_only_if_it_must_and_says_so(tmp_path):
    sessions = [
        {"id": "Early", "stations": ["Ford", "Weir", "Mill"], "duration": 60, "window": ["08:00", "10:00"]},
        {"id": "Late", "stations": ["Ford", "Weir"], "duration": 60, "window": ["12:00", "14:00"]},
    ]
    sessions[0]["baselines"] = [["Ford", "Weir"], ["Ford", "Mill"]]
    for mark in ("Ford", "Weir", "Mill"):
        write_rinex(tmp_path / "rinex", mark, f"{START_DATE} 12:00", 60)
    before = survey(sessions=sessions, specification={"repeat_gap": 120})
    draft = gpsmip.record(before, tmp_path / "rinex", start_date=START_DATE, timezone="UTC")
    assert by_id(draft.survey)["Late"].window == ("14:00", "18:00")
    assert any("its window has moved" in warning for warning in draft.warnings)


def test_a_session_is_split_once_the_hire_of_its_third_receiver_is_over():
    before = survey(receivers=[{"name": "Red"}, {"name": "Blue"}, {"name": "Green", "days": [1, 2]}])
    after = gpsmip.record(before, plan=PLAN, through=2, failed="S4").survey
    assert (pending(after), baselines(after)) == (["S4", "S4a"], baselines(before))
