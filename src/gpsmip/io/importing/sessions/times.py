"""What the start and end of each row say: how long a session lasts, and which occupations were made together."""

from typing import NamedTuple

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.notes import Notes
from gpsmip.io.tables.times import day_numbers, parse_length, parse_moment, parse_window, split_span
from gpsmip.model.errors import InputError, listed, shown

MINUTES_PER_DAY = 24 * 60
_ROUNDING = 1  # minute, by which a logged duration may differ from its start and end

# The order of events at one time. Rows that only touch do not overlap, but rows with no length that start together do.
_END = 0
_START = 1
_END_AT_START = 2


class Span(NamedTuple):
    """When a row was observed, in minutes on one scale for the whole table."""

    start: float
    end: float | None


class _Moment(NamedTuple):
    date: str  # as it was typed, or blank
    minutes: float  # after its midnight


class _TypedSpan(NamedTuple):
    start: _Moment
    end: _Moment | None


def duration_of(sheet: SessionColumns, index: int) -> float | None:
    """The minutes in a row's column of durations."""
    text = sheet.cell("duration", index)
    if text in ("", "-"):
        return None
    return parse_length(sheet.table, text, sheet.by_role["duration"].heading)


def spans_of(sheet: SessionColumns, notes: Notes) -> list[Span | None]:
    """The span of each row, or None if it has no start. With no end, a duration gives one."""
    _refuse_ambiguous_time(sheet)
    typed_spans = _typed_spans(sheet)
    day_of = _days_by_date(typed_spans)

    spans: list[Span | None] = []
    overnight_rows = []
    for index, (row, typed) in enumerate(zip(sheet.rows, typed_spans, strict=True)):
        if typed is None:
            spans.append(None)
            continue
        with sheet.table.place(row):
            duration = duration_of(sheet, index)
            start = day_of.get(typed.start.date, 0) * MINUTES_PER_DAY + typed.start.minutes
            if typed.end is None:
                end = None if duration is None else start + duration
            else:
                end = day_of.get(typed.end.date or typed.start.date, 0) * MINUTES_PER_DAY + typed.end.minutes
                if end <= start and not typed.end.date:
                    end += MINUTES_PER_DAY
                    overnight_rows.append(row.number)
                _require_agreement(sheet, end - start, duration)
        spans.append(Span(start=start, end=end))

    if overnight_rows:
        notes.warnings.append(
            f"{sheet.table.source}, {sheet.table.row_word} {listed(overnight_rows)}: "
            "the end was taken as on the next day; write afternoons as 13:00 or 1 pm"
        )
    return spans


def _refuse_ambiguous_time(sheet: SessionColumns) -> None:
    column = sheet.by_role.get("time")
    if column and column.filled:
        options = [shown(f"{role}={column.title}") for role in ("duration", "start", "skip")]
        choices = listed(options).replace(" and ", " or ")
        raise sheet.table.error(f"{column} may be a duration or a start; head it so, or give --columns {choices}")


def _typed_spans(sheet: SessionColumns) -> list[_TypedSpan | None]:
    spans = []
    for index, date in enumerate(sheet.dates()):
        with sheet.table.place(sheet.rows[index]):
            spans.append(_typed_span(sheet, index, date))
    return spans


def _typed_span(sheet: SessionColumns, index: int, date: str) -> _TypedSpan | None:
    in_one_cell = sheet.cell("times", index)
    texts = split_span(in_one_cell) if in_one_cell else [sheet.cell("start", index), sheet.cell("end", index)]
    if len(texts) != 2 or (texts[1] and not texts[0] and "start" in sheet.by_role):
        raise InputError("it has an end but no start; give both, such as 09:00 and 12:30")
    start_text, end_text = texts
    if in_one_cell:
        start_text, end_text = parse_window(start_text, end_text)
    if not start_text:
        return None
    start = _moment(start_text, default_date=date)
    end = _moment(end_text, default_date=sheet.cell("end date", index)) if end_text else None
    return _TypedSpan(start=start, end=end)


def _moment(text: str, default_date: str) -> _Moment:
    date, minutes = parse_moment(text)
    return _Moment(date=date or default_date, minutes=minutes)


def _days_by_date(typed_spans: list[_TypedSpan | None]) -> dict[str, int]:
    dates = []
    for span in filter(None, typed_spans):
        dates.append(span.start.date)
        if span.end:
            dates.append(span.end.date)
    return day_numbers(date for date in dates if date)


def _require_agreement(sheet: SessionColumns, elapsed: float, duration: float | None) -> None:
    """A row with a start, an end and a duration must have the same minutes by both."""
    if elapsed < 0:
        raise InputError("it ends before it starts; mend one of the two")
    if duration is None or abs(elapsed - duration) <= _ROUNDING:
        return
    titles = {role: column.title for role, column in sheet.by_role.items()}
    if "times" in titles:
        as_window = f"window={titles['times']}"
        skipped = f"skip={titles['times']}"
    else:
        as_window = f"opens={titles['start']},closes={titles['end']}"
        skipped = f"skip={titles['start']},skip={titles['end']}"
    raise InputError(
        f"it lasts {duration:g} minutes, but has {elapsed:g} from start to end; if those are a window, "
        f"give --columns {shown(as_window)}, and if they do not matter, {shown(skipped)}"
    )


def simultaneous_rows(spans: list[Span]) -> list[list[int]]:
    """The greatest sets of rows that were all observing at some moment, in the order of time.

    These are the maximal cliques of the interval graph, found by a sweep: one is complete at each end that follows
    a start. A base that runs all day is thus in the session of each rover.
    """
    events = []
    for row, span in enumerate(spans):
        events.append((span.start, _START, row))
        if span.end is None or span.end == span.start:
            events.append((span.start, _END_AT_START, row))
        else:
            events.append((span.end, _END, row))

    groups = []
    observing = set()
    previous_kind = _END
    for _, kind, row in sorted(events):
        if kind == _START:
            observing.add(row)
        else:
            if previous_kind == _START:
                groups.append(sorted(observing))
            observing.remove(row)
        previous_kind = kind
    return groups


def overlap(spans: list[Span | None]) -> float | None:
    """For how long all that have an end were observing: negative if never, and None if none has."""
    starts = []
    ends = []
    for span in spans:
        if span and span.end is not None:
            starts.append(span.start)
            ends.append(span.end)
    return min(ends) - max(starts) if ends else None
