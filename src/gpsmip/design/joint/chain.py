"""From a layout to the state that the kernels anneal, and back."""

from collections import Counter, defaultdict
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from gpsmip import jit
from gpsmip.arrays import NEVER, NONE, Bools, Ints, ints
from gpsmip.design.accuracy import Component, covariance_of
from gpsmip.design.joint import state as at
from gpsmip.design.joint.moves import CHAIN, GROUPING, NETWORK, ORDER, anneal
from gpsmip.design.joint.precision import Precision
from gpsmip.design.layout import Brief, Layout
from gpsmip.design.network import Baseline, stations_of
from gpsmip.graph.reduced import ANYWHERE, Setting
from gpsmip.model.quantities import MILLI, to_milli
from gpsmip.problem.calendar import Route
from gpsmip.problem.clock import Timing
from gpsmip.problem.problem import Problem
from gpsmip.problem.transitions import make_transition

_SLICE = 100_000  # of work, between looks at the clock and the price of lateness
_NEAR = 12  # marks
_MEMORY = 2**17  # changes; more would not stay in the cache
_SESSION_PRICE = 1.0  # in typical legs: another session must save this much, so that the fewest come first
_LENGTH_PRICE = 0.15  # of a typical baseline, in typical legs, where baselines may be chosen: it keeps them short
_WORTH = 3  # of a baseline, in typical lengths
_LATE_PRICE = 1.5  # of a minute, at the least
_RISE, _FALL = 1.05, 0.9  # of that price, after a slice that ends late or on time
_DEAREST = 3  # times the least; dearer lateness freezes the days
_FAULT_PRICE = 6.0  # in typical legs


class Freedom(NamedTuple):
    """Baselines may be exchanged for others, while no mark's variance exceeds a component's limit."""

    fixed: Bools
    components: list[Component]
    sums: list[float]  # the limit on each one's sum of variances
    longest: float


class Aims(NamedTuple):
    need: Ints  # sessions for each mark
    gap: float  # minutes between repeats
    freedom: Freedom | None = None
    regroup: bool = True


class DesignChain:
    def __init__(self, brief: Brief, aims: Aims, problem: Problem, layout: Layout, rng: Ints) -> None:
        self.brief, self.aims, self.problem, self.routes = brief, aims, problem, layout.schedule
        self.baselines = [baseline for forest in layout.forests for baseline in forest]
        self.crews = min(brief.site.receivers, int(brief.site.crewed.sum()))
        self.marks, self.found = self._marks(), False
        crewed = np.flatnonzero(brief.site.crewed)
        legs = problem.travel_data.cost[self.marks.place[crewed, None], self.marks.place[self.marks.near[crewed, 1:4]]]
        self.leg = max(1.0, float(legs.mean()) if legs.size else 0)
        self.length = 1 + float(np.mean([self.marks.metres[b] for b in self.baselines]) if aims.freedom else 0)
        self.state = self._state(layout, rng)
        self.rules = self._rules()
        self.prices = np.array([1, max(1, problem.tick / problem.unit), _FAULT_PRICE * self.leg, 0], np.float64)
        self.prices[at.FAULTS] += self.rules.session_price
        self.prices[at.LENGTH] = _LENGTH_PRICE * self.leg / self.length if aims.freedom else 0

    def cool(self, work: float, hot: float, cold: float, time_spent: Callable[[], float]) -> Layout:
        """The cheapest layout seen that keeps every rule, or else the last. Heats are in typical legs.

        `time_spent` is a share of what is allowed. If that will not last, the rest of the cooling follows the clock.
        """
        state, prices, slices = self.state, self.prices, max(20, int(work / _SLICE))
        kept, least, cheapest = (state.cell, state.order), prices[at.LATE] * _LATE_PRICE, np.inf
        prices[at.LATE] = least
        for done in range(slices + 1):
            spent = time_spent()
            if (share := max(done / slices, 2 * spent - 1)) > 1:
                break
            dearest = least * _DEAREST ** (1 + 2 * share**8)  # at the end, being on time comes first
            heat = hot * (cold / hot) ** share
            arguments = self.marks, self.rules, state, self._precision(), prices, int(work / slices), heat * self.leg
            jit.call(anneal, *arguments, steps=20 * work)
            late, faults, cost = (
                state.cell[-1, at.LATE],
                state.cell[-1, at.FAULTS],
                state.cell[-1, : len(prices)] @ prices,
            )
            prices[at.LATE] = min(prices[at.LATE] * _RISE, dearest) if late else max(prices[at.LATE] * _FALL, least)
            prices[at.FAULTS] *= _RISE if faults and prices[at.FAULTS] < 100 * _FAULT_PRICE * self.leg else 1
            if not (late or faults) and cost < cheapest:
                kept, cheapest = (state.cell.copy(), state.order.copy()), float(cost)
        self.found = cheapest < np.inf
        return self._layout(*kept)

    def _marks(self) -> at.Marks:
        site, index = self.brief.site, self.problem.campaign.legs.index
        place = np.array([index[s.name] if not s.permanent else NONE for s in self.brief.stations], np.int64)
        crewed, cost = np.flatnonzero(site.crewed), self.problem.travel_data.cost
        near = ints(len(place), min(_NEAR, len(crewed)))
        for mark, point in enumerate(site.points):
            far = cost[place[mark], place[crewed]] if site.crewed[mark] else ((site.points[crewed] - point) ** 2).sum(1)
            near[mark] = crewed[np.argsort(far * (crewed != mark), kind="stable")[: near.shape[1]]]
        points = site.points if self.aims.freedom or self.brief.minutes_per_km else site.points[:1]
        metres = np.array([np.linalg.norm(points - point, axis=1) for point in points]).astype(np.int64)
        key = np.random.default_rng(0).integers(2**54, size=len(place))  # so that no sum of them overflows
        return at.Marks(place, key, self.aims.need, near, metres, site.crewed)

    def _state(self, layout: Layout, rng: Ints) -> at.State:
        """With some empty sessions too, in case more are cheaper or a mark needs them."""
        visits = Counter(mark for forest in layout.forests for mark in stations_of(forest))
        lacking = sum(max(0, need - visits[mark]) for mark, need in enumerate(self.aims.need.tolist()))
        forests, days, marks = [*layout.forests, *[[]] * (2 + lacking)], len(self.routes), len(self.aims.need)
        rows = np.cumsum([len(forests), days, len(self.baselines)]).tolist()
        cell, order, row = ints(rows[2] + marks + 2, at.PLACES + self.crews), ints(days, len(forests) + 1), rows[1]
        cell[rows[2] : -2, at.VISITS], cell[-1, at.FAULTS] = [visits[mark] for mark in range(marks)], lacking
        for number, forest in enumerate(forests):
            own = [mark for mark in stations_of(forest) if self.marks.crewed[mark]] + layout.spare.get(number, [])
            rest = [*self.marks.near[own[0] if own else 0], *np.flatnonzero(self.marks.crewed)[: self.crews]]
            cell[number, at.PLACES :] = list(dict.fromkeys([*own, *rest]))[: self.crews]
            cell[number, at.FIRST], cell[number, at.SIZE] = NONE, len(forest)
            for baseline in forest:
                cell[row, : at.NEXT + 1] = *baseline, number, cell[number, at.FIRST]
                cell[number, at.FIRST], row = row, row + 1
        for day, route in enumerate(self.routes):
            sessions = [*route.sessions, *range(len(layout.forests) + day, len(forests), days)]
            order[day, : len(sessions)], order[day, -1], cell[sessions, at.DAY] = sessions, len(sessions), day
        log = ints((len(forests) + days + 40 * CHAIN) * (at.PLACES + self.crews + 8) + 40 * marks, 3)
        tally = np.array([0, days, len(forests), 0], np.int64)  # all are touched, so that all are priced
        return at.State(
            cell=cell,
            days=rows[0],
            baselines=rows[1],
            marks=rows[2],
            order=order,
            old_order=order.copy(),
            log=log,
            tally=tally,
            touched_days=np.arange(days, dtype=np.int64),
            touched=np.arange(len(forests), dtype=np.int64),
            memory=ints(_MEMORY, 3),
            change=make_transition(self.crews),
            above=ints(marks) + NONE,
            seen=ints(marks),
            rng=rng,
        )

    def _rules(self) -> at.Rules:
        calendar, tick = self.problem.calendar, self.problem.tick
        kinds, nights = np.array([route.kind for route in self.routes]), calendar.nights
        night = np.column_stack([nights.parts[1][kinds], nights.parts[2][kinds]])
        rows = defaultdict(list)
        for row, baseline in enumerate(self.baselines, self.state.baselines):
            rows[baseline].append(row)
        gap = -(-to_milli(self.aims.gap) // tick)
        twins = [(*pair, gap * (n == 0)) for own in rows.values() for n, pair in enumerate(combinations(own, 2))]
        return at.Rules(
            travel_data=self.problem.travel_data._replace(stations=ints(2, self.crews), size=ints(2) + self.crews),
            setting=Setting(nights.places, nights.cost, self.crews, ANYWHERE),
            timing=Timing(ints(1), ints(1), ints(1) + NEVER // 4, calendar.timing.length, calendar.timing.pause),
            night=night,
            worked=np.array([bool(route.sessions) for route in self.routes]),
            most=self.problem.campaign.calendar.max_sessions or self.state.days,
            duration=np.array([self.brief.duration * MILLI, self.brief.minutes_per_km], np.float64) / tick,
            twins=np.array(twins, np.int64).reshape(-1, 3),
            ways=NETWORK if self.aims.freedom else GROUPING if self.aims.regroup else ORDER,
            session_price=int(_SESSION_PRICE * self.leg) + 1,
            worth=int(_WORTH * self.length),
        )

    def _precision(self) -> Precision:
        """Made afresh for each slice, so that rounding errors do not gather."""
        ends = self.state.cell[self.state.baselines : self.state.marks, : at.OTHER + 1].copy()
        if (freedom := self.aims.freedom) is None:
            return Precision(
                np.zeros((0, 0, 0)), np.zeros((0, 0, 0)), np.zeros((0, 2)), np.zeros((0, 2)), 0, ends, np.zeros(0)
            )
        points, parts = self.brief.site.points, [*freedom.components, Component(1, 0, np.inf)]
        fixed = freedom.fixed, freedom.fixed, np.arange(len(points)) == 0
        covariance = np.array(
            [covariance_of(points, ends[ends[:, 0] != NONE].tolist(), *own) for own in zip(fixed, parts, strict=True)]
        )
        sigma, limit = (
            np.array(parts, np.float64)[:, :2].copy(),
            np.column_stack([[part.limit for part in parts], [*freedom.sums, np.inf]]),
        )
        return Precision(covariance, covariance.copy(), sigma, limit, int(freedom.longest), ends, np.zeros(len(points)))

    def _layout(self, cell: Ints, order: Ints) -> Layout:
        """With the sessions numbered in the order of the plan."""
        held = defaultdict[int, list[Baseline]](list)
        for one, other, session in cell[self.state.baselines : self.state.marks, : at.SESSION + 1].tolist():
            held[session].append((min(one, other), max(one, other)))
        forests, spare, starts, routes = list[list[Baseline]](), {}, {}, []
        for route, row in zip(self.routes, order.tolist(), strict=True):
            first = len(forests)
            for number, session in enumerate((session for session in row[: row[-1]] if held[session]), first):
                forests.append(held[session])
                spare[number] = sorted(set(cell[session, at.PLACES :].tolist()) - set(stations_of(held[session])))
                starts[number] = int(cell[session, at.START]) * self.problem.tick
            if len(forests) > first or route.kind % self.problem.calendar.nights.count**2:
                routes.append(Route(route.kind, tuple(range(first, len(forests)))))
        return Layout(forests, spare, routes, starts)
