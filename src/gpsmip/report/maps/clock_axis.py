"""The ticks of a timeline's axis. Times are thousandths of a minute since midnight."""

import math

from gpsmip.model.quantities import DAY, MILLI

_ROUND_STEPS = (5, 10, 15, 30, 60, 120, 180, 240, 360, 720)  # minutes


def clock_ticks(start: int, end: int, max_intervals: int) -> list[int]:
    """Round clock times from `start` to `end`, as close together as `max_intervals` allows."""
    step = _round_step((end - start) / max_intervals / MILLI)
    first = math.ceil(start / step) * step
    return list(range(first, end + 1, step))


def _round_step(least_minutes: float) -> int:
    for minutes in _ROUND_STEPS:
        if minutes >= least_minutes:
            return minutes * MILLI
    whole_days = int(least_minutes) * MILLI // DAY
    return (whole_days + 1) * DAY
