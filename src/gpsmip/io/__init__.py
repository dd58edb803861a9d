"""Reading and writing files.

`tables/` gives rows, `formats/` has the fixed layouts, `importing/` makes surveys of both, and `occupations/` reads
what receivers logged. `reading.py` and `saving.py` open and write a whole survey.
"""
