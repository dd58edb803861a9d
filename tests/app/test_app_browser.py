"""The app in Chromium, as a surveyor uses it."""

import json

import pytest
from playwright.sync_api import expect
from serving import MARKS

import gpsmip

pytest_plugins = ["browsing", "serving"]
pytestmark = pytest.mark.slow

PATIENCE = 600_000  # milliseconds; a first search may wait for the compiler


@pytest.fixture
def page(browser, app):
    """It may fetch nothing from elsewhere, and log nothing."""
    unwanted = []

    def note_request(request):
        if not request.url.startswith(f"http://127.0.0.1:{app.port}/"):
            unwanted.append(request.url)

    context = browser.new_context()
    context.on("request", note_request)
    context.on("console", lambda message: unwanted.append(message.text))
    context.on("weberror", lambda error: unwanted.append(error.error))
    expect.set_options(timeout=30_000)
    page = context.new_page()
    page.goto(app.address)
    yield page
    context.close()
    assert unwanted == []


def drop(page, name, text):
    page.set_input_files("input[type=file]", {"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def press(page, name):
    """By the keyboard."""
    page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.press("Enter")


def run(page, name):
    """Press a button that starts a command, and wait for its end."""
    with page.expect_navigation():
        press(page, name)
    expect(page.locator("#progress")).to_have_count(0, timeout=PATIENCE)


def test_from_a_list_of_stations_to_crew_sheets_and_through_a_failed_session(page, app):
    assert app.token not in page.url
    drop(page, "marks.csv", MARKS)
    page.get_by_label("Base", exact=True).select_option("Office")
    page.get_by_label("Tarn is control").press("Space")
    expect(page.locator("#map figure .is-control")).to_have_count(1)
    press(page, "Next: sessions")

    page.get_by_label("Working day").fill("eight")
    run(page, "Design the sessions")
    expect(page.get_by_role("alert")).to_contain_text("'eight' is not a length of time")
    expect(page.get_by_label("Working day")).to_be_focused()
    page.get_by_label("Working day").fill("4h")
    run(page, "Design the sessions")
    expect(page.get_by_text("Largest horizontal error")).to_be_visible()
    press(page, "Next: plan")

    run(page, "Find the cheapest plan")
    expect(page.frame_locator("iframe").get_by_text("proved optimal")).to_be_visible()
    page.get_by_label("For", exact=True).select_option("R2")
    with page.context.expect_page() as opened:
        press(page, "Open the sheets to print")
    expect(opened.value.locator(".sheet").first).to_contain_text("R2")
    with page.expect_download() as download:
        press(page, "Excel workbook")
    assert download.value.suggested_filename == "plan-R2.xlsx"
    expect(page.get_by_role("status")).to_contain_text("The .xlsx file goes to your downloads")

    first_day = gpsmip.read_plan(app.folder / "plan.json").days[0]
    failed = first_day.sessions[-1].id
    press(page, "In the field")
    page.get_by_label("Day 1", exact=True).check()
    expect(page.locator("[name=ticked]:checked")).to_have_count(len(first_day.sessions))
    page.get_by_label("Day 1", exact=True).uncheck()
    expect(page.locator("[name=ticked]:checked")).to_have_count(0)
    page.get_by_label(f"Trouble with {failed}").select_option("it all failed")
    expect(page.locator("[name=ticked]:checked")).to_have_count(len(first_day.sessions))
    run(page, "Record")
    expect(page.get_by_text(f"Failed on day 1: {failed}")).to_be_visible()
    run(page, "Replan what is left")
    expect(page.get_by_text(f"{failed} is added to day")).to_be_visible()
    press(page, "Get the new sheets")
    expect(page.frame_locator("iframe").get_by_text("proved optimal")).to_be_visible()
    assert app.files() == ["marks.csv", "plan-2.json", "plan.json", "survey-2.json", "survey.json"]
    assert gpsmip.check(gpsmip.read(app.folder / "survey-2.json"), gpsmip.read_plan(app.folder / "plan-2.json")).valid


def test_a_bad_file_is_mended_on_the_page(page):
    drop(page, "marks.csv", "name,lat,lon\nA,145.9,-36.5\nB,146.1,-36.6\n")
    expect(page.get_by_role("alert")).to_contain_text("marks.csv")
    page.get_by_label("lon", exact=True).select_option("latitude")
    page.get_by_label("lat", exact=True).select_option("longitude")
    press(page, "Read it again")
    expect(page.get_by_role("heading", name="2 stations")).to_be_visible()
    page.get_by_label("lat", exact=True).select_option("height")
    expect(page.get_by_role("button", name="Next: sessions")).to_be_disabled()


def test_a_solve_carries_on_through_a_reload_and_stops_with_its_best_plan(page, app):
    drop(page, "large.json", json.dumps(gpsmip.example("library:days-200-r3").to_dict()))
    expect(page.get_by_text("From large.json")).to_be_visible()
    page.get_by_role("link", name="Plan").click()
    page.get_by_label("Search for at most").fill("900")
    press(page, "Find the cheapest plan")
    expect(page.locator("#cost")).not_to_have_text("\u2013", timeout=PATIENCE)
    page.reload()
    expect(page.locator("#cost")).not_to_have_text("\u2013")
    seen = float(page.locator("#cost").inner_text())
    press(page, "Stop and keep the best")
    expect(page.frame_locator("iframe").get_by_text("not proved the best")).to_be_visible()
    assert json.loads((app.folder / "plan.json").read_text())["cost"] <= seen
    assert app.files() == ["large.json", "plan.json"]


def test_the_first_step_suits_a_phone_and_a_keyboard(page):
    page.set_viewport_size({"width": 360, "height": 700})
    drop(page, "marks.csv", MARKS)
    press(page, "Skip the list of stations")
    expect(page.get_by_role("button", name="Next: sessions")).to_be_focused()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert len({step.bounding_box()["y"] for step in page.locator("header nav a").all()}) == 1
