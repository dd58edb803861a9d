"""Tell the values of a station list from its words."""

import re

from gpsmip.io.tables.angles import looks_like_angle
from gpsmip.io.tables.table import Row

CELLS_EXAMINED = 60  # of a row, to judge what it is; the limit keeps a very wide file quick

_NUMBER = re.compile(r"[-+\u2212]?[0-9]*[.,]?[0-9][0-9.,]*(?:[eE][-+]?[0-9]+)?")
_NUMBER_WITH_SPACES = re.compile(r"[-+\u2212]?[0-9][0-9., ]*")


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def is_value(text: str) -> bool:
    """Whether it is a number or an angle."""
    return bool(_NUMBER_WITH_SPACES.fullmatch(text)) or is_number(text) or looks_like_angle(text)


def is_data_row(row: Row) -> bool:
    """Whether it has values enough for two coordinates."""
    return sum(map(is_value, row.cells[:CELLS_EXAMINED])) >= 2
