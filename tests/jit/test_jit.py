"""Compiling the kernels: the cache, the worker, and the warnings of each slower path."""

import ast
import json
import os
import shutil
from pathlib import Path

import pytest
from processes import finish, run, start

import gpsmip
from gpsmip.jit.cache import PACKAGE, WITHOUT_KERNELS

PREAMBLE = """
import json, time
from gpsmip import jit
from gpsmip.jit import compiler, worker
from gpsmip.problem.assignment import least_maximum, make_assignment
(board := make_assignment(2)).weight[:] = [[5, 9], [1, 7]]
"""
WAITED_FOR = """
answer = jit.call(least_maximum, board, 2, 2)
print(json.dumps([int(answer), jit.compile_seconds() > 0, jit.slowdowns(0)]))
"""
BESIDE = """
answers = [jit.call(least_maximum, board, 2, 2, wait=False)]
interpreted = not jit.is_ready(least_maximum)
while jit.is_compiling():
    time.sleep(0.05)
answers.append(jit.call(least_maximum, board, 2, 2, wait=False))
hits = sum(jit.loader.ready[least_maximum].stats.cache_hits.values())
print(json.dumps([list(map(int, answers)), interpreted, hits, jit.slowdowns(0)]))
"""


def waited_for(cache, damage="", **env):
    """The kernel's answer, whether it had to be compiled, and the warnings."""
    return json.loads(run(code=PREAMBLE + damage + WAITED_FOR, env={"NUMBA_CACHE_DIR": cache, **env})[1])


def beside(cache, damage=""):
    """Its answers before and after, whether the first was interpreted, its loads from the cache, and the warnings."""
    env = {"NUMBA_CACHE_DIR": cache, "GPSMIP_COMPILE": ""}
    return json.loads(run(code=PREAMBLE + damage + BESIDE, env=env)[1])


@pytest.fixture
def installed(tmp_path):
    """A copy of the package, to be put on PYTHONPATH."""
    site = tmp_path / "prögram files"
    shutil.copytree(Path(gpsmip.__file__).parent, site / "gpsmip", ignore=shutil.ignore_patterns("__pycache__"))
    return site


@pytest.mark.slow
@pytest.mark.parametrize(
    "damaged",
    [lambda data: b"", lambda data: data[: len(data) // 2], lambda data: data[:900] + bytes(200) + data[1100:]],
    ids=["emptied", "half written", "overwritten"],
)
def test_a_damaged_cache_is_mended(tmp_path, damaged):
    assert waited_for(tmp_path) == [7, True, []]
    files = list(tmp_path.rglob("*.nbc"))
    for file in files:
        file.write_bytes(damaged(file.read_bytes()))
    assert files and waited_for(tmp_path) == [7, True, []]
    assert waited_for(tmp_path) == [7, False, []]


@pytest.mark.slow
def test_commands_that_compile_at_once_leave_a_sound_cache(tmp_path):
    processes = [start(code=PREAMBLE + WAITED_FOR, env={"NUMBA_CACHE_DIR": tmp_path}) for _ in range(3)]
    assert [json.loads(finish(process)[1])[0] for process in processes] == [7, 7, 7]
    assert waited_for(tmp_path) == [7, False, []]


@pytest.mark.slow
def test_machine_code_does_not_outlive_a_constant_in_another_file(tmp_path, installed):
    kernel = "from gpsmip.constant import C\nfrom gpsmip.jit import kernel\n@kernel\ndef f(x): return C * x\n"
    (installed / "gpsmip/user.py").write_text(kernel)
    code = "from gpsmip import jit, user; print(jit.call(user.f, 1), jit.compile_seconds() > 0)"
    answers = []
    for value in (1, 1, 22):
        (installed / "gpsmip/constant.py").write_text(f"C = {value}\n")
        answers.append(run(code=code, env={"PYTHONPATH": installed, "NUMBA_CACHE_DIR": tmp_path / "cache"})[1].split())
    assert answers == [["1", "True"], ["1", "False"], ["22", "True"]]
    assert len(list((tmp_path / "cache").rglob("*.nbc"))) == 1


def test_no_kernel_depends_on_a_file_outside_the_stamp():
    def imported_by(file):
        nodes = [node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.ImportFrom)]
        names = [f"{node.module}.{alias.name}" for node in nodes for alias in node.names]
        names += [node.module for node in nodes]
        return {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names}

    files = set(PACKAGE.rglob("*.py"))
    reached = {file for file in files if "kernel\ndef " in file.read_text("utf-8")}
    assert len(reached) > 20
    while more := set().union(*map(imported_by, reached)) & files - reached:
        reached |= more
    assert not {file.relative_to(PACKAGE).parts[0] for file in reached} & set(WITHOUT_KERNELS)


@pytest.mark.slow
def test_the_interpreter_stands_in_until_another_process_has_compiled(tmp_path):
    assert beside(tmp_path) == [[7, 7], True, 1, []]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("damage", "told"),
    [
        ("worker._SERVE = 'import time; time.sleep(200)'; worker._STUCK = 1", "was stuck"),
        ("worker._SERVE = 'while True: pass'; worker._LONGEST = 1", "was stuck"),
        ("worker._SERVE = 'raise SystemExit(3)'", "ended early"),
        ("import sys; sys.frozen = True", "part of another program"),
    ],
)
def test_a_kernel_is_compiled_even_if_the_worker_fails(tmp_path, damage, told):
    answers, interpreted, hits, (warning,) = beside(tmp_path, damage)
    assert (answers, interpreted, hits) == ([7, 7], True, 0) and told in warning


def test_no_work_is_said_to_be_kept_unless_some_was(tmp_path):
    code = """
worker._SERVE, worker._STUCK = 'import time; time.sleep(200)', 200
jit.call(least_maximum, board, 2, 2, wait=False)
print(*jit.slowdowns(0, cut_short=True))
"""
    _, out, _ = run(code=PREAMBLE + code, env={"NUMBA_CACHE_DIR": tmp_path, "GPSMIP_COMPILE": ""})
    assert "None of it was finished" in out and not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize(
    ("damage", "told"),
    [
        ("import numba; numba.__version__ = '1.0.0'", None),
        ("compiler._hand_to_callers = None", "many times faster"),
        ("import sys; sys.modules['numba'] = None", "a hundred times more slowly"),
        ("import numba; numba.config.DISABLE_JIT = True", "a hundred times more slowly"),
        ("import numba; numba.core.caching.Cache.cache_path = None", "compiled again on every run"),
    ],
)
def test_kernels_run_whatever_numba_lacks_and_say_if_that_is_slower(tmp_path, damage, told):
    answer, _, warnings = waited_for(tmp_path, damage)
    assert answer == 7 and [told in warning for warning in warnings] == ([True] if told else [])


@pytest.mark.slow
def test_an_odd_install_with_no_cache_to_write(tmp_path, installed):
    """Files stand where the cache folders should be, which stops root too."""
    for blocker in [tmp_path / "home", *(folder / "__pycache__" for folder in installed.glob("**/"))]:
        blocker.touch()
    gpsmip.save(gpsmip.generate(40), tmp_path / "s.json")
    env = dict.fromkeys(["HOME", "XDG_CACHE_HOME"], tmp_path / "home") | {
        "PYTHONPATH": installed,
        "NUMBA_CACHE_DIR": "",
    }
    code, out, err = run("solve", tmp_path / "s.json", "--solver", "anneal", "--iterations", 9000, "--json", env=env)
    assert code == 0 and json.loads(out)["status"] == "feasible" and err.startswith("Compiling")
    assert os.name != "posix" or "set NUMBA_CACHE_DIR" in err  # Windows does not look in HOME


@pytest.mark.slow
def test_no_unoptimised_copy_of_a_kernel_is_left_for_the_linker_to_find(tmp_path):
    """With one, the process that compiled the annealer would run it ten times more slowly."""
    code = """
from gpsmip import jit
from gpsmip.solvers.heuristics.moves import rng
callee = jit.loader.compiler._quick_callee(jit.kernel(rng._bits))
callee.compile("(int64[::1],)")
(compiled,) = callee.overloads.values()
print(compiled.library.get_pointer_to_function(compiled.fndesc.mangled_name))
"""
    assert run(code=code, env={"NUMBA_CACHE_DIR": tmp_path})[1].strip() == "0"


@pytest.mark.slow
def test_a_first_run_keeps_its_limit_and_leaves_no_process(tmp_path):
    gpsmip.save(survey := gpsmip.generate(80, 4, smallest=3, days=True), tmp_path / "s.json")
    env = {"NUMBA_CACHE_DIR": tmp_path / "cache", "GPSMIP_COMPILE": ""}
    arguments = "solve", tmp_path / "s.json", "--time-limit", 6 if os.name == "posix" else 20, "--json"
    process = start(*arguments, env=env, **({"start_new_session": True} if os.name == "posix" else {}))
    code, out, err = finish(process)
    assert code == 0 and "went on compiling" in err and json.loads(out)["stopped_by"] == "time_limit"
    assert gpsmip.check(survey, json.loads(out)).valid
    assert "is kept" not in err or list((tmp_path / "cache").rglob("*.nbc"))
    if os.name == "posix":
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)


@pytest.mark.slow
def test_compile_leaves_no_kernel_for_later():
    code = """
import importlib, pkgutil, gpsmip
from gpsmip import jit
from gpsmip.cli import run
code = run(["compile"])
for module in pkgutil.walk_packages(gpsmip.__path__, "gpsmip."):
    module.name.endswith("__main__") or importlib.import_module(module.name)
print(code, jit.uncompiled(), {len(compiled.signatures) for compiled in jit.loader.ready.values()})
"""
    assert run(code=code)[1].splitlines() == ["Done.", "0 [] {1}"]
