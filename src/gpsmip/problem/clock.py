"""One step of a day on the clock, for every fast method. `model/evaluation.py` has the definition, written apart.

Lateness is time warp (Vidal and others, 2013): a late crew is charged, and put back on time. Exact methods
keep only what is `on_time`. Since the break may fall at any session, a `Clock` follows the day twice: with
the break behind it at the best position so far, and with the break still owed.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints
from gpsmip.jit import inline_kernel, kernel


class BreakTiming(NamedTuple):
    minutes: int = NONE  # if there is no break
    earliest: int = 0  # start
    latest: int = 0
    during: int = 0  # the shortest session that can hold it
    spared_by: int = NONE  # a day that is over by then needs none
    spared_from: int = 0  # the same on the mirrored clock; NEVER on the true one


class Timing(NamedTuple):
    """Times count from the start of the day. Without a clock they are all 0."""

    duration: Ints
    earliest: Ints  # start of each session
    latest: Ints  # start of each session
    length: int
    pause: BreakTiming = BreakTiming()


class Clock(NamedTuple):
    """When crews are free to move on, and how late they have been. A time is NEVER if the day cannot go so."""

    time: int  # with no break owed
    late: int
    owing: int
    owing_late: int


@inline_kernel
def morning(timing: Timing) -> Clock:
    return Clock(timing.pause.spared_from, 0, NEVER if timing.pause.minutes == NONE else 0, 0)


@inline_kernel
def observe(timing: Timing, clock: Clock, minutes: int, session: int) -> Clock:
    """Make a change of so many minutes, and observe a session."""
    time, late = NEVER, NEVER
    if clock.time != NEVER:
        time, late = _session(timing, session, clock.time + minutes)
        late += clock.late
    if clock.owing == NEVER:
        return Clock(time, late, NEVER, 0)
    return _with_break(timing, Clock(time, late, clock.owing + minutes, clock.owing_late), session)


@kernel
def _with_break(timing: Timing, clock: Clock, session: int) -> Clock:
    """Crews that owe the break have arrived, and may take it before, during or after the session."""
    pause, duration = timing.pause, timing.duration[session]
    end, late = _session(timing, session, clock.owing)
    after, after_late = _rest(pause, end)
    rested, rest_late = _rest(pause, clock.owing)
    before, before_late = _session(timing, session, rested)
    best = _better((late + after_late, after), (rest_late + before_late, before))
    if duration >= pause.during:
        during, during_late = _session(timing, session, max(clock.owing, pause.earliest + pause.minutes - duration))
        missed = max(0, during - duration - pause.latest)
        best = _better(best, (during_late + missed, during - missed))
    least_late, time = best
    least_late, time = _better((least_late + clock.owing_late, time), (clock.late, clock.time))
    return Clock(time, least_late, end, clock.owing_late + late)


@inline_kernel
def _better(one: tuple[int, int], other: tuple[int, int]) -> tuple[int, int]:
    """Of two pairs of lateness and time."""
    return one if one[0] < other[0] or (one[0] == other[0] and one[1] <= other[1]) else other


@inline_kernel
def _session(timing: Timing, session: int, arrival: int) -> tuple[int, int]:
    start = max(arrival, timing.earliest[session])
    late = max(0, start - timing.latest[session])
    return start - late + timing.duration[session], late


@inline_kernel
def _rest(pause: BreakTiming, ready: int) -> tuple[int, int]:
    return min(max(ready, pause.earliest), pause.latest) + pause.minutes, max(0, ready - pause.latest)


@inline_kernel
def lateness(timing: Timing, clock: Clock, minutes: int) -> int:
    """Of the whole day, if its last change takes so many minutes."""
    late = NEVER if clock.time == NEVER else clock.late + max(0, clock.time + minutes - timing.length)
    if clock.owing == NEVER or timing.pause.spared_by == NONE:
        return late
    return min(late, clock.owing_late + max(0, clock.owing + minutes - timing.pause.spared_by))


@inline_kernel
def joined(timing: Timing, clock: Clock, minutes: int, rest: Clock) -> int:
    """The lateness of a day whose remainder, after a change, comes to `rest` on the mirrored clock."""
    if timing.pause.minutes == NONE:
        return clock.late + rest.late + max(0, clock.time + minutes + rest.time - timing.length)
    early = clock.late + rest.owing_late + max(0, clock.time + minutes + rest.owing - timing.length)
    return min(early, clock.owing_late + rest.late + max(0, clock.owing + minutes + rest.time - timing.length))


@inline_kernel
def on_time(timing: Timing, clock: Clock) -> Clock:
    """Without the ways that are late, or that are sure to be."""
    time, pause = NEVER if clock.late else clock.time, timing.pause
    hopeless = clock.owing_late > 0 or clock.owing >= time or clock.owing > max(pause.latest, pause.spared_by)
    return Clock(time, 0, NEVER if hopeless else clock.owing, 0)


@inline_kernel
def soonest(clock: Clock) -> int:
    return min(clock.time, clock.owing)


@inline_kernel
def no_later(one: Clock, other: Clock) -> bool:
    """For clocks that are on time: whether one can do all that the other can."""
    return one.time <= other.time and soonest(one) <= other.owing


def strict_step(timing: Timing, clock: Clock, minutes: int, session: int) -> Clock | None:
    """None if the step is late. The number after the last session stands for the day's end."""
    if session == len(timing.duration):
        return None if lateness(timing, clock, minutes) else Clock(0, 0, 0, 0)
    after = on_time(timing, observe(timing, clock, minutes, session))
    return None if soonest(after) == NEVER else after


def mirrored(timing: Timing) -> Timing:
    """The same day run backwards, with times counted from its end."""
    duration, earliest, latest, length, pause = timing
    if pause.minutes != NONE:
        last = length - pause.minutes
        pause = BreakTiming(
            pause.minutes, last - pause.latest, last - pause.earliest, pause.during, NONE, length - pause.spared_by
        )
    return Timing(duration, length - latest - duration, length - earliest - duration, length, pause)
