"""When each row began and ended. Its date, time and time zone are read together."""

import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.notes import Notes
from gpsmip.io.overlaps import common_minutes
from gpsmip.io.tables.dates import DAY_ZERO, DateByText, odd_one_of, readings_of
from gpsmip.io.tables.moments import TypedMoment, parse_moment, without_time
from gpsmip.io.tables.table import Row
from gpsmip.io.tables.time_zones import GPS_TIME, TimeZone, in_zone, parse_zone, zone_in_heading
from gpsmip.io.tables.times import parse_length, parse_window, split_span
from gpsmip.model.errors import InputError, listed, shown

MINUTES_PER_DAY = 24 * 60
_ROUNDING = 1  # minute, by which a logged duration may differ from its start and end


class Span(NamedTuple):
    """When a row was observed. In one table, either all moments are in UTC, or all are naive."""

    start: dt.datetime
    end: dt.datetime  # the same as the start, if it is not known
    has_end: bool
    date: str  # of the start, as it was typed


class _TypedSpan(NamedTuple):
    start: TypedMoment
    end: TypedMoment | None


def duration_of(sheet: SessionColumns, index: int) -> float | None:
    """The minutes in a row's column of durations."""
    text = sheet.cell("duration", index)
    if text in ("", "-"):
        return None
    return parse_length(sheet.table, text, sheet.by_role["duration"].heading)


def overlap(spans: list[Span | None]) -> float | None:
    """For how many minutes all that have an end were observing: negative if never, and None if none has."""
    ended = [span for span in spans if span and span.has_end]
    return common_minutes(ended) if ended else None


def _shortest(readings: list[DateByText]) -> DateByText:
    return readings[0]


def spans_of(
    sheet: SessionColumns, notes: Notes, choose: Callable[[list[DateByText]], DateByText] = _shortest
) -> list[Span | None]:
    """The span of each row, or None if it has no start. With no end, a duration gives one.

    `choose` takes one of the ways to read the dates, of which the first gives the shortest campaign.
    """
    _refuse_ambiguous_time(sheet)
    typed_spans = _typed_spans(sheet)
    _require_one_clock(sheet, typed_spans)
    dates = choose(_readings_of_dates(sheet, typed_spans))

    spans: list[Span | None] = []
    overnight_rows = []
    for index, (row, typed) in enumerate(zip(sheet.rows, typed_spans, strict=True)):
        if typed is None:
            spans.append(None)
            continue
        with sheet.table.place(row):
            duration = duration_of(sheet, index)
            day = dates.get(typed.start.date, DAY_ZERO)
            start = _moment(day, typed.start)
            if typed.end is None:
                end = start + dt.timedelta(minutes=duration or 0)
            else:
                end = _moment(dates.get(typed.end.date, day), typed.end)
                if end <= start and not typed.end.date:
                    end = _moment(day + dt.timedelta(days=1), typed.end)
                    overnight_rows.append(row.number)
                _require_agreement(sheet, (end - start) / dt.timedelta(minutes=1), duration)
        has_end = typed.end is not None or duration is not None
        spans.append(Span(start=start, end=end, has_end=has_end, date=typed.start.date))

    if overnight_rows:
        notes.warnings.append(
            f"{sheet.table.source}, {sheet.table.row_word} {listed(overnight_rows)}: "
            "the end was taken as on the next day; write afternoons as 13:00 or 1 pm"
        )
    return spans


def _moment(day: dt.date, typed: TypedMoment) -> dt.datetime:
    return in_zone(dt.datetime.combine(day, dt.time()) + typed.time, typed.zone)


def _refuse_ambiguous_time(sheet: SessionColumns) -> None:
    column = sheet.by_role.get("time")
    if column and column.filled:
        options = [shown(f"{role}={column.title}") for role in ("duration", "start", "skip")]
        choices = listed(options).replace(" and ", " or ")
        raise sheet.table.error(f"{column} may be a duration or a start; head it so, or give --columns {choices}")


def _typed_spans(sheet: SessionColumns) -> list[_TypedSpan | None]:
    spans = []
    for index, row in enumerate(sheet.rows):
        with sheet.table.place(row):
            spans.append(_typed_span(sheet, index))
    return spans


def _typed_span(sheet: SessionColumns, index: int) -> _TypedSpan | None:
    """What one of a row's moments says of the time zone holds for the other, unless that says more."""
    start_text, end_text = _start_and_end(sheet, index)
    if not start_text:
        return None
    start = _completed(parse_moment(start_text), sheet, index, "start", prefix="")
    if not end_text:
        return _TypedSpan(start=start, end=None)
    end = _completed(parse_moment(end_text), sheet, index, "end", prefix="end ")
    start = start._replace(date=start.date or end.date, zone=start.zone or end.zone)
    return _TypedSpan(start=start, end=end._replace(zone=end.zone or start.zone))


def _start_and_end(sheet: SessionColumns, index: int) -> list[str]:
    in_one_cell = sheet.cell("times", index)
    texts = split_span(in_one_cell) if in_one_cell else [sheet.cell("start", index), sheet.cell("end", index)]
    if len(texts) != 2 or (texts[1] and not texts[0] and "start" in sheet.by_role):
        raise InputError("it has an end but no start; give both, such as 09:00 and 12:30")
    return parse_window(*texts) if in_one_cell else texts


def _completed(moment: TypedMoment, sheet: SessionColumns, index: int, role: str, prefix: str) -> TypedMoment:
    """The moment with what the other columns, the headings and the titles say of its date and its zone."""
    date = without_time(sheet.cell("end date", index) if prefix else sheet.continued("date", index))
    date_zone = _heading_zone(sheet, f"{prefix}date")

    zone = moment.zone or _heading_zone(sheet, role) or _heading_zone(sheet, "times")
    if not zone:
        in_column = sheet.continued(f"{prefix}time zone", index) or sheet.continued("time zone", index)
        zone = parse_zone(in_column) or date_zone or sheet.zone_in_titles
    if date_zone and not moment.date and _is_local(date_zone) != _is_local(zone):
        raise InputError("its date and its time are in different time zones; give both in one")
    return moment._replace(date=moment.date or date, zone=zone)


def _heading_zone(sheet: SessionColumns, role: str) -> TimeZone:
    return zone_in_heading(sheet.by_role[role].heading.text) if role in sheet.by_role else ""


def _is_local(zone: TimeZone) -> bool:
    return isinstance(zone, str) and zone != GPS_TIME


def _moments(typed: _TypedSpan | None) -> list[TypedMoment]:
    return [moment for moment in typed or () if moment]


def _require_one_clock(sheet: SessionColumns, typed_spans: list[_TypedSpan | None]) -> None:
    """Times can be compared if all have a known offset from UTC, or if all are on one local clock."""
    clocks: dict[TimeZone, int] = {}  # the first row of each
    for row, typed in zip(sheet.rows, typed_spans, strict=True):
        for moment in _moments(typed):
            clocks.setdefault(moment.zone if _is_local(moment.zone) else dt.UTC, row.number)
        if len(clocks) > 1:
            with sheet.table.place(row):
                raise InputError(
                    f"its time zone cannot be compared with that in {sheet.table.row_word} {min(clocks.values())}; "
                    "give every time an offset, such as +02:00 or UTC, or give none"
                )


def _readings_of_dates(sheet: SessionColumns, typed_spans: list[_TypedSpan | None]) -> list[DateByText]:
    first_rows: dict[str, Row] = {}
    for row, typed in zip(sheet.rows, typed_spans, strict=True):
        for moment in _moments(typed):
            if typed and (moment.date or not typed.start.date):
                first_rows.setdefault(moment.date, row)
    undated_row = first_rows.pop("", None)
    if undated_row and first_rows:
        with sheet.table.place(undated_row):
            raise InputError("it has no date, though others have; add it")

    readings = readings_of(first_rows)
    if not readings:
        odd_one = odd_one_of(first_rows)
        with sheet.table.place(first_rows[odd_one]):
            raise InputError(f"{shown(odd_one)} is not a date in the form of the others; write all like 2027-03-15")
    return readings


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
