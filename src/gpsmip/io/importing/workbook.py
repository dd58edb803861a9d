"""A whole survey as an .xlsx workbook. It can express every rule."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from gpsmip.io.importing.camp_options import BREAK_WINDOW, NEVER
from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import read_sessions, wanted_by
from gpsmip.io.importing.sessions.words import TRAVEL_WORDS
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.importing.travel.completion import completed
from gpsmip.io.importing.travel.table import Times, read_travel_table
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table, column_named, key_of, unused_columns
from gpsmip.io.tables.times import parse_days, parse_length
from gpsmip.io.tables.xlsx import format_workbook, read_sheets
from gpsmip.model.errors import InputError, listed, shown, suggestion, within
from gpsmip.model.matrix import Matrix
from gpsmip.model.parts import Hotel, Session, Station
from gpsmip.model.quantities import amount, parse_time_of_day
from gpsmip.model.records import FORMAT, require_object, whole
from gpsmip.model.survey import Survey

_Parse = Callable[[Table, str], object]
_TEXT: _Parse = lambda table, text: text  # noqa: E731
_WORD: _Parse = lambda table, text: text.casefold()  # noqa: E731
_CLOCK: _Parse = lambda table, text: parse_time_of_day(text)  # noqa: E731
_MINUTES: _Parse = lambda table, text: parse_length(table, text, Heading())  # noqa: E731
_COUNT: _Parse = lambda table, text: whole(table.number(text), least=0)  # noqa: E731


def _minutes_or_never(table: Table, text: str, heading: Heading = Heading()) -> float | None:  # noqa: B008
    return None if text.casefold() == NEVER else parse_length(table, text, heading)


_SIGMAS = {"sigma_h": "Sigma H", "sigma_v": "Sigma V"}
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
        "For travel from coordinates. Clear it to use the Travel sheet.",
    ),
    "Detour": ("travel.detour", Table.number, "Road distance over straight distance. Clear it with the speed."),
    "Set-up (min)": ("travel.setup", _MINUTES, "Added to every leg, for packing and setting up."),
    "Reset (min)": ("travel.reset", _MINUTES, "To set a receiver up anew where it stands. Blank: it is left standing."),
    "Idle": ("idle", _WORD, "stay: an idle crew waits where it is. ahead: it travels while the others observe."),
    "Day start": ("days.start", _CLOCK, "When crews leave. If every day setting is blank, there is just one day."),
    "Day length (min)": ("days.length", _MINUTES, "Until the last crew is back: 600, 10h or 9:30."),
    "Day cost": ("days.cost", Table.number, "For each working day after the first. Large: fewest days first."),
    "Min days": ("days.min", _COUNT, "Fewest working days."),
    "Max days": ("days.max", _COUNT, "Most working days."),
    "First day": ("days.first", _COUNT, "Lowest day number. Raise it when you replan."),
    "Last day": ("days.last", _COUNT, "Highest day number."),
    "Max sessions": ("days.max_sessions", _COUNT, "Most sessions in one day."),
    "From hotel": ("days.from", _TEXT, "When you replan: the hotel of the night before the first day."),
    "Break (min)": ("break.minutes", _MINUTES, "Once a day all crews stop together. Blank: no break."),
    "Break opens": ("break.opens", _CLOCK, f"The break starts no sooner. Blank: {BREAK_WINDOW[0]}."),
    "Break closes": ("break.closes", _CLOCK, f"The break ends no later. Blank: {BREAK_WINDOW[1]}."),
    "Break during (min)": (
        "break.during",
        _minutes_or_never,
        f"The shortest session in which it may be taken, or {NEVER}. Blank: 120.",
    ),
    "Control": ("control", _TEXT, "For gpsmip audit: the known marks, with semicolons between. Blank: the permanent."),
    "Sigma H (mm)": ("sigma_h.mm", Table.number, "A baseline's standard deviation in east and in north. Blank: 5."),
    "Sigma H ppm": ("sigma_h.ppm", Table.number, "Added to that, for each km of its length. Blank: 1."),
    "Sigma V (mm)": ("sigma_v.mm", Table.number, "A baseline's standard deviation in height. Blank: 10."),
    "Sigma V ppm": ("sigma_v.ppm", Table.number, "Added to that, for each km of its length. Blank: 1."),
    "Accuracy H (mm)": ("specification.accuracy_h", Table.number, "The most horizontal error of any mark, at 95%."),
    "Accuracy V (mm)": ("specification.accuracy_v", Table.number, "The most vertical error of any mark, at 95%."),
    "Occupations": ("specification.occupations", _COUNT, "Fewest independent set-ups of each mark. Blank: 2."),
    "Repeat gap (min)": ("specification.repeat_gap", _MINUTES, "Between the times of day of a repeated baseline."),
    "Max baseline (km)": ("specification.max_baseline", Table.number, "The longest baseline allowed."),
    "Format": ("format", _COUNT, "The version of this layout. Leave it."),
}
_GUIDE = {
    "Sheet": "How to fill it in",
    "Settings": "Change the values, or clear those that you do not need. Then run: gpsmip solve THIS-FILE.xlsx",
    "Stations": "Latitude and Longitude in WGS 84 degrees; or head the columns X and Y, for metres on a local grid.",
    "Sessions": "Separate stations with semicolons. Days lists the days allowed, such as 1; 3-5. "
    "Under Different days, give another session's id, or a label: sessions that share one never share a day.",
    "Receivers": "Days lists when one is available, and Avoid the stations that it cannot occupy. Blank: no limit.",
    "Hotels": "Optional: where all crews may spend a night, and its cost for the whole party. "
    "Each place must be on the Stations sheet, or on Travel if you use that. Hotels need a Base and a day setting.",
    "Travel": "Optional, in place of a speed: minutes, with places on top and on the left, "
    "a row for each origin, and x for a leg that cannot be made.",
    "Cost": "Optional, laid out like Travel: what each leg costs, if that is not its minutes.",
    "Baselines": "Optional: the baselines that each session is meant to give. They affect the audit, not the plan.",
}
_HEADERS = {
    "Settings": ["Setting", "Value", "Meaning"],
    "Stations": ["Name", "Latitude", "Longitude", "Permanent"],
    "Receivers": ["Name", "Days", "Avoid"],
    "Hotels": ["Place", "Cost"],
    "Travel": ["From \\ To"],
    "Baselines": ["Session", "From", "To"],
}
_TEXT_COLUMNS = ("Name", "Session", "Stations", "Days", "Avoid", "Different days", "From", "To", "Place")


def parse_workbook(data: bytes, source: str, notes: Notes) -> Survey:
    with within(source):
        found = read_sheets(data, source)
    sheets = {key_of(title): table for title, table in found.items() if _has_content(table)}
    if "sessions" not in sheets and "schedule" in sheets:
        raise InputError(f"{source}: this is a plan, not a survey; name the survey first")
    if "sessions" not in sheets:
        raise InputError(
            f"{source}: it has no Sessions sheet with rows; start from gpsmip template, or use gpsmip import"
        )
    if rest := [title for title in found if key_of(title) not in ("guide", *map(key_of, _GUIDE))]:
        notes.warnings.append(f"{source}: sheets not used: {listed(rest)}")
    fields: dict[str, Any] = {"travel": {}}
    if "settings" in sheets:
        _read_settings(sheets["settings"], fields, notes)
    with within(source):
        require_object(fields, "survey")
    options, mapping = ImportOptions(travel=sheets.get("travel")), ColumnMapping()
    wanted = wanted_by([sheets["sessions"]], mapping)
    stations = read_stations(sheets["stations"], options, mapping, wanted, notes) if "stations" in sheets else []
    times: dict[str, Times] = {
        key: read_travel_table([sheets[key]], [s.name for s in stations], mapping, notes, is_time=key == "travel")
        for key in ("travel", "cost")
        if key in sheets
    }
    plain = ("settings", "receivers", "hotels", "baselines")
    notes.warnings += [doubt for key in plain if key in sheets for doubt in sheets[key].doubts]
    names = Names([*(station.name for station in stations), *(times["travel"].places if "travel" in times else ())])
    listing = read_sessions([sheets["sessions"]], names, mapping, notes)
    fields |= {"stations": stations, "sessions": listing.sessions, "different_days": listing.different_days}
    if "baselines" in sheets:
        fields["sessions"] = _with_baselines(sheets["baselines"], listing.sessions, names, notes)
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
    with within(f"{source}, sheet Settings, Control"):
        control = names.require_all(fields.pop("control", ""))
    listed_already = {station.name for station in stations}
    stations += [Station(name=name) for name in dict.fromkeys(control) if name not in listed_already]
    fields["stations"] = [s.model_copy(update={"control": True}) if s.name in control else s for s in stations]
    if "from" in fields.get("days", ()):
        with within(f"{source}, sheet Settings, From hotel"):
            fields["days"]["from"] = names.require(fields["days"]["from"])
    fields["hotels"] = list(_read_hotels(sheets["hotels"], names, notes)) if "hotels" in sheets else []
    if fields["hotels"] and not {"base", "days"} <= fields.keys():
        raise sheets["hotels"].fault("hotels need a base and days; fill in Base and Day length on the Settings sheet")
    if times:
        fields["travel"] |= _matrices(times, fields, notes)
    with within(source):
        if ("travel" in times) == ("speed_kmh" in fields["travel"]):
            raise InputError(
                "give either a Speed in the Settings sheet or times in the Travel sheet, and clear the other"
            )
        return Survey(**fields)


def _has_content(table: Table) -> bool:
    """Whether it has more than titles and the header that the template gives it."""
    last = set(map(key_of, table.rows[-1].cells))
    return len(table.rows) > 1 and not any(last == set(map(key_of, header)) for header in _HEADERS.values())


def _below_header(
    table: Table, sheet: str, keys: Sequence[str], needed: int, notes: Notes
) -> tuple[list[int | None], list[Row]]:
    """The column of each key, in whatever order they stand, and the rows. The first keys are `needed`."""
    header, rows = table.split_at_header(
        lambda row: all(column_named(row, k) is not None for k in keys[:needed]), notes
    )
    if header is None:
        raise table.fault(f"it needs the header {', '.join(_HEADERS[sheet])}; add that row")
    columns = [column_named(header, key) for key in keys]
    if rest := listed(unused_columns(header, columns)):
        notes.warnings.append(f"{table.source}: columns not used: {rest}")
    return columns, rows


def _read_settings(table: Table, fields: dict[str, Any], notes: Notes) -> None:
    (name, value), rows, seen = (0, 1), table.rows, set()
    if any(column_named(row, "setting") is not None and len(row.cells) > 1 for row in table.rows):
        found, rows = _below_header(table, "Settings", ("setting", "value", "meaning"), 2, notes)
        name, value = found[0] or 0, found[1] or 0
    for row in rows:
        with table.place(row):
            label, parse = _setting(row.at(name))
            if label in seen:
                raise InputError(f"{label} is set twice; remove one row")
            seen.add(label)
            if row.at(value):
                *group, key = _SETTINGS[label][0].split(".")
                (fields.setdefault(group[0], {}) if group else fields)[key] = parse(table, row.at(value))
    if pause := fields.pop("break", None):
        if "minutes" not in pause:
            raise table.fault("the break has no length; fill in Break (min), or clear its other settings")
        window = pause.pop("opens", BREAK_WINDOW[0]), pause.pop("closes", BREAK_WINDOW[1])
        fields.setdefault("days", {})["break"] = pause | {"window": window}
    for key, label in _SIGMAS.items():
        if sigma := fields.pop(key, None):
            if len(sigma) < 2:
                raise table.fault(f"{label} needs both its mm and its ppm; fill in the other, with 0 if there is none")
            fields.setdefault("specification", {})[key] = sigma["mm"], sigma["ppm"]


def _setting(text: str) -> tuple[str, _Parse]:
    """The setting that a label names, and how its value is read in the label's unit."""
    words = words_in(text)
    for label in sorted(_SETTINGS, key=lambda label: -len(key_of(label))):  # one label may begin another
        parse = _SETTINGS[label][1]
        size = next((n for n in range(len(words) + 1) if "".join(words[:n]) == key_of(label)), None)
        if size is None:
            continue
        if "".join(words) in (key_of(label), "".join(words_in(label))):
            return label, parse
        unit = TRAVEL_WORDS.parse(" ".join(words[size:]))
        if parse is _MINUTES and unit.only_qualifies:
            return label, partial(parse_length, heading=unit)
        if parse is _minutes_or_never and unit.only_qualifies:
            return label, partial(_minutes_or_never, heading=unit)
        raise InputError(f"this setting cannot be in {shown(unit.text)}; label it {label}, and convert the value")
    raise InputError(f"there is no setting {shown(text)}; {suggestion(text, _SETTINGS)}")


def _read_receivers(table: Table, stations: Names, notes: Notes) -> Iterator[dict[str, Any]]:
    (name, days, avoid), rows = _below_header(table, "Receivers", ("name receiver crew", "days", "avoid"), 1, notes)
    for row in rows:
        with table.place(row):
            own_days = None if row.at(days).casefold() in ("", "all") else parse_days(row.at(days))
            receiver = {"name": row.at(name), "days": own_days, "avoid": stations.require_all(row.at(avoid))}
        yield receiver


def _read_hotels(table: Table, places: Names, notes: Notes) -> Iterator[Hotel]:
    if all(column_named(row, "place") is None for row in table.rows):  # it may be someone's own list of addresses
        notes.warnings.append(f"{table.source}: not used, since it lacks the header {', '.join(_HEADERS['Hotels'])}")
        return
    (place, cost), rows = _below_header(table, "Hotels", ("place", "cost"), 1, notes)
    for row in rows:
        with table.place(row):
            hotel = Hotel(place=places.require(row.at(place)), cost=amount(table.number(row.at(cost) or "0")))
        yield hotel


def _with_baselines(table: Table, sessions: list[Session], stations: Names, notes: Notes) -> list[Session]:
    keys = ("session", "from fromstation station1 stationa start", "to tostation station2 stationb end")
    (column, *ends), rows = _below_header(table, "Baselines", keys, 3, notes)
    ids = Names((s.id for s in sessions), "session")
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
    needed += filter(None, [fields.get("base"), *(hotel.place for hotel in fields["hotels"])])
    return completed(times["travel"], list(dict.fromkeys(needed)), None, notes)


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
            [*_HEADERS["Travel"], *(places if matrix else ())],
            *([n, *("x" if v is None else v for v in row)] for n, row in rows),
        ]

    data: dict[str, Any] = survey.model_dump(exclude={"travel": {"minutes", "cost"}}) | {
        "format": FORMAT,
        "receivers": None,
        "break": None,
        "control": joined([station.name for station in survey.stations if station.control] or None),
    }
    for key in _SIGMAS:
        data[key] = dict(zip(("mm", "ppm"), getattr(survey.specification, key, None) or (), strict=False))
    if pause := survey.days and survey.days.pause:
        during = NEVER if pause.during is None else pause.during
        data["break"] = {
            "minutes": pause.minutes,
            "opens": pause.window[0],
            "closes": pause.window[1],
            "during": during,
        }
    settings: list[list[object]] = [[*_HEADERS["Settings"]]]
    for label, (path, _, meaning) in _SETTINGS.items():
        *group, key = path.split(".")
        settings.append([label, ((data[group[0]] or {}) if group else data).get(key), meaning])
    grid = any(station.x is not None for station in survey.stations)
    stations: list[list[object]] = [["Name", "X (m)", "Y (m)", "Permanent"] if grid else [*_HEADERS["Stations"]]]
    stations += [
        [s.name, *((s.x, s.y) if grid else (s.lat, s.lon)), "yes" if s.permanent else None] for s in survey.stations
    ]
    sessions: list[list[object]] = [
        ["Session", "Stations", "Duration (min)", "Window opens", "Window closes", "Days", "Different days", "Done"]
    ]
    for s in survey.sessions:
        groups = joined([f"group {number}" for number, group in enumerate(survey.different_days, 1) if s.id in group])
        window, done = s.window or (None, None), "yes" if s.done else None
        sessions.append([s.id, joined(s.stations), s.duration, *window, days(s.days), groups, done])
    receivers = [_HEADERS["Receivers"], *([r.name, days(r.days), joined(r.avoid)] for r in survey.receivers or ())]
    baselines = [_HEADERS["Baselines"], *([s.id, *pair] for s in survey.sessions for pair in s.baselines)]
    sheets: dict[str, Any] = {"Settings": settings, "Stations": stations, "Sessions": sessions, "Receivers": receivers}
    sheets["Hotels"] = [_HEADERS["Hotels"], *([hotel.place, hotel.cost] for hotel in survey.hotels)]
    sheets |= {"Travel": square(survey.travel.minutes), "Cost": square(survey.travel.cost), "Baselines": baselines}
    return format_workbook([*sheets.items(), ("Guide", list(_GUIDE.items()))], _TEXT_COLUMNS)
