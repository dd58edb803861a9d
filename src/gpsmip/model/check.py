"""Every rule that a plan must keep. No plan leaves gpsmip without passing here."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import InputError, counted, listed, shown, suggestion, within
from gpsmip.model.evaluation import PricedDay, price_day
from gpsmip.model.overrides import overridden
from gpsmip.model.parts import Session
from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.model.quantities import DAY, from_milli, parse_clock
from gpsmip.model.survey import Survey, campaign_of


@dataclass(frozen=True)
class Verdict:
    """The outcome of `check`. As a condition, it is true when the plan is valid.

    Attributes
    ----------
    valid : bool
        Whether the plan keeps every rule.
    cost : float or None
        What the plan costs, even if it breaks a rule. None if it cannot be priced: it needs a barred leg, or names
        a session or a place that the survey does not use.
    violations : list of str
        A sentence for each rule that the plan breaks.
    plan : Plan
        The plan's working days in order, with their costs and clock times where those could be worked out.
    warnings : tuple of str
        What breaks no rule, but would not work in the field.
    """

    cost: float | None
    violations: list[str]
    plan: Plan
    warnings: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        """Whether the plan keeps every rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        """Give the verdict as `gpsmip check --json` prints it.

        Returns
        -------
        dict
            With the keys "valid", "cost" and "violations", and "warnings" if there are any.
        """
        warnings = {"warnings": list(self.warnings)} if self.warnings else {}
        return {"valid": self.valid, "cost": self.cost, "violations": list(self.violations), **warnings}


def check(survey: Survey, plan: Plan | Mapping[str, Any]) -> Verdict:
    """Price a plan and list every rule that it breaks.

    Parameters
    ----------
    survey
        The survey whose rules apply, changed by any what-if options that the plan records in `overrides`.
    plan
        A `Plan`, or the contents of a plan file. Any costs and times in it are ignored, and worked out again.

    Returns
    -------
    Verdict
        The cost, the violations, and the plan with its costs and times. It is true when the plan is valid.

    Raises
    ------
    InputError
        If an argument is of the wrong type, the plan is malformed, or its overrides do not fit the survey. A plan
        that only breaks rules raises nothing.
    """
    survey = as_survey(survey)
    plan = as_plan(plan)
    with within("overrides"):
        campaign = campaign_of(overridden(survey, plan.overrides))
    return judge(campaign, plan)


def as_survey(survey: object) -> Survey:
    if not isinstance(survey, Survey):
        raise InputError(f"expected a Survey, found {shown(survey)}; use gpsmip.read or Survey.from_dict")
    return survey


def as_plan(plan: object) -> Plan:
    if isinstance(plan, Mapping):
        return Plan.from_dict(plan)
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, found {shown(plan)}; use gpsmip.read_plan or result.plan")
    return plan


def judge(campaign: Campaign, plan: Plan) -> Verdict:
    """`check`, for a survey whose overrides have been applied."""
    worked = list(working_days(campaign, plan))
    days = [day for day, _ in worked]
    costs: list[int | None] = []
    violations = [*_coverage(campaign, days), *_calendar(campaign, days), *_journey(campaign, days)]
    for number, (day, origin) in enumerate(worked):
        priced, faults = judge_day(campaign, day, origin, first=number == 0)
        costs.append(None if priced is None else priced.cost)
        if priced is not None:
            days[number] = priced.day
        violations += [f"day {day.day}: {fault}" for fault in faults]
    cost = None if None in costs else from_milli(sum(filter(None, costs)))
    priced_plan = Plan(days=tuple(days), overrides=plan.overrides)
    return Verdict(cost=cost, violations=violations, plan=priced_plan, warnings=tuple(_overlaps(campaign, days)))


def judge_day(campaign: Campaign, day: Day, origin: str | None, *, first: bool) -> tuple[PricedDay | None, list[str]]:
    """One day with its figures, if it can be priced; and the rules that it breaks by itself."""
    faults = [*_day_rules(campaign, day)]
    for visit in day.sessions:
        if visit.id in campaign.by_id:
            faults += _visit_rules(campaign, campaign.by_id[visit.id], visit, day.day)
    if not _can_price(campaign, day, origin):
        return None, faults
    priced = price_day(campaign, day, origin, first=first)
    return priced, [*faults, *_barred_legs(priced), *priced.timeline.faults]


def working_days(campaign: Campaign, plan: Plan) -> Iterator[tuple[Day, str | None]]:
    """Each with the place where it starts. A day without sessions is one if it starts or ends at a hotel.

    So is the day under way, while there is work left. Its crews may have left the place where it started.
    """
    place = campaign.calendar.night_before or campaign.base
    for day in sorted(plan.days, key=lambda day: day.day):
        night = day.night or campaign.base
        is_under_way = bool(campaign.pending and campaign.now_on(day.day))
        if day.sessions or is_under_way or place != campaign.base or night != campaign.base:
            yield day, place
            place = night


def _journey(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    rules = campaign.calendar
    numbers = {day.day for day in days}
    if rules.night_before and days and days[0].day != rules.first:
        yield f"crews are at {rules.night_before} (days.from), so day {rules.first} must be a working day"
    elif rules.now and campaign.pending and rules.first not in numbers:
        yield f"day {rules.first} is under way (days.now), so it must be in the plan, if only for the way home"
    for day in days:
        if day.night is not None and day.night not in campaign.nights:
            mend = suggestion(day.night, filter(None, campaign.nights))
            yield f"day {day.day}: it ends at {shown(day.night)}, which is neither the base nor a hotel; {mend}"
        elif day.night not in (None, campaign.base) and day.day + 1 not in numbers:
            is_last = day is days[-1]
            need = "the last day must end at the base" if is_last else f"day {day.day + 1} must be a working day"
            yield f"day {day.day}: it ends at {day.night}, but {need}"
        if not day.sessions and not campaign.crew_on(day.day) and not campaign.now_on(day.day):
            yield f"day {day.day}: it is a travel day, but no receiver is available on it"


def _overlaps(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    start = parse_clock(campaign.calendar.start)
    late = []
    for earlier, later in pairwise(days):
        next_start = start + (later.day - earlier.day) * DAY
        if earlier.end and parse_clock(earlier.end) > next_start:
            late.append((earlier, later))
    if late:
        earlier, later = late[0]
        more = f" (and so do {counted(len(late) - 1, 'more day')})" if len(late) > 1 else ""
        yield (
            f"day {later.day} leaves before day {earlier.day} is back, at {earlier.end}, "
            f"if day numbers are dates{more}; reports with --start-date put it off until the crews are home"
        )


def judge_initial(campaign: Campaign, plan: Plan, overrides: Mapping[str, Any] | None = None) -> Verdict:
    """Judge an earlier plan by today's survey, without the sessions that no longer need observing."""
    left_out = {session.id for session in campaign.sessions} - {session.id for session in campaign.pending}
    days_left = []
    for day in plan.days:
        visits = tuple(visit for visit in day.sessions if visit.id not in left_out)
        may_be_travel_day = bool(campaign.pending) and day.day >= campaign.calendar.first
        if visits or may_be_travel_day:
            days_left.append(replace(day, sessions=visits))
    first = campaign.calendar.first
    if campaign.now_on(first) and first not in {day.day for day in days_left}:
        days_left.append(Day(day=first, sessions=()))
    return judge(campaign, Plan(days=tuple(days_left), overrides=overrides or {}))


def _can_price(campaign: Campaign, day: Day, origin: str | None) -> bool:
    places = [
        *(place for visit in day.sessions for place in visit.receivers.values()),
        *filter(None, [origin, day.night]),
    ]
    has_known_sessions = all(visit.id in campaign.by_id for visit in day.sessions)
    return has_known_sessions and all(place in campaign.legs.index for place in places)


def _coverage(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    sessions = campaign.by_id
    times = Counter(visit.id for day in days for visit in day.sessions)
    for name, count in times.items():
        if name not in sessions:
            yield f"session {shown(name)} is not in the survey; {suggestion(name, sessions)}"
        elif sessions[name].done:
            yield f"session {name} is done, so it does not belong in the plan"
        elif not campaign.crewed[name]:
            yield f"session {name} has permanent stations alone, so it does not belong in the plan"
        elif count > 1:
            yield f"session {name} is in the plan {count} times"
    for session in campaign.pending:
        if session.id not in times:
            yield f"session {session.id} is missing from the plan"


def _calendar(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    rules = campaign.calendar
    numbers = Counter(day.day for day in days)
    for number, count in numbers.items():
        if count > 1:
            yield f"day {number} is in the plan {count} times"
        if number < rules.first:
            yield f"day {number} is before the first day allowed (days.first is {rules.first})"
        if rules.last is not None and number > rules.last:
            why = f"days.last is {rules.last}" if campaign.days else "a survey without days has day 1 alone"
            yield f"day {number} is after the last day allowed ({why})"
    if campaign.pending and len(numbers) < rules.min:
        yield f"the plan has {counted(len(numbers), 'working day')}; days.min is {rules.min}"
    if rules.max is not None and len(numbers) > rules.max:
        yield f"the plan has {counted(len(numbers), 'working day')}; days.max is {rules.max}"


def _day_rules(campaign: Campaign, day: Day) -> Iterator[str]:
    most = campaign.calendar.max_sessions
    observed = campaign.observed_on(day.day)
    if most is not None and day.sessions and len(day.sessions) + len(observed) > most:
        beside = f" beside {len(observed)} observed" if observed else ""
        yield f"it has {counted(len(day.sessions), 'session')}{beside}; days.max_sessions is {most}"
    today = {visit.id for visit in day.sessions} & {session.id for session in campaign.pending}
    for group in campaign.different_days:
        together = [name for name in group if name in today or name in observed]
        if len(together) > 1 and not today.isdisjoint(together):
            yield f"sessions {listed(together)} must be on different days (different_days)"


def _visit_rules(campaign: Campaign, session: Session, visit: Visit, day: int) -> Iterator[str]:
    if session.days is not None and day not in session.days:
        yield f"session {session.id} is allowed only on days {list(session.days)}"
    needed = campaign.crewed[session.id]
    occupied = Counter(visit.receivers.values())
    for station in needed:
        if occupied[station] != 1:
            yield f"session {session.id} has {occupied[station] or 'no'} receivers on {station}; it needs one"
    fleet = {receiver.name: receiver for receiver in campaign.fleet}
    for name, station in visit.receivers.items():
        if station not in needed:
            why = "is permanent and needs no receiver" if station in session.stations else "is not part of it"
            yield f"session {session.id} puts {name} on {station}, which {why}"
        if (receiver := fleet.get(name)) is None:
            yield f"session {session.id} uses an unknown receiver {shown(name)}; {suggestion(name, fleet)}"
            continue
        if receiver.days is not None and day not in receiver.days:
            yield f"session {session.id} uses {name}, which is available only on days {list(receiver.days or ())}"
        if station in receiver.avoid:
            yield f"session {session.id} puts {name} on {station}, which it must avoid"


def _barred_legs(priced: PricedDay) -> Iterator[str]:
    for change in priced.changes:
        for leg in change.legs:
            if leg.barred:
                yield f"{leg.receiver} cannot make the leg from {leg.origin} to {leg.target} (it is null in travel)"
