"""Fresh set-ups, idle crews that go ahead, hotels and the break, as reports show them."""

import json
from pathlib import Path
from typing import NamedTuple

import pytest
import vobject
from conftest import line_survey
from python_calamine import CalamineWorkbook
from report_samples import assert_stints_fill_the_day

import gpsmip
from gpsmip.model.quantities import MILLI, format_clock
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.outputs import FORMATS, checked_result

INN = "<b>=Inn"

# Where the receivers stand in a session.
ALONE = {"R1": "A"}
BOTH = {"R1": "A", "R2": "B"}


def survey_and_plan(visits, far=100, duration=60, **more):
    """R1 stays on A. R2 is first needed on B, which is `far` from everywhere."""
    places = ["Base", "A", "B", INN]
    minutes = [[far if "B" in (origin, target) else 10 for target in places] for origin in places]
    sessions = []
    planned = []
    for number, receivers in enumerate(visits, 1):
        sessions.append({"id": f"S{number}", "stations": list(receivers.values()), "duration": duration})
        planned.append({"id": f"S{number}", "receivers": receivers})
    survey = {
        "base": "Base",
        "receivers": 2,
        "stations": [{"name": name, "lat": 50 + n / 9, "lon": n % 2 / 9} for n, name in enumerate(places)],
        "sessions": sessions,
        "travel": {"places": places, "minutes": minutes} | more.pop("travel", {}),
    }
    plan = {"days": [{"day": 1, "sessions": planned}]}
    return gpsmip.Survey.from_dict(survey | more), plan


def crew_days(survey, plan):
    """Those of R1 and R2, on day 1."""
    survey, result = checked_result(survey, plan)
    return Briefing(campaign_of(survey), result).crew_days[1]


def departures(crew_day):
    """For each leg, when the crew may leave and when it must."""
    stops = [stop for stop in crew_day.stops if stop.leave is not None]
    return [(format_clock(stop.leave), format_clock(stop.leave_by)) for stop in stops]


def lunch(opens, closes, during=None):
    return {"break": {"minutes": 30, "window": [opens, closes], "during": during}}


def test_the_latest_time_to_leave_in_the_morning_and_at_night():
    near, far = crew_days(*survey_and_plan([BOTH]))
    assert departures(near) == [("08:00", "09:30"), ("10:40", "12:10")]
    assert departures(far) == [("08:00", "08:00"), ("10:40", "10:40")]


def test_with_no_clock_there_is_no_latest_time():
    for crew_day in crew_days(*survey_and_plan([BOTH], duration=0)):
        assert all(stop.leave_by is None for stop in crew_day.stops)


@pytest.mark.parametrize(("idle", "expected"), [("stay", ("10:10", "10:10")), ("ahead", ("08:00", "08:30"))])
def test_an_idle_crew_leaves_while_others_observe_only_if_it_may(idle, expected):
    _, idle_crew = crew_days(*survey_and_plan([ALONE, ALONE, BOTH], idle=idle))
    assert departures(idle_crew)[0] == expected


def test_no_crew_goes_ahead_to_a_mark_that_is_in_use():
    _, idle_crew = crew_days(*survey_and_plan([ALONE, {"R2": "A"}], idle="ahead"))
    assert departures(idle_crew)[0] == ("09:10", "09:10")


def test_a_fresh_set_up_that_must_start_at_midnight_says_so(tmp_path):
    survey, plan = survey_and_plan([{"R1": "Base"}], travel={"reset": 5}, days={"start": "00:00"})
    gpsmip.report(survey, plan, tmp_path / "p.html")
    assert "Set up anew, starting by 00:00." in (tmp_path / "p.html").read_text("utf-8")


def test_all_arrive_for_a_break_before_a_session():
    near, _ = crew_days(*survey_and_plan([BOTH], days=lunch("09:00", "10:30")))
    assert near.pause.when == "before"
    assert departures(near)[0] == ("08:00", "09:30")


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
    _, idle_crew = crew_days(*survey_and_plan([ALONE, ALONE, BOTH], far, idle="ahead", days=days))
    _, leave_by = departures(idle_crew)[0]
    assert leave_by == latest
    assert idle_crew.stops[0].break_clash == clash
    assert_stints_fill_the_day(idle_crew)
    travelling = sum(stint.end - stint.start for stint in idle_crew.stints if stint.activity == "travelling")
    assert travelling == 2 * far * MILLI


class Written(NamedTuple):
    folder: Path  # with a file named p in every format
    cost: float
    warnings: list[str]


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """A travel day out, a day of work, a day at the hotel, and a travel day home."""
    rules = {"idle": "ahead", "hotels": [{"place": INN, "cost": 77}], "days": lunch("09:10", "09:40") | {"cost": 5}}
    survey, one_day_plan = survey_and_plan([ALONE, ALONE, BOTH], travel={"reset": 0}, **rules)
    plan = {
        "days": [
            {"day": 1, "sessions": [], "night": INN},
            {"day": 2, "sessions": one_day_plan["days"][0]["sessions"], "night": INN},
            {"day": 3, "sessions": [], "night": INN},
            {"day": 4, "sessions": []},
        ]
    }
    folder = tmp_path_factory.mktemp("camp")
    warnings = []
    for suffix in FORMATS:
        gpsmip.report(
            survey, plan, folder / f"p{suffix}", start_date="2027-03-12", workdays="mon-fri", on_warning=warnings.append
        )
    return Written(folder=folder, cost=gpsmip.check(survey, plan).cost, warnings=warnings)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".txt", ".html", ".svg", ".kml", ".gpx", ".ics", ".xlsx"])
def test_each_report_shows_every_rule(written, suffix):
    file = written.folder / f"p{suffix}"
    if suffix == ".xlsx":
        text = str(CalamineWorkbook.from_path(file).get_sheet_by_name("R1").to_python())
    else:
        text = file.read_text("utf-8").replace("\n ", "")
    assert all(words in text.lower() for words in ("set up anew", "break", "travel day", "=inn", "77"))
    is_markup = suffix not in (".txt", ".ics", ".xlsx")
    if is_markup:
        assert INN not in text


def test_the_terminals_costs_add_up(written):
    table, _ = (written.folder / "p.txt").read_text("utf-8").split("In brackets")
    header, _, *rows = table.splitlines()
    column = header.index("Cost")
    cells = [row[column : column + len("Cost")].strip() for row in rows]
    assert sum(int(cell) for cell in cells if cell) == written.cost


def test_hotels_and_nights_in_geojson(written):
    features = json.loads((written.folder / "p.geojson").read_text("utf-8"))["features"]
    properties = [feature["properties"] for feature in features]
    assert {"kind": "hotel", "name": INN, "cost": 77} in properties
    assert [route["night"] for route in properties if route.get("receiver") == "R2"] == [INN, INN, INN, "Base"]


def test_each_night_away_is_in_the_calendar(written):
    events = vobject.readOne((written.folder / "p.ics").read_text("utf-8")).vevent_list
    occupations = 4
    nights = 2 * 4  # each crew's, on each day
    assert len({event.uid.value for event in events}) == len(events) == occupations + nights


def test_a_weekend_at_a_hotel_is_warned_of(written):
    mend = "choose a --start-date that avoids this, or plan each week apart"
    assert set(written.warnings) == {f"the dates leave 3 nights at {INN} after day 1, but the cost counts one; {mend}"}


def test_solve_says_when_a_head_start_would_help(cli, save):
    sessions = [{"id": ids, "stations": list(ids), "duration": 60} for ids in ("A", "AD")]
    file = save("s.json", line_survey(sessions=sessions))
    _, out, err = cli("solve", file, "--json")
    assert err.count("--idle ahead") == 1
    assert "ahead" not in out
    assert "ahead" not in cli("solve", file, "--idle", "ahead").err
    assert "ahead" not in cli("solve", save("busy.json", line_survey())).err


def test_the_frame_has_the_nights_and_a_row_for_a_travel_day():
    travel = {"places": ["Base", "Inn", "A"], "minutes": [[0, 200, 300], [200, 0, 20], [300, 20, 0]]}
    data = {"base": "Base", "travel": travel, "sessions": [{"id": "S", "stations": ["A"], "duration": 180}]}
    survey = gpsmip.Survey.from_dict(data | {"days": {"length": 240, "cost": 1}, "hotels": [{"place": "Inn"}]})
    frame = gpsmip.solve(survey).plan.to_frame()
    assert frame.night.tolist() == ["Inn", "Inn", "Base"]
    assert frame.session.notna().tolist() == [False, True, False]
    assert "night" not in gpsmip.solve(gpsmip.example("fundy")).plan.to_frame()
