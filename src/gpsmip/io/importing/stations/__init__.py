"""Stations, from a list in any of its forms. `reading.py` is the way in.

1. A file gives `marks`: names with coordinates as it writes them. `layer.py` takes them from a GIS layer, and
   `table.py` from a table:

   - `header.py` finds the header, once `joined_cells.py` has parted any two coordinates that share a cell.
     `spaced_header.py` and `spaced_rows.py` make columns of a list that is split at white space.
   - `roles.py` gives each column of the `sheet` a role, from `words.py`, --columns or `guessed_roles.py`.
   - `angle_points.py` reads latitudes and longitudes, with `angle_columns.py`, `hemispheres.py` and
     `angle_values.py`. `grid_points.py` reads eastings and northings, and `zones.py` their UTM zones.
   - `names.py` chooses the column of names, and `crew_notes.py` those of description, access and contact.

2. `coordinates.py` converts the marks to WGS 84 degrees or to local metres, with `systems.py` and `axes.py`.
   `areas.py` checks them against their system's area and datum.
3. `checks.py` makes stations of them, and looks for duplicates, shared positions and outliers.

`preview.py` reads a list on its own, and gives with `column_uses.py` what each column was taken for.
"""
