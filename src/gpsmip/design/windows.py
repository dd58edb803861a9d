"""Windows that keep the repeats of a baseline apart in time of day, in every plan.

No solver knows the repeat gap. So the day is cut between two sessions of each repeat: the earlier must start by the
cut, and the later no sooner than the gap after it. Times are thousandths of a minute from the day's start.
"""

import math
from collections import defaultdict

from gpsmip.design.candidate import CandidateDesign, SessionMaker, Windows
from gpsmip.model.campaign import Campaign
from gpsmip.model.quantities import DAY, MILLI, format_clock, parse_clock, to_milli


def repeat_windows(candidate: CandidateDesign, maker: SessionMaker, campaign: Campaign, minutes: float) -> Windows:
    """For a gap of so many minutes. There are none at all if some session would not fit into its own."""
    calendar = campaign.calendar
    gap = to_milli(minutes)
    day_length = DAY if calendar.length is None else min(DAY, to_milli(calendar.length))
    durations = [to_milli(maker.minutes(forest)) for forest in candidate.forests]
    earliest_start, latest_start = _start_limits(candidate, durations, gap, day_length)

    day_start = parse_clock(calendar.start)
    windows = {}
    for session in {*earliest_start, *latest_start}:
        latest_end = min(latest_start[session] + durations[session], day_length)
        opens = math.ceil(earliest_start[session] / MILLI) * MILLI
        closes = latest_end // MILLI * MILLI
        if opens + durations[session] > closes:
            return {}
        windows[session] = format_clock(day_start + opens), format_clock(day_start + closes)
    return windows


def _start_limits(
    candidate: CandidateDesign, durations: list[int], gap: int, day_length: int
) -> tuple[dict[int, int], dict[int, int]]:
    """The earliest and latest starts that the cuts leave.

    Where the candidate's plan keeps the gap, the two sessions share the time to spare. Elsewhere the cut is near the
    middle of the day.
    """
    last_start = DAY - gap  # any later, and two repeats could meet across midnight
    earliest = defaultdict[int, int](int)
    latest = defaultdict[int, int](lambda: last_start)
    planned = defaultdict(int, candidate.starts)
    for group in candidate.repeat_groups():
        early, *_, late = sorted(group, key=lambda session: planned[session])
        if planned[late] - planned[early] >= gap:
            cut = (planned[early] + planned[late] - gap) // 2
        else:
            if earliest[early] > 0 or latest[late] < last_start:  # another cut has put one of them on the other side
                early, late = late, early
            usable_day = min(day_length, DAY // 2 + gap)
            cut = (usable_day - gap - durations[late]) // 2
        cut += -(cut + durations[early]) % MILLI  # so that the window closes on the minute
        latest[early] = min(latest[early], cut)
        earliest[late] = max(earliest[late], cut + gap)
    return earliest, latest
