"""The sheets of a survey workbook and their columns: each heading, with the value that is written under it."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Row, Table, column_named, unused_columns
from gpsmip.model.errors import listed
from gpsmip.model.parts import Hotel, Mishap, Receiver, Session, Station

Item = TypeVar("Item")
SheetColumns = dict[str, Callable[[Item], object]]


def station_columns(*, on_grid: bool) -> SheetColumns[Station]:
    columns: SheetColumns[Station] = {"Name": lambda station: station.name}
    if on_grid:
        columns["X (m)"] = lambda station: station.x
        columns["Y (m)"] = lambda station: station.y
    else:
        columns["Latitude"] = lambda station: station.lat
        columns["Longitude"] = lambda station: station.lon
    columns["Permanent"] = lambda station: _yes_or_blank(station.permanent)
    columns["Description"] = lambda station: station.description
    columns["Access"] = lambda station: station.access
    columns["Contact"] = lambda station: station.contact
    return columns


def session_columns(different_days: Sequence[Sequence[str]]) -> SheetColumns[Session]:
    def group_labels(session: Session) -> list[str]:
        return [f"group {number}" for number, group in enumerate(different_days, 1) if session.id in group]

    return {
        "Session": lambda session: session.id,
        "Stations": lambda session: list_cell(session.stations),
        "Duration (min)": lambda session: session.duration,
        "Window opens": lambda session: session.window[0] if session.window else None,
        "Window closes": lambda session: session.window[1] if session.window else None,
        "Days": lambda session: _days_cell(session.days),
        "Different days": lambda session: list_cell(group_labels(session)),
        "Done": lambda session: _yes_or_blank(session.done),
        "Promised day": lambda session: session.promised,
    }


RECEIVER_COLUMNS: SheetColumns[Receiver] = {
    "Name": lambda receiver: receiver.name,
    "Days": lambda receiver: _days_cell(receiver.days),
    "Avoid": lambda receiver: list_cell(receiver.avoid),
}
HOTEL_COLUMNS: SheetColumns[Hotel] = {
    "Place": lambda hotel: hotel.place,
    "Cost": lambda hotel: hotel.cost,
}
MISHAP_COLUMNS: SheetColumns[Mishap] = {
    "Kind": lambda mishap: mishap.kind,
    "Session": lambda mishap: mishap.session,
    "Station": lambda mishap: mishap.station,
    "Receiver": lambda mishap: mishap.receiver,
    "Day": lambda mishap: mishap.day,
    "Before": lambda mishap: mishap.before,
    "Marks": lambda mishap: list_cell(mishap.marks),
}

# The first row of each sheet that the template may leave otherwise empty. Cost has that of Travel.
HEADERS = {
    "Settings": ["Setting", "Value", "Meaning"],
    "Stations": list(station_columns(on_grid=False)),
    "Receivers": list(RECEIVER_COLUMNS),
    "Hotels": list(HOTEL_COLUMNS),
    "Travel": ["From \\ To"],
    "Baselines": ["Session", "From", "To"],
    "Observed": ["Session", "Day", "Start", "End", "Receiver", "Station"],
    "Crews now": ["Receiver", "Place"],
    "Mishaps": list(MISHAP_COLUMNS),
}
# Formatted as text, so that a name typed there keeps its leading zeros, and "3-5" becomes no date.
TEXT_COLUMNS = (
    "Name",
    "Session",
    "Stations",
    "Days",
    "Avoid",
    "Different days",
    "From",
    "To",
    "Place",
    "Receiver",
    "Station",
    "Marks",
    "Description",
    "Access",
    "Contact",
)

# The rows of the Guide sheet, with its header first.
GUIDE = {
    "Sheet": "How to fill it in",
    "Settings": "Change the values, or clear those that you do not need. Then run: gpsmip solve THIS-FILE.xlsx",
    "Stations": "Latitude and Longitude in WGS 84 degrees; or head the columns X and Y, for metres on a local grid. "
    "Description, Access and Contact are optional, and go on the crews' sheets.",
    "Sessions": "Separate stations with semicolons. Days lists the days allowed, such as 1; 3-5. "
    "Under Different days, give another session's id, or a label: sessions that share one never share a day. "
    "Promised day is the day number that crews and landowners have been told.",
    "Receivers": "Days lists when one is available, and Avoid the stations that it cannot occupy. Blank: no limit.",
    "Hotels": "Optional: where all crews may spend a night, and its cost for the whole party. "
    "Each place must be on the Stations sheet, or on Travel if you use that. Hotels need a Base and a day setting.",
    "Travel": "Optional, in place of a speed: minutes, with places on top and on the left, "
    "a row for each origin, and x for a leg that cannot be made.",
    "Cost": "Optional, laid out like Travel: what each leg costs, if that is not its minutes.",
    "Baselines": "Optional: the baselines that each session is meant to give. They affect the audit, not the plan.",
    "Observed": "Once work has begun: each session that was observed, and the number of its day. Start and End are "
    "optional. So are Receiver and Station: for those, give the session a row for each receiver.",
    "Crews now": "With Time now on Settings: where each receiver stands. One that is not listed has not yet left.",
    "Mishaps": "What went wrong: a session that failed, a station that was destroyed, or a receiver that was "
    "withdrawn. Kind is that word. For a failed session, Marks is where crews stood, and Before a time that day "
    "after which a start is another try. This record changes no plan; gpsmip record writes it, and mends the survey.",
}


def list_cell(items: Sequence[object]) -> str:
    """The items with semicolons between them, or on lines of their own if one holds a semicolon."""
    words = [str(item) for item in items]
    separator = "\n" if any(";" in word for word in words) else "; "
    return separator.join(words)


def _days_cell(days: Sequence[int] | None) -> str | None:
    """A blank means any day, so no day at all needs a word."""
    if days is None:
        return None
    return list_cell(days) if days else "none"


def _yes_or_blank(flag: bool) -> str | None:
    return "yes" if flag else None


def find_columns(
    table: Table, sheet: str, notes: Notes, *, required: Sequence[str], optional: Sequence[str] = ()
) -> tuple[dict[str, int | None], list[Row]]:
    """Where each column stands, in whatever order the user has put them; and the rows below the header.

    A column is given as its spellings, with spaces between them. The first is its key in the result.
    """

    def is_header(row: Row) -> bool:
        return all(column_named(row, spellings) is not None for spellings in required)

    header, rows = table.split_at_header(is_header, notes)
    if header is None:
        raise table.error(f"it needs the header {', '.join(HEADERS[sheet])}; add that row")
    columns = {spellings.split()[0]: column_named(header, spellings) for spellings in [*required, *optional]}
    if unused := list(unused_columns(header, columns.values())):
        notes.warnings.append(f"{table.source}: columns not used: {listed(unused)}")
    return columns, rows
