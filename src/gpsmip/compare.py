"""Run solvers side by side, measure each against the best bound, and catch any that contradict."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from gpsmip import jit
from gpsmip.io import library
from gpsmip.io.reading import Warn, read, read_plan
from gpsmip.job import Job
from gpsmip.model.check import as_plan, as_survey, judge
from gpsmip.model.errors import Contradiction, InputError, UnsupportedError, within
from gpsmip.model.plan import Plan
from gpsmip.model.records import whole
from gpsmip.model.result import Progress, Result, Status, relative_gap
from gpsmip.model.survey import Survey, campaign_of, fingerprint
from gpsmip.options import Options
from gpsmip.solvers import SOLVERS

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SOLVERS = ("cpsat", "cbc", "bnb", "columns", "anneal")
_STORED = "library"
_PLAN_SUFFIXES = (".json", ".csv", ".xlsx")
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
    traces: list[dict[str, Any]] = field(default_factory=list, repr=False)  # of each run that has a plan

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
    plans: Mapping[str, Plan | str | os.PathLike[str]] | None = None,
    progress: Callable[[Progress], object] | None = None,
    on_warning: Warn | None = None,
) -> Comparison:
    """Solve each survey with each solver. A survey may be a file, or a name in the benchmark library.

    `formulation` may also be "both". Heuristics run `runs` times, on seeds from `seed` up. `plans` are other
    people's, by the name to show for each: a plan for one survey, or a folder with a file named after each survey.
    """
    sources = [surveys] if isinstance(surveys, Survey | str | os.PathLike) else list(surveys)
    named = [pair for number, source in enumerate(sources, 1) for pair in _named(source, number, on_warning)]
    given = [_plans_for(named, label, plan, on_warning) for label, plan in (plans or {}).items()]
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
    rows, traces, contradictions, interrupted = [], list[dict[str, Any]](), [], False
    warnings: list[str] = []
    for number, (name, survey) in enumerate(named):
        entries = [*_stored(survey), *(own[number] for own in given)]
        for choice in options:
            if not interrupted:
                entries.append(_solved(survey, choice, 1 if SOLVERS[choice.solver].proves else runs, progress))
                interrupted = any(result.stopped_by == "interrupt" for result in entries[-1].results)
        bounds = [r.bound for entry in entries for r in entry.results if r.bound is not None]
        rows += [_row(name, entry, max(bounds, default=None)) for entry in entries]
        traces += _traces(name, entries, seed, max(bounds, default=None))
        contradictions += [f"{name}: {fault}" for fault in dict.fromkeys(_contradictions(entries))]
        warnings += [warning for entry in entries for result in entry.results for warning in result.warnings]
    if on_warning:
        for warning in dict.fromkeys(warnings):
            on_warning(warning)
    return Comparison(rows, contradictions, interrupted, traces)


def _named(source: Source, number: int, on_warning: Warn | None) -> list[tuple[str, Survey]]:
    if library.is_named(source):
        return [(entry.name, entry.survey()) for entry in library.selected(str(source))]
    if isinstance(source, str | os.PathLike):
        return [(Path(source).stem, read(source, on_warning=on_warning))]
    return [(as_survey(source).name or f"survey {number}", source)]


def _stored(survey: Survey) -> Iterator[_Entry]:
    """What the library knows of this very survey, under whatever name."""
    own = fingerprint(survey)
    for entry in (entry for entry in library.entries().values() if entry.fingerprint == own):
        status: Status = "optimal" if entry.cost == entry.bound else "feasible"
        result = Result(
            status=status, solver=_STORED, stopped_by="finished", seconds=0, cost=entry.cost, bound=entry.bound
        )
        yield _Entry(_STORED, results=[result])


def _plans_for(
    named: list[tuple[str, Survey]], label: str, plan: Plan | str | os.PathLike[str], on_warning: Warn | None
) -> list[_Entry]:
    """An entry for each survey."""
    if not isinstance(plan, str | os.PathLike):
        if len(named) != 1:
            raise InputError("a plan belongs to one survey; compare one at a time, or give a folder of plans")
        return [_given(named[0][1], label, as_plan(plan))]
    if not Path(plan).is_dir():
        raise InputError(f"{plan}: there is no such folder of plans")
    files, entries = [file for file in sorted(Path(plan).iterdir()) if file.suffix.lower() in _PLAN_SUFFIXES], []
    for name, survey in named:
        if len(own := [file for file in files if file.stem.removesuffix(".plan") == name]) > 1:
            raise InputError(f"{plan}: {own[0].name} and {own[1].name} are both plans for {name}; keep one")
        missing = _Entry(label, status="missing", note=f"the folder has no {name}.json, .csv or .xlsx")
        entries.append(_given(survey, label, read_plan(own[0], survey, on_warning=on_warning)) if own else missing)
    if all(entry.status == "missing" for entry in entries):
        raise InputError(f"{plan}: no file here is named after a survey; name each plan as {named[0][0]}.json is")
    return entries


def _traces(survey: str, entries: list[_Entry], first_seed: int, bound: float | None) -> Iterator[dict[str, Any]]:
    """`gaps` holds the seconds and the gap at each new best plan. With no bound, gaps are to the best cost."""
    runs = [
        (entry, seed, r) for entry in entries for seed, r in enumerate(entry.results, first_seed) if r.cost is not None
    ]
    bound = min((r.cost or 0 for *_, r in runs), default=0) if bound is None else bound
    for entry, seed, result in (run for run in runs if run[0].solver != _STORED):
        moments: list[Progress | Result] = [*(moment for moment in result.trace if moment.cost is not None), result]
        firsts = {moment.cost: moment.seconds for moment in reversed(moments)}
        gaps = [(seconds, relative_gap(cost, bound)) for cost, seconds in sorted(firsts.items(), reverse=True)]
        yield {"survey": survey, "solver": entry.name, "seed": seed, "seconds": result.seconds, "gaps": gaps}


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
