"""`--keep`: the promises that an earlier plan makes, and its placements where they cost no more than new ones."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.check import judge_day, working_days
from gpsmip.model.overrides import read_overrides
from gpsmip.model.parts import Session
from gpsmip.model.plan import Day, Plan, Visit
from gpsmip.model.quantities import MILLI

_LONG_DAY = 60  # sessions; matching each in turn prices the whole day, which is too slow for more

Placements = Mapping[str, Mapping[str, str]]  # for each session, the station of each receiver


def days_to_come(plan: Plan, campaign: Campaign) -> Plan:
    return replace(plan, days=tuple(day for day in plan.days if day.day >= campaign.calendar.first))


def promises_of(kept: Plan, campaign: Campaign) -> dict[str, Any]:
    """The overrides that promise each pending session its day in the plan. A survey without days needs none."""
    if campaign.days is None:
        return {}
    day_of = {visit.id: day.day for day in days_to_come(kept, campaign).days for visit in day.sessions}
    overrides: dict[str, Any] = {
        "promised": {session.id: day_of[session.id] for session in campaign.pending if session.id in day_of}
    }
    if campaign.change_penalty is None:
        costs = list(_change_costs(kept, campaign))
        overrides["change_penalty"] = sum(costs) / max(1, len(costs)) / 2 / MILLI
    return read_overrides(overrides)


def _change_costs(plan: Plan, campaign: Campaign) -> Iterator[int]:
    """Of the plan as it was made, in thousandths. A day that names a place with no travel times is left out."""
    as_planned = _before_the_plan(campaign, plan)
    for day, origin in working_days(as_planned, plan):
        priced, _ = judge_day(as_planned, day, origin, first=True)
        if priced is not None and priced.cost is not None:
            yield from (change.cost for change in priced.changes)


def _before_the_plan(campaign: Campaign, plan: Plan) -> Campaign:
    """With the plan's own sessions pending and promised to no day, though some have since been observed or changed."""
    if campaign.travel.places is not None:
        reachable = set(campaign.travel.places)
    else:
        is_on_grid = any(place.x is not None for place in campaign.places)
        reachable = {place.name for place in campaign.stations if place.located and (place.x is not None) == is_on_grid}

    sessions = []
    for visit in (visit for day in plan.days for visit in day.sessions):
        stations = tuple(dict.fromkeys(visit.receivers.values()))
        duration = campaign.by_id[visit.id].duration if visit.id in campaign.by_id else 0
        if stations and reachable.issuperset(stations):
            sessions.append(Session(id=visit.id, stations=stations, duration=duration))

    days = campaign.calendar
    if not _was_made_under_way(campaign, plan):
        days = days.model_copy(update={"now": None})
    if any(day.day < days.first for day in plan.days):
        days = days.model_copy(update={"night_before": None})
    return replace(campaign, sessions=tuple(sessions), days=days, receivers=campaign.fleet)


def _was_made_under_way(campaign: Campaign, plan: Plan) -> bool:
    """Whether a plan shows that it starts from `days.now`: it lacks what was observed today, or only comes home."""
    today = campaign.calendar.first
    first_day = min(plan.days, key=lambda day: day.day, default=None)
    if first_day is None or first_day.day != today:
        return False
    observed = set(campaign.observed_on(today))
    if not observed.isdisjoint(visit.id for visit in first_day.sessions):
        return False
    return bool(observed) or not first_day.sessions


def with_own_placements(campaign: Campaign, plan: Plan, kept: Plan) -> Plan:
    """A valid plan, as like the kept one in each day's order and placements as it can be for no more."""
    kept_order = [visit.id for day in kept.days for visit in day.sessions]
    rank = {name: position for position, name in enumerate(kept_order)}
    placements = {visit.id: visit.receivers for day in kept.days for visit in day.sessions}
    days = [_day_like_kept(campaign, day, origin, rank, placements) for day, origin in working_days(campaign, plan)]
    return replace(plan, days=tuple(days))


def _day_like_kept(
    campaign: Campaign, day: Day, origin: str | None, rank: Mapping[str, int], placements: Placements
) -> Day:
    def cost_of(visits: tuple[Visit, ...]) -> float:
        priced, faults = judge_day(campaign, replace(day, sessions=visits), origin, first=True)
        return float("inf") if priced is None or priced.cost is None or faults else priced.cost

    def agreement(visits: tuple[Visit, ...]) -> int:
        return sum(len(visit.receivers.items() & placements.get(visit.id, {}).items()) for visit in visits)

    cost = cost_of(day.sessions)
    as_told = tuple(Visit(visit.id, placements.get(visit.id, visit.receivers)) for visit in day.sessions)
    in_kept_order = tuple(sorted(as_told, key=lambda visit: rank.get(visit.id, len(rank))))
    for visits in (in_kept_order, as_told):
        if cost_of(visits) <= cost:
            return replace(day, sessions=visits)

    best = day.sessions
    for position in range(len(best) if len(best) <= _LONG_DAY else 1):
        told = placements.get(best[position].id, {})
        for stop in (len(best), position + 1):  # crews exchange the rest of their day, or only this session
            visits = (*best[:position], *_exchanged(best[position:stop], told), *best[stop:])
            if agreement(visits) > agreement(best) and cost_of(visits) <= cost:
                best = visits
    return replace(day, sessions=best)


def _exchanged(visits: tuple[Visit, ...], told: Mapping[str, str]) -> tuple[Visit, ...]:
    """The visits with the receivers renamed throughout, so that in the first they stand where they were told."""
    receiver_on = {station: receiver for receiver, station in told.items()}
    renamed = {old: receiver_on[station] for old, station in visits[0].receivers.items() if station in receiver_on}
    displaced = [name for name in renamed.values() if name not in renamed]
    freed = [name for name in renamed if name not in renamed.values()]
    renamed.update(zip(displaced, freed, strict=True))
    return tuple(
        Visit(visit.id, {renamed.get(name, name): station for name, station in visit.receivers.items()})
        for visit in visits
    )
