"""What looks wrong in sessions that were read without fault. Each doubt becomes a warning."""

import re
from collections.abc import Iterator

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.importing.sessions.times import MINUTES_PER_DAY, Span
from gpsmip.model.errors import listed, shown
from gpsmip.model.parts import Session

_SHORTEST_DURATION = 5  # minutes; less was probably meant as hours
_TEN_HOURS = 600  # minutes, which is the least that a misread mm:ss gives
_LENGTH_OF_TIME = re.compile(r"[0-9] ?(min|h|hrs?|hours)\b")
_EARLY_HOUR = re.compile(r"[1-5](?![0-9])(?!.*[ap]\.?m)", re.IGNORECASE)  # with no leading zero, am or pm


def is_unlikely_duration(minutes: float) -> bool:
    return 0 < minutes < _SHORTEST_DURATION or minutes > MINUTES_PER_DAY


def doubts_about(sessions: list[Session], sheet: SessionColumns, spans: list[Span | None]) -> Iterator[str]:
    if all(len(session.stations) == 1 for session in sessions) and "session" not in sheet.by_role:
        yield "every session has one station; if some rows belong together, add a session column"
    yield from _unpaired_times(sheet, spans)
    yield from _unlikely_durations(sessions, sheet)
    yield from _unlikely_windows(sessions, sheet)


def _unpaired_times(sheet: SessionColumns, spans: list[Span | None]) -> Iterator[str]:
    start = sheet.by_role.get("start")
    end = sheet.by_role.get("end")
    lacks_an_end = any(span and span.end is None for span in spans)
    if start and lacks_an_end and "session" in sheet.by_role:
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
    if unlikely:
        yield f"check the durations of {listed(unlikely)}; 1.30 is read as minutes, and 45:00 as hours"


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
    if opening_at_night and column and column.share(_EARLY_HOUR.match):
        yield (
            f"the windows of {listed(opening_at_night)} open at night; "
            "write afternoons as 13:00 or 1 pm, and nights as 01:00"
        )
