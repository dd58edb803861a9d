"""A campaign under way, as reports show it: the day's start, what is observed or failed, promises, and calendars."""

import datetime as dt
import json

import pytest
import vobject
from report_samples import PHONE, assert_stints_fill_the_day, text_of

import gpsmip
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.itinerary import stops_in_words
from gpsmip.report.outputs import FORMATS, checked_result

pytest_plugins = ["browsing"]

PLACES = ["Base", "A", "B", "C", "D", "Gone"]
DATES = {"start_date": "2027-03-12", "workdays": "mon-fri"}  # day 1 is a Friday
OBSERVED = {"day": 1, "start": "09:12:30", "end": "10:20", "receivers": {"R1": "A", "R2": "B"}}


def survey(sessions=(), **more):
    """Three sessions and three crews. Every leg takes 10 minutes. `sessions` has further keys for each, by its id."""
    data = {
        "name": "Live",
        "base": "Base",
        "receivers": 3,
        "stations": [{"name": name, "lat": 50 + n / 30, "lon": n % 2 / 9} for n, name in enumerate(PLACES)],
        "sessions": [
            {"id": name, "stations": list(name), "duration": 60} | dict(sessions).get(name, {})
            for name in ("AB", "BC", "CD")
        ],
        "travel": {"places": PLACES, "minutes": [[10] * len(PLACES)] * len(PLACES)},
        "days": {"cost": 5},
    }
    return gpsmip.Survey.from_dict(data | more)


def day(number, **crews_by_session):
    """The crews are in the order of the session's stations."""
    visits = [
        {"id": name, "receivers": dict(zip(crews, name, strict=True))} for name, crews in crews_by_session.items()
    ]
    return {"day": number, "sessions": visits}


FIRST_PLAN = {"days": [day(1, AB=["R1", "R2"]), day(2, BC=["R1", "R2"], CD=["R1", "R2"])]}
REPLAN = {"days": [day(2, CD=["R2", "R3"]), day(3, BC=["R1", "R2"])]}


def under_way(days=(), **more):
    """At 12:40 on day 2, BC has failed, and its crews still stand on its marks."""
    now = {"time": "12:40", "at": {"R1": "B", "R2": "C"}}
    return survey(
        sessions={"AB": {"observed": OBSERVED}, "BC": {"promised": 2}, "CD": {"promised": 2}},
        days={"cost": 5, "first": 2, "now": now} | dict(days),
        change_penalty=7,
        mishaps=[{"kind": "failed", "session": "BC", "day": 2}, {"kind": "destroyed", "station": "Gone"}],
        **more,
    )


def sheets(live, plan):
    """The lines of each crew's sheet for the day under way."""
    live, result = checked_result(live, plan)
    briefing = Briefing(campaign_of(live), result)
    for crew_day in briefing.crew_days[2]:
        assert_stints_fill_the_day(crew_day)
    return {crew_day.crew: stops_in_words(briefing, crew_day) for crew_day in briefing.crew_days[2]}


def test_the_day_starts_now_and_where_each_crew_stands():
    first_lines = {crew: lines[0] for crew, lines in sheets(under_way(), REPLAN).items()}
    start = "Under way: the plan starts at 12:40, with"
    assert first_lines == {
        "R1": f"{start} R1 at B. Leave at 13:50 (13:50 at the latest) for Base; back at 14:00.",
        "R2": f"{start} R2 at C. At C; observe CD from 12:50 to 13:50.",
        "R3": f"{start} R3 at Base. Leave at 12:40 (12:40 at the latest) for D; observe CD from 12:50 to 13:50.",
    }


def test_the_break_may_come_before_crews_move():
    lunch = {"break": {"minutes": 30, "window": ["12:00", "13:10"]}}
    first_line = sheets(under_way(lunch), REPLAN)["R3"][0]
    assert "Leave at 13:10 (13:10 at the latest) for D" in first_line
    assert "Break from 12:40 to 13:10, before moving on." in first_line


ONLY_THE_WAY_HOME = {"days": [day(2), day(3, BC=["R1", "R2"], CD=["R1", "R2"])]}


def test_the_day_may_be_only_the_way_home():
    lines = sheets(under_way(), ONLY_THE_WAY_HOME)
    assert lines["R1"][0].endswith(
        "no more sessions today. Leave at 12:40 (12:40 at the latest) for Base; back at 12:50."
    )
    assert lines["R3"] == []


@pytest.mark.slow
@pytest.mark.parametrize("base", ["Base", None])
def test_every_format_takes_such_a_day_and_the_schedule_reads_back(tmp_path, base):
    live = under_way(base=base)
    for suffix in FORMATS:
        gpsmip.report(live, ONLY_THE_WAY_HOME, tmp_path / f"p{suffix}", **DATES)
    assert "travel day" not in text_of(tmp_path / "p.txt")
    for suffix in (".csv", ".xlsx"):
        verdict = gpsmip.check(live, gpsmip.read_plan(tmp_path / f"p{suffix}", live))
        assert verdict.to_dict() == gpsmip.check(live, ONLY_THE_WAY_HOME).to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".txt", ".html", ".xlsx", ".pdf"])
def test_what_is_observed_failed_moved_and_left(tmp_path, suffix):
    gpsmip.report(under_way(), REPLAN, tmp_path / f"p{suffix}", **DATES)
    text = text_of(tmp_path / f"p{suffix}")
    wanted = [
        "So far: 1 session observed, 1 failed, 2 left.",
        "09:12 to 10:20",
        "A (R1), B (R2)",
        "BC failed on day 2, and is planned again for day 3.",
        "Gone was found destroyed.",
        "Promised days: 1 kept, 1 moved, which adds 7 to the cost.",
    ]
    assert [line for line in wanted if line not in text] == []


def test_the_map_files_have_it_too(tmp_path):
    gpsmip.report(under_way(), REPLAN, tmp_path / "p.geojson")
    features = [feature["properties"] for feature in json.loads(text_of(tmp_path / "p.geojson"))["features"]]
    by_name = {feature["name"]: feature for feature in features}
    assert by_name["AB"] == {"kind": "observed", "name": "AB", "day": 1, "start": "09:12", "end": "10:20"}
    assert [by_name[name]["kind"] for name in ("A", "B", "Gone")] == ["finished", "station", "destroyed"]
    assert (by_name["Day 2: R1"]["now"], by_name["Day 2: R1"]["from"]) == ("12:40", "B")
    assert by_name["Day 3: R1"]["stops"][0]["moved_from_day"] == 2


@pytest.mark.slow
@pytest.mark.parametrize("change", [{}, {"stations": []}], ids=["map", "schematic"])
def test_the_map_shows_it(open_report, change):
    page = open_report(under_way(**change), REPLAN, PHONE)
    for kind in ("observed", "failed", "baseline", "finished", "destroyed"):
        assert page.locator(f"#overview .narrow .{kind}").count() == 1
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


@pytest.mark.slow
def test_a_campaign_that_is_over_still_has_its_map(tmp_path):
    over = survey({name: {"observed": {"day": 1}} for name in ("AB", "BC", "CD")})
    for suffix in FORMATS:
        gpsmip.report(over, {"days": []}, tmp_path / f"p{suffix}", **DATES)
    page = text_of(tmp_path / "p.html")
    assert "3 sessions observed, 0 left" in page
    assert '<path class="observed"' in page


def calendar(tmp_path, live, plan, **options):
    """Its events, by UID."""
    gpsmip.report(live, plan, tmp_path / "c.ics", **DATES, **options)
    events = vobject.readOne((tmp_path / "c.ics").read_text("utf-8")).vevent_list
    by_uid = {event.uid.value: event for event in events}
    assert len(by_uid) == len(events)
    return by_uid


def standing_events(phone):
    events = [event for event in phone.values() if event.status.value != "CANCELLED"]
    return {event.summary.value: event.dtstart.value for event in events}


@pytest.mark.parametrize("name", ["Live", None])
def test_a_phone_that_imports_the_replan_is_left_with_no_stale_event(tmp_path, name):
    phone = calendar(tmp_path, survey(name=name), FIRST_PLAN, crew="R1")
    phone |= calendar(tmp_path, under_way(name=name), REPLAN, crew="R1")
    assert standing_events(phone) == {
        "R1: A (AB), observed": dt.datetime(2027, 3, 12, 9, 12),
        "R1: back to Base": dt.datetime(2027, 3, 15, 13, 50),
        "R1: B (BC)": dt.datetime(2027, 3, 16, 8, 10),
    }


def test_an_event_follows_its_crew_to_another_mark(tmp_path):
    before = calendar(tmp_path, survey(), FIRST_PLAN, crew="R2")
    after = calendar(tmp_path, under_way(), REPLAN, crew="R2")
    changes = {before[uid].summary.value: after[uid].summary.value for uid in before}
    assert changes["R2: D (CD)"] == "R2: C (CD)"


def test_a_night_that_is_no_longer_spent_away_is_cancelled(tmp_path):
    hotels = [{"place": "Gone"}]
    away = {"days": [FIRST_PLAN["days"][0] | {"night": "Gone"}, FIRST_PLAN["days"][1]]}
    phone = calendar(tmp_path, survey(hotels=hotels), away)
    phone |= calendar(tmp_path, survey({"AB": {"promised": 1}}, hotels=hotels), FIRST_PLAN)
    assert not any("night" in summary for summary in standing_events(phone))


def test_no_crew_is_sent_to_a_destroyed_mark(tmp_path):
    after = gpsmip.record(survey(), plan=FIRST_PLAN, through=1, destroyed="D").survey
    assert "CD" not in [session.id for session in after.sessions]
    phone = calendar(tmp_path, survey(), FIRST_PLAN)
    phone |= calendar(tmp_path, after, gpsmip.solve(after))
    assert not any("CD" in summary for summary in standing_events(phone))


def test_a_first_plan_cancels_nothing(tmp_path):
    assert {event.status.value for event in calendar(tmp_path, survey(), FIRST_PLAN).values()} == {"CONFIRMED"}
