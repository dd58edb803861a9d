"""Improve a design by turns: anneal its sessions within their days, then plan those sessions under every rule.

The first kind of turn knows the clock but no windows, and never adds a day. The second is the `anneal` solver, and
only its price counts. Effort is counted in steps, so a seed repeats unless the time limit ends the search.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE
from gpsmip.design.joint.chain import Aims, DesignChain
from gpsmip.design.layout import Brief, Layout, Windows
from gpsmip.design.network import stations_of
from gpsmip.model.errors import counted
from gpsmip.model.result import Progress
from gpsmip.model.survey import Survey, campaign_of
from gpsmip.placement.plans import cost_of
from gpsmip.problem.calendar import Route
from gpsmip.problem.problem import Problem, make_problem
from gpsmip.solvers.heuristics.anneal.search import Annealer
from gpsmip.solvers.heuristics.moves.chance import make_rng
from gpsmip.solvers.heuristics.pacing import Effort
from gpsmip.solvers.infeasibility.obstacles import obstacle
from gpsmip.solvers.run import Run, Settings, Stopped, Timer

_WORK = 45_000_000  # of a turn, about three seconds; for fewer than _MANY baselines, by the square of their share
_MANY = 90
_HEATS = ((0.7, 0.1), (0.7, 0.1), (0.5, 0.08), (0.35, 0.05))  # of each turn, in typical legs
_FIRST_ROUND = 0.6  # of the work, where the sessions are then repeated
_PLANNING = 0.05  # of the solver's usual iterations, in each turn


class Trial(NamedTuple):
    unplanned: bool
    lacking: int  # set-ups
    too_close: bool  # repeats
    cost: float
    layout: Layout
    windows: Windows
    problem: Problem


class DesignSearch:
    def __init__(
        self, brief: Brief, aims: Aims, survey: Survey, clock: Timer, seed: int, progress: Callable[[Progress], object]
    ) -> None:
        self.brief, self.aims, self.survey = brief, aims, survey
        self.clock, self.seed, self.progress = clock, seed, progress
        self.start, self.trials = Layout([]), list[Trial]()
        self.stopped_by, self.interrupted = "", False

    @property
    def best(self) -> Trial | None:
        return min(self.trials, key=_rank, default=None)

    def run(self, layout: Layout, copies: int) -> None:
        """Design one round of sessions, and then repeat it. The best so far is kept, however the search ends."""
        self.start, aims = layout, self.aims
        try:
            try:
                self.aims = aims if copies == 1 else aims._replace(need=-(-aims.need // copies), gap=0)
                self._turns(1 if copies == 1 else _FIRST_ROUND)
            finally:
                if copies > 1:
                    self.start = (self.best.layout if self.best else layout).repeated(copies)
                    self.aims, self.trials = Aims(aims.need, aims.gap, regroup=False), []
            if copies > 1:
                self._turns((1 - _FIRST_ROUND) * bool(aims.gap))
        except Stopped:
            self.stopped_by = "the time limit"
        except KeyboardInterrupt:
            self.stopped_by, self.interrupted = "Ctrl-C", True

    def windows(self, layout: Layout) -> Windows | None:
        return self.brief.windows(layout, campaign_of(self.survey), self.aims.gap) if self.aims.gap else None

    def outcome(self) -> Iterator[str]:
        if (best := self.best) and not best.unplanned:
            yield f"Cost: {best.cost}, in {counted(len(best.layout.schedule), 'day')}; gpsmip solve may find less"
        if self.stopped_by:
            yield f"The search was cut short by {self.stopped_by}, so the same seed may not repeat it"

    def doubts(self, windows: Windows) -> Iterator[str]:
        if (best := self.best) and best.unplanned and not self.stopped_by:
            why = obstacle(best.problem) or "gpsmip solve may find one, or say why there is none"
            yield f"no plan was found, so the sessions were not chosen by their cost: {why}"
        elif self.aims.gap and not self.survey.different_days:
            yield "--repeat-gap does nothing, since no baseline is repeated; see --repeat"
        elif self.aims.gap and not windows:
            yield (
                f"--repeat-gap {self.aims.gap} cannot be met: no plan was found with repeats so far apart; "
                "lengthen the day, or ask for less"
            )

    def _turns(self, share: float) -> None:
        layout = self.start
        self.trials.append(last := self._planned(replace(layout, schedule=()) if self.aims.gap else layout))
        if last.windows and campaign_of(self.survey).calendar.length:  # those first windows waste days
            last = self._planned(layout, apart=False)
        work = share * _WORK * min(1, sum(map(len, layout.forests)) / _MANY) ** 2
        too_few, more = 0, None  # days that failed; a layout with another, since its repeats were too close
        for turn, (hot, cold) in enumerate(_HEATS if share and not last.unplanned else ()):
            may_drop = 0 < turn < len(_HEATS) - 1 and len(last.layout.schedule) > too_few + 1 and not more
            start = more or (_a_day_fewer(last) if may_drop else None) or last.layout
            chain = DesignChain(self.brief, self.aims, last.problem, start, make_rng(self.seed, turn))
            allowed = 0.8 * (share if self.aims.regroup else 1) * self.clock.left() / (len(_HEATS) - turn)
            cooled = chain.cool(work, hot, cold, partial(self._share_spent, self.clock.elapsed(), allowed))
            too_few = too_few if chain.found else len(start.schedule)
            more = _a_day_more(cooled, last.problem) if last.too_close and not chain.found else None
            if not (trial := self._planned(cooled)).unplanned:
                final = self.brief.credited(self._without_dear_crews(trial))
                self.trials.append(self._planned(final, share=0.2) if any(cooled.spare.values()) else trial)
                last = last if more else min(trial, last, key=_rank) if turn else trial

    def _share_spent(self, since: float, allowed: float) -> float:
        self._tick()
        share = (self.clock.elapsed() - since) / max(allowed, 1e-9)
        self.stopped_by = "the time limit" if share >= 1 else self.stopped_by
        return share

    def _tick(self) -> None:
        cost = None if (best := self.best) is None or best.unplanned else best.cost
        self.progress(Progress(self.clock.elapsed(), cost, None, compiling=jit.is_compiling()))
        if self.clock.left() <= 0:
            raise Stopped

    def _planned(self, layout: Layout, share: float = 1, *, apart: bool = True) -> Trial:
        """With windows for the repeats, unless those leave no plan."""
        visits = np.bincount(
            [mark for forest in layout.forests for mark in stations_of(forest)], minlength=len(self.aims.need)
        )
        lacking, wants_gap = int(np.maximum(self.aims.need - visits, 0).sum()), bool(self.aims.gap and layout.sharing())
        for windows in [*filter(None, [self.windows(layout) if apart else None]), {}]:
            self._tick()
            sessions, groups = self.brief.sessions(layout, windows)
            problem = make_problem(campaign_of(self.survey.replace(sessions=sessions, different_days=groups)))
            run = Run(self.clock, Settings(self.seed))
            with suppress(Stopped):
                if not obstacle(problem):
                    annealer = Annealer(problem, run)
                    if layout.schedule and (cost := cost_of(problem, layout.schedule)) < NEVER:
                        run.offer(layout.schedule, cost)
                    annealer.attempt(Effort(200 + annealer.usual_iterations() * _PLANNING * share), layout.schedule)
            if run.schedule:
                break
            self._tick()
        price = problem.amount(run.cost) if run.schedule else math.inf
        layout = replace(layout, schedule=run.schedule)
        return Trial(not run.schedule, lacking, wants_gap and not windows, price, layout, windows, problem)

    def _without_dear_crews(self, trial: Trial) -> Layout:
        """Leave a spare crew idle wherever its observing would cost something."""
        problem, layout, spare = trial.problem, trial.layout, dict[int, list[int]]()
        least = cost_of(problem, layout.schedule)
        for number, marks in layout.spare.items():
            for mark in marks:
                self._tick()
                stations, size = problem.travel_data.stations.copy(), problem.travel_data.size.copy()
                slot = np.argmax(stations[number] == problem.campaign.legs.index[self.brief.stations[mark].name])
                stations[number], size[number] = np.append(np.delete(stations[number], slot), NONE), size[number] - 1
                without = replace(problem, travel_data=problem.travel_data._replace(stations=stations, size=size))
                if size[number] and (cost := cost_of(without, layout.schedule)) < least:
                    problem, least = without, cost
                else:
                    spare[number] = [*spare.get(number, []), mark]
        return replace(layout, spare=spare)


def _rank(trial: Trial) -> tuple[float, ...]:
    """Of equally cheap designs, that with the fewest sessions, and then with the most baselines."""
    return *trial[:4], len(trial.layout.forests), -sum(map(len, trial.layout.forests))


def _a_day_fewer(trial: Trial) -> Layout | None:
    """Share out the shortest day that ends where it starts, if the others might hold it."""
    calendar, routes = trial.problem.calendar, list(trial.layout.schedule)
    kinds = [calendar.kinds[route.kind] for route in routes]
    loops = [day for day, kind in enumerate(kinds) if kind.start == kind.end and routes[day].sessions]
    others = sum(bool(route.sessions) for route in routes) - 1
    if not loops or len(routes) <= calendar.min_days or others * calendar.longest_day < calendar.sessions:
        return None
    for session in routes.pop(min(loops, key=lambda day: len(routes[day].sessions))).sessions:
        day = min(range(len(routes)), key=lambda day: len(routes[day].sessions) or math.inf)
        routes[day] = Route(routes[day].kind, (*routes[day].sessions, session))
    return replace(trial.layout, schedule=routes)


def _a_day_more(layout: Layout, problem: Problem) -> Layout:
    """From the base and back, with the last sessions of the two fullest days."""
    routes, nights = sorted(layout.schedule, key=lambda route: -len(route.sessions)), problem.calendar.nights
    full = [route for route in routes[:2] if len(route.sessions) > 1]
    if not full or len(routes) >= problem.calendar.max_days:
        return layout
    new = Route(nights.kind(nights.stages - 1, 0, 0), tuple(route.sessions[-1] for route in full))
    return replace(layout, schedule=[*(Route(kind, own[:-1]) for kind, own in full), *routes[len(full) :], new])
