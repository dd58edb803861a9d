"""A plan as a table of day, session and a column for each receiver: read as people write it, and written."""

import json
from typing import Any

from gpsmip.io.formats.json_text import parse_json
from gpsmip.io.formats.schedule_columns import find_columns, is_schedule_header
from gpsmip.io.formats.schedule_days import ScheduleReader
from gpsmip.io.notes import Notes
from gpsmip.io.tables.table import Row, Table, column_named
from gpsmip.model.campaign import Campaign
from gpsmip.model.errors import within
from gpsmip.model.overrides import overridden, read_overrides
from gpsmip.model.plan import Day, Plan
from gpsmip.model.quantities import parse_clock
from gpsmip.model.survey import Survey, campaign_of


def parse_schedule(table: Table, survey: Survey, notes: Notes) -> Plan:
    header, rows = table.split_at_header(is_schedule_header, notes)
    if header is None:
        raise table.error("a schedule needs a header row: Day, Session, then a column for each receiver")
    overrides = _overrides(table, header, rows)
    with within(table.source):
        survey = overridden(survey, overrides)
    campaign = campaign_of(survey)
    columns = find_columns(table, header, campaign, notes)
    days = ScheduleReader(table, columns, campaign, notes).days(rows)
    return Plan(days=tuple(days), overrides=overrides)


def _overrides(table: Table, header: Row, rows: list[Row]) -> dict[str, Any]:
    """The options under which the plan was made, which one cell holds as JSON."""
    column = column_named(header, "overrides")
    overrides: dict[str, Any] = {}
    for row in rows:
        text = row.at(column)
        if text.startswith("{"):
            with table.place(row), within("Overrides"):
                overrides = read_overrides(parse_json(text.encode()))
    return overrides


def schedule_rows(campaign: Campaign, plan: Plan) -> list[list[object]]:
    """What `parse_schedule` reads. The survey has the plan's overrides applied."""
    titles = ["Day", "Session", "Start", "End", "Cost"]
    if campaign.calendar.pause:
        titles.append("Break")
    if campaign.hotels:
        titles.append("Night")
    receivers = [receiver.name for receiver in campaign.fleet]
    rows: list[list[object]] = [[*titles, *receivers]]

    def add_row(cells: dict[str, object], places: list[str | None]) -> None:
        rows.append([*map(cells.get, titles), *places])

    for day in plan.days:
        breaks = _break_by_session(day)
        for visit in day.sessions:
            cells: dict[str, object] = {
                "Day": day.day,
                "Session": visit.id,
                "Start": visit.start,
                "End": visit.end,
                "Cost": visit.cost,
                "Break": breaks.get(visit.id),
            }
            add_row(cells, [visit.receivers.get(receiver) for receiver in receivers])
        if night := day.night or campaign.base:
            cells = {"Day": day.day, "End": day.end, "Cost": day.return_cost, "Night": night}
            returning = _returning_receivers(campaign, day)
            add_row(cells, [night if receiver in returning else None for receiver in receivers])
        elif not day.sessions:  # the day under way, which a plan must hold
            add_row({"Day": day.day, "End": day.end}, [None] * len(receivers))

    if plan.overrides:
        if len(rows) == 1:
            add_row({}, [None] * len(receivers))
        rows[0].append("Overrides")
        rows[1].append(json.dumps(dict(plan.overrides), ensure_ascii=False))
    return rows


def _break_by_session(day: Day) -> dict[str, str]:
    """The day's break, by the id of the last session that starts before it ends, or else of the first."""
    if day.pause is None:
        return {}
    start, end = day.pause
    begun = [visit for visit in day.sessions if parse_clock(visit.start) < parse_clock(end)]
    visit = begun[-1] if begun else day.sessions[0]
    return {visit.id: f"{start}-{end}"}


def _returning_receivers(campaign: Campaign, day: Day) -> set[str]:
    """Those that go to the place of the night: any that worked or were out, and with hotels the whole crew."""
    returning = {receiver for visit in day.sessions for receiver in visit.receivers}
    if now := campaign.now_on(day.day):
        returning.update(now.at)
    if campaign.hotels:
        returning.update(campaign.fleet[number].name for number in campaign.crew_on(day.day))
    return returning
