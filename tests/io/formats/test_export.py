"""An exported MIP or graph has the survey's optimum, whatever solves it."""

import random
import runpy
import subprocess

import pytest
import random_surveys
from conftest import INSTANCES, ROOT
from exhaustive import optimum

import gpsmip
from gpsmip.solvers.exact.cbc.process import executable


def cbc_alone(model):
    subprocess.run(
        [executable(), model.name, "-solve", "-solution", "out.txt"], cwd=model.parent, check=True, capture_output=True
    )
    verdict = (model.parent / "out.txt").read_text().splitlines()[0]
    assert verdict.startswith("Optimal")
    return float(verdict.split()[-1])


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize(("name", "best"), [("four-points", 11), ("four-points-base", 16), ("fundy", 296)])
def test_cbc_alone_gives_the_same_optimum(cli, tmp_path, formulation, suffix, name, best):
    assert cli("export", INSTANCES / f"{name}.json", "-o", f"m{suffix}", "--formulation", formulation).code == 0
    assert cbc_alone(tmp_path / f"m{suffix}") == pytest.approx(best)


@pytest.mark.slow
@pytest.mark.parametrize("rule", random_surveys.RULES, ids=lambda rule: rule.__name__)
def test_the_mip_holds_every_rule(tmp_path, rule):
    data = random_surveys.decided_by(rule, 1)
    gpsmip.export(gpsmip.Survey.from_dict(data), tmp_path / "m.mps")
    assert cbc_alone(tmp_path / "m.mps") == pytest.approx(optimum(data), abs=1e-4)


@pytest.mark.parametrize("seed", range(15))
def test_bellmore_hong_keeps_the_optimum(tmp_path, seed):
    data = random_surveys.paper_survey(random.Random(seed), 2, 4)
    data |= {"base": "Base", "days": {"min": 1 + seed % 3, "max": 3, "cost": seed % 4 * 10}}
    data["travel"]["minutes"] = random_surveys.matrix(random.Random(seed), len(data["travel"]["places"]))
    gpsmip.export(gpsmip.Survey.from_dict(data), tmp_path / "g.atsp")
    assert gpsmip.solve(gpsmip.read(tmp_path / "g.atsp"), "bnb").cost == optimum(data)


def test_the_oriented_graph_as_a_gtsp(tmp_path):
    script = runpy.run_path(str(ROOT / "scripts/check_gtsp.py"))
    gpsmip.export(gpsmip.example("fundy"), tmp_path / "g.gtsp", formulation="oriented")
    cost, clusters = script["parse"]((tmp_path / "g.gtsp").read_text())
    base_copies = [1, 1]
    orientations_of_sessions = [2] * 8
    assert [len(cluster) for cluster in clusters] == base_copies + orientations_of_sessions
    assert script["optimum"](cost, clusters) == 296


def test_a_graph_file_refuses_rules_that_it_cannot_hold(cli):
    outcome = cli("export", INSTANCES / "malta.json", "-o", "m.gtsp")
    assert outcome.code == 2
    assert "days.length" in outcome.err
