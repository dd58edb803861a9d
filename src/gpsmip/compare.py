"""Run solvers side by side, measure each against the best bound, and catch any that contradict each other.

The named solvers share no bound, so where their proofs agree, that is evidence that they are right.
"""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any, NamedTuple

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
COLUMNS = (
    "survey",
    "solver",
    "formulation",
    "status",
    "cost",
    "bound",
    "gap",
    "seconds",
    "runs",
    "best_gap",
    "mean_gap",
    "worst_gap",
    "hit_rate",
    "note",
)
_LIBRARY = "library"  # stands as the solver in the row of the library's stored cost and bound
_PLAN_SUFFIXES = (".json", ".csv", ".xlsx")
_VIOLATIONS_SHOWN = 3  # of an invalid plan, so that its note fits in a table

Source = Survey | str | os.PathLike[str]


@dataclass(frozen=True)
class Comparison:
    """The outcome of `compare`.

    Attributes
    ----------
    rows : list of dict
        A row for each survey, solver and formulation. A given plan has a row too, as has a survey's stored result
        in the benchmark library. Every row has these keys, with None for what does not apply:

        - survey, solver, formulation: which row it is.
        - status: as in a `Result`; or "unsupported" by the solver, "wrong" for an answer that failed its check,
          "invalid" for a given plan that breaks a rule, or "missing" from a folder of plans.
        - cost, bound: of the best run.
        - gap, best_gap, mean_gap, worst_gap: (cost - b) / cost over the runs, where b is the best bound of any
          solver. `gap` equals `best_gap`.
        - hit_rate: the share of runs whose cost is b.
        - runs, seconds: the number of runs, and their mean time.
        - note: why there is no plan, or what is wrong with it.
    contradictions : list of str
        A sentence for each proof that a plan refutes, and for each wrong answer. Empty if all agree.
    interrupted : bool
        Whether Ctrl-C ended the comparison, so that rows are missing.
    traces : list of dict
        One for each run that has a plan, with the keys survey, solver, seed, seconds and gaps. `gaps` lists
        (seconds, gap) for each new best plan. If no solver has a bound, gaps are to the best cost.
    """

    rows: list[dict[str, Any]]
    contradictions: list[str]
    interrupted: bool = False
    traces: list[dict[str, Any]] = field(default_factory=list, repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `gpsmip compare --json` prints.

        Returns
        -------
        dict
            With the keys "agree" (true if there are no contradictions), "contradictions" and "rows".
        """
        return {"agree": not self.contradictions, "contradictions": self.contradictions, "rows": self.rows}

    def to_frame(self) -> "pd.DataFrame":
        """The rows as a table.

        Returns
        -------
        pandas.DataFrame
            With a column for each key of a row.
        """
        import pandas as pd

        return pd.DataFrame(self.rows, columns=list(COLUMNS))


class _NamedSurvey(NamedTuple):
    name: str
    survey: Survey


@dataclass
class _Entry:
    """What becomes one row: a solver's runs on a survey, a given plan, or the library's stored result."""

    solver: str
    formulation: str | None = None  # None where no solver was run
    results: list[Result] = field(default_factory=list)
    failure: str | None = None  # the status to show in place of any result's
    note: str | None = None  # about the failure

    @property
    def name(self) -> str:
        return f"{self.solver} (oriented)" if self.formulation == "oriented" else self.solver

    @property
    def interrupted(self) -> bool:
        return any(result.stopped_by == "interrupt" for result in self.results)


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
    """Solve each survey with each solver, and check their answers against each other.

    The runs take turns, and time spent compiling a solver is not counted. Ctrl-C ends the comparison, and the rows
    so far are returned.

    Parameters
    ----------
    surveys : Survey, str or path-like, or a sequence of them
        Each is a survey, a file that `read` opens, or a name in the benchmark library: "library" for all of it,
        "library:PART" (tours, days, idle or rules) or "library:NAME".
    solvers : sequence of str, default ("cpsat", "cbc", "bnb", "columns", "anneal")
        The solvers to run, named as for `solve`. One that cannot take a survey gets the status "unsupported".
        It may be empty, to measure only `plans`.
    formulation : {"auto", "oriented", "both"}, default "auto"
        "auto" reduces the graph where that is exact, and "oriented" never does. "both" runs each solver both ways.
    time_limit : float, optional
        Seconds for each run; 60 unless given.
    seed : int, default 0
        The seed of the random choices in each solver's first run. Further runs count up from it.
    threads : int, optional
        Threads for each run. The default is the number of cores, up to 8; or 2 for a heuristic with no time limit.
    runs : int, default 1
        How many times each heuristic is run. A solver that proves bounds is run once.
    plans : mapping of str to Plan, str or path-like, optional
        Plans from elsewhere, by the name to show for each. A value is a plan, if there is only one survey; or a
        folder with a file (.json, .csv or .xlsx) named after each survey. Each is priced without any what-if options
        that it records.
    progress : callable, optional
        Called with a `Progress` about ten times a second during each run, and once at its end.
    on_warning : callable, optional
        Called with a line of text for each warning from reading a file or from a run. Without it, warnings are
        dropped.

    Returns
    -------
    Comparison
        A row for each survey, solver and formulation, and any contradictions between them.

    Raises
    ------
    InputError
        If a file cannot be read, an argument is not valid, or `plans` cannot be matched to the surveys.
    """
    named_surveys = _load_surveys(surveys, on_warning)
    given_plans = [_plan_entries(named_surveys, label, plan, on_warning) for label, plan in (plans or {}).items()]
    with within("runs"):
        runs = whole(runs)
    solver_options = _solver_options(solvers, formulation, time_limit=time_limit, seed=seed, threads=threads)

    rows = []
    traces: list[dict[str, Any]] = []
    contradictions = []
    warnings: list[str] = []
    interrupted = False
    for index, named in enumerate(named_surveys):
        entries = list(_library_entries(named.survey))
        entries += [entry_by_survey[index] for entry_by_survey in given_plans]
        for options in solver_options:
            if interrupted:
                break
            entry = _run_solver(named.survey, options, runs, progress)
            entries.append(entry)
            interrupted = entry.interrupted

        results = _results_of(entries)
        best_bound = max((result.bound for result in results if result.bound is not None), default=None)
        rows += [_row(named.name, entry, best_bound) for entry in entries]
        traces += _traces(named.name, entries, seed, best_bound)
        contradictions += [f"{named.name}: {sentence}" for sentence in dict.fromkeys(_contradictions(entries))]
        for result in results:
            warnings += result.warnings

    if on_warning:
        for warning in dict.fromkeys(warnings):
            on_warning(warning)
    return Comparison(rows=rows, contradictions=contradictions, interrupted=interrupted, traces=traces)


def _load_surveys(surveys: Source | Sequence[Source], on_warning: Warn | None) -> list[_NamedSurvey]:
    sources = [surveys] if isinstance(surveys, Survey | str | os.PathLike) else list(surveys)
    loaded = []
    for number, source in enumerate(sources, 1):
        if library.is_library_name(source):
            loaded += [_NamedSurvey(name=entry.name, survey=entry.survey()) for entry in library.selected(str(source))]
        elif isinstance(source, str | os.PathLike):
            loaded.append(_NamedSurvey(name=Path(source).stem, survey=read(source, on_warning=on_warning)))
        else:
            survey = as_survey(source)
            loaded.append(_NamedSurvey(name=survey.name or f"survey {number}", survey=survey))
    return loaded


def _solver_options(solvers: Sequence[str], formulation: str, **shared: object) -> list[Options]:
    """The options of each solver in each formulation, all checked before any is run."""
    names = [solvers] if isinstance(solvers, str) else solvers
    formulations = ["auto", "oriented"] if formulation == "both" else [formulation]
    options = []
    for name in names:
        options += [Options.checked(solver=name, formulation=each, **shared) for each in formulations]
    return options


def _library_entries(survey: Survey) -> Iterator[_Entry]:
    """What the library knows of this very survey, under whatever name."""
    survey_fingerprint = fingerprint(survey)
    for stored in library.entries().values():
        if stored.fingerprint == survey_fingerprint:
            status: Status = "optimal" if stored.cost == stored.bound else "feasible"
            result = Result(
                status=status, solver=_LIBRARY, stopped_by="finished", seconds=0, cost=stored.cost, bound=stored.bound
            )
            yield _Entry(solver=_LIBRARY, results=[result])


def _plan_entries(
    surveys: list[_NamedSurvey], label: str, plan: Plan | str | os.PathLike[str], on_warning: Warn | None
) -> list[_Entry]:
    """An entry for each survey, from one item of `plans`."""
    if isinstance(plan, str | os.PathLike):
        return _folder_entries(surveys, label, plan, on_warning)
    if len(surveys) != 1:
        raise InputError("a plan belongs to one survey; compare one at a time, or give a folder of plans")
    return [_plan_entry(surveys[0].survey, label, as_plan(plan))]


def _folder_entries(
    surveys: list[_NamedSurvey], label: str, folder: str | os.PathLike[str], on_warning: Warn | None
) -> list[_Entry]:
    if not Path(folder).is_dir():
        raise InputError(f"{folder}: there is no such folder of plans")
    files = [file for file in sorted(Path(folder).iterdir()) if file.suffix.lower() in _PLAN_SUFFIXES]
    entries = []
    for named in surveys:
        matching = [file for file in files if file.stem.removesuffix(".plan") == named.name]
        if len(matching) > 1:
            raise InputError(
                f"{folder}: {matching[0].name} and {matching[1].name} are both plans for {named.name}; keep one"
            )
        if matching:
            plan = read_plan(matching[0], named.survey, on_warning=on_warning)
            entries.append(_plan_entry(named.survey, label, plan))
        else:
            note = f"the folder has no {named.name}.json, .csv or .xlsx"
            entries.append(_Entry(solver=label, failure="missing", note=note))
    if all(entry.failure == "missing" for entry in entries):
        raise InputError(f"{folder}: no file here is named after a survey; name each plan as {surveys[0].name}.json is")
    return entries


def _plan_entry(survey: Survey, label: str, plan: Plan) -> _Entry:
    verdict = judge(campaign_of(survey), plan)  # without the plan's own overrides, which would make it another problem
    if not verdict.valid:
        return _Entry(solver=label, failure="invalid", note="; ".join(verdict.violations[:_VIOLATIONS_SHOWN]))
    result = Result(status="feasible", solver=label, stopped_by="finished", seconds=0, cost=verdict.cost)
    return _Entry(solver=label, results=[result])


def _run_solver(
    survey: Survey, options: Options, heuristic_runs: int, progress: Callable[[Progress], object] | None
) -> _Entry:
    entry = _Entry(solver=options.solver, formulation=options.formulation)
    runs = 1 if SOLVERS[options.solver].proves else heuristic_runs
    try:
        for seed in range(options.seed, options.seed + runs):
            seeded = options.model_copy(update={"seed": seed})
            with jit.patiently():
                job = Job(survey, seeded, overrides={}, initial=None)
                entry.results.append(job.result(progress))
            if entry.interrupted:
                break
    except UnsupportedError as error:
        entry.failure = "unsupported"
        entry.note = str(error)
    except Contradiction as error:
        entry.failure = "wrong"
        entry.note = str(error)
    return entry


def _results_of(entries: list[_Entry]) -> list[Result]:
    return [result for entry in entries for result in entry.results]


def _row(survey_name: str, entry: _Entry, best_bound: float | None) -> dict[str, Any]:
    row: dict[str, Any] = dict.fromkeys(COLUMNS)
    row.update(survey=survey_name, solver=entry.solver, formulation=entry.formulation)
    if entry.failure:
        row.update(status=entry.failure, note=entry.note)
        return row

    results = entry.results
    best = min(results, key=lambda result: math.inf if result.cost is None else result.cost)
    row.update(status=best.status, cost=best.cost, bound=best.bound, runs=len(results), note=best.reason)
    if entry.formulation is not None:
        row["seconds"] = round(fmean(result.seconds for result in results), 3)

    all_gaps = [relative_gap(result.cost, best_bound) for result in results]
    gaps = [gap for gap in all_gaps if gap is not None]
    if gaps:
        row.update(gap=min(gaps), best_gap=min(gaps), mean_gap=fmean(gaps), worst_gap=max(gaps))
        row["hit_rate"] = gaps.count(0) / len(results)
        if len(gaps) < len(results):
            row["note"] = f"{len(results) - len(gaps)} of the runs found no plan"
    return row


def _traces(
    survey_name: str, entries: list[_Entry], first_seed: int, best_bound: float | None
) -> Iterator[dict[str, Any]]:
    reference = best_bound
    if reference is None:
        reference = min((result.cost for result in _results_of(entries) if result.cost is not None), default=0)
    for entry in entries:
        if entry.solver == _LIBRARY:
            continue
        for seed, result in enumerate(entry.results, first_seed):
            if result.cost is not None:
                yield {
                    "survey": survey_name,
                    "solver": entry.name,
                    "seed": seed,
                    "seconds": result.seconds,
                    "gaps": _gaps_over_time(result, reference),
                }


def _gaps_over_time(result: Result, reference: float) -> list[tuple[float, float | None]]:
    """The seconds and the gap at each new best plan of a run."""
    moments: list[Progress | Result] = [*result.trace, result]
    first_reached: dict[float, float] = {}  # seconds, by cost
    for moment in moments:
        if moment.cost is not None:
            first_reached.setdefault(moment.cost, moment.seconds)
    return [(first_reached[cost], relative_gap(cost, reference)) for cost in sorted(first_reached, reverse=True)]


def _contradictions(entries: list[_Entry]) -> Iterator[str]:
    """Each wrong answer, and each proof that the cheapest plan refutes.

    Two proved optima that differ need no test of their own: the cheaper plan beats the other's bound.
    """
    plans = []
    for entry in entries:
        if entry.failure == "wrong":
            yield str(entry.note)
        plans += [(result.cost, entry.name) for result in entry.results if result.cost is not None]
    if not plans:
        return
    cost, finder = min(plans)
    for entry in entries:
        for result in entry.results:
            if result.status == "infeasible":
                yield f"{entry.name} says that no plan exists, but {finder} has one that costs {cost}"
            elif result.bound is not None and result.bound > cost:
                yield f"{entry.name} says that no plan costs less than {result.bound}, but {finder} has one for {cost}"
