"""Surveys, names and checks that several tests of the reports share."""

import json
from typing import NamedTuple

from openpyxl import load_workbook
from pypdf import PdfReader

import gpsmip

# Names that a page, a spreadsheet or matplotlib could take for more than text, by the names that they replace.
_AWKWARD_STATIONS = {"Church": "<img src=x>", "Quarry": "=1+1", "Weir": "$x_1$", "Tarn": "Għarb"}
_AWKWARD_RECEIVERS = {"Red": "=Crew/[1]"}

AWKWARD_NAMES = set(_AWKWARD_STATIONS.values())
AUDIT_SHEETS = ["Audit", "Audit marks", "Audit baselines"]

# Widths of a browser's window, in pixels.
DESKTOP = 1100
PHONE = 360


class Solved(NamedTuple):
    """The first two arguments of `report` and of the plots."""

    survey: gpsmip.Survey
    result: gpsmip.Result


def awkward_survey():
    """The valley example, with awkward names."""
    text = json.dumps(gpsmip.example("valley").to_dict())
    for plain, awkward in (_AWKWARD_STATIONS | _AWKWARD_RECEIVERS).items():
        text = text.replace(f'"{plain}"', json.dumps(awkward))
    return gpsmip.Survey.from_dict(json.loads(text))


def solved_awkward_survey():
    survey = awkward_survey()
    return Solved(survey=survey, result=gpsmip.solve(survey))


def assert_stints_fill_the_day(crew_day):
    time = crew_day.start
    for stint in crew_day.stints:
        assert stint.start == time
        time = stint.end
    assert time == crew_day.end


def text_of(file):
    if file.suffix == ".pdf":
        text = " ".join(page.extract_text() for page in PdfReader(file).pages)
        return " ".join(text.split())
    if file.suffix == ".xlsx":
        return " ".join(str(cell) for sheet in load_workbook(file) for row in sheet.values for cell in row)
    return file.read_text("utf-8").replace("&lt;", "<").replace("&gt;", ">")
