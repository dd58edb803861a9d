"""Move the calendar on: the first day left, the limits that remain, and where the crews stand."""

import math
from typing import Any, NamedTuple

from gpsmip.io.tables.names import Names
from gpsmip.model.errors import InputError, counted, listed, within
from gpsmip.model.minutes import clock, to_the_minute
from gpsmip.model.parts import Days, Now
from gpsmip.model.quantities import DAY, format_clock, parse_clock, to_milli
from gpsmip.model.survey import campaign_of
from gpsmip.record.evidence import Evidence, Stated
from gpsmip.record.ledger import Ledger

_MORNING = -1  # the time of a day that has not begun


class Milestone(NamedTuple):
    """How far a campaign has come."""

    day: int
    time: int = _MORNING


def move_on(ledger: Ledger, evidence: Evidence, stated: Stated) -> None:
    days = ledger.days
    old = Milestone(days.first, parse_clock(days.now.time) if days.now else _MORNING)
    new = _standing(ledger, evidence, stated, old)
    if stated.rested and new.time == _MORNING:
        raise InputError("--rested is about a day under way; give the time with --now")
    if new == old and not stated.from_hotel and not stated.rested:
        return

    keys: dict[str, Any] = days.model_dump() | {"first": new.day, "now": None}
    if new.day != old.day:
        keys |= _limits_left(ledger, evidence, new.day)
    if stated.from_hotel or new.day != old.day:
        keys["from"] = _night_before(ledger, evidence, stated, new.day)
    if new.time != _MORNING:
        keys["now"] = _now(ledger, evidence, stated, new, old)
    ledger.days = Days(**keys)


def date_failures(ledger: Ledger) -> None:
    """A failure on the day under way gets the time, since its session may be tried again that day."""
    now = ledger.days.now
    mishaps = []
    for mishap in ledger.mishaps:
        is_today = mishap.kind == "failed" and mishap.day == ledger.days.first and mishap.before is None
        mishaps.append(mishap.model_copy(update={"before": now.time}) if now and is_today else mishap)
    ledger.mishaps = list(dict.fromkeys(mishaps))


def _standing(ledger: Ledger, evidence: Evidence, stated: Stated, old: Milestone) -> Milestone:
    """It never goes back over anything that is recorded."""
    reached = max((Milestone(attempt.day, attempt.end) for attempt in evidence.attempts), default=None)
    last_day = max(reached.day if reached else 0, evidence.through_day or 0)
    stops_in_day = evidence.through_time is not None and evidence.through_day == last_day
    if stated.now is not None:
        told = Milestone(stated.first_day or last_day or old.day, _in_working_day(ledger.days, stated.now))
        may_be_tomorrow = not stated.first_day and _is_plainly_over(evidence, told)
        new = _after_sessions(ledger, evidence, told, may_be_tomorrow=may_be_tomorrow)
    elif stated.first_day is not None:
        new = Milestone(stated.first_day)
    elif stops_in_day and reached:
        return max(old, Milestone(last_day, max(reached.time, parse_clock(ledger.days.start))))
    elif evidence.through_day or (reached and reached > old):
        return max(old, Milestone(last_day + 1))
    else:
        return old

    latest = _latest_entry(ledger, evidence)
    if new >= latest and (new.day >= old.day or stated.first_day or Milestone(new.day + 1) == old):
        return new
    if new > old or latest > old:
        raise InputError(f"--first-day: day {latest.day} is recorded; give a later day, or the time with --now")
    ledger.warnings.append(f"the survey has come further than {_words(new)} already, so it stays at {_words(old)}")
    return old


def _in_working_day(days: Days, time: int) -> int:
    """Crews that work through the night mean 26:30 by 02:30."""
    start = parse_clock(days.start)
    is_after_midnight = time < start and time + DAY <= start + to_milli(days.length or 0)
    return time + DAY if is_after_midnight else time


def _is_plainly_over(evidence: Evidence, told: Milestone) -> bool:
    """The whole day went to plan; or a file of it starts after that time."""
    if evidence.through_day == told.day:
        return evidence.is_whole_day
    return any(attempt.day == told.day and attempt.start > told.time for attempt in evidence.attempts)


def _after_sessions(ledger: Ledger, evidence: Evidence, told: Milestone, *, may_be_tomorrow: bool) -> Milestone:
    """The time that the surveyor means, which is not before the end of a session that is recorded with it."""
    if told.time < parse_clock(ledger.days.start):
        raise InputError(
            f"--now: {format_clock(told.time)} is before the day starts at {ledger.days.start}; "
            "leave it out, or after midnight write 25:00 for 01:00"
        )
    recorded_now = {attempt.session for attempt in evidence.attempts}
    end_of = {
        session.id: session.observed.ended() or 0
        for session in ledger.observed_on(told.day)
        if session.observed
        if not evidence.attempts or session.id in recorded_now or session not in ledger.old.sessions
    }
    end = max(end_of.values(), default=0)
    if to_the_minute(end) <= told.time:  # the sheets show no seconds
        return Milestone(told.day, max(told.time, end))

    clash = f"{max(end_of, key=end_of.__getitem__)} ends at {clock(end)} on day {told.day}, after {clock(told.time)}"
    if not may_be_tomorrow:
        raise InputError(
            f"--now: {clash}; replan from its end, or if today is the next day add --first-day {told.day + 1}"
        )
    ledger.warnings.append(
        f"--now is taken to be on day {told.day + 1}, since {clash}; "
        f"if it is still day {told.day}, mend the time or --through, and record again from the earlier survey"
    )
    return Milestone(told.day + 1, told.time)


def _latest_entry(ledger: Ledger, evidence: Evidence) -> Milestone:
    entries = [Milestone(0)]
    entries += [Milestone(attempt.day, 0) for attempt in evidence.attempts]
    entries += [Milestone(mishap.day, 0) for mishap in ledger.failures() if mishap.day]
    for session in ledger.sessions.values():
        if session.observed:
            entries.append(Milestone(session.observed.day, session.observed.ended() or 0))
    return max(entries)


def _words(standing: Milestone) -> str:
    if standing.time == _MORNING:
        return f"the start of day {standing.day}"
    return f"{clock(standing.time)} on day {standing.day}"


def _limits_left(ledger: Ledger, evidence: Evidence, first: int) -> dict[str, int]:
    """`min` and `max` count the working days from `first`."""
    days = ledger.days
    if ledger.old.days is None:  # a survey of one day stays one day long
        return {"last": first}
    worked = evidence.worked | {attempt.day for attempt in evidence.attempts}
    if days.now or days.night_before:
        worked.add(days.first)
    spent = sum(days.first <= day < first for day in worked)
    if first < days.first:  # a day that was taken to be over goes on
        worked |= {session.observed.day for session in ledger.old.sessions if session.observed}
        worked |= {mishap.day for mishap in ledger.failures() if mishap.day}
        spent = -sum(first <= day < days.first for day in worked)

    limits = {"min": days.min if days.min <= 1 else max(1, days.min - spent)}
    if days.max is not None:
        limits["max"] = max(1, days.max - spent)
        if days.max <= spent and ledger.pending():
            ledger.warnings.append("the days of days.max are used up, but work is left; it now allows one day more")
    return limits


def _night_before(ledger: Ledger, evidence: Evidence, stated: Stated, first: int) -> str | None:
    """The hotel at which day `first` starts; None for the base."""
    survey = ledger.old
    places = [*filter(None, [survey.base]), *(hotel.place for hotel in survey.hotels)]
    if stated.from_hotel:
        with within("--from-hotel"):
            place: str | None = Names(places, "hotel").require(stated.from_hotel)
    elif evidence.nights is not None:
        place = evidence.nights.get(first - 1)
    else:
        place = None if evidence.attempts else ledger.days.night_before
        if survey.hotels and ledger.pending():
            ledger.warnings.append(
                f"day {first} is taken to start at {place or survey.base}; if it does not, give --from-hotel"
            )
    return None if place == survey.base else place


def _now(ledger: Ledger, evidence: Evidence, stated: Stated, new: Milestone, old: Milestone) -> Now:
    """Each crew is where it last stood today. One that has not been out is where the day started."""
    earlier = ledger.days.now if new.day == old.day else None
    placements = [(attempt.start, attempt.receivers) for attempt in evidence.attempts if attempt.day == new.day]
    for session in [*ledger.old.sessions, *ledger.sessions.values()]:  # the old have those that have just failed
        if session.observed and session.observed.day == new.day:
            placements.append((session.observed.started() or 0, session.observed.receivers))
    if earlier:
        placements.append((old.time - 1, earlier.at))  # just before a session that starts at that very time
    at: dict[str, str] = {}
    for start, receivers in sorted(placements, key=lambda placement: placement[0]):
        if start <= new.time:
            at |= receivers

    available = [receiver.name for receiver in ledger.fleet if receiver.is_available(new.day)]
    reachable = ledger.old.travel.places
    took_break = evidence.through_day == new.day and (evidence.break_end or math.inf) <= new.time
    return Now(
        time=format_clock(new.time),
        at={name: at[name] for name in available if name in at and (reachable is None or at[name] in reachable)},
        rested=stated.rested or took_break or bool(earlier and earlier.rested),
    )


def warn_of_lost_days(ledger: Ledger) -> None:
    """What is left must have days left. These limits are the user's, so only `min` is moved."""
    days = ledger.days
    pending = ledger.pending()
    if not pending:
        return
    if days.min > len(pending) and not ledger.old.hotels:
        ledger.days = days.model_copy(update={"min": len(pending)})
    is_over = days.last is not None and days.first > days.last
    if is_over:
        ledger.warnings.append(
            f"day {days.last} was the last (days.last), with {counted(len(pending), 'session')} left; raise it"
        )
    late = [session.id for session in pending if session.days is not None and max(session.days, default=0) < days.first]
    if late:
        ledger.warnings.append(f"the days allowed for {listed(late)} are over; allow later ones in the survey")
    if not late and not is_over and (reason := _obstacle(ledger)):
        ledger.warnings.append(f"what is left has no plan: {reason}; loosen that in the survey")


def _obstacle(ledger: Ledger) -> str | None:
    """The solvers' quick proofs need every travel time, so a survey whose days cannot run out is spared them."""
    days = ledger.days
    if not (days.max or days.last or any(session.days for session in ledger.pending())):
        return None
    from gpsmip.problem.problem import make_problem
    from gpsmip.solvers.infeasibility.obstacles import obstacle

    return obstacle(make_problem(campaign_of(ledger.survey())))
