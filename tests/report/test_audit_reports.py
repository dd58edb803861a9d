"""The audit's section of the page, the PDF and the workbook."""

import math
import re

import pytest
from conftest import line_survey
from openpyxl import load_workbook
from pypdf import PdfReader
from report_samples import AUDIT_SHEETS, DESKTOP, PHONE, Solved, text_of

import gpsmip
from gpsmip.report.content.audit_section import AUDIT_TITLE, audit_section_of
from gpsmip.report.content.rewording import for_a_client
from gpsmip.report.maps.error_map import error_maps

pytest_plugins = ["browsing"]

SPUR = "<img src=x>"
FAR = "=$x_1$"
PLACES = {"A": (0, 0), "B": (3000, 0), "C": (0, 4000), SPUR: (9000, 0), FAR: (9000, 5000), "F": (6000, 6000)}


def planned(pairs=("AB", "BC", "CA", ("B", SPUR), (FAR, "F")), places=PLACES, **more):
    """A triangle with a control mark, a spur that misses the tolerance, and a pair that is tied to nothing."""
    survey = gpsmip.Survey.from_dict(
        {
            "stations": [{"name": name, "x": x, "y": y} for name, (x, y) in places.items()],
            "sessions": [{"id": f"S{n}", "stations": list(pair), "duration": 30} for n, pair in enumerate(pairs)],
            "specification": {"accuracy_h": 25},
            "travel": {"speed_kmh": 40},
        }
        | more
    )
    return Solved(survey=survey, result=gpsmip.solve(survey, "anneal", iterations=200))


@pytest.fixture(scope="module")
def flawed():
    return planned()


@pytest.fixture(params=[".html", ".pdf", ".xlsx"])
def reported_text(request, tmp_path):
    """Write a report in each format that has the audit, and read its text."""

    def write(survey, result, **options):
        file = tmp_path / f"p{request.param}"
        gpsmip.report(survey, result, file, **options)
        return text_of(file)

    return write


@pytest.mark.slow
def test_each_format_says_all_that_the_audit_does(reported_text, flawed):
    text = reported_text(*flawed)
    audit = gpsmip.audit(flawed.survey, flawed.result.plan)
    wanted = [
        *map(for_a_client, [*audit.findings, *audit.notes]),
        f"has {len(audit.findings)} findings",
        "against no standard",
    ]
    wanted += ["marks within 25 mm", "over tolerance", "no path to control", "Redundancy"]
    wanted += ["Days", "Relative mm", "Detectable mm", "Least redundancy: 0.00", "Worst relative error"]
    assert [line for line in wanted if line not in text] == []


@pytest.mark.slow
def test_the_client_is_told_each_requirement_and_no_flag(reported_text):
    strict = {"relative": [5, 1], "min_redundancy": 0.5, "occupation_days": 2, "min_duration": [30, 2]}
    strict |= {"control_sigma": [2, 5], "repeat_gap": 120, "max_baseline": 4, "occupations": 3}
    for specification in (None, strict):
        text = reported_text(*planned(specification=specification))
        assert re.findall(r"\s\(?--(?!weight)[a-z-]+", text) == []
    wanted = ["0.5 is required", "the tolerance there is", "each mark occupied on 2 days", "over tolerance"]
    assert [line for line in wanted if line not in text] == []


def test_a_name_that_looks_like_a_flag_stays():
    assert for_a_client("--a is not tied (see --control and --sigma-h)") == "--a is not tied"


def test_a_finding_loses_its_seconds():
    assert for_a_client("observed at 09:26:18 (session A) and 26:05") == "observed at 09:26 (session A) and 26:05"


@pytest.mark.slow
def test_a_sound_network_has_no_findings(reported_text):
    triangle = planned(["AB", "BC", "CA"], travel={"speed_kmh": 40, "reset": 5})
    assert "The audit has no findings." in reported_text(*triangle)


def test_no_section_without_coordinates_or_for_one_crew(reported_text, flawed):
    survey = gpsmip.Survey.from_dict(line_survey())
    assert "The audit" not in reported_text(survey, gpsmip.solve(survey))
    crew, *_ = flawed.result.plan.days[0].sessions[0].receivers
    assert "The audit" not in reported_text(*flawed, crew=crew)


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"control": True}, {"x": 0, "y": 0}], ids=["all control", "one spot"])
def test_networks_with_nothing_to_scale(reported_text, change):
    stations = [{"name": name, "x": PLACES[name][0], "y": 0} | change for name in "AB"]
    assert "The audit has" in reported_text(*planned(["AB"], stations=stations))


def test_done_sessions_are_audited_too(reported_text):
    sessions = [{"id": "Old", "stations": ["A", "F"], "done": True}]
    assert "Baseline A to F (session Old) is unchecked" in reported_text(*planned(sessions=sessions))


def test_the_map_draws_errors_to_its_scale(flawed):
    section = audit_section_of(flawed.survey, flawed.result.plan)
    assert section.roles == {
        "A": "control",
        "B": "station",
        "C": "station",
        SPUR: "over_tolerance",
        FAR: "untied",
        "F": "untied",
    }
    (layout,) = error_maps(section, 720, 480)

    _, scale_mm, _ = layout.scale_circle.text.split()
    mm_per_pixel = float(scale_mm) / layout.scale_circle.radius
    errors = sorted((mark.horizontal_mm for mark in section.audit.stations if mark.horizontal_mm), reverse=True)
    assert [circle.radius * mm_per_pixel for circle in layout.circles] == pytest.approx(errors)

    scale_km, _ = layout.scale_bar.text.split()
    km_per_pixel = float(scale_km) / layout.scale_bar.length
    (spur,) = layout.unchecked
    assert math.dist(*spur) * km_per_pixel == pytest.approx(6)


def test_the_vertical_tolerance_marks_the_map_too():
    survey, result = planned(specification={"accuracy_v": 30})
    roles = audit_section_of(survey, result.plan).roles
    assert [name for name, role in roles.items() if role == "over_tolerance"] == [SPUR]


@pytest.mark.slow
def test_long_lists_are_cut_except_in_the_workbook(tmp_path):
    places = {f"M{n}": (n % 20 * 1000, n // 20 * 1000) for n in range(320)}
    chain = planned([(f"M{n}", f"M{n + 1}") for n in range(319)], places)
    for name in ("p.html", "p.xlsx"):
        gpsmip.report(*chain, tmp_path / name)
    page = text_of(tmp_path / "p.html")
    assert "And 120 more" in page
    assert "No room for 320 names" in page
    assert load_workbook(tmp_path / "p.xlsx")["Audit marks"].max_row == 321


def test_the_workbook_has_numbers_and_a_map_and_reads_back(cli, tmp_path):
    survey, result = planned(receivers=[{"name": "Audit"}, {"name": "_x0041_"}])
    gpsmip.save(survey, tmp_path / "s.json")
    gpsmip.report(survey, result, tmp_path / "p.xlsx")
    book = load_workbook(tmp_path / "p.xlsx")
    assert book.sheetnames[-3:] == ["Audit 2", *AUDIT_SHEETS[1:]]
    assert len(book["Audit 2"]._images) == 1
    assert ("S3", "B", SPUR, 6, 0, 26.925, None, "unchecked") in book["Audit baselines"].values
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    checked = cli("check", "s.json", "p.xlsx", "--json")
    assert checked.json == {"valid": True, "cost": result.cost, "violations": []}
    assert not checked.err


@pytest.mark.slow
@pytest.mark.parametrize("selector", ["#day", "#crew"])
def test_a_crew_on_a_phone_is_not_shown_it(open_report, flawed, selector):
    page = open_report(*flawed, PHONE)
    for summary in page.locator("#audit summary:visible").all():
        summary.click()
    assert SPUR in page.locator("#audit table").first.inner_text()
    assert page.locator("img").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    page.select_option(selector, index=1)
    assert "audit" not in page.inner_text("body").casefold()


@pytest.mark.slow
def test_it_prints_after_the_crew_sheets(open_report, flawed, tmp_path):
    open_report(*flawed, DESKTOP).pdf(path=tmp_path / "p.pdf", format="A4")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "p.pdf").pages]
    (first,) = [number for number, text in enumerate(pages) if AUDIT_TITLE in text]
    assert any("Leave at" in text for text in pages[:first])
    assert not any("Leave at" in text for text in pages[first:])
