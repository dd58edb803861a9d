"""A PuLP model as MPS or LP text, with every digit. PuLP's own writers round, and cannot be stopped midway.

Rows are named r0, r1 and so on. Every variable must have both of its bounds.
"""

from collections.abc import Callable, Iterator
from typing import Any

from gpsmip.solvers.exact.cbc.library import pulp

_MPS_SENSES = {pulp.LpConstraintLE: "L", pulp.LpConstraintEQ: "E", pulp.LpConstraintGE: "G"}
_LP_SENSES = {pulp.LpConstraintLE: "<=", pulp.LpConstraintEQ: "=", pulp.LpConstraintGE: ">="}
_TERMS_PER_LINE = 5  # some readers of LP files limit the length of a line


def mps_lines(problem: Any, tick: Callable[[], None]) -> tuple[list[str], list[str]]:
    """Free-format MPS, and the names of the columns in its order."""
    column_lines = {}  # of each variable
    for variable, weight in problem.objective.items():
        column_lines[variable] = [f"    {variable.name} cost {_number(weight)}\n"]
    row_lines = []
    right_side_lines = []
    for number, row in enumerate(problem.constraints()):
        tick()
        row_lines.append(f" {_MPS_SENSES[row.sense]} r{number}\n")
        right_side_lines.append(f"    side r{number} {_number(-row.constant)}\n")
        for variable, weight in row.items():
            column_lines.setdefault(variable, []).append(f"    {variable.name} r{number} {_number(weight)}\n")
    integers = [variable for variable in column_lines if variable.cat == pulp.LpInteger]
    reals = [variable for variable in column_lines if variable.cat != pulp.LpInteger]

    lines = ["NAME gpsmip FREE\n", "ROWS\n", " N cost\n", *row_lines]
    lines.append("COLUMNS\n")
    lines.append("    MARK 'MARKER' 'INTORG'\n")
    for variable in integers:
        lines += column_lines[variable]
    lines.append("    MARK 'MARKER' 'INTEND'\n")
    for variable in reals:
        lines += column_lines[variable]
    lines.append("RHS\n")
    lines += right_side_lines
    lines.append("BOUNDS\n")
    for variable in column_lines:
        lines.append(f" LO side {variable.name} {variable.lowBound}\n")
        lines.append(f" UP side {variable.name} {variable.upBound}\n")
    lines.append("ENDATA\n")
    return lines, [variable.name for variable in integers + reals]


def lp_lines(problem: Any) -> Iterator[str]:
    """The CPLEX LP format, in pieces to be joined."""
    yield "\\ gpsmip\n"
    yield "Minimize\n"
    yield " cost:"
    yield from _lp_sum(problem, problem.objective)

    yield "Subject To\n"
    for number, row in enumerate(problem.constraints()):
        yield f" r{number}:"
        yield from _lp_sum(problem, row)
        yield f" {_LP_SENSES[row.sense]} {_number(-row.constant)}\n"

    variables = problem.variables()
    yield "Bounds\n"
    for variable in variables:
        yield f" {variable.lowBound} <= {variable.name} <= {variable.upBound}\n"
    yield "Generals\n"
    for variable in variables:
        if variable.cat == pulp.LpInteger:
            yield f" {variable.name}\n"
    yield "End\n"


def _lp_sum(problem: Any, expression: Any) -> Iterator[str]:
    terms = [_lp_term(variable, weight) for variable, weight in expression.items()]
    if not terms:  # the format has no empty sum
        any_variable = next(iter(problem.objective))
        terms = [_lp_term(any_variable, 0)]
    for start in range(0, len(terms), _TERMS_PER_LINE):
        yield "".join(terms[start : start + _TERMS_PER_LINE]) + "\n"


def _lp_term(variable: Any, weight: float) -> str:
    sign = "-" if weight < 0 else "+"
    return f" {sign} {_number(abs(weight))} {variable.name}"


def _number(value: float) -> str:
    """The shortest text that reads back exactly. Adding 0.0 turns -0.0 into 0.0."""
    return repr(float(value) + 0.0).removesuffix(".0")
