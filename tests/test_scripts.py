"""The benchmark scripts. What they measure is not tested here."""

import pytest
from conftest import INSTANCES, ROOT
from processes import run

BENCHMARK = ROOT / "scripts/benchmark.py"


def first_row(*arguments):
    code, out, _ = run(*arguments, script=BENCHMARK)
    assert code == 0
    return [cell.strip() for cell in out.splitlines()[2].split("|")[2:-1]]


@pytest.mark.parametrize("script", ["benchmark.py", "benchmark_design.py", "benchmark_limits.py", "check_gtsp.py"])
def test_the_scripts_still_import(script):
    assert run(code=f"import {script[:-3]}", cwd=ROOT / "scripts")[0] == 0


def test_the_benchmark_runs_a_peer_beside_us():
    ours, peer = first_row("gen:12:2:0", "--time-limit", "20")
    assert ours.split(",")[:2] == peer.split(",")[:2] and "proved" in ours


def test_a_solver_that_refuses_a_survey_gets_a_dash():
    assert first_row(INSTANCES / "malta.json", "--solvers", "bnb") == ["-"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [(["nowhere.json"], "nowhere.json"), (["gen:ten:2"], "gen:SESSIONS"), (["gen:9:2:0", "--solvers", "cbs"], "cbs")],
)
def test_the_benchmark_names_a_bad_argument(arguments, named):
    code, _, err = run(*arguments, script=BENCHMARK)
    assert code == 2 and named in err and "Traceback" not in err
