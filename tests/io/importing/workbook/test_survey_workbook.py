"""The survey as a workbook: the template, and what is written and read back."""

import pytest
import random_surveys
from conftest import INSTANCES, SESSIONS, STATIONS
from openpyxl import load_workbook

import gpsmip
from gpsmip.io.importing.workbook.setting_rows import SETTINGS
from gpsmip.model.parts import Days, Specification
from gpsmip.model.survey import fingerprint
from gpsmip.model.travel import Travel


@pytest.mark.slow
def test_the_template_solves_and_is_not_overwritten(cli, tmp_path):
    assert cli("template", "t.xlsx").code == 0
    assert cli("solve", "t.xlsx", "--json").json["cost"] == gpsmip.solve(gpsmip.example("valley")).cost
    assert cli("template", "t.xlsx").code == 2
    book = load_workbook(tmp_path / "t.xlsx")
    book["Sessions"]["B3"] = "Chruch; Quarry"
    book.save(tmp_path / "t.xlsx")
    assert "sheet Sessions, row 3: there is no station 'Chruch'; did you mean 'Church'" in cli("solve", "t.xlsx").err


@pytest.mark.slow
def test_a_workbook_can_express_every_rule(tmp_path):
    def essence(survey):
        data = survey.to_dict()
        return data | {"different_days": sorted(map(sorted, data.get("different_days", [])))}

    surveys = [gpsmip.Survey.from_dict(random_surveys.field_survey(seed)) for seed in range(40)]
    for survey in [*surveys, gpsmip.example("valley"), gpsmip.example("malta"), gpsmip.generate(5)]:
        gpsmip.save(survey, tmp_path / "s.xlsx")
        again = gpsmip.read(tmp_path / "s.xlsx")
        assert essence(again) == essence(survey)
        assert fingerprint(again) == fingerprint(gpsmip.Survey.from_dict(again.to_dict()))


@pytest.mark.parametrize(
    ("group", "record", "elsewhere"),
    [
        ("", gpsmip.Survey, "stations sessions different_days hotels travel days specification mishaps"),
        ("travel.", Travel, "places minutes cost"),
        ("days.", Days, "break now"),
        ("specification.", Specification, "sigma_h sigma_v control_sigma relative min_duration"),
    ],
)
def test_each_single_value_has_a_setting(group, record, elsewhere):
    """`elsewhere` are the keys that have a sheet, or a group of settings, of their own."""
    keys = {field.alias or name for name, field in record.model_fields.items()}
    settings = {setting.key for setting in SETTINGS}
    assert {key for key in keys if group + key not in settings} == set(elsewhere.split())


def test_a_settings_unit_cannot_be_changed_in_silence(cli, tmp_path):
    cli("template", "t.xlsx")
    book = load_workbook(tmp_path / "t.xlsx")
    book["Settings"]["A7"] = "Speed (mph)"
    book.save(tmp_path / "t.xlsx")
    assert "row 7: this setting cannot be in 'mph'" in cli("solve", "t.xlsx").err


def test_no_command_writes_over_a_survey_workbook(cli, save):
    cli("template", "mine.xlsx")
    files = ["--stations", save("m.csv", STATIONS), "--sessions", save("s.csv", SESSIONS)]
    for command in (["import", *files], ["solve", INSTANCES / "fundy.json"]):
        assert "holds a survey" in cli(*command, "-o", "mine.xlsx").err
