"""The plan as CSV and as a workbook. The schedule in each reads back into `check` and `--initial`."""

from gpsmip.io.formats.schedule_table import schedule_rows
from gpsmip.io.tables.delimited import format_csv
from gpsmip.io.tables.xlsx import format_workbook
from gpsmip.model.quantities import format_clock
from gpsmip.report import words
from gpsmip.report.briefing import Briefing


def format_schedule(briefing: Briefing) -> str:
    text = format_csv(schedule_rows(briefing.campaign, briefing.plan))
    return text if text.isascii() else "\ufeff" + text  # without the mark, Excel garbles accents


def format_plan_workbook(briefing: Briefing) -> bytes:
    result, campaign = briefing.result, briefing.campaign
    summary: list[list[object]] = [["Plan", briefing.title], ["Result", words.headline(result)]]
    summary += [["Status", result.status], ["Working days", len(briefing.plan.days)]]
    summary += [["Cost", result.cost], ["Lower bound", result.bound]]
    summary += [["Saving over the initial plan", result.saving]] * (result.saving is not None)
    summary += [["Note", line] for line in words.small_print(campaign, result)]
    summary.append(
        ["To change it", "Edit Day, Session and the receivers' columns on the Schedule sheet, then run gpsmip check."]
    )
    sheets = [("Summary", summary), ("Schedule", schedule_rows(campaign, briefing.plan))]
    crews: dict[str, list[list[object]]] = {}
    for crew in briefing.outings:
        header: list[object] = ["Day", "Date", "Leave at", "Go to", "Coordinates", "Arrive", "Start", "Stop", "Session"]
        for stop in crew.stops:
            observing = [None, None] if stop.session is None else [format_clock(stop.start), format_clock(stop.end)]
            where = [stop.place, words.coordinates(briefing.stations[stop.place]), format_clock(stop.arrive)]
            row = [crew.day, briefing.date_of(crew.day), words.leaving(stop), *where, *observing, stop.session]
            crews.setdefault(crew.crew, [header]).append(row)
    for receiver in campaign.fleet:
        if briefing.crew in (None, receiver.name):
            rows = crews.get(receiver.name, [["This receiver is not needed."]])
            sheets.append((receiver.name, rows if briefing.dates else [[row[0], *row[2:]] for row in rows]))
    return format_workbook(sheets, [receiver.name for receiver in campaign.fleet])
