"""The plan as CSV and as a workbook. The schedule in each reads back into `check` and `--initial`."""

import io

from gpsmip.io.formats.schedule_table import schedule_rows
from gpsmip.io.tables.delimited import format_csv
from gpsmip.io.tables.xlsx import format_workbook
from gpsmip.model.quantities import format_clock
from gpsmip.report.content import words
from gpsmip.report.content.briefing import Briefing, CrewDay
from gpsmip.report.content.review import Review
from gpsmip.report.maps.audit_figures import map_picture
from gpsmip.report.maps.canvas import lettering
from gpsmip.report.maps.fonts import fonts_for

_MOST_MAPPED = 500  # marks: adding a picture means writing the workbook twice
_HEADER: tuple[str, ...] = ("Day", "Date", "Leave at", "Go to", "Coordinates", "Arrive", "Start", "Stop", "Session")
_HEADER += ("Leave by", "Notes")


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
        crews.setdefault(crew.crew, [list(_HEADER)]).extend(_crew_rows(briefing, crew))
    wanted = {"Date": briefing.dates, "Leave by": briefing.timed, "Notes": words.rules_in_force(campaign)}
    columns = [number for number, heading in enumerate(_HEADER) if wanted.get(heading, True)]
    for receiver in campaign.fleet:
        if briefing.crew in (None, receiver.name):
            rows = [[row[column] for column in columns] for row in crews.get(receiver.name, ())]
            sheets.append((receiver.name, rows or [["This receiver is not needed."]]))
    names = [receiver.name for receiver in campaign.fleet]
    if (review := briefing.review) is None:
        return format_workbook(sheets, names)
    summary.insert(2, ["Audit", review.verdict])
    return _with_map(format_workbook([*sheets, *_audit_sheets(review)], names), len(sheets), review)


def _audit_sheets(review: Review) -> list[tuple[str, list[list[object]]]]:
    told = [("Audit", [review.verdict]), ("Accuracy", review.accuracy), ("Finding", review.audit.findings)]
    told += [("Basis", review.assumed)] + [(table.title, [table.legend]) for table in review.tables]
    front: list[list[object]] = [[kind, line] for kind, lines in told for line in lines]
    sheets = [("Audit", front)]
    for table in review.tables:
        rows = [[round(cell, 3) if isinstance(cell, float) else cell for cell in row] for row in table.rows]
        sheets.append((f"Audit {table.title.lower()}", [list(table.header), *rows]))
    return sheets


def _with_map(workbook: bytes, sheet: int, review: Review) -> bytes:
    if len(review.roles) > _MOST_MAPPED:
        return workbook
    from openpyxl import load_workbook
    from openpyxl.drawing.image import Image

    with lettering(fonts_for("".join(review.roles))):
        picture = Image(map_picture(review))
    picture.width, picture.height = picture.width / 1.5, picture.height / 1.5  # drawn finer than a screen
    book, out = load_workbook(io.BytesIO(workbook)), io.BytesIO()
    book.worksheets[sheet].add_image(picture, "C2")
    book.save(out)
    return out.getvalue()


def _crew_rows(briefing: Briefing, crew: CrewDay) -> list[list[object]]:
    day: list[object] = [crew.day, briefing.date_of(crew.day)]
    rows = []
    for stop in crew.stops:
        observing = [None, None] if stop.session is None else [format_clock(stop.start), format_clock(stop.end)]
        arrive = None if stop.anew else format_clock(stop.arrive)
        where = [stop.place, words.coordinates(briefing.stations[stop.place]), arrive]
        row = [*day, words.leaving(stop), *where, *observing, stop.session, words.latest(stop)]
        rows.append([*row, words.remark(stop) or None])
    if crew.pause:
        times = format_clock(crew.pause.start), format_clock(crew.pause.end)
        note = words.break_in_words(briefing, crew.day, crew)
        rows.insert(crew.before_break or 0, [*day, *[None] * 4, *times, None, None, note])
    if note := words.journey(briefing, crew.day):
        rows.insert(0, [*day, *[None] * 8, note])
    return rows
