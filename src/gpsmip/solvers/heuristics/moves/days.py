"""The state of a search on working days: each day is a circular linked list of its sessions.

Nodes below `sessions` are sessions. Day d also has a *head*, the node `sessions + d`, which comes before its first
session and after its last, and stands for the night places at both ends. The number d is only a slot in the arrays:
the day's kind says where it lies in the calendar. A day under way always has slot 0.

A move calls `touch` on each day before it changes that day, and `refresh` (day_costs.py) afterwards. Then `cost_delta`
prices the move, and `settle` keeps or undoes it (settling.py). Rules are soft: the plan may be late or break them, at
the prices in `DayLists.penalty`.
"""

from typing import NamedTuple

import numpy as np

from gpsmip.arrays import NEVER, NONE, Floats, Ints, ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.problem.calendar import Schedule
from gpsmip.problem.clock import Clock, clock_in, morning
from gpsmip.solvers.heuristics.moves.search_data import SearchData, end_of, stage_of, start_of

# Columns of DayLists.node
NEXT = 0
PREVIOUS = 1
DAY = 2  # that a session is on; NONE for one that is on no day, and for a head
ORIGIN = 3  # its row in the matrices: the session itself, or the night place where the day starts
TARGET = 4  # its column in the matrices: the session itself, or the night place where the day ends
FORWARD_CLOCK = 5  # four columns: the Clock on leaving the node
BACKWARD_CLOCK = 9  # four columns: the mirrored Clock of the rest of the day, this node included
_NODE_COLUMNS = 13

# Columns of DayLists.day
KIND = 0
SIZE = 1  # its number of sessions
WORKED = 2  # 1 if it has a session, starts or ends at a hotel, or is under way
BUSY = 3  # minutes of changes and sessions, without waiting
COST = 4  # by the matrices, until `cost_delta` has placed the receivers; with `day_cost`
LATE = 5  # minutes of lateness, likewise
BROKEN = 6  # the number of rules broken, likewise
SETTLED_COST = 7  # the true COST, as of the last move that was kept
SETTLED_LATE = 8
SETTLED_BROKEN = 9
TOUCHED = 10  # 1 if the current move has logged it
_DAY_COLUMNS = 11

# Entries of DayLists.totals. The first five describe the plan, and the others the search.
TOTAL_COST = 0  # the sum of SETTLED_COST, in which the first day also pays `day_cost`
TOTAL_LATE = 1  # the sum of SETTLED_LATE
TOTAL_BROKEN = 2  # the sum of SETTLED_BROKEN, plus SETTLED_SHORTFALL
SETTLED_SHORTFALL = 3  # working days lacking for `min_days`, as of the last move that was kept
DAYS_WORKED = 4  # the sum of WORKED
PLAN_TOTALS = slice(TOTAL_COST, DAYS_WORKED + 1)
SLOTS_USED = 5  # no day from this one on has ever been used
BEST_COST = 6  # the least TOTAL_COST of a valid plan so far, or NEVER
DAYS_TOUCHED = 7  # the length in use of DayLists.touched
LOG_LENGTH = 8  # the length in use of DayLists.log
MOVES = 9  # made so far
MOVES_ON_TIME = 10  # those since the penalties last changed that left no lateness
_TOTALS = 11

# Entries of DayLists.penalty
PER_MINUTE = 0  # of lateness
PER_RULE = 1  # that is broken
MAX_PER_MINUTE = 2  # the cap on PER_MINUTE
_PENALTIES = 3
MINUTE_PENALTY_CAP = 10  # the usual MAX_PER_MINUTE, in units of the big M

# A record of DayLists.log holds a day as it was before the current move. These are offsets into it.
LOG_KIND = 0
LOG_SIZE = 1
LOG_SESSIONS = 2  # from here on, in order


class DayLists(NamedTuple):
    sessions: int
    node: Ints  # [node, column]
    day: Ints  # [day, column]
    totals: Ints
    penalty: Floats
    worked_in_stage: Ints  # [stage]: its working days
    touched: Ints  # the days that the current move has touched
    log: Ints  # a record for each of them, in the same order
    removed: Ints  # the sessions that the current move has taken out
    session_scratch: Ints  # an entry for each session
    night_scratch: Ints  # an entry for each night place
    best_next: Ints  # the column NEXT of the best valid plan
    best_kind: Ints  # and its column KIND
    rng: Ints


def make_day_lists(data: SearchData, start: Schedule, rng: Ints) -> DayLists:
    """With the days of `start` linked but not priced. The first move prices them, and inserts the other sessions."""
    sessions = data.sessions
    slots = data.max_days
    days = DayLists(
        sessions=sessions,
        node=ints(sessions + slots, _NODE_COLUMNS),
        day=ints(slots, _DAY_COLUMNS),
        totals=ints(_TOTALS),
        penalty=np.full(_PENALTIES, data.big_m),
        worked_in_stage=ints(len(data.stage_capacity)),
        touched=ints(slots),
        log=ints(sessions + LOG_SESSIONS * slots),
        removed=ints(sessions),
        session_scratch=ints(sessions),
        night_scratch=ints(data.night_places),
        best_next=np.arange(sessions + slots, dtype=np.int64),
        best_kind=ints(slots),
        rng=rng,
    )
    days.totals[BEST_COST] = NEVER
    days.penalty[MAX_PER_MINUTE] = MINUTE_PENALTY_CAP * data.big_m

    node = days.node
    _set_ends(data, days, 0)
    node[sessions:] = node[sessions]  # every day begins as kind 0
    node[:sessions, ORIGIN] = node[:sessions, TARGET] = np.arange(sessions)
    node[:, NEXT] = node[:, PREVIOUS] = np.arange(len(node))
    node[:, DAY] = NONE
    _link_start(data, days, start)
    return days


def _link_start(data: SearchData, days: DayLists, start: Schedule) -> None:
    """A start may have more days than the calendar has, in all or in one stage. Those are left out."""
    spare_days = data.stage_capacity.copy()
    for route in start:
        day = days.totals[SLOTS_USED]
        stage = stage_of(data.night_places, route.kind)
        if day == data.max_days or spare_days[stage] == 0:
            continue
        spare_days[stage] -= 1
        days.totals[SLOTS_USED] += 1
        set_kind(data, days, day, route.kind)
        order = np.array(route.sessions, np.int64)
        relink(days, day, order, 0, len(order))


@inline_kernel
def is_day_under_way(data: SearchData, day: int) -> bool:
    return data.is_under_way and day == 0


@inline_kernel
def set_kind(data: SearchData, days: DayLists, day: int, kind: int) -> None:
    old_kind = days.day[day, KIND]
    if kind != old_kind:
        worked = days.day[day, WORKED]
        days.worked_in_stage[stage_of(data.night_places, old_kind)] -= worked
        days.worked_in_stage[stage_of(data.night_places, kind)] += worked
        days.day[day, KIND] = kind
        _set_ends(data, days, day)


@kernel
def _set_ends(data: SearchData, days: DayLists, day: int) -> None:
    """Write into a day's head where and when a day of its kind starts and ends. The matrix pricing reads them there."""
    head = days.sessions + day
    kind = days.day[day, KIND]
    if data.is_under_way and stage_of(data.night_places, kind) == 0:
        days.node[head, ORIGIN] = len(data.cost) - 1
    else:
        days.node[head, ORIGIN] = days.sessions + start_of(data.night_places, kind)
    days.node[head, TARGET] = days.sessions + end_of(data.night_places, kind)
    write_clock(days.node, head, FORWARD_CLOCK, clock_in(data.start_clock, kind))
    write_clock(days.node, head, BACKWARD_CLOCK, morning(data.mirrored_timing))


@inline_kernel
def read_clock(node: Ints, row: int, column: int) -> Clock:
    return Clock(node[row, column], node[row, column + 1], node[row, column + 2], node[row, column + 3])


@inline_kernel
def write_clock(node: Ints, row: int, column: int, clock: Clock) -> None:
    node[row, column], node[row, column + 1], node[row, column + 2], node[row, column + 3] = clock


@inline_kernel
def link(node: Ints, session: int, day: int, before: int) -> None:
    """Put a session on a day, after the node `before`."""
    after = node[before, NEXT]
    node[session, PREVIOUS] = before
    node[session, NEXT] = after
    node[session, DAY] = day
    node[before, NEXT] = session
    node[after, PREVIOUS] = session


@inline_kernel
def unlink(node: Ints, session: int) -> None:
    before = node[session, PREVIOUS]
    after = node[session, NEXT]
    node[before, NEXT] = after
    node[after, PREVIOUS] = before
    node[session, DAY] = NONE


@inline_kernel
def relink(days: DayLists, day: int, order: Ints, first: int, stop: int) -> None:
    """Make `order[first:stop]` the sessions of a day. The caller must relink those that it had before, too."""
    node = days.node
    head = days.sessions + day
    node[head, NEXT] = head
    node[head, PREVIOUS] = head
    for index in range(first, stop):
        link(node, order[index], day, node[head, PREVIOUS])


@inline_kernel
def write_order(days: DayLists, day: int, out: Ints, first: int) -> int:
    """Write a day's sessions from `out[first]` on, and return the index after the last."""
    index = first
    session = days.node[days.sessions + day, NEXT]
    while session < days.sessions:
        out[index] = session
        index += 1
        session = days.node[session, NEXT]
    return index


@kernel
def touch(days: DayLists, day: int) -> None:
    """Log a day before the current move first changes it."""
    if days.day[day, TOUCHED]:
        return
    totals = days.totals
    days.day[day, TOUCHED] = 1
    days.touched[totals[DAYS_TOUCHED]] = day
    totals[DAYS_TOUCHED] += 1
    totals[SLOTS_USED] = max(totals[SLOTS_USED], day + 1)
    record = totals[LOG_LENGTH]
    days.log[record + LOG_KIND] = days.day[day, KIND]
    days.log[record + LOG_SIZE] = days.day[day, SIZE]
    totals[LOG_LENGTH] = write_order(days, day, days.log, record + LOG_SESSIONS)


@inline_kernel
def restore_touched_days(data: SearchData, days: DayLists) -> None:
    """Give each day that the current move touched its logged kind and sessions again."""
    record = 0
    for index in range(days.totals[DAYS_TOUCHED]):
        day = days.touched[index]
        first = record + LOG_SESSIONS
        stop = first + days.log[record + LOG_SIZE]
        set_kind(data, days, day, days.log[record + LOG_KIND])
        relink(days, day, days.log, first, stop)
        record = stop
