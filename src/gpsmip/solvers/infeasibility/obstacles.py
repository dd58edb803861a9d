"""Quick proofs that a survey has no plan, in the user's terms. They are tried before any solver runs.

Each tests something that every plan needs: a crew for each session, time to reach it and return, and enough days.
Each function gives its reason, or None if it finds no obstacle. A survey that passes them all may still have no plan.
"""

import numpy as np

from gpsmip.arrays import NEVER
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Session
from gpsmip.model.quantities import format_clock, from_milli, parse_clock, to_milli
from gpsmip.problem.building.stages import room_on
from gpsmip.problem.problem import Problem
from gpsmip.solvers.infeasibility.journeys import Journeys, direct_journeys, shortest_journeys

_HOURS_IN_A_DAY = 24  # a day's length of no more minutes than this was probably meant in hours


def obstacle(problem: Problem) -> str | None:
    """The first plain reason why no plan exists, or None."""
    for find_obstacle in (_no_working_day, _session_without_crew, _session_out_of_reach, _too_few_days):
        reason = find_obstacle(problem)
        if reason is not None:
            return reason
    return None


def _no_working_day(problem: Problem) -> str | None:
    days = problem.campaign.calendar
    if days.last is not None and days.first > days.last:
        return f"there is no day to work: days.first is {days.first} and days.last is {days.last}"
    return None


def _session_without_crew(problem: Problem) -> str | None:
    campaign = problem.campaign
    has_a_day = np.zeros(problem.calendar.sessions, np.bool_)
    for stage in problem.calendar.stages:
        if stage.days:
            has_a_day |= stage.allowed

    for number, session in enumerate(campaign.pending):
        stations = campaign.crewed[session.id]
        if len(stations) > len(campaign.fleet):
            return f"{_need_in_words(campaign, session)}; the survey has {len(campaign.fleet)}"
        for station in stations:
            if all(station in receiver.avoid for receiver in campaign.fleet):
                return f"session {session.id} needs a receiver on {station}, which every receiver must avoid"
        if not has_a_day[number]:
            return _why_no_day(campaign, session)
    return None


def _need_in_words(campaign: Campaign, session: Session) -> str:
    receivers = len(campaign.crewed[session.id])
    return f"session {session.id} needs {counted(receivers, 'receiver')}"


def _why_no_day(campaign: Campaign, session: Session) -> str:
    """Either none of a session's days is a working day, or too few receivers are available on them."""
    first = campaign.calendar.first
    last = campaign.calendar.last
    working_days = f"from {first} on" if last is None else f"from {first} to {last}"
    if _has_only_today(campaign, session) and (reason := _why_not_today(campaign, session)):
        return f"session {session.id} has no day left but day {first}, and {reason}"
    if session.days is None:
        its_days = working_days
    else:
        usable = [day for day in session.days if day >= first and (last is None or day <= last)]
        if not usable:
            return f"session {session.id} is allowed on days {list(session.days)}; working days run {working_days}"
        its_days = listed(usable)
    return f"{_need_in_words(campaign, session)}; that many are available on none of its days ({its_days})"


def _has_only_today(campaign: Campaign, session: Session) -> bool:
    """Whether a session can be on no day after `days.first`."""
    days = campaign.calendar
    return days.last == days.first or (session.days is not None and all(day <= days.first for day in session.days))


def _why_not_today(campaign: Campaign, session: Session) -> str | None:
    """What was observed on the day under way may rule a session out of it."""
    today = campaign.calendar.first
    if session.days is not None and today not in session.days:
        return None
    observed = campaign.observed_on(today)
    if room_on(campaign, today) == 0:
        return f"that is full with {counted(len(observed), 'session')} observed (days.max_sessions)"
    for group in campaign.different_days:
        if session.id in group and (others := [name for name in group if name in observed]):
            return f"it must be on another day than {listed(others)} (different_days)"
    return None


def _session_out_of_reach(problem: Problem) -> str | None:
    """A session that does not fit even when it has a day to itself."""
    campaign = problem.campaign
    if campaign.base is None:  # travel from and to home is not counted
        no_travel = np.zeros(len(campaign.legs.index), np.int64)
        return _first_misfit(campaign, Journeys(out=no_travel, back=no_travel))
    if _first_misfit(campaign, direct_journeys(campaign)) is None:
        return None
    # Only shortest paths prove anything. They take longer and load SciPy, so most surveys are spared them.
    return _first_misfit(campaign, shortest_journeys(campaign))


def _first_misfit(campaign: Campaign, journeys: Journeys) -> str | None:
    for session in campaign.pending:
        places = [campaign.legs.index[name] for name in campaign.crewed[session.id]]
        out = int(journeys.out[places].max())
        back = int(journeys.back[places].max())
        if NEVER in (out, back):
            return _why_no_way(campaign, session, is_way_out=out == NEVER)
        reason = _no_time(campaign, session, out, back)
        if reason is not None:
            return reason
    return None


def _why_no_way(campaign: Campaign, session: Session, *, is_way_out: bool) -> str:
    home = "the base or a hotel" if campaign.hotels else "the base"
    way = f"from {home} to" if is_way_out else f"back to {home} from"
    stations = listed(campaign.crewed[session.id])
    return f"no legs lead {way} every station of session {session.id} ({stations}); they are null in travel"


def _no_time(campaign: Campaign, session: Session, out: int, back: int) -> str | None:
    """A session misses its window or overruns the day, with journeys of so many thousandths of a minute."""
    days = campaign.calendar
    duration = to_milli(session.duration)
    opens, closes = session.span() or (0, NEVER)
    leaving = days.now.time if days.now and _has_only_today(campaign, session) else days.start
    gone = parse_clock(leaving) - parse_clock(days.start)
    arrival = parse_clock(leaving) + out
    wait = max(0, opens - arrival)

    if arrival + wait + duration > closes:
        return (
            f"{session.id} cannot fit its window, {format_clock(opens)} to {format_clock(closes)}: crews leave at "
            f"{leaving}, arrive at {format_clock(arrival)} at best, and observe for {session.duration} minutes"
        )
    if days.length is not None and gone + out + wait + duration + back > to_milli(days.length):
        parts = {"gone already": gone, "out": out, "waiting for its window": wait, "observing": duration, "back": back}
        breakdown = ", ".join(f"{from_milli(minutes)} {activity}" for activity, minutes in parts.items() if minutes)
        reason = f"{session.id} cannot fit a {days.length}-minute day: {breakdown}"
        if days.length <= _HOURS_IN_A_DAY:
            reason += f" (for hours, write {days.length}h)"
        return reason
    return None


def _too_few_days(problem: Problem) -> str | None:
    if problem.calendar.min_days <= problem.calendar.max_days:
        return None
    return f"{_what_needs_more_days(problem)}, but {_what_limits_the_days(problem)}"


def _what_needs_more_days(problem: Problem) -> str:
    """Which of the rules behind `calendar.min_days` asks for more than `calendar.max_days`."""
    campaign = problem.campaign
    calendar = problem.calendar
    days = campaign.calendar
    if days.min > calendar.max_days:
        return f"days.min asks for {days.min} working days"
    for group in calendar.apart:
        if len(group) > calendar.max_days:
            names = listed(campaign.pending[session].id for session in group)
            return f"{names} must be on {len(group)} different days (different_days)"
    if calendar.sessions > calendar.max_days * calendar.max_sessions:
        needed = -(-calendar.sessions // calendar.max_sessions)
        return f"{calendar.sessions} sessions at {days.max_sessions} a day (days.max_sessions) need {needed} days"
    observing = from_milli(sum(to_milli(session.duration) for session in campaign.pending))
    return f"{observing} minutes of observing need {calendar.min_days} days of {days.length} (days.length)"


def _what_limits_the_days(problem: Problem) -> str:
    """Which rule sets `calendar.max_days`."""
    campaign = problem.campaign
    most_days = problem.calendar.max_days
    sessions = problem.calendar.sessions
    if most_days == campaign.calendar.max:
        return f"days.max is {most_days}"
    if most_days == sessions + problem.calendar.is_under_way and not campaign.hotels:
        verb = "is" if sessions == 1 else "are"
        return f"there {verb} only {counted(sessions, 'session')} to observe"
    if campaign.days is None:
        return "a survey without days has one day"
    return f"days.first, days.last and the days of sessions and receivers leave only {most_days}"
