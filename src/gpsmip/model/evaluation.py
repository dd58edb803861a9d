"""The price and the clock times of a day, straight from the definition in docs/model.md. All is in thousandths."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from gpsmip.model.campaign import Campaign
from gpsmip.model.parts import Now, Session
from gpsmip.model.plan import Day
from gpsmip.model.quantities import format_clock, from_milli, parse_clock, to_milli


class Leg(NamedTuple):
    """One receiver's move; or a reset, if its origin is its target."""

    receiver: str
    origin: str
    target: str
    minutes: int
    left: int  # of those minutes, once a head start is taken off
    cost: int
    barred: bool = False


class Change(NamedTuple):
    legs: tuple[Leg, ...]
    cost: int
    minutes: int
    promise_penalty: int = 0  # the part of its cost that is paid because the session was promised for another day


class Pause(NamedTuple):
    """The day's break."""

    session: int  # by its place in the day
    when: Literal["before", "during", "after", "first"]  # "first" is on the day under way, before crews move at all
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
    timeline = _best_timeline(campaign, sessions, [change.minutes for change in changes], campaign.now_on(day.day))
    if any(leg.barred for change in changes for leg in change.legs):
        return PricedDay(day=day, cost=None, changes=changes, timeline=timeline)
    total = sum(change.cost for change in changes) + (0 if first else to_milli(campaign.calendar.cost))
    total += to_milli(campaign.nights.get(day.night, 0))
    visits = tuple(
        replace(visit, cost=from_milli(change.cost), start=format_clock(start), end=format_clock(end))
        for visit, change, (start, end) in zip(day.sessions, changes, timeline.sessions, strict=False)
    )
    pause = timeline.pause
    with_figures = Day(
        day=day.day,
        sessions=visits,
        cost=from_milli(total),
        return_cost=from_milli(changes[-1].cost),
        end=format_clock(timeline.back),
        night=(day.night or campaign.base) if campaign.hotels else None,
        pause=None if pause is None else (format_clock(pause.start), format_clock(pause.end)),
    )
    return PricedDay(day=with_figures, cost=total, changes=changes, timeline=timeline)


def _changes(campaign: Campaign, day: Day, origin: str | None) -> Iterator[Change]:
    available = [campaign.fleet[number].name for number in campaign.crew_on(day.day)]
    used = [name for visit in day.sessions for name in visit.receivers]
    at = dict.fromkeys([*available, *used], origin)
    if now := campaign.now_on(day.day):
        at.update(now.at)
    sat_out = Counter[str]()  # for how long each receiver has been idle
    just_used = set[str]()  # the stations of the session just ended

    def change(targets: Mapping[str, str], *, observing: bool) -> Change:
        legs = []
        for receiver, target in targets.items():
            place = at[receiver]
            at[receiver] = target
            is_free = campaign.idle == "ahead" and not (observing and target in just_used)
            may_reset = observing and campaign.travel.reset is not None
            if place is not None and (place != target or may_reset):
                legs.append(_leg(campaign, receiver, place, target, sat_out[receiver] if is_free else 0))
        costs = [leg.cost for leg in legs]
        penalty = to_milli(campaign.move_penalty) * sum(leg.origin != leg.target for leg in legs)
        cost = sum(costs) if campaign.objective == "sum" else max(costs, default=0)
        minutes = max((leg.left for leg in legs), default=0)
        return Change(legs=tuple(legs), cost=cost + penalty, minutes=minutes)

    for visit in day.sessions:
        session = campaign.by_id[visit.id]
        arrival = change(visit.receivers, observing=True)
        promise_penalty = to_milli(campaign.promise_penalty(session, day.day))
        yield arrival._replace(cost=arrival.cost + promise_penalty, promise_penalty=promise_penalty)
        for receiver in at:
            sat_out[receiver] = 0 if receiver in visit.receivers else sat_out[receiver] + to_milli(session.duration)
        just_used = set(session.stations)
    night = day.night or campaign.base
    yield change(dict.fromkeys(at, night) if night else {}, observing=False)


def _leg(campaign: Campaign, receiver: str, origin: str, target: str, head_start: int) -> Leg:
    legs = campaign.legs
    cell = (legs.index[origin], legs.index[target])
    minutes = to_milli(campaign.travel.reset or 0) if origin == target else int(legs.minutes[cell])
    left = max(0, minutes - head_start)
    if campaign.travel.cost is not None:
        cost = 0 if origin == target else int(legs.cost[cell])
    else:
        cost = left if campaign.objective == "max" else minutes
    barred = origin != target and not legs.allowed[cell]
    return Leg(receiver=receiver, origin=origin, target=target, minutes=minutes, left=left, cost=cost, barred=barred)


def _best_timeline(campaign: Campaign, sessions: list[Session], minutes: list[int], now: Now | None) -> Timeline:
    """With the break, if the day needs one, in the first of the positions that end it soonest."""
    plain = _timeline(campaign, sessions, minutes, now, None)
    if now and not sessions:  # the crews must come home, however late
        return plain._replace(faults=())
    rule = campaign.calendar.pause
    if rule is None or not sessions or plain.faults:
        return plain
    _, closes = rule.span()
    if plain.back <= closes or (now and _has_rested(campaign, now)):
        return plain
    positions = [Pause(session=0, when="first")] if now else []
    positions += (
        Pause(session=number, when=when)
        for number, session in enumerate(sessions)
        for when in ("before", "during", "after")
        if when != "during" or (rule.during is not None and session.duration >= max(rule.during, rule.minutes))
    )
    timelines = (_timeline(campaign, sessions, minutes, now, position) for position in positions)
    valid = [timeline for timeline in timelines if not timeline.faults]
    if valid:
        return min(valid, key=lambda timeline: timeline.back)
    fault = f"it has no room for its break of {rule.minutes} minutes between {' and '.join(rule.window)} (days.break)"
    return plain._replace(faults=(fault,))


def _has_rested(campaign: Campaign, now: Now) -> bool:
    """Whether the day under way owes no break: there is none, it was taken, or it no longer fits its window."""
    rule = campaign.calendar.pause
    if rule is None or now.rested:
        return True
    _, closes = rule.span()
    return parse_clock(now.time) + to_milli(rule.minutes) > closes


def _timeline(
    campaign: Campaign, sessions: list[Session], minutes: list[int], now: Now | None, pause: Pause | None
) -> Timeline:
    rules = campaign.calendar
    spans = []
    faults = []
    leave = parse_clock(rules.start)
    time = parse_clock(now.time) if now else leave
    opens, closes = rules.pause.span() if rules.pause else (0, 0)
    break_length = to_milli(rules.pause.minutes if rules.pause else 0)
    for number, session in enumerate(sessions):
        when = pause.when if pause and pause.session == number else None
        duration = to_milli(session.duration)
        window = session.span()
        if when == "first":
            break_start = max(time, opens)
            time = break_start + break_length
        time += minutes[number]
        if when == "before":
            break_start = max(time, opens)
            time = break_start + break_length
        start = max(time, window[0] if window else 0)
        if when == "during":
            start = max(start, opens + break_length - duration)
            break_start = max(start, opens)
        time = start + duration
        spans.append((start, time))
        if window and time > window[1]:
            shuts = format_clock(window[1])
            faults.append(f"session {session.id} ends at {format_clock(time)}, after its window closes at {shuts}")
        if when == "after":
            break_start = max(time, opens)
            time = break_start + break_length
    time += minutes[-1]
    if rules.length is not None and time - leave > to_milli(rules.length):
        faults.append(f"it takes {from_milli(time - leave)} minutes; days.length is {rules.length}")
    if pause is not None:
        pause = pause._replace(start=break_start, end=break_start + break_length)
        if pause.end > closes:
            faults.append("its break ends too late")
    return Timeline(sessions=tuple(spans), back=time, pause=pause, faults=tuple(faults))
