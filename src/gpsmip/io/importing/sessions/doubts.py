"""What looks wrong in sessions that were read without fault. Each doubt becomes a warning."""

import datetime as dt
import re
from collections.abc import Iterator

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.importing.sessions.times import MINUTES_PER_DAY, Span, overlap
from gpsmip.io.tables.time_zones import zone_in_heading
from gpsmip.model.errors import listed, shown
from gpsmip.model.parts import Session

_SHORTEST_DURATION = 5  # minutes; less was probably meant as hours
_LEAST_SHARE = 1 / 3  # of its shortest occupation, that a session lasts even where three crews move in turn
_TEN_HOURS = 600  # minutes, which is the least that a misread mm:ss gives
_LENGTH_OF_TIME = re.compile(r"[0-9] ?(min|h|hrs?|hours)\b")
_EARLY_HOUR = re.compile(r"[1-5](?![0-9])(?!.*[ap]\.?m)", re.IGNORECASE)  # with no leading zero, am or pm


def is_unlikely_duration(minutes: float) -> bool:
    return 0 < minutes < _SHORTEST_DURATION or minutes > MINUTES_PER_DAY


def doubts_about(
    sessions: list[Session], sheet: SessionColumns, spans: list[Span | None], rows_by_id: dict[str, list[int]]
) -> Iterator[str]:
    if "session" not in sheet.by_role:
        if all(len(session.stations) == 1 for session in sessions):
            yield "every session has one station; if some rows belong together, add a session column"
        elif len(sheet.stations) == 1 and any(len(rows) > 1 for rows in rows_by_id.values()):
            yield from _unlikely_overlaps(sessions, spans, rows_by_id)
    yield from _unpaired_times(sheet, spans)
    yield from long_rows(sheet, spans)
    yield from _unlikely_durations(sessions, sheet)
    yield from _unlikely_windows(sessions, sheet)


def _unlikely_overlaps(
    sessions: list[Session], spans: list[Span | None], rows_by_id: dict[str, list[int]]
) -> Iterator[str]:
    """Of sessions that were made from the times of occupations."""
    alone = []
    brief = []
    for session in sessions:
        lengths = [overlap([spans[index]]) or 0 for index in rows_by_id[session.id]]
        if len(lengths) == 1:
            alone.append(f"{session.stations[0]} ({session.id})")
        elif session.duration < _LEAST_SHARE * min(lengths):
            brief.append(f"{session.id} ({session.duration:g} minutes)")
    if alone:
        yield f"no other occupation overlaps {listed(alone)}; check the date, the times and the time zone"
    if brief:
        yield f"the occupations of {listed(brief)} barely overlap; if a crew only packed up late, mend its end"


def long_rows(sheet: SessionColumns, spans: list[Span | None]) -> Iterator[str]:
    """One wrong date makes a session of weeks, or puts a mark in every session of those weeks."""
    if "end" not in sheet.by_role:
        return
    minutes = {row.number: overlap([span]) or 0 for row, span in zip(sheet.rows, spans, strict=True)}
    if numbers := [number for number in minutes if minutes[number] > MINUTES_PER_DAY]:
        days = max(minutes.values()) / MINUTES_PER_DAY
        yield (
            f"{sheet.table.row_word} {listed(numbers)}: up to {days:,.1f} days from start to end; "
            "check the dates, and write them like 2027-03-15"
        )


def _unpaired_times(sheet: SessionColumns, spans: list[Span | None]) -> Iterator[str]:
    start = sheet.by_role.get("start")
    end = sheet.by_role.get("end")
    lacks_an_end = any(span and not span.has_end for span in spans)
    if start and lacks_an_end:
        yield f"{start} has no end beside it, so it gives no duration, and binds no session to its hour"
    elif end and end.filled and not any(spans):
        yield f"{end} has no start beside it, so it gives no duration, and binds no session to its hour"


def _unlikely_durations(sessions: list[Session], sheet: SessionColumns) -> Iterator[str]:
    untimed_ids = [session.id for session in sessions if not session.duration]
    if ids_with_times := [shown(text) for text in untimed_ids if _LENGTH_OF_TIME.search(text)]:
        yield f"the times in {listed(ids_with_times)} were read only as names; put them in a column, Duration"

    may_be_misread = _may_hold_minutes_and_seconds(sheet)
    unlikely = [
        session.id
        for session in sessions
        if is_unlikely_duration(session.duration) or (may_be_misread and session.duration >= _TEN_HOURS)
    ]
    if unlikely and "duration" in sheet.by_role:
        yield f"check the durations of {listed(unlikely)}; 1.30 is read as minutes, and 45:00 as hours"
        return
    timed = [session for session in sessions if "duration" in session.model_fields_set]
    brief = [session.id for session in timed if session.duration < _SHORTEST_DURATION]
    if brief and sheet.by_role.keys() & {"end", "times"}:
        yield f"check the times of {listed(brief)}, which give a duration under {_SHORTEST_DURATION} minutes"


def _may_hold_minutes_and_seconds(sheet: SessionColumns) -> bool:
    """Whether a duration is typed like 45:00, under a heading that does not say what that means."""
    column = sheet.by_role.get("duration")
    if column is None or column.heading.form or column.heading.unit == "hours":
        return False
    return any(re.fullmatch("[1-5][0-9]:[0-5][0-9]", cell) and cell != "24:00" for cell in column.filled)


def _unlikely_windows(sessions: list[Session], sheet: SessionColumns) -> Iterator[str]:
    """Afternoons that were typed on a twelve-hour clock. Times are HH:MM by now, so they compare as text."""
    closing_next_morning = []
    opening_at_night = []
    for session in sessions:
        if session.window is None:
            continue
        opens, closes = session.window
        if closes < "07:00" and closes < opens < "13:00":
            closing_next_morning.append(session.id)
        if "01:00" <= opens < "06:00":
            opening_at_night.append(session.id)

    if closing_next_morning:
        yield f"the windows of {listed(closing_next_morning)} close the next morning; write afternoons as 13:00 or 1 pm"
    column = sheet.by_role.get("window") or sheet.by_role.get("opens")
    if column and isinstance(zone_in_heading(column.heading.text), dt.tzinfo):
        yield f"{column} is not moved from its time zone; if the crews' clocks differ from that, give their times"
    if opening_at_night and column and column.share(_EARLY_HOUR.match):
        yield (
            f"the windows of {listed(opening_at_night)} open at night; "
            "write afternoons as 13:00 or 1 pm, and nights as 01:00"
        )
