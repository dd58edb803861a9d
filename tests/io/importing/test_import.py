"""The function and the command that import, and the schema of the survey file."""

import inspect
import json
import re

import jsonschema
import pandas as pd
from conftest import INSTANCES, ROOT, SESSIONS, STATIONS
from sample_tables import MINUTES

import gpsmip
from gpsmip.io.importing.options import ImportOptions


def test_frames():
    names = ["A", "B", "C"]
    sessions = pd.DataFrame({"id": [1, 2], "stations": [["A", "B"], ["B", "C"]], "duration": [30, None]})
    survey = gpsmip.import_survey(None, sessions, travel=pd.DataFrame(MINUTES, names, names), base="C").survey
    assert [(s.id, s.duration) for s in survey.sessions] == [("1", 30), ("2", 0)]
    assert survey.to_dict()["travel"]["minutes"] == MINUTES


def test_the_command_says_what_it_understood(cli, save):
    files = ["--stations", save("m.csv", STATIONS), "--sessions", save("s.csv", SESSIONS)]
    code, out, _ = cli("import", *files, "--base", "Alpha", "--permanent", "007", "--day-length", "9h", "-o", "s.json")
    assert code == 0
    for part in ("Stations: 3", "WGS 84", "Extent", "50 km/h (assumed", "540 minutes"):
        assert part in out
    assert cli("solve", "s.json").code == 0
    assert cli("import", *files, "-o", "m.csv").code == 2


def test_help_explains_every_option():
    explained = re.findall(r"^(\w+) : ", inspect.getdoc(gpsmip.import_survey), re.MULTILINE)
    assert sorted(explained) == sorted(["stations", "sessions", *ImportOptions.model_fields])


def test_the_schema(cli):
    schema = cli("schema").json
    validator = jsonschema.Draft202012Validator(schema)
    validator.check_schema(schema)
    published = json.loads((ROOT / "docs/survey.schema.json").read_text())
    assert schema["properties"].keys() == published["properties"].keys()
    for file in [*INSTANCES.glob("*.json"), *INSTANCES.glob("small/*.json")]:
        validator.validate(json.loads(file.read_text()))
    good = gpsmip.example("fundy").to_dict()
    for bad in ({"recievers": 2}, {"move_penalty": -1}, {"sessions": [{}]}):
        assert not validator.is_valid(good | bad)
    assert gpsmip.Survey.from_dict(good | {"$schema": "survey.schema.json"}) == gpsmip.example("fundy")
