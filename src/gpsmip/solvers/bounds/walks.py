"""A Lagrangian lower bound for surveys with too many sessions for `columns`.

It rests on the q-route relaxation of Christofides, Mingozzi and Toth (1981), with time in place of load. A day is
relaxed to a *walk*: any sequence of sessions that fits the day's length. It may repeat a session, though not after
only one other. Times are rounded down to *levels*, so every real day is a walk that costs no more.

The rule that each session is observed once is replaced by a price p[j] for each visit. Let r[j] be the least cost of
a walk that starts with j, with the cost F of a day, less the prices of its visits. No two days of a plan start with
the same session, so whatever the prices, every plan costs at least

    sum(p[j]) + sum(min(0, r[j])) - F.

A dynamic program finds every r[j], in whole numbers, and subgradient steps move the prices. A *quick* round tries
only a few successors of each session, and serves only to move them. An *exact* round tries all, and proves a bound.
"""

import logging
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpsmip import jit
from gpsmip.arrays import NONE, Floats, Ints, ints
from gpsmip.graph.reduced import LeastChanges
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.calendar import Calendar
from gpsmip.solvers.run import Run

logger = logging.getLogger(__name__)

# A label is its cost times _COST_FACTOR, plus the session that comes next. So one `min` carries both.
_COST_FACTOR = 2**13  # above the most sessions that a survey may have
_SUCCESSOR_BITS = _COST_FACTOR - 1
_COST_BITS = -_COST_FACTOR
_NO_LABEL = 2**61  # steps are added to it too, so anything above half of it also means that there is no walk
_MOST_AMOUNT = 2**30  # of a cost or price; a walk has under 2**10 steps, so its label stays far below _NO_LABEL
_PRICE_SCALE = 64  # prices are whole multiples of one over this

_MOST_LEVELS = 720  # a longer day is measured more coarsely, always in its favour
_FIRST_SUCCESSORS = 12  # of each session in quick rounds; those of any walk of negative reduced cost are added
_ARCS_PER_CALL = 2_000_000  # between looks at the clock

_ROUNDS = 150
_EXACT_EVERY = 25  # rounds; an exact one costs as much as many quick ones
_MOMENTUM = 0.8  # the share of the last direction that is kept, which damps the zigzag of plain subgradients
_FIRST_STEP = 0.025  # as a share of the mean price; steps shrink geometrically
_LAST_STEP = 0.001
_STEEPEST_FALL = 2  # steps that a price may fall at once, however many walks visit its session
_COMMUTE_SHARE = 0.8  # of the way out and back, the part that the first prices lay on a day


def walk_bound(changes: LeastChanges, calendar: Calendar, run: Run) -> Floats | None:
    """Prove bounds, if no change costs less or is quicker than `changes` says.

    Return the last prices of the sessions; or None if the method does not apply to the survey.
    """
    if calendar.has_hotels or not calendar.timed:
        return None
    if int(changes.cost.max()) + calendar.day_cost > _MOST_AMOUNT:
        return None
    relaxation = _WalkRelaxation(changes, calendar, run)
    if relaxation.shortest_step == 0:  # a walk could go on for ever
        return None

    logger.info("bound from walks: %d sessions, %d levels of time", calendar.sessions, relaxation.levels)
    try:
        return _ascend(relaxation, _first_prices(changes, calendar))
    finally:
        logger.info("bound from walks: %.15g after %d rounds", run.amount(relaxation.bound), relaxation.rounds)


def _ascend(relaxation: "_WalkRelaxation", prices: Floats) -> Floats:
    """Raise the price of each session that no walk visits, and lower that of each one visited more than once."""
    steps = prices.mean() * np.geomspace(_FIRST_STEP, _LAST_STEP, _ROUNDS + 1)
    direction = np.zeros(len(prices))
    for number, step in enumerate(steps):
        exact = number % _EXACT_EVERY == 0 or number == _ROUNDS - 1
        subgradient = 1 - relaxation.solve(prices, exact=exact)
        direction += (1 - _MOMENTUM) * (subgradient - direction)
        move = step * np.maximum(direction, -_STEEPEST_FALL)
        prices = np.clip(prices + move, 0, _MOST_AMOUNT)
    return prices


def _first_prices(changes: LeastChanges, calendar: Calendar) -> Floats:
    """Each session's cheapest change, and its share by time of a day spent that far from the base."""
    cost = changes.cost
    minutes = changes.minutes
    timing = calendar.timing

    sessions = np.arange(calendar.sessions)
    nearest = np.array([np.where(row == NONE, _NO_LABEL, row).argmin() for row in cost[:-1]])
    onward_cost = np.maximum(0, cost[sessions, nearest])
    onward_minutes = np.maximum(0, minutes[sessions, nearest])
    commute_cost = _COMMUTE_SHARE * np.maximum(0, cost[-1, :-1] + cost[:-1, -1])
    commute_minutes = _COMMUTE_SHARE * np.maximum(0, minutes[-1, :-1] + minutes[:-1, -1])

    time_used = np.maximum(1, timing.duration + onward_minutes)
    time_available = timing.length - commute_minutes + onward_minutes
    share_of_day = time_used / np.maximum(time_used, time_available)
    overhead = calendar.day_cost + commute_cost - _COMMUTE_SHARE * onward_cost
    return np.clip(onward_cost + share_of_day * overhead, 0, _MOST_AMOUNT)


class _Walks(NamedTuple):
    """The dynamic program. The base is the last row and column of `cost` and `minutes`.

    A level measures the time that is left when a session starts.
    """

    cost: Ints
    minutes: Ints
    duration: Ints
    level_width: int
    successors: NDArray[np.int32]  # of each session, every session, with those of quick rounds first
    quick_count: Ints  # how many of its successors each session tries in a quick round
    price: Ints
    best: Ints  # [session, level]: the label of the cheapest way to observe it and get home in time
    second: Ints  # that of the cheapest way with another successor, for a walk that has just come from the best's


class _WalkRelaxation:
    def __init__(self, changes: LeastChanges, calendar: Calendar, run: Run) -> None:
        timing = calendar.timing
        sessions = calendar.sessions
        level_width = 1 + timing.length // _MOST_LEVELS
        self.run = run
        self.day_cost = calendar.day_cost
        self.levels = timing.length // level_width + 1
        self.rounds = 0
        self.bound = 0  # the best so far

        self.shortest_step = self.levels  # from the start of a session to the start of the next, in levels
        successors = np.empty((sessions, sessions), np.int32)
        for session, costs in enumerate(changes.cost[:-1, :-1]):
            run.tick()
            possible = costs != NONE
            successors[session] = np.argsort(np.where(possible, costs, _NO_LABEL))
            quickest_change = changes.minutes[session, :-1].min(where=possible, initial=timing.length)
            quickest_step = int(timing.duration[session] + quickest_change) // level_width
            self.shortest_step = min(self.shortest_step, quickest_step)

        self.walks = _Walks(
            cost=changes.cost,
            minutes=changes.minutes,
            duration=timing.duration,
            level_width=level_width,
            successors=successors,
            quick_count=np.full(sessions, min(sessions, _FIRST_SUCCESSORS)),
            price=ints(sessions),
            best=ints(sessions, self.levels),
            second=ints(sessions, self.levels),
        )

        minutes_out = changes.minutes[-1, :-1]
        can_start_a_day = (changes.cost[-1, :-1] != NONE) & (minutes_out <= timing.length)
        self.first_sessions = np.flatnonzero(can_start_a_day)
        self.first_levels = (timing.length - minutes_out[self.first_sessions]) // level_width

    def solve(self, prices: Floats, *, exact: bool) -> Floats:
        """Take the best walk from each first session where its reduced cost is negative. Return each session's visits.

        An `exact` round also proves a bound.
        """
        walks = self.walks
        walks.price[:] = np.rint(prices * _PRICE_SCALE)
        self._label_all(exact)

        cost_to_start = (walks.cost[-1, self.first_sessions] + self.day_cost) * _PRICE_SCALE
        reduced_costs = walks.best[self.first_sessions, self.first_levels] // _COST_FACTOR + cost_to_start
        taken = reduced_costs < 0
        visits = np.zeros(len(prices))
        jit.call(_count_visits, walks, self.first_sessions[taken], self.first_levels[taken], visits, exact)

        self.rounds += 1
        if exact:
            self._prove(reduced_costs[taken])
        return visits

    def _label_all(self, exact: bool) -> None:
        """Label in bands of levels, from the lowest. No step is shorter than a band, so each needs only those below."""
        sessions = len(self.walks.best)
        sessions_per_call = max(1, _ARCS_PER_CALL // sessions) if exact else sessions
        for start_level in range(0, self.levels, self.shortest_step):
            stop_level = min(start_level + self.shortest_step, self.levels)
            for start_session in range(0, sessions, sessions_per_call):
                self.run.tick()
                stop_session = min(start_session + sessions_per_call, sessions)
                jit.call(_label, self.walks, start_session, stop_session, start_level, stop_level, exact)

    def _prove(self, negative_reduced_costs: Ints) -> None:
        """The sums are of Python's integers, which cannot overflow."""
        scaled = sum(self.walks.price.tolist()) + sum(negative_reduced_costs.tolist())
        rounded_up = -(-scaled // _PRICE_SCALE)
        bound = rounded_up - self.day_cost
        self.bound = max(self.bound, bound)
        self.run.prove(bound)


@inline_kernel
def _step_levels(walks: _Walks, session: int, target: int) -> int:
    """The time to observe a session and reach a target, rounded down."""
    return (walks.duration[session] + walks.minutes[session, target]) // walks.level_width


@kernel
def _label(
    walks: _Walks, start_session: int, stop_session: int, start_level: int, stop_level: int, exact: bool
) -> None:
    """Work out `best` and `second` for a range of sessions in one band of levels."""
    base = len(walks.best)
    for session in range(start_session, stop_session):
        best = walks.best[session]
        second = walks.second[session]
        price = walks.price[session]

        home_label = (walks.cost[session, base] * _PRICE_SCALE - price) * _COST_FACTOR + base
        home_level = _step_levels(walks, session, base) if walks.cost[session, base] != NONE else stop_level
        for level in range(start_level, stop_level):
            best[level] = home_label if level >= home_level else _NO_LABEL
            second[level] = _NO_LABEL

        successor_count = base if exact else walks.quick_count[session]
        for target in walks.successors[session, :successor_count]:
            step_levels = _step_levels(walks, session, target)
            if walks.cost[session, target] == NONE or step_levels >= stop_level:
                continue
            step_label = (walks.cost[session, target] * _PRICE_SCALE - price) * _COST_FACTOR + target
            lowest_level = max(start_level, step_levels)
            # Labels fall as levels rise. So if the target's least label cannot beat the session's greatest,
            # it improves no level of the band.
            least_onward = walks.best[target, stop_level - 1 - step_levels]
            if least_onward < _NO_LABEL // 2 and (least_onward & _COST_BITS) + step_label < second[lowest_level]:
                _extend(
                    best[lowest_level:stop_level],
                    second[lowest_level:stop_level],
                    walks.best[target, lowest_level - step_levels :],
                    walks.second[target, lowest_level - step_levels :],
                    session,
                    step_label,
                )


@inline_kernel
def _extend(best: Ints, second: Ints, target_best: Ints, target_second: Ints, session: int, step_label: int) -> None:
    """Offer a session's labels one step to a target, whose own labels are aligned with them level by level."""
    for level in range(len(best)):
        # All three are read whatever is chosen, so that the compiler can vectorise the loop.
        onward_best = target_best[level]
        onward_second = target_second[level]
        old_best = best[level]
        turns_back = onward_best & _SUCCESSOR_BITS == session
        onward = onward_second if turns_back else onward_best
        label = (onward & _COST_BITS) + step_label
        best[level] = min(old_best, label)
        second[level] = min(second[level], max(old_best, label))


@kernel
def _count_visits(walks: _Walks, first_sessions: Ints, first_levels: Ints, visits: Floats, exact: bool) -> None:
    """Follow some walks to the base. After an exact round, their steps join those that quick rounds try."""
    base = len(visits)
    for walk in range(len(first_sessions)):
        previous = NONE
        session = first_sessions[walk]
        level = first_levels[walk]
        while session < base:
            visits[session] += 1
            target = walks.best[session, level] & _SUCCESSOR_BITS
            if target == previous:
                target = walks.second[session, level] & _SUCCESSOR_BITS
            if exact:
                successors = walks.successors[session]
                quick_count = walks.quick_count[session]
                for slot in range(quick_count, len(successors)):
                    if successors[slot] == target:
                        successors[slot] = successors[quick_count]
                        successors[quick_count] = target
                        walks.quick_count[session] = quick_count + 1
                        break
            level -= _step_levels(walks, session, target)
            previous = session
            session = target
