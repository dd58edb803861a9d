"""Run solvers side by side, measure each against the best bound, and catch any that contradict."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from statistics import fmean
from typing import TYPE_CHECKING, Any

from gpsmip import jit
from gpsmip.io.reading import read
from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.errors import Contradiction, InputError, UnsupportedError, within
from gpsmip.model.plan import Plan
from gpsmip.model.records import whole
from gpsmip.model.result import Progress, Result, relative_gap
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.options import Options
from gpsmip.solve import Job
from gpsmip.solvers import SOLVERS

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SOLVERS = ("cpsat", "cbc", "bnb", "columns", "anneal")
COLUMNS = (
    *("survey", "solver", "formulation", "status", "cost", "bound", "gap", "seconds"),
    *("runs", "best_gap", "mean_gap", "worst_gap", "hit_rate", "note"),
)

Source = Survey | str | os.PathLike[str]


@dataclass(frozen=True)
class Comparison:
    """A row for each survey, solver and formulation (docs/commands.md lists the columns)."""

    rows: list[dict[str, Any]]
    contradictions: list[str]
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        return {"agree": not self.contradictions, "contradictions": self.contradictions, "rows": self.rows}

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows, columns=list(COLUMNS))


@dataclass
class _Entry:
    solver: str
    formulation: str | None = None
    results: list[Result] = field(default_factory=list)
    status: str | None = None  # when there is no result to speak for it
    note: str | None = None

    @property
    def name(self) -> str:
        return self.solver + " (oriented)" * (self.formulation == "oriented")


def compare(
    surveys: Source | Sequence[Source],
    solvers: Sequence[str] = DEFAULT_SOLVERS,
    *,
    formulation: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    runs: int = 1,
    plans: Mapping[str, Plan] | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Comparison:
    """Solve each survey (or file) with each solver.

    `formulation` may also be "both". Heuristics run `runs` times, on seeds from `seed` up.
    `plans` are other people's plans for one survey, by the name to show for each.
    """
    sources = [surveys] if isinstance(surveys, Survey | str | os.PathLike) else list(surveys)
    named = [_named(source, number) for number, source in enumerate(sources, 1)]
    if plans and len(named) != 1:
        raise InputError("a plan belongs to one survey; compare one survey at a time when you give plans")
    with within("runs"):
        runs = whole(runs)
    choices = product(
        [solvers] if isinstance(solvers, str) else solvers,
        ("auto", "oriented") if formulation == "both" else (formulation,),
    )
    options = [
        Options.checked(solver=name, formulation=form, time_limit=time_limit, seed=seed, threads=threads)
        for name, form in choices
    ]
    rows, contradictions, interrupted = [], [], False
    for name, survey in named:
        entries = [_given(survey, label, as_plan(plan)) for label, plan in (plans or {}).items()]
        for choice in options:
            if not interrupted:
                entries.append(_solved(survey, choice, 1 if SOLVERS[choice.solver].proves else runs, progress))
                interrupted = any(result.stopped_by == "interrupt" for result in entries[-1].results)
        bounds = [r.bound for entry in entries for r in entry.results if r.bound is not None]
        rows += [_row(name, entry, max(bounds, default=None)) for entry in entries]
        contradictions += [f"{name}: {fault}" for fault in dict.fromkeys(_contradictions(entries))]
    return Comparison(rows, contradictions, interrupted)


def _named(source: Source, number: int) -> tuple[str, Survey]:
    if isinstance(source, str | os.PathLike):
        return os.path.splitext(os.path.basename(source))[0], read(source)
    return as_survey(source).name or f"survey {number}", source


def _given(survey: Survey, label: str, plan: Plan) -> _Entry:
    verdict = judge(campaign_of(survey), plan)  # without the plan's own overrides, which would make it another problem
    if not verdict.valid:
        return _Entry(label, status="invalid", note="; ".join(verdict.violations[:3]))
    result = Result(status="feasible", solver=label, stopped_by="finished", seconds=0, cost=verdict.cost)
    return _Entry(label, results=[result])


def _solved(survey: Survey, options: Options, runs: int, progress: Callable[[Progress], object] | None) -> _Entry:
    entry = _Entry(options.solver, options.formulation)
    try:
        for seed in range(options.seed, options.seed + runs):
            with jit.patiently():
                entry.results.append(Job(survey, options.model_copy(update={"seed": seed}), {}, None).result(progress))
            if entry.results[-1].stopped_by == "interrupt":
                break
    except UnsupportedError as error:
        entry.status, entry.note = "unsupported", str(error)
    except Contradiction as error:
        entry.status, entry.note = "wrong", str(error)
    return entry


def _row(survey: str, entry: _Entry, best_bound: float | None) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    row |= {"survey": survey, "solver": entry.solver, "formulation": entry.formulation}
    if entry.status:
        return row | {"status": entry.status, "note": entry.note}
    results = entry.results
    best = min(results, key=lambda result: (result.cost is None, result.cost or 0))
    row |= {"status": best.status, "cost": best.cost, "bound": best.bound, "runs": len(results), "note": best.reason}
    if entry.formulation:
        row["seconds"] = round(fmean(result.seconds for result in results), 3)
    if gaps := [gap for result in results if (gap := relative_gap(result.cost, best_bound)) is not None]:
        row |= {"gap": min(gaps), "best_gap": min(gaps), "mean_gap": fmean(gaps), "worst_gap": max(gaps)}
        row["hit_rate"] = gaps.count(0) / len(results)
        if len(gaps) < len(results):
            row["note"] = f"{len(results) - len(gaps)} of the runs found no plan"
    return row


def _contradictions(entries: list[_Entry]) -> Iterator[str]:
    """Two proofs that differ are a case of a plan that beats a bound."""
    yield from (str(entry.note) for entry in entries if entry.status == "wrong")
    results = [(entry.name, result) for entry in entries for result in entry.results]
    plans = [(result.cost, name) for name, result in results if result.cost is not None]
    if plans:
        cost, finder = min(plans)
        for name, result in results:
            if result.status == "infeasible":
                yield f"{name} says that no plan exists, but {finder} has one that costs {cost}"
            elif result.bound is not None and result.bound > cost:
                yield f"{name} says that no plan costs less than {result.bound}, but {finder} has one for {cost}"
