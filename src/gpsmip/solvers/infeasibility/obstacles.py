"""Quick proofs that a survey has no plan, in the user's terms. They are tried before any solver runs."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gpsmip.arrays import NEVER, Bools, Ints
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Session
from gpsmip.model.quantities import format_clock, from_milli, parse_clock, to_milli
from gpsmip.problem.problem import Problem


def obstacle(problem: Problem) -> str | None:
    for reasons in (_crews(problem), _reach(problem.campaign), _day_counts(problem)):
        if (reason := next(reasons, None)) is not None:
            return reason
    return None


def _crews(problem: Problem) -> Iterator[str]:
    campaign, rules = problem.campaign, problem.campaign.calendar
    if rules.last is not None and rules.first > rules.last:
        yield f"there is no day to work: days.first is {rules.first} and days.last is {rules.last}"
    possible = np.zeros(problem.calendar.sessions, np.bool_)
    for stage in problem.calendar.stages:
        possible |= stage.allowed & bool(stage.days)
    for number, session in enumerate(campaign.pending):
        stations = campaign.crewed[session.id]
        needs = f"session {session.id} needs {counted(len(stations), 'receiver')}"
        if len(stations) > len(campaign.fleet):
            yield f"{needs}; the survey has {len(campaign.fleet)}"
        for station in stations:
            if all(station in receiver.avoid for receiver in campaign.fleet):
                yield f"session {session.id} needs a receiver on {station}, which every receiver must avoid"
        if not possible[number]:
            span = f"from {rules.first}" + (" on" if rules.last is None else f" to {rules.last}")
            own = [day for day in session.days or () if rules.first <= day <= (rules.last or day)]
            if session.days is not None and not own:
                yield f"session {session.id} is allowed on days {list(session.days)}; working days run {span}"
            yield f"{needs}; that many are available on none of its days ({listed(own) or span})"


class _Journeys:
    """Minutes from the nearest night place and back. A crew may travel by way of other sessions, so only the
    shortest paths prove anything; they are worked out when the direct legs do not fit."""

    def __init__(self, campaign: Campaign) -> None:
        self.legs, self.nights = campaign.legs, [campaign.legs.index[name] for name in campaign.nights if name]
        minutes, allowed, at = self.legs.minutes, self.legs.allowed, self.nights
        out, back = np.where(allowed[at], minutes[at], NEVER), np.where(allowed[:, at], minutes[:, at], NEVER)
        self.direct = out.min(axis=0), back.min(axis=1)

    @cached_property
    def shortest(self) -> tuple[Ints, Ints]:
        minutes, allowed = self.legs.minutes, self.legs.allowed
        return self._dijkstra(minutes, allowed), self._dijkstra(minutes.T, allowed.T)

    def _dijkstra(self, minutes: Ints, allowed: Bools) -> Ints:
        distance, seen = np.full(len(minutes), NEVER), np.zeros(len(minutes), np.bool_)
        distance[self.nights] = 0
        for _ in range(len(minutes)):
            nearest = int(np.argmin(np.where(seen, 2 * NEVER, distance)))
            seen[nearest] = True
            distance = np.minimum(distance, np.where(allowed[nearest], distance[nearest] + minutes[nearest], NEVER))
        return distance


def _reach(campaign: Campaign) -> Iterator[str]:
    journeys = None if campaign.base is None else _Journeys(campaign)
    for session in campaign.pending:
        places = [campaign.legs.index[name] for name in campaign.crewed[session.id]]
        if journeys is None:
            yield from _misfits(campaign, session, 0, 0)
        elif any(_misfits(campaign, session, *(int(way[places].max()) for way in journeys.direct))):
            yield from _misfits(campaign, session, *(int(way[places].max()) for way in journeys.shortest))


def _misfits(campaign: Campaign, session: Session, out: int, back: int) -> Iterator[str]:
    if NEVER in (out, back):
        home = "the base or a hotel" if campaign.hotels else "the base"
        way = f"from {home} to" if out == NEVER else f"back to {home} from"
        stations = listed(campaign.crewed[session.id])
        yield f"no legs lead {way} every station of session {session.id} ({stations}); they are null in travel"
    rules, duration = campaign.calendar, to_milli(session.duration)
    leave = parse_clock(rules.start)
    opens, closes = session.span() or (0, NEVER)
    wait = max(0, opens - leave - out)
    if leave + out + wait + duration > closes:
        yield (
            f"{session.id} cannot fit its window, {format_clock(opens)} to {format_clock(closes)}: crews leave at "
            f"{rules.start}, arrive at {format_clock(leave + out)} at best, and observe for {session.duration} minutes"
        )
    if rules.length is not None and out + wait + duration + back > to_milli(rules.length):
        parts = [(out, "out"), (wait, "waiting for its window"), (duration, "observing"), (back, "back")]
        told = ", ".join(f"{from_milli(minutes)} {what}" for minutes, what in parts if minutes)
        yield (
            f"{session.id} cannot fit a {rules.length}-minute day: {told}"
            + f" (for hours, write {rules.length}h)" * (rules.length <= 24)
        )


def _day_counts(problem: Problem) -> Iterator[str]:
    campaign, calendar, rules = problem.campaign, problem.calendar, problem.campaign.calendar
    most, count = calendar.max_days, calendar.sessions
    if calendar.min_days <= most:
        return
    if most == rules.max:
        limit = f"days.max is {most}"
    elif most == count and not campaign.hotels:
        limit = f"there {'is' if count == 1 else 'are'} only {counted(count, 'session')} to observe"
    elif campaign.days is None:
        limit = "a survey without days has one day"
    else:
        limit = f"days.first, days.last and the days of sessions and receivers leave only {most}"
    if rules.min > most:
        yield f"days.min asks for {rules.min} working days, but {limit}"
    for group in calendar.apart:
        if len(group) > most:
            names = listed(campaign.pending[session].id for session in group)
            yield f"{names} must be on {len(group)} different days (different_days), but {limit}"
    if count > most * calendar.max_sessions:
        need = -(-count // calendar.max_sessions)
        yield f"{count} sessions at {rules.max_sessions} a day (days.max_sessions) need {need} days, but {limit}"
    total = from_milli(sum(to_milli(session.duration) for session in campaign.pending))
    yield f"{total} minutes of observing need {calendar.min_days} days of {rules.length} (days.length), but {limit}"
