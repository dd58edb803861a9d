"""One step of a day on the clock, for every fast method. `model/pricing.py` has the definition, written apart.

Lateness is time warp (Vidal and others, 2013): a late crew is charged, and put back on time. Exact methods
keep only the steps that are not late.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, Ints
from gpsmip.jit import inline_kernel


class Timing(NamedTuple):
    """Times count from the start of the day. Without a clock they are all 0."""

    duration: Ints
    earliest: Ints  # start of each session
    latest: Ints  # start of each session
    length: int


@inline_kernel
def observe(timing: Timing, session: int, arrival: int) -> tuple[int, int]:
    """When a session ends if all have arrived by then, and by how much it is late."""
    start = max(arrival, timing.earliest[session])
    late = max(0, start - timing.latest[session])
    return start - late + timing.duration[session], late


@inline_kernel
def overrun(timing: Timing, arrival: int) -> int:
    """By how much the day is too long, if the last crew is back by then."""
    return max(0, arrival - timing.length)


def after_step(timing: Timing, session: int, arrival: int) -> int:
    """When a session ends, or NEVER if it is late. The number after the last session is the day's end, which is 0."""
    end, late = observe(timing, session, arrival) if session < len(timing.duration) else (0, overrun(timing, arrival))
    return NEVER if late else int(end)


def mirrored(timing: Timing) -> Timing:
    """The same day run backwards, with times counted from its end."""
    duration, earliest, latest, length = timing
    return Timing(duration, length - latest - duration, length - earliest - duration, length)
