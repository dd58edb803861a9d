"""What differs between the plan that crews were told and a new one, in sentences."""

from collections.abc import Iterator

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.keeping import days_to_come
from gpsmip.model.plan import Plan, Visit
from gpsmip.model.quantities import from_milli, to_milli

Sheet = list[tuple[str, str]]  # one crew's sessions of one day, each with its station


def what_moved(campaign: Campaign, kept: Plan, plan: Plan) -> tuple[str, ...]:
    """`plan` has been priced, and the campaign has its promises."""
    if not plan.days:
        return ()
    told = days_to_come(kept, campaign)
    return (*_sessions(campaign, told, plan), *_sheets(campaign, told, plan), *_costs(campaign, told, plan))


def _sessions(campaign: Campaign, told: Plan, plan: Plan) -> Iterator[str]:
    before = {visit.id: (day.day, visit) for day in told.days for visit in day.sessions}
    after = {visit.id: (day.day, visit) for day in plan.days for visit in day.sessions}
    staying = [name for name, (day, _) in after.items() if name in before and before[name][0] == day]
    yield f"On their day as before: {len(staying)} of {counted(len(after.keys() & before.keys()), 'session')}."
    for name, (day, visit) in after.items():
        if name not in before:
            yield f"{name} is added to day {day}: {_crews(visit)}."
        elif before[name][0] != day:
            yield f"{name} moves from day {before[name][0]} to day {day}: {_crews(visit)}."
    for name, (day, _) in before.items():
        if name not in campaign.by_id:
            yield f"{name} is dropped from day {day}, since the survey no longer has it."


def _crews(visit: Visit) -> str:
    return ", ".join(f"{crew} on {station}" for crew, station in visit.receivers.items())


def _sheets(campaign: Campaign, told: Plan, plan: Plan) -> Iterator[str]:
    before = _sheets_of(campaign, told)
    after = _sheets_of(campaign, plan)
    crews_by_days: dict[tuple[int, ...], list[str]] = {}
    for receiver in campaign.fleet:
        days = {day for crew, day in (*before, *after) if crew == receiver.name}
        changed = sorted(day for day in days if before.get((receiver.name, day)) != after.get((receiver.name, day)))
        if changed:
            crews_by_days.setdefault(tuple(changed), []).append(receiver.name)
    for numbers, crews in crews_by_days.items():
        which = f"day {numbers[0]}" if len(numbers) == 1 else f"days {listed(numbers, most=len(numbers))}"
        yield f"Tell {listed(crews, most=len(crews))} of changes to {which}."


def _sheets_of(campaign: Campaign, plan: Plan) -> dict[tuple[str, int], Sheet]:
    """By crew and day, without the sessions that are done. A night at a hotel counts as a last stop."""
    done = {session.id for session in campaign.sessions if session.done}
    sheets: dict[tuple[str, int], Sheet] = {}
    for day in plan.days:
        for visit in day.sessions:
            if visit.id not in done:
                for crew, station in visit.receivers.items():
                    sheets.setdefault((crew, day.day), []).append((visit.id, station))
        if day.night is not None and day.night != campaign.base:
            for number in campaign.crew_on(day.day):
                sheets.setdefault((campaign.fleet[number].name, day.day), []).append(("", day.night))
    return sheets


def _costs(campaign: Campaign, told: Plan, plan: Plan) -> Iterator[str]:
    last_day = plan.days[-1].day
    was_last = max((day.day for day in told.days if day.sessions or day.night), default=last_day)
    if last_day != was_last:
        yield f"The campaign now ends on day {last_day}, not day {was_last}."
    penalties = 0
    for day in plan.days:
        for visit in day.sessions:
            penalties += to_milli(campaign.promise_penalty(campaign.by_id[visit.id], day.day))
    if penalties:
        rest = sum(to_milli(day.cost or 0) for day in plan.days) - penalties
        yield (
            f"Moved sessions cost {from_milli(penalties)} in penalties, at {campaign.change_penalty} each; "
            f"travel and days cost {from_milli(rest)}."
        )
