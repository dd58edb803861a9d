"""Bring the columns that say when a row began and ended to one form, however the moments were split over them.

What is left are at most the roles date, start, end date, end, time zone and end time zone.
"""

import re
from dataclasses import replace

from gpsmip.io.tables.columns import Column
from gpsmip.io.tables.dates import full_year
from gpsmip.io.tables.moments import has_date_and_time
from gpsmip.io.tables.table import Table
from gpsmip.io.tables.times import absorb
from gpsmip.model.errors import shown

_LARGER_THAN_DAYS = ("year", "month", "week")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MONTH_BY_NUMBER = {str(number): name for number, name in enumerate(_MONTHS, 1)}
_PLAIN_ZONE = re.compile(r"Z|GPST?|(UTC|GMT)( ?[-+][0-9:]+)?|[-+][0-9]{2}:[0-9]{2}")
_HOURS_AND_FRACTION = re.compile("(?P<hours>[0-9]{1,2})(?:[.,](?P<fraction>[0-9]{1,17}))?")


def join_moments(table: Table, columns: list[Column]) -> None:
    for column in columns:
        if not column.role and _holds_zones(column):
            column.role = "time zone"
            column.heading = replace(column.heading, left_over=())
    joined = []
    for prefix, clock_role in (("", "start"), ("end ", "end")):
        _join_clock(columns, clock_role)
        joined += _join_date(columns, prefix)
        _find_clock_under_date(columns, f"{prefix}date", clock_role)
    for column in columns:
        if column.role.removeprefix("end ") in _LARGER_THAN_DAYS:
            column.role = "remark" if column in joined else ""
    _convert_decimal_hours(table, _with_role(columns, "start", "end"))


def _holds_zones(column: Column) -> bool:
    """Under Offset or Zone may also stand an antenna's offset or a grid's zone, which are no signed whole numbers."""
    if column.heading.left_over in (("offset",), ("zone",)) and column.share(re.compile("[-+][0-9]{1,2}").fullmatch):
        return True
    return column.share(_PLAIN_ZONE.fullmatch) == 1 and column.share(lambda cell: cell == "GPS") < 1


def _with_role(columns: list[Column], *roles: str) -> list[Column]:
    return [column for column in columns if column.role in roles and column.filled]


def _join_clock(columns: list[Column], role: str) -> None:
    """Hours, minutes and seconds in columns of their own; and am or pm in the column after the time."""
    in_role = _with_role(columns, role)
    if not in_role:
        return
    clock = in_role[0]
    if clock.heading.unit == "hours" and clock.share(str.isdecimal) == 1:
        for unit in ("minutes", "seconds"):
            smaller = next((column for column in in_role if column.heading.unit == unit), None)
            if smaller is None:
                break
            pairs = zip(clock.cells, smaller.cells, strict=True)
            absorb(clock, smaller, [larger and f"{larger}:{cell:0>2}" for larger, cell in pairs])

    after = next((column for column in columns[clock.number + 1 :] if column.filled), None)
    if after and after.share(lambda cell: cell.casefold().replace(".", "") in ("am", "pm")) == 1:
        absorb(clock, after, [f"{time} {half}".strip() for time, half in zip(clock.cells, after.cells, strict=True)])


def _join_date(columns: list[Column], prefix: str) -> list[Column]:
    """A day takes the year, month or week beside it, and those columns are returned. An end may take the start's."""
    days = _with_role(columns, f"{prefix}date")
    if not days:
        return []
    day = min(days, key=_vagueness)
    for other in days:
        if other is not day and not other.heading.left_over:
            other.role = "remark"
    if day.share(re.compile(r"[0-9]{4}|[0-9]+\W\w+\W[0-9]").search):  # it has its year
        return _with_role(columns, *_LARGER_THAN_DAYS)

    larger: dict[str, Column] = {}
    for role in _LARGER_THAN_DAYS:
        if found := _with_role(columns, prefix + role) or _with_role(columns, role):
            larger[role] = found[0]
    if day.heading.part == "day of year":
        larger.pop("month", None)
        larger.pop("week", None)
    if not larger:
        return []
    parts = {role: column.continued for role, column in larger.items()}
    joined = []
    for index, text in enumerate(day.cells if prefix else day.continued):
        joined.append(text and _date_text(text, **{role: cells[index] for role, cells in parts.items()}))
    day.refill(joined)
    titles = [column.heading.text for column in (*larger.values(), day)]
    day.heading = replace(day.heading, text=" + ".join(titles))
    return list(larger.values())


def _vagueness(column: Column) -> tuple[int, int]:
    """Of Weekday, Day, DOY and Date, the last says most."""
    part = column.heading.part
    has_words = column.share(str.isalpha) > 0
    return len(column.heading.left_over), 3 if has_words else {"date": 0, "day of year": 1}.get(part, 2)


def _date_text(day: str, year: str = "", month: str = "", week: str = "") -> str:
    if len(year) == 2 and year.isdecimal():
        year = str(full_year(int(year)))
    if month:
        return f"{day} {_MONTH_BY_NUMBER.get(month.lstrip('0'), month)} {year}".strip()
    if week:
        return f"week {week} day {day}"
    if day.isdecimal():
        return f"{year}-{day:0>3}"
    return f"{day.rstrip('.')}{'.' if '.' in day else ' '}{year}"


def _find_clock_under_date(columns: list[Column], date_role: str, clock_role: str) -> None:
    """Start Date may hold the time too."""
    for date in _with_role(columns, date_role):
        if date.share(has_date_and_time) and not _with_role(columns, clock_role, "times"):
            date.role = clock_role


def _convert_decimal_hours(table: Table, clocks: list[Column]) -> None:
    """Under Start (h), 8.50 is half past eight if some other value shows that, and may else be ten to nine."""
    in_hours = []
    for column in clocks:
        heading = column.heading
        if heading.unit in ("minutes", "seconds") and column.share(lambda cell: ":" not in cell):
            raise table.error(f"{column} holds no clock times; write them like 08:30")
        says_hours = heading.form == "decimal" or (heading.unit == "hours" and not heading.form)
        if says_hours and column.share(_HOURS_AND_FRACTION.fullmatch) == 1:
            in_hours.append(column)

    fractions = [re.split("[.,]", cell)[1] for column in in_hours for cell in column.filled if not cell.isdecimal()]
    is_stated = any(column.heading.form == "decimal" for column in in_hours)
    could_be_minutes = all(re.fullmatch("[0-5][0-9]", fraction) for fraction in fractions)
    if any(map(int, fractions)) and could_be_minutes and not is_stated:
        raise table.error(
            f"{in_hours[0]} could hold decimal hours, or hours and minutes; "
            f"head the times like {shown('Start (decimal hours)')} or {shown('Start (hh.mm)')}"
        )
    for column in in_hours:
        column.refill([cell and _clock_text(float(cell.replace(",", "."))) for cell in column.cells])


def _clock_text(hours: float) -> str:
    minutes, seconds = divmod(round(hours * 3600), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
