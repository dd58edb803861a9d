"""A whole survey as an .xlsx workbook, which can express every rule.

Where a new key of the survey file goes:

- Of the days, the specification or travel, or at the top level: one entry in `setting_rows.SETTINGS`. That both
  writes and reads it.
- Of a session: a column in `layout.session_columns` writes it. The Sessions sheet is read like any table of
  sessions, so `importing/sessions/rules.py` reads it.
- Of a station: a column in `layout.station_columns` writes it. The Stations sheet is read like any table of
  stations, by `importing/stations/`.
- Of a receiver or a hotel: a column in `layout`, and a line in that sheet's function in `reading`.
- Of what was observed, or of a mishap: a column in `layout`, and `under_way`.

If a new column needs explaining, add that to `layout.GUIDE`.
"""

from gpsmip.io.importing.workbook.reading import parse_workbook
from gpsmip.io.importing.workbook.writing import format_survey_workbook

__all__ = ["format_survey_workbook", "parse_workbook"]
