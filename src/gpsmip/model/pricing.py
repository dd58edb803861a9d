"""The price and the clock times of a plan, straight from the definition in docs/model.md."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from gpsmip.model.campaign import Campaign
from gpsmip.model.parts import Session
from gpsmip.model.plan import Day
from gpsmip.model.quantities import format_clock, from_milli, parse_clock, to_milli


@dataclass(frozen=True)
class PricedDay:
    """A day with its figures, in thousandths. `cost` is None if a leg cannot be made."""

    day: Day
    cost: int | None
    ends: tuple[int, ...]  # of each session
    back: int
    barred: tuple[tuple[str, str, str], ...]  # receiver, origin, destination


def price_day(campaign: Campaign, sessions: Mapping[str, Session], day: Day, *, first: bool) -> PricedDay:
    """Walk one day. Every session and station that it names must be one that the survey needs."""
    at: dict[str, str] = {}  # the receivers that have left home
    barred: list[tuple[str, str, str]] = []

    def change(targets: Mapping[str, str]) -> tuple[int, int]:
        costs, minutes = [], [0]
        for receiver, origin, target in _legs_made(at, targets, campaign.base):
            cell = campaign.legs.index[origin], campaign.legs.index[target]
            if not campaign.legs.allowed[cell]:
                barred.append((receiver, origin, target))
            costs.append(int(campaign.legs.cost[cell]))
            minutes.append(int(campaign.legs.minutes[cell]))
        at.update(targets)
        travel = sum(costs) if campaign.objective == "sum" else max(costs, default=0)
        return travel + len(costs) * to_milli(campaign.move_penalty), max(minutes)

    time = parse_clock(campaign.calendar.start)
    total = 0 if first else to_milli(campaign.calendar.cost)
    visits, ends = [], []
    for visit in day.sessions:
        session = sessions[visit.id]
        cost, minutes = change(visit.receivers)
        start = max(time + minutes, (session.span() or (0, 0))[0])
        time = start + to_milli(session.duration)
        total += cost
        ends.append(time)
        visits.append(replace(visit, cost=from_milli(cost), start=format_clock(start), end=format_clock(time)))
    cost, minutes = change(dict.fromkeys(at, campaign.base) if campaign.base else {})
    total, time = total + cost, time + minutes
    if barred:
        return PricedDay(day, None, tuple(ends), time, tuple(barred))
    priced = Day(day.day, tuple(visits), from_milli(total), from_milli(cost), format_clock(time))
    return PricedDay(priced, total, tuple(ends), time, ())


def _legs_made(at: Mapping[str, str], targets: Mapping[str, str], base: str | None) -> Iterator[tuple[str, str, str]]:
    for receiver, target in targets.items():
        origin = at.get(receiver, base)
        if origin is not None and origin != target:
            yield receiver, origin, target
