"""Run a solver under a clock, and let `model/` have the last word on what it returns."""

import atexit
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.model.check import Verdict, as_plan, as_survey, judge, judge_initial
from gpsmip.model.errors import Contradiction, listed
from gpsmip.model.overrides import overridden, read_overrides
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import to_milli
from gpsmip.model.result import Progress, Result, StoppedBy
from gpsmip.model.survey import Survey, campaign_of, fingerprint
from gpsmip.model.what_ifs import WHAT_IFS
from gpsmip.options import Options
from gpsmip.placement.plans import plan_of, prepare, schedule_of
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem, make_problem
from gpsmip.solvers import SOLVERS, require_support
from gpsmip.solvers.heuristics.greedy import greedy_plan
from gpsmip.solvers.infeasibility.obstacles import obstacle
from gpsmip.solvers.run import Moment, Run, Stopped, Timer

_OVERTIME = 0.9  # loading kernels can take all of a short limit, and a late plan is better than none
_GRACE = 0.5  # seconds for a solver to notice a stop; after that it is left to end by itself
_searches: "WeakKeyDictionary[threading.Thread, Run]" = WeakKeyDictionary()


def still_searching() -> bool:
    return any(thread.is_alive() for thread in list(_searches))


@atexit.register
def _end_searches() -> None:
    """A thread that comes back from native code while Python shuts down would abort the process."""
    for thread, run in list(_searches.items()):
        run.cancelled = True
        if thread.is_alive():
            jit.end_workers()
            thread.join(30)


def solve(
    survey: Survey,
    solver: str = "auto",
    *,
    formulation: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    initial: Plan | Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    iterations: int | None = None,
    start_temperature: float | None = None,
    final_temperature: float | None = None,
    cooling_ratio: float | None = None,
    patience: int | None = None,
    receivers: int | None = None,
    day_length: float | str | None = None,
    day_cost: float | None = None,
    max_days: int | None = None,
    objective: str | None = None,
    done: Sequence[str] = (),
    first_day: int | None = None,
    from_hotel: str | None = None,
    reset: float | str | None = None,
    idle: str | None = None,
) -> Result:
    """Find the cheapest plan, and prove how good it is.

    The arguments are the options of `gpsmip solve` (docs/commands.md). `time_limit` is 60 seconds
    unless given. `progress` is called on the caller's thread about ten times a second, and once at
    the end. Ctrl-C ends the search, and the best plan so far is returned.
    """
    given = dict(locals())
    options = Options.checked(**{name: given[name] for name in Options.model_fields})
    overrides = {what_if.name: given[what_if.name] for what_if in WHAT_IFS}
    start = None if initial is None else as_plan(initial)
    return Job(as_survey(survey), options, read_overrides(overrides), start).result(progress)


class Job:
    """One solve. The search has a thread of its own, so that this one can always stop it."""

    def __init__(
        self,
        survey: Survey,
        options: Options,
        overrides: Mapping[str, Any],
        initial: Plan | None,
        started: float | None = None,
    ) -> None:
        self.run = Run(Timer(options.seconds, started), options.settings())
        self.run.overtime = min(_OVERTIME, 2 * options.seconds)
        self.survey, self.options, self.overrides = overridden(survey, overrides), options, overrides
        self.campaign = campaign_of(self.survey)
        self.initial = None if initial is None else self._judge_initial(initial)
        self.problem: Problem | None = None
        self.greedy_plan: Verdict | None = None  # kept from the search, which must not depend on what is compiled
        self.error: BaseException | None = None
        self.interrupted = False
        if alone := [s.id for s in self.survey.sessions if not s.done and not self.campaign.crewed[s.id]]:
            self.run.warnings.append(f"left out, as permanent stations alone need no crew: {listed(alone)}")

    def result(self, progress: Callable[[Progress], object] | None = None) -> Result:
        if self.campaign.pending:
            started = time.monotonic()
            self._wait_for_search(progress)
            self.run.warnings += jit.slowdowns(started, cut_short=self.run.timed_out and not self.run.settled)
        else:
            self.run.offer([], 0)
            self.run.prove(0)
        result = self._conclude()
        if progress:
            progress(Progress(result.seconds, result.cost, result.bound))
        return result

    def _judge_initial(self, plan: Plan) -> Verdict:
        verdict = judge_initial(self.campaign, plan, self.overrides)
        is_replan = bool(self.overrides.keys() & {"done", "first_day", "from_hotel"})  # so the old plan seldom fits
        if not (verdict.valid or is_replan):
            faults = "; ".join(verdict.violations[:3]) + "; ..." * (len(verdict.violations) > 3)
            self.run.warnings.append(f"the initial plan is not valid, so only its order is used: {faults}")
        return verdict

    def _search(self) -> None:
        run = self.run
        require_support(self.options.solver, self.campaign)
        self.problem = problem = make_problem(self.campaign, oriented=self.options.formulation == "oriented")
        run.reason = obstacle(problem)
        if run.reason:
            run.prove(NEVER)
            return
        if self.initial is not None:
            run.hint = schedule_of(problem, self.initial.plan)
            if self.initial.valid:
                run.offer(run.hint, to_milli(self.initial.cost or 0) // problem.unit)
        if not prepare(problem):
            self.greedy_plan = greedy_plan(problem, self.overrides)
            run.overtime *= self.greedy_plan is None
        try:
            SOLVERS[self.options.solver].load()(problem, run)
        finally:
            if run.bound == run.cost == NEVER:
                from gpsmip.solvers.infeasibility.conflict import explain

                explain(self.survey, run)

    def _wait_for_search(self, progress: Callable[[Progress], object] | None) -> None:
        run, ended = self.run, threading.Event()

        def guarded() -> None:
            try:
                self._search()
            except (Stopped, jit.Abandoned):
                pass
            except BaseException as error:
                self.error = error
            finally:
                ended.set()

        _searches[thread := threading.Thread(target=guarded, daemon=True)] = run
        try:
            thread.start()
            while not ended.wait(0.1) and (run.clock.left() > 0 if run.bound == NEVER else not run.should_stop()):
                if progress:
                    now = Moment(run.clock.elapsed(), run.cost, run.bound, None, None)
                    progress(replace(self._progress(now), compiling=jit.is_compiling()))
        except KeyboardInterrupt:
            self.interrupted = True
        finally:
            run.timed_out = run.timed_out or not ended.is_set()
            run.cancelled = True
            if thread.ident:
                thread.join(0 if jit.is_compiling() else _GRACE)
        if self.error is not None:
            raise self.error

    def _amount(self, units: int | None) -> float | None:
        if units is None or units >= NEVER:
            return None
        return self.problem.amount(units) if self.problem else 0

    def _progress(self, moment: Moment) -> Progress:
        cost, bound, current = map(self._amount, (moment.cost, moment.bound, moment.current))
        return Progress(round(moment.seconds, 4), cost, bound, moment.iteration, current)

    def _best_plan(self, cost: int, schedule: Schedule) -> Verdict | None:
        """The solver's plan as the checker prices it, or the initial plan if that is cheaper."""
        initial = self.initial if self.initial and self.initial.valid else None
        if cost == NEVER:
            return initial
        claimed = self._amount(cost) or 0
        has_equal = initial is not None and (initial.cost or 0) <= claimed
        plan = (
            plan_of(
                self.problem,
                schedule,
                cost,
                insist=not has_equal,
                hurry=self.run.timed_out,
                waiting=self.run.waiting_places,
            )
            if self.problem
            else Plan()
        )
        if plan is None and has_equal:
            return initial
        verdict = None if plan is None else judge(self.campaign, replace(plan, overrides=self.overrides))
        if verdict is None or not verdict.valid or (verdict.cost or 0) > claimed:
            fault = "; ".join(verdict.violations[:3]) if verdict is not None else ""
            fault = fault or f"it costs more than the {claimed} claimed, or breaks a rule"
            raise Contradiction(f"solver {self.options.solver} returned a wrong plan: {fault}")
        return verdict

    def _conclude(self) -> Result:
        run, name = self.run, self.options.solver
        proved = run.bound  # read before the plan: a search left running may still move both
        verdict = self._best_plan(*run.best)
        if self.greedy_plan is not None and (verdict is None or (self.greedy_plan.cost or 0) < (verdict.cost or 0)):
            verdict = self.greedy_plan
        cost, bound = None if verdict is None else verdict.cost, self._amount(proved)
        if cost is not None and (proved == NEVER or (bound or 0) > cost):
            claim = "that no plan exists" if proved == NEVER else f"a bound of {bound}"
            raise Contradiction(f"solver {name} claimed {claim}, but a valid plan costs {cost}")
        settled = proved == NEVER or (cost is not None and cost == bound)
        stopped_by: StoppedBy = "finished"
        if not settled and (self.interrupted or run.timed_out):
            stopped_by = "interrupt" if self.interrupted else "time_limit"
        return Result(
            status=("infeasible" if settled else "unknown") if cost is None else "optimal" if settled else "feasible",
            solver=name,
            stopped_by=stopped_by,
            seconds=round(run.clock.elapsed(), 3),
            plan=None if verdict is None else verdict.plan,
            cost=cost,
            bound=bound,
            reason=(run.reason or "no plan can keep all the rules together") if proved == NEVER else None,
            initial_cost=None if self.initial is None or not self.initial.valid else self.initial.cost,
            warnings=(*run.warnings, *(() if verdict is None else verdict.warnings)),
            fingerprint=fingerprint(self.survey),
            trace=tuple(map(self._progress, list(run.trace))),
        )
