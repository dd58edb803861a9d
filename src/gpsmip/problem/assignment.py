"""Small rectangular assignment problems: each row (a station) takes its own column (a receiver).

They are solved millions of times inside other kernels, where SciPy cannot be called. Both methods add one row at
a time, along a shortest augmenting path that Dijkstra's method finds. A weight of NONE bars a cell.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel

# The rows of `Assignment.work`. They share one array because each array more makes every kernel call slower.
_ROW_OF = 0  # [column]: the row that is assigned to it, or NONE
_CAME_FROM = 1  # [column]: the column before it on its shortest path, or NONE if the path starts with it
_DISTANCE = 2  # [column]: from the row being added
_SETTLED = 3  # [column]: 1 once that distance is final
_COLUMN_DUAL = 4  # [column]
_ROW_DUAL = 5  # [row]
_WORK_ROWS = 6


class Assignment(NamedTuple):
    """An assignment problem, with room for its answer and for the work of solving it."""

    weight: Ints  # [row, column]
    column_of: Ints  # [row]: the answer
    work: Ints


def make_assignment(size: int) -> Assignment:
    return Assignment(weight=ints(size, size), column_of=ints(size), work=ints(_WORK_ROWS, size))


@kernel
def least_sum(board: Assignment, rows: int, columns: int) -> bool:
    """Minimise the total weight, by the Hungarian method. False if no assignment exists."""
    weight = board.weight
    work = board.work
    for column in range(columns):
        work[_ROW_OF, column] = NONE
        work[_COLUMN_DUAL, column] = 0
    for new_row in range(rows):
        _start_search(work, columns)
        work[_ROW_DUAL, new_row] = 0
        row = new_row
        last_column = NONE
        distance = 0
        while row != NONE:  # until the path reaches a free column
            for column in range(columns):
                if weight[row, column] != NONE:
                    reduced_weight = weight[row, column] - work[_ROW_DUAL, row] - work[_COLUMN_DUAL, column]
                    _relax(work, column, distance + reduced_weight, last_column)
            last_column = _settle_nearest(work, columns)
            if last_column == NONE:
                return False
            row = work[_ROW_OF, last_column]
            distance = work[_DISTANCE, last_column]

        # Move the duals, so that no reduced weight is negative and those on the path are 0.
        work[_ROW_DUAL, new_row] = distance
        for column in range(columns):
            if work[_SETTLED, column] and column != last_column:
                shift = distance - work[_DISTANCE, column]
                work[_COLUMN_DUAL, column] -= shift
                work[_ROW_DUAL, work[_ROW_OF, column]] += shift
        _augment(board, new_row, last_column)
    return True


@kernel
def least_maximum(board: Assignment, rows: int, columns: int) -> int:
    """Minimise the largest weight (the bottleneck), and return it; NONE if no assignment exists.

    The length of a path is here its largest weight, and at least the bottleneck of the rows so far.
    """
    weight = board.weight
    work = board.work
    for column in range(columns):
        work[_ROW_OF, column] = NONE
    bottleneck = 0
    for new_row in range(rows):
        _start_search(work, columns)
        row = new_row
        last_column = NONE
        while row != NONE:  # until the path reaches a free column
            for column in range(columns):
                if weight[row, column] != NONE:
                    _relax(work, column, max(bottleneck, weight[row, column]), last_column)
            last_column = _settle_nearest(work, columns)
            if last_column == NONE:
                return NONE
            row = work[_ROW_OF, last_column]
            bottleneck = max(bottleneck, work[_DISTANCE, last_column])
        _augment(board, new_row, last_column)
    return bottleneck


@inline_kernel
def _start_search(work: Ints, columns: int) -> None:
    for column in range(columns):
        work[_DISTANCE, column] = NEVER
        work[_SETTLED, column] = 0


@inline_kernel
def _relax(work: Ints, column: int, distance: int, came_from: int) -> None:
    if not work[_SETTLED, column] and distance < work[_DISTANCE, column]:
        work[_DISTANCE, column] = distance
        work[_CAME_FROM, column] = came_from


@inline_kernel
def _settle_nearest(work: Ints, columns: int) -> int:
    """Settle and return the nearest column not yet settled, a free one if there is a tie; NONE if none is reached."""
    nearest = NONE
    least_rank = 2 * NEVER
    for column in range(columns):
        tie_break = 0 if work[_ROW_OF, column] == NONE else 1
        rank = 2 * work[_DISTANCE, column] + tie_break
        if not work[_SETTLED, column] and rank < least_rank:
            nearest = column
            least_rank = rank
    if nearest != NONE:
        work[_SETTLED, nearest] = 1
    return nearest


@inline_kernel
def _augment(board: Assignment, new_row: int, column: int) -> None:
    """Go back along the path that ends in a free column, giving each column the row that reached it."""
    work = board.work
    while column != NONE:
        previous_column = work[_CAME_FROM, column]
        row = new_row if previous_column == NONE else work[_ROW_OF, previous_column]
        work[_ROW_OF, column] = row
        board.column_of[row] = column
        column = previous_column
