"""The plan as CSV and as a workbook. The schedule in each reads back into `check` and `--initial`."""

import io

from gpsmip.io.formats.schedule_table import schedule_rows
from gpsmip.io.tables.delimited import format_csv
from gpsmip.io.tables.xlsx import format_workbook
from gpsmip.model.minutes import clock
from gpsmip.report.content import itinerary, words
from gpsmip.report.content.audit_section import AuditSection
from gpsmip.report.content.briefing import Briefing
from gpsmip.report.content.costs import cost_unit
from gpsmip.report.content.crew_day import CrewDay
from gpsmip.report.content.sheet import NOTE_LABELS, station_notes
from gpsmip.report.content.stops import Stop
from gpsmip.report.content.tables import ReportTable
from gpsmip.report.maps.canvas import text_settings
from gpsmip.report.maps.error_figure import error_map_png
from gpsmip.report.maps.fonts import fonts_for

_BYTE_ORDER_MARK = "\ufeff"
_MAX_MAPPED_MARKS = 500  # adding the map means writing the workbook twice, which is slow for a larger one
_MAP_CELL = "C2"
_MAP_DOTS_PER_PIXEL = 1.5  # it is drawn finer than a screen
_AUDIT_DECIMALS = 3
_HOW_TO_EDIT = "Edit Day, Session and the receivers' columns on the Schedule sheet, then run gpsmip check."

_Rows = list[list[object]]
_Sheet = tuple[str, _Rows]  # with its title
_CrewRow = dict[str, object]  # by heading; a cell that is not given is blank


def format_schedule(briefing: Briefing) -> str:
    text = format_csv(schedule_rows(briefing.campaign, briefing.plan))
    if text.isascii():
        return text
    return _BYTE_ORDER_MARK + text  # without it, Excel garbles accents


def format_plan_workbook(briefing: Briefing) -> bytes:
    """A summary, the schedule, a sheet for each crew, and any tables of the campaign so far and of the audit."""
    crews = [receiver.name for receiver in briefing.campaign.fleet]
    sheets = [("Summary", _summary_rows(briefing)), ("Schedule", schedule_rows(briefing.campaign, briefing.plan))]
    sheets += [(crew, _crew_sheet_rows(briefing, crew)) for crew in crews if briefing.includes(crew)]
    sheets += [(table.title, _table_rows(table)) for table in briefing.standing.tables]
    section = briefing.audit_section
    if section is None:
        return format_workbook(sheets, text_columns=crews)

    first_audit_sheet = len(sheets)
    workbook = format_workbook([*sheets, *_audit_sheets(section)], text_columns=crews)
    if len(section.audit.stations) > _MAX_MAPPED_MARKS:
        return workbook
    return _with_error_map(workbook, first_audit_sheet, section)


def _summary_rows(briefing: Briefing) -> _Rows:
    result = briefing.result
    rows: _Rows = [["Plan", briefing.title], ["Result", words.headline(briefing.campaign, result)]]
    if briefing.audit_section:
        rows.append(["Audit", briefing.audit_section.verdict])
    rows.append(["Status", result.status])
    rows.append(["Working days", len(briefing.plan.days)])
    rows.append(["Cost", result.cost])
    rows.append(["Unit of cost", cost_unit(briefing.campaign)])
    rows.append(["Lower bound", result.bound])
    if result.saving is not None:
        rows.append(["Saving over the initial plan", result.saving])
    rows += [["Progress", sentence] for sentence in briefing.standing.summary + briefing.standing.details]
    rows += [["Note", line] for line in words.small_print(briefing)]
    rows.append(["To change it", _HOW_TO_EDIT])
    return rows


def _crew_sheet_rows(briefing: Briefing, crew: str) -> _Rows:
    crew_days = [crew_day for crew_day in briefing.active_crew_days if crew_day.crew == crew]
    if not crew_days:
        return [["This receiver is not needed."]]
    crew_rows = []
    for crew_day in crew_days:
        day_cells: _CrewRow = {"Day": crew_day.day, "Date": briefing.date_of(crew_day.day)}
        crew_rows += [day_cells | row for row in _crew_day_rows(briefing, crew_day)]
    headings = _crew_sheet_headings(briefing, crew_rows)
    rows: _Rows = [list(headings)]
    rows += [[row.get(heading) for heading in headings] for row in crew_rows]
    return rows


def _crew_sheet_headings(briefing: Briefing, rows: list[_CrewRow]) -> list[str]:
    """Columns that would be blank throughout are left out."""
    headings = ["Day"]
    if briefing.dates:
        headings.append("Date")
    headings += ["Leave at", "Go to", "Coordinates", "Arrive", "Start", "Stop", "Session"]
    if briefing.has_clock:
        headings.append("Leave by")
    headings += [heading for heading in ("Notes", *NOTE_LABELS) if any(heading in row for row in rows)]
    return headings


def _crew_day_rows(briefing: Briefing, crew_day: CrewDay) -> list[_CrewRow]:
    """Any line on the journey, then the stops, with the break in its place among them."""
    rows = [_stop_row(briefing, stop) for stop in crew_day.stops]
    if crew_day.pause:
        break_row: _CrewRow = {
            "Start": clock(crew_day.pause.start),
            "Stop": clock(crew_day.pause.end),
            "Notes": itinerary.break_in_words(briefing, crew_day.day, crew_day),
        }
        rows.insert(crew_day.stops_before_break or 0, break_row)
    journey = itinerary.journey_in_words(briefing, crew_day.day, crew_day)
    if journey:
        rows.insert(0, {"Notes": journey})
    return rows


def _stop_row(briefing: Briefing, stop: Stop) -> _CrewRow:
    row: _CrewRow = {
        "Leave at": itinerary.leave_at(stop),
        "Go to": stop.place,
        "Coordinates": itinerary.coordinates(briefing.stations[stop.place]),
        "Leave by": itinerary.leave_by(stop),
    }
    if not stop.is_fresh_setup:
        row["Arrive"] = clock(stop.arrive)
    if stop.session is not None:
        row["Start"] = clock(stop.start)
        row["Stop"] = clock(stop.end)
        row["Session"] = stop.session
    remark = itinerary.remark(stop)
    if remark:
        row["Notes"] = remark
    row.update(station_notes(briefing.stations[stop.place]))
    return row


def _audit_sheets(section: AuditSection) -> list[_Sheet]:
    """A sheet of sentences, then one for each table, with every row."""
    tables = section.tables
    sentences: _Rows = [["Audit", section.verdict]]
    sentences += [["Accuracy", sentence] for sentence in section.largest_errors]
    sentences += [["Finding", finding] for finding in section.findings]
    sentences += [["Basis", sentence] for sentence in section.assumptions]
    sentences += [[table.title, table.legend] for table in tables]

    sheets = [("Audit", sentences)]
    sheets += [(f"Audit {table.title.lower()}", _table_rows(table)) for table in tables]
    return sheets


def _table_rows(table: ReportTable) -> _Rows:
    return [list(table.header), *map(_rounded, table.rows)]


def _rounded(row: list[object]) -> list[object]:
    return [round(cell, _AUDIT_DECIMALS) if isinstance(cell, float) else cell for cell in row]


def _with_error_map(workbook: bytes, sheet_index: int, section: AuditSection) -> bytes:
    """The sheet is given by its index, since it is renamed if a receiver is called Audit."""
    from openpyxl import load_workbook
    from openpyxl.drawing.image import Image

    mark_names = "".join(mark.name for mark in section.audit.stations)
    with text_settings(fonts_for(mark_names)):
        picture = Image(error_map_png(section))
    picture.width /= _MAP_DOTS_PER_PIXEL
    picture.height /= _MAP_DOTS_PER_PIXEL

    book = load_workbook(io.BytesIO(workbook))
    book.worksheets[sheet_index].add_image(picture, _MAP_CELL)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
