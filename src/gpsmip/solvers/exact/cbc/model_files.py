"""A PuLP model as MPS or LP text, with every digit. PuLP's own writers round, and cannot be stopped midway."""

from collections.abc import Callable, Iterator
from typing import Any

from gpsmip.solvers.exact.cbc.library import pulp


def mps_lines(problem: Any, tick: Callable[[], None]) -> tuple[list[str], list[str]]:
    """Free-format MPS, and the names of the columns in its order."""
    entries = {v: [f"    {v.name} cost {_number(weight)}\n"] for v, weight in problem.objective.items()}
    lines, sides = ["NAME gpsmip FREE\nROWS\n N cost\n"], ["RHS\n"]
    for number, row in enumerate(problem.constraints()):
        tick()
        lines.append(f" {'LEG'[row.sense + 1]} r{number}\n")
        sides.append(f"    side r{number} {_number(-row.constant)}\n")
        for variable, weight in row.items():
            entries.setdefault(variable, []).append(f"    {variable.name} r{number} {_number(weight)}\n")
    whole, real = ([v for v in entries if (v.cat == pulp.LpInteger) == wanted] for wanted in (True, False))
    lines.append("COLUMNS\n    MARK 'MARKER' 'INTORG'\n")
    lines += (line for variable in whole for line in entries[variable])
    lines.append("    MARK 'MARKER' 'INTEND'\n")
    lines += (line for variable in real for line in entries[variable])
    bounds = (f" LO side {v.name} {v.lowBound}\n UP side {v.name} {v.upBound}\n" for v in entries)
    return [*lines, *sides, "BOUNDS\n", *bounds, "ENDATA\n"], [variable.name for variable in whole + real]


def lp_lines(problem: Any) -> Iterator[str]:
    def terms(expression: Any) -> Iterator[str]:
        pairs = list(expression.items()) or [(next(iter(problem.objective)), 0)]
        for start in range(0, len(pairs), 5):  # some readers limit the length of a line
            own = pairs[start : start + 5]
            yield "".join(f" {'-' if w < 0 else '+'} {_number(abs(w))} {variable.name}" for variable, w in own) + "\n"

    yield from ("\\ gpsmip\nMinimize\n cost:", *terms(problem.objective), "Subject To\n")
    for number, row in enumerate(problem.constraints()):
        yield from (f" r{number}:", *terms(row), f" {('<=', '=', '>=')[row.sense + 1]} {_number(-row.constant)}\n")
    variables = problem.variables()
    yield from ("Bounds\n", *(f" {v.lowBound} <= {v.name} <= {v.upBound}\n" for v in variables), "Generals\n")
    yield from (*(f" {v.name}\n" for v in variables if v.cat == pulp.LpInteger), "End\n")


def _number(value: float) -> str:
    return repr(float(value) + 0.0).removesuffix(".0")
