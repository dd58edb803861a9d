"""Each format is read back by a library that we do not use to write it."""

import csv
import datetime as dt
import json
from typing import NamedTuple
from xml.etree import ElementTree

import fastkml
import geojson
import gpxpy
import pytest
import vobject
from conftest import INSTANCES, line_survey
from matplotlib.figure import Figure
from openpyxl import load_workbook
from PIL import Image
from pypdf import PdfReader
from python_calamine import CalamineWorkbook
from report_samples import (
    AUDIT_SHEETS,
    AWKWARD_NAMES,
    assert_stints_fill_the_day,
    awkward_survey,
    solved_awkward_survey,
)

import gpsmip
from gpsmip.model.dates import Dates
from gpsmip.model.quantities import MILLI
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.briefing import Briefing


class Occupation(NamedTuple):
    """The columns of `Plan.to_frame`."""

    day: int
    session: str
    receiver: str
    station: str
    start: str
    end: str


@pytest.fixture(scope="module")
def solved():
    return solved_awkward_survey()


@pytest.fixture
def occupations(solved):
    return sorted(Occupation(**row) for row in solved.result.plan.to_frame().to_dict("records"))


@pytest.fixture
def written(solved, tmp_path):
    def write(suffix):
        gpsmip.report(*solved, tmp_path / f"plan{suffix}", start_date="2027-03-12", workdays="mon-fri")
        return tmp_path / f"plan{suffix}"

    return write


def by_heading(rows):
    header, *body = rows
    return [dict(zip(header, row, strict=True)) for row in body]


def schedule_occupations(rows):
    receivers = rows[0][5:]  # their columns follow the five that every schedule has
    found = []
    for row in by_heading(rows):
        for receiver in receivers:
            if row["Session"] and row[receiver]:
                occupation = Occupation(
                    day=int(row["Day"]),
                    session=row["Session"],
                    receiver=receiver,
                    station=row[receiver],
                    start=row["Start"],
                    end=row["End"],
                )
                found.append(occupation)
    return sorted(found)


def crew_sheet_occupations(rows, receiver):
    found = []
    for row in by_heading(rows):
        if row["Session"]:
            occupation = Occupation(
                day=row["Day"],
                session=row["Session"],
                receiver=receiver,
                station=row["Go to"],
                start=row["Start"],
                end=row["Stop"],
            )
            found.append(occupation)
    return sorted(found)


def route_of(occupation, routes):
    """The one route that is named after its day and its crew."""
    day = f"Day {occupation.day},"
    (route,) = (route for route in routes if route.name.startswith(day) and route.name.endswith(occupation.receiver))
    return route


def in_words(occupation):
    return f"{occupation.session} from {occupation.start} to {occupation.end}"


@pytest.mark.slow
def test_csv(written, occupations):
    rows = list(csv.reader(written(".csv").read_text("utf-8-sig").splitlines()))
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert schedule_occupations([[cell.removeprefix("'") for cell in row] for row in rows]) == occupations


def test_xlsx(written, occupations, solved):
    file = written(".xlsx")
    book = CalamineWorkbook.from_path(file)
    assert book.sheet_names == ["Summary", "Schedule", "=Crew__1_", "Blue", "Hired", *AUDIT_SHEETS]
    assert ["Cost", solved.result.cost] in book.get_sheet_by_name("Summary").to_python()
    assert schedule_occupations(book.get_sheet_by_name("Schedule").to_python()) == occupations
    blue = crew_sheet_occupations(book.get_sheet_by_name("Blue").to_python(), "Blue")
    assert blue == [occupation for occupation in occupations if occupation.receiver == "Blue"]
    assert not any(cell.data_type == "f" for sheet in load_workbook(file) for row in sheet for cell in row)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_schedule_reads_back_with_its_overrides(cli, tmp_path, suffix):
    gpsmip.save(awkward_survey(), tmp_path / "s.json")
    solve = ["solve", "s.json", "--day-length", "12h", "--done", "S2", "--json"]
    cost = cli(*solve, "-o", f"p{suffix}").json["cost"]
    assert cli("check", "s.json", f"p{suffix}", "--json").json == {"valid": True, "cost": cost, "violations": []}
    assert cli(*solve, "--initial", f"p{suffix}").json["saving"] == 0


def test_a_workbook_edited_by_hand_is_priced_again(cli, save, tmp_path):
    assert cli("solve", save("s.json", line_survey(days={"cost": 5})), "-o", "p.xlsx", "--json").json["cost"] == 80
    book = load_workbook(tmp_path / "p.xlsx")
    book["Schedule"]["A4"] = book["Schedule"]["A5"] = 2
    book.save(tmp_path / "p.xlsx")
    verdict = cli("check", "s.json", "p.xlsx", "--json").json
    assert verdict["valid"]
    assert verdict["cost"] > 85


def test_geojson(written, occupations):
    collection = geojson.loads(written(".geojson").read_text("utf-8"))
    assert collection.is_valid
    points = {}
    found = []
    for feature in collection.features:
        properties = feature.properties
        if feature.geometry.type == "Point":
            points[properties["name"]] = feature.geometry.coordinates
        for stop in properties.get("stops", ()):
            occupation = Occupation(
                day=properties["day"],
                session=stop["session"],
                receiver=properties["receiver"],
                station=stop["station"],
                start=stop["start"],
                end=stop["end"],
            )
            found.append(occupation)
    assert points.keys() > AWKWARD_NAMES
    assert points["Office"] == [-3.1345, 54.6005]
    assert sorted(found) == occupations


def test_kml(written, occupations):
    document = fastkml.KML.parse(written(".kml")).features[0]
    placemarks = {placemark.name: placemark for folder in document.features for placemark in folder.features}
    assert placemarks.keys() > AWKWARD_NAMES
    assert placemarks["Office"].geometry.coords[0][:2] == (-3.1345, 54.6005)
    for occupation in occupations:
        route = route_of(occupation, placemarks.values())
        assert in_words(occupation) in route.description
        assert "<img" not in route.description


def test_gpx(written, occupations):
    gpx = gpxpy.parse(written(".gpx").read_text("utf-8"))
    assert {point.name for point in gpx.waypoints} > AWKWARD_NAMES
    for occupation in occupations:
        points = route_of(occupation, gpx.routes).points
        assert points[0].name == points[-1].name == "Office"
        assert any(point.name == occupation.station and in_words(occupation) in point.description for point in points)


def test_ics(written, occupations):
    events = vobject.readOne(written(".ics").read_text("utf-8")).vevent_list
    found = []
    for event in events:
        start = f"{event.dtstart.value:%F %H:%M}"
        end = f"{event.dtend.value:%H:%M}"
        found.append((event.categories.value[0], event.location.value, start, end))
    dates = {1: "2027-03-12", 2: "2027-03-15", 3: "2027-03-16"}  # a Friday, then past the weekend
    expected = []
    for occupation in occupations:
        start = f"{dates[occupation.day]} {occupation.start}"
        expected.append((occupation.receiver, occupation.station, start, occupation.end))
    assert sorted(found) == sorted(expected)
    assert len({event.uid.value for event in events}) == len(events)


def test_one_crews_calendar(solved, tmp_path):
    gpsmip.report(*solved, tmp_path / "blue.ics", start_date=dt.date(2027, 3, 12), crew="blue")
    events = vobject.readOne((tmp_path / "blue.ics").read_text("utf-8")).vevent_list
    assert {event.categories.value[0] for event in events} == {"Blue"}


@pytest.mark.slow
def test_pictures(written):
    texts = {element.text for element in ElementTree.parse(written(".svg")).iter("{http://www.w3.org/2000/svg}text")}
    assert texts > AWKWARD_NAMES
    pages = [page.extract_text() for page in PdfReader(written(".pdf")).pages]
    assert len(pages) > 2
    assert all(name in pages[0] for name in AWKWARD_NAMES)
    with Image.open(written(".png")) as image:
        colours = {colour for _, colour in image.convert("RGB").getcolors(2**24)}
    observing_blue = (0, 0x72, 0xB2)
    assert observing_blue in colours


def test_the_timelines_bars_are_the_plans_times(solved, occupations):
    def minutes(clock):
        return int(clock[:2]) * 60 + int(clock[3:])

    observing = []
    for bars in gpsmip.plot_timeline(*solved).axes[0].collections:
        for path, (red, *_) in zip(bars.get_paths(), bars.get_facecolors(), strict=True):
            if red == 0:  # only the blue of observing has none
                start, end = path.get_extents().intervalx
                observing.append((round(start / MILLI), round(end / MILLI)))
    expected = [(minutes(occupation.start), minutes(occupation.end)) for occupation in occupations]
    assert sorted(observing) == sorted(expected)


def test_figures_for_the_api(solved):
    assert isinstance(gpsmip.plot_map(*solved, day=solved.result.plan.days[0].day), Figure)
    cost, bound = gpsmip.plot_trace(solved.result).axes[0].lines[-2:]
    assert cost.get_ydata()[-1] == bound.get_ydata()[-1] == solved.result.cost


def test_only_a_result_has_a_trace_to_plot():
    with pytest.raises(gpsmip.InputError, match="expected a Result"):
        gpsmip.plot_trace(gpsmip.Plan())


def test_each_crews_day_is_accounted_for(solved):
    briefing = Briefing(campaign_of(solved.survey), solved.result)
    for crew_days in briefing.crew_days.values():
        for crew_day in crew_days:
            assert_stints_fill_the_day(crew_day)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".csv", ".svg", ".pdf"])
@pytest.mark.parametrize(
    "change", [{"base": None, "receivers": 3}, {"sessions": []}, {"sessions": [{"id": "S", "stations": ["Base"]}]}]
)
def test_the_smallest_plans(tmp_path, suffix, change):
    survey = gpsmip.Survey.from_dict(line_survey(**change))
    gpsmip.report(survey, gpsmip.solve(survey), tmp_path / f"p{suffix}")
    assert (tmp_path / f"p{suffix}").stat().st_size > 20


def test_a_proof_is_repeated_only_for_the_survey_and_cost_that_it_was_made_for(cli, save, tmp_path):
    def says(survey, plan):
        assert cli("report", survey, plan, "-o", "r.txt").code == 0
        return (tmp_path / "r.txt").read_text()

    plan = cli("solve", save("s.json", line_survey()), "--json").json
    assert "proved optimal" in says("s.json", save("p.json", plan))
    assert "not proved" in says(save("other.json", line_survey(receivers=3)), "p.json")
    plan["days"][0]["sessions"].sort(key=lambda visit: ["BC", "AB", "CD"].index(visit["id"]))
    assert "proved optimal" not in says("s.json", save("edited.json", plan))


def test_control_characters_in_a_plan_files_solver_are_spelt_out(tmp_path):
    survey = gpsmip.Survey.from_dict(line_survey())
    plan = gpsmip.solve(survey).to_dict() | {"solver": "a\x1b[2Jb"}
    gpsmip.report(survey, plan, tmp_path / "p.txt")
    assert r"solver a\x1b[2Jb" in (tmp_path / "p.txt").read_text("utf-8")


def test_report_refuses_an_invalid_plan(cli, tmp_path):
    code, out, _ = cli("report", INSTANCES / "fundy.json", INSTANCES / "plans/malta.observed.json", "-o", "p.html")
    assert code == 1
    assert "invalid" in out
    assert not (tmp_path / "p.html").exists()


@pytest.mark.parametrize(
    ("output", "message"),
    [
        ("nowhere/p.html", "does not exist"),
        ("p.doc", "cannot write that kind"),
        ("s.json", "is an input"),
        ("link.json", "is an input"),
        ("p.ics", "--start-date"),
        ("p.kml", "needs latitude"),
        (".", "folder"),
    ],
)
def test_an_output_is_refused_before_the_solve(cli, save, tmp_path, monkeypatch, output, message):
    monkeypatch.setattr("gpsmip.solvers.auto.solve", lambda problem, run: pytest.fail("it started to solve"))
    (tmp_path / "link.json").hardlink_to(save("s.json", line_survey()))
    code, out, err = cli("solve", "s.json", "-o", output)
    assert (code, out) == (2, "")
    assert message in err
    assert json.loads((tmp_path / "s.json").read_text()) == line_survey()


def test_a_failed_write_leaves_the_old_file(solved, save, tmp_path, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.replace", full_disk)
    with pytest.raises(gpsmip.InputError, match="No space"):
        gpsmip.report(*solved, save("p.csv", "old"))
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_workdays():
    assert [Dates.parse("2027-03-13", "sun-tue,5").of(day).day for day in range(1, 7)] == [14, 15, 16, 19, 21, 22]
    with pytest.raises(gpsmip.InputError, match="not a day of the week"):
        Dates.parse("2027-03-13", "weekdays")
