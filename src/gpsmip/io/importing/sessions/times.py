"""What the start and end of each row say: how long a session lasts, and which occupations were made together."""

from typing import NamedTuple

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.notes import Notes
from gpsmip.io.tables.times import day_numbers, parse_length, parse_moment, parse_window, split_span
from gpsmip.model.errors import InputError, listed, shown

_DAY = 24 * 60
_ROUNDING = 1  # minute, by which a logged duration may differ from its start and end


class Span(NamedTuple):
    start: float  # minutes, on one scale for the whole table
    end: float | None


def duration_of(sheet: SessionColumns, index: int) -> float | None:
    text = sheet.cell("duration", index)
    return parse_length(sheet.table, text, sheet.field["duration"].heading) if text not in ("", "-") else None


def spans_of(sheet: SessionColumns, notes: Notes) -> list[Span | None]:
    table, field = sheet.table, sheet.field
    if (vague := field.get("time")) and vague.filled:
        choices = listed(shown(f"{role}={vague.title}") for role in ("duration", "start", "skip")).replace(
            " and ", " or "
        )
        raise table.fault(f"{vague} may be a duration or a start; head it so, or give --columns {choices}")
    moments, date = [], ""
    for index, row in enumerate(sheet.rows):
        date = sheet.cell("date", index) or date
        both = sheet.cell("times", index)
        texts = split_span(both) if both else [sheet.cell("start", index), sheet.cell("end", index)]
        with table.place(row):
            if len(texts) != 2 or (texts[1] and not texts[0] and "start" in field):
                raise InputError("it has an end but no start; give both, such as 09:00 and 12:30")
            start, end = (
                parse_moment(text) if text and texts[0] else None for text in (parse_window(*texts) if both else texts)
            )
        moments.append(
            start and ((start[0] or date, start[1]), end and (end[0] or sheet.cell("end date", index), end[1]))
        )
    days = day_numbers(filter(None, (one[0] for pair in moments if pair for one in pair if one)))
    spans: list[Span | None] = []
    overnight = []
    for index, (row, pair) in enumerate(zip(sheet.rows, moments, strict=True)):
        if pair is None:
            spans.append(None)
            continue
        (day, minutes), last = pair
        begins = days.get(day, 0) * _DAY + minutes
        with table.place(row):
            length = duration_of(sheet, index)
            ends = None if last is None else days.get(last[0] or day, 0) * _DAY + last[1]
            if last and ends is not None and ends <= begins and not last[0]:
                ends += _DAY
                overnight.append(row.number)
            _require_agreement(sheet, None if ends is None else ends - begins, length)
        spans.append(Span(begins, ends if ends is not None or length is None else begins + length))
    if overnight:
        notes.warnings.append(
            f"{table.source}, {table.along} {listed(overnight)}: the end was taken as on the next day; "
            "write afternoons as 13:00 or 1 pm"
        )
    return spans


def _require_agreement(sheet: SessionColumns, between: float | None, duration: float | None) -> None:
    if between is not None and between < 0:
        raise InputError("it ends before it starts; mend one of the two")
    if between is not None and duration is not None and abs(between - duration) > _ROUNDING:
        start, end = (sheet.field[role].title if role in sheet.field else "" for role in ("start", "end"))
        times = sheet.field["times"].title if "times" in sheet.field else ""
        window, skip = (
            (f"window={times}", f"skip={times}")
            if times
            else (f"opens={start},closes={end}", f"skip={start},skip={end}")
        )
        raise InputError(
            f"it lasts {duration:g} minutes, but has {between:g} from start to end; if those are a window, "
            f"give --columns {shown(window)}, and if they do not matter, {shown(skip)}"
        )


def together(spans: list[Span]) -> list[list[int]]:
    """The greatest sets of rows that were all observing at some moment, in the order of time.

    A base that runs all day is in the session of each rover. Rows with no end are together if they start together.
    """
    events = [(span.start, 1, row) for row, span in enumerate(spans)]
    events += [
        (span.start, 2, row) if span.end in (None, span.start) else (span.end or 0, 0, row)
        for row, span in enumerate(spans)
    ]
    groups, running, growing = [], set[int](), False
    for _, kind, row in sorted(events):
        if kind == 1:
            running.add(row)
        else:
            groups += [sorted(running)] * growing
            running.remove(row)
        growing = kind == 1
    return groups


def overlap(spans: list[Span | None]) -> float | None:
    """For how long all of them were observing."""
    known = [(span.start, span.end) for span in spans if span and span.end is not None]
    return min(end for _, end in known) - max(start for start, _ in known) if known else None
