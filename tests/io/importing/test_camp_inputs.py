"""Resets, idle crews, hotels and the break, on their way in: workbooks, options and schedules."""

from pathlib import Path

import openpyxl
import pytest
from conftest import SESSIONS, STATIONS, line_survey

import gpsmip

FIXTURE = Path(__file__).parents[2] / "fixtures/format-1/hotels.json"
LUNCH = ["11:30", "14:00"]


def edited(tmp_path, settings=(), hotels=None):
    """The template with some settings, by label, and the rows of its Hotels sheet."""
    path = tmp_path / "s.xlsx"
    gpsmip.save(gpsmip.example("valley"), path)
    book = openpyxl.load_workbook(path)
    value_cells = {row[0].value: row[1] for row in book["Settings"]}
    for label, value in dict(settings).items():
        value_cells[label].value = value
    for number, row in enumerate(hotels or (), 1):
        for column, value in enumerate(row, 1):
            book["Hotels"].cell(number, column).value = value
    book.save(path)
    return path


@pytest.mark.parametrize("during", [{}, {"during": None}, {"during": 0}, {"during": 90.5}])
def test_a_workbook_keeps_every_key(tmp_path, during):
    days = {"from": "D", "break": {"minutes": 30, "window": ["23:00", "01:00"], **during}}
    data = line_survey(idle="ahead", hotels=[{"place": "D", "cost": 0.125}, {"place": "A"}], days=days)
    data["travel"]["reset"] = 0
    data["sessions"] = data["sessions"][:2]
    survey = gpsmip.Survey.from_dict(data)
    gpsmip.save(survey, tmp_path / "s.xlsx")
    assert gpsmip.read(tmp_path / "s.xlsx", on_warning=pytest.fail).to_dict() == survey.to_dict()


def test_the_template_takes_them_as_typed(tmp_path):
    place = gpsmip.example("valley").sessions[0].stations[0]
    settings = {"Reset (min)": "0:15", "Idle": "Ahead", "Break (min)": "1h", "Break during (min)": "Never"}
    data = gpsmip.read(edited(tmp_path, settings, [["Cost", "Place"], [90, place.upper()]])).to_dict()
    assert data["travel"]["reset"] == 15
    assert data["idle"] == "ahead"
    assert data["hotels"] == [{"place": place, "cost": 90}]
    assert data["days"]["break"] == {"minutes": 60, "window": LUNCH, "during": None}


@pytest.mark.parametrize(
    ("settings", "hotels", "message"),
    [
        ({"Break opens": "12:00"}, None, "sheet Settings: the break has no length"),
        ({"Break (min)": 45, "Break during (min)": "no"}, None, r"sheet Settings, row \d+: 'no' is not"),
        ({"From hotel": "Ritz"}, None, "From hotel: there is no station 'Ritz'"),
        ({}, [["Place", "Cost"], ["Ritz", 5]], "sheet Hotels, row 2: there is no station 'Ritz'"),
        ({"Base": None}, [["Place"], [gpsmip.example("valley").base]], "sheet Hotels: hotels need a base"),
    ],
)
def test_faults_in_a_workbook(tmp_path, settings, hotels, message):
    with pytest.raises(gpsmip.InputError, match=message):
        gpsmip.read(edited(tmp_path, settings, hotels))


def test_someones_own_sheet_of_hotels_is_only_a_warning(tmp_path):
    path = edited(tmp_path, hotels=[["Hotel", "Phone"], ["Ritz", "555"]])
    warnings = []
    assert not gpsmip.read(path, on_warning=warnings.append).hotels
    assert "sheet Hotels: not used" in warnings[0]


@pytest.mark.parametrize(
    ("forms", "expected"),
    [
        ([45, "45", "0:45", "45 min", {"minutes": 45}, "45@11:30-14:00"], {}),
        (
            ["45@12:00-13:30", "45,12:00,13:30", "45 12:00 to 13:30", "45 min @ noon - 1:30 pm"],
            {"window": ["12:00", "13:30"]},
        ),
        (["45,during=90", "45@11:30-14:00 during 1h30", "45,11:30,14:00,90"], {"during": 90}),
        (["45,never", "45@11:30-14:00,during=never", {"minutes": 45, "during": None}], {"during": None}),
    ],
)
def test_ways_to_write_a_break(imported, forms, expected):
    for form in forms:
        days = imported(break_=form).survey.to_dict()["days"]
        assert days == {"last": 1, "break": {"minutes": 45, "window": LUNCH} | expected}, form


@pytest.mark.parametrize("form", ["", "lunch", "-45", "45@12:00", "1,5h@11-14", "1h 30 11:30-14:00", "4h", True, [45]])
def test_a_break_is_not_guessed(imported, form):
    with pytest.raises(gpsmip.InputError, match="break"):
        imported(break_=form)


@pytest.mark.parametrize("options", [{"break_": 1}, {"break_": "45@12-2"}, {"hotel": "Inn@-37.8,122", "base": "Alpha"}])
def test_what_is_unlikely_earns_a_warning(imported, options):
    assert any(line.startswith("check --") for line in imported(**options).warnings)


@pytest.mark.parametrize("hotel", ["bravo=90", ["Bravo = 90"], {"Bravo": 90}, [{"place": "Bravo", "cost": 90}]])
def test_hotels_allow_several_days(imported, hotel):
    data = imported(base="Alpha", hotel=hotel).survey.to_dict()
    assert data["hotels"] == [{"place": "Bravo", "cost": 90}]
    assert data["days"] == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hotel": "Bravo", "base": None}, "give --base"),
        ({"hotel": "Inn=90"}, "NAME=COST@LAT,LON"),
        ({"hotel": "Bravo=90,007=80"}, "is not a hotel"),
        ({"hotel": "Alpha"}, "is the base"),
        ({"hotel": ["Bravo", "bravo=3"]}, "given twice"),
        ({"hotel": "Bravo@37,-122"}, "among the stations already"),
        ({"hotel": "Inn@-122,37"}, "swapped"),
        ({"hotel": "Inn@37,-122", "stations": "name,x,y\nAlpha,0,0\nBravo,900,0\n007,0,900"}, "no latitude"),
        ({"hotel": "Bravo", "from_hotel": "007"}, "not one of the hotels"),
    ],
)
def test_faults_in_hotels(imported, options, message):
    with pytest.raises(gpsmip.InputError, match=message):
        imported(**{"base": "Alpha"} | options)


def test_a_hotel_needs_travel_times(imported):
    table = "from,to,minutes\nAlpha,Bravo,5\nAlpha,007,6\nBravo,007,7\n"
    options = {"base": "Alpha", "hotel": "Inn=90@37.8,-122.5"}
    with pytest.raises(gpsmip.InputError, match="no times for 'Inn'"):
        imported(travel=table, **options)
    assert "Inn" in imported(travel=table, fill="coordinates", **options).survey.travel.places
    table += "Inn,Alpha,1\nInn,Bravo,2\nInn,007,3\n"
    survey = imported(travel=table, base="Alpha", hotel="Inn", from_hotel="Inn").survey
    assert survey.to_dict()["days"] == {"from": "Inn"}


@pytest.mark.parametrize("command", [["import", "--sessions", "s.csv"], ["design", "--receivers", "2"]])
def test_the_commands_take_all_four(cli, save, tmp_path, command):
    save("m.csv", STATIONS)
    save("s.csv", SESSIONS)
    rules = ["--reset", "15", "--idle", "ahead", "--hotel", "B @ B=90@37.8,-122.5", "--hotel", "007", "--break", "45"]
    code, out, err = cli(*command, "--stations", "m.csv", "--base", "Alpha", *rules, "-o", "out.xlsx")
    assert (code, err) == (0, "")
    for part in ("Reset:", "Idle crews:", "B @ B (90)", "Break:"):
        assert part in out
    survey = gpsmip.read(tmp_path / "out.xlsx")
    assert survey.travel.reset == 15
    assert survey.idle == "ahead"
    assert len(survey.hotels) == 2
    assert survey.days.pause.minutes == 45
    assert {name for session in survey.sessions for name in session.stations} == {"Alpha", "Bravo", "007"}


def schedule(save, rows, header="Day,Session,R1,R2"):
    """The verdict on a schedule whose rows have spaces between them, and the warnings of reading it."""
    survey = gpsmip.Survey.from_dict(line_survey(hotels=[{"place": "C", "cost": 7}, {"place": "D"}], days={}))
    warnings = []
    plan = gpsmip.read_plan(save("p.csv", "\n".join([header, *rows.split()])), survey, on_warning=warnings.append)
    return gpsmip.check(survey, plan), warnings


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Day,Session,R1,R2", "1,,Base,Base ,,D,D 2,,D,D ,,C,D ,,C,B ,,C,C 3,,A,B ,,Base,Base"),
        ("Day,Session,R1,R2,Night", "1,,,,D 2,CD,C,D ,BC,C,B,C 3,AB,A,B"),
    ],
)
def test_nights_written_by_hand(save, header, rows):
    verdict, warnings = schedule(save, rows, header)
    assert verdict.valid
    assert not warnings
    assert [(len(day.sessions), day.night) for day in verdict.plan.days] == [(0, "D"), (2, "C"), (1, "Base")]


def test_nights_that_do_not_agree(save):
    with pytest.raises(gpsmip.InputError, match="row 3: Night: it says D, but the day also ends at C"):
        schedule(save, "1,CD,C,D ,,C,C,D", "Day,Session,R1,R2,Night")
    with pytest.raises(gpsmip.InputError, match="row 3: crews return to C in mid-day"):
        schedule(save, "1,CD,C,D ,,C,C ,BC,C,B")
    _, warnings = schedule(save, "1,CD,C,D 2,,C,C ,BC,C,B")
    assert "day 2 starts at Base, not C" in warnings[0]
    verdict, _ = schedule(save, "1,CD,C,D ,,A,A,A", "Day,Session,R1,R2,Night")
    assert "neither the base nor" in str(verdict.violations)


def test_a_receiver_may_be_called_night_or_break(tmp_path):
    survey = gpsmip.read(FIXTURE).replace(receivers=[{"name": name} for name in ("Night", "Break", "Hotel")])
    result = gpsmip.solve(survey)
    gpsmip.report(survey, result, tmp_path / "p.csv")
    assert gpsmip.check(survey, gpsmip.read_plan(tmp_path / "p.csv", survey)).plan == result.plan


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_replanning_from_a_hotel(cli, suffix):
    old = gpsmip.check(gpsmip.read(FIXTURE), gpsmip.read_plan(FIXTURE.with_suffix(".plan.json"))).plan
    first, *left = old.days
    options = ["--done", ",".join(visit.id for visit in first.sessions), "--first-day", left[0].day]
    options += ["--from-hotel", first.night, "--initial", FIXTURE.with_suffix(f".plan{suffix}")]
    new = cli("solve", FIXTURE, *options, "--json", "-o", f"new{suffix}")
    cost = sum(day.cost for day in left) - 100  # the first day worked pays no days.cost
    assert new.err == ""
    assert new.json["initial_cost"] == new.json["cost"] == cost
    assert cli("check", FIXTURE, f"new{suffix}", "--json").json == {"valid": True, "cost": cost, "violations": []}
