"""When each crew may leave, and when it must. Times are thousandths of a minute since midnight."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from gpsmip.model.evaluation import Pause, PricedDay

Clash = Literal["halts", "misses"]


class Stop(NamedTuple):
    """One occupation, or with no session the way to the night's place.

    `leave` is None if the crew makes no leg: it is there already, or comes from home. Leaving at `latest` still
    delays nobody. A fresh set-up is timed like a leg. `clash` is for a leg that fits on neither side of the break.
    """

    session: str | None
    origin: str | None
    place: str
    leave: int | None
    arrive: int
    start: int
    end: int
    latest: int | None = None
    clash: Clash | None = None

    @property
    def anew(self) -> bool:
        return self.leave is not None and self.origin == self.place


def stops_of(crew: str, priced: PricedDay, origin: str | None, night: str | None, morning: int) -> Iterator[Stop]:
    """A crew's day. With a `night` it always ends in a stop there, though that may need no leg."""
    timeline, pause = priced.timeline, priced.timeline.pause
    targets = [*((visit.id, visit.receivers.get(crew)) for visit in priced.day.sessions), (None, night)]
    spans = [*timeline.sessions, (timeline.back, timeline.back)]
    at, ready, free, vacated = origin, morning, morning, dict[str, int]()  # all are ready to move; this crew is free
    for number, ((session, place), (start, end), change) in enumerate(zip(targets, spans, priced.changes, strict=True)):
        when = pause.when if pause and pause.session == number else None
        if place is not None:
            stop = Stop(session, at, place, None, ready, start, end)
            if leg := next((leg for leg in change.legs if leg.receiver == crew), None):
                due = pause.start if pause and when == "before" else start
                latest, clash = _latest(leg.minutes, free, due, pause)
                leave = ready if leg.left == leg.minutes else max(free, vacated.get(place, 0) if session else 0)
                if pause and _meets(leave, leg.minutes, pause):
                    leave = pause.end
                leave = min(leave, latest)
                arrive = due if clash else leave + leg.minutes
                stop = stop._replace(leave=leave, arrive=arrive, latest=latest, clash=clash)
            yield stop if session else stop._replace(start=stop.arrive, end=stop.arrive)
            at, free = place, end
        if session:
            vacated |= dict.fromkeys(priced.day.sessions[number].receivers.values(), end)
        ready = pause.end if pause and when == "after" else end


def _meets(leave: int, minutes: int, pause: Pause) -> bool:
    return pause.start < pause.end and leave < pause.end and pause.start < leave + minutes


def _latest(minutes: int, free: int, due: int, pause: Pause | None) -> tuple[int, Clash | None]:
    """Only a leg with a head start can meet the break. It is made before it, or else halts for it, if it can."""
    if pause is None or not _meets(due - minutes, minutes, pause):
        return due - minutes, None
    if pause.start - minutes >= free:
        return pause.start - minutes, None
    halting = due - minutes - (pause.end - pause.start)
    return (halting, "halts") if halting >= free else (due - minutes, "misses")
