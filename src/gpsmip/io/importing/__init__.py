"""From the files that surveyors have to a survey.

`assemble` is the way in. `builder` puts together what `stations`, `sessions`, `travel` and `calibration` read, as
`options` direct, and `carry_over` keeps the record of a campaign under way. `workbook` reads and writes a whole survey
in one .xlsx file, with the same readers.
"""
