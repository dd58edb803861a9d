"""Bring each layout of sessions to one form: a header if there is one, then rows that list stations."""

import re
from dataclasses import replace

from gpsmip.io.importing.sessions.tick_table import from_ticks
from gpsmip.io.importing.sessions.words import NUMBERED_SESSION, SESSION_FIELDS, SESSION_WORDS, plain_role, session_role
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import Row, Table


def in_rows(table: Table, stations: Names, notes: Notes) -> tuple[Table, str]:
    """The table with its sessions running down it, and the name of its layout if that was another."""
    table = _with_labels_apart(table, stations)
    first = next((n for n, row in enumerate(table.rows) if any(map(stations.fills, row.cells))), None)
    if (
        first == 0
        and plain_role(table.rows[0].at(0)) in ("stations", "receiver")
        and not stations.find(table.rows[0].at(0))
    ):
        ticked = from_ticks(table, 0, stations, notes)  # or else the sessions on top are named like stations
        first = 0 if ticked or len(table.rows) == 1 else 1
    if first is None:
        return table, ""
    if ticked := from_ticks(table, first, stations, notes):
        return ticked, "a row for each session, with a tick under its stations"
    if first == 0 or (table.spaced and len(table.rows[first - 1].cells) > len(table.rows[first].cells) + 1):
        return table, ""
    while (
        first > 1
        and plain_role(table.rows[first - 1].at(0)) in SESSION_FIELDS
        and plain_role(table.rows[first - 1].at(1)) == ""
    ):
        first -= 1
    body = replace(table, rows=table.rows[first - 1 :])
    turned = body.transposed()
    at = next((n for n, row in enumerate(turned.rows) if any(map(stations.fills, row.cells))), None)
    names_first = replace(turned, rows=sorted(turned.rows, key=lambda row: at is None or row is not turned.rows[at]))
    if at is not None and (ticked := from_ticks(names_first, 0, stations, notes)):
        return ticked, "a column for each session, with a tick beside its stations"
    if turned.rows and _runs_across(body, stations):
        corner = turned.rows[0]
        crews = plain_role(corner.at(0)) == "receiver"
        if crews or not any(map(stations.fills, corner.cells[1:])):
            titles = [f"Receiver {n}" if crews and not plain_role(t) else t for n, t in enumerate(corner.cells[1:], 1)]
            turned.rows[0] = Row(corner.number, ["session", *titles])
        return turned, "a column for each session"
    return table, ""


def _with_labels_apart(table: Table, stations: Names) -> Table:
    """In "Session 1: A, B" or "S1 A,B", the first cell holds both the session's id and a station."""
    rows = []
    for row in table.rows:
        whole = " ".join(row.cells) if table.spaced else row.at(0)
        rest = [] if table.spaced else row.cells[1:]
        cut = None if stations.fills(row.at(0)) or stations.fills(whole) else _label_and_stations(whole, stations)
        rows.append(Row(row.number, [*cut, *rest]) if cut else row)
    changed = [new.cells[0] for new, old in zip(rows, table.rows, strict=True) if new is not old]
    listing = [row for row in table.rows if any(map(stations.count_in, [*row.cells, " ".join(row.cells)]))]
    headed = any(
        plain_role(cell)
        for row in table.rows[:3]
        if row not in listing[:3] and len(row.cells) > 1
        for cell in row.cells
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
            is_id = label and not plain_role(label) and not NUMBERED_SESSION.fullmatch(text)
            if is_id and (stations.fills(rest) or (":" in match[0] and stations.count_in(rest))):
                return [label, rest]
    return None


def _runs_across(table: Table, stations: Names) -> bool:
    """Whether each column is a session. The labels decide; where they cannot, the table is refused."""
    header, *rows = table.rows
    labelled = plain_role(header.at(0)) == "receiver" or not any(stations.fills(row.at(0)) for row in rows)
    top, left = header.cells[labelled:], [row.at(0) for row in rows if plain_role(row.at(0)) not in SESSION_FIELDS]
    if len(top) < 2 or any(
        session_role(h) and not h.rest and h.thing != "session" for h in map(SESSION_WORDS.parse, top)
    ):
        return False
    if all(map(NUMBERED_SESSION.fullmatch, top)):
        return True
    if not labelled or any(map(NUMBERED_SESSION.fullmatch, left)):
        return False
    if plain_role(header.at(0)) == "receiver" or all(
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
