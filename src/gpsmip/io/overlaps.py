"""Which occupations were made together, and for how long."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Protocol

from gpsmip.model.errors import InputError

LEAST_OVERLAP = 10.0  # minutes: the shortest rapid static session. Less is a crew that packed up late.
_MOST_PAIRS = 1_000_000  # of a start and an occupation under way; 20,000 occupations by 32 receivers have fewer
_MINUTE = dt.timedelta(minutes=1)


class Timed(Protocol):
    """Among those that are compared, either all moments have an offset from UTC, or none has."""

    @property
    def start(self) -> dt.datetime: ...

    @property
    def end(self) -> dt.datetime: ...


def common_minutes(occupations: Iterable[Timed]) -> float:
    """For how long all were observing at once. It is negative if they never were."""
    starts, ends = zip(*((each.start, each.end) for each in occupations), strict=True)
    return (min(ends) - max(starts)) / _MINUTE


def simultaneous(occupations: Sequence[Timed], least_overlap: float = LEAST_OVERLAP) -> list[list[int]]:
    """The sessions, in the order of time: the greatest sets of occupations that overlapped, as sorted indices.

    A set must overlap for `least_overlap` minutes, or for half of its shortest occupation if that is less. So each
    occupation is in some set, if only alone, and a base that runs all day is in the set of each rover.
    """
    by_start = sorted(range(len(occupations)), key=lambda index: occupations[index].start)
    sessions: list[set[int]] = []
    open_sessions: list[set[int]] = []  # those that a later one may yet hold, or be held by
    observing: list[int] = []
    pairs = 0
    for now, starting in groupby(by_start, key=lambda index: occupations[index].start):
        observing = [index for index in observing if occupations[index].end > now]
        open_sessions = [earlier for earlier in open_sessions if not earlier.isdisjoint(observing)]
        observing += starting
        pairs += len(observing)
        if pairs > _MOST_PAIRS:
            raise InputError("far more occupations overlap than there can be receivers; check their dates")
        observing.sort(key=lambda index: occupations[index].end, reverse=True)

        size = _most_that_stay([occupations[index] for index in observing], now, least_overlap)
        session = set(observing[:size])
        if any(session <= earlier for earlier in open_sessions):
            continue
        for earlier in open_sessions:
            if earlier < session:
                earlier.clear()
        sessions.append(session)
        open_sessions.append(session)
    return [sorted(session) for session in sessions if session]


def _most_that_stay(last_to_end_first: list[Timed], now: dt.datetime, least_overlap: float) -> int:
    """How many of those that are observing now go on together for long enough."""
    most = 0
    needed = least_overlap
    for count, occupation in enumerate(last_to_end_first, 1):
        needed = min(needed, common_minutes([occupation]) / 2)
        if (occupation.end - now) / _MINUTE >= needed:
            most = count
    return most
