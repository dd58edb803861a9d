"""Sessions and baselines, from a table in any of its layouts.

`reading` runs the steps: `layouts` turns the table until its sessions run down it, `header` and `columns` give each
column its role, `moment_columns` joins those that split a date or a time,
`grouping` finds the rows of each session, `times` and `rules` read their values, and `doubts` says what looks wrong.
`words` holds the spellings of the headings.
"""
