"""The price and the clock times of a day, straight from the definition in docs/model.md. All is in thousandths."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.parts import Session
from gpsmip.model.plan import Day
from gpsmip.model.quantities import format_clock, from_milli, parse_clock, to_milli


class Leg(NamedTuple):
    """A move, or with its origin for its target a fresh set-up. `left` is what a head start leaves of its minutes."""

    receiver: str
    origin: str
    target: str
    minutes: int
    left: int
    cost: int
    barred: bool = False


class Change(NamedTuple):
    legs: tuple[Leg, ...]
    cost: int
    minutes: int


class Pause(NamedTuple):
    """The day's break."""

    session: int  # by its place in the day
    when: Literal["before", "during", "after"]
    start: int = 0
    end: int = 0


class Timeline(NamedTuple):
    sessions: tuple[tuple[int, int], ...]  # the start and end of each
    back: int
    pause: Pause | None
    faults: tuple[str, ...]


@dataclass(frozen=True)
class PricedDay:
    """A day with its figures. `cost` is None if a leg cannot be made."""

    day: Day
    cost: int | None
    changes: tuple[Change, ...]  # into each session, then to the night's place
    timeline: Timeline


def price_day(campaign: Campaign, day: Day, origin: str | None, *, first: bool) -> PricedDay:
    """Walk one day from where it starts. Every session and place that it names must be one that the survey needs."""
    sessions = [campaign.by_id[visit.id] for visit in day.sessions]
    changes = tuple(_changes(campaign, day, origin))
    timeline = _best_timeline(campaign, sessions, [change.minutes for change in changes])
    if any(leg.barred for change in changes for leg in change.legs):
        return PricedDay(day, None, changes, timeline)
    total = sum(change.cost for change in changes) + (0 if first else to_milli(campaign.calendar.cost))
    total += to_milli(campaign.nights.get(day.night, 0))
    visits = tuple(
        replace(visit, cost=from_milli(change.cost), start=format_clock(start), end=format_clock(end))
        for visit, change, (start, end) in zip(day.sessions, changes, timeline.sessions, strict=False)
    )
    night = (day.night or campaign.base) if campaign.hotels else None
    pause = timeline.pause and (format_clock(timeline.pause.start), format_clock(timeline.pause.end))
    figures = from_milli(total), from_milli(changes[-1].cost), format_clock(timeline.back)
    return PricedDay(Day(day.day, visits, *figures, night, pause), total, changes, timeline)


def _changes(campaign: Campaign, day: Day, origin: str | None) -> Iterator[Change]:
    available = [campaign.fleet[number].name for number in campaign.crew_on(day.day)]
    at = dict.fromkeys([*available, *(name for visit in day.sessions for name in visit.receivers)], origin)
    sat_out, just_used = Counter[str](), set[str]()

    def change(targets: Mapping[str, str], *, observing: bool) -> Change:
        legs = []
        for receiver, target in targets.items():
            place, at[receiver] = at[receiver], target
            is_free = campaign.idle == "ahead" and not (observing and target in just_used)
            if place is not None and (place != target or (observing and campaign.travel.reset is not None)):
                legs.append(_leg(campaign, receiver, place, target, sat_out[receiver] if is_free else 0))
        costs = [leg.cost for leg in legs]
        penalty = to_milli(campaign.move_penalty) * sum(leg.origin != leg.target for leg in legs)
        cost = sum(costs) if campaign.objective == "sum" else max(costs, default=0)
        return Change(tuple(legs), cost + penalty, max((leg.left for leg in legs), default=0))

    for visit in day.sessions:
        yield change(visit.receivers, observing=True)
        session = campaign.by_id[visit.id]
        for receiver in at:
            sat_out[receiver] = 0 if receiver in visit.receivers else sat_out[receiver] + to_milli(session.duration)
        just_used = set(session.stations)
    night = day.night or campaign.base
    yield change(dict.fromkeys(at, night) if night else {}, observing=False)


def _leg(campaign: Campaign, receiver: str, origin: str, target: str, head_start: int) -> Leg:
    legs, cell = campaign.legs, (campaign.legs.index[origin], campaign.legs.index[target])
    minutes = to_milli(campaign.travel.reset or 0) if origin == target else int(legs.minutes[cell])
    left = max(0, minutes - head_start)
    if campaign.travel.cost is not None:
        cost = 0 if origin == target else int(legs.cost[cell])
    else:
        cost = left if campaign.objective == "max" else minutes
    return Leg(receiver, origin, target, minutes, left, cost, origin != target and not legs.allowed[cell])


def _best_timeline(campaign: Campaign, sessions: list[Session], minutes: list[int]) -> Timeline:
    """With the break, if the day needs one, in the first of the positions that end it soonest."""
    plain, rule = _timeline(campaign, sessions, minutes, None), campaign.calendar.pause
    if rule is None or not sessions or plain.faults or plain.back <= rule.span()[1]:
        return plain
    positions = (
        Pause(number, when)
        for number, session in enumerate(sessions)
        for when in ("before", "during", "after")
        if when != "during" or (rule.during is not None and session.duration >= max(rule.during, rule.minutes))
    )
    timelines = (_timeline(campaign, sessions, minutes, position) for position in positions)
    fault = f"it has no room for its break of {rule.minutes} minutes between {' and '.join(rule.window)} (days.break)"
    return min((t for t in timelines if not t.faults), key=lambda t: t.back, default=plain._replace(faults=(fault,)))


def _timeline(campaign: Campaign, sessions: list[Session], minutes: list[int], pause: Pause | None) -> Timeline:
    rules, spans, faults = campaign.calendar, [], []
    time = leave = parse_clock(rules.start)
    (opens, closes), length = (
        rules.pause.span() if rules.pause else (0, 0),
        to_milli(rules.pause.minutes if rules.pause else 0),
    )
    for number, session in enumerate(sessions):
        when = pause.when if pause and pause.session == number else None
        time, duration, window = time + minutes[number], to_milli(session.duration), session.span()
        if when == "before":
            time = (rest := max(time, opens)) + length
        start = max(time, window[0] if window else 0)
        if when == "during":
            start = max(start, opens + length - duration)
            rest = max(start, opens)
        spans.append((start, time := start + duration))
        if window and time > window[1]:
            ends, shuts = format_clock(time), format_clock(window[1])
            faults.append(f"session {session.id} ends at {ends}, after its window closes at {shuts}")
        if when == "after":
            time = (rest := max(time, opens)) + length
    time += minutes[-1]
    if rules.length is not None and time - leave > to_milli(rules.length):
        faults.append(f"it takes {from_milli(time - leave)} minutes; days.length is {rules.length}")
    if pause is not None:
        pause = pause._replace(start=rest, end=rest + length)
        faults += ["its break ends too late"] * (pause.end > closes)
    return Timeline(tuple(spans), time, pause, tuple(faults))
