"""What a plan or the receivers' files say was done. Times are thousandths of a minute since the day's midnight."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple


class Stated(NamedTuple):
    """What the surveyor says of how far the campaign has come."""

    now: int | None
    first_day: int | None
    from_hotel: str | None
    rested: bool


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """Crews stood on some marks together."""

    session: str | None  # that it was meant to be; None if it was not planned
    day: int
    start: int
    end: int
    logged: tuple[str, ...]  # the stations that have data; none, if it only shows where a crew stood
    receivers: Mapping[str, str]
    is_known: bool = False  # the survey has accounted for it already


@dataclass(kw_only=True)
class Evidence:
    attempts: list[Attempt] = field(default_factory=list)
    worked: set[int] = field(default_factory=set)  # day numbers, those of travel days too
    through_day: int | None = None  # as far as which the plan was followed
    through_time: int | None = None  # on that day, if it is not over
    is_whole_day: bool = False  # the surveyor named that day, and no session of it
    nights: dict[int, str | None] | None = None  # where the plan ends each day; None without a plan
    break_end: int | None = None  # of the break on `through_day`, if the crews came to it
