"""Occupations in the survey's terms: on one of its marks, on a day number, by its clock."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from gpsmip.io.files import PathLike
from gpsmip.io.occupations import Occupation, read_occupations
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.time_zones import parse_zone
from gpsmip.model.dates import Dates
from gpsmip.model.errors import InputError, shown, within
from gpsmip.model.geodesy import Position, metres_from
from gpsmip.model.parts import Days
from gpsmip.model.quantities import DAY, MILLI, parse_clock, to_milli
from gpsmip.record.ledger import Ledger

_NEAR_METRES = 100  # a receiver's own position is good to tens of metres, and a list of marks is often no better
_DOUBT_METRES = 30  # a mark that is nearer than another by less than this is not surely the nearer
_FAR_METRES = 500  # from the mark that a file names, beyond which rough coordinates are no excuse
_SHORT_NAME = 4  # characters, to which many receivers cut a mark's name
_USUAL_DAY = DAY // 2  # the length of a day that has none
_MINUTE = dt.timedelta(minutes=1)


@dataclass(frozen=True, kw_only=True)
class Stay:
    """A receiver logged on a mark. Times are thousandths of a minute since the day's midnight, in whole minutes."""

    mark: str
    start: int
    end: int
    receiver: str | None  # as it was logged
    sources: tuple[str, ...]
    is_fresh: bool = True  # no session has used any of its time


def read_stays(
    ledger: Ledger,
    paths: Iterable[PathLike],
    start_date: dt.date | str | None,
    workdays: str | None,
    timezone: str | dt.tzinfo | None,
    encoding: str | None,
) -> dict[int, list[Stay]]:
    """By day number. Each file that gives none gets a warning."""
    dates = Dates.parse(start_date, workdays)
    if dates is None:
        raise InputError("files need --start-date, to turn their dates into day numbers; give the date of day 1")
    zone = _zone(timezone)
    logged = read_occupations(paths, marks=ledger.network.marks, near=dates.of(ledger.days.first), encoding=encoding)
    ledger.warnings += logged.warnings
    ledger.warnings += [f"not used: {file.source}: {file.reason}" for file in logged.unused]
    zoned = [occupation.start for occupation in logged.occupations if occupation.start.tzinfo]
    if zoned and zone is None:
        ledger.warnings.append(
            f"the survey's clock is taken to be this computer's, UTC{zoned[0].astimezone():%z}; if not, give --timezone"
        )

    marks = _MarkFinder(ledger)
    stays = defaultdict[int, list[Stay]](list)
    for occupation in sorted(logged.occupations, key=lambda occupation: _local(occupation.start, zone)):
        try:
            day, start, end = _times(occupation, zone, dates, ledger.days)
            mark = marks.find(occupation)
        except InputError as error:
            ledger.warnings.append(f"not used: {occupation.source}: {error}")
            continue
        stay = Stay(mark=mark, start=start, end=end, receiver=occupation.receiver, sources=(occupation.source,))
        _add(stays[day], stay)
    return dict(stays)


def _add(stays: list[Stay], stay: Stay) -> None:
    """A file and a row of a log may tell of the same stay."""
    for number, earlier in enumerate(stays):
        if earlier.mark == stay.mark and stay.start < earlier.end - MILLI:
            stays[number] = replace(earlier, end=max(earlier.end, stay.end), sources=earlier.sources + stay.sources)
            return
    stays.append(stay)


def _zone(given: str | dt.tzinfo | None) -> dt.tzinfo | None:
    if given is None or isinstance(given, dt.tzinfo):
        return given
    with within("--timezone"):
        zone = parse_zone(str(given).strip())
        if isinstance(zone, str):
            raise InputError(f"{shown(given)} could be several zones; write it like +02:00 or Europe/Oslo")
    return zone


def _local(moment: dt.datetime, zone: dt.tzinfo | None) -> dt.datetime:
    """By the clock on the wall."""
    return moment.astimezone(zone).replace(tzinfo=None) if moment.tzinfo else moment


def _times(occupation: Occupation, zone: dt.tzinfo | None, dates: Dates, days: Days) -> tuple[int, int, int]:
    """The day, start and end. One working day gives way to the next in the middle of the hours between them."""
    length = _USUAL_DAY if days.length is None else min(DAY, to_milli(days.length))
    turn = max(0, parse_clock(days.start) - (DAY - length) // 2)
    start = _local(occupation.start, zone)
    middle = start + min(occupation.end - occupation.start, dt.timedelta(days=1)) / 2
    date = (middle - turn / MILLI * _MINUTE).date()
    day = dates.day_of(date)
    if day is None:
        why = "is before --start-date" if date < dates.start else "is not one of --workdays"
        raise InputError(f"{date:%A} {date} {why}")
    minutes = (start - dt.datetime.combine(date, dt.time())) / _MINUTE
    end = minutes + (occupation.end - occupation.start) / _MINUTE
    return day, max(0, round(minutes)) * MILLI, math.ceil(round(end, 3)) * MILLI  # the last epoch has its interval


class _MarkFinder:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._marks = ledger.network.marks
        self._names = Names(self._marks)
        self._located = [mark for mark in ledger.stations if mark.lat is not None and self._names.find(mark.name)]

    def find(self, occupation: Occupation) -> str:
        """By name, else by position."""
        named = self._named(occupation.mark or "")
        metres = self._metres_from(occupation)
        nearest, second = [*sorted(metres, key=metres.__getitem__), None, None][:2]
        if nearest and metres[nearest] > _NEAR_METRES:
            nearest = None
        if named:
            if named in metres:
                self._compare(occupation, named, nearest, metres)
            return named

        name = f"no mark is named {shown(occupation.mark)}" if occupation.mark else "it names no mark"
        if nearest is None:
            raise InputError(f"{name}, and none is within {_NEAR_METRES} m" if metres else f"{name}; correct it")
        if second and metres[second] < metres[nearest] + _DOUBT_METRES:
            raise InputError(f"{name}, and its position could be {nearest} or {second}; name the mark in it")
        self._ledger.notes.append(f"{occupation.source} is {nearest}, by its position ({metres[nearest]:.0f} m off)")
        return nearest

    def _named(self, text: str) -> str | None:
        """Punctuation is forgiven, and a name that was cut short, where only one mark could be meant."""
        if name := self._names.find(text):
            return name
        bare = _bare(text)
        matches = [name for name in self._marks if bare and _bare(name) == bare]
        if not matches and len(bare) == _SHORT_NAME and not bare.isdigit():
            matches = [name for name in self._marks if _bare(name).startswith(bare) and not name[-1].isdigit()]
        return matches[0] if len(matches) == 1 else None

    def _metres_from(self, occupation: Occupation) -> dict[str, float]:
        if occupation.position is None or not self._located:
            return {}
        lat, lon = occupation.position
        metres = metres_from(Position(name="receiver", lat=lat, lon=lon), self._located).tolist()
        return dict(zip((mark.name for mark in self._located), metres, strict=True))

    def _compare(self, occupation: Occupation, named: str, nearest: str | None, metres: dict[str, float]) -> None:
        if nearest and metres[named] > metres[nearest] + _DOUBT_METRES:
            where = f"is that of {nearest}, {metres[named]:,.0f} m away"
        elif metres[named] > _FAR_METRES:
            where = f"is {metres[named]:,.0f} m from there"
        else:
            return
        self._ledger.warnings.append(
            f"{occupation.source} names {named}, but its position {where}: the crew may have stood on the wrong mark. "
            f"It is taken as {named}; if it was not, correct the name in the file, or use --failed"
        )


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
