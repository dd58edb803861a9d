"""The steps, by the forms that a browser sends."""

import datetime as dt
import json
import re
import shlex

import openpyxl
import pytest
from conftest import INSTANCES
from rinex_files import epochs, rinex
from serving import MARKS

import gpsmip
from gpsmip.app import forms
from gpsmip.app.folder import Folder
from gpsmip.app.quoting import list_flags, typed
from gpsmip.app.state import load_state
from gpsmip.cli.commands import gpsmip as command_group
from gpsmip.cli.flags import split_names
from gpsmip.model import limits
from gpsmip.report.outputs import FORMATS

pytest_plugins = ["serving"]

SESSIONS = "session,stations\nA,Office;Church;Weir\nB,Church;Quarry;Tarn\nC,Tarn;Mill Bridge;Office\n"


@pytest.mark.parametrize(
    ("verb", "fields"),
    [
        ("design", forms.READING + forms.CREWS + forms.TOLERANCES + forms.MORE_OF_SURVEY + forms.MORE_OF_DESIGN),
        ("import", forms.READING + forms.CREWS + forms.TOLERANCES + forms.MORE_OF_SURVEY + forms.OWN_SESSIONS),
        ("solve", forms.SEARCH + forms.WHAT_IFS),
        ("report", forms.DATES),
        ("record", forms.DATES + forms.LOGS + forms.RESTART),
    ],
)
def test_every_field_is_a_flag_of_its_command(verb, fields):
    flags = {flag for option in command_group.commands[verb].params for flag in option.opts}
    assert {field.flag for field in fields} <= flags
    assert len({field.name for field in fields}) == len(fields)


@pytest.mark.parametrize(
    ("error", "flag"),
    [
        ("day_length: 'x' is not a length of time", "--day-length"),
        ("Invalid value for '--speed': 'x' is not a valid float.", "--speed"),
        ("times.csv: row 3 is short; try --speed", "--travel"),
        ("the day is too short; raise --day-length or --speed", "--day-length"),
        ("check --occupation-days", "--occupation-days"),
        ("names must differ", None),
    ],
)
def test_an_error_finds_its_field(error, flag):
    cause = forms.cause_of(error, forms.CREWS + forms.MORE_OF_SURVEY, {"travel": "times.csv"})
    assert (cause and cause.flag) == flag


def test_commands_are_quoted_for_each_system():
    words = ["design", "--base", "Mill Bridge", "--control", "A,B&C", "--name", "O'Neil\\"]
    assert shlex.split(typed(words, windows=False).text) == ["gpsmip", *words]
    both = 'gpsmip design --base "Mill Bridge" --control "A,B&C" --name "O\'Neil\\\\"'
    assert typed(words, windows=True) == ("Command Prompt or PowerShell", both)
    only_powershell = typed(["--name", "$5 of O'Neil's %PATH%"], windows=True)
    assert only_powershell.text == "gpsmip --name '$5 of O''Neil''s %PATH%'"
    assert "not Command Prompt" in only_powershell.shell


def test_columns_can_be_corrected(app):
    assert "54.600500 N, 3.134500 W" in app.drop("marks.csv", MARKS).text
    page = app.send("/stations/reading", column_1="name", column_2="lon", column_3="lat")
    assert "3.134500 S, 54.600500 E" in page.text
    assert "lon=lat,lat=lon" in page.commands[0]


def test_roles_go_when_the_names_change(app):
    app.drop("marks.csv", "name,lat,lon,label\nA,54.6,-3.1,North\nB,54.5,-3.2,South\n")
    app.send("/stations/reading", columns="name=name")
    assert "--base A --control B" in app.send("/stations/roles", base="A", control="B").commands[0]
    assert "--base" not in app.send("/stations/reading", column_4="name").commands[0]


def test_a_bad_file_is_refused_in_the_words_of_the_command(app, cli, monkeypatch):
    (problem,) = app.drop("marks.csv", MARKS.replace("54.6655", "north")).problems
    monkeypatch.chdir(app.folder)
    assert cli("design", "--stations", "marks.csv", "--receivers", "3", "-o", "s.json").err == f"error: {problem}\n"


def test_too_many_stations_are_refused(app, monkeypatch):
    monkeypatch.setattr(limits, "PLACES", 5)
    assert "6 stations are above the limit of 5" in app.drop("marks.csv", MARKS).problems[0]


@pytest.mark.parametrize("name", ["valley", "uplands"])
def test_an_example_opens_as_a_survey(app, name):
    assert "Map of the stations" in app.send("/stations/open", example=name).markup
    assert "Largest horizontal error" in app.get("/sessions").text
    assert gpsmip.read(app.folder / f"{name}.json") == gpsmip.example(name)


def test_a_workbook_is_a_survey_even_if_it_has_a_fault(app):
    gpsmip.save(gpsmip.example("valley"), app.folder / "good.xlsx")
    assert "This is a whole survey" in app.send("/stations/open", name="good.xlsx").text
    workbook = openpyxl.load_workbook(app.folder / "good.xlsx")
    workbook["Sessions"].append(["Extra", "Nowhere"])
    workbook.save(app.folder / "bad.xlsx")
    assert "Nowhere" in app.send("/stations/open", name="bad.xlsx").problems[0]


def test_a_survey_and_then_its_plan_can_be_opened(app):
    plan = (INSTANCES / "plans/fundy.observed.json").read_bytes()
    assert app.drop("old.json", plan).problems == ["old.json: this is a plan; open its survey first"]
    app.drop("fundy.json", (INSTANCES / "fundy.json").read_bytes())
    assert "Accuracy cannot be predicted" in app.get("/sessions").text
    assert "needs latitudes" in app.send("/stations/open", name="old.json").text
    assert "Cost 300" in app.get("/plan/sheets").text

    (app.folder / "fundy.json").unlink()
    for path in ("/stations", "/sessions", "/plan", "/plan/sheets"):
        assert app.get(path).problems == ["fundy.json: there is no such file; check the name and the folder"]


def test_a_folder_of_the_commands_is_taken_up(tmp_path):
    for name in ("survey.json", "plan.json", ".gpsmip-app.json"):
        (tmp_path / name).write_text("[")
    state = load_state(Folder(tmp_path))
    assert (state.survey.file, state.plan.file) == ("survey.json", "plan.json")


@pytest.mark.slow
def test_own_sessions_to_every_report(app, cli, monkeypatch):
    (app.folder / "survey.json").write_text("mine")
    app.drop("my marks.csv", MARKS)
    app.send("/stations/roles", base="Mill Bridge", control=["Office", "Tarn"])
    page = app.run("/sessions", [("sessions", "own.csv", SESSIONS)], way="import", speed="fast")
    assert page.problems == ["Invalid value for '--speed': 'fast' is not a valid float."]
    page = app.run("/sessions", way="import", keep_sessions="on", speed="40")
    assert "3 sessions for 3 receivers" in page.text
    assert app.files() == ["my marks.csv", "own.csv", "survey-2.json", "survey.json"]
    assert (app.folder / "survey.json").read_text() == "mine"

    monkeypatch.chdir(app.folder)
    assert cli(*load_state(Folder(app.folder)).survey.arguments[:-1], "again.json").code == 0
    assert gpsmip.read("again.json") == gpsmip.read("survey-2.json")

    assert "No plan exists" in app.run("/plan", what_if_day_length="70").problems[0]
    assert "plan.json" not in app.files()
    assert app.run("/plan", what_if_day_length="").problems == []
    assert app.get("/plan/download?format=.ics").problems[0].startswith("plan.ics: a calendar needs the date")
    assert "is not a day of the week" in app.send("/plan/dates", start_date="2027-03-15", workdays="x").problems[0]
    assert app.get("/plan/sheets").status == 200
    app.send("/plan/dates", start_date="2027-03-15", workdays="mon-fri")
    files = app.files()
    downloads = {suffix: app.get(f"/plan/download?format={suffix}&crew=R2") for suffix in FORMATS}
    assert {reply.status for reply in downloads.values()} == {200}
    assert all(f'value="{suffix}"' in app.get("/plan").markup for suffix in FORMATS)
    assert json.loads(downloads[".json"].content)["status"] == "optimal"
    assert "Mon 15 Mar 2027" in downloads[".html"].text
    assert app.files() == files

    app.send("/stations/roles", base="Office")
    assert "have changed since these sessions were made" in app.get("/sessions").text


@pytest.mark.slow
def test_files_from_the_field_are_recorded_and_can_be_undone(app):
    survey = gpsmip.example("valley")
    result = gpsmip.solve(survey)
    gpsmip.save(survey, app.folder / "survey.json")
    app.send("/stations/open", name="survey.json")
    app.drop("plan.json", json.dumps(result.to_dict()))
    assert "there is nothing to record" in app.send("/field/record").problems[0]

    visit = result.plan.days[0].sessions[0]
    rows = [f"{mark},{crew},2027-03-15,{visit.start},{visit.end}" for crew, mark in visit.receivers.items()]
    files = [("files", "log.csv", "\n".join(["station,receiver,date,start,end", *rows])), ("files", "x.t02", "raw")]
    page = app.run("/field/record", files)
    assert "--start-date" in page.problems[0]
    page = app.run("/field/record", keep_files="on", start_date="2027-03-15", timezone="+00:00")
    assert f"Observed on day 1: {visit.id}" in page.text
    assert "x.t02" in page.text
    assert gpsmip.read(app.folder / "survey.json") == survey

    assert "7 of 9 sessions left" in page.text
    assert "8 of 9 sessions left" in app.send("/field/undo").text
    assert "survey-2.json" in app.files()


@pytest.mark.parametrize("names", [[], ["A", "B"], ["Hill, north", "Hill", "north"], ["A\\", "B,", "C\\,D"]])
def test_any_names_reach_the_command_as_they_are(names):
    assert split_names(None, None, tuple(list_flags("--control", names)[1::2])) == names


@pytest.mark.slow
def test_names_with_commas_can_have_roles(app):
    page = app.drop("marks.csv", MARKS.replace("Weir", '"Weir, top"') + '"Mast, 2",54.61,-3.15\n')
    assert "disabled" not in page.markup
    page = app.send("/stations/roles", control=["Weir, top", "Tarn"], permanent="Mast, 2")
    assert "Of 7 stations: 2 control, 1 permanent" in page.text
    sessions = SESSIONS.replace("Office;Church;Weir", '"Office;Church;Weir, top"')
    assert app.run("/sessions", [("sessions", "own.csv", sessions)], way="import").problems == []
    stations = gpsmip.read(app.folder / "survey.json").stations
    assert [station.name for station in stations if station.control] == ["Weir, top", "Tarn"]
    assert [station.name for station in stations if station.permanent] == ["Mast, 2"]


def test_a_file_that_cannot_be_read_does_not_finish_the_step(app):
    page = app.drop("marks.csv", "Who,Up,Along\nA,5000,1000\nB,6000,1500\n")
    assert "You need not type --columns" in page.text
    assert 'href="/sessions"' not in page.markup
    assert 'href="/sessions"' in app.send("/stations/reading", column_2="northing", column_3="easting").markup


def test_a_job_that_was_put_down_can_be_taken_up_again(app):
    app.drop("fundy.json", (INSTANCES / "fundy.json").read_bytes())
    app.drop("old.json", (INSTANCES / "plans/fundy.observed.json").read_bytes())
    before = load_state(Folder(app.folder))
    app.drop("bad.csv", "name,lat,lon\nA,north,7\n")
    assert "you worked on fundy.json, as far as old.json" in app.drop("marks.csv", MARKS).text
    app.send("/stations/back")
    assert load_state(Folder(app.folder)) == before

    app.send("/stations/open", example="valley")
    assert "you worked on valley.json" in app.send("/stations/back").text
    assert "From valley.json" in app.send("/stations/back").text


def open_with_plan(app, survey):
    result = gpsmip.solve(survey)
    app.drop("survey.json", json.dumps(survey.to_dict()))
    app.drop("plan.json", json.dumps(result.to_dict()))
    return result.plan


@pytest.mark.slow
def test_the_rinex_files_of_a_day_are_recorded(app):
    survey = gpsmip.example("valley")
    visits = open_with_plan(app, survey).days[0].sessions
    places = {station.name: (station.lat, station.lon) for station in survey.stations}
    minutes = {session.id: int(session.duration) for session in survey.sessions}
    files = []
    for visit in visits:
        start = dt.datetime.fromisoformat(f"2027-03-15T{visit.start}:18") - dt.timedelta(hours=2)
        for crew, mark in visit.receivers.items():
            content = rinex(epochs(minutes[visit.id], start), marker=mark, position=places[mark], serial=crew)
            files.append(("files", f"{crew}.27o", content))  # a receiver may give all its files one name

    assert "On this page, --start-date is Date of day 1" in app.run("/field/record", files).text
    assert app.run("/field/record", keep_files="on", start_date="2027-03-15", timezone="+02:00").problems == []
    recorded = gpsmip.read(app.folder / "survey-2.json")
    starts = {session.id: session.observed.start for session in recorded.sessions if session.observed}
    assert starts == {visit.id: visit.start for visit in visits}


@pytest.mark.slow
def test_a_ticked_session_whose_id_is_a_number_is_not_taken_for_a_day(app):
    text = json.dumps(gpsmip.example("valley").to_dict())
    survey = gpsmip.Survey.from_dict(json.loads(re.sub(r'"S(\d)"', r'"\1"', text)))
    first = open_with_plan(app, survey).days[0].sessions[0]
    tick = re.search('name="ticked" form="news" value="([^"]*)"', app.get("/field").markup).group(1)
    assert app.run("/field/record", ticked=tick).problems == []
    recorded = gpsmip.read(app.folder / "survey-2.json")
    assert [session.id for session in recorded.sessions if session.observed] == [first.id]


@pytest.mark.slow
def test_a_what_if_does_not_replace_a_broken_receiver(app):
    app.drop("marks.csv", MARKS)
    app.run("/sessions", [("sessions", "own.csv", SESSIONS)], way="import")
    app.run("/plan", what_if_receivers="4")
    assert "was 4 and is now empty" in app.run("/field/record", withdraw="R2").text
    assert app.run("/field/replan").problems == []
    plan = gpsmip.read_plan(app.folder / "plan-2.json")
    assert {crew for day in plan.days for visit in day.sessions for crew in visit.receivers} == {"R1", "R3"}
