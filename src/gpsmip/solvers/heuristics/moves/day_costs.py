"""The cost, lateness and broken rules of one working day.

A day is priced in three ways, which must agree:

- `refresh` prices a whole day by the matrices, and stores the clock at each session, forwards and backwards.
- `day_surcharge` plus `insertion_delta` is what `refresh` would add for one more session. Joining the stored clocks
  gives it in constant time (Vidal and others, 2013).
- `price_by_placement` gives the true figures, where the matrices only estimate them.

A day's kind enters them in these ways alone:

- Its ends. `_set_ends` in days.py writes into the day's head the places and the clocks at which it starts and ends,
  and the first two read them there. The third hands the kind to `place_day`, which has ends of its own.
- Each session that it holds, wherever in the day: `allowed`, `room` and `promise_penalty`, which each of the three
  reads once. `place_day` reads the last for `price_by_placement`.
- Holding no session. `refresh` decides whether such a day is worked, and charges `travel_day_cost[kind]`.
"""

from gpsmip.arrays import NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.placement.labels import Placer, place_day
from gpsmip.problem.clock import joined, lateness, observe
from gpsmip.solvers.heuristics.moves.days import (
    BACKWARD_CLOCK,
    BROKEN,
    BUSY,
    COST,
    DAY,
    DAYS_WORKED,
    FORWARD_CLOCK,
    KIND,
    LATE,
    NEXT,
    ORIGIN,
    PER_MINUTE,
    PER_RULE,
    PREVIOUS,
    SIZE,
    TARGET,
    WORKED,
    DayLists,
    is_day_under_way,
    read_clock,
    write_clock,
    write_order,
)
from gpsmip.solvers.heuristics.moves.search_data import SearchData, stage_of, uses_hotel


@kernel
def refresh(data: SearchData, days: DayLists, day: int) -> None:
    """Price by the matrices a day whose sessions or kind have changed."""
    node = days.node
    kind = days.day[day, KIND]
    head = data.sessions + day
    size = busy = cost = late = broken = 0

    origin = node[head, ORIGIN]
    clock = read_clock(node, head, FORWARD_CLOCK)
    session = node[head, NEXT]
    while session < data.sessions:
        size += 1
        if data.cost[origin, session] == NONE:
            broken += 1
        else:
            cost += data.cost[origin, session]
        cost += data.promise_penalty[kind, session]
        if not data.allowed[kind, session]:
            broken += 1
        broken += _conflicts_on_day(data.conflicts, node, session, day)
        if data.timed:
            minutes = data.minutes[origin, session]
            busy += minutes + data.timing.duration[session]
            clock = observe(data.timing, clock, minutes, session)
            write_clock(node, session, FORWARD_CLOCK, clock)
        origin = session
        session = node[session, NEXT]

    end = node[head, TARGET]
    is_worked = size > 0 or uses_hotel(data.night_places, kind) or is_day_under_way(data, day)
    if is_worked:
        last_change = data.cost[origin, end] if size > 0 else data.travel_day_cost[kind]
        if last_change == NONE:
            broken += 1
        else:
            cost += last_change
        cost += data.day_cost
        broken += max(0, size - data.room[kind])
    if size > 0 and data.timed:
        busy += data.minutes[origin, end]
        late = lateness(data.timing, clock, data.minutes[origin, end])
        _store_backward_clocks(data, node, head)

    newly_worked = int(is_worked) - days.day[day, WORKED]
    if newly_worked != 0:
        days.totals[DAYS_WORKED] += newly_worked
        days.worked_in_stage[stage_of(data.night_places, kind)] += newly_worked
    days.day[day, WORKED] = int(is_worked)
    days.day[day, SIZE] = size
    days.day[day, BUSY] = busy
    days.day[day, COST] = cost
    days.day[day, LATE] = late
    days.day[day, BROKEN] = broken


@inline_kernel
def _store_backward_clocks(data: SearchData, node: Ints, head: int) -> None:
    target = node[head, TARGET]
    clock = read_clock(node, head, BACKWARD_CLOCK)
    session = node[head, PREVIOUS]
    while session < data.sessions:
        clock = observe(data.mirrored_timing, clock, data.minutes[session, target], session)
        write_clock(node, session, BACKWARD_CLOCK, clock)
        target = session
        session = node[session, PREVIOUS]


@inline_kernel
def _conflicts_on_day(conflicts: Ints, node: Ints, session: int, day: int) -> int:
    """How many sessions of a day must not share a day with this one."""
    count = 0
    for slot in range(conflicts.shape[1]):
        other = conflicts[session, slot]
        if other == NONE:
            break
        if node[other, DAY] == day:
            count += 1
    return count


@inline_kernel
def day_surcharge(data: SearchData, days: DayLists, session: int, day: int) -> float:
    """The part of an insertion's penalised cost that is the same wherever in the day the session goes."""
    kind = days.day[day, KIND]
    broken = 2 * _conflicts_on_day(data.conflicts, days.node, session, day)  # `refresh` counts each from both sides
    if days.day[day, SIZE] >= data.room[kind]:
        broken += 1
    if not data.allowed[kind, session]:
        broken += 1
    return days.penalty[PER_RULE] * broken + data.promise_penalty[kind, session]


@inline_kernel
def insertion_delta(data: SearchData, days: DayLists, session: int, day: int, before: int) -> float:
    """The other part: what putting a session after the node `before` adds in travel and lateness."""
    node = days.node
    per_rule = days.penalty[PER_RULE]
    after = node[before, NEXT]
    origin = node[before, ORIGIN]
    target = node[after, TARGET]
    delta = _or_penalty(data.cost[origin, session], per_rule) + _or_penalty(data.cost[session, target], per_rule)
    if before == after:  # the day is empty, and stops being a travel day if it was one
        delta += data.day_cost - days.day[day, COST] - per_rule * days.day[day, BROKEN]
    else:
        delta -= _or_penalty(data.cost[origin, target], per_rule)
    if data.timed:
        clock = read_clock(node, before, FORWARD_CLOCK)
        clock = observe(data.timing, clock, data.minutes[origin, session], session)
        rest_of_day = read_clock(node, after, BACKWARD_CLOCK)
        late = joined(data.timing, clock, data.minutes[session, target], rest_of_day)
        delta += days.penalty[PER_MINUTE] * (late - days.day[day, LATE])
    return delta


@inline_kernel
def _or_penalty(cost: int, per_rule: float) -> float:
    """A change that cannot be made counts as a broken rule."""
    return per_rule if cost == NONE else float(cost)


@kernel
def price_by_placement(data: SearchData, placer: Placer, days: DayLists, day: int) -> None:
    """Replace the figures that `refresh` gave a day by those of the best placement of the receivers that is found."""
    kind = days.day[day, KIND]
    order = days.session_scratch
    size = write_order(days, day, order, 0)
    if size == 0:
        return
    broken = max(0, size - data.room[kind])
    for index in range(size):
        if not data.allowed[kind, order[index]]:
            return  # it may need more receivers than the day has, so it cannot be placed
        broken += _conflicts_on_day(data.conflicts, days.node, order[index], day)
    _, rank = place_day(placer, kind, order, size)
    days.day[day, COST] = rank.cost + data.day_cost
    days.day[day, LATE] = rank.late
    days.day[day, BROKEN] = broken + rank.broken
