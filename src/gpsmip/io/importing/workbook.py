"""A whole survey as an .xlsx workbook. It can express every rule."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from gpsmip.io.importing.completion import completed
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions import ends_of, read_sessions, words_of
from gpsmip.io.importing.stations import read_stations
from gpsmip.io.importing.travel_table import Times, read_travel_table
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import (
    Table,
    bracketed_unit,
    column_named,
    key_of,
    parse_days,
    parse_time_of_day,
    unused_columns,
)
from gpsmip.io.tables.xlsx import format_workbook, read_sheets
from gpsmip.model.errors import InputError, listed, shown, suggestion, within
from gpsmip.model.matrix import Matrix
from gpsmip.model.records import FORMAT, require_object, whole
from gpsmip.model.survey import Session, Survey

_Parse = Callable[[Table, str], object]
_TEXT: _Parse = lambda table, text: text  # noqa: E731
_WORD: _Parse = lambda table, text: text.casefold()  # noqa: E731
_CLOCK: _Parse = lambda table, text: parse_time_of_day(text)  # noqa: E731
_COUNT: _Parse = lambda table, text: whole(table.number(text), least=0)  # noqa: E731

# The label of each setting: its key in the survey, how it is read, and what it means.
_SETTINGS: dict[str, tuple[str, _Parse, str]] = {
    "Name": ("name", _TEXT, "A title for the plan."),
    "Base": ("base", _TEXT, "The station where each day starts and ends. Blank: travel from home is not counted."),
    "Receivers": ("receivers", _COUNT, "How many, if the Receivers sheet is empty."),
    "Objective": ("objective", _WORD, "max: a change costs its longest leg (time). sum: all its legs (mileage)."),
    "Move penalty": ("move_penalty", Table.number, "Added for each leg, to spare crews needless moves."),
    "Speed (km/h)": (
        "travel.speed_kmh",
        Table.number,
        "For travel from coordinates. Clear it if you fill in the Travel sheet.",
    ),
    "Detour": ("travel.detour", Table.number, "Road distance over straight distance. Clear it with the speed."),
    "Set-up (min)": ("travel.setup", Table.minutes, "Added to every leg, for packing and setting up."),
    "Day start": ("days.start", _CLOCK, "When crews leave. If every day setting is blank, there is just one day."),
    "Day length (min)": ("days.length", Table.minutes, "Until the last crew is back: 600, 10h or 9:30."),
    "Day cost": ("days.cost", Table.number, "For each working day after the first. Large: fewest days first."),
    "Min days": ("days.min", _COUNT, "Fewest working days."),
    "Max days": ("days.max", _COUNT, "Most working days."),
    "First day": ("days.first", _COUNT, "Lowest day number. Raise it when you replan."),
    "Last day": ("days.last", _COUNT, "Highest day number."),
    "Max sessions": ("days.max_sessions", _COUNT, "Most sessions in one day."),
    "Format": ("format", _COUNT, "The version of this layout. Leave it."),
}
_GUIDE = [
    ["Sheet", "How to fill it in"],
    ["Settings", "Change the values, or clear those that you do not need. Then run: gpsmip solve THIS-FILE.xlsx"],
    ["Stations", "Latitude and Longitude in WGS 84 degrees; or head the columns X and Y, for metres on a local grid."],
    [
        "Sessions",
        (
            "Separate stations with semicolons. Days lists the days allowed, such as 1; 3-5. "
            "Under Different days, give another session's id, or a label: sessions that share one never share a day."
        ),
    ],
    [
        "Receivers",
        "Days lists when one is available, and Avoid the stations that it cannot occupy. Blank means no limit.",
    ],
    [
        "Travel",
        (
            "Optional, in place of a speed: minutes, with places on top and on the left, "
            "a row for each origin, and x for a leg that cannot be made."
        ),
    ],
    ["Cost", "Optional, laid out like Travel: what each leg costs, if that is not its minutes."],
    [
        "Baselines",
        "Optional: the baselines that each session is meant to give. They are drawn, but do not affect the plan.",
    ],
]
_TEXT_COLUMNS = ("Name", "Session", "Stations", "Days", "Avoid", "Different days", "From", "To")


def parse_workbook(data: bytes, source: str, notes: Notes) -> Survey:
    with within(source):
        found = read_sheets(data, source)
    sheets = {key_of(title): table for title, table in found.items() if len(table.rows) > 1}
    if "sessions" not in sheets and "schedule" in sheets:
        raise InputError(f"{source}: this is a plan, not a survey; name the survey first")
    if "sessions" not in sheets:
        raise InputError(
            f"{source}: it has no Sessions sheet with rows; start from gpsmip template, or use gpsmip import"
        )
    if rest := [title for title in found if key_of(title) not in ("guide", *(key_of(row[0]) for row in _GUIDE))]:
        notes.warnings.append(f"{source}: sheets not used: {listed(rest)}")
    fields: dict[str, Any] = {"travel": {}}
    if "settings" in sheets:
        _read_settings(sheets["settings"], fields)
    with within(source):
        require_object(fields, "survey")
    options = ImportOptions(travel=sheets.get("travel"))
    stations = (
        read_stations(sheets["stations"], options, words_of(sheets["sessions"]), notes) if "stations" in sheets else []
    )
    times: dict[str, Times] = {
        key: read_travel_table(sheets[key], [s.name for s in stations], notes)
        for key in ("travel", "cost")
        if key in sheets
    }
    names = Names([*(station.name for station in stations), *(times["travel"].places if "travel" in times else ())])
    listing = read_sessions(sheets["sessions"], names, notes)
    fields |= {"stations": stations, "sessions": listing.sessions, "different_days": listing.different_days}
    if "baselines" in sheets:
        fields["sessions"] = _with_baselines(sheets["baselines"], listing.sessions, names)
    if "receivers" in sheets:
        receivers = list(_read_receivers(sheets["receivers"], names, notes))
        if fields.get("receivers", len(receivers)) != len(receivers):
            raise sheets["receivers"].fault(
                f"it lists {len(receivers)}, but Settings says {fields['receivers']}; "
                "clear that setting, and give each receiver a row"
            )
        fields["receivers"] = receivers
    if "base" in fields:
        with within(f"{source}, sheet Settings, Base"):
            fields["base"] = names.require(fields["base"])
    if times:
        fields["travel"] |= _matrices(times, fields, notes)
    with within(source):
        if ("travel" in times) == ("speed_kmh" in fields["travel"]):
            raise InputError(
                "give either a Speed in the Settings sheet or times in the Travel sheet, and clear the other"
            )
        return Survey(**fields)


def _read_settings(table: Table, fields: dict[str, Any]) -> None:
    by_key, seen = {key_of(label): label for label in _SETTINGS}, set()
    for row in table.rows[key_of(table.rows[0].at(0)) == "setting" :]:
        with table.place(row):
            if (label := by_key.get(key_of(row.at(0)))) is None:
                raise InputError(f"there is no setting {shown(row.at(0))}; {suggestion(row.at(0), _SETTINGS)}")
            if label in seen:
                raise InputError(f"{label} is set twice; remove one row")
            seen.add(label)
            (path, parse, _), unit = _SETTINGS[label], bracketed_unit(row.at(0))
            if unit not in (None, bracketed_unit(label)):
                raise InputError(f"this setting cannot be in {shown(unit)}; label it {label}, and convert the value")
            if row.at(1):
                *group, key = path.split(".")
                (fields.setdefault(group[0], {}) if group else fields)[key] = parse(table, row.at(1))


def _read_receivers(table: Table, stations: Names, notes: Notes) -> Iterator[dict[str, Any]]:
    header, *rows = table.rows
    name, days, avoid = (column_named(header, keys) for keys in ("name receiver crew", "days", "avoid"))
    if name is None:
        raise table.fault("its first row must be the header: Name, Days, Avoid")
    if rest := listed(unused_columns(header, [name, days, avoid])):
        notes.warnings.append(f"{table.source}: columns not used: {rest}")
    for row in rows:
        with table.place(row):
            own_days = None if row.at(days).casefold() in ("", "all") else parse_days(row.at(days))
            receiver = {"name": row.at(name), "days": own_days, "avoid": stations.require_all(row.at(avoid))}
        yield receiver


def _with_baselines(table: Table, sessions: list[Session], stations: Names) -> list[Session]:
    header, *rows = table.rows
    ends, column, ids = ends_of(header), column_named(header, "session"), Names((s.id for s in sessions), "session")
    if ends is None or column is None:
        raise table.fault("its first row must be the header: Session, From, To")
    by_id = {session.id: session for session in sessions}
    for row in rows:
        with table.place(row):
            if not ids.find(row.at(column)):
                raise InputError(f"there is no session {shown(row.at(column))}; mend this row, or clear it")
            session, pair = by_id[ids.require(row.at(column))], tuple(stations.require(row.at(end)) for end in ends)
            if len(set(pair) & set(session.stations)) < 2:
                raise InputError(f"a baseline must join two stations of session {session.id}; mend or remove the row")
            by_id[session.id] = session.model_copy(update={"baselines": (*session.baselines, pair)})
    return list(by_id.values())


def _matrices(times: dict[str, Times], fields: dict[str, Any], notes: Notes) -> dict[str, Any]:
    minutes = times.get("travel")
    if "cost" in times:
        if minutes is None or set(times["cost"].places) != set(minutes.places):
            raise InputError(f"{times['cost'].source}: it must have the same places as the Travel sheet")
        order = [times["cost"].places.index(name) for name in minutes.places]
        minutes.cost = times["cost"].minutes[order][:, order]
    permanent = {station.name for station in fields["stations"] if station.permanent}
    needed = [n for s in fields["sessions"] for n in s.stations if not s.done and n not in permanent]
    return completed(
        times["travel"], list(dict.fromkeys(needed + [fields.get("base")] * ("base" in fields))), None, notes
    )


def format_survey_workbook(survey: Survey) -> bytes:
    def joined(items: Sequence[object] | None) -> str | None:
        words = [str(item) for item in items or ()]
        return None if items is None else ("\n" if ";" in "".join(words) else "; ").join(words)

    def days(numbers: Sequence[int] | None) -> str | None:
        return "none" if numbers == () else joined(numbers)

    def square(matrix: Matrix | None) -> list[Any]:
        places = survey.travel.places or ()
        rows = zip(places, matrix.to_rows() if matrix else (), strict=False)
        return [
            ["From \\ To", *(places if matrix else ())],
            *([n, *("x" if v is None else v for v in row)] for n, row in rows),
        ]

    data: dict[str, Any] = survey.model_dump(exclude={"travel": {"minutes", "cost"}}) | {
        "format": FORMAT,
        "receivers": None,
    }
    settings: list[list[object]] = [["Setting", "Value", "Meaning"]]
    for label, (path, _, meaning) in _SETTINGS.items():
        *group, key = path.split(".")
        settings.append([label, ((data[group[0]] or {}) if group else data).get(key), meaning])
    grid = any(station.x is not None for station in survey.stations)
    stations: list[list[object]] = [["Name", *(("X (m)", "Y (m)") if grid else ("Latitude", "Longitude")), "Permanent"]]
    stations += [
        [s.name, *((s.x, s.y) if grid else (s.lat, s.lon)), "yes" if s.permanent else None] for s in survey.stations
    ]
    sessions: list[list[object]] = [
        ["Session", "Stations", "Duration (min)", "Window opens", "Window closes", "Days", "Different days", "Done"]
    ]
    for s in survey.sessions:
        groups = joined([f"group {number}" for number, group in enumerate(survey.different_days, 1) if s.id in group])
        sessions.append(
            [
                s.id,
                joined(s.stations),
                s.duration,
                *(s.window or (None, None)),
                days(s.days),
                groups,
                "yes" if s.done else None,
            ]
        )
    receivers = [["Name", "Days", "Avoid"], *([r.name, days(r.days), joined(r.avoid)] for r in survey.receivers or ())]
    baselines = [["Session", "From", "To"], *([s.id, *pair] for s in survey.sessions for pair in s.baselines)]
    sheets: list[tuple[str, Any]] = [
        ("Settings", settings),
        ("Stations", stations),
        ("Sessions", sessions),
        ("Receivers", receivers),
    ]
    sheets += [("Travel", square(survey.travel.minutes)), ("Cost", square(survey.travel.cost))]
    return format_workbook([*sheets, ("Baselines", baselines), ("Guide", _GUIDE)], _TEXT_COLUMNS)
