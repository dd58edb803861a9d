"""The file of `--calibrate`: the precision of each baseline of an earlier job, to which `quality/` fits the sigmas.

- `reading.py` tells the kinds of file apart.
- `table.py` reads a table of lengths and standard deviations.
- `vectors.py` turns geocentric covariances to east, north and up.
"""
