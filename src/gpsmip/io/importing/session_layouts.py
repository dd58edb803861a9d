"""Bring each layout of sessions to one form: a header if there is one, then rows that list stations."""

import re
from dataclasses import replace

from gpsmip.io.importing.session_words import SESSION_WORDS, session_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table
from gpsmip.io.tables.times import is_time

_TICK = re.compile(
    r"[xy1*\u2713\u2714\u2611\u00d7\u25cf\u2022\u221a]|yes|true|ok|(r|rx|receiver|crew) ?[0-9a-l]{1,2}", re.I
)
_NO_TICK = ("", "0", "-", "\u2013", ".", "no", "n", "false")
_NUMBERED_SESSION = re.compile(
    r"(s|ses|sess|session|day)[ _#.-]*([0-9]+[a-z]?|[0-9]+[-.][0-9a-z]+)|session [a-z]", re.I
)
_FIELDS_OF_A_SESSION = (
    "duration",
    "window",
    "opens",
    "closes",
    "days",
    "done",
    "different days",
    "start",
    "end",
    "date",
)


def in_rows(table: Table, stations: Names, notes: Notes) -> tuple[Table, str]:
    """The table with its sessions running down it, and the name of its layout if that was another."""
    table = _with_labels_apart(table, stations)
    first = next((n for n, row in enumerate(table.rows) if any(map(stations.fills, row.cells))), None)
    if first is None:
        return table, ""
    if ticked := _from_ticks(table, first, stations, notes):
        return ticked, "a row for each session, with a tick under its stations"
    if first == 0 or (table.spaced and len(table.rows[first - 1].cells) > len(table.rows[first].cells) + 1):
        return table, ""
    while (
        first > 1
        and _role(table.rows[first - 1].at(0)) in _FIELDS_OF_A_SESSION
        and _role(table.rows[first - 1].at(1)) == ""
    ):
        first -= 1
    body = replace(table, rows=table.rows[first - 1 :])
    turned = body.transposed()
    at = next((n for n, row in enumerate(turned.rows) if any(map(stations.fills, row.cells))), None)
    names_first = replace(turned, rows=sorted(turned.rows, key=lambda row: at is None or row is not turned.rows[at]))
    if at is not None and (ticked := _from_ticks(names_first, 0, stations, notes)):
        return ticked, "a column for each session, with a tick beside its stations"
    if turned.rows and _runs_across(body, stations):
        corner = turned.rows[0]
        if not any(map(stations.fills, corner.cells[1:])):
            crews = _role(corner.at(0)) == "receiver"
            titles = [f"Receiver {n}" if crews and not _role(t) else t for n, t in enumerate(corner.cells[1:], 1)]
            turned.rows[0] = Row(corner.number, ["session", *titles])
        return turned, "a column for each session"
    return table, ""


def _role(text: str) -> str:
    """The role of a heading that has no word left over, and is not one of a numbered series."""
    heading = SESSION_WORDS.parse(text)
    return "" if heading.rest or heading.ordinal else session_role(heading)


def _with_labels_apart(table: Table, stations: Names) -> Table:
    """In "Session 1: A, B" or "S1 A,B", the first cell holds both the session's id and a station."""
    rows = []
    for row in table.rows:
        whole = " ".join(row.cells) if table.spaced else row.at(0)
        rest = [] if table.spaced else row.cells[1:]
        cut = None if stations.fills(row.at(0)) else _label_and_stations(whole, stations)
        rows.append(Row(row.number, [*cut, *rest]) if cut else row)
    changed = [new.cells[0] for new, old in zip(rows, table.rows, strict=True) if new is not old]
    listing = [row for row in table.rows if any(map(stations.count_in, row.cells))]
    headed = any(
        _role(cell) for row in table.rows[:3] if row not in listing[:3] and len(row.cells) > 1 for cell in row.cells
    )
    if len(set(changed)) == len(changed) >= len(listing) / 2 and not headed:
        table = replace(table, rows=rows)
    if table.spaced and not headed:  # names may hold spaces, and "A to B" is two of them
        lines = ((row, " ".join(row.cells)) for row in table.rows)
        return replace(
            table,
            rows=[
                Row(r.number, [line]) if stations.fills(line) and not all(map(stations.find, r.cells)) else r
                for r, line in lines
            ],
        )
    return table


def _label_and_stations(text: str, stations: Names) -> list[str] | None:
    for mark in (r"\s*[:=]\s*", r"[\s,;]+"):
        for match in list(re.finditer(mark, text))[:3]:
            label, rest = text[: match.start()], text[match.end() :]
            is_id = label and not _role(label) and not _NUMBERED_SESSION.fullmatch(text)
            if is_id and (stations.fills(rest) or (":" in match[0] and stations.count_in(rest))):
                return [label, rest]
    return None


def _from_ticks(table: Table, at: int, stations: Names, notes: Notes) -> Table | None:
    """A header of stations over rows of ticks, as a column that lists each row's stations."""
    header = table.rows[at]
    rows = [row for row in table.rows[at + 1 :] if _role(row.at(0)) != "remark"]
    named = [number for number, cell in enumerate(header.cells) if stations.find(cell)]
    marks = [cell for row in rows for number in named if (cell := row.at(number)).casefold() not in _NO_TICK]
    labels = [row.at(0) for row in rows] if named[:1] != [0] else []
    if (
        len(named) < 2
        or not marks
        or len({header.cells[n] for n in named}) < len(named)
        or (table.along == "column" and any(_role(label) not in ("", "remark") for label in labels))
    ):
        return None
    plain = all(map(_TICK.fullmatch, marks))
    if not plain and not (labels and all(_NUMBERED_SESSION.fullmatch(row.at(0)) for row in rows)):
        return None
    if (
        len(marks) <= len(rows)
        or any(stations.fills(mark) and mark != "1" for mark in marks)
        or any(map(is_time, marks))
    ):
        return None
    if not plain:
        notes.warnings.append(f"{table.source}: whatever stands beside a station was read only as a tick")
    # A column of ticks under a name that is not known is a station too, so that the name is reported.
    ticked = [
        n
        for n, cell in enumerate(header.cells)
        if n in named
        or (n and not _role(cell) and all(_TICK.fullmatch(r.at(n)) or r.at(n).casefold() in _NO_TICK for r in rows))
    ]
    others = [number for number in range(max(len(row.cells) for row in [header, *rows])) if number not in ticked]
    titles = [header.at(n) if n or _role(header.at(n)) in _FIELDS_OF_A_SESSION else "session" for n in others]
    lists = ("\n".join(header.at(n) for n in ticked if row.at(n).casefold() not in _NO_TICK) for row in rows)
    body = [Row(row.number, [*map(row.at, others), names]) for row, names in zip(rows, lists, strict=True)]
    return replace(table, rows=[Row(header.number, [*titles, "stations"]), *body], delimiter="")


def _runs_across(table: Table, stations: Names) -> bool:
    """Whether each column is a session. The labels decide; where they cannot, the table is refused."""
    header, *rows = table.rows
    labelled = not any(stations.fills(row.at(0)) for row in rows)
    top, left = header.cells[labelled:], [row.at(0) for row in rows if _role(row.at(0)) not in _FIELDS_OF_A_SESSION]
    if len(top) < 2 or any(
        session_role(h) and not h.rest and h.thing != "session" for h in map(SESSION_WORDS.parse, top)
    ):
        return False
    if all(map(_NUMBERED_SESSION.fullmatch, top)):
        return True
    if not labelled or any(map(_NUMBERED_SESSION.fullmatch, left)):
        return False
    if _role(header.at(0)) == "receiver" or all(
        SESSION_WORDS.parse(t).thing in ("receiver", "post", "station") for t in left
    ):
        return True
    if header.at(0) or all(text.isdigit() for text in left) or len(left) < 2:
        return False
    columns = [[row.at(number) for row in rows if stations.fills(row.at(number))] for number in range(1, len(top) + 1)]
    lines = [[cell for cell in row.cells[1:] if stations.fills(cell)] for row in rows]
    across, down = (all(len(set(names)) == len(names) for names in lists) for lists in (columns, lines))
    if across and down:
        raise table.fault(
            "its sessions could be its rows or its columns; in the top left cell, write session if they are "
            "the rows, or receiver if they are the columns"
        )
    return across
