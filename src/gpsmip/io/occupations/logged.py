"""What the readers of receivers' files give."""

import datetime as dt
from dataclasses import dataclass, field
from typing import NamedTuple


@dataclass(frozen=True)
class Occupation:
    """One receiver on one mark, without a break.

    `start` and `end` are aware if the source states or implies a time system or an offset, as RINEX always does.
    They are naive if they are the local time of the clock on the wall.
    """

    mark: str | None  # the name as it was logged, which may be a receiver's default
    start: dt.datetime
    end: dt.datetime
    receiver: str | None = None  # a log's name for it, or a RINEX file's serial number
    position: tuple[float, float] | None = None  # latitude and longitude on WGS 84
    source: str = ""  # the file, and the row of a log; or the files that were joined


class UnusedFile(NamedTuple):
    source: str
    reason: str


@dataclass
class Logged:
    occupations: list[Occupation] = field(default_factory=list)
    unused: list[UnusedFile] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # about files that were used; each names its file
