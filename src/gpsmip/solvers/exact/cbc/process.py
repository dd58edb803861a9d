"""Run CBC as a process that we own: it is killed, and its files are removed, however the search ends.

Its answer is read with care, since CBC words some stops as it words a proof.
"""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

from gpsmip.model.errors import InternalError, UnsupportedError
from gpsmip.solvers.exact.cbc.library import pulp
from gpsmip.solvers.exact.cbc.model_files import mps_lines
from gpsmip.solvers.run import Run

# CBC runs in its own folder and is given these relative names, so the folder's name may hold any character.
_MODEL_FILE = "model.mps"
_ANSWER_FILE = "answer.txt"
_LOG_FILE = "log.txt"

_MIP_OPTIONS = {
    "-preprocess": "off",  # in CBC 2.10 it can cut off true optima
    "-ratio": "0",  # no relative gap is allowed
    "-allow": "0",  # nor any absolute one
    "-increment": "0.9",  # costs are whole numbers, so a better solution is better by more than this
    "-timeMode": "elapsed",
}

# CBC's time limit falls a little before the run's, so that it can write its answer. It must be positive and finite.
_SHARE_OF_TIME_LEFT = 0.95
_SECONDS_TO_ANSWER = 0.1
_FEWEST_SECONDS = 0.05
_MOST_SECONDS = 1e7

_POLL_SECONDS = 0.02  # between looks at the clock
_TRIAL_SECONDS = 30  # for a program to start and quit
_QUOTED_CHARACTERS = 200  # of the end of the log, when CBC fails


@dataclass(frozen=True)
class Answer:
    status: Literal["optimal", "infeasible", "stopped"]
    values: dict[str, float] = field(default_factory=dict)  # by name; empty if there is no solution
    duals: list[float] = field(default_factory=list)  # of each row, when it is optimal
    bound: float | None = None  # CBC's own, when it stopped early
    nodes: int = 0  # that it searched


def run_cbc(problem: Any, run: Run, *, integer: bool, cutoff: float | None = None) -> Answer:
    """Solve the LP, or the MIP for solutions that cost less than the cutoff."""
    with tempfile.TemporaryDirectory(prefix="gpsmip-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        lines, columns = mps_lines(problem, run.tick)
        with (folder / _MODEL_FILE).open("w") as file:
            file.writelines(lines)

        command = [executable(), _MODEL_FILE]
        command += _mip_arguments(run, cutoff) if integer else ["-dualSimplex"]
        command += ["-printingOptions", "all", "-solution", _ANSWER_FILE]
        exit_code = _run_to_end(command, folder, run)

        log = (folder / _LOG_FILE).read_text(errors="replace")
        if exit_code != 0 or not (folder / _ANSWER_FILE).exists():
            raise InternalError(f"CBC ended with code {exit_code}: {log.strip()[-_QUOTED_CHARACTERS:]}")
        return _read_answer((folder / _ANSWER_FILE).read_text(), log, columns)


def executable() -> str:
    """The CBC that the user names; or else PuLP's, or one on the PATH, whichever starts."""
    named = os.environ.get("GPSMIP_CBC")
    choices = [named] if named else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]
    for choice in choices:
        program = shutil.which(choice)
        if program is None:
            continue
        exit_code = _trial_exit_code(program)
        # The user's own is taken if it starts at all, so that its failure is reported in its own words.
        is_usable = exit_code is not None if named else exit_code == 0
        if is_usable:
            return os.path.abspath(program)
    nor_on_path = "" if named else ", and none on the PATH starts"
    raise UnsupportedError(
        f"CBC cannot be started at {choices[0]}{nor_on_path}; install it "
        "(on a Mac, brew install cbc), set GPSMIP_CBC to the path of a cbc program, or use --solver auto"
    )


@cache
def _trial_exit_code(program: str) -> int | None:
    """None if this machine cannot run it at all."""
    try:
        trial = subprocess.run(
            [program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_TRIAL_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return trial.returncode


def _mip_arguments(run: Run, cutoff: float | None) -> list[str]:
    seconds = run.clock.left() * _SHARE_OF_TIME_LEFT - _SECONDS_TO_ANSWER
    seconds = max(_FEWEST_SECONDS, min(_MOST_SECONDS, seconds))
    arguments = []
    for option, value in _MIP_OPTIONS.items():
        arguments += [option, value]
    arguments += ["-sec", f"{seconds:.2f}"]
    if cutoff is not None:
        arguments += ["-cutoff", repr(cutoff)]
    return [*arguments, "-branch"]


def _run_to_end(command: list[str], folder: Path, run: Run) -> int:
    """Return the exit code. In a session of its own, CBC does not see the user's Ctrl-C."""
    with (folder / _LOG_FILE).open("wb") as log:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
        )
        try:
            while not _has_ended(process):
                run.tick()
        finally:
            process.kill()
            process.wait()
    return process.returncode


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(_POLL_SECONDS)
    except subprocess.TimeoutExpired:
        return False
    return True


def _read_answer(answer: str, log: str, columns: list[str]) -> Answer:
    """The answer has a verdict, a line for each row, and one for each column. Each ends with a value and a dual."""
    verdict, *lines = answer.splitlines()
    nodes = _nodes_in(log)
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        # CBC also says so when time runs out inside an LP.
        was_stopped = re.search(r"Exiting on maximum|Stopped on", log) is not None
        return Answer(status="stopped" if was_stopped else "infeasible", nodes=nodes)

    row_count = len(lines) - len(columns)
    values = {name: float(line.split()[-2]) for name, line in zip(columns, lines[row_count:], strict=True)}
    if verdict.startswith("Optimal") and "gap tolerance" not in verdict:
        duals = [float(line.split()[-1]) for line in lines[:row_count]]
        return Answer(status="optimal", values=values, duals=duals, nodes=nodes)

    has_solution = verdict.startswith("Stopped") and "no integer solution" not in verdict
    return Answer(status="stopped", values=values if has_solution else {}, bound=_bound_in(log), nodes=nodes)


def _bound_in(log: str) -> float | None:
    match = re.search(r"Partial search.*best possible ([-+.e\d]+)\)", log)
    return float(match[1]) if match else None


def _nodes_in(log: str) -> int:
    match = re.search(r"Enumerated nodes:\s+(\d+)", log)
    return int(match[1]) if match else 0
