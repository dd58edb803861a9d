"""Recording from RINEX files and occupation logs."""

import datetime as dt
import json
import zipfile

import pytest
from conftest import SHARED, needs_shared
from record_samples import SESSIONS, START_DATE, by_id, pending, plan, position, survey, write_rinex

import gpsmip
from gpsmip.model.dates import Dates

SPECIFIED = {"specification": {"occupations": 2}}


@pytest.fixture
def log(tmp_path):
    """Write a file for each of some marks, or of a session's."""

    def write(marks, clock, minutes=60, date=START_DATE, **more):
        for mark in SESSIONS.get(marks) or marks.split():
            write_rinex(tmp_path / "rinex", mark, f"{date} {clock}", minutes, **more)

    return write


@pytest.fixture
def recorded(tmp_path):
    """The draft, once the same files are seen to change it no further."""

    def run(before, **news):
        news = {"start_date": START_DATE, "timezone": "UTC"} | news
        draft = gpsmip.record(before, tmp_path / "rinex", **news)
        assert gpsmip.record(draft.survey, [tmp_path / "rinex"], **news).survey == draft.survey
        return draft

    return run


def when(draft, name):
    observed = by_id(draft.survey)[name].observed
    return observed.day, observed.start, observed.end


def test_a_session_is_observed_while_all_its_marks_overlap(log, recorded):
    log("Ford Summit", "09:00", 80)
    log("Weir", "09:12", 57)
    draft = recorded(survey())
    assert when(draft, "S1") == (1, "09:12", "10:09")
    assert (pending(draft.survey), draft.survey.days.first, draft.warnings) == (["S2", "S3", "S4"], 2, ())


@pytest.mark.parametrize(
    ("minutes", "more", "tolerance", "is_observed"),
    [
        (54, {}, None, True),
        (53, {}, None, False),
        (50, {}, "10 min", True),
        (59, {}, 0, False),
        (55, {"specification": {"min_duration": [56, 0]}}, None, False),
    ],
)
def test_the_tolerance(log, recorded, minutes, more, tolerance, is_observed):
    log("S1", "09:00", minutes)
    draft = recorded(survey(**more), tolerance=tolerance)
    assert by_id(draft.survey)["S1"].done == is_observed
    assert len(draft.warnings) == (0 if is_observed else 3)


def test_moments_become_working_days_and_local_times(log, recorded):
    log("S1", "22:30", date="2027-03-21")  # Monday morning in Melbourne
    log("S2", "22:30", date="2027-03-19")
    log("S3", "22:30", date="2027-03-01")
    draft = recorded(survey(), timezone="Australia/Melbourne", workdays="mon-fri")
    assert when(draft, "S1") == (6, "09:30", "10:30")
    assert sum("Saturday 2027-03-20 is not one of --workdays" in warning for warning in draft.warnings) == 3
    assert sum("is before --start-date" in warning for warning in draft.warnings) == 3


@pytest.mark.parametrize("workdays", ["mon-sun", "mon-fri", "sat,tue"])
def test_dates_and_day_numbers_agree(workdays):
    dates = Dates.parse(dt.date(2027, 3, 17), workdays)
    assert [dates.day_of(dates.of(day)) for day in range(1, 20)] == list(range(1, 20))


def test_a_night_belongs_to_the_day_on_which_it_began(log, recorded):
    log("S1", "01:30", date="2027-03-16")
    assert when(recorded(survey(days={"start": "20:00", "length": 600})), "S1") == (1, "25:30", "26:30")


def test_a_mark_is_found_by_its_name_or_else_its_position(log, recorded):
    log("SUMM", "09:00")
    log("ford", "09:00")
    log("Default", "09:00", at=position("Weir"))
    log("Elsewhere", "09:00", at=(46, 10))
    draft = recorded(survey())
    assert when(draft, "S1") == (1, "09:00", "10:00")
    (warning,) = draft.warnings
    assert "not used" in warning and "no mark is named 'Elsewhere', and none is within 100 m" in warning


def test_a_crew_may_have_stood_on_the_wrong_mark(log, recorded):
    log("Ford Summit", "09:00")
    log("Weir", "09:00", at=position("Mill"))
    (warning,) = recorded(survey()).warnings
    assert "names Weir, but its position is that of Mill" in warning and "wrong mark" in warning


def test_a_short_file_loses_its_own_baseline_alone(log, recorded):
    log("Ford Summit", "09:00")
    log("Weir", "09:00", 20)
    draft = recorded(survey(**SPECIFIED))
    sessions = by_id(draft.survey)
    assert (sessions["S1a"].baselines, sessions["S1"].baselines) == ((("Ford", "Summit"),), (("Summit", "Weir"),))
    (warning,) = draft.warnings
    assert "Weir-0740900.rnx" in warning and "20 minutes" in warning


@pytest.mark.parametrize("with_the_others", [True, False])
def test_a_file_that_comes_late_joins_its_session(log, recorded, tmp_path, with_the_others):
    log("Ford Summit", "09:00")
    partly = recorded(survey(**SPECIFIED)).survey
    for file in [] if with_the_others else list((tmp_path / "rinex").iterdir()):
        file.unlink()
    log("Weir", "09:00")
    after = recorded(partly).survey
    assert (list(by_id(after)), pending(after)) == (list(SESSIONS), ["S2", "S3", "S4"])
    assert {*by_id(after)["S1"].baselines} == {*by_id(survey())["S1"].baselines}


def test_sessions_that_were_never_planned_count(log, recorded):
    log("Weir Cairn", "09:00")
    log("Weir Cairn", "11:00", 20)
    draft = recorded(survey())
    assert by_id(draft.survey)["Extra1"].baselines == (("Cairn", "Weir"),)
    assert (len(draft.survey.sessions), len(draft.warnings)) == (5, 2)
    assert len(gpsmip.audit(draft.survey).baselines) == 9


def test_a_baseline_that_the_audit_would_refuse_does_not(log, recorded):
    log("Weir Cairn", "09:00")
    draft = recorded(survey(specification={"max_baseline": 5}))
    assert (len(draft.survey.sessions), "no baseline that the audit would pass" in draft.warnings[0]) == (4, True)


def test_a_receiver_may_log_on_through_two_sessions(log, recorded):
    log("Ford", "09:00", 240)
    log("Summit Weir", "09:00")
    log("Mill Cairn", "10:30", 140)
    draft = recorded(survey())
    assert (when(draft, "S1"), when(draft, "S2")) == ((1, "09:00", "10:00"), (1, "10:30", "12:50"))
    assert len(draft.survey.sessions) == 4
    assert "unbroken log" in draft.warnings[0]


def test_files_that_failed_never_count(log, recorded):
    log("S1", "09:00")
    after = recorded(survey(), failed="S1", withdraw="Blue").survey
    assert not any(session.done for session in recorded(after).survey.sessions)
    log("Ford Summit", "09:00", date="2027-03-16")
    assert when(recorded(after), "S1") == (2, "09:00", "10:00")


def test_files_give_the_true_times_of_what_the_plan_recorded(log, recorded):
    before = gpsmip.record(survey(), plan=plan("S1 S2", "S3 S4"), through=1).survey
    log("S1", "08:40")
    log("S2", "13:00")
    draft = recorded(before)
    assert (when(draft, "S1"), when(draft, "S2")) == ((1, "08:40", "09:40"), (1, "13:00", "14:00"))
    assert len(draft.survey.sessions) == 4


def test_the_plan_stands_in_only_for_sessions_without_files(log, recorded):
    log("S1", "08:20", 20)
    after = recorded(survey(), plan=plan("S1 S2", "S3 S4"), through=1).survey
    assert pending(after) == ["S1", "S3", "S4"]


def test_a_log_tells_where_the_crews_are(cli, save, tmp_path):
    rows = [
        "Station,Receiver,Date,Start,End",
        "Ford,Green,2027-03-15,09:00,10:00",
        "Summit,Red,2027-03-15,09:00,10:00",
        "Weir,Blue,2027-03-15,09:00,10:00",
        "Mill,Blue,2027-03-15,10:30,10:45",
    ]
    files = (save("survey.json", survey().to_dict()), save("log.csv", "\n".join(rows)))
    outcome = cli("record", *files, "--start-date", START_DATE, "--now", "11", "-o", "new.json")
    assert (outcome.code, "no other mark was logging" in outcome.err) == (0, True)
    now = gpsmip.read(tmp_path / "new.json").days.now
    assert (now.time, now.at) == ("11:00", {"Red": "Summit", "Blue": "Mill", "Green": "Ford"})


@needs_shared
def test_every_real_file_of_another_job_is_listed():
    folder = SHARED / "public/rinex"
    draft = gpsmip.record(survey(), folder, start_date="2010-01-01", timezone="UTC")
    assert draft.survey == survey()
    assert [file.name for file in folder.iterdir() if not any(file.name in text for text in draft.warnings)] == []


def test_files_that_were_too_short_do_not_count_once_their_session_is_observed(log, recorded):
    data = survey().to_dict()
    data["sessions"][0]["duration"] = 120
    log("Summit Weir", "09:00", 70)
    log("S1", "09:00", 120, date="2027-03-16")
    assert list(by_id(recorded(gpsmip.Survey.from_dict(data)).survey)) == list(SESSIONS)


@needs_shared
@pytest.mark.parametrize("is_permanent", [True, False])
def test_a_real_day_with_a_base_and_two_files_that_name_no_mark(is_permanent):
    from gpsmip.io.occupations import read_occupations

    folder = SHARED / "public/rinex"
    files = [folder / "ignf240z.23o", *sorted(folder.glob("log_gnss*"))]
    positions = [occupation.position for occupation in read_occupations(files).occupations]
    stations = [{"name": name, "lat": lat, "lon": lon} for name, (lat, lon) in zip("IAB", positions, strict=True)]
    stations[0] |= {"name": "IGNF", "permanent": is_permanent}
    sessions = [{"id": mark, "stations": ["IGNF", mark], "duration": 90} for mark in "AB"]
    before = survey(base=None, stations=stations, sessions=sessions, days={"max": 2})
    draft = gpsmip.record(before, files, start_date="2023-08-28", timezone="Europe/Paris")
    assert (when(draft, "A"), when(draft, "B")) == ((1, "13:39", "15:22"), (1, "17:07", "18:45"))


def test_crews_whose_files_are_too_short_are_each_on_their_mark_and_the_failure_has_its_day(log, recorded):
    log("S1", "08:20", 30)
    after = recorded(survey(), failed="S1", now="09:30").survey
    assert sorted(after.days.now.at.values()) == sorted(SESSIONS["S1"])
    assert [mishap.day for mishap in after.mishaps] == [1]


@pytest.mark.parametrize(("date", "day"), [(START_DATE, 1), ("2027-03-16", 2)])
def test_a_failure_and_its_second_try_may_come_together(log, recorded, date, day):
    log("S1", "08:20")
    log("S1", "10:00", date=date)
    draft = recorded(survey(), failed="S1")
    assert when(draft, "S1") == (day, "10:00", "11:00")
    assert (list(by_id(draft.survey)), draft.survey.mishaps[0].day) == (list(SESSIONS), 1)


def test_the_rest_of_a_long_file_that_failed_is_no_second_try(log, recorded):
    log("S1", "08:20", 200)
    assert "S1" in pending(recorded(survey(), failed="S1").survey)


def test_a_permanent_stations_file_that_serves_no_session_is_listed(log, recorded):
    data = survey().to_dict()
    data["stations"][-1]["permanent"] = True
    log("S1", "08:20")
    log("Cairn", "08:00", 300)
    (warning,) = recorded(gpsmip.Survey.from_dict(data)).warnings
    assert warning.startswith("not used")
    assert "Cairn" in warning


def test_wildcards_are_expanded(log, tmp_path):
    log("S1", "08:20")
    draft = gpsmip.record(survey(), tmp_path / "rinex" / "*.rnx", start_date=START_DATE, timezone="UTC")
    assert when(draft, "S1") == (1, "08:20", "09:20")


def test_a_log_is_read_in_the_code_page_that_is_given(tmp_path):
    mark = "\u0141\xf3d\u017a"
    before = gpsmip.Survey.from_dict(json.loads(json.dumps(survey().to_dict()).replace("Ford", mark)))
    rows = [f"{name},{START_DATE},9:00,10:00" for name in (mark, "Summit", "Weir")]
    log = tmp_path / "log.csv"
    log.write_text("\n".join(["Station,Date,Start,End", *rows]), "cp1250")
    draft = gpsmip.record(before, log, start_date=START_DATE, encoding="cp1250")
    assert (when(draft, "S1"), draft.warnings) == ((1, "09:00", "10:00"), ())


def test_a_time_before_a_file_starts_is_on_the_next_day(log, recorded):
    log("S1", "14:00")
    days = recorded(survey(), now="10:00").survey.days
    assert (days.first, days.now.time, days.now.at) == (2, "10:00", {})
    with pytest.raises(gpsmip.InputError, match="S1 ends at 15:00"):
        recorded(survey(), now="14:58")


def test_a_zip_that_is_not_compressed(log, tmp_path):
    log("S1", "08:20")
    with zipfile.ZipFile(tmp_path / "day.zip", "w", zipfile.ZIP_STORED) as archive:
        for file in (tmp_path / "rinex").iterdir():
            archive.write(file, file.name[:6])
    draft = gpsmip.record(survey(), tmp_path / "day.zip", start_date=START_DATE, timezone="UTC")
    assert when(draft, "S1") == (1, "08:20", "09:20")
