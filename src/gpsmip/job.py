"""One solve: run a solver under a clock, and let `model/` have the last word on what it returns.

A solver gives only a schedule, the cost that it claims, and a bound. The receivers are placed here, and the checker
prices the plan. It is called optimal only if that price equals the bound. A plan that breaks a rule, costs more than
was claimed, or costs less than the bound is an internal fault, and never a result.
"""

import atexit
import logging
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.model.check import Verdict, judge, judge_initial
from gpsmip.model.errors import Contradiction, listed
from gpsmip.model.keeping import days_to_come, promises_of, with_own_placements
from gpsmip.model.moves import what_moved
from gpsmip.model.overrides import overridden
from gpsmip.model.plan import Plan
from gpsmip.model.quantities import to_milli
from gpsmip.model.result import Progress, Result, Status, StoppedBy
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

logger = logging.getLogger(__name__)

OnProgress = Callable[[Progress], object]

_OVERTIME = 0.9  # seconds; loading kernels can take all of a short limit, and a late plan is better than none
_GRACE = 0.5  # seconds for a solver to notice a stop; after that it is left to end by itself
_MOST_FAULTS = 3  # that a message lists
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


class Job:
    """The search has a thread of its own, so that the caller's can always stop it."""

    def __init__(
        self,
        survey: Survey,
        options: Options,
        overrides: Mapping[str, Any],
        initial: Plan | None,
        started: float | None = None,
        kept: Plan | None = None,
    ) -> None:
        """The time limit counts from `started`, a moment of `time.monotonic`, or else from now.

        `kept` is the plan that crews have been told.
        """
        if kept is not None:
            overrides = {**overrides, **promises_of(kept, campaign_of(overridden(survey, overrides)))}
        self.run = Run(Timer(options.seconds, started), options.settings())
        self.run.overtime = min(_OVERTIME, 2 * options.seconds)
        self.options = options
        self.overrides = overrides
        self.survey = overridden(survey, overrides)
        self.campaign = campaign_of(self.survey)
        self._initial = None if initial is None else self._judge_initial(initial)
        self._initial_cost = self._initial.cost if self._initial else None
        self._kept = kept
        if kept is not None and initial is None:
            self._initial = judge_initial(self.campaign, days_to_come(kept, self.campaign), overrides)
        self._problem: Problem | None = None
        self._greedy: Verdict | None = None  # kept from the search, which must not depend on what is compiled
        self._error: BaseException | None = None
        self._interrupted = False
        sessions_left = [session.id for session in self.survey.sessions if not session.done]
        if uncrewed := [name for name in sessions_left if not self.campaign.crewed[name]]:
            self.run.warn(f"left out, as permanent stations alone need no crew: {listed(uncrewed)}")

    def result(self, progress: OnProgress | None = None) -> Result:
        run = self.run
        if self.campaign.pending:
            started = time.monotonic()
            self._wait_for_search(progress)
            run.warnings += jit.slowdowns(started, cut_short=run.timed_out and not run.settled)
        else:
            run.offer([], 0)
            run.prove(0)
        result = self._conclude()
        logger.info("%s: cost %s, bound %s", result.status, result.cost, result.bound)
        if progress:
            progress(Progress(result.seconds, result.cost, result.bound))
        return result

    def _judge_initial(self, plan: Plan) -> Verdict:
        verdict = judge_initial(self.campaign, plan, self.overrides)
        is_replan = any(what_if.replans and what_if.name in self.overrides for what_if in WHAT_IFS)
        if not (verdict.valid or is_replan):  # in a replan, the old plan seldom fits
            self.run.warn(f"the initial plan is not valid, so only its order is used: {_first_faults(verdict)}")
        return verdict

    # The search's thread

    def _search(self) -> None:
        run = self.run
        require_support(self.options.solver, self.campaign)
        problem = make_problem(self.campaign, oriented=self.options.formulation == "oriented")
        self._problem = problem
        run.unit = problem.cost_unit
        logger.info(
            "solver %s: %d sessions, %d receivers; the exact reduction %s",
            self.options.solver,
            problem.calendar.sessions,
            len(self.campaign.fleet),
            "holds" if problem.reducible else "does not hold",
        )
        run.reason = obstacle(problem)
        if run.reason:
            run.prove(NEVER)
            return
        if self._initial is not None:
            run.hint = schedule_of(problem, self._initial.plan)
            if self._initial.valid:
                run.offer(run.hint, to_milli(_cost(self._initial)) // problem.cost_unit)
        if not prepare(problem):  # the time may run out before the kernels are compiled
            self._greedy = greedy_plan(problem, self.overrides)
            if self._greedy is not None:
                run.overtime = 0
        try:
            SOLVERS[self.options.solver].load()(problem, run)
        finally:
            if run.bound == run.cost == NEVER:
                from gpsmip.solvers.infeasibility.conflict import explain

                explain(self.survey, run)

    def _guarded_search(self, ended: threading.Event) -> None:
        try:
            self._search()
        except (Stopped, jit.Abandoned):
            pass
        except BaseException as error:
            self._error = error
        finally:
            ended.set()

    # The caller's thread

    def _wait_for_search(self, progress: OnProgress | None) -> None:
        run = self.run
        ended = threading.Event()
        thread = threading.Thread(target=self._guarded_search, args=(ended,), daemon=True)
        _searches[thread] = run
        try:
            thread.start()
            while not ended.wait(0.1) and self._is_worth_waiting():
                if progress:
                    now = Moment(run.clock.elapsed(), run.cost, run.bound, None, None)
                    progress(replace(self._progress(now), compiling=jit.is_compiling()))
        except KeyboardInterrupt:
            self._interrupted = True
        finally:
            if not ended.is_set():
                run.timed_out = True
            run.cancelled = True
            if thread.ident:
                thread.join(0 if jit.is_compiling() else _GRACE)
        if self._error is not None:
            raise self._error

    def _is_worth_waiting(self) -> bool:
        if self.run.bound == NEVER:  # there is no plan, and the search is finding out why
            return self.run.clock.left() > 0
        return not self.run.should_stop()

    def _amount(self, units: int | None) -> float | None:
        if units is None or units >= NEVER:
            return None
        return self._problem.amount(units) if self._problem else 0

    def _progress(self, moment: Moment) -> Progress:
        return Progress(
            seconds=round(moment.seconds, 4),
            cost=self._amount(moment.cost),
            bound=self._amount(moment.bound),
            iteration=moment.iteration,
            current=self._amount(moment.current),
        )

    def _conclude(self) -> Result:
        run = self.run
        proved = run.bound  # read before the plan: a search left running may still move both
        has_no_plan = proved == NEVER
        bound = self._amount(proved)
        verdict = self._best_plan()
        moved: tuple[str, ...] = ()
        if verdict is not None and self._kept is not None:
            verdict = self._like_the_kept_plan(verdict, self._kept)
            moved = what_moved(self.campaign, self._kept, verdict.plan)
        cost = None if verdict is None else verdict.cost
        if cost is not None and (has_no_plan or (bound or 0) > cost):
            claim = "that no plan exists" if has_no_plan else f"a bound of {bound}"
            raise Contradiction(f"solver {self.options.solver} claimed {claim}, but a valid plan costs {cost}")

        status: Status
        if cost is None:
            status = "infeasible" if has_no_plan else "unknown"
        else:
            status = "optimal" if cost == bound else "feasible"
        return Result(
            status=status,
            solver=self.options.solver,
            stopped_by="finished" if status in ("optimal", "infeasible") else self._stopped_by(),
            seconds=round(run.clock.elapsed(), 3),
            plan=None if verdict is None else verdict.plan,
            cost=cost,
            bound=bound,
            reason=(run.reason or "no plan can keep all the rules together") if has_no_plan else None,
            initial_cost=self._initial_cost,
            warnings=(*run.warnings, *self._open_days(verdict, status), *(() if verdict is None else verdict.warnings)),
            moved=moved,
            fingerprint=fingerprint(self.survey),
            trace=tuple(map(self._progress, list(run.trace))),
        )

    def _like_the_kept_plan(self, verdict: Verdict, kept: Plan) -> Verdict:
        alike = judge(self.campaign, with_own_placements(self.campaign, verdict.plan, kept))
        if not alike.valid or _cost(alike) > _cost(verdict):
            raise Contradiction(f"keeping the crews' places gave a wrong plan: {_first_faults(alike)}")
        return alike

    def _open_days(self, verdict: Verdict | None, status: Status) -> list[str]:
        """A warning, if it is proved that only a plan of fewer days could be cheaper."""
        proved = self.run.fewer_days
        if proved is None or verdict is None or status != "feasible":
            return []
        if len(verdict.plan.days) <= proved.most or _cost(verdict) > (self._amount(proved.cost) or 0):
            return []
        fewer = "1 is" if proved.most == 1 else f"{proved.most} are"
        return [f"this plan is the best for {proved.most + 1} days or more; {fewer} not ruled out"]

    def _stopped_by(self) -> StoppedBy:
        if self._interrupted:
            return "interrupt"
        return "time_limit" if self.run.timed_out else "finished"

    def _best_plan(self) -> Verdict | None:
        """The cheapest valid one at hand, as the checker prices it."""
        cost, schedule = self.run.best
        found = self._initial if cost == NEVER else self._placed_and_checked(schedule, cost)
        return min((verdict for verdict in (found, self._greedy) if verdict), key=_cost, default=None)

    def _placed_and_checked(self, schedule: Schedule, cost: int) -> Verdict:
        claimed = self._amount(cost) or 0
        initial = self._initial
        initial_will_do = initial is not None and initial.valid and _cost(initial) <= claimed
        plan: Plan | None = Plan()
        if self._problem:
            waiting = self.run.waiting_places
            hurry = self.run.timed_out
            plan = plan_of(self._problem, schedule, cost, insist=not initial_will_do, hurry=hurry, waiting=waiting)
        if plan is None and initial is not None and initial_will_do:
            return initial

        fault = f"it costs more than the {claimed} claimed, or breaks a rule"
        if plan is not None:
            verdict = judge(self.campaign, replace(plan, overrides=self.overrides))
            if verdict.valid and _cost(verdict) <= claimed:
                return verdict
            fault = _first_faults(verdict) or fault
        raise Contradiction(f"solver {self.options.solver} returned a wrong plan: {fault}")


def _cost(verdict: Verdict) -> float:
    """Of a valid plan."""
    assert verdict.cost is not None
    return verdict.cost


def _first_faults(verdict: Verdict) -> str:
    faults = verdict.violations[:_MOST_FAULTS]
    if len(verdict.violations) > _MOST_FAULTS:
        faults.append("...")
    return "; ".join(faults)
