"""The main move on working days: ruin and recreate by string removal (Christiaens and Vanden Berghe, 2020).

It takes a *string* of consecutive sessions out of each of a few days that pass near one session, and inserts them again
one by one (insertion.py). It may also give a day another stage, or first move a night (hotels.py).
"""

from gpsmip.arrays import NONE
from gpsmip.jit import inline_kernel, kernel
from gpsmip.solvers.heuristics.moves.day_costs import refresh
from gpsmip.solvers.heuristics.moves.days import (
    BUSY,
    DAY,
    DAYS_WORKED,
    KIND,
    MOVES,
    NEXT,
    PREVIOUS,
    SIZE,
    SLOTS_USED,
    TOUCHED,
    WORKED,
    DayLists,
    is_day_under_way,
    relink,
    set_kind,
    touch,
    unlink,
    write_order,
)
from gpsmip.solvers.heuristics.moves.hotels import drop_needless_stays, move_night
from gpsmip.solvers.heuristics.moves.insertion import BLINK_RATE, reinsert, sort_removed
from gpsmip.solvers.heuristics.moves.rng import below, coin_flip, one_in, uniform
from gpsmip.solvers.heuristics.moves.search_data import BASE, SearchData, kind_of, uses_hotel

# These two are Christiaens and Vanden Berghe's.
_MEAN_REMOVED = 10  # sessions in a move
_LONGEST_STRING = 10

# Placing receivers is slow, so where that is needed the mean is drawn from this range instead.
_MIN_MEAN_REMOVED = 2
_MAX_MEAN_REMOVED = 8

_FEW_DAYS = 2  # with so few, one day may lose several strings
_FEW_SESSIONS = 20  # below this, or where the matrices only estimate, greedy insertion misleads; so it blinks far more
_HIGH_BLINK_RATE = 0.5  # the most that it then blinks
_RANDOM_SESSIONS = 6  # except that with about so few sessions it may always blink, which inserts them at random

# One move in so many does each of these.
_STAGE_ODDS = 8  # gives a day another stage, too
_NIGHT_ODDS = 4  # moves a night
_NIGHT_ALONE_ODDS = 4  # of those that move a night: leaves the days around it as they are


@kernel
def ruin_and_recreate(data: SearchData, days: DayLists, centre: int) -> bool:
    """Make a move near the session `centre`, or anywhere with NONE. Return whether it may be undone.

    Two moves must be kept: the first, which completes the plan; and one that drops a day above `max_days`.
    """
    rng = days.rng
    has_hotels = data.night_places > 1
    worked_before = days.totals[DAYS_WORKED]
    has_too_many_days = worked_before > data.max_days
    blink_rate = BLINK_RATE
    removed = 0

    if days.totals[MOVES] == 0:
        removed = _take_up_start(data, days)
        may_undo = False
    elif has_hotels and (has_too_many_days or one_in(rng, _NIGHT_ODDS)):
        beside_night = move_night(data, days, has_too_many_days)
        drop_needless_stays(data, days)
        may_undo = not has_too_many_days or days.totals[DAYS_WORKED] == worked_before
        if beside_night != NONE and not one_in(rng, _NIGHT_ALONE_ODDS):
            removed = _remove_strings(data, days, beside_night, True)
    elif has_too_many_days:
        removed = _empty_lightest_day(data, days)
        may_undo = False
    else:
        removed = _remove_strings(data, days, centre, worked_before <= _FEW_DAYS)
        may_undo = True
        if len(data.stage_capacity) > 1 and one_in(rng, _STAGE_ODDS):
            _change_stage(data, days, days.touched[0])
        greed_misleads = not data.is_exact or data.sessions < _FEW_SESSIONS
        if greed_misleads and coin_flip(rng):
            highest_rate = min(1.0, max(_HIGH_BLINK_RATE, _RANDOM_SESSIONS / data.sessions))
            blink_rate = highest_rate * uniform(rng)

    sort_removed(data, days, removed)
    for index in range(removed):
        reinsert(data, days, days.removed[index], blink_rate)
    if has_hotels:
        drop_needless_stays(data, days)
    return may_undo


@inline_kernel
def _take_up_start(data: SearchData, days: DayLists) -> int:
    """Price the days of the starting plan, and list the sessions that it lacks as removed. Return how many."""
    for day in range(days.totals[SLOTS_USED]):
        refresh(data, days, day)  # first, since the log records the day's size
        touch(days, day)
    removed = 0
    for session in range(data.sessions):
        if days.node[session, DAY] == NONE:
            days.removed[removed] = session
            removed += 1
    return removed


@inline_kernel
def _empty_lightest_day(data: SearchData, days: DayLists) -> int:
    """Remove every session of the least busy day, and return how many."""
    lightest = NONE
    for day in range(days.totals[SLOTS_USED]):
        if days.day[day, SIZE] == 0 or is_day_under_way(data, day):  # that one is worked even when empty
            continue
        if lightest == NONE or days.day[day, BUSY] < days.day[lightest, BUSY]:
            lightest = day
    touch(days, lightest)
    size = days.day[lightest, SIZE]
    for index in range(size):
        session = days.node[data.sessions + lightest, NEXT]
        unlink(days.node, session)
        days.removed[index] = session
    refresh(data, days, lightest)
    return size


@kernel
def _remove_strings(data: SearchData, days: DayLists, centre: int, from_touched_days: bool) -> int:
    """Take a string out of each of a few days that pass near `centre`, and return the number of sessions removed.

    With mean c and strings of up to l sessions, there are up to 4 c / (1 + l) - 1 strings.
    """
    rng = days.rng
    mean_day_size = data.sessions / days.totals[DAYS_WORKED]
    longest = min(float(_LONGEST_STRING), mean_day_size)
    mean_removed = _MEAN_REMOVED
    if not data.is_exact:
        mean_removed = _MIN_MEAN_REMOVED + below(rng, _MAX_MEAN_REMOVED - _MIN_MEAN_REMOVED + 1)
    most_strings = max(1.0, 4 * mean_removed / (1 + longest) - 1)
    strings_left = 1 + int(uniform(rng) * most_strings)
    if centre == NONE:
        centre = below(rng, data.sessions)

    removed = 0
    for rank in range(data.neighbours.shape[1]):
        session = data.neighbours[centre, rank]
        day = days.node[session, DAY]
        if day == NONE or (days.day[day, TOUCHED] and not from_touched_days):
            continue
        touch(days, day)
        removed = _remove_string(days, session, min(longest, mean_removed), removed)
        refresh(data, days, day)
        strings_left -= 1
        if strings_left == 0:
            break
    return removed


@inline_kernel
def _remove_string(days: DayLists, session: int, longest: float, removed: int) -> int:
    """Remove a string around a session, and return the new count of `removed` sessions.

    Half of the time it is a split string: a run of sessions inside it is spared.
    """
    node = days.node
    rng = days.rng
    size = days.day[node[session, DAY], SIZE]
    length = min(size, 1 + int(uniform(rng) * min(size, longest + 1)))
    spared = 0
    if 1 < length < size and coin_flip(rng):
        spared = 1 + below(rng, min(size - length, 2 * length))
    first_spared = 1 + below(rng, max(1, length - 1))

    first = last = session
    for _ in range(length + spared - 1):
        can_grow_forwards = node[last, NEXT] < days.sessions
        can_grow_backwards = node[first, PREVIOUS] < days.sessions
        if not can_grow_forwards or (can_grow_backwards and coin_flip(rng)):
            first = node[first, PREVIOUS]
        else:
            last = node[last, NEXT]

    current = first
    for index in range(length + spared):
        following = node[current, NEXT]
        if not first_spared <= index < first_spared + spared:
            unlink(node, current)
            days.removed[removed] = current
            removed += 1
        current = following
    return removed


@kernel
def _change_stage(data: SearchData, days: DayLists, day: int) -> None:
    """Give a touched day a random stage; or if it cannot have that one, exchange its sessions with a random day's.

    A day that uses a hotel keeps its stage, since the nights would no longer join up. So does the day under way.
    """
    stage = below(days.rng, len(data.stage_capacity))
    is_fixed = uses_hotel(data.night_places, days.day[day, KIND]) or is_day_under_way(data, day)
    has_room = days.day[day, SIZE] == 0 or days.worked_in_stage[stage] < data.stage_capacity[stage]
    if has_room and not is_fixed:
        set_kind(data, days, day, kind_of(data.night_places, stage, BASE, BASE))
        refresh(data, days, day)
        return

    other_day = below(days.rng, days.totals[SLOTS_USED])
    if other_day == day or not days.day[other_day, WORKED]:
        return
    touch(days, other_day)
    order = days.session_scratch
    cut = write_order(days, day, order, 0)
    count = write_order(days, other_day, order, cut)
    relink(days, day, order, cut, count)
    relink(days, other_day, order, 0, cut)
    refresh(data, days, day)
    refresh(data, days, other_day)
