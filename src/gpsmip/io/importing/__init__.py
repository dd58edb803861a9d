"""From the files that surveyors have to a survey.

`assemble` puts together what `stations`, `sessions` and `travel` read, as `options` direct. `workbook` reads and
writes a whole survey in one .xlsx file, with the same readers.
"""
