"""The Settings sheet: a row for each single value of the survey. `SETTINGS` serves both to write it and to read it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gpsmip.io.importing.camp_options import BREAK_CLOSES, BREAK_OPENS, NEVER
from gpsmip.io.importing.travel.words import TRAVEL_WORDS
from gpsmip.io.importing.workbook.layout import HEADERS, find_columns, list_cell
from gpsmip.io.notes import Notes
from gpsmip.io.tables.headings import Heading, words_in
from gpsmip.io.tables.table import Row, Table, column_named, key_of, parse_flag
from gpsmip.io.tables.times import parse_length
from gpsmip.model.errors import InputError, listed, shown, suggestion
from gpsmip.model.quantities import parse_time_of_day
from gpsmip.model.records import FORMAT, whole
from gpsmip.model.survey import Survey


class _Cell(NamedTuple):
    text: str
    table: Table  # which knows the decimal mark
    unit: Heading  # what the user's label says, as in "Day length (h)"


def _text(cell: _Cell) -> str:
    return cell.text


def _word(cell: _Cell) -> str:
    return cell.text.casefold()


def _number(cell: _Cell) -> float:
    return cell.table.number(cell.text)


def _count(cell: _Cell) -> int:
    return whole(_number(cell), least=0)


def _flag(cell: _Cell) -> bool:
    return parse_flag(cell.text)


def _time_of_day(cell: _Cell) -> str:
    return parse_time_of_day(cell.text)


def _minutes(cell: _Cell) -> float:
    return parse_length(cell.table, cell.text, cell.unit)


def _minutes_or_never(cell: _Cell) -> float | None:
    return None if _word(cell) == NEVER else _minutes(cell)


class SettingRow(NamedTuple):
    """One row of the sheet.

    `key` is the value's key in the survey file, such as "name" or "days.length". A value that is spread over several
    rows has a group of its own (break, now, and each of `_PAIRED_KEYS`), and "control" stands for that flag of the
    stations.
    """

    label: str
    key: str
    parse: Callable[[_Cell], object]
    meaning: str


SETTINGS = (
    SettingRow(
        label="Name",
        key="name",
        parse=_text,
        meaning="A title for the plan.",
    ),
    SettingRow(
        label="Base",
        key="base",
        parse=_text,
        meaning="The station where each day starts and ends. Blank: travel from home is not counted.",
    ),
    SettingRow(
        label="Receivers",
        key="receivers",
        parse=_count,
        meaning="How many, if the Receivers sheet is empty.",
    ),
    SettingRow(
        label="Objective",
        key="objective",
        parse=_word,
        meaning="max: a change costs its longest leg (time). sum: all its legs (mileage).",
    ),
    SettingRow(
        label="Move penalty",
        key="move_penalty",
        parse=_number,
        meaning="Added for each leg, to spare crews needless moves.",
    ),
    SettingRow(
        label="Speed (km/h)",
        key="travel.speed_kmh",
        parse=_number,
        meaning="For travel from coordinates. Clear it to use the Travel sheet.",
    ),
    SettingRow(
        label="Detour",
        key="travel.detour",
        parse=_number,
        meaning="Road distance over straight distance. Clear it with the speed.",
    ),
    SettingRow(
        label="Set-up (min)",
        key="travel.setup",
        parse=_minutes,
        meaning="Added to every leg, for packing and setting up.",
    ),
    SettingRow(
        label="Reset (min)",
        key="travel.reset",
        parse=_minutes,
        meaning="To set a receiver up anew where it stands. Blank: it is left standing.",
    ),
    SettingRow(
        label="Idle",
        key="idle",
        parse=_word,
        meaning="stay: an idle crew waits where it is. ahead: it travels while the others observe.",
    ),
    SettingRow(
        label="Day start",
        key="days.start",
        parse=_time_of_day,
        meaning="When crews leave. If every day setting is blank, there is just one day.",
    ),
    SettingRow(
        label="Day length (min)",
        key="days.length",
        parse=_minutes,
        meaning="Until the last crew is back: 600, 10h or 9:30.",
    ),
    SettingRow(
        label="Day cost",
        key="days.cost",
        parse=_number,
        meaning="For each working day after the first. Large: fewest days first.",
    ),
    SettingRow(
        label="Min days",
        key="days.min",
        parse=_count,
        meaning="Fewest working days.",
    ),
    SettingRow(
        label="Max days",
        key="days.max",
        parse=_count,
        meaning="Most working days.",
    ),
    SettingRow(
        label="First day",
        key="days.first",
        parse=_count,
        meaning="Lowest day number, or the day under way. Blank: the day after the last one observed, or 1.",
    ),
    SettingRow(
        label="Last day",
        key="days.last",
        parse=_count,
        meaning="Highest day number.",
    ),
    SettingRow(
        label="Max sessions",
        key="days.max_sessions",
        parse=_count,
        meaning="Most sessions in one day.",
    ),
    SettingRow(
        label="From hotel",
        key="days.from",
        parse=_text,
        meaning="When you replan: the hotel of the night before the first day.",
    ),
    SettingRow(
        label="Time now",
        key="now.time",
        parse=_time_of_day,
        meaning="When you replan in the middle of the first day: the time. See the sheet Crews now.",
    ),
    SettingRow(
        label="Break taken",
        key="now.rested",
        parse=_flag,
        meaning="With Time now: yes, if crews have had today's break.",
    ),
    SettingRow(
        label="Change penalty",
        key="change_penalty",
        parse=_number,
        meaning="Added for each session that is planned on another day than its Promised day.",
    ),
    SettingRow(
        label="Break (min)",
        key="break.minutes",
        parse=_minutes,
        meaning="Once a day all crews stop together. Blank: no break.",
    ),
    SettingRow(
        label="Break opens",
        key="break.opens",
        parse=_time_of_day,
        meaning=f"The break starts no sooner. Blank: {BREAK_OPENS}.",
    ),
    SettingRow(
        label="Break closes",
        key="break.closes",
        parse=_time_of_day,
        meaning=f"The break ends no later. Blank: {BREAK_CLOSES}.",
    ),
    SettingRow(
        label="Break during (min)",
        key="break.during",
        parse=_minutes_or_never,
        meaning=f"The shortest session in which it may be taken, or {NEVER}. Blank: 120.",
    ),
    SettingRow(
        label="Control",
        key="control",
        parse=_text,
        meaning="For gpsmip audit: the known marks, with semicolons between. Blank: the permanent.",
    ),
    SettingRow(
        label="Sigma H (mm)",
        key="sigma_h.mm",
        parse=_number,
        meaning="A baseline's standard deviation in east and in north. Blank: 5.",
    ),
    SettingRow(
        label="Sigma H ppm",
        key="sigma_h.ppm",
        parse=_number,
        meaning="Added to that, for each km of its length. Blank: 1.",
    ),
    SettingRow(
        label="Sigma V (mm)",
        key="sigma_v.mm",
        parse=_number,
        meaning="A baseline's standard deviation in height. Blank: 10.",
    ),
    SettingRow(
        label="Sigma V ppm",
        key="sigma_v.ppm",
        parse=_number,
        meaning="Added to that, for each km of its length. Blank: 1.",
    ),
    SettingRow(
        label="Accuracy H (mm)",
        key="specification.accuracy_h",
        parse=_number,
        meaning="The most horizontal error of any mark, at 95%.",
    ),
    SettingRow(
        label="Accuracy V (mm)",
        key="specification.accuracy_v",
        parse=_number,
        meaning="The most vertical error of any mark, at 95%.",
    ),
    SettingRow(
        label="Occupations",
        key="specification.occupations",
        parse=_count,
        meaning="Fewest independent set-ups of each mark. Blank: 2.",
    ),
    SettingRow(
        label="Repeat gap (min)",
        key="specification.repeat_gap",
        parse=_minutes,
        meaning="Between the times of day of a repeated baseline.",
    ),
    SettingRow(
        label="Max baseline (km)",
        key="specification.max_baseline",
        parse=_number,
        meaning="The longest baseline allowed.",
    ),
    SettingRow(
        label="Control sigma H (mm)",
        key="control_sigma.horizontal",
        parse=_number,
        meaning="The standard deviation of control's own coordinates, in east and in north. Blank: 0.",
    ),
    SettingRow(
        label="Control sigma V (mm)",
        key="control_sigma.vertical",
        parse=_number,
        meaning="And in height. Blank: 0.",
    ),
    SettingRow(
        label="Relative (mm)",
        key="relative.mm",
        parse=_number,
        meaning="The most horizontal error between the two ends of any baseline, at 95%.",
    ),
    SettingRow(
        label="Relative ppm",
        key="relative.ppm",
        parse=_number,
        meaning="Added to that, for each km of its length.",
    ),
    SettingRow(
        label="Min duration (min)",
        key="min_duration.minutes",
        parse=_minutes,
        meaning="The shortest session that may be credited with a baseline.",
    ),
    SettingRow(
        label="Min duration per km",
        key="min_duration.per_km",
        parse=_number,
        meaning="Minutes added to that, for each km of its length.",
    ),
    SettingRow(
        label="Min redundancy",
        key="specification.min_redundancy",
        parse=_number,
        meaning="The least redundancy of any baseline, from 0 to 1.",
    ),
    SettingRow(
        label="Occupation days",
        key="specification.occupation_days",
        parse=_count,
        meaning="Fewest different days on which each mark is occupied. Blank: 1.",
    ),
    SettingRow(
        label="Format",
        key="format",
        parse=_count,
        meaning="The version of this layout. Leave it.",
    ),
)
# The requirements that are two figures, and so two rows.
_PAIRED_KEYS = ("sigma_h", "sigma_v", "control_sigma", "relative", "min_duration")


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

    for key in _PAIRED_KEYS:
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
                owner[key] = setting.parse(_Cell(text=text, table=table, unit=unit))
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
        if setting.parse in (_minutes, _minutes_or_never) and unit.only_qualifies:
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
    for key in _PAIRED_KEYS:
        figures = fields.pop(key, None)
        if not figures:
            continue
        rows = _rows_of(key)
        if len(figures) < len(rows):
            labels = listed(setting.label for setting in rows.values())
            raise table.error(f"{labels} go together; fill in the other, with 0 if there is none")
        fields.setdefault("specification", {})[key] = tuple(figures[part] for part in rows)
