"""Guess what separates the cells of a text file, from how evenly each candidate splits its lines."""

import re
from collections import Counter
from typing import NamedTuple

SPACE = " "  # any white space
SPACES = "  "  # two or more, as in aligned columns whose cells hold single spaces
DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "spaces": SPACES, "space": SPACE}

_MARKS = "\t;|,"  # on a tie, the earlier wins: it is the less likely to stand inside a cell
_SAMPLE_LINES = 50  # taken from the end, where no titles are
_MOST_PIECES_BY_DECIMAL_COMMAS = 4  # three coordinates with decimal commas cut a line into four
_NAME_AND_TWO_DECIMALS = re.compile(r"[^\s,;|]+ (?:.*? )?[-+]?[0-9]+[.,][0-9]+ +[-+]?[0-9]+[.,][0-9]+(?!\S)")


class SplitCounts(NamedTuple):
    """How one delimiter splits some lines."""

    lines_split: int  # into two cells or more
    usual_width: int  # the commonest number of cells in those lines; 1 if there are none
    lines_of_usual_width: int


def count_splits(lines: list[str], delimiter: str) -> SplitCounts:
    """A delimiter between quotation marks does not count."""
    unquoted = (re.sub(r'"[^"]*"', "_", line) for line in lines)
    if delimiter in (SPACE, SPACES):
        gap = re.compile(r"\s+" if delimiter == SPACE else r"\s{2,}")
        widths = Counter(len(gap.split(line.strip())) for line in unquoted)
    else:
        widths = Counter(line.count(delimiter) + 1 for line in unquoted)
    del widths[1]
    if not widths:
        return SplitCounts(lines_split=0, usual_width=1, lines_of_usual_width=0)
    usual_width, count = widths.most_common(1)[0]
    return SplitCounts(lines_split=widths.total(), usual_width=usual_width, lines_of_usual_width=count)


def likely_delimiters(lines: list[str]) -> list[str]:
    """The marks that split most lines, the most even first; or white space, if no mark splits enough of them."""
    counts = {mark: count_splits(lines, mark) for mark in _MARKS}
    ranked = sorted(counts, key=lambda m: (counts[m].lines_split, counts[m].lines_of_usual_width), reverse=True)
    best = ranked[0]
    most_split = counts[best].lines_split
    # Titles can outnumber the rows of a short table, but the last line is no title.
    splits_enough = most_split > 0 and (most_split >= len(lines) / 2 or best in lines[-1])
    if not splits_enough:
        return [SPACE, SPACES] if _is_aligned(lines) else [SPACE]

    marks = [mark for mark in ranked if counts[mark].lines_split == most_split]
    if not _has_spaced_coordinates(lines):
        return marks
    commas_may_be_decimal = best == "," and counts[best].usual_width <= _MOST_PIECES_BY_DECIMAL_COMMAS
    return [SPACE, *marks] if commas_may_be_decimal else [*marks, SPACE]


def _is_aligned(lines: list[str]) -> bool:
    """Whether wide gaps split every line into the same number of cells, and nothing is quoted."""
    if not lines or any('"' in line for line in lines):
        return False
    return count_splits(lines, SPACES).lines_of_usual_width == len(lines)


def _has_spaced_coordinates(lines: list[str]) -> bool:
    """Whether most lines are like "A1 52,21 21,01": a name and two decimal numbers, with spaces between."""
    sample = lines[-_SAMPLE_LINES:]
    matching = sum(1 for line in sample if _NAME_AND_TWO_DECIMALS.match(line.lstrip()))
    return matching > len(sample) / 2
