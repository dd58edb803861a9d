"""What every kind of report says about a result as a whole: its cost, its proof, its rules and its warnings."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import counted, listed
from gpsmip.model.parts import Break
from gpsmip.model.quantities import DAY, parse_clock
from gpsmip.model.result import Result
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.costs import cost_in_parts, what_the_cost_counts, with_unit
from gpsmip.report.content.rewording import for_a_client

PAST_MIDNIGHT = "Clock times go on past midnight: 26:00 is two the next morning."

_TOLD_ELSEWHERE = ("promised", "change_penalty")  # among a plan's overrides
_CUT_SHORT = {"time_limit": " when time ran out", "interrupt": " when it was interrupted"}
_LEAST_PRINTED_SHARE = 5e-5  # a smaller gap would print as 0.00%, and look like a proof


def percent(share: float | None) -> str:
    if share is None:
        return "-"
    if share == 0:
        return "0%"
    if 0 < share < _LEAST_PRINTED_SHARE:
        return "<0.01%"
    return f"{share:.2%}"


def headline(campaign: Campaign, result: Result) -> str:
    """What was found, and what was proved."""
    if result.plan is None:
        if result.status == "infeasible":
            return f"No plan exists: {result.reason}."
        when = _CUT_SHORT.get(result.stopped_by, " when the search ended")
        return f"No plan had been found{when}, but one may exist."
    size = f"Cost {with_unit(result.cost, campaign)} in {counted(len(result.plan.days), 'working day')}"
    if result.status == "optimal":
        return f"{size}, proved optimal: no plan costs less."
    if result.bound is None:
        return f"{size}. This plan is valid, but not proved the best."
    when = _CUT_SHORT.get(result.stopped_by, "")
    gap = f"no plan costs less than {result.bound}, so at most {percent(result.gap)} could be saved"
    return f"{size}. Not proved the best{when}: {gap}."


def saving(result: Result) -> str | None:
    """None if there is no initial plan to compare with."""
    if result.saving is None:
        return None
    share = result.saving / result.initial_cost if result.initial_cost else 0
    return f"Saving over the initial plan ({result.initial_cost}): {result.saving} ({percent(share)})."


def headline_and_saving(campaign: Campaign, result: Result) -> list[str]:
    sentences = [headline(campaign, result), saving(result)]
    return [sentence for sentence in sentences if sentence is not None]


def small_print(briefing: Briefing) -> list[str]:
    """What the cost counts, what the plan assumes, and the warnings."""
    campaign = briefing.campaign
    result = briefing.result
    on_cost = [what_the_cost_counts(campaign), cost_in_parts(briefing), _assumptions(campaign)]
    lines = [" ".join(filter(None, on_cost)), *rules_in_force(campaign)]
    if campaign.pending and not any(session.duration for session in campaign.pending):
        lines.append("The sessions have no durations, so the clock times count travel alone.")
    if result.plan is not None:
        if any(parse_clock(day.end) >= DAY for day in result.plan.days):
            lines.append(PAST_MIDNIGHT)
        overrides = {key: value for key, value in result.plan.overrides.items() if key not in _TOLD_ELSEWHERE}
        if overrides:
            lines.append(_overrides_in_words(overrides))
    warnings = [*result.warnings, *long_stays(briefing)]
    lines += [f"Warning: {for_a_client(warning)}." for warning in warnings]
    return lines


def _assumptions(campaign: Campaign) -> str:
    if campaign.idle == "stay":
        return "Crews move only between sessions, and travel times are taken as given."
    return "Travel times are taken as given."


def _overrides_in_words(overrides: Mapping[str, Any]) -> str:
    changes = []
    for key, value in overrides.items():
        option = key.replace("_", " ")
        setting = listed(value) if isinstance(value, list) else value
        changes.append(f"{option} {setting}")
    return f"Planned with these changes to the survey: {'; '.join(changes)}."


def rules_in_force(campaign: Campaign) -> list[str]:
    """A line for each that the survey has of: fresh set-ups, idle crews that go ahead, hotels, and the break."""
    lines = []
    if campaign.travel.reset is not None:
        lines.append(_fresh_setup_rule(campaign))
    if campaign.idle == "ahead":
        lines.append(_ahead_rule(campaign))
    if campaign.hotels:
        lines.append(_hotel_rule(campaign))
    if campaign.calendar.pause:
        lines.append(_break_rule(campaign, campaign.calendar.pause))
    return lines


def _fresh_setup_rule(campaign: Campaign) -> str:
    rule = "A receiver that stays on its mark is set up anew for each session"
    if campaign.travel.reset == 0:
        return f"{rule}."
    cost = "counts as a leg" if campaign.travel.cost is None else "costs nothing"
    return f"{rule}, which takes {campaign.travel.reset} min and {cost}."


def _ahead_rule(campaign: Campaign) -> str:
    rule = "An idle crew travels ahead while the others observe"
    head_start_lowers_cost = campaign.objective == "max" and campaign.travel.cost is None
    if head_start_lowers_cost:
        return f"{rule}; only the minutes that the others wait for it are counted."
    return f"{rule}."


def _hotel_rule(campaign: Campaign) -> str:
    rule = "All crews spend each night together; a hotel's cost is for the whole party."
    if campaign.calendar.night_before:
        rule += f" The night before, at {campaign.calendar.night_before}, is already paid."
    return rule


def _break_rule(campaign: Campaign, pause: Break) -> str:
    opens, closes = pause.window
    exempt = "a day that is over by then"
    if campaign.hotels:
        exempt += " or a travel day"
    rule = f"All crews break together for {pause.minutes} min between {opens} and {closes}, except on {exempt}."
    if pause.during is not None:
        shortest = max(pause.during, pause.minutes)
        rule += f" Receivers may log through it in a session of {shortest} min or more."
    return rule


def ahead_hint(briefing: Briefing) -> str | None:
    """Suggest --idle ahead if, in this very plan, a head start for an idle crew would shorten some change."""
    campaign = briefing.campaign
    if campaign.idle == "ahead" or not _has_idle_time(campaign):
        return None
    with_head_starts = Briefing(campaign=replace(campaign, idle="ahead"), result=briefing.result).priced_days
    for day, priced in briefing.priced_days.items():
        changes = zip(priced.changes, with_head_starts[day].changes, strict=True)
        if any(ahead.minutes < planned.minutes for planned, ahead in changes):
            return f"on day {day} everyone waits for an idle crew; --idle ahead lets it travel while others observe"
    return None


def _has_idle_time(campaign: Campaign) -> bool:
    """Whether some session takes time, and leaves a receiver out."""
    receivers = len(campaign.fleet)
    return any(session.duration and len(campaign.crewed[session.id]) < receivers for session in campaign.pending)


def long_stays(briefing: Briefing) -> list[str]:
    """A warning wherever the dates keep crews at a hotel for more nights than the one that the cost counts."""
    warnings = []
    for day, next_day in pairwise(briefing.day_ends):
        place = briefing.day_ends[day].night
        if place == briefing.campaign.base:
            continue
        arrival = briefing.date_of(day)
        departure = briefing.date_of(next_day)
        if arrival is None or departure is None:
            continue
        nights = (departure - arrival).days
        if nights > 1:
            warnings.append(
                f"the dates leave {nights} nights at {place} after day {day}, but the cost counts one; "
                "choose a --start-date that avoids this, or plan each week apart"
            )
    return warnings
