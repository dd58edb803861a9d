"""The fields of the forms. Each stands for a flag, and its text goes to the command as it was typed."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple


class FormField(NamedTuple):
    flag: str
    label: str
    hint: str = ""
    default: str = ""  # with none, the flag is left out
    choices: tuple[str, ...] = ()
    kind: Literal["text", "date", "file"] = "text"
    prefix: str = ""  # of its name, if another form has the same flag

    @property
    def keyword(self) -> str:
        return self.flag.removeprefix("--").replace("-", "_")

    @property
    def name(self) -> str:
        return self.prefix + self.keyword

    def value(self, values: Mapping[str, str]) -> str:
        return values.get(self.name, self.default)


def flags_of(fields: Iterable[FormField], values: Mapping[str, str]) -> list[str]:
    return [word for field in fields if field.value(values) for word in (field.flag, field.value(values))]


def keywords_of(fields: Iterable[FormField], values: Mapping[str, str]) -> dict[str, str]:
    return {field.keyword: field.value(values) for field in fields if field.value(values)}


def cause_of(error: str, fields: Iterable[FormField], values: Mapping[str, str]) -> FormField | None:
    """The field that an error opens with, by its flag, its keyword or its file; or else the first flag in its mend."""
    openings = {}
    mentions = {}
    for field in fields:
        subjects = [field.flag, field.keyword, f"Invalid value for '{field.flag}'"]
        if field.kind == "file" and field.value(values):
            subjects.append(field.value(values))
        if re.match(f"({'|'.join(map(re.escape, subjects))})[:,.[ ]", error):
            openings[field] = 0
        if found := re.search(f"{field.flag}(?![a-z-])", error):
            mentions[field] = found.start()
    candidates = openings or mentions
    return min(candidates, key=lambda field: candidates[field], default=None)


READING = (
    FormField("--crs", "Grid", "Such as EPSG:28355, or utm-south"),
    FormField("--units", "Unit of the grid", choices=("m", "ft", "us-ft")),
    FormField("--angles", "Angles", "Packed is DD.MMSS", choices=("decimal", "packed", "grads")),
    FormField("--delimiter", "Between cells", choices=("comma", "semicolon", "tab", "bar", "space", "spaces")),
    FormField("--encoding", "Encoding", "Such as cp1250"),
    FormField("--layer", "Sheet or layer"),
    FormField("--columns", "Columns", "Such as name,lat,lon or PNEZD"),
)

OWN_SESSIONS = (
    FormField(
        "--sessions",
        "Your sessions",
        "A table with a row for each session, occupation or baseline, such as the columns session and station",
        kind="file",
    ),
    FormField("--columns", "Its columns", "Only if they are misread: from=Base,to=Rover", prefix="sessions_"),
)
CREWS = (
    FormField("--receivers", "Receivers", "One for each crew", "3"),
    FormField("--duration", "Session length", "Minutes, or 1h30", "60"),
    FormField("--day-start", "Crews leave at", "24-hour clock", "08:00"),
    FormField("--day-length", "Working day", "Such as 8h or 9:30", "8h"),
    FormField("--speed", "Driving speed", "km/h; 50 if empty"),
    FormField("--setup", "Pack and set up", "Minutes for each move", "15"),
)
TOLERANCES = (
    FormField("--accuracy-h", "Horizontal tolerance", "mm at 95%, if any"),
    FormField("--accuracy-v", "Vertical tolerance", "mm at 95%, if any"),
)
MORE_OF_SURVEY = (
    FormField("--name", "Title of the survey"),
    FormField("--break", "Daily break", "Minutes: 45, or between times: 45@12:00-13:30"),
    FormField("--day-cost", "Cost of a further day", "In minutes of travel"),
    FormField("--hotel", "Hotel", "Name=cost@lat,lon, such as Inn=90@54.64,-3.02"),
    FormField("--sigma-h", "Horizontal error", "Of a baseline: mm,ppm; 5,1 if empty"),
    FormField("--sigma-v", "Vertical error", "Of a baseline: mm,ppm; 10,1 if empty"),
    FormField("--occupations", "Set-ups of each mark", "2 if empty"),
    FormField("--occupation-days", "Days on each mark", "1 if empty"),
    FormField("--relative", "Relative tolerance", "mm,ppm at 95%"),
    FormField("--control-sigma", "Error of control", "mm in plan,mm in height"),
    FormField("--min-duration", "Shortest session", "Minutes,minutes per km"),
    FormField("--min-redundancy", "Least redundancy", "0 to 1"),
    FormField("--max-baseline", "Longest baseline", "km"),
    FormField("--repeat-gap", "Gap between repeats", "In time of day, such as 2h"),
    FormField("--idle", "An idle crew", "Stays put, or drives ahead to its next mark", choices=("stay", "ahead")),
    FormField("--calibrate", "Baselines of an earlier job", "Both baseline errors are fitted to them", kind="file"),
    FormField("--travel", "Travel times", "A table of minutes, in place of a speed", kind="file"),
)
MORE_OF_DESIGN = (
    FormField("--baselines", "Baselines to observe", "From and to; without it, a network is made", kind="file"),
    FormField("--repeat", "Baseline repeats", "Times that each is observed, on different days"),
    FormField("--minutes-per-km", "Longer sessions", "Minutes for each km"),
    FormField("--time-limit", "Search for at most", "Seconds", "30", prefix="design_"),
)

SEARCH = (FormField("--time-limit", "Search for at most", "Seconds. You can stop it sooner.", "60"),)
WHAT_IFS = (
    FormField("--receivers", "Receivers", prefix="what_if_"),
    FormField("--day-length", "Working day", "Such as 10h", prefix="what_if_"),
    FormField("--day-cost", "Cost of a further day", "In minutes of travel", prefix="what_if_"),
    FormField("--max-days", "Most working days", prefix="what_if_"),
)
DATES = (
    FormField("--start-date", "Date of day 1", kind="date"),
    FormField("--workdays", "Working days", "Such as mon-fri"),
)

LOGS = (
    FormField("--timezone", "Time zone", "Such as Europe/Dublin or +10:00; this computer's if empty"),
    FormField("--tolerance", "Shortfall allowed", "Minutes that a file may lack; a tenth of the session if empty"),
)
RESTART = (
    FormField("--now", "Today, from", "Such as 12:40, to replan the rest of the day"),
    FormField("--first-day", "On day number", "After days of rain, say"),
    FormField("--from-hotel", "From the hotel", "If the night was not spent as planned"),
)
