"""What every kind of report says about a result."""

from dataclasses import replace
from itertools import pairwise

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Station
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock
from gpsmip.model.result import Result
from gpsmip.report.content.briefing import Briefing, CrewDay
from gpsmip.report.content.stops import Stop

_STOPS = {"finished": "", "time_limit": " when time ran out", "interrupt": " when it was interrupted"}
_CLASHES = {None: "", "halts": "Stop on the way for the break.", "misses": "This leaves no time for the whole break."}


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    return "0%" if share == 0 else "<0.01%" if 0 < share < 5e-5 else f"{share:.2%}"


def headline(result: Result) -> str:
    if result.plan is None:
        if result.status == "infeasible":
            return f"No plan exists: {result.reason}."
        return f"No plan had been found{_STOPS[result.stopped_by] or ' when the search ended'}, but one may exist."
    size = f"Cost {result.cost} in {counted(len(result.plan.days), 'working day')}"
    if result.status == "optimal":
        return f"{size}, proved optimal: no plan costs less."
    if result.bound is None:
        return f"{size}. This plan is valid, but not proved the best."
    gap = f"no plan costs less than {result.bound}, so at most {percent(result.gap)} could be saved"
    return f"{size}. Not proved the best{_STOPS[result.stopped_by]}: {gap}."


def saving(result: Result) -> str | None:
    if result.saving is None:
        return None
    share = percent(result.saving / result.initial_cost if result.initial_cost else 0)
    return f"Saving over the initial plan ({result.initial_cost}): {result.saving} ({share})."


def cost_unit(campaign: Campaign) -> str:
    is_time = campaign.travel.cost is None and not campaign.move_penalty and not campaign.calendar.cost
    return " (minutes)" if is_time and not any(campaign.nights.values()) else ""


def small_print(campaign: Campaign, result: Result) -> list[str]:
    """What the cost counts, and what the plan rests on."""
    legs = "minutes" if campaign.travel.cost is None else "cost"
    parts = [f"the {legs} of " + ("every leg" if campaign.objective == "sum" else "the longest leg of each change")]
    parts += [f"{campaign.move_penalty} for each leg"] * bool(campaign.move_penalty)
    parts += [f"{campaign.calendar.cost} for each day after the first"] * bool(campaign.calendar.cost)
    parts += ["each night at a hotel"] * bool(campaign.hotels)
    moving = "Crews move only between sessions, and travel" if campaign.idle == "stay" else "Travel"
    lines = [f"The cost counts {listed(parts)}. {moving} times are taken as given.", *rules_in_force(campaign)]
    if campaign.pending and not any(session.duration for session in campaign.pending):
        lines.append("The sessions have no durations, so the clock times count travel alone.")
    if result.plan and any(parse_clock(day.end) >= DAY for day in result.plan.days):
        lines.append("Clock times go on past midnight: 26:00 is two the next morning.")
    if result.plan and (overrides := result.plan.overrides):
        told = (f"{key.replace('_', ' ')} {listed(v) if isinstance(v, list) else v}" for key, v in overrides.items())
        lines.append(f"Planned with these changes to the survey: {'; '.join(told)}.")
    return [*lines, *(f"Warning: {warning}." for warning in result.warnings)]


def rules_in_force(campaign: Campaign) -> list[str]:
    """Fresh set-ups, idle crews that go ahead, hotels and the break."""
    lines, rules = [], campaign.calendar
    if (reset := campaign.travel.reset) is not None:
        counts = "counts as a leg" if campaign.travel.cost is None else "costs nothing"
        takes = f", which takes {reset} min and {counts}" * bool(reset)
        lines.append(f"A receiver that stays on its mark is set up anew for each session{takes}.")
    if campaign.idle == "ahead":
        is_time_lost = campaign.objective == "max" and campaign.travel.cost is None
        counts = "; only the minutes that the others wait for it are counted" * is_time_lost
        lines.append(f"An idle crew travels ahead while the others observe{counts}.")
    if campaign.hotels:
        paid = f" The night before, at {rules.night_before}, is already paid." * bool(rules.night_before)
        lines.append(f"All crews spend each night together; a hotel's cost is for the whole party.{paid}")
    if pause := rules.pause:
        logging = f" Receivers may log through it in a session of {max(pause.during or 0, pause.minutes)} min or more."
        lines.append(
            f"All crews break together for {pause.minutes} min between {' and '.join(pause.window)}, except on a "
            f"day that is over by then{' or a travel day' * bool(campaign.hotels)}."
            + logging
            * (pause.during is not None)
        )
    return lines


def ahead_hint(briefing: Briefing) -> str | None:
    """If a head start would shorten some change, all crews now wait there for one that was idle."""
    campaign = briefing.campaign
    if campaign.idle == "ahead" or not any(
        session.duration and len(campaign.crewed[session.id]) < len(campaign.fleet) for session in campaign.pending
    ):
        return None
    ahead = Briefing(replace(campaign, idle="ahead"), briefing.result).priced
    for day, priced in briefing.priced.items():
        if any(new.minutes < old.minutes for old, new in zip(priced.changes, ahead[day].changes, strict=True)):
            return f"on day {day} everyone waits for an idle crew; --idle ahead lets it travel while others observe"
    return None


def long_stays(briefing: Briefing) -> list[str]:
    """Where the dates keep crews at a hotel for more nights than the one that is paid."""
    return [
        f"the dates leave {(then - date).days} nights at {night} after day {day}, but the cost counts one; "
        "choose a --start-date that avoids this, or plan each week apart"
        for (day, (_, night)), (after, _) in pairwise(briefing.ends.items())
        if night != briefing.campaign.base and (date := briefing.date_of(day)) and (then := briefing.date_of(after))
        if (then - date).days > 1
    ]


def night_in_words(briefing: Briefing, day: int) -> str:
    campaign, night = briefing.campaign, briefing.ends[day][1]
    return f"night at {night}" + (" (base)" if night == campaign.base else f" (hotel, cost {campaign.nights[night]})")


def journey(briefing: Briefing, day: int) -> str:
    """Where a day starts and ends. Nothing, in a survey with no hotels."""
    if not briefing.campaign.hotels:
        return ""
    origin, night = briefing.ends[day]
    if briefing.priced[day].day.sessions:
        return f"Start from {origin}; {night_in_words(briefing, day)}."
    way = "with no driving: another" if origin == night else f"from {origin};"
    return f"Travel day {way} {night_in_words(briefing, day)}."


def break_in_words(briefing: Briefing, day: int, crew: CrewDay | None = None) -> str:
    priced = briefing.priced[day]
    if (pause := priced.timeline.pause) is None:
        return ""
    when: str = "once all have arrived for" if pause.when == "before" else pause.when
    when += f" {priced.day.sessions[pause.session].id}"
    stop = crew.stops[crew.before_break - 1] if crew and crew.before_break else None
    if stop and stop.clash:
        when = f"on the way to {stop.place}"
    elif stop and stop.session and stop.start >= pause.end:
        when = f"at {stop.place}, before {stop.session}"
    return f"Break from {format_clock(pause.start)} to {format_clock(pause.end)}, {when}."


def day_in_words(briefing: Briefing, day: int) -> str:
    return f"{journey(briefing, day)} {break_in_words(briefing, day)}".strip()


def leaving(stop: Stop) -> str:
    if stop.leave is None or stop.anew:
        return "stay" if stop.origin else "from home"
    return format_clock(stop.leave)


def latest(stop: Stop) -> str | None:
    return None if stop.latest is None or stop.anew else format_clock(stop.latest)


def remark(stop: Stop) -> str:
    by = f", starting by {format_clock(stop.latest)}" if stop.latest and stop.arrive != stop.leave else ""
    return f"{f'Set up anew{by}.' * stop.anew} {_CLASHES[stop.clash]}".strip()


def arriving(briefing: Briefing, day: int, stop: Stop) -> str:
    """Of the day's last stop."""
    if stop.leave is None:
        return "stay the night"
    return f"{'arrive' if briefing.is_away(day) else 'back'} at {format_clock(stop.arrive)}"


def stops_in_words(briefing: Briefing, crew: CrewDay) -> list[str]:
    """A line for each stop. The break is told with the one that it follows."""
    lines = []
    for stop in crew.stops:
        by = f" ({latest(stop)} at the latest)" if latest(stop) else ""
        way = (
            f"At {stop.place}" if stop.leave is None or stop.anew else f"Leave at {leaving(stop)}{by} for {stop.place}"
        )
        work = f"observe {stop.session} from {format_clock(stop.start)} to {format_clock(stop.end)}"
        lines.append(f"{way}; {work if stop.session else arriving(briefing, crew.day, stop)}. {remark(stop)}".strip())
    if lines and briefing.campaign.hotels:
        lines[0] = f"{journey(briefing, crew.day)} {lines[0]}"
    if lines and crew.before_break is not None:
        lines[max(0, crew.before_break - 1)] += f" {break_in_words(briefing, crew.day, crew)}"
    return lines


def coordinates(station: Station) -> str | None:
    if station.lat is not None:
        return f"{station.lat:.6f}, {station.lon:.6f}"
    return None if station.x is None else f"x {station.x:.1f}, y {station.y:.1f}"


def map_link(station: Station) -> str:
    """A web address, since iPhones do not open geo: links. Phones hand it to their map app."""
    lon = ((station.lon or 0) + 180) % 360 - 180
    return f"https://www.google.com/maps/search/?api=1&query={station.lat:.6f},{lon:.6f}"


def hour_marks(start: int, end: int, most: int) -> list[int]:
    """Round clock times for an axis."""
    needed = (end - start) / most / MILLI
    minutes = next(
        (m for m in (5, 10, 15, 30, 60, 120, 180, 240, 360, 720) if m >= needed), 1440 * (int(needed) // 1440 + 1)
    )
    return list(range(-(-start // (minutes * MILLI)) * minutes * MILLI, end + 1, minutes * MILLI))
