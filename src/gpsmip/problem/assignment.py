"""Small rectangular assignment problems: each row (a station) takes its own column (a receiver).

They are solved millions of times inside other kernels, where SciPy cannot be called.
A weight of NONE bars a cell.
"""

from typing import NamedTuple

from gpsmip.arrays import NEVER, NONE, Ints, ints
from gpsmip.jit import inline_kernel, kernel

_OWNER, _CAME_FROM, _DISTANCE, _SEEN, _PRICE, _ROW_PRICE = range(6)


class Board(NamedTuple):
    weight: Ints  # [row, column]
    pick: Ints  # the answer: the column of each row
    work: Ints  # the rows named above, each indexed by column (the last, by row)


def make_board(size: int) -> Board:
    return Board(ints(size, size), ints(size), ints(6, size))


@kernel
def least_sum(board: Board, rows: int, columns: int) -> bool:
    """Minimise the total weight by shortest augmenting paths. False if no assignment exists."""
    weight, work = board.weight, board.work
    for column in range(columns):
        work[_OWNER, column], work[_PRICE, column] = NONE, 0
    for root in range(rows):
        _start_search(work, columns)
        work[_ROW_PRICE, root] = 0
        row, last, reached = root, NONE, 0
        while row != NONE:
            for column in range(columns):
                if weight[row, column] != NONE:
                    step = weight[row, column] - work[_ROW_PRICE, row] - work[_PRICE, column]
                    _relax(work, column, reached + step, last)
            last = _nearest(work, columns)
            if last == NONE:
                return False
            row, reached = work[_OWNER, last], work[_DISTANCE, last]
        work[_ROW_PRICE, root] = reached
        for column in range(columns):
            if work[_SEEN, column] and column != last:
                work[_PRICE, column] -= reached - work[_DISTANCE, column]
                work[_ROW_PRICE, work[_OWNER, column]] += reached - work[_DISTANCE, column]
        _augment(board, root, last)
    return True


@kernel
def least_maximum(board: Board, rows: int, columns: int) -> int:
    """Minimise the largest weight (the bottleneck), and return it; NONE if no assignment exists."""
    weight, work = board.weight, board.work
    for column in range(columns):
        work[_OWNER, column] = NONE
    bottleneck = 0
    for root in range(rows):
        _start_search(work, columns)
        row, last = root, NONE
        while row != NONE:
            for column in range(columns):
                if weight[row, column] != NONE:
                    _relax(work, column, max(bottleneck, weight[row, column]), last)
            last = _nearest(work, columns)
            if last == NONE:
                return NONE
            row, bottleneck = work[_OWNER, last], max(bottleneck, work[_DISTANCE, last])
        _augment(board, root, last)
    return bottleneck


@inline_kernel
def _start_search(work: Ints, columns: int) -> None:
    for column in range(columns):
        work[_DISTANCE, column], work[_SEEN, column] = NEVER, 0


@inline_kernel
def _relax(work: Ints, column: int, distance: int, came_from: int) -> None:
    if not work[_SEEN, column] and distance < work[_DISTANCE, column]:
        work[_DISTANCE, column], work[_CAME_FROM, column] = distance, came_from


@inline_kernel
def _nearest(work: Ints, columns: int) -> int:
    """Settle the nearest column not yet seen, a free one if there is a tie."""
    best, least = NONE, 2 * NEVER
    for column in range(columns):
        rank = 2 * work[_DISTANCE, column] + (work[_OWNER, column] != NONE)
        if not work[_SEEN, column] and rank < least:
            best, least = column, rank
    if best != NONE:
        work[_SEEN, best] = 1
    return best


@inline_kernel
def _augment(board: Board, root: int, column: int) -> None:
    work = board.work
    while column != NONE:
        before = work[_CAME_FROM, column]
        row = root if before == NONE else work[_OWNER, before]
        work[_OWNER, column], board.pick[row] = row, column
        column = before
