"""Find what each column of a schedule holds.

A *wide* schedule has a row for each session, and a column for each receiver. A *long* one has a row for each
occupation, with the columns Receiver and Station.
"""

import re
from typing import NamedTuple

from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table, column_named, columns_named, key_of, unused_columns
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import listed

# The spellings of each heading, as `columns_named` takes them.
_DAY = "day workingday dayno date"
_SESSION = "session sessionid id"
_START = "start starttime"
_NIGHT = "night hotel"
_KNOWN_BUT_NOT_NEEDED = ("end endtime", "cost costofmove", "overrides")
_NUMBERED_RECEIVER = re.compile(r"(?:receiver|crew|rx|r)([0-9]{1,2})")


class ScheduleColumns(NamedTuple):
    """The number of each column, or None if the schedule lacks it."""

    day: int | None
    session: int | None
    start: int | None
    night: int | None
    receiver: int | None
    station: int | None
    is_long: bool
    receiver_by_column: dict[int, str]  # of a wide schedule


class ReceiverNames:
    """A schedule may call a receiver by its name, or by its place in the fleet, as in "Receiver 2"."""

    def __init__(self, campaign: Campaign) -> None:
        self.in_order = [receiver.name for receiver in campaign.fleet]
        self.names = Names(self.in_order, "receiver")

    def find(self, text: str) -> str | None:
        """A number beyond the fleet is kept as it is written, for the check of the plan to report."""
        name = self.names.find(text)
        if name is not None:
            return name
        numbered = _NUMBERED_RECEIVER.fullmatch(key_of(text))
        if numbered is None:
            return None
        index = int(numbered[1]) - 1
        return self.in_order[index] if 0 <= index < len(self.in_order) else text


def is_schedule_header(row: Row) -> bool:
    return len(row.cells) > 1 and bool(columns_named(row, f"{_DAY} {_SESSION}"))


def find_columns(table: Table, header: Row, campaign: Campaign, notes: Notes) -> ScheduleColumns:
    fleet = ReceiverNames(campaign)
    day = _column_headed(_DAY, header, fleet)
    session = _column_headed(_SESSION, header, fleet)
    start = _column_headed(_START, header, fleet)
    night = _column_headed(_NIGHT, header, fleet) if campaign.hotels else None
    receiver = column_named(header, "receiver crew")
    station = column_named(header, "station")
    is_long = receiver is not None and station is not None

    known = [day, session, start, night]
    known += [_column_headed(spellings, header, fleet) for spellings in _KNOWN_BUT_NOT_NEEDED]
    if campaign.calendar.pause:
        known.append(_column_headed("break", header, fleet))
    if is_long:
        known += [receiver, station]

    other_titles = {column: title for column, title in enumerate(header.cells) if column not in known}
    receiver_by_column = _receivers_by_title(table, other_titles, fleet)
    if not receiver_by_column and not is_long:
        receiver_by_column = _receivers_by_order(table, other_titles, fleet, notes)
    if unused := listed(unused_columns(header, [*known, *receiver_by_column])):
        notes.warnings.append(f"{table.source}: columns not used: {unused}")

    return ScheduleColumns(
        day=day,
        session=session,
        start=start,
        night=night,
        receiver=receiver,
        station=station,
        is_long=is_long,
        receiver_by_column=receiver_by_column,
    )


def _column_headed(spellings: str, header: Row, fleet: ReceiverNames) -> int | None:
    """A receiver may be called Day or Start; it then has the last column of that name."""
    columns = columns_named(header, spellings)
    if not columns:
        return None
    is_receivers_own = len(columns) == 1 and fleet.names.find(header.cells[columns[0]])
    return None if is_receivers_own else columns[0]


def _receivers_by_title(table: Table, titles: dict[int, str], fleet: ReceiverNames) -> dict[int, str]:
    receiver_by_column: dict[int, str] = {}
    for column, title in titles.items():
        receiver = fleet.find(title)
        if receiver in receiver_by_column.values():
            raise table.error("two columns are for the same receiver; rename one")
        if receiver:
            receiver_by_column[column] = receiver
    return receiver_by_column


def _receivers_by_order(table: Table, titles: dict[int, str], fleet: ReceiverNames, notes: Notes) -> dict[int, str]:
    """Columns with unknown headings are taken for the receivers, if there is exactly one for each."""
    unknown = {column: title for column, title in titles.items() if title}
    receivers = listed(fleet.in_order)
    if len(unknown) != len(fleet.in_order):
        raise table.error(f"no column is headed by a receiver; use {receivers}, or Receiver 1, Receiver 2 and so on")
    notes.warnings.append(f"{table.source}: took {listed(unknown.values())} for {receivers}")
    return dict(zip(unknown, fleet.in_order, strict=True))
