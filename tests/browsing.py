"""Fixtures for testing pages in Chromium. A test module gets them with `pytest_plugins = ["browsing"]`."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import gpsmip


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("GPSMIP_CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("no Chromium found; install it, or set GPSMIP_CHROMIUM to its path")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def open_report(browser, tmp_path):
    """Write a result's page, and open it in a window of some width. The page may not fetch or log anything."""
    file = tmp_path / "plan.html"
    unwanted = []

    def note_request(request):
        if request.url != file.as_uri():
            unwanted.append(request.url)

    def open_page(survey, result, width, **options):
        gpsmip.report(survey, result, file)
        page = browser.new_page(viewport={"width": width, "height": 800}, **options)
        page.on("console", unwanted.append)
        page.on("pageerror", unwanted.append)
        page.on("request", note_request)
        page.goto(file.as_uri())
        return page

    yield open_page
    assert unwanted == []
