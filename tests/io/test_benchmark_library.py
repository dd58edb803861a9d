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
        survey = entry.survey()
        verdict = gpsmip.check(survey, entry.plan())
        assert verdict.valid, entry.name
        assert verdict.cost == entry.cost, entry.name
        assert 0.9 * entry.cost < entry.bound <= entry.cost, entry.name
        assert fingerprint(survey) == entry.fingerprint
        used |= {rule.name for rule in rules_used(campaign_of(survey))}
    only_for_replanning = {"days.from", "days.now", "sessions[].observed", "sessions[].promised"}
    assert {rule.name for rule in RULES} - used == only_for_replanning
    assert sum(file.stat().st_size for file in library.FOLDER.iterdir()) < 600_000


def test_a_stored_bound_serves_the_same_survey_and_no_other():
    survey = gpsmip.example("library:days-25-r3")
    gpsmip.solve(survey, "tabu", iterations=20)  # loading its kernels could take all of the limit below
    stored, run = gpsmip.compare(survey, ["tabu"], time_limit=0.5).rows
    assert stored["solver"] == "library"
    assert stored["bound"] == 1381
    assert run["bound"] is None
    assert run["gap"] == pytest.approx(1 - 1381 / run["cost"])
    assert gpsmip.compare(survey.replace(move_penalty=1), []).rows == []


def test_a_folder_of_plans(cli, tmp_path):
    folder = tmp_path / "mine"
    folder.mkdir()
    assert "no file here is named after a survey" in cli("compare", "library:days", "--plan", folder).err

    good = library.entries()["days-40-r3"]
    gpsmip.report(good.survey(), good.plan(), folder / "days-40-r3.csv")
    (folder / "days-25-r3.plan.json").write_text(json.dumps({"days": []}))
    outcome = cli("compare", "library:days", "--plan", folder, "--json")
    status = {row["survey"]: row["status"] for row in outcome.json["rows"] if row["solver"] == str(folder)}
    assert [status[f"days-{n}-r3"] for n in (25, 40, 60)] == ["invalid", "feasible", "missing"]
    assert outcome.code == 1

    (folder / "days-40-r3.json").write_text("{}")
    assert "are both plans for days-40-r3" in cli("compare", "library:days", "--plan", folder).err


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["compare", "library:dais"], "days"), (["example", "library:tours"], "name one, such as library:tour-40-r2")],
)
def test_a_wrong_name_gets_the_right_one(cli, arguments, said):
    outcome = cli(*arguments)
    assert outcome.code == 2
    assert said in outcome.err


@pytest.mark.slow
def test_pictures_and_page_keep_names_as_text(cli, tmp_path):
    name = "$x^$ & <b>" if os.name == "posix" else "$x^$ & b"  # Windows allows no < in a file's name
    gpsmip.save(gpsmip.generate(14), tmp_path / f"{name}.json")
    for solver in ("tabu", "genetic"):  # loading their kernels could take all of the limit below
        gpsmip.solve(gpsmip.generate(14), solver, iterations=20)
    outputs = ["-o", "out.html", "-o", "out.svg", "-o", "out.png"]
    outcome = cli("compare", f"{name}.json", "--solver", "tabu,genetic", "--runs", 2, "--time-limit", 0.3, *outputs)
    assert outcome.code == 0
    assert (tmp_path / "out.png").read_bytes().startswith(b"\x89PNG")
    words = "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
    assert all(word in words for word in (name, "tabu", "genetic", "Gap against time", "each seed"))
    page = (tmp_path / "out.html").read_text("utf-8")
    assert html.escape(name) in page
    assert "<b>" not in page
