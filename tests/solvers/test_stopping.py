"""However a solve ends, the best plan is returned and nothing is left behind. How soon is for the benchmark."""

import json
import os
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import SOLVERS
from processes import finish, run, start

import gpsmip
from gpsmip.solvers.exact.cbc.process import _read_answer

posix = pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    file = tmp_path_factory.mktemp("hard") / "hard.json"
    gpsmip.save(gpsmip.generate(90, days=True), file)
    return file


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_a_time_limit_gives_a_valid_plan_and_no_false_proof(solver, hard):
    survey = gpsmip.read(hard)
    result = gpsmip.solve(survey, solver, time_limit=1.5)
    assert (result.status, result.stopped_by) == ("feasible", "time_limit")
    assert gpsmip.check(survey, result.plan).cost == result.cost
    assert result.cost > (result.bound or 0)


@pytest.mark.parametrize("solver", [*SOLVERS, "tabu", "genetic"])
def test_ctrl_c_returns_the_best_plan_so_far(solver, hard):
    def press(now):
        if now.cost is not None and not pressed:
            pressed.append(now)
            raise KeyboardInterrupt

    pressed = []
    result = gpsmip.solve(gpsmip.read(hard), solver, time_limit=200, progress=press)
    assert (result.status, result.stopped_by) == ("feasible", "interrupt")
    assert result.cost <= pressed[0].cost


def working_in(folder):
    """The processes whose working folder is inside this one; none where there is no /proc."""
    found = []
    for link in Path("/proc").glob("[0-9]*/cwd"):
        with suppress(OSError):
            if os.readlink(link).startswith(str(folder)):
                found.append(link)
    return found


@pytest.mark.slow
@posix
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, "time limit"])
def test_cbc_leaves_nothing_behind(hard, tmp_path, ending):
    temp = tmp_path / "tëmp dir"
    temp.mkdir()
    plan = tmp_path / "p.json"
    is_signal = ending != "time limit"
    limit = 200 if is_signal else 4
    process = start("solve", hard, "--solver", "cbc", "--time-limit", limit, "-o", plan, env={"TMPDIR": temp})
    if is_signal:
        while process.poll() is None and not any(temp.glob("*/log.txt")):
            time.sleep(0.02)
        process.send_signal(ending)
        time.sleep(0.01)
        process.send_signal(ending)  # an impatient user
    code, _, _ = finish(process)
    assert code == 0
    assert json.loads(plan.read_text())["stopped_by"] == ("interrupt" if is_signal else "time_limit")
    assert not list(temp.iterdir())
    assert not working_in(temp)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("broken", "survey"),
    [
        ("gpsmip.solvers.exact.cpsat.search", {"sessions": 10}),
        ("gpsmip.solvers.exact.tour.search.TourSearch.search", {"sessions": 30}),
        ("gpsmip.solvers.exact.columns.search.BranchAndPrice.run_to_end", {"sessions": 30, "days": True}),
    ],
)
def test_auto_survives_a_crash(monkeypatch, broken, survey):
    def crash(*arguments, **options):
        raise RuntimeError("boom")

    monkeypatch.setattr(broken, crash)
    result = gpsmip.solve(gpsmip.generate(**survey), time_limit=3)
    assert result.plan is not None
    assert "boom" in result.warnings[0]


@posix
@pytest.mark.parametrize(("script", "expected_code"), [("kill -9 $$", 4), (None, 2)])
def test_a_cbc_that_dies_or_is_missing(tmp_path, save, script, expected_code):
    if script:
        save("cbc", f"#!/bin/sh\n{script}\n").chmod(0o755)
    survey = save("s.json", gpsmip.example("fundy").to_dict())
    code, out, err = run("solve", survey, "--solver", "cbc", env={"GPSMIP_CBC": tmp_path / "cbc"})
    assert (code, out) == (expected_code, "")
    assert "CBC" in err


@pytest.mark.parametrize(
    ("answer", "log"),
    [
        ("Optimal (within gap tolerance) - objective value 5\n0 x 1 0\n", ""),
        ("Stopped on time (no integer solution - continuous used) - objective value 5\n0 x 0.5 0\n", ""),
        ("Integer infeasible - objective value 5\n0 x 0 0\n", "Cbc0020I Exiting on maximum time"),
    ],
)
def test_a_stop_of_cbc_is_never_read_as_a_proof(answer, log):
    assert _read_answer(answer, log, ["x"]).status == "stopped"
