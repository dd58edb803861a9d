"""Random campaigns, and their occupation logs in the many ways that people and programs write a moment."""

import csv
import datetime as dt
import io
from typing import NamedTuple

NAMES = ["Ford", "Old Fort", "CP-1", "0412", "Mill", "Quarry"]
MARKS = "name,lat,lon\n" + "".join(f"{name},54.6{number},-3.1{number * 7 % 10}\n" for number, name in enumerate(NAMES))
OFFSETS = [0, 60, 120, -420, -210, 345, 780]  # minutes
DATE_FORMS = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%a %d-%b-%y", "%Y-%j", "%Y %j"]
AMBIGUOUS_DATE_FORMS = ["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%y%m%d"]
TIME_FORMS = ["%H:%M", "%H:%M:%S", "%H:%M:%S.0", "%I:%M %p", "%I:%M:%S %p", "%H.%M", "%Hh%M", "%H%M", "%H%M%S"]
WHOLE_FORMS = ["%Y-%m-%dT%H:%M:%S", "%Y%m%dT%H%M%S", "%Y %j %H %M %S", "%Y %m %d %H %M %S.0", "%Y:%j:%H:%M:%S"]


class TrueOccupation(NamedTuple):
    mark: str
    start: dt.datetime  # in UTC
    end: dt.datetime


class Log(NamedTuple):
    text: str
    offset: dt.timedelta | None  # of the wall clock, if the log does not say


def minutes(count):
    return dt.timedelta(minutes=count)


def random_campaign(rng):
    """The occupations of each session. Crews set up early and pack up late, at times into the next session."""
    start = dt.datetime(2027, 12, 31, tzinfo=dt.UTC) - dt.timedelta(days=rng.choice([0, rng.randrange(365)]))
    start += minutes(rng.randrange(24 * 60))
    sessions = []
    earlier = []
    for _ in range(rng.randint(2, 5)):
        end = start + minutes(rng.choice([40, 60, 90, 240]))
        marks = rng.sample([name for name in NAMES if name not in earlier], rng.randint(2, 3))
        sessions.append(
            [
                TrueOccupation(mark, start - minutes(rng.randint(0, 6)), end + minutes(rng.randint(0, 6)))
                for mark in marks
            ]
        )
        earlier = marks
        start = end + minutes(rng.choice([4, 30, 600, 1200]))
    return sessions


def offset_text(rng, offset, *, bare):
    if offset == 0:
        return rng.choice(["Z", "UTC", "GMT", "+00:00"] if bare else ["UTC", "GMT"])
    hours, rest = divmod(abs(offset), 60)
    sign = "-" if offset < 0 else "+"
    forms = [f"UTC{sign}{hours:02}:{rest:02}", f"GMT{sign}{hours}" + (f":{rest}" if rest else "")]
    if bare:
        forms += [f"{sign}{hours:02}:{rest:02}", f"{sign}{hours:02}{rest:02}"]
    return rng.choice(forms)


def random_columns(rng, date_forms):
    """For each column: its heading, the moment that it tells of, its form, and whether it has the time."""
    date = rng.choice(date_forms)
    time = rng.choice(TIME_FORMS)
    start, end = rng.choice([("Start", "End"), ("Begin", "Stop"), ("Session Start", "Session Finish")])
    whole = rng.choice([*WHOLE_FORMS, f"{date} %H:%M", f"{date} %I:%M:%S %p", f"%H:%M {date}"])
    split_date = rng.choice(
        [{"Year": "%Y", "DOY": "%j"}, {"Day": "%d", "Month": rng.choice(["%m", "%b"]), "Year": "%Y"}]
    )
    clocks = [(f"{start} time", "start", time, True), (f"{end} time", "end", time, True)]
    return rng.choice(
        [
            [(start, "start", whole, True), (end, "end", whole, True)],
            [(f"{start} Date", "start", whole, True), (f"{end} Date", "end", whole, True)],
            [("Weekday", "start", "%a", False), ("Date", "start", date, False), *clocks],
            [(f"{start} date", "start", date, False), (f"{end} date", "end", date, False), *clocks],
            [*((title, "start", form, False) for title, form in split_date.items()), *clocks],
            [
                *((f"{start} {title}", "start", form, False) for title, form in split_date.items()),
                *((f"{end} {title}", "end", form, False) for title, form in split_date.items()),
                *clocks,
            ],
        ]
    )


def random_log(rng, sessions, date_forms):
    columns = random_columns(rng, date_forms)
    ends_in_time = all(form[:3] != "%H:" or " %" not in form.replace(" %p", "") for _, _, form, _ in columns)
    zone_place = rng.choice(["nowhere", "heading", "title", "column", *["cell"] * 2 * ends_in_time])
    common_offset = rng.choice(OFFSETS)
    zone = offset_text(rng, common_offset, bare=False)

    titles = [f"{title} ({zone})" if has_time and zone_place == "heading" else title for title, *_, has_time in columns]
    rows = []
    for occupation in (occupation for session in sessions for occupation in session):
        offset = rng.choice(OFFSETS) if zone_place in ("cell", "column") else common_offset
        row = [occupation.mark]
        for _, which, form, has_time in columns:
            cell = (getattr(occupation, which) + minutes(offset)).strftime(form)
            if has_time and zone_place == "cell":
                cell += rng.choice(["", " "]) + offset_text(rng, offset, bare="%Y" in form)
            row.append(cell)
        if zone_place == "column":
            row.append(offset_text(rng, offset, bare=True))
        rows.append(row)
    rng.shuffle(rows)

    header = [rng.choice(["Station", "Mark", "Point ID"]), *titles]
    if zone_place == "column":
        header.append(rng.choice(["Time zone", "UTC offset", "TZ"]))
    above = [[f"All times are in {zone}"]] if zone_place == "title" else []
    out = io.StringIO()
    csv.writer(out, delimiter=rng.choice(",;\t")).writerows([*above, header, *rows])
    return Log(text=out.getvalue(), offset=minutes(common_offset) if zone_place == "nowhere" else None)
