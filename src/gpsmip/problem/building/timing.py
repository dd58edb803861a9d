"""The campaign's rules of the clock as a `Timing`: first in thousandths of a minute, then in solver units."""

import numpy as np

from gpsmip.arrays import NEVER, Ints, ints
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import parse_clock, to_milli
from gpsmip.problem.clock import BreakTiming, Timing, no_timing


def is_timed(campaign: Campaign) -> bool:
    """Whether any rule reads the clock."""
    rules = campaign.calendar
    has_windows = any(session.window for session in campaign.pending)
    return rules.length is not None or rules.pause is not None or has_windows


def head_starts(campaign: Campaign) -> Ints:
    """For each session, the thousandths of a minute for which the crews that sit it out may travel."""
    if campaign.idle != "ahead":
        return ints(len(campaign.pending))
    return _durations(campaign)


def time_now(campaign: Campaign) -> int:
    """The thousandths of a minute for which the day under way has run; 0 if there is none, or no clock."""
    rules = campaign.calendar
    if rules.now is None or not is_timed(campaign):
        return 0
    return parse_clock(rules.now.time) - parse_clock(rules.start)


def make_timing(campaign: Campaign) -> Timing:
    """In thousandths of a minute since the start of the day."""
    if not is_timed(campaign):
        return no_timing(len(campaign.pending))
    day_start = parse_clock(campaign.calendar.start)
    duration = _durations(campaign)
    earliest_start = ints(len(duration))
    latest_end = np.full(len(duration), NEVER, np.int64)
    for number, session in enumerate(campaign.pending):
        if (window := session.span()) is not None:
            opens, closes = window
            earliest_start[number] = max(0, opens - day_start)
            latest_end[number] = closes - day_start
    length = _day_length(campaign, last_opening=int(earliest_start.max()), observing=int(duration.sum()))
    return Timing(
        duration=duration,
        earliest=earliest_start,
        latest=np.minimum(latest_end, length) - duration,
        length=length,
        pause=_break_timing(campaign, length),
    )


def scaled_timing(timing: Timing, unit: int) -> Timing:
    """In a unit that divides all its times."""
    scaled_break = {field: time // unit for field, time in break_times(timing.pause).items()}
    return Timing(
        duration=timing.duration // unit,
        earliest=timing.earliest // unit,
        latest=timing.latest // unit,
        length=timing.length // unit,
        pause=timing.pause._replace(**scaled_break),
    )


def break_times(pause: BreakTiming) -> dict[str, int]:
    """The fields that depend on the unit of time: all but those that are 0, NONE or NEVER."""
    return {field: time for field, time in pause._asdict().items() if 0 < time < NEVER}


def _durations(campaign: Campaign) -> Ints:
    return np.array([to_milli(session.duration) for session in campaign.pending], np.int64)


def _day_length(campaign: Campaign, last_opening: int, observing: int) -> int:
    """`days.length`; or, if that is absent or greater, a length that no day can exceed."""
    longest_change = max(int(campaign.legs.minutes.max()), to_milli(campaign.travel.reset or 0))
    changing = (len(campaign.pending) + 1) * longest_change
    _, break_closes = _break_window(campaign)
    longest_possible = time_now(campaign) + last_opening + observing + changing + break_closes
    if campaign.calendar.length is None:
        return longest_possible
    return min(longest_possible, to_milli(campaign.calendar.length))


def _break_window(campaign: Campaign) -> tuple[int, int]:
    """When it opens and closes, counted from the start of the day; both 0 if there is no break."""
    rules = campaign.calendar
    if rules.pause is None:
        return 0, 0
    day_start = parse_clock(rules.start)
    opens, closes = rules.pause.span()
    return max(0, opens - day_start), max(0, closes - day_start)


def _break_timing(campaign: Campaign, day_length: int) -> BreakTiming:
    rule = campaign.calendar.pause
    opens, closes = _break_window(campaign)
    if rule is None or day_length <= closes:  # a day that is over when the window closes needs no break
        return BreakTiming()
    minutes = to_milli(rule.minutes)
    return BreakTiming(
        minutes=minutes,
        earliest=opens,
        latest=closes - minutes,
        during=NEVER if rule.during is None else max(minutes, to_milli(rule.during)),
        spared_by=closes,
        spared_from=NEVER,
    )
