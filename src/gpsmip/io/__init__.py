"""Reading and writing files. `tables/` gives rows, `formats/` has the fixed layouts, and `importing/` makes surveys."""
