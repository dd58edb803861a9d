"""Each format is read back by a library that we do not use to write it."""

import csv
import datetime as dt
import json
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

import gpsmip
from gpsmip.model.survey import campaign_of
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.dates import Dates

AWKWARD = {"Church": "<img src=x>", "Quarry": "=1+1", "Weir": "$x_1$", "Tarn": "Għarb", "Red": "=Crew/[1]"}
NAMES = list(AWKWARD.values())[:4]
AUDIT_SHEETS = ["Audit", "Audit marks", "Audit baselines"]


def awkward_survey():
    text = json.dumps(gpsmip.example("valley").to_dict())
    for plain, awkward in AWKWARD.items():
        text = text.replace(f'"{plain}"', json.dumps(awkward))
    return gpsmip.Survey.from_dict(json.loads(text))


@pytest.fixture(scope="module")
def solved():
    return (survey := awkward_survey()), gpsmip.solve(survey)


@pytest.fixture
def occupations(solved):
    return sorted(
        map(tuple, solved[1].plan.to_frame().to_numpy().tolist())
    )  # day, session, receiver, station, start, end


@pytest.fixture
def written(solved, tmp_path):
    def write(suffix):
        gpsmip.report(*solved, tmp_path / f"plan{suffix}", start_date="2027-03-12", workdays="mon-fri")
        return tmp_path / f"plan{suffix}"

    return write


def schedule_occupations(rows):
    header, *rows = rows
    cells = ((row, crew, place) for row in rows for crew, place in zip(header[5:], row[5:], strict=True))
    return sorted((int(row[0]), row[1], crew, place, row[2], row[3]) for row, crew, place in cells if row[1] and place)


def test_csv(written, occupations):
    rows = list(csv.reader(written(".csv").read_text("utf-8-sig").splitlines()))
    assert not any(cell.startswith("=") for row in rows for cell in row)
    assert schedule_occupations([[cell.removeprefix("'") for cell in row] for row in rows]) == occupations


def test_xlsx(written, occupations, solved):
    book = CalamineWorkbook.from_path(file := written(".xlsx"))
    assert book.sheet_names == ["Summary", "Schedule", "=Crew__1_", "Blue", "Hired", *AUDIT_SHEETS]
    assert ["Cost", solved[1].cost] in book.get_sheet_by_name("Summary").to_python()
    assert schedule_occupations(book.get_sheet_by_name("Schedule").to_python()) == occupations
    blue = [
        (row[0], row[8], "Blue", row[3], row[6], row[7])
        for row in book.get_sheet_by_name("Blue").to_python()[1:]
        if row[8]
    ]
    assert sorted(blue) == [row for row in occupations if row[2] == "Blue"]
    assert not any(cell.data_type == "f" for sheet in load_workbook(file) for row in sheet for cell in row)


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_schedule_reads_back_with_its_overrides(cli, tmp_path, suffix):
    gpsmip.save(awkward_survey(), tmp_path / "s.json")
    cost = cli("solve", "s.json", "--day-length", "12h", "--done", "S2", "-o", f"p{suffix}", "--json").json["cost"]
    assert cli("check", "s.json", f"p{suffix}", "--json").json == {"valid": True, "cost": cost, "violations": []}
    assert (
        cli("solve", "s.json", "--day-length", "12h", "--done", "S2", "--initial", f"p{suffix}", "--json").json[
            "saving"
        ]
        == 0
    )


def test_a_workbook_edited_by_hand_is_priced_again(cli, save, tmp_path):
    assert cli("solve", save("s.json", line_survey(days={"cost": 5})), "-o", "p.xlsx", "--json").json["cost"] == 80
    book = load_workbook(tmp_path / "p.xlsx")
    book["Schedule"]["A4"] = book["Schedule"]["A5"] = 2
    book.save(tmp_path / "p.xlsx")
    verdict = cli("check", "s.json", "p.xlsx", "--json").json
    assert verdict["valid"] and verdict["cost"] > 85


def test_geojson(written, occupations):
    collection = geojson.loads(written(".geojson").read_text("utf-8"))
    about = [feature.properties for feature in collection.features]
    points = {f.properties["name"]: f.geometry.coordinates for f in collection.features if f.geometry.type == "Point"}
    assert collection.is_valid and points.keys() > set(NAMES) and points["Office"] == [-3.1345, 54.6005]
    stops = [
        (a["day"], s["session"], a["receiver"], s["station"], s["start"], s["end"])
        for a in about
        for s in a.get("stops", ())
    ]
    assert sorted(stops) == occupations


def test_kml(written, occupations):
    document = fastkml.KML.parse(written(".kml")).features[0]
    marks = {mark.name: mark for folder in document.features for mark in folder.features}
    assert marks.keys() > set(NAMES) and marks["Office"].geometry.coords[0][:2] == (-3.1345, 54.6005)
    for day, session, crew, _, start, end in occupations:
        (route,) = (mark for name, mark in marks.items() if name.startswith(f"Day {day},") and name.endswith(crew))
        assert f"{session} from {start} to {end}" in route.description and "<img" not in route.description


def test_gpx(written, occupations):
    gpx = gpxpy.parse(written(".gpx").read_text("utf-8"))
    assert {point.name for point in gpx.waypoints} > set(NAMES)
    for day, session, crew, station, start, end in occupations:
        (route,) = (r for r in gpx.routes if r.name.startswith(f"Day {day},") and r.name.endswith(crew))
        assert route.points[0].name == route.points[-1].name == "Office"
        assert any(p.name == station and f"{session} from {start} to {end}" in p.description for p in route.points)


def test_ics(written, occupations):
    events = vobject.readOne(written(".ics").read_text("utf-8")).vevent_list
    dates = {1: "2027-03-12", 2: "2027-03-15", 3: "2027-03-16"}  # a Friday, then past the weekend
    found = [
        (e.categories.value[0], e.location.value, f"{e.dtstart.value:%F %H:%M}", f"{e.dtend.value:%H:%M}")
        for e in events
    ]
    assert sorted(found) == sorted(
        (crew, place, f"{dates[day]} {start}", end) for day, _, crew, place, start, end in occupations
    )
    assert len({event.uid.value for event in events}) == len(events)


def test_one_crews_calendar(solved, tmp_path):
    gpsmip.report(*solved, tmp_path / "blue.ics", start_date=dt.date(2027, 3, 12), crew="blue")
    assert {e.categories.value[0] for e in vobject.readOne((tmp_path / "blue.ics").read_text("utf-8")).vevent_list} == {
        "Blue"
    }


def test_pictures(written):
    texts = {element.text for element in ElementTree.parse(written(".svg")).iter("{http://www.w3.org/2000/svg}text")}
    pages = [page.extract_text() for page in PdfReader(written(".pdf")).pages]
    assert texts > set(NAMES) and len(pages) > 2 and all(name in pages[0] for name in NAMES)
    with Image.open(written(".png")) as image:
        assert (0, 0x72, 0xB2) in {colour for _, colour in image.convert("RGB").getcolors(2**24)}


def test_the_timelines_bars_are_the_plans_times(solved, occupations):
    def minutes(clock):
        return int(clock[:2]) * 60 + int(clock[3:])

    bars = [
        tuple(round(x / 1000) for x in path.get_extents().intervalx)
        for bars in gpsmip.plot_timeline(*solved).axes[0].collections
        for path, colour in zip(bars.get_paths(), bars.get_facecolors(), strict=True)
        if colour[0] == 0
    ]
    assert sorted(bars) == sorted((minutes(row[4]), minutes(row[5])) for row in occupations)


def test_figures_for_the_api(solved):
    assert isinstance(gpsmip.plot_map(*solved, day=solved[1].plan.days[0].day), Figure)
    cost, bound = gpsmip.plot_trace(solved[1]).axes[0].lines[-2:]
    assert cost.get_ydata()[-1] == bound.get_ydata()[-1] == solved[1].cost


def test_each_crews_day_is_accounted_for(solved):
    for crews in Briefing(campaign_of(solved[0]), solved[1]).crew_days.values():
        for crew in crews:
            ends = [crew.span[0], *(stint.end for stint in crew.stints)]
            assert [stint.start for stint in crew.stints] == ends[:-1] and ends[-1] == crew.span[1]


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


def test_report_refuses_an_invalid_plan(cli, tmp_path):
    code, out, _ = cli("report", INSTANCES / "fundy.json", INSTANCES / "plans/malta.observed.json", "-o", "p.html")
    assert code == 1 and "invalid" in out and not (tmp_path / "p.html").exists()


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
    assert (code, out) == (2, "") and message in err and json.loads((tmp_path / "s.json").read_text()) == line_survey()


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
