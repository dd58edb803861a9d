"""The move on nights: two consecutive days get another night place between them, and may share their sessions anew.

With a new, empty day as one of the two, this also splits a day, joins two, or adds or drops a travel day. Days need
no order: while as many leave each hotel as reach it, and each leads to the base, they make one journey (an Euler tour).
"""

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.day_costs import refresh
from gpsmip.solvers.heuristics.moves.days import (
    DAYS_TOUCHED,
    DAYS_WORKED,
    KIND,
    SIZE,
    SLOTS_USED,
    WORKED,
    DayLists,
    relink,
    set_kind,
    touch,
    write_order,
)
from gpsmip.solvers.heuristics.moves.rng import below, coin_flip, one_in
from gpsmip.solvers.heuristics.moves.search_data import BASE, SearchData, end_of, kind_of, stage_of, start_of

# How the sessions of the two days are shared, by a number drawn below _SHARINGS.
_ALL_IN_FIRST = 0  # so that the second day may go
_ALL_IN_SECOND = 1
_FIRST_KEEPING_CUT = 5  # from here on the days keep their sessions; the numbers before cut them at random
_SHARINGS = 8

# One time in so many.
_NEW_DAY_ODDS = 6  # one of the two days is new; that seldom pays
_AT_BASE_ODDS = 4  # a new first day is at the base
_REVERSAL_ODDS = 6  # a day's sessions are reversed

_NIGHTS_SAMPLED = 4  # or as many as there are: the best of a random sample is near enough to pay, and any may be taken


@kernel
def move_night(data: SearchData, days: DayLists, must_join: bool) -> int:
    """Return a session beside the night that moved, or NONE. With `must_join`, the two days are to become one."""
    rng = days.rng
    places = data.night_places
    last_stage = len(data.stage_capacity) - 1

    # Choose two days, of which the second starts where the first ends.
    stage = last_stage if must_join else below(rng, last_stage + 1)
    if stage < last_stage and coin_flip(rng):
        any_day = _random_working_day(places, days, NONE, NONE, NONE)
        stage = stage_of(places, days.day[any_day, KIND])
    first_day = _working_or_new_day(data, days, stage, NONE, NONE, not must_join)
    if first_day == NONE:
        return NONE
    first_kind = days.day[first_day, KIND]
    next_stage = min(stage + 1, last_stage)
    second_day = _working_or_new_day(data, days, next_stage, end_of(places, first_kind), first_day, not must_join)
    if second_day == NONE:
        return NONE
    second_kind = days.day[second_day, KIND]
    start = start_of(places, first_kind)
    end = end_of(places, second_kind)
    touch(days, first_day)
    touch(days, second_day)

    # List their sessions, and choose the cut between the days and the place of the night.
    order = days.removed
    cut = write_order(days, first_day, order, 0)
    count = write_order(days, second_day, order, cut)
    sharing = _ALL_IN_FIRST if must_join else below(rng, _SHARINGS)
    if sharing == _ALL_IN_FIRST:
        cut = count
        night = end
    elif sharing == _ALL_IN_SECOND:
        cut = 0
        night = start
    else:
        if sharing < _FIRST_KEEPING_CUT:
            cut = below(rng, count + 1)
        if one_in(rng, _REVERSAL_ODDS):
            reverse(order, 0, cut)
        if one_in(rng, _REVERSAL_ODDS):
            reverse(order, cut, count)
        evening_session = order[cut - 1] if cut > 0 else NONE
        morning_session = order[cut] if cut < count else NONE
        night = _night_between(data, rng, evening_session, morning_session)

    set_kind(data, days, first_day, kind_of(places, stage_of(places, first_kind), start, night))
    set_kind(data, days, second_day, kind_of(places, stage_of(places, second_kind), night, end))
    if not _is_one_journey(data, days):  # so the night stays, and only the sessions move
        set_kind(data, days, first_day, first_kind)
        set_kind(data, days, second_day, second_kind)
    relink(days, first_day, order, 0, cut)
    refresh(data, days, first_day)
    relink(days, second_day, order, cut, count)
    refresh(data, days, second_day)
    return order[min(cut, count - 1)] if count > 0 else NONE


@inline_kernel
def _random_working_day(places: int, days: DayLists, stage: int, start: int, excluded: int) -> int:
    """Of that stage and from that night place, unless they are NONE. Return NONE if there is no such day."""
    chosen = NONE
    candidates = 0
    for day in range(days.totals[SLOTS_USED]):
        kind = days.day[day, KIND]
        if day == excluded or not days.day[day, WORKED]:
            continue
        if stage != NONE and stage != stage_of(places, kind):
            continue
        if start != NONE and start != start_of(places, kind):
            continue
        candidates += 1
        if one_in(days.rng, candidates):  # reservoir sampling
            chosen = day
    return chosen


@kernel
def _working_or_new_day(data: SearchData, days: DayLists, stage: int, start: int, partner: int, may_add: bool) -> int:
    """A day of a stage that starts at `start`, or anywhere with NONE, to pair with the day `partner`; or NONE.

    A new day is empty, and ends where it starts.
    """
    places = data.night_places
    working_day = _random_working_day(places, days, stage, start, partner)

    worked = days.totals[DAYS_WORKED]
    worked_in_stage = days.worked_in_stage[stage]
    if partner != NONE and not days.day[partner, WORKED]:  # it is new too, and not counted yet
        worked += 1
        if stage_of(places, days.day[partner, KIND]) == stage:
            worked_in_stage += 1
    has_room = worked < data.max_days and worked_in_stage < data.stage_capacity[stage]
    if not (may_add and has_room):
        return working_day
    if working_day != NONE and not one_in(days.rng, _NEW_DAY_ODDS):
        return working_day

    if start != NONE:
        night = start
    elif working_day == NONE or one_in(days.rng, _AT_BASE_ODDS):
        night = BASE
    else:
        night = start_of(places, days.day[working_day, KIND])
    new_day = 0
    while new_day < days.totals[SLOTS_USED] and (days.day[new_day, WORKED] or new_day == partner):
        new_day += 1
    touch(days, new_day)
    set_kind(data, days, new_day, kind_of(places, stage, night, night))
    refresh(data, days, new_day)
    return new_day


@inline_kernel
def reverse(values: Ints, first: int, stop: int) -> None:
    """Reverse `values[first:stop]` in place."""
    for step in range((stop - first) // 2):
        left = first + step
        right = stop - 1 - step
        values[left], values[right] = values[right], values[left]


@inline_kernel
def _night_between(data: SearchData, rng: Ints, evening_session: int, morning_session: int) -> int:
    """The night place of least detour in a random sample. Either session may be NONE, for a day that has none."""
    best = below(rng, data.night_places)
    least_detour = NEVER
    sample_size = below(rng, max(_NIGHTS_SAMPLED, data.night_places))
    for _ in range(sample_size):
        night = below(rng, data.night_places)
        arriving = 0 if evening_session == NONE else data.cost[evening_session, data.sessions + night]
        leaving = 0 if morning_session == NONE else data.cost[data.sessions + night, morning_session]
        if arriving != NONE and leaving != NONE and arriving + leaving < least_detour:
            best = night
            least_detour = arriving + leaving
    return best


@kernel
def _is_one_journey(data: SearchData, days: DayLists) -> bool:
    """Whether every day of the last stage leads to the base. The earlier stages have one day each, in order."""
    places = data.night_places
    last_stage = len(data.stage_capacity) - 1
    leads_to_base = days.night_scratch
    for night in range(places):
        leads_to_base[night] = night == BASE

    found_more = True
    any_stranded = False
    while found_more:
        found_more = False
        any_stranded = False
        for day in range(days.totals[SLOTS_USED]):
            kind = days.day[day, KIND]
            start = start_of(places, kind)
            if stage_of(places, kind) != last_stage or leads_to_base[start]:
                continue
            if leads_to_base[end_of(places, kind)]:
                leads_to_base[start] = 1
                found_more = True
            else:
                any_stranded = True
    return not any_stranded


@kernel
def drop_needless_stays(data: SearchData, days: DayLists) -> None:
    """Drop each day of the last stage that the move has left empty at one hotel, unless `min_days` needs it."""
    places = data.night_places
    last_stage = len(data.stage_capacity) - 1
    for index in range(days.totals[DAYS_TOUCHED]):
        day = days.touched[index]
        kind = days.day[day, KIND]
        is_travel_day = days.day[day, WORKED] == 1 and days.day[day, SIZE] == 0
        is_stay = is_travel_day and start_of(places, kind) == end_of(places, kind)
        if is_stay and stage_of(places, kind) == last_stage and days.totals[DAYS_WORKED] > data.min_days:
            set_kind(data, days, day, kind_of(places, last_stage, BASE, BASE))
            refresh(data, days, day)


@inline_kernel
def nearest_night(data: SearchData, days: DayLists, session: int) -> int:
    """Of the base and the places where days of the last stage start, the cheapest for a round trip to a session."""
    places = data.night_places
    last_stage = len(data.stage_capacity) - 1
    best = BASE
    least_cost = _round_trip(data.cost, data.sessions + BASE, session)
    for day in range(days.totals[SLOTS_USED]):
        kind = days.day[day, KIND]
        if stage_of(places, kind) == last_stage:
            night = start_of(places, kind)
            cost = _round_trip(data.cost, data.sessions + night, session)
            if cost < least_cost:
                best = night
                least_cost = cost
    return best


@inline_kernel
def _round_trip(cost: Ints, origin: int, target: int) -> int:
    out = cost[origin, target]
    back = cost[target, origin]
    return NEVER if out == NONE or back == NONE else out + back
