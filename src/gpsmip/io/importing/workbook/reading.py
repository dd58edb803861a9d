"""Read a survey from a workbook. Its stations, sessions and travel are read as `import` reads any such table."""

from typing import Any

from gpsmip.io.importing.column_mapping import ColumnMapping
from gpsmip.io.importing.options import ImportOptions
from gpsmip.io.importing.sessions.reading import read_sessions, wanted_by
from gpsmip.io.importing.station_flags import flagged
from gpsmip.io.importing.stations.reading import read_stations
from gpsmip.io.importing.travel.completion import completed, needed_places
from gpsmip.io.importing.travel.speeds import warn_of_absurd_times
from gpsmip.io.importing.travel.table import read_travel_table
from gpsmip.io.importing.travel.times import ImportedTimes
from gpsmip.io.importing.workbook.layout import GUIDE, HEADERS, find_columns
from gpsmip.io.importing.workbook.settings import read_settings
from gpsmip.io.importing.workbook.under_way import read_crews_now, read_mishaps, with_observed
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Table, column_named, key_of
from gpsmip.io.tables.times import parse_days
from gpsmip.io.tables.xlsx import read_sheets
from gpsmip.model import limits
from gpsmip.model.errors import InputError, listed, shown, within
from gpsmip.model.parts import Hotel, Session, Station, numbered_receivers
from gpsmip.model.quantities import amount
from gpsmip.model.records import require_object
from gpsmip.model.survey import Survey

# The readers of the other sheets pass on their tables' doubts themselves.
_SHEETS_READ_HERE = ("settings", "receivers", "hotels", "baselines", "observed", "crewsnow", "mishaps")


def parse_workbook(data: bytes, source: str, notes: Notes) -> Survey:
    """The survey in the content of an .xlsx file. `source` names the file in messages."""
    sheets = _filled_sheets(data, source, notes)
    fields = read_settings(sheets["settings"], notes) if "settings" in sheets else {}
    fields.setdefault("travel", {})
    with within(source):
        require_object(fields, "survey")  # a later format is refused before its sheets can be misread

    stations = _read_stations(sheets, notes)
    station_names = [station.name for station in stations]
    minutes = _read_matrix(sheets.get("travel"), station_names, notes, is_time=True)
    costs = _read_matrix(sheets.get("cost"), station_names, notes, is_time=False)
    for key in _SHEETS_READ_HERE:
        if key in sheets:
            notes.warnings += sheets[key].warnings
    names = Names(station_names + minutes.places if minutes else station_names)

    session_list = read_sessions([sheets["sessions"]], names, ColumnMapping(), notes)
    fields["stations"] = stations
    fields["sessions"] = session_list.sessions
    fields["different_days"] = session_list.different_days
    if "baselines" in sheets:
        fields["sessions"] = _with_baselines(sheets["baselines"], session_list.sessions, names, notes)
    if "receivers" in sheets:
        fields["receivers"] = _read_receivers(sheets["receivers"], fields.get("receivers"), names, notes)
    _resolve_named_settings(fields, names, source)
    _add_record(fields, sheets, names, notes)

    fields["hotels"] = _read_hotels(sheets["hotels"], names, notes) if "hotels" in sheets else []
    if fields["hotels"] and ("base" not in fields or "days" not in fields):
        raise sheets["hotels"].error("hotels need a base and days; fill in Base and Day length on the Settings sheet")

    if costs:
        _add_costs(minutes, costs)
    if minutes:
        warn_of_absurd_times(minutes, stations, notes)
        pending = [session for session in fields["sessions"] if not session.done]
        needed = needed_places(pending, fields["stations"], fields.get("base"), fields["hotels"])
        crews_at = fields.get("days", {}).get("now", {}).get("at", {})
        needed += sorted(set(crews_at.values()) - set(needed))
        fields["travel"] |= completed(minutes, needed, None, notes)
    with within(source):
        has_times = minutes is not None
        has_speed = "speed_kmh" in fields["travel"]
        if has_times == has_speed:
            raise InputError(
                "give either a Speed in the Settings sheet or times in the Travel sheet, and clear the other"
            )
        return Survey(**fields)


def _filled_sheets(data: bytes, source: str, notes: Notes) -> dict[str, Table]:
    """The sheets that have content, by their titles in lower case. Sessions is among them."""
    with within(source):
        by_title = read_sheets(data, source)
    sheets = {key_of(title): table for title, table in by_title.items() if _has_content(table)}
    if "sessions" not in sheets and "schedule" in sheets:
        raise InputError(f"{source}: this is a plan, not a survey; name the survey first")
    if "sessions" not in sheets:
        raise InputError(
            f"{source}: it has no Sessions sheet with rows; start from gpsmip template, or use gpsmip import"
        )
    known = {key_of(title) for title in ["Guide", *GUIDE]}
    if unknown := [title for title in by_title if key_of(title) not in known]:
        notes.warnings.append(f"{source}: sheets not used: {listed(unknown)}")
    return sheets


def _has_content(table: Table) -> bool:
    """Whether it has more than titles and the header that the template gives it."""
    last_row = set(map(key_of, table.rows[-1].cells))
    ends_with_header = any(last_row <= set(map(key_of, header)) for header in HEADERS.values())
    return len(table.rows) > 1 and not ends_with_header


def _read_stations(sheets: dict[str, Table], notes: Notes) -> list[Station]:
    if "stations" not in sheets:
        return []
    options = ImportOptions(travel=sheets.get("travel"))  # with travel times, the stations need no coordinates
    mapping = ColumnMapping()
    return read_stations(sheets["stations"], options, mapping, wanted_by([sheets["sessions"]], mapping), notes)


def _read_matrix(table: Table | None, stations: list[str], notes: Notes, *, is_time: bool) -> ImportedTimes | None:
    if table is None:
        return None
    return read_travel_table([table], stations, ColumnMapping(), notes, is_time=is_time)


def _add_costs(minutes: ImportedTimes | None, costs: ImportedTimes) -> None:
    """Give the times the values of the Cost sheet, whose places may be in another order."""
    if minutes is None or set(costs.places) != set(minutes.places):
        raise InputError(f"{costs.source}: it must have the same places as the Travel sheet")
    order = [costs.places.index(place) for place in minutes.places]
    minutes.cost = costs.minutes[order][:, order]


def _resolve_named_settings(fields: dict[str, Any], names: Names, source: str) -> None:
    """Match the settings that name stations, now that the stations are known."""
    if "base" in fields:
        with within(f"{source}, sheet Settings, Base"):
            fields["base"] = names.require(fields["base"])
    with within(f"{source}, sheet Settings, Control"):
        control = names.require_all(fields.pop("control", ""))
    fields["stations"] = flagged(fields["stations"], control, "control")
    if "from" in fields.get("days", ()):
        with within(f"{source}, sheet Settings, From hotel"):
            fields["days"]["from"] = names.require(fields["days"]["from"])


def _add_record(fields: dict[str, Any], sheets: dict[str, Table], places: Names, notes: Notes) -> None:
    """Add what the sheets say of a campaign under way."""
    receivers = _receiver_names(fields)
    if "observed" in sheets:
        fields["sessions"] = with_observed(sheets["observed"], fields["sessions"], places, receivers, notes)
    if "days" not in fields and any(session.observed or session.promised for session in fields["sessions"]):
        raise sheets["sessions"].error("observed and promised days need a day setting; fill in Day start on Settings")
    if "crewsnow" in sheets and (at := read_crews_now(sheets["crewsnow"], places, receivers, notes)):
        if "now" not in fields.get("days", ()):
            raise sheets["crewsnow"].error("it needs Time now on the Settings sheet; fill that in, or clear this sheet")
        fields["days"]["now"]["at"] = at
    if "mishaps" in sheets:
        sessions = Names(session.id for session in fields["sessions"])
        known = {"session": sessions, "station": places, "receiver": receivers}
        fields["mishaps"] = read_mishaps(sheets["mishaps"], known, notes)


def _receiver_names(fields: dict[str, Any]) -> Names:
    """Those of the Receivers sheet; or else all that a count could give, since the survey checks the count."""
    if isinstance(fields.get("receivers"), list):
        return Names((receiver["name"] for receiver in fields["receivers"]), "receiver")
    return Names((receiver.name for receiver in numbered_receivers(limits.RECEIVERS)), "receiver")


def _read_receivers(table: Table, stated_count: int | None, stations: Names, notes: Notes) -> list[dict[str, Any]]:
    columns, rows = find_columns(table, "Receivers", notes, required=["name receiver crew"], optional=["days", "avoid"])
    receivers = []
    for row in rows:
        days_text = row.at(columns["days"])
        with table.place(row):
            days = None if days_text.casefold() in ("", "all") else parse_days(days_text)
            avoid = stations.require_all(row.at(columns["avoid"]))
        receivers.append({"name": row.at(columns["name"]), "days": days, "avoid": avoid})
    if stated_count is not None and stated_count != len(receivers):
        raise table.error(
            f"it lists {len(receivers)}, but Settings says {stated_count}; "
            "clear that setting, and give each receiver a row"
        )
    return receivers


def _read_hotels(table: Table, places: Names, notes: Notes) -> list[Hotel]:
    if all(column_named(row, "place") is None for row in table.rows):  # it may be someone's own list of addresses
        notes.warnings.append(f"{table.source}: not used, since it lacks the header {', '.join(HEADERS['Hotels'])}")
        return []
    columns, rows = find_columns(table, "Hotels", notes, required=["place"], optional=["cost"])
    hotels = []
    for row in rows:
        with table.place(row):
            place = places.require(row.at(columns["place"]))
            cost = amount(table.number(row.at(columns["cost"]) or "0"))
            hotels.append(Hotel(place=place, cost=cost))
    return hotels


def _with_baselines(table: Table, sessions: list[Session], stations: Names, notes: Notes) -> list[Session]:
    required = ["session", "from fromstation station1 stationa start", "to tostation station2 stationb end"]
    columns, rows = find_columns(table, "Baselines", notes, required=required)
    by_id = {session.id: session for session in sessions}
    ids = Names(by_id, "session")
    for row in rows:
        with table.place(row):
            typed_id = row.at(columns["session"])
            session_id = ids.find(typed_id)
            if not session_id:
                raise InputError(f"there is no session {shown(typed_id)}; mend this row, or clear it")
            session = by_id[session_id]
            start = stations.require(row.at(columns["from"]))
            end = stations.require(row.at(columns["to"]))
            if start == end or not {start, end} <= set(session.stations):
                raise InputError(f"a baseline must join two stations of session {session.id}; mend or remove the row")
        by_id[session.id] = session.model_copy(update={"baselines": (*session.baselines, (start, end))})
    return list(by_id.values())
