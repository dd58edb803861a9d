"""The optional columns of a session: its duration, window, days, promised day, different days, and whether it is done.

A new key of `Session` is read in `rules_of`. Its heading goes in `SESSION_WORDS` and `SESSION_FIELDS`, in `words`.
"""

import re
from typing import Any

from gpsmip.io.importing.sessions.columns import SessionColumns
from gpsmip.io.importing.sessions.times import duration_of
from gpsmip.io.notes import Notes
from gpsmip.io.tables.names import Names
from gpsmip.io.tables.table import parse_flag
from gpsmip.io.tables.times import parse_days, parse_window, split_span
from gpsmip.model.errors import InputError, listed, shown

# Not a key of `Session`: the labels of all sessions together give the survey's `different_days`. Messages show it.
DIFFERENT_DAYS = "Different days"


def rules_of(sheet: SessionColumns, index: int, *, with_duration: bool) -> dict[str, Any]:
    """What one row says, by the keys of `Session`. A blank cell adds no key."""
    rules: dict[str, Any] = {}
    duration = duration_of(sheet, index) if with_duration else None
    if duration is not None:
        rules["duration"] = duration
    if window := _window(sheet, index):
        rules["window"] = window
    if days := sheet.cell("days", index):
        rules["days"] = parse_days(days)
    if done := sheet.cell("done", index):
        rules["done"] = parse_flag(done)
    if promised := sheet.cell("promised", index):
        rules["promised"] = parse_day_number(promised)
    labels = sheet.cell("different days", index).casefold()
    if labels not in ("", "no", "-"):
        distinct = dict.fromkeys(re.split(r"\s*[;,\n]\s*", labels))
        rules[DIFFERENT_DAYS] = [label for label in distinct if label]
    return rules


def parse_day_number(text: str) -> int:
    try:
        (day,) = parse_days(text)
    except ValueError:
        raise InputError(f"{shown(text)} is not the number of one day; write it like 3, for the third day") from None
    return day


def _window(sheet: SessionColumns, index: int) -> list[str] | None:
    in_one_cell = sheet.cell("window", index)
    times = split_span(in_one_cell) if in_one_cell else [sheet.cell("opens", index), sheet.cell("closes", index)]
    if not in_one_cell and not any(times):
        return None
    if len(times) != 2 or not all(times):
        raise InputError("a window needs both its opening and its closing time, such as 09:00-12:30")
    opens, closes = times
    return parse_window(opens, closes)


def different_day_groups(labels_by_id: dict[str, list[str]], source: str, notes: Notes) -> list[list[str]]:
    """Under Different days, a session's id pairs with that session. Any other word is a label to share."""
    ids = Names(labels_by_id)
    groups: dict[str | frozenset[str], list[str]] = {}
    for session_id, labels in labels_by_id.items():
        for label in labels:
            other_id = ids.find(label)
            if other_id is None or other_id == session_id:
                groups.setdefault(label, []).append(session_id)
            else:
                pair = [session_id, other_id]
                groups.setdefault(frozenset(pair), pair)
    if unshared := [shown(label) for label, group in groups.items() if len(group) == 1]:
        notes.warnings.append(f"{source}: under Different days, no two sessions share {listed(unshared)}")
    return list(groups.values())
