"""The HTML page, in a real browser."""

from itertools import combinations

import pytest
from pypdf import PdfReader
from report_samples import AWKWARD_NAMES, DESKTOP, PHONE, solved_awkward_survey

import gpsmip

pytest_plugins = ["browsing"]
pytestmark = pytest.mark.slow

LABEL_BOXES_OF_EACH_MAP = """
maps => maps.map(map => [...map.querySelectorAll('.label')].map(label => {
    const box = label.getBBox();
    return {left: box.x, top: box.y, right: box.x + box.width, bottom: box.y + box.height};
}))
"""


@pytest.fixture(scope="module")
def solved():
    return solved_awkward_survey()


def occupations_on_the_sheet(page):
    """The station, start, end and session of each row but the last, which is the way back."""
    occupations = []
    for row in page.locator(".sheet:visible tbody tr").all()[:-1]:
        _, place, start, end, session, _ = row.locator("td").all_inner_texts()
        station = place.split("\n")[0]  # its coordinates follow
        occupations.append((station, start, end, session))
    return occupations


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
def test_the_selectors_show_one_crews_day_with_the_plans_times(open_report, solved, width):
    page = open_report(*solved, width)
    days = solved.result.plan.days
    assert "proved optimal" in page.inner_text("header")
    assert page.locator("section:visible").count() == len(days) + 1
    for day in days:
        page.select_option("#day", str(day.day))
        page.select_option("#crew", label="Blue")
        for part in ("section", ".sheet", ".bar"):
            assert page.locator(f"{part}:visible").count() == 1
        visits = [visit for visit in day.sessions if "Blue" in visit.receivers]
        expected = [(visit.receivers["Blue"], visit.start, visit.end, visit.id) for visit in visits]
        assert occupations_on_the_sheet(page) == expected
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_names_stay_text(open_report, solved):
    page = open_report(*solved, DESKTOP)
    assert page.locator("img").count() == 0
    assert set(page.locator("#overview .wide .label").all_text_contents()) > AWKWARD_NAMES
    assert "54.600500,-3.134500" in page.locator("a.where").last.get_attribute("href")


def test_it_reads_without_scripts(open_report, solved):
    page = open_report(*solved, PHONE, java_script_enabled=False)
    assert page.locator("figure:visible").count() >= 3
    assert not page.locator("nav").is_visible()


def is_left_of_or_above(box, other):
    return box["right"] <= other["left"] or box["bottom"] <= other["top"] + 0.5


@pytest.mark.parametrize("width", [DESKTOP, PHONE])
@pytest.mark.parametrize("name", ["malta", "crowded"])
def test_labels_do_not_collide(open_report, width, name):
    survey = gpsmip.example("malta") if name == "malta" else gpsmip.generate(90, days=True)
    page = open_report(survey, gpsmip.solve(survey, "anneal", iterations=3000), width)
    assert ("Schematic" in page.inner_text("main")) == (name == "malta")
    maps = page.locator("figure:visible svg").evaluate_all(LABEL_BOXES_OF_EACH_MAP)
    assert len(maps[0]) > 10
    for boxes in maps:
        for box, other in combinations(boxes, 2):
            assert is_left_of_or_above(box, other) or is_left_of_or_above(other, box)


def test_each_sheet_prints_on_its_own_page(open_report, solved, tmp_path):
    page = open_report(*solved, DESKTOP)
    page.pdf(path=tmp_path / "p.pdf", format="A4")
    printed = [paper.extract_text() for paper in PdfReader(tmp_path / "p.pdf").pages]
    sheets = [text for text in printed if "Leave at" in text]
    assert len(sheets) == page.locator(".sheet").count()
    assert all(text.count("Leave at") == 1 for text in sheets)
