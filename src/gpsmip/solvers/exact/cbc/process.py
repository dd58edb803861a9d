"""Run CBC as a process that we own: it is killed, and its files are removed, however the search ends."""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal

from gpsmip.model.errors import InternalError, UnsupportedError
from gpsmip.solvers.exact.cbc.library import pulp
from gpsmip.solvers.exact.cbc.model_files import mps_lines
from gpsmip.solvers.run import Run

# Preprocessing in CBC 2.10 can cut off true optima, so it stays off.
_EXACTLY = ["-preprocess", "off", "-ratio", "0", "-allow", "0", "-increment", "0.9", "-timeMode", "elapsed"]


@dataclass(frozen=True)
class Answer:
    """`values` and `duals` go by name. `bound` is CBC's own, and is given when it stopped early."""

    status: Literal["optimal", "infeasible", "stopped"]
    values: dict[str, float]
    duals: list[float]
    bound: float | None = None


def run_cbc(problem: Any, run: Run, *, integer: bool, cutoff: float | None = None) -> Answer:
    """Solve the LP, or the MIP for solutions that cost less than the cutoff."""
    with tempfile.TemporaryDirectory(prefix="gpsmip-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        lines, columns = mps_lines(problem, run.tick)
        with (folder / "model.mps").open("w") as file:
            file.writelines(lines)
        command = [executable(), "model.mps"]  # names are relative, so the folder's may hold anything
        if integer:
            command += [*_EXACTLY, "-sec", f"{max(0.05, min(1e7, run.clock.left() * 0.95 - 0.1)):.2f}"]
            command += [] if cutoff is None else ["-cutoff", repr(cutoff)]
        command += ["-branch" if integer else "-dualSimplex", "-printingOptions", "all", "-solution", "answer.txt"]
        with (folder / "log.txt").open("wb") as log:
            process = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True
            )
            try:
                while not _has_ended(process):
                    run.tick()
            finally:
                process.kill()
                process.wait()
        said = (folder / "log.txt").read_text(errors="replace")
        if process.returncode or not (folder / "answer.txt").exists():
            raise InternalError(f"CBC ended with code {process.returncode}: {said.strip()[-200:]}")
        return _read((folder / "answer.txt").read_text(), said, columns)


def executable() -> str:
    """The CBC that the user names; or else PuLP's, or one on the PATH, whichever starts."""
    named = os.environ.get("GPSMIP_CBC")
    choices = [named] if named else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]
    for found in filter(None, map(shutil.which, choices)):
        if (code := _trial(found)) == 0 or (named and code is not None):
            return os.path.abspath(found)
    raise UnsupportedError(
        f"CBC cannot be started at {choices[0]}{'' if named else ', and none on the PATH starts'}; install it "
        "(on a Mac, brew install cbc), set GPSMIP_CBC to the path of a cbc program, or use --solver auto"
    )


@cache
def _trial(program: str) -> int | None:
    """Its exit code, or None if this machine cannot run it at all."""
    try:
        return subprocess.run([program, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=30).returncode
    except (OSError, subprocess.TimeoutExpired):
        return None


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(0.02)
    except subprocess.TimeoutExpired:
        return False
    return True


def _read(answer: str, log: str, columns: list[str]) -> Answer:
    verdict, *lines = answer.splitlines()
    if verdict.startswith(("Infeasible", "Integer infeasible")):
        # CBC also says so when time runs out inside an LP.
        proved = not re.search(r"Exiting on maximum|Stopped on", log)
        return Answer("infeasible" if proved else "stopped", {}, [])
    fields = [line.split() for line in lines]
    rows = len(fields) - len(columns)
    values = {name: float(parts[-2]) for name, parts in zip(columns, fields[rows:], strict=True)}
    if verdict.startswith("Optimal") and "gap tolerance" not in verdict:
        return Answer("optimal", values, [float(parts[-1]) for parts in fields[:rows]])
    bound = re.search(r"Partial search.*best possible ([-+.e\d]+)\)", log)
    has_plan = verdict.startswith("Stopped") and "no integer solution" not in verdict
    return Answer("stopped", values if has_plan else {}, [], float(bound[1]) if bound else None)
