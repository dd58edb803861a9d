"""One step of a day on the clock, for every fast method. `model/evaluation.py` has the definition, written apart.

Lateness is time warp (Vidal and others, 2013): a late crew is charged, and put back on time. Exact methods
keep only what is `on_time`. Since the break may fall at any session, a `Clock` follows the day in two cases: with
the break behind it at the best position so far, and with the break still owed.

A search may also run a day backwards from its end, by the same steps, on the `mirrored` timing.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel


class BreakTiming(NamedTuple):
    """The defaults are for a survey with no break."""

    minutes: int = NONE
    earliest: int = 0  # start
    latest: int = 0  # start
    during: int = 0  # the shortest session that can hold it
    spared_by: int = NONE  # a day that is over by then needs no break; for the mirrored clock, see `mirrored`
    spared_from: int = 0  # the time from which a day may start with no break owed; NEVER if every day starts owing it


class Timing(NamedTuple):
    """Times count from the start of the day."""

    duration: Ints  # [session]
    earliest: Ints  # [session]: start
    latest: Ints  # [session]: start
    length: int  # of a day
    pause: BreakTiming = BreakTiming()


class Clock(NamedTuple):
    """When crews are free to move on, and how late they have been. A time is NEVER if its case is impossible."""

    time: int  # with no break owed
    late: int
    owing: int  # the time with the break still owed
    owing_late: int


def no_timing(sessions: int) -> Timing:
    """For a survey in which no rule reads the clock: every time is 0."""
    return Timing(duration=ints(sessions), earliest=ints(sessions), latest=ints(sessions), length=0)


@inline_kernel
def morning(timing: Timing) -> Clock:
    """The clock at the start of a day."""
    owing = NEVER if timing.pause.minutes == NONE else 0
    return Clock(time=timing.pause.spared_from, late=0, owing=owing, owing_late=0)


def resumed(timing: Timing, time: int, *, rested: bool) -> Clock:
    """The clock of a day that is taken up at a time. A break that is still owed may come first, where crews stand."""
    pause = timing.pause
    if pause.minutes == NONE or rested or time > pause.latest:
        return Clock(time=time, late=0, owing=NEVER, owing_late=0)
    return Clock(time=max(time, pause.earliest) + pause.minutes, late=0, owing=time, owing_late=0)


@inline_kernel
def clock_in(table: Ints, row: int) -> Clock:
    """From a table that has a column for each field."""
    return Clock(table[row, 0], table[row, 1], table[row, 2], table[row, 3])


@inline_kernel
def observe(timing: Timing, clock: Clock, minutes: int, session: int) -> Clock:
    """Make a change of so many minutes, and observe a session."""
    time = NEVER
    late = NEVER
    if clock.time != NEVER:
        time, late = _end_of_session(timing, session, clock.time + minutes)
        late += clock.late
    if clock.owing == NEVER:
        return Clock(time, late, NEVER, 0)  # by position, since keywords slow the interpreted searches by a tenth
    half_done = Clock(time=time, late=late, owing=clock.owing + minutes, owing_late=clock.owing_late)
    return _observe_owing(timing, half_done, session)


@kernel
def _observe_owing(timing: Timing, clock: Clock, session: int) -> Clock:
    """Finish `observe`. In `clock`, the case with no break owed has ended the session; the other has just arrived.

    Those crews may take the break after, before or during the session, or go on owing it.
    """
    pause = timing.pause
    duration = timing.duration[session]
    arrival = clock.owing
    owing_end, owing_late = _end_of_session(timing, session, arrival)

    break_end, break_late = _end_of_break(pause, owing_end)
    taken_after = (owing_late + break_late, break_end)

    break_end, break_late = _end_of_break(pause, arrival)
    session_end, session_late = _end_of_session(timing, session, break_end)
    taken_before = (break_late + session_late, session_end)

    best = _better(taken_after, taken_before)
    if duration >= pause.during:
        start_to_hold_break = pause.earliest + pause.minutes - duration
        session_end, session_late = _end_of_session(timing, session, max(arrival, start_to_hold_break))
        break_late = max(0, session_end - duration - pause.latest)
        taken_during = (session_late + break_late, session_end - break_late)
        best = _better(best, taken_during)

    late_here, end = best
    taken_here = (clock.owing_late + late_here, end)
    taken_earlier = (clock.late, clock.time)
    late, time = _better(taken_here, taken_earlier)
    return Clock(time=time, late=late, owing=owing_end, owing_late=clock.owing_late + owing_late)


@inline_kernel
def _better(first: tuple[int, int], second: tuple[int, int]) -> tuple[int, int]:
    """Of two pairs of (lateness, time): the less late, or else the sooner."""
    if first[0] < second[0] or (first[0] == second[0] and first[1] <= second[1]):
        return first
    return second


@inline_kernel
def _end_of_session(timing: Timing, session: int, arrival: int) -> tuple[int, int]:
    """When it ends, once a late crew is put back on time; and by how much the crew was late."""
    start = max(arrival, timing.earliest[session])
    late = max(0, start - timing.latest[session])
    return start - late + timing.duration[session], late


@inline_kernel
def _end_of_break(pause: BreakTiming, ready: int) -> tuple[int, int]:
    """When it ends, once a late crew is put back on time; and by how much the crew was late."""
    start = min(max(ready, pause.earliest), pause.latest)
    late = max(0, ready - pause.latest)
    return start + pause.minutes, late


@inline_kernel
def lateness(timing: Timing, clock: Clock, minutes: int) -> int:
    """The lateness of the whole day, if its last change takes so many minutes."""
    late = NEVER
    if clock.time != NEVER:
        late = clock.late + max(0, clock.time + minutes - timing.length)
    if clock.owing == NEVER or timing.pause.spared_by == NONE:
        return late
    late_without_break = clock.owing_late + max(0, clock.owing + minutes - timing.pause.spared_by)
    return min(late, late_without_break)


@inline_kernel
def joined(timing: Timing, clock: Clock, minutes: int, remainder: Clock) -> int:
    """The lateness of a day made of a first part, a change, and a `remainder` that was run on the mirrored clock."""
    overrun = minutes - timing.length  # before the times of the two parts are added
    if timing.pause.minutes == NONE:
        return clock.late + remainder.late + max(0, clock.time + remainder.time + overrun)
    break_in_first_part = clock.late + remainder.owing_late + max(0, clock.time + remainder.owing + overrun)
    break_in_remainder = clock.owing_late + remainder.late + max(0, clock.owing + remainder.time + overrun)
    return min(break_in_first_part, break_in_remainder)


@inline_kernel
def meets(timing: Timing, clock: Clock, minutes: int, other_end: Clock) -> bool:
    """Whether `joined` is 0, for clocks that are on time and run towards each other. One must have taken the break."""
    spare = timing.length - minutes
    return other_end.time + soonest(clock) <= spare or other_end.owing + clock.time <= spare


@inline_kernel
def on_time(timing: Timing, clock: Clock) -> Clock:
    """The clock without the cases that are late, that are sure to be, or that the other case beats."""
    time = NEVER if clock.late else clock.time
    owing = clock.owing
    # The last time for crews that owe the break is its latest start, or that by which they must be home without it.
    if owing >= time or clock.owing_late > 0 or owing > max(timing.pause.latest, timing.pause.spared_by):
        owing = NEVER
    return Clock(time, 0, owing, 0)  # neither case is late; by position, as in `observe`


@inline_kernel
def soonest(clock: Clock) -> int:
    return min(clock.time, clock.owing)


@inline_kernel
def no_later(one: Clock, other: Clock) -> bool:
    """Dominance, for clocks that are on time: whether one can do all that the other can."""
    return one.time <= other.time and soonest(one) <= other.owing


def strict_step(timing: Timing, clock: Clock, minutes: int, session: int) -> Clock | None:
    """`observe`, but None if the step is late. The number after the last session stands for the day's end."""
    if session == len(timing.duration):
        if lateness(timing, clock, minutes):
            return None
        return Clock(time=0, late=0, owing=0, owing_late=0)  # all days that end on time are equally good
    after = on_time(timing, observe(timing, clock, minutes, session))
    return None if soonest(after) == NEVER else after


def mirrored(timing: Timing, *, may_start_rested: bool = False) -> Timing:
    """The same day run backwards, with times counted from its end.

    Run so, a day may reach its start with no break taken only if some day starts with the break behind it.
    """
    length = timing.length
    pause = timing.pause
    if pause.minutes != NONE:
        pause = BreakTiming(
            minutes=pause.minutes,
            earliest=length - (pause.latest + pause.minutes),
            latest=length - (pause.earliest + pause.minutes),
            during=pause.during,
            spared_by=length if may_start_rested else NONE,
            spared_from=length - pause.spared_by,
        )
    return Timing(
        duration=timing.duration,
        earliest=length - (timing.latest + timing.duration),
        latest=length - (timing.earliest + timing.duration),
        length=length,
        pause=pause,
    )
