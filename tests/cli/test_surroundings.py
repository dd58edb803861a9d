"""Odd machines and odd terminals."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import INSTANCES, line_survey
from processes import finish, run, start

import gpsmip

FUNDY = INSTANCES / "fundy.json"


def imported_by(*arguments):
    code = "import sys; from gpsmip.cli import run; run(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    _, _, err = run(*arguments, code=code)
    return set(err.split())


def test_help_imports_nothing_heavy():
    assert not imported_by("--help") & {"numpy", "pydantic", "rich"}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fundy", "four-points", "small/field-021", "small/tight-046"])
def test_small_surveys_do_not_wait_for_the_jit(name):
    assert not imported_by("solve", INSTANCES / f"{name}.json") & {"numba", "matplotlib", "scipy"}


def test_highspy_is_never_imported(tmp_path):
    (tmp_path / "highspy.py").write_text("raise SystemExit('highspy was imported')")
    code, _, _ = run("compare", FUNDY, "--solver", "cbc,cpsat", env={"PYTHONPATH": tmp_path})
    assert code == 0


@pytest.mark.slow
def test_an_ascii_terminal(save):
    survey = save("s.json", line_survey(name="Għarb", receivers=[{"name": "Żeppi"}, {"name": "B"}]))
    env = {"PYTHONIOENCODING": "ascii"}
    _, text, _ = run("solve", survey, env=env)
    assert "G\\u0127arb" in text
    _, json_text, _ = run("solve", survey, "--json", env=env)
    first_session = json.loads(json_text)["days"][0]["sessions"][0]
    assert "Żeppi" in first_session["receivers"]


@pytest.mark.parametrize("arguments", [["solve", FUNDY, "-o", "p.json"], ["--help"], ["solve", "-h"], ["--version"]])
def test_a_closed_pipe(tmp_path, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    code, _, err = finish(start(*arguments, stdout=writer, cwd=tmp_path))
    os.close(writer)
    assert err == ""
    if "-o" in arguments:
        assert code == 0
        assert (tmp_path / "p.json").exists()


@pytest.mark.slow
def test_only_the_result_reaches_standard_output(solver, tmp_path):
    gpsmip.save(gpsmip.generate(14, 2, days=solver in ("auto", "columns")), tmp_path / "s.json")
    _, out, _ = run("solve", tmp_path / "s.json", "--solver", solver, "--json")
    assert json.loads(out)["solver"] == solver


@pytest.mark.slow
def test_two_solves_on_threads_at_once(solver):
    surveys = [gpsmip.generate(13, 2, seed=seed, days=solver == "columns") for seed in (1, 2)]

    def cost_of(survey):
        return gpsmip.solve(survey, solver).cost

    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(cost_of, surveys))
    assert together == [cost_of(survey) for survey in surveys]


@pytest.mark.slow
def test_what_exists_only_on_posix_is_not_needed():
    program = """
import os, signal, sys
for name in ("sched_getaffinity", "fork", "killpg", "setsid"):
    os.__dict__.pop(name, None)
signal.__dict__.pop("SIGHUP", None)
sys.modules["resource"] = None
from gpsmip.cli import main
main()
"""
    code, _, _ = run("compare", FUNDY, "--solver", "auto,cbc,bnb", code=program)
    assert code == 0
