"""Write and read the Settings sheet, by the rows of `setting_rows.py`."""

from typing import Any

from gpsmip.io.importing.camp_options import BREAK_CLOSES, BREAK_OPENS, NEVER
from gpsmip.io.importing.travel.words import TRAVEL_WORDS
from gpsmip.io.importing.workbook.layout import HEADERS, find_columns, list_cell
from gpsmip.io.importing.workbook.setting_rows import PAIRED_KEYS, SETTINGS, SettingCell, SettingRow
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.table import Row, Table, column_named, key_of
from gpsmip.model.errors import InputError, listed, shown, suggestion
from gpsmip.model.records import FORMAT
from gpsmip.model.survey import Survey


def _rows_of(group: str) -> dict[str, SettingRow]:
    """The settings of a group, by their keys within it."""
    prefix = f"{group}."
    return {setting.key.removeprefix(prefix): setting for setting in SETTINGS if setting.key.startswith(prefix)}


def settings_sheet(survey: Survey) -> list[list[object]]:
    values = _values_by_key(survey)
    rows: list[list[object]] = [[*HEADERS["Settings"]]]
    for setting in SETTINGS:
        group, _, key = setting.key.rpartition(".")
        owner = values[group] if group else values
        value = owner.get(key) if owner else None
        rows.append([setting.label, value, setting.meaning])
    return rows


def _values_by_key(survey: Survey) -> dict[str, Any]:
    """The survey as nested dictionaries, with the groups and keys that only `SETTINGS` has."""
    values = survey.model_dump(exclude={"travel": {"minutes", "cost"}})
    values["format"] = FORMAT
    values["receivers"] = None  # they have a sheet of their own
    control = [station.name for station in survey.stations if station.control]
    values["control"] = list_cell(control) if control else None

    for key in PAIRED_KEYS:
        values[key] = None
        if figures := getattr(survey.specification, key, None):
            values[key] = dict(zip(_rows_of(key), figures, strict=True))

    values["now"] = None
    if survey.days and survey.days.now:
        values["now"] = {"time": survey.days.now.time, "rested": "yes" if survey.days.now.rested else None}
    elif survey.days and ("first" not in survey.days.model_fields_set or survey.days.first == 1):
        values["days"]["first"] = None  # so that it follows what is filled in on the Observed sheet

    values["break"] = None
    if survey.days and survey.days.pause:
        pause = survey.days.pause
        opens, closes = pause.window
        during = NEVER if pause.during is None else pause.during
        values["break"] = {"minutes": pause.minutes, "opens": opens, "closes": closes, "during": during}
    return values


def read_settings(table: Table, notes: Notes) -> dict[str, Any]:
    """The keys of the survey file that the sheet gives, and "control". Names of stations are still as typed."""
    label_column, value_column, rows = _labels_and_values(table, notes)
    fields: dict[str, Any] = {}
    seen = set()
    for row in rows:
        with table.place(row):
            setting, unit = _setting_labelled(row.at(label_column))
            if setting.label in seen:
                raise InputError(f"{setting.label} is set twice; remove one row")
            seen.add(setting.label)
            if text := row.at(value_column):
                group, _, key = setting.key.rpartition(".")
                owner = fields.setdefault(group, {}) if group else fields
                owner[key] = setting.parse(SettingCell(text=text, table=table, unit=unit))
    _move_break_into_days(table, fields)
    _move_now_into_days(table, fields)
    _move_pairs_into_specification(table, fields)
    return fields


def _labels_and_values(table: Table, notes: Notes) -> tuple[int | None, int | None, list[Row]]:
    """The two columns, and the rows. With no header, they are the first two."""
    has_header = any(len(row.cells) > 1 and column_named(row, "setting") is not None for row in table.rows)
    if not has_header:
        return 0, 1, table.rows
    columns, rows = find_columns(table, "Settings", notes, required=["setting", "value"], optional=["meaning"])
    return columns["setting"], columns["value"], rows


def _setting_labelled(text: str) -> tuple[SettingRow, Heading]:
    """The setting that a label names, and the label's unit. Only a length of time may be in another unit than ours."""
    words = words_in(text)
    # The longest is tried first, since one label may begin another.
    for setting in sorted(SETTINGS, key=lambda setting: -len(key_of(setting.label))):
        further_words = _words_after(key_of(setting.label), words)
        if further_words is None:
            continue
        is_our_label = "".join(words) == "".join(words_in(setting.label))
        if is_our_label or not further_words:
            return setting, Heading()
        unit = TRAVEL_WORDS.parse(" ".join(further_words))
        if setting.is_length_of_time and unit.only_qualifies:
            return setting, unit
        raise InputError(
            f"this setting cannot be in {shown(unit.text)}; label it {setting.label}, and convert the value"
        )
    labels = [setting.label for setting in SETTINGS]
    raise InputError(f"there is no setting {shown(text)}; {suggestion(text, labels)}")


def _words_after(start: str, words: list[str]) -> list[str] | None:
    """The words after those that spell `start`, or None if the first ones do not spell it."""
    for count in range(len(words) + 1):
        if "".join(words[:count]) == start:
            return words[count:]
    return None


def _move_break_into_days(table: Table, fields: dict[str, Any]) -> None:
    pause = fields.pop("break", None)
    if not pause:
        return
    if "minutes" not in pause:
        raise table.error("the break has no length; fill in Break (min), or clear its other settings")
    opens = pause.pop("opens", BREAK_OPENS)
    closes = pause.pop("closes", BREAK_CLOSES)
    pause["window"] = (opens, closes)
    fields.setdefault("days", {})["break"] = pause


def _move_now_into_days(table: Table, fields: dict[str, Any]) -> None:
    now = fields.pop("now", {})
    if "time" not in now:
        if now.get("rested"):
            raise table.error("Break taken is for a day under way; fill in Time now, or clear it")
        return
    if "first" not in fields.get("days", ()):
        raise table.error("Time now needs First day, the number of the day that is under way; fill that in")
    fields["days"]["now"] = now


def _move_pairs_into_specification(table: Table, fields: dict[str, Any]) -> None:
    for key in PAIRED_KEYS:
        figures = fields.pop(key, None)
        if not figures:
            continue
        rows = _rows_of(key)
        if len(figures) < len(rows):
            labels = listed(setting.label for setting in rows.values())
            raise table.error(f"{labels} go together; fill in the other, with 0 if there is none")
        fields.setdefault("specification", {})[key] = tuple(figures[part] for part in rows)
