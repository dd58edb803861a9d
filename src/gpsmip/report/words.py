"""What every kind of report says about a result."""

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Station
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock
from gpsmip.model.result import Result
from gpsmip.report.briefing import Stop

_STOPS = {"finished": "", "time_limit": " when time ran out", "interrupt": " when it was interrupted"}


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
    return " (minutes)" if is_time else ""


def small_print(campaign: Campaign, result: Result) -> list[str]:
    """What the cost counts, and what the plan rests on."""
    legs = "minutes" if campaign.travel.cost is None else "cost"
    parts = [f"the {legs} of " + ("every leg" if campaign.objective == "sum" else "the longest leg of each change")]
    parts += [f"{campaign.move_penalty} for each leg"] * bool(campaign.move_penalty)
    parts += [f"{campaign.calendar.cost} for each day after the first"] * bool(campaign.calendar.cost)
    lines = [f"The cost counts {listed(parts)}. Crews move only between sessions, and travel times are taken as given."]
    if campaign.pending and not any(session.duration for session in campaign.pending):
        lines.append("The sessions have no durations, so the clock times count travel alone.")
    if result.plan and any(parse_clock(day.end) >= DAY for day in result.plan.days):
        lines.append("Clock times go on past midnight: 26:00 is two the next morning.")
    if result.plan and (overrides := result.plan.overrides):
        told = (f"{key.replace('_', ' ')} {listed(v) if isinstance(v, list) else v}" for key, v in overrides.items())
        lines.append(f"Planned with these changes to the survey: {'; '.join(told)}.")
    return [*lines, *(f"Warning: {warning}." for warning in result.warnings)]


def leaving(stop: Stop) -> str:
    return format_clock(stop.leave) if stop.leave is not None else "stay" if stop.origin else "from home"


def stop_in_words(stop: Stop) -> str:
    way = f"At {stop.place}" if stop.leave is None else f"Leave at {format_clock(stop.leave)} for {stop.place}"
    if stop.session is None:
        return f"{way}; back at {format_clock(stop.arrive)}."
    return f"{way}; observe {stop.session} from {format_clock(stop.start)} to {format_clock(stop.end)}."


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
