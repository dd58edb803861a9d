"""The rows of the Settings sheet: one for each single value of the survey. `settings.py` writes and reads them."""

from collections.abc import Callable
from typing import NamedTuple

from gpsmip.io.importing.camp_options import BREAK_CLOSES, BREAK_OPENS, NEVER
from gpsmip.io.tables.headings import Heading
from gpsmip.io.tables.table import Table, parse_flag
from gpsmip.io.tables.times import parse_length
from gpsmip.model.quantities import parse_time_of_day
from gpsmip.model.records import whole


class SettingCell(NamedTuple):
    text: str
    table: Table  # which knows the decimal mark
    unit: Heading  # what the user's label says, as in "Day length (h)"


def _text(cell: SettingCell) -> str:
    return cell.text


def _word(cell: SettingCell) -> str:
    return cell.text.casefold()


def _number(cell: SettingCell) -> float:
    return cell.table.number(cell.text)


def _count(cell: SettingCell) -> int:
    return whole(_number(cell), least=0)


def _flag(cell: SettingCell) -> bool:
    return parse_flag(cell.text)


def _time_of_day(cell: SettingCell) -> str:
    return parse_time_of_day(cell.text)


def _minutes(cell: SettingCell) -> float:
    return parse_length(cell.table, cell.text, cell.unit)


def _minutes_or_never(cell: SettingCell) -> float | None:
    return None if _word(cell) == NEVER else _minutes(cell)


class SettingRow(NamedTuple):
    """One row of the sheet.

    `key` is the value's key in the survey file, such as "name" or "days.length". A value that is spread over several
    rows has a group of its own (break, now, and each of `PAIRED_KEYS`), and "control" stands for that flag of the
    stations.
    """

    label: str
    key: str
    parse: Callable[[SettingCell], object]
    meaning: str

    @property
    def is_length_of_time(self) -> bool:
        return self.parse in (_minutes, _minutes_or_never)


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
PAIRED_KEYS = ("sigma_h", "sigma_v", "control_sigma", "relative", "min_duration")
