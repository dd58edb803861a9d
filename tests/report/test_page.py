"""The HTML page, in a real browser."""

import os
import shutil
from itertools import combinations

import pytest
from playwright.sync_api import sync_playwright
from test_reports import NAMES, awkward_survey

import gpsmip


@pytest.fixture(scope="module")
def browser():
    found = os.environ.get("GPSMIP_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not found:
        pytest.skip("no Chromium found; install it, or set GPSMIP_CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=["--disable-background-networking"])


@pytest.fixture
def opened(browser, tmp_path):
    """Open a survey's page. Afterwards, nothing may have been fetched or logged."""
    noise, file = [], tmp_path / "plan.html"

    def open_page(survey, result, width, **options):
        gpsmip.report(survey, result, file)
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("console", noise.append)
        page.on("pageerror", noise.append)
        page.on("request", lambda request: request.url == file.as_uri() or noise.append(request.url))
        page.goto(file.as_uri())
        return page

    yield open_page
    assert not noise


@pytest.fixture(scope="module")
def solved():
    return (survey := awkward_survey()), gpsmip.solve(survey)


@pytest.mark.parametrize("width", [1100, 360])
def test_the_selectors_show_one_crews_day_with_the_plans_times(opened, solved, width):
    page = opened(*solved, width)
    assert "proved optimal" in page.inner_text("header")
    assert page.locator("section:visible").count() == len(solved[1].plan.days) + 1
    for day in solved[1].plan.days:
        page.select_option("#day", str(day.day))
        page.select_option("#crew", label="Blue")
        assert (
            page.locator("section:visible").count()
            == page.locator(".sheet:visible").count()
            == page.locator(".bar:visible").count()
            == 1
        )
        rows = [row.locator("td").all_inner_texts() for row in page.locator(".sheet:visible tbody tr").all()][:-1]
        expected = [[v.receivers["Blue"], v.start, v.end, v.id] for v in day.sessions if "Blue" in v.receivers]
        assert [[row[1].split("\n")[0], *row[2:5]] for row in rows] == expected
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_names_stay_text(opened, solved):
    page = opened(*solved, 1100)
    assert page.locator("img").count() == 0
    assert set(page.locator("#overview .wide .label").all_text_contents()) > set(NAMES)
    assert "54.600500,-3.134500" in page.locator("a.where").last.get_attribute("href")


def test_it_reads_without_scripts(opened, solved):
    page = opened(*solved, 360, java_script_enabled=False)
    assert page.locator("figure:visible").count() >= 3 and not page.locator("nav").is_visible()


@pytest.mark.parametrize("width", [1100, 360])
@pytest.mark.parametrize("name", ["malta", "crowded"])
def test_labels_do_not_collide(opened, width, name):
    survey = gpsmip.example("malta") if name == "malta" else gpsmip.generate(90, days=True)
    page = opened(survey, gpsmip.solve(survey, "anneal", iterations=3000), width)
    assert ("Schematic" in page.inner_text("main")) == (name == "malta")
    script = (
        "maps => maps.map(map => [...map.querySelectorAll('.label')].map(label => "
        "label.getBBox()).map(b => [b.x, b.y, b.width, b.height]))"
    )
    maps = page.locator("figure:visible svg").evaluate_all(script)
    assert len(maps[0]) > 10
    for boxes in maps:
        for (x, y, w, h), (x2, y2, w2, h2) in combinations(boxes, 2):
            assert x + w <= x2 or x2 + w2 <= x or y + h <= y2 + 0.5 or y2 + h2 <= y + 0.5


def test_each_sheet_prints_on_its_own_page(opened, solved, tmp_path):
    from pypdf import PdfReader

    page = opened(*solved, 1100)
    page.pdf(path=tmp_path / "p.pdf", format="A4")
    sheets = [text for text in (p.extract_text() for p in PdfReader(tmp_path / "p.pdf").pages) if "Leave at" in text]
    assert len(sheets) == page.locator(".sheet").count() and all(text.count("Leave at") == 1 for text in sheets)
