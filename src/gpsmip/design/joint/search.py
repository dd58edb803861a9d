"""Improve a design by turns: anneal its sessions within their days, and then plan those sessions under every rule.

The annealing (`annealer.py`) knows the clock but no windows, and keeps the days that it is given. The planning is the
`anneal` solver, and only its cost counts. Effort is counted in work and not in seconds, so a seed gives the same
design unless the time limit ends the search.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER
from gpsmip.design.accuracy import weakest_ratio
from gpsmip.design.candidate import CandidateDesign, PlanRules, SessionMaker, Windows
from gpsmip.design.day_groups import day_groups
from gpsmip.design.joint.annealer import Annealed, JointAnnealer, TemperatureRange
from gpsmip.design.joint.day_count import with_a_day_fewer, with_a_day_more
from gpsmip.design.joint.spare_crews import with_spare_crews_credited, without_costly_crews
from gpsmip.design.network import baselines_in
from gpsmip.design.targets import DesignTargets
from gpsmip.design.windows import repeat_windows
from gpsmip.model.result import Progress
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.problem import Problem, make_problem
from gpsmip.solvers.heuristics.anneal.search import Annealer
from gpsmip.solvers.heuristics.moves.rng import make_rng
from gpsmip.solvers.heuristics.pacing import Effort
from gpsmip.solvers.infeasibility.obstacles import obstacle
from gpsmip.solvers.run import Run, Settings, Stopped, Timer

_TURNS = (  # the later ones refine what the earlier found
    TemperatureRange(hot=0.7, cold=0.1),
    TemperatureRange(hot=0.7, cold=0.1),
    TemperatureRange(hot=0.5, cold=0.08),
    TemperatureRange(hot=0.35, cold=0.05),
)
_WORK_PER_TURN = 45_000_000  # about three seconds
_BASELINES_FOR_FULL_WORK = 90  # fewer get less, by the square of their share
_FIRST_ROUND_SHARE = 0.6  # of the work, where that round of sessions is then repeated
_ANNEALING_SHARE = 0.8  # of a turn's time; the rest is for planning
_PLANNING_SHARE = 0.05  # of the solver's usual iterations
_REPLANNING_EFFORT = 0.2  # of that, where only spare crews have changed
_FEWEST_PLANNING_ITERATIONS = 200

_TIME_LIMIT = "the time limit"
CTRL_C = "Ctrl-C"


class SearchOutcome(NamedTuple):
    candidate: CandidateDesign  # of all rounds, with its schedule if it has one
    rules: PlanRules
    cost: float | None
    warnings: list[str]
    stopped_by: str | None  # in words

    @property
    def interrupted(self) -> bool:
        return self.stopped_by == CTRL_C


@dataclass(frozen=True, kw_only=True)
class _PlannedDesign:
    candidate: CandidateDesign  # with the solver's schedule, which is empty if it found none
    rules: PlanRules
    problem: Problem
    cost: float
    lacking_occupations: int
    lacks_days: bool
    repeats_too_close: bool
    weakest_ratio: float

    @property
    def has_plan(self) -> bool:
        return bool(self.candidate.schedule)

    def rank(self) -> tuple[float, ...]:
        """The least is the best. Requirements come before cost."""
        return (
            not self.has_plan,
            self.lacking_occupations,
            self.lacks_days,
            self.repeats_too_close,
            self.weakest_ratio,
            self.cost,
            len(self.candidate.forests),
            -self.candidate.observations,
        )


class DesignSearch:
    def __init__(
        self,
        *,
        maker: SessionMaker,
        survey: Survey,
        targets: DesignTargets,
        clock: Timer,
        seed: int,
        progress: Callable[[Progress], object] | None,
    ) -> None:
        """`survey` is that of the first design. Each candidate is planned by putting its sessions into that."""
        self._maker = maker
        self._survey = survey
        self._targets = targets
        self._clock = clock
        self._seed = seed
        self._progress = progress
        self._start = CandidateDesign(forests=[])
        self._best: _PlannedDesign | None = None
        self._stopped_by: str | None = None

    def run(self, start: CandidateDesign, rounds: int, work_share: float = 1) -> SearchOutcome:
        """Improve one round of sessions, and repeat it. The best so far is kept, however the search ends."""
        self._start = start
        try:
            if rounds == 1:
                self._improve(work_share)
            else:
                self._improve_and_repeat(rounds, work_share)
        except Stopped:
            self._stopped_by = _TIME_LIMIT
        except KeyboardInterrupt:
            self._stopped_by = CTRL_C

        best = self._best
        rules = best.rules if best else self._rules(self._start)
        return SearchOutcome(
            candidate=self._best_candidate(),
            rules=rules,
            cost=best.cost if best and best.has_plan else None,
            warnings=list(self._warnings(rules.windows)),
            stopped_by=self._stopped_by,
        )

    def _best_candidate(self) -> CandidateDesign:
        return self._best.candidate if self._best else self._start

    def _improve_and_repeat(self, rounds: int, work_share: float) -> None:
        """Once the round is repeated, only the order may change, and only a repeat gap gives a reason to change it."""
        targets = self._targets
        try:
            self._targets = targets.for_one_of(rounds)
            self._improve(work_share * _FIRST_ROUND_SHARE)
        finally:  # a search that was stopped must still give every round
            self._start = self._best_candidate().repeated(rounds)
            self._targets = targets.with_baselines_kept()
            self._best = None
        self._improve(work_share * (1 - _FIRST_ROUND_SHARE) if targets.repeat_gap else 0)

    def _improve(self, work_share: float) -> None:
        current = self._plan_the_start()
        if not work_share or not current.has_plan:
            return
        too_few_days = 0  # the last number of days in which the annealing could not keep the rules
        retry = None  # a candidate with a day more, in which repeats may keep their gap and marks get their days
        for turn in range(len(_TURNS)):
            is_middle_turn = 0 < turn < len(_TURNS) - 1
            if retry is not None:
                start = retry
            elif is_middle_turn and len(current.candidate.schedule) - 1 > too_few_days:
                start = with_a_day_fewer(current.candidate, current.problem.calendar)
            else:
                start = current.candidate

            annealed = self._anneal(start, current.problem, turn, work_share)
            retry = None
            if not annealed.keeps_rules:
                too_few_days = len(start.schedule)
                if current.repeats_too_close or current.lacks_days:
                    retry = with_a_day_more(annealed.candidate, current.problem.calendar)

            planned = self._plan(annealed.candidate)
            if not planned.has_plan:
                continue
            self._offer(self._without_spare_crews(planned))
            if retry is None and (turn == 0 or planned.rank() <= current.rank()):
                current = planned

    def _plan_the_start(self) -> _PlannedDesign:
        """Offer it as it is, and return the plan that the annealing is to start from."""
        if not self._targets.repeat_gap:
            planned = self._plan(self._start)
        else:  # its schedule knows nothing of the windows
            planned = self._plan(replace(self._start, schedule=()))
        self._offer(planned)
        if planned.rules.windows and campaign_of(self._survey).calendar.length:  # those first windows waste days
            return self._plan(self._start, keep_gap=False)
        return planned

    def _anneal(self, start: CandidateDesign, problem: Problem, turn: int, work_share: float) -> Annealed:
        annealer = JointAnnealer(self._maker, self._targets, problem, start, make_rng(self._seed, turn))
        size_share = min(1, self._start.observations / _BASELINES_FOR_FULL_WORK)
        work = work_share * _WORK_PER_TURN * size_share**2

        is_last_phase = not self._targets.may_regroup
        phase_seconds = self._clock.left() if is_last_phase else work_share * self._clock.left()
        seconds = _ANNEALING_SHARE * phase_seconds / (len(_TURNS) - turn)
        began = self._clock.elapsed()

        def time_used() -> float:
            self._tick()
            share = (self._clock.elapsed() - began) / max(seconds, 1e-9)
            if share >= 1:
                self._stopped_by = _TIME_LIMIT
            return share

        return annealer.cool(work, _TURNS[turn], time_used)

    def _without_spare_crews(self, planned: _PlannedDesign) -> _PlannedDesign:
        """A finished design has no station in a session without a baseline."""
        if not any(planned.candidate.spare.values()):
            return planned
        candidate = without_costly_crews(planned.candidate, planned.problem, self._maker, self._tick)
        candidate = with_spare_crews_credited(candidate, self._maker, self._targets.baseline_limits)
        return self._plan(candidate, effort=_REPLANNING_EFFORT)

    def _offer(self, planned: _PlannedDesign) -> None:
        if self._best is None or planned.rank() < self._best.rank():
            self._best = planned

    def _plan(self, candidate: CandidateDesign, *, effort: float = 1, keep_gap: bool = True) -> _PlannedDesign:
        """With the rules that the requirements call for, but without any that leave no plan."""
        rules = self._rules(candidate)
        if not keep_gap:
            rules = rules._replace(windows={})
        planned = self._plan_within(rules, candidate, effort)
        if rules.windows and not planned.has_plan:
            rules = rules._replace(windows={})
            planned = self._plan_within(rules, candidate, effort)
        if rules.groups and not planned.has_plan:
            ungrouped = self._plan_within(rules._replace(groups=[]), candidate, effort)
            return ungrouped if ungrouped.has_plan else planned
        return planned

    def _plan_within(self, rules: PlanRules, candidate: CandidateDesign, effort: float) -> _PlannedDesign:
        self._tick()
        listing = self._maker.sessions(candidate, rules)
        survey = self._survey.replace(sessions=listing.sessions, different_days=listing.different_days)
        problem = make_problem(campaign_of(survey))
        run = self._solve(problem, candidate.schedule, effort)
        if not run.schedule:
            self._tick()  # perhaps for lack of time, which must not pass for a design with no plan

        space = self._maker.space
        lacking = np.maximum(self._targets.occupations - candidate.occupations(space.marks), 0)
        needs_windows = bool(self._targets.repeat_gap and candidate.repeat_groups())
        return _PlannedDesign(
            candidate=replace(candidate, schedule=run.schedule),
            rules=rules,
            problem=problem,
            cost=problem.amount(run.cost) if run.schedule else math.inf,
            lacking_occupations=int(lacking.sum()),
            lacks_days=not rules.groups and bool(day_groups(candidate, self._targets.days)),
            repeats_too_close=needs_windows and not rules.windows,
            weakest_ratio=weakest_ratio(space, baselines_in(candidate.forests), self._targets.baseline_limits),
        )

    def _solve(self, problem: Problem, hint: Schedule, effort: float) -> Run:
        """A short run of the `anneal` solver, from a schedule that may be empty or may break rules."""
        run = Run(self._clock, Settings(seed=self._seed))
        if obstacle(problem):
            return run
        with suppress(Stopped):
            solver = Annealer(problem, run)
            hint_cost = cost_of(problem, hint) if hint else NEVER
            if hint_cost < NEVER:
                run.offer(hint, hint_cost)
            iterations = _FEWEST_PLANNING_ITERATIONS + solver.usual_iterations() * _PLANNING_SHARE * effort
            solver.attempt(Effort(iterations), hint)
        return run

    def _rules(self, candidate: CandidateDesign) -> PlanRules:
        gap = self._targets.repeat_gap
        windows = repeat_windows(candidate, self._maker, campaign_of(self._survey), gap) if gap else {}
        return PlanRules(windows=windows, groups=day_groups(candidate, self._targets.days))

    def _tick(self) -> None:
        """Report progress, and stop at the time limit."""
        if self._progress is not None:
            cost = self._best.cost if self._best and self._best.has_plan else None
            self._progress(Progress(seconds=self._clock.elapsed(), cost=cost, bound=None, compiling=jit.is_compiling()))
        if self._clock.left() <= 0:
            raise Stopped

    def _warnings(self, windows: Windows) -> Iterator[str]:
        best = self._best
        gap = self._targets.repeat_gap
        if best and not best.has_plan and not self._stopped_by:
            reason = obstacle(best.problem) or "gpsmip solve may find one, or say why there is none"
            if self._maker.durations.required != (0, 0):
                reason += "; the sessions are as long as --min-duration requires"
            yield f"no plan was found, so the sessions were not chosen by their cost: {reason}"
        elif gap and not self._best_candidate().repeat_groups():
            yield "--repeat-gap does nothing, since no baseline is repeated; see --repeat"
        elif gap and not windows:
            yield (
                f"--repeat-gap {gap} cannot be met: no plan was found with repeats so far apart; "
                "lengthen the day, or ask for less"
            )
        if best and best.lacks_days:
            yield (
                f"--occupation-days {self._targets.days.max()} cannot be met: no plan was found with the marks on "
                "so many days; allow more days (--max-days), or ask for fewer"
            )
