"""Write a survey as a workbook to edit."""

from collections.abc import Iterable, Sequence

from gpsmip.io.importing.workbook.layout import (
    GUIDE,
    HEADERS,
    HOTEL_COLUMNS,
    MISHAP_COLUMNS,
    RECEIVER_COLUMNS,
    TEXT_COLUMNS,
    Item,
    SheetColumns,
    session_columns,
    station_columns,
)
from gpsmip.io.importing.workbook.settings import settings_sheet
from gpsmip.io.importing.workbook.under_way import crews_now_sheet, observed_sheet
from gpsmip.io.tables.xlsx import format_workbook
from gpsmip.model.matrix import Matrix
from gpsmip.model.parts import Session
from gpsmip.model.survey import Survey

_Rows = list[list[object]]


def format_survey_workbook(survey: Survey) -> bytes:
    """The content of the .xlsx file. Every sheet is there, if only with its header."""
    on_grid = any(station.x is not None for station in survey.stations)
    places = survey.travel.places or ()
    sheets: dict[str, Sequence[Sequence[object]]] = {
        "Settings": settings_sheet(survey),
        "Stations": _sheet_of(survey.stations, station_columns(on_grid=on_grid)),
        "Sessions": _sheet_of(survey.sessions, session_columns(survey.different_days)),
        "Receivers": _sheet_of(survey.receivers or (), RECEIVER_COLUMNS),
        "Hotels": _sheet_of(survey.hotels, HOTEL_COLUMNS),
        "Travel": _matrix_sheet(places, survey.travel.minutes),
        "Cost": _matrix_sheet(places, survey.travel.cost),
        "Baselines": _baselines_sheet(survey.sessions),
        "Observed": observed_sheet(survey.sessions),
        "Crews now": crews_now_sheet(survey.days.now if survey.days else None),
        "Mishaps": _sheet_of(survey.mishaps, MISHAP_COLUMNS),
        "Guide": list(GUIDE.items()),
    }
    return format_workbook(sheets.items(), TEXT_COLUMNS)


def _sheet_of(items: Iterable[Item], columns: SheetColumns[Item]) -> _Rows:
    """The headings, and a row for each item."""
    rows: _Rows = [[*columns]]
    for item in items:
        rows.append([value_of(item) for value_of in columns.values()])
    return rows


def _matrix_sheet(places: Sequence[str], matrix: Matrix | None) -> _Rows:
    if matrix is None:
        return [[*HEADERS["Travel"]]]
    rows: _Rows = [[*HEADERS["Travel"], *places]]
    for origin, values in zip(places, matrix.to_rows(), strict=True):
        cells = ["x" if value is None else value for value in values]
        rows.append([origin, *cells])
    return rows


def _baselines_sheet(sessions: Sequence[Session]) -> _Rows:
    rows: _Rows = [[*HEADERS["Baselines"]]]
    for session in sessions:
        for start, end in session.baselines:
            rows.append([session.id, start, end])
    return rows
