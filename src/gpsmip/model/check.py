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
    """The outcome of `check`. It is true when the plan is valid.

    `cost` is None when the plan cannot be priced. `plan` carries the costs and times worked out.
    `warnings` are of what breaks no rule, but would not work in the field.
    """

    cost: float | None
    violations: list[str]
    plan: Plan
    warnings: tuple[str, ...] = ()

    @property
    def valid(self) -> bool:
        return not self.violations

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> dict[str, Any]:
        warnings = {"warnings": list(self.warnings)} if self.warnings else {}
        return {"valid": self.valid, "cost": self.cost, "violations": list(self.violations), **warnings}


def check(survey: Survey, plan: Plan | Mapping[str, Any]) -> Verdict:
    """Price a plan and list every rule that it breaks, under the overrides that it records."""
    survey, plan = as_survey(survey), as_plan(plan)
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
    days, costs = [day for day, _ in worked], list[int | None]()
    violations = [*_coverage(campaign, days), *_calendar(campaign, days), *_journey(campaign, days)]
    for number, (day, origin) in enumerate(worked):
        faults = [*_day_rules(campaign, day)]
        for visit in day.sessions:
            if visit.id in campaign.by_id:
                faults += _visit_rules(campaign, campaign.by_id[visit.id], visit, day.day)
        costs.append(None)
        if _can_price(campaign, day, origin):
            priced = price_day(campaign, day, origin, first=number == 0)
            faults += [*_barred_legs(priced), *priced.timeline.faults]
            days[number], costs[number] = priced.day, priced.cost
        violations += [f"day {day.day}: {fault}" for fault in faults]
    cost = None if None in costs else from_milli(sum(filter(None, costs)))
    return Verdict(cost, violations, Plan(tuple(days), plan.overrides), tuple(_overlaps(campaign, days)))


def working_days(campaign: Campaign, plan: Plan) -> Iterator[tuple[Day, str | None]]:
    """Each with the place where it starts. A day without sessions is one only if it starts or ends at a hotel."""
    place = campaign.calendar.night_before or campaign.base
    for day in sorted(plan.days, key=lambda day: day.day):
        if day.sessions or {place, day.night or campaign.base} != {campaign.base}:
            yield day, place
            place = day.night or campaign.base


def _journey(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    rules, numbers = campaign.calendar, {day.day for day in days}
    if rules.night_before and days and days[0].day != rules.first:
        yield f"crews are at {rules.night_before} (days.from), so day {rules.first} must be a working day"
    for day in days:
        if day.night is not None and day.night not in campaign.nights:
            mend = suggestion(day.night, filter(None, campaign.nights))
            yield f"day {day.day}: it ends at {shown(day.night)}, which is neither the base nor a hotel; {mend}"
        elif day.night not in (None, campaign.base) and day.day + 1 not in numbers:
            need = (
                "the last day must end at the base" if day is days[-1] else f"day {day.day + 1} must be a working day"
            )
            yield f"day {day.day}: it ends at {day.night}, but {need}"
        if not day.sessions and not campaign.crew_on(day.day):
            yield f"day {day.day}: it is a travel day, but no receiver is available on it"


def _overlaps(campaign: Campaign, days: list[Day]) -> Iterator[str]:
    start = parse_clock(campaign.calendar.start)
    late = [(a, b) for a, b in pairwise(days) if a.end and parse_clock(a.end) > start + (b.day - a.day) * DAY]
    for one, other in late[:1]:
        more = f" (and so do {counted(len(late) - 1, 'more day')})" * (len(late) > 1)
        yield (
            f"day {other.day} leaves before day {one.day} is back, at {one.end}, if day numbers are dates{more}; "
            "reports with --start-date put it off until the crews are home"
        )


def judge_initial(campaign: Campaign, plan: Plan, overrides: Mapping[str, Any] | None = None) -> Verdict:
    """Judge an earlier plan by today's survey, without the sessions that no longer need observing."""
    left_out = {s.id for s in campaign.sessions} - {s.id for s in campaign.pending}
    days = (replace(day, sessions=tuple(v for v in day.sessions if v.id not in left_out)) for day in plan.days)
    ahead = (day for day in days if day.sessions or (campaign.pending and day.day >= campaign.calendar.first))
    return judge(campaign, Plan(tuple(ahead), overrides or {}))


def _can_price(campaign: Campaign, day: Day, origin: str | None) -> bool:
    places = [
        *(place for visit in day.sessions for place in visit.receivers.values()),
        *filter(None, [origin, day.night]),
    ]
    return all(visit.id in campaign.by_id for visit in day.sessions) and all(
        place in campaign.legs.index for place in places
    )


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
    if most is not None and len(day.sessions) > most:
        yield f"it has {len(day.sessions)} sessions; days.max_sessions is {most}"
    today = {visit.id for visit in day.sessions} & {session.id for session in campaign.pending}
    for group in campaign.different_days:
        if len(together := [name for name in group if name in today]) > 1:
            yield f"sessions {listed(together)} must be on different days (different_days)"


def _visit_rules(campaign: Campaign, session: Session, visit: Visit, day: int) -> Iterator[str]:
    if session.days is not None and day not in session.days:
        yield f"session {session.id} is allowed only on days {list(session.days)}"
    needed, occupied = campaign.crewed[session.id], Counter(visit.receivers.values())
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
            yield f"session {session.id} uses {name}, which is available only on days {list(receiver.days)}"
        if station in receiver.avoid:
            yield f"session {session.id} puts {name} on {station}, which it must avoid"


def _barred_legs(priced: PricedDay) -> Iterator[str]:
    for leg in (leg for change in priced.changes for leg in change.legs if leg.barred):
        yield f"{leg.receiver} cannot make the leg from {leg.origin} to {leg.target} (it is null in travel)"
