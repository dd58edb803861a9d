"""The benchmark scripts. What they measure is not tested here."""

import pytest
from conftest import INSTANCES, ROOT
from processes import run

SCRIPTS = ROOT / "scripts"
BENCHMARK = SCRIPTS / "benchmark.py"


def first_row(*arguments):
    """Each solver's cell for the first survey."""
    code, out, _ = run(*arguments, script=BENCHMARK)
    assert code == 0
    _header, _rule, row, *_ = out.splitlines()
    _survey, *cells = row.strip("|").split("|")
    return [cell.strip() for cell in cells]


@pytest.mark.slow
@pytest.mark.parametrize("script", sorted(file.stem for file in SCRIPTS.glob("*.py")))
def test_the_scripts_still_import(script):
    code, _, _ = run(code=f"import {script}", cwd=SCRIPTS)
    assert code == 0


@pytest.mark.slow
def test_the_benchmark_runs_a_peer_beside_us():
    ours, peer = first_row("gen:12:2:0", "--time-limit", "20")
    cost, proof, *_ = ours.split(", ")
    assert proof == "proved"
    assert peer.startswith(f"{cost}, proved,")


@pytest.mark.slow
def test_a_solver_that_refuses_a_survey_gets_a_dash():
    assert first_row(INSTANCES / "malta.json", "--solvers", "bnb") == ["-"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "named"),
    [(["nowhere.json"], "nowhere.json"), (["gen:ten:2"], "gen:SESSIONS"), (["gen:9:2:0", "--solvers", "cbs"], "cbs")],
)
def test_the_benchmark_names_a_bad_argument(arguments, named):
    code, _, err = run(*arguments, script=BENCHMARK)
    assert code == 2
    assert named in err
    assert "Traceback" not in err
