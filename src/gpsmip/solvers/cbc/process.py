"""Run CBC as a process that we own: it is killed, and its files are removed, however the search ends."""

import os
import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gpsmip.model.errors import InternalError, UnsupportedError
from gpsmip.solvers.cbc.library import pulp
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
        columns = _write(problem, folder / "model.mps", run)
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
    choices = [os.environ["GPSMIP_CBC"]] if "GPSMIP_CBC" in os.environ else [pulp.PULP_CBC_CMD.pulp_cbc_path, "cbc"]
    for choice in choices:
        if found := shutil.which(choice):
            return os.path.abspath(found)
    raise UnsupportedError(f"cannot run CBC at {choices[0]}; set GPSMIP_CBC to the path of a cbc program")


def _has_ended(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(0.02)
    except subprocess.TimeoutExpired:
        return False
    return True


def _write(problem: Any, path: Path, run: Run) -> list[str]:
    """Write free-format MPS. PuLP's own writer rounds to 13 digits, and cannot be stopped midway."""
    entries: dict[Any, list[str]] = {}
    for variable, weight in problem.objective.items():
        entries[variable] = [f" {variable.name} cost {float(weight)!r}\n"]
    senses, sides = ["NAME gpsmip FREE\nROWS\n N cost\n"], ["RHS\n"]
    for number, row in enumerate(problem.constraints()):
        run.tick()
        senses.append(f" {'LEG'[row.sense + 1]} r{number}\n")
        sides.append(f" side r{number} {-float(row.constant)!r}\n")
        for variable, weight in row.items():
            entries.setdefault(variable, []).append(f" {variable.name} r{number} {float(weight)!r}\n")
    with path.open("w") as file:
        file.writelines([*senses, "COLUMNS\n"])
        for lines in entries.values():
            file.writelines(lines)
        file.writelines([*sides, "BOUNDS\n"])
        for variable in entries:
            upper = "UI" if variable.cat == pulp.LpInteger else "UP"
            file.write(
                f" LO side {variable.name} {variable.lowBound}\n {upper} side {variable.name} {variable.upBound}\n"
            )
        file.write("ENDATA\n")
    return [variable.name for variable in entries]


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
