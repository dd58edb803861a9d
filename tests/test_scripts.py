"""The benchmark scripts. What they measure is not tested here."""

import subprocess
import sys

import pytest
from conftest import INSTANCES, ROOT
from processes import run


def benchmark(*arguments):
    return subprocess.run([sys.executable, ROOT / "scripts/benchmark.py", *arguments], capture_output=True, text=True)


def first_row(done):
    assert done.returncode == 0
    return [cell.strip() for cell in done.stdout.splitlines()[2].split("|")[2:-1]]


@pytest.mark.parametrize("script", ["benchmark.py", "benchmark_design.py", "benchmark_limits.py", "check_gtsp.py"])
def test_the_scripts_still_import(script):
    assert run(code=f"import {script[:-3]}", cwd=ROOT / "scripts")[0] == 0


def test_the_benchmark_runs_a_peer_beside_us():
    ours, peer = first_row(benchmark("gen:12:2:0", "--time-limit", "20"))
    assert ours.split(",")[:2] == peer.split(",")[:2] and "proved" in ours


def test_a_solver_that_refuses_a_survey_gets_a_dash():
    assert first_row(benchmark(INSTANCES / "malta.json", "--solvers", "bnb")) == ["-"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [(["nowhere.json"], "nowhere.json"), (["gen:ten:2"], "gen:SESSIONS"), (["gen:9:2:0", "--solvers", "cbs"], "cbs")],
)
def test_the_benchmark_names_a_bad_argument(arguments, named):
    done = benchmark(*arguments)
    assert done.returncode == 2 and named in done.stderr and "Traceback" not in done.stderr
