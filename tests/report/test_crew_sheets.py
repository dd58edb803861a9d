"""A crew's sheet as a crew uses it: first on a phone, one page on paper, and in words and times that it can act on."""

import html
import json
import re
from xml.etree import ElementTree

import gpxpy
import pytest
import vobject
from openpyxl import load_workbook
from pypdf import PdfReader
from report_samples import DESKTOP, PHONE, text_of

import gpsmip
from gpsmip.model.minutes import clock
from gpsmip.model.quantities import parse_clock

pytest_plugins = ["browsing"]

NOTES = {"description": "<img src=x> pillar", "access": "=1+1; $x_1$ key\nat the farm", "contact": "+44 1632 960001"}
NOTES_AS_SHOWN = ["<img src=x> pillar", "=1+1; $x_1$ key at the farm", "+44 1632 960001"]


def one_day(stops=3, notes=NOTES, **more):
    """R1 and R2 leapfrog along a line of marks, which are 10.3 minutes from anywhere."""
    places = ["Base", *(f"M{number}" for number in range(stops + 1))]
    sessions = []
    visits = []
    for number in range(stops):
        marks = places[number + 1 : number + 3]
        sessions.append({"id": f"S{number}", "stations": marks, "duration": 20})
        visits.append({"id": f"S{number}", "receivers": {"R1": marks[0], "R2": marks[1]}})
    stations = [{"name": name, "lat": 50 + n / 90, "lon": n % 2 / 50} for n, name in enumerate(places)]
    survey = {
        "base": "Base",
        "stations": [stations[0], *(station | notes for station in stations[1:])],
        "sessions": sessions,
        "travel": {"places": places, "minutes": [[10.3] * len(places)] * len(places)} | more.pop("travel", {}),
    }
    return gpsmip.Survey.from_dict(survey | more), {"days": [{"day": 1, "sessions": visits}]}


@pytest.fixture
def written(tmp_path):
    def write(suffix, survey_and_plan=None, **options):
        file = tmp_path / f"p{suffix}"
        gpsmip.report(*(survey_and_plan or one_day()), file, start_date="2027-03-15", **options)
        return file

    return write


@pytest.mark.parametrize(("exact", "shown"), [("09:26:18", "09:26"), ("09:26:59", "09:26"), ("26:00", "26:00")])
def test_nobody_is_told_to_be_late(exact, shown):
    assert clock(parse_clock(exact)) == shown


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".txt", ".html", ".csv", ".xlsx", ".pdf", ".geojson", ".kml", ".gpx", ".ics"])
def test_only_the_plan_file_has_seconds(written, suffix):
    assert '"08:10:18"' in written(".json").read_text("utf-8")
    text = text_of(written(suffix, crew="R1")).replace("2027-03-15 00:00:00", "")  # a date, as openpyxl reads it
    assert "08:10" in text
    assert re.findall(r"\d\d:\d\d:\d\d|DT(?:START|END):\d+T\d{4}(?!00)|TRIGGER:.*\dS", text) == []


@pytest.mark.parametrize(
    ("change", "cost"),
    [
        ({}, "41.2 minutes"),
        ({"objective": "sum"}, "82.4 crew-minutes"),
        ({"move_penalty": 1}, "49.2 equivalent minutes"),
        ({"move_penalty": 1, "travel": {"cost": [[2] * 5] * 5}}, "16 cost units"),
    ],
)
def test_a_cost_has_its_unit(written, change, cost):
    assert f"Cost {cost} in 1 working day" in text_of(written(".txt", one_day(**change)))


def test_the_page_says_how_much_of_the_cost_is_travel(written):
    assert "41.2 minutes of travel and 8 for moving crews" in text_of(written(".html", one_day(move_penalty=1)))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".html", ".pdf", ".xlsx"])
def test_a_stations_notes_are_on_the_sheet(written, suffix):
    text = text_of(written(suffix, crew="R2"))
    assert [note for note in NOTES_AS_SHOWN if note not in text] == []


@pytest.mark.slow
def test_notes_stay_text_in_every_file(written):
    assert "<img" not in written(".html").read_text("utf-8")
    assert not any(cell.data_type == "f" for row in load_workbook(written(".xlsx"))["R2"] for cell in row)

    descriptions = ElementTree.parse(written(".kml")).iter("{http://www.opengis.net/kml/2.2}description")
    kml = " ".join(description.text for description in descriptions)
    assert "<img" not in kml
    mark = json.loads(written(".geojson").read_text("utf-8"))["features"][1]["properties"]
    texts = [
        html.unescape(kml),
        gpxpy.parse(written(".gpx").read_text("utf-8")).waypoints[1].description,
        vobject.readOne(written(".ics").read_text("utf-8")).vevent.description.value,
        " ".join(mark[key] for key in NOTES),
    ]
    assert all(note in text for note in NOTES_AS_SHOWN for text in texts)


# From a sheet that leaves room for a map and a timeline, to one that needs small print.
SHEETS = [(3, {}), (3, NOTES), (5, NOTES), (9, {}), (10, NOTES), (28, {})]


@pytest.mark.slow
@pytest.mark.parametrize(("stops", "notes"), SHEETS)
def test_a_crews_pdf_has_its_day_on_one_page(written, stops, notes):
    (page,) = PdfReader(written(".pdf", one_day(stops, notes), crew="R2")).pages
    text = page.extract_text()
    assert all(words in text for words in ("R2: Day 1, Mon 15 Mar 2027", "Leave at", f"S{stops - 1}", "back at"))


@pytest.mark.slow
def test_the_pdf_of_a_crew_with_no_work(written):
    assert "R3 is not needed" in text_of(written(".pdf", one_day(receivers=3), crew="R3"))


@pytest.mark.slow
@pytest.mark.parametrize(("stops", "notes"), SHEETS)
def test_a_crews_day_prints_on_one_page(open_report, tmp_path, stops, notes):
    page = open_report(*one_day(stops, notes), DESKTOP)
    page.select_option("#crew", label="R2")
    for paper in ("A4", "Letter"):
        page.pdf(path=tmp_path / "p.pdf", format=paper)
        (printed,) = PdfReader(tmp_path / "p.pdf").pages
        assert "back at" in printed.extract_text()
        if stops == 3:
            assert "North is up" in printed.extract_text()


@pytest.mark.slow
def test_on_a_phone_the_sheet_comes_first(open_report):
    page = open_report(*one_day(), PHONE)
    page.select_option("#crew", label="R2")
    assert page.locator(".sheet:visible").bounding_box()["y"] < 250
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE


@pytest.mark.slow
def test_a_crews_own_page_starts_with_its_sheet_even_without_scripts(browser, written):
    page = browser.new_page(viewport={"width": PHONE, "height": 800}, java_script_enabled=False)
    page.goto(written(".html", crew="R2").as_uri())
    assert page.locator(".sheet").bounding_box()["y"] < 250
