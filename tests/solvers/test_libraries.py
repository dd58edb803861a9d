"""What we rely on in other libraries, and what happens when it is not there."""

import json
import os
import sys

import pytest
from conftest import INPUTS, line_survey
from exhaustive import optimum
from ortools.sat.python import cp_model
from processes import run

import gpsmip
from gpsmip.solvers.exact import lp
from gpsmip.solvers.exact.cbc import process
from gpsmip.solvers.exact.lp.public import LinearProgram
from gpsmip.solvers.exact.lp.warm import WarmProgram
from gpsmip.solvers.run import Run, Settings, Timer


@pytest.fixture
def fresh_trial():
    lp.best_kind.cache_clear()
    yield
    lp.best_kind.cache_clear()


def test_both_linear_programs_pass_the_trial_and_highs_has_one_thread():
    assert lp.best_kind() is WarmProgram
    assert lp.passes_trial(LinearProgram)
    program = WarmProgram(Run(Timer(1), Settings()), largest_cost=1)
    _, threads = program._highs.getOptionValue("threads")
    assert threads == 1


@pytest.mark.slow
def test_a_callers_own_highs_threads_do_not_disturb_ours():
    code = """
import gpsmip
from scipy.optimize._highspy._core import _Highs
highs = _Highs()
highs.setOptionValue("output_flag", False)
highs.setOptionValue("threads", 3)
highs.run()
from gpsmip.solvers.exact import lp
print(gpsmip.solve(gpsmip.example("fundy"), "columns").status, lp.best_kind().__name__)
"""
    _, out, _ = run(code=code)
    assert out.split() == ["optimal", "WarmProgram"]


@pytest.mark.slow
@pytest.mark.parametrize("loss", ["the binding", "one call"])
def test_proofs_go_on_without_scipys_private_binding(monkeypatch, fresh_trial, loss):
    surveys = {"auto": gpsmip.generate(60, 2, seed=3), "columns": gpsmip.generate(16, days=True, seed=1)}
    expected = [gpsmip.solve(survey, solver).cost for solver, survey in surveys.items()]
    if loss == "the binding":
        monkeypatch.setitem(sys.modules, "gpsmip.solvers.exact.lp.warm", None)
    else:
        monkeypatch.delattr("scipy.optimize._highspy._core._Highs.getDualRay")
    lp.best_kind.cache_clear()
    results = [gpsmip.solve(survey, solver) for solver, survey in surveys.items()]
    assert lp.best_kind() is LinearProgram
    for result, cost in zip(results, expected, strict=True):
        assert (result.status, result.cost) == ("optimal", cost)
        assert len(result.warnings) == 1
        assert "several times as long" in result.warnings[0]


def test_a_short_descent_does_not_wait_for_a_compilation(tmp_path):
    arguments = "solve", INPUTS / "other/five-sessions.json", "--solver", "swap-descent", "--time-limit", 15, "--json"
    _, out, err = run(*arguments, env={"NUMBA_CACHE_DIR": tmp_path})
    assert json.loads(out)["cost"] == 2.038
    assert err == ""
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(("day_cost", "presolve"), [(100, True), (10**9 - 1, False)])
def test_large_numbers_are_kept_from_cp_sats_presolve(monkeypatch, caplog, day_cost, presolve):
    presolve_settings = []
    real_solve = cp_model.CpSolver.solve

    def recording_solve(solver, *arguments):
        presolve_settings.append(solver.parameters.cp_model_presolve)
        return real_solve(solver, *arguments)

    monkeypatch.setattr(cp_model.CpSolver, "solve", recording_solve)
    caplog.set_level("INFO", logger="gpsmip")
    data = line_survey(days={"min": 2, "cost": day_cost, "length": 200})
    result = gpsmip.solve(gpsmip.Survey.from_dict(data), "cpsat")
    assert (result.status, result.cost) == ("optimal", optimum(data))
    assert presolve_settings == [presolve]
    assert ("too large for its presolve" in caplog.text) == (not presolve)


@pytest.mark.skipif(os.name != "posix", reason="it makes a link")
def test_a_cbc_for_another_processor_gives_way_to_one_on_the_path(monkeypatch, save, tmp_path):
    real = process.executable()
    foreign = save("foreign", b"\xcf\xfa\xed\xfe")  # how a program for macOS begins
    foreign.chmod(0o755)
    monkeypatch.setattr(process.pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(gpsmip.UnsupportedError, match=r"CBC cannot be started.*brew install cbc"):
        gpsmip.solve(gpsmip.example("fundy"), "cbc")
    (tmp_path / "cbc").symlink_to(real)
    assert gpsmip.solve(gpsmip.example("fundy"), "cbc").cost == 296
