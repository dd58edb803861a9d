"""The benchmark library, and `compare` on it."""

import html
import json
import os
from xml.etree import ElementTree

import pytest

import gpsmip
from gpsmip.io import library
from gpsmip.model.rules import RULES, rules_used
from gpsmip.model.survey import campaign_of, fingerprint


def test_each_stored_plan_attains_its_cost_and_every_rule_is_there():
    used = set()
    for entry in library.entries().values():
        verdict = gpsmip.check(survey := entry.survey(), entry.plan())
        assert verdict.valid and 0.9 * entry.cost < entry.bound <= entry.cost == verdict.cost, entry.name
        assert fingerprint(survey) == entry.fingerprint
        used |= {rule.name for rule in rules_used(campaign_of(survey))}
    assert {rule.name for rule in RULES} - used <= {"days.from"}
    assert sum(file.stat().st_size for file in library.FOLDER.iterdir()) < 600_000


def test_a_stored_bound_serves_the_same_survey_and_no_other():
    survey = gpsmip.example("library:days-25-r3")
    stored, run = gpsmip.compare(survey, ["tabu"], time_limit=0.5).rows
    assert (stored["solver"], stored["bound"], run["bound"], run["gap"]) == (
        "library",
        1381,
        None,
        pytest.approx(1 - 1381 / run["cost"]),
    )
    assert gpsmip.compare(survey.replace(move_penalty=1), []).rows == []


def test_a_folder_of_plans(cli, tmp_path):
    (folder := tmp_path / "mine").mkdir()
    assert "no file here is named after a survey" in cli("compare", "library:days", "--plan", folder).err
    good = library.entries()["days-40-r3"]
    gpsmip.report(good.survey(), good.plan(), folder / "days-40-r3.csv")
    (folder / "days-25-r3.plan.json").write_text(json.dumps({"days": []}))
    outcome = cli("compare", "library:days", "--plan", folder, "--json")
    status = {row["survey"]: row["status"] for row in outcome.json["rows"] if row["solver"] == str(folder)}
    assert [status[f"days-{n}-r3"] for n in (25, 40, 60)] == ["invalid", "feasible", "missing"] and outcome.code == 1
    (folder / "days-40-r3.json").write_text("{}")
    assert "are both plans for days-40-r3" in cli("compare", "library:days", "--plan", folder).err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["compare", "library:dais"], "days"), (["example", "library:tours"], "name one, such as library:tour-40-r2")],
)
def test_a_wrong_name_gets_the_right_one(cli, arguments, said):
    assert (outcome := cli(*arguments)).code == 2 and said in outcome.err


def test_pictures_and_page_keep_names_as_text(cli, tmp_path):
    name = "$x^$ & <b>" if os.name == "posix" else "$x^$ & b"  # Windows allows no < in a file's name
    gpsmip.save(gpsmip.generate(14), tmp_path / f"{name}.json")
    for solver in ("tabu", "genetic"):  # loading their kernels could take all of the limit below
        gpsmip.solve(gpsmip.generate(14), solver, iterations=20)
    outputs = [part for kind in ("html", "svg", "png") for part in ("-o", f"out.{kind}")]
    outcome = cli("compare", f"{name}.json", "--solver", "tabu,genetic", "--runs", 2, "--time-limit", 0.3, *outputs)
    assert outcome.code == 0 and (tmp_path / "out.png").read_bytes()[:4] == b"\x89PNG"
    words = "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert all(word in words for word in (name, "tabu", "genetic", "Gap against time", "each seed"))
    assert html.escape(name) in (page := (tmp_path / "out.html").read_text("utf-8")) and "<b>" not in page
