"""The move on nights: two days that follow one another get another place between them, and perhaps another cut.

With a new, empty day as one of the two, this also splits a day, joins two, or adds or drops a travel day. Days need
no order: while as many leave each hotel as reach it, and each can be reached from the base, they make one journey.
"""

from gpsmip.arrays import NEVER, NONE
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.chance import below
from gpsmip.solvers.heuristics.moves.days import (
    CHANGED,
    KIND,
    NEXT,
    PREVIOUS,
    SIZE,
    TOP,
    USED,
    WORKED,
    DayLists,
    Guide,
    link,
    refresh,
    set_kind,
    touch,
    write_order,
)

_NEW_DAY_ODDS = 6  # one in so many; a new day seldom pays
_HOTELS_SEEN = 4  # the best of so many at random is taken: near enough to pay, and every one has its chance


@inline_kernel
def stage_of(guide: Guide, kind: int) -> int:
    return kind // guide.nights**2


@inline_kernel
def start_of(guide: Guide, kind: int) -> int:
    return kind // guide.nights % guide.nights


@inline_kernel
def kind_of(guide: Guide, stage: int, start: int, end: int) -> int:
    return (stage * guide.nights + start) * guide.nights + end


@kernel
def move_night(guide: Guide, days: DayLists, join: bool) -> int:
    """Return a session beside the night that moved, or NONE. With `join`, the two days are to become one."""
    rng, last_stage = days.rng, len(guide.capacity) - 1
    stage = last_stage if join else below(rng, last_stage + 1)
    if stage < last_stage and below(rng, 2):
        stage = stage_of(guide, days.day[_any_day(guide, days, NONE, NONE, NONE), KIND])
    one = _day_or_new(guide, days, stage, NONE, NONE, join)
    if one == NONE:
        return NONE
    kind = days.day[one, KIND]
    other = _day_or_new(guide, days, min(stage + 1, last_stage), kind % guide.nights, one, join)
    if other == NONE:
        return NONE
    touch(days, one)
    touch(days, other)
    order, next_kind = days.loose, days.day[other, KIND]
    cut = write_order(days, one, order, 0)
    count = write_order(days, other, order, cut)
    start, end = start_of(guide, kind), next_kind % guide.nights
    way = 0 if join else below(rng, 8)
    if way < 2:  # all in one of the days, so that the other may go
        cut, night = (count, end) if way == 0 else (0, start)
    else:
        cut = below(rng, count + 1) if way < 5 else cut
        _turn_round(days, 0, cut * (below(rng, 6) == 0))
        _turn_round(days, cut, count if below(rng, 6) == 0 else cut)
        base = len(guide.near)
        night = _hotel_between(
            guide, days, order[cut - 1] if cut else base + start, order[cut] if cut < count else base + end
        )
    set_kind(guide, days, one, kind_of(guide, stage_of(guide, kind), start, night))
    set_kind(guide, days, other, kind_of(guide, stage_of(guide, next_kind), night, end))
    if not _is_one_journey(guide, days):
        set_kind(guide, days, one, kind)
        set_kind(guide, days, other, next_kind)
    _refill(guide, days, one, 0, cut)
    _refill(guide, days, other, cut, count)
    return order[min(cut, count - 1)] if count else NONE


@inline_kernel
def _any_day(guide: Guide, days: DayLists, stage: int, start: int, but: int) -> int:
    """A working day at random, of a stage and from a place unless they are NONE."""
    found, seen = NONE, 0
    for day in range(days.tally[TOP]):
        kind = days.day[day, KIND]
        fits = (stage == NONE or stage == stage_of(guide, kind)) and (start == NONE or start == start_of(guide, kind))
        if fits and days.day[day, WORKED] and day != but:
            seen += 1
            found = day if below(days.rng, seen) == 0 else found
    return found


@kernel
def _day_or_new(guide: Guide, days: DayLists, stage: int, start: int, but: int, old: bool) -> int:
    """A new day stays where it is: at `start`, or else where some day of its stage starts."""
    day = _any_day(guide, days, stage, start, but)
    pending = int(but != NONE and not days.day[but, WORKED])  # a new day that does not count yet
    in_stage = days.stage_used[stage] + (pending and stage_of(guide, days.day[but, KIND]) == stage)
    if old or in_stage >= guide.capacity[stage] or days.tally[USED] + pending >= guide.max_days:
        return day
    if day != NONE and below(days.rng, _NEW_DAY_ODDS):
        return day
    place = (
        start
        if start != NONE
        else 0
        if day == NONE or below(days.rng, 4) == 0
        else start_of(guide, days.day[day, KIND])
    )
    new = 0
    while new < days.tally[TOP] and (days.day[new, WORKED] or new == but):
        new += 1
    touch(days, new)
    set_kind(guide, days, new, kind_of(guide, stage, place, place))
    refresh(guide, days, new)
    return new


@inline_kernel
def _turn_round(days: DayLists, first: int, stop: int) -> None:
    for step in range((stop - first) // 2):
        one, other = first + step, stop - 1 - step
        days.loose[one], days.loose[other] = days.loose[other], days.loose[one]


@inline_kernel
def _hotel_between(guide: Guide, days: DayLists, last: int, first: int) -> int:
    best, least, base = below(days.rng, guide.nights), NEVER, len(guide.near)
    for _ in range(below(days.rng, max(_HOTELS_SEEN, guide.nights))):
        night = below(days.rng, guide.nights)
        there, on = guide.cost[last, base + night], guide.cost[base + night, first]
        detour = (there if last < base else 0) + (on if first < base else 0)
        if detour < least and (there != NONE or last >= base) and (on != NONE or first >= base):
            best, least = night, detour
    return best


@inline_kernel
def _refill(guide: Guide, days: DayLists, day: int, first: int, stop: int) -> None:
    home = len(guide.near) + day
    days.node[home, NEXT] = days.node[home, PREVIOUS] = home
    for slot in range(first, stop):
        link(days, days.loose[slot], day, days.node[home, PREVIOUS])
    refresh(guide, days, day)


@kernel
def _is_one_journey(guide: Guide, days: DayLists) -> bool:
    """Whether every day of the last stage leads to the base."""
    last_stage, reaches, more, stranded = len(guide.capacity) - 1, days.reaches, True, False
    for night in range(guide.nights):
        reaches[night] = night == 0
    while more:
        more, stranded = False, False
        for day in range(days.tally[TOP]):
            kind = days.day[day, KIND]
            start, end = start_of(guide, kind), kind % guide.nights
            if stage_of(guide, kind) == last_stage and not reaches[start]:
                reaches[start], more = reaches[end], more or reaches[end] > 0
                stranded = stranded or not reaches[end]
    return not stranded


@kernel
def drop_needless_stays(guide: Guide, days: DayLists) -> None:
    """A day that the move has left empty at one hotel, in the last stage, serves only to make up `min_days`."""
    for number in range(days.tally[CHANGED]):
        day = days.changed[number]
        kind, stage = days.day[day, KIND], len(guide.capacity) - 1
        stays = days.day[day, WORKED] and kind == kind_of(guide, stage, kind % guide.nights, kind % guide.nights)
        if stays and days.day[day, SIZE] == 0 and days.tally[USED] > guide.min_days:
            set_kind(guide, days, day, kind_of(guide, stage, 0, 0))
            refresh(guide, days, day)


@inline_kernel
def nearest_night(guide: Guide, days: DayLists, session: int) -> int:
    """Of the places where days of the last stage start, the best from which to observe a session and return."""
    best, least, base = 0, NEVER, len(guide.near)
    for day in range(-1, days.tally[TOP]):
        is_last = day >= 0 and stage_of(guide, days.day[day, KIND]) == len(guide.capacity) - 1
        night = start_of(guide, days.day[day, KIND]) if is_last else 0
        out, back = guide.cost[base + night, session], guide.cost[session, base + night]
        if min(out, back) != NONE and out + back < least:
            best, least = night, out + back
    return best
