"""No plan is lost, and what we write keeps to its format."""

import csv
import datetime as dt
import io
import json
import os
import re
import signal
import subprocess
import sys
from itertools import pairwise

import pytest
import vobject
from conftest import INPUTS, INSTANCES, line_survey
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from openpyxl import load_workbook
from processes import finish, run, start

import gpsmip
from gpsmip.report import outputs
from gpsmip.report.maps import fonts
from gpsmip.report.writers import ics

FUNDY = INSTANCES / "fundy.json"
OTHER = INPUTS / "other"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX devices and signals")


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is always full")
@pytest.mark.parametrize("command", [["solve"], ["solve", "--json"], ["compare", "--solver", "cpsat"]])
def test_a_full_standard_output_costs_no_file(tmp_path, command):
    with open("/dev/full", "w") as full:
        code, _, err = finish(start(*command, FUNDY, "-o", "p.json", stdout=full, cwd=tmp_path))
    assert code == 2
    assert "standard output cannot be written" in err
    assert "296" in (tmp_path / "p.json").read_text()


@posix
def test_a_closed_terminal_costs_no_file(tmp_path):
    ours, theirs = os.openpty()
    process = start("solve", FUNDY, "-o", "p.json", "-o", "p.csv", stdout=theirs, stderr=theirs, cwd=tmp_path)
    os.close(ours)
    os.close(theirs)
    assert process.wait(100) == 0
    assert {file.name for file in tmp_path.iterdir()} == {"p.json", "p.csv"}


@pytest.mark.parametrize(("fault", "code"), [(gpsmip.InputError("p.svg: cannot be written"), 2), (KeyError("x"), 4)])
def test_one_output_that_fails_costs_no_other(cli, tmp_path, monkeypatch, fault, code):
    def fail(briefing):
        raise fault

    monkeypatch.setitem(outputs.FORMATS, ".svg", outputs._Format(write=fail))
    outcome = cli("solve", FUNDY, "-o", "p.svg", "-o", "p.csv", "--trace", "t.csv")
    assert outcome.code == code
    assert {file.name for file in tmp_path.iterdir()} == {"p.csv", "t.csv"}
    assert "Cost 296" in outcome.out


@posix
@pytest.mark.parametrize("module", ["click", "numpy", "gpsmip.job"])
def test_ctrl_c_while_the_command_loads(module):
    code = f"""
import signal, sys
class Press:
    def find_spec(self, name, *rest):
        if name == {module!r}:
            sys.meta_path.remove(self)
            signal.raise_signal({int(signal.SIGINT)})
sys.meta_path.insert(0, Press())
from gpsmip.cli import main
main()
"""
    code, out, err = run("solve", FUNDY, code=code)
    assert (code, out, err.strip()) == (3, "", "interrupted")


def events(survey, tmp_path, crew=None, **options):
    """Solve a survey, which may be the name of an input file, and read its calendar back from c.ics."""
    if isinstance(survey, str):
        survey = gpsmip.read(OTHER / f"{survey}.json")
    gpsmip.report(survey, gpsmip.solve(survey, **options), tmp_path / "c.ics", start_date="2027-03-15", crew=crew)
    return vobject.readOne((tmp_path / "c.ics").read_text("utf-8")).vevent_list


def uids(survey, tmp_path):
    return {event.uid.value for event in events(survey, tmp_path)}


def test_a_replanned_calendar_replaces_its_own_events_and_no_others(tmp_path, monkeypatch):
    first_sequences = {event.uid.value: int(event.sequence.value) for event in events("site-one", tmp_path)}
    monkeypatch.setattr(ics, "_EPOCH", ics._EPOCH - dt.timedelta(seconds=1))  # as if a second had passed
    replanned = events("site-one", tmp_path, done=["S1"], first_day=2, receivers=3)
    assert len(replanned) == 2
    assert all(int(event.sequence.value) > first_sequences[event.uid.value] for event in replanned)
    assert uids("site-two", tmp_path).isdisjoint(first_sequences)


def test_an_event_keeps_the_uid_that_it_has_in_calendars_already_imported(tmp_path):
    assert "d8268f79-756a-50eb-a4bd-743dfdc4ec0b" in uids("greenwich", tmp_path)


def test_surveys_that_differ_only_in_travel_times_share_no_events(tmp_path):
    near = line_survey()
    far = line_survey()
    far["travel"]["minutes"][0][1] = 99
    assert uids(gpsmip.Survey.from_dict(near), tmp_path).isdisjoint(uids(gpsmip.Survey.from_dict(far), tmp_path))


def test_a_crew_with_no_work_gets_a_valid_calendar(tmp_path):
    survey = gpsmip.Survey.from_dict(line_survey(receivers=[{"name": "A"}, {"name": "B"}, {"name": "C", "days": [5]}]))
    (event,) = events(survey, tmp_path, crew="C")
    assert (event.summary.value, event.dtstart.value) == ("C: nothing to observe", dt.date(2027, 3, 15))


@pytest.mark.parametrize(("lon", "geo"), [(-0.00005, "51.477800;-0.000050"), (359.5, "51.477800;-0.500000")])
def test_a_calendars_coordinates(tmp_path, lon, geo):
    data = json.loads((OTHER / "greenwich.json").read_text())
    data["stations"][1]["lon"] = lon
    events(gpsmip.Survey.from_dict(data), tmp_path)
    assert f"GEO:{geo}\n" in (tmp_path / "c.ics").read_text()


def test_days_that_overlap_earn_a_warning_and_book_no_crew_twice(cli, tmp_path):
    file = OTHER / "overlapping-days.json"
    for command in (["solve", file, "-o", "p.json"], ["check", file, "p.json"]):
        code, _, err = cli(*command)
        assert code == 0
        assert "day 2 leaves before day 1 is back" in err
    first, second = sorted(events("overlapping-days", tmp_path, crew="R1"), key=lambda event: event.dtstart.value)
    assert first.dtend.value < second.dtstart.value
    assert second.dtstart.value.day == 17


def test_a_route_is_cut_at_the_date_line(cli, tmp_path):
    cli("solve", OTHER / "dateline.json", "-o", "r.geojson")
    shapes = [feature["geometry"] for feature in json.loads((tmp_path / "r.geojson").read_text())["features"]]
    lines = [line for shape in shapes if shape["type"] == "MultiLineString" for line in shape["coordinates"]]
    assert len(lines) == 6
    for line in lines:
        longitudes = [lon for lon, _ in line]
        assert all(abs(after - before) < 1 for before, after in pairwise(longitudes))
    exit_lon, exit_lat = lines[0][-1]
    entry_lon, entry_lat = lines[1][0]
    assert (exit_lon, entry_lon) == (180, -180)
    assert -16.85 < exit_lat == entry_lat < -16.75


def test_names_that_spreadsheets_would_misread(cli, save, tmp_path):
    names = ["History", "W;=1+1", "T\t@x"]
    survey = save("s.json", line_survey(receivers=[{"name": name} for name in names]))
    assert cli("solve", survey, "-o", "p.csv", "-o", "p.xlsx").code == 0
    assert "History 2" in load_workbook(tmp_path / "p.xlsx").sheetnames
    for delimiter in ",;\t":
        for row in csv.reader(io.StringIO((tmp_path / "p.csv").read_text()), delimiter=delimiter):
            assert not any(cell.startswith(("=", "@")) for cell in row)
    checked = cli("check", survey, "p.csv")
    assert (checked.code, checked.err) == (0, "")


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_model_has_every_digit(tmp_path, suffix):
    file = tmp_path / f"m{suffix}"
    gpsmip.export(gpsmip.read(OTHER / "lp-digits.json"), file)
    assert re.search(r"\s1000000001\.001\s", file.read_text())


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_highs_reads_our_models_too(tmp_path, suffix):
    file = tmp_path / f"m{suffix}"
    gpsmip.export(gpsmip.example("fundy"), file)
    code = """
import sys
from scipy.optimize._highspy._core import _Highs
highs = _Highs()
highs.setOptionValue("output_flag", False)
highs.readModel(sys.argv[1])
highs.run()
print(round(highs.getObjectiveValue()))
"""
    assert subprocess.run([sys.executable, "-c", code, file], capture_output=True).stdout.split()[-1] == b"296"


def test_a_graph_file_reads_back_or_says_why_it_cannot(tmp_path):
    survey = gpsmip.read(OTHER / "tsplib-daycost.json")
    gpsmip.export(survey, tmp_path / "g.atsp")
    assert gpsmip.solve(gpsmip.read(tmp_path / "g.atsp")).cost == round(1000 * gpsmip.solve(survey).cost)
    with pytest.raises(gpsmip.UnsupportedError, match="should stay within 1,000,000,000"):
        gpsmip.export(survey.replace(days={"max": 2, "cost": 10**6}), tmp_path / "g.atsp")


def square_font(path, character):
    """Write a font that has only that character, and draws it as a square."""
    pen = TTGlyphPen(None)
    pen.moveTo((100, 0))
    for point in ((100, 800), (900, 800), (900, 0)):
        pen.lineTo(point)
    pen.closePath()
    builder = FontBuilder(1000)
    builder.setupGlyphOrder([".notdef", "square"])
    builder.setupCharacterMap({ord(character): "square"})
    builder.setupGlyf({".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()})
    builder.setupHorizontalMetrics({".notdef": (1000, 0), "square": (1000, 100)})
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Square", "styleName": "Regular", "psName": "Square"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(path)
    return str(path)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".png", ".pdf"])
def test_a_system_font_draws_what_ours_lacks_or_a_warning_says_so(cli, save, tmp_path, monkeypatch, suffix):
    survey = save("s.json", line_survey(name="\u6e2c"))
    pictures = []
    for installed in ([], [square_font(tmp_path / "square.ttf", "\u6e2c")]):
        fonts._fonts_covering.cache_clear()
        monkeypatch.setattr(font_manager, "findSystemFonts", installed.copy)
        code, _, err = cli("solve", survey, "-o", f"p{suffix}")
        assert code == 0
        assert ("no font on this computer has" in err) == (not installed)
        pictures.append((tmp_path / f"p{suffix}").read_bytes())
    fonts._fonts_covering.cache_clear()
    without_the_font, with_the_font = pictures
    assert with_the_font != without_the_font
    if suffix == ".pdf":
        assert b"Square" in with_the_font
