"""Fresh set-ups, idle crews that go ahead, hotels and the break, as reports tell them."""

import json

import pytest
import vobject
from conftest import line_survey
from python_calamine import CalamineWorkbook

import gpsmip
from gpsmip.model.quantities import format_clock
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.outputs import FORMATS, vouched

INN = "<b>=Inn"


def survey_and_plan(visits, far=100, duration=60, **more):
    """R1 stays on A. R2 is first needed on B, which is `far` from everywhere."""
    places = ["Base", "A", "B", INN]
    minutes = [[far if "B" in (one, other) else 10 for other in places] for one in places]
    sessions = [{"id": f"S{n}", "stations": list(v.values()), "duration": duration} for n, v in enumerate(visits, 1)]
    survey = {
        "base": "Base",
        "receivers": 2,
        "stations": [{"name": name, "lat": 50 + n / 9, "lon": n % 2 / 9} for n, name in enumerate(places)],
        "sessions": sessions,
        "travel": {"places": places, "minutes": minutes} | more.pop("travel", {}),
    }
    plan = {"days": [{"day": 1, "sessions": [{"id": f"S{n}", "receivers": v} for n, v in enumerate(visits, 1)]}]}
    return gpsmip.Survey.from_dict(survey | more), plan


def crews(survey, plan):
    survey, result = vouched(survey, plan)
    return Briefing(campaign_of(survey), result).crew_days[1]


def times(crew):
    return [tuple(map(format_clock, (s.leave, s.latest))) for s in crew.stops if s.leave is not None]


def lunch(opens, closes, during=None):
    return {"break": {"minutes": 30, "window": [opens, closes], "during": during}}


ALONE, BOTH = {"R1": "A"}, {"R1": "A", "R2": "B"}


def test_the_latest_time_to_leave_in_the_morning_and_at_night():
    near, far = crews(*survey_and_plan([BOTH]))
    assert times(near) == [("08:00", "09:30"), ("10:40", "12:10")]
    assert times(far) == [("08:00", "08:00"), ("10:40", "10:40")]


def test_with_no_clock_there_is_no_latest_time():
    assert all(stop.latest is None for crew in crews(*survey_and_plan([BOTH], duration=0)) for stop in crew.stops)


@pytest.mark.parametrize(("idle", "expected"), [("stay", ("10:10", "10:10")), ("ahead", ("08:00", "08:30"))])
def test_an_idle_crew_leaves_while_others_observe_only_if_it_may(idle, expected):
    assert times(crews(*survey_and_plan([ALONE, ALONE, BOTH], idle=idle))[1])[0] == expected


def test_no_crew_goes_ahead_to_a_mark_that_is_in_use():
    assert times(crews(*survey_and_plan([ALONE, {"R2": "A"}], idle="ahead"))[1])[0] == ("09:10", "09:10")


def test_all_arrive_for_a_break_before_a_session():
    near, _ = crews(*survey_and_plan([BOTH], days=lunch("09:00", "10:30")))
    assert near.pause.when == "before" and times(near)[0] == ("08:00", "09:30")


@pytest.mark.parametrize(
    ("far", "days", "latest", "clash"),
    [
        (50, lunch("09:10", "09:40"), "09:50", None),
        (65, lunch("09:10", "09:40"), "08:05", None),
        (100, lunch("09:10", "09:40"), "08:30", "halts"),
        (120, lunch("08:30", "09:00", during=60), "08:10", "misses"),
    ],
)
def test_a_leg_keeps_clear_of_the_break_or_says_that_it_cannot(far, days, latest, clash):
    crew = crews(*survey_and_plan([ALONE, ALONE, BOTH], far, idle="ahead", days=days))[1]
    assert (times(crew)[0][1], crew.stops[0].clash) == (latest, clash)
    ends = [crew.span[0], *(stint.end for stint in crew.stints)]
    assert [stint.start for stint in crew.stints] == ends[:-1] and ends[-1] == crew.span[1]
    assert sum(s.end - s.start for s in crew.stints if s.activity == "travelling") == 2 * far * 1000


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A travel day out, a day of work, a day at the hotel, and a travel day home."""
    rules = {"idle": "ahead", "hotels": [{"place": INN, "cost": 77}], "days": lunch("09:10", "09:40") | {"cost": 5}}
    survey, plan = survey_and_plan([ALONE, ALONE, BOTH], travel={"reset": 0}, **rules)
    days = [{"day": n, "sessions": plan["days"][0]["sessions"] * (n == 2), "night": INN} for n in (1, 2, 3)]
    plan, folder, warnings = {"days": [*days, {"day": 4, "sessions": []}]}, tmp_path_factory.mktemp("camp"), []
    for suffix in FORMATS:
        gpsmip.report(
            survey, plan, folder / f"p{suffix}", start_date="2027-03-12", workdays="mon-fri", on_warning=warnings.append
        )
    return folder, gpsmip.check(survey, plan).cost, warnings


@pytest.mark.parametrize("suffix", [".txt", ".html", ".svg", ".kml", ".gpx", ".ics", ".xlsx"])
def test_each_report_tells_every_rule(written, suffix):
    file = written[0] / f"p{suffix}"
    if suffix == ".xlsx":
        text = str(CalamineWorkbook.from_path(file).get_sheet_by_name("R1").to_python())
    else:
        text = file.read_text("utf-8").replace("\n ", "")
    assert all(words in text.lower() for words in ("set up anew", "break", "travel day", "=inn", "77"))
    assert suffix in (".txt", ".ics", ".xlsx") or INN not in text


def test_the_terminals_costs_add_up(written):
    lines = (written[0] / "p.txt").read_text("utf-8").split("In brackets")[0].splitlines()
    end = lines[0].index("Cost") + 4
    assert sum(int(line[end - 4 : end].strip() or 0) for line in lines[2:]) == written[1]


def test_hotels_and_nights_in_geojson(written):
    about = [f["properties"] for f in json.loads((written[0] / "p.geojson").read_text("utf-8"))["features"]]
    assert {"kind": "hotel", "name": INN, "cost": 77} in about
    assert [a["night"] for a in about if a.get("receiver") == "R2"] == [INN, INN, INN, "Base"]


def test_each_night_away_is_in_the_calendar(written):
    events = vobject.readOne((written[0] / "p.ics").read_text("utf-8")).vevent_list
    assert len({event.uid.value for event in events}) == len(events) == 4 + 2 * 4


def test_a_weekend_at_a_hotel_is_warned_of(written):
    mend = "choose a --start-date that avoids this, or plan each week apart"
    assert set(written[2]) == {f"the dates leave 3 nights at {INN} after day 1, but the cost counts one; {mend}"}


def test_solve_says_when_a_head_start_would_help(cli, save):
    sessions = [{"id": ids, "stations": list(ids), "duration": 60} for ids in ("A", "AD")]
    file = save("s.json", line_survey(sessions=sessions))
    _, out, err = cli("solve", file, "--json")
    assert err.count("--idle ahead") == 1 and "ahead" not in out
    assert "ahead" not in cli("solve", file, "--idle", "ahead").err
    assert "ahead" not in cli("solve", save("busy.json", line_survey())).err


def test_the_frame_has_the_nights_and_a_row_for_a_travel_day():
    travel = {"places": ["Base", "Inn", "A"], "minutes": [[0, 200, 300], [200, 0, 20], [300, 20, 0]]}
    data = {"base": "Base", "travel": travel, "sessions": [{"id": "S", "stations": ["A"], "duration": 180}]}
    survey = gpsmip.Survey.from_dict(data | {"days": {"length": 240, "cost": 1}, "hotels": [{"place": "Inn"}]})
    frame = gpsmip.solve(survey).plan.to_frame()
    assert frame.night.tolist() == ["Inn", "Inn", "Base"] and frame.session.notna().tolist() == [False, True, False]
    assert "night" not in gpsmip.solve(gpsmip.example("fundy")).plan.to_frame()
