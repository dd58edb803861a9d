"""What the receivers logged: timed occupations, from RINEX observation files and from occupation logs.

`reading.py` goes through files and folders, and `unpacking.py` opens those that are packed. `rinex.py` reads RINEX,
with `rinex_header.py` and `hatanaka.py`, and `joining.py` makes one occupation of its pieces. `logs.py` reads tables.
"""

from gpsmip.io.occupations.logged import Occupation
from gpsmip.io.occupations.reading import read_occupations

__all__ = ["Occupation", "read_occupations"]
