"""Odd machines and odd terminals."""

import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from conftest import INSTANCES, line_survey
from processes import finish, run, start

import gpsmip

FUNDY = INSTANCES / "fundy.json"


def imported_by(*arguments):
    code = "import sys; from gpsmip.cli import run; run(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    return set(run(*arguments, code=code)[2].split())


def test_help_imports_nothing_heavy():
    assert not imported_by("--help") & {"numpy", "pydantic", "rich"}


@pytest.mark.parametrize("name", ["fundy", "four-points", "small/field-021", "small/tight-046"])
def test_small_surveys_do_not_wait_for_the_jit(name):
    assert not imported_by("solve", INSTANCES / f"{name}.json") & {"numba", "matplotlib", "scipy.optimize"}


def test_an_odd_install_with_no_cache_to_write(tmp_path):
    """Files stand where the cache folders should be, which stops root too. Compiling is not on the clock."""
    site = tmp_path / "prögram files"
    shutil.copytree(Path(gpsmip.__file__).parent, site / "gpsmip", ignore=shutil.ignore_patterns("__pycache__"))
    for blocker in [tmp_path / "home", *(folder / "__pycache__" for folder in site.glob("**/"))]:
        blocker.touch()
    gpsmip.save(gpsmip.generate(40), tmp_path / "s.json")
    env = {"PYTHONPATH": site, "HOME": tmp_path / "home", "XDG_CACHE_HOME": tmp_path / "home", "NUMBA_CACHE_DIR": ""}
    code, out, err = run("solve", tmp_path / "s.json", "--solver", "anneal", "--time-limit", 3, "--json", env=env)
    assert code == 0 and json.loads(out)["status"] == "feasible" and err.startswith("Compiling")


def test_the_cache_is_used_and_notices_a_change_to_a_callee(tmp_path):
    (tmp_path / "outer.py").write_text(
        "from gpsmip.jit import kernel\nfrom inner import g\n@kernel\ndef f(x): return g(x)\n"
    )
    code = "import outer; from gpsmip import jit; print(jit.call(outer.f, 1), jit.compile_seconds() > 0)"
    answers = []
    for body in ("x + 1", "x + 1", "x + 100"):
        (tmp_path / "inner.py").write_text(f"from gpsmip.jit import kernel\n@kernel\ndef g(x): return {body}\n")
        answers.append(run(code=code, cwd=tmp_path)[1].strip())
    assert answers == ["2 True", "2 False", "101 True"]


def test_highspy_is_never_imported(tmp_path):
    (tmp_path / "highspy.py").write_text("raise SystemExit('highspy was imported')")
    assert run("compare", FUNDY, "--solver", "cbc,cpsat", env={"PYTHONPATH": tmp_path})[0] == 0


def test_an_ascii_terminal(save):
    survey, env = (
        save("s.json", line_survey(name="Għarb", receivers=[{"name": "Żeppi"}, {"name": "B"}])),
        {"PYTHONIOENCODING": "ascii"},
    )
    assert "G\\u0127arb" in run("solve", survey, env=env)[1]
    assert "Żeppi" in json.loads(run("solve", survey, "--json", env=env)[1])["days"][0]["sessions"][0]["receivers"]


@pytest.mark.parametrize("arguments", [["solve", FUNDY, "-o", "p.json"], ["--help"]])
def test_a_closed_pipe(tmp_path, arguments):
    reader, writer = os.pipe()
    os.close(reader)
    code, _, err = finish(start(*arguments, stdout=writer, cwd=tmp_path))
    os.close(writer)
    assert err == "" and ("-o" not in arguments or (code == 0 and (tmp_path / "p.json").exists()))


def test_only_the_result_reaches_standard_output(solver, tmp_path):
    gpsmip.save(gpsmip.generate(14, 2, days=solver in ("auto", "columns")), tmp_path / "s.json")
    assert json.loads(run("solve", tmp_path / "s.json", "--solver", solver, "--json")[1])["solver"] == solver


def test_two_solves_on_threads_at_once(solver):
    surveys = [gpsmip.generate(13, 2, seed=seed, days=solver == "columns") for seed in (1, 2)]
    with ThreadPoolExecutor(2) as pool:
        together = [result.cost for result in pool.map(lambda survey: gpsmip.solve(survey, solver), surveys)]
    assert together == [gpsmip.solve(survey, solver).cost for survey in surveys]


def test_what_exists_only_on_posix_is_not_needed():
    code = """
import os, signal, sys
for name in ("sched_getaffinity", "fork", "killpg", "setsid"):
    os.__dict__.pop(name, None)
signal.__dict__.pop("SIGHUP", None)
sys.modules["resource"] = None
from gpsmip.cli import main
main()
"""
    assert run("compare", FUNDY, "--solver", "auto,cbc,bnb", code=code)[0] == 0


def test_no_unoptimised_copy_of_a_kernel_is_left_for_the_linker_to_find():
    """With one, the process that compiled the annealer would run it ten times more slowly."""
    code = """
from gpsmip import jit
from gpsmip.solvers.moves import chance
jit.kernels.compiler.cached = False
inner = jit.kernels.compiler.inner(jit.kernel(chance._bits))
inner.compile("(int64[::1],)")
(compiled,) = inner.overloads.values()
print(compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name))
"""
    assert run(code=code)[:2] == (0, "0\n")


def test_a_first_run_keeps_its_limit_and_leaves_no_process(tmp_path):
    gpsmip.save(survey := gpsmip.generate(80, 4, smallest=3, days=True), tmp_path / "s.json")
    env = {"NUMBA_CACHE_DIR": tmp_path / "cache", "GPSMIP_COMPILE": ""}
    arguments = "solve", tmp_path / "s.json", "--time-limit", 6, "--json"
    process = start(*arguments, env=env, **({"start_new_session": True} if os.name == "posix" else {}))
    code, out, err = finish(process)
    assert code == 0 and "went on compiling" in err and json.loads(out)["stopped_by"] == "time_limit"
    assert gpsmip.check(survey, json.loads(out)).valid and list((tmp_path / "cache").rglob("*.nbc"))
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


def test_the_interpreter_stands_in_until_another_process_has_compiled(tmp_path):
    code = """
import time
from gpsmip import jit
from gpsmip.graph.assignment import least_maximum, make_board
(board := make_board(2)).weight[:] = [[5, 9], [1, 7]]
print(jit.call(least_maximum, board, 2, 2, wait=False), jit.is_ready(least_maximum))
while jit.is_compiling():
    time.sleep(0.05)
hits = jit.kernels.compiled[least_maximum].stats.cache_hits
print(jit.call(least_maximum, board, 2, 2, wait=False), sum(hits.values()))
"""
    assert run(code=code, env={"NUMBA_CACHE_DIR": tmp_path, "GPSMIP_COMPILE": ""})[1].split() == [
        "7",
        "False",
        "7",
        "1",
    ]
