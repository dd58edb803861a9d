"""The stops of one crew's day: when it may leave for each, and when it must.

The model times the sessions and the changes between them. A change lasts as long as its longest leg, so the other crews
have slack. That slack is worked out here. Times are thousandths of a minute since midnight.
"""

from typing import Literal, NamedTuple

from gpsmip.model.evaluation import Change, Leg, Pause, PricedDay

# For a leg that fits neither before nor after the break: the crew halts for it on the way, or misses part of it.
BreakClash = Literal["halts", "misses"]


class DayEnds(NamedTuple):
    """Where all crews start a day, and where they spend its night. Both are None in a survey with no base."""

    origin: str | None
    night: str | None


class Stop(NamedTuple):
    """One occupation of a mark, or the journey that ends the day. A fresh set-up is timed like a leg."""

    session: str | None  # None for the journey to the base or the hotel
    origin: str | None  # None if the crew comes from home
    place: str
    leave: int | None  # None if it makes no leg: it is there already, or comes from home
    arrive: int
    start: int
    end: int
    leave_by: int | None = None  # the latest departure that delays nobody
    break_clash: BreakClash | None = None
    moved_from: int | None = None  # the day that was promised for its session, if that is another

    @property
    def is_fresh_setup(self) -> bool:
        """Whether the receiver stays on its mark, and is set up anew."""
        return self.leave is not None and self.origin == self.place

    @property
    def is_move(self) -> bool:
        """Whether the crew travels here from another place."""
        return self.leave is not None and self.origin != self.place


def stops_of(crew: str, priced: PricedDay, ends: DayEnds, start_time: int) -> list[Stop]:
    """A crew's stops in order. If the day has a place for the night, the last is there, even if it needs no leg."""
    timeline = priced.timeline
    pause = timeline.pause
    stops = []
    position = ends.origin
    change_begins = start_time  # when all crews are ready to move
    crew_free = start_time  # earlier than that, if this crew has been idle
    mark_free: dict[str, int] = {}  # when each mark's last occupation ended

    for number, visit in enumerate(priced.day.sessions):
        start, end = timeline.sessions[number]
        pause_here = pause if pause and pause.session == number else None
        if pause_here and pause_here.when == "first":
            change_begins = pause_here.end
        place = visit.receivers.get(crew)
        if place is not None:
            stop = Stop(
                session=visit.id, origin=position, place=place, leave=None, arrive=change_begins, start=start, end=end
            )
            leg = _leg_of(crew, priced.changes[number])
            if leg is not None:
                earliest = max(crew_free, mark_free.get(place, 0)) if _has_head_start(leg) else change_begins
                due = pause_here.start if pause_here and pause_here.when == "before" else start
                stop = _with_leg(stop, leg, earliest=earliest, due=due, crew_free=crew_free, pause=pause)
            stops.append(stop)
            position = place
            crew_free = end
        for mark in visit.receivers.values():
            mark_free[mark] = end
        change_begins = pause_here.end if pause_here and pause_here.when == "after" else end

    if ends.night is not None:
        back = timeline.back
        stop = Stop(
            session=None, origin=position, place=ends.night, leave=None, arrive=change_begins, start=back, end=back
        )
        leg = _leg_of(crew, priced.changes[-1])
        if leg is not None:
            earliest = crew_free if _has_head_start(leg) else change_begins
            stop = _with_leg(stop, leg, earliest=earliest, due=back, crew_free=crew_free, pause=pause)
        # Nothing is observed there, so the stop is over on arrival.
        stops.append(stop._replace(start=stop.arrive, end=stop.arrive))
    return stops


def _leg_of(crew: str, change: Change) -> Leg | None:
    for leg in change.legs:
        if leg.receiver == crew:
            return leg
    return None


def _has_head_start(leg: Leg) -> bool:
    """Whether an idle crew makes some of it while the others observe."""
    return leg.left != leg.minutes


def _with_leg(stop: Stop, leg: Leg, *, earliest: int, due: int, crew_free: int, pause: Pause | None) -> Stop:
    """The stop with the times of its leg. The crew leaves as soon as it can, and must be there when it is `due`."""
    leave_by, clash = _latest_departure(leg.minutes, due=due, crew_free=crew_free, pause=pause)
    if pause and _overlaps_break(earliest, leg.minutes, pause):
        earliest = pause.end
    leave = min(earliest, leave_by)
    arrive = due if clash else leave + leg.minutes
    return stop._replace(leave=leave, arrive=arrive, leave_by=leave_by, break_clash=clash)


def _latest_departure(minutes: int, *, due: int, crew_free: int, pause: Pause | None) -> tuple[int, BreakClash | None]:
    """The last time to leave on a leg, and how it then clashes with the break.

    Only a leg with a head start can overlap the break. It is made before the break if there is time. Failing that, the
    crew halts on the way, and failing that, it misses part of the break.
    """
    just_in_time = due - minutes
    if pause is None or not _overlaps_break(just_in_time, minutes, pause):
        return just_in_time, None
    before_the_break = pause.start - minutes
    if before_the_break >= crew_free:
        return before_the_break, None
    with_a_halt = just_in_time - (pause.end - pause.start)
    if with_a_halt >= crew_free:
        return with_a_halt, "halts"
    return just_in_time, "misses"


def _overlaps_break(leave: int, minutes: int, pause: Pause) -> bool:
    has_length = pause.start < pause.end
    return has_length and leave < pause.end and pause.start < leave + minutes
