"""The solvers, all of one shape: `solve(problem, run)` tells `run` what it finds and what it proves."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, UnsupportedError, listed, shown, suggestion
from gpsmip.model.rules import rules_used
from gpsmip.problem.problem import Problem
from gpsmip.solvers.run import Run

# Spelled out, so that a rule added to the model is refused until a solver claims it here.
_UNNUMBERED = frozenset(
    {"null legs", "days.min", "days.max", "days.first", "days.last", "days.length", "days.max_sessions"}
    | {"sessions[].window", "different_days", "receivers[].avoid", "idle receivers", "travel.reset", "idle: ahead"}
)
_NUMBERED = _UNNUMBERED | {"sessions[].days", "receivers[].days", "sessions[].promised"}
_ALL = _NUMBERED | {"days.break", "hotels", "days.from", "days.now", "sessions[].observed"}


@dataclass(frozen=True)
class Solver:
    """`entry` is module:function, imported on first use. `settings` are those that it alone reads."""

    entry: str
    rules: frozenset[str] = _ALL
    proves: bool = True
    settings: frozenset[str] = frozenset()

    def load(self) -> Callable[[Problem, Run], None]:
        module, function = self.entry.split(":")
        return getattr(import_module(module), function)


_ITERATIONS = frozenset({"iterations"})
_COOLING = _ITERATIONS | {"start_temperature", "final_temperature", "cooling_ratio", "patience"}

SOLVERS = {
    "auto": Solver("gpsmip.solvers.auto:solve"),
    "cpsat": Solver("gpsmip.solvers.exact.cpsat:solve"),
    "cbc": Solver("gpsmip.solvers.exact.cbc.search:solve", _NUMBERED),
    "bnb": Solver("gpsmip.solvers.exact.bnb.search:solve", _UNNUMBERED),
    "columns": Solver("gpsmip.solvers.exact.columns.search:solve"),
    "anneal": Solver("gpsmip.solvers.heuristics.anneal.search:solve", proves=False, settings=_ITERATIONS),
    "tabu": Solver("gpsmip.solvers.heuristics.tabu.search:solve", proves=False, settings=_ITERATIONS),
    "genetic": Solver("gpsmip.solvers.heuristics.genetic.search:solve", proves=False, settings=_ITERATIONS),
    "swap-descent": Solver("gpsmip.solvers.heuristics.anneal.swaps:descend", proves=False, settings=_ITERATIONS),
    "swap-anneal": Solver("gpsmip.solvers.heuristics.anneal.swaps:anneal", proves=False, settings=_COOLING),
}


def solver_named(name: str) -> Solver:
    if not isinstance(name, str) or name not in SOLVERS:
        raise InputError(f"solver: there is no {shown(name)}; {suggestion(str(name), SOLVERS)}")
    return SOLVERS[name]


def require_support(name: str, campaign: Campaign) -> None:
    used = rules_used(campaign)
    if lacking := [rule for rule in used if rule.name not in SOLVERS[name].rules]:
        able = [other for other, solver in SOLVERS.items() if all(rule.name in solver.rules for rule in used)]
        what = listed(f"{rule.name} ({rule.words})" for rule in lacking)
        raise UnsupportedError(f"solver {name} does not support {what}; these do: {', '.join(able)}")
