"""What the receivers logged: timed occupations, from RINEX observation files and from occupation logs."""

from gpsmip.io.occupations.logged import Logged, Occupation, UnusedFile
from gpsmip.io.occupations.reading import read_occupations
from gpsmip.io.overlaps import LEAST_OVERLAP, common_minutes, simultaneous

__all__ = ["LEAST_OVERLAP", "Logged", "Occupation", "UnusedFile", "common_minutes", "read_occupations", "simultaneous"]
