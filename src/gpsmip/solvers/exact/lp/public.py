"""A linear program on SciPy's public `linprog`. Each solve starts afresh, so it is several times slower."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import csr_array, eye_array, hstack, vstack

from gpsmip.arrays import Floats
from gpsmip.solvers.run import Run

_SOLVED, _INFEASIBLE = 0, 2


class Solution(NamedTuple):
    """When the status is infeasible, `duals` is a ray that should show it."""

    status: Literal["solved", "infeasible", "failed"]
    values: Floats
    duals: Floats


class LinearProgram:
    """Minimises. Columns have a lower bound of 0 unless one is set. A matrix has a sparse row for each new item."""

    def __init__(self, run: Run, largest_cost: float, *, probing: bool = False) -> None:
        self.run, self.scale = run, 2.0 ** -max(0, int(largest_cost).bit_length() - 22)  # tolerances suit modest sizes
        self._matrix, self._cost = csr_array((0, 0)), np.zeros(0)
        self._rows, self._columns = np.zeros((0, 2)), np.zeros((0, 2))  # lower and upper bounds

    def add_columns(self, cost: ArrayLike, upper: float, matrix: Any) -> None:
        self._matrix = hstack([self._matrix, _widened(matrix, len(self._rows)).T], format="csr")
        self._cost = np.append(self._cost, np.asarray(cost, np.float64) * self.scale)
        self._columns = np.vstack([self._columns, np.tile([0, upper], (matrix.shape[0], 1))])

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        self._matrix = vstack([self._matrix, _widened(matrix, len(self._cost))], format="csr")
        self._rows = np.vstack([self._rows, np.column_stack([lower, upper])])

    def delete_rows(self, rows: Any) -> None:
        kept = np.delete(np.arange(len(self._rows)), rows)
        self._matrix, self._rows = self._matrix[kept], self._rows[kept]

    def delete_columns(self, columns: Any) -> None:
        kept = np.delete(np.arange(len(self._cost)), columns)
        self._matrix, self._cost, self._columns = self._matrix[:, kept], self._cost[kept], self._columns[kept]

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._rows[row] = lower, upper

    def bound_columns(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        self._columns[columns] = np.column_stack([lower, upper])

    def set_costs(self, columns: Any, cost: ArrayLike) -> None:
        self._cost[columns] = np.asarray(cost, np.float64) * self.scale

    def solve(self, *, primal: bool = False) -> Solution:
        """The primal simplex suits new columns, and the dual new rows or bounds."""
        answer, duals = self._solve(self._cost, self._matrix, self._columns)
        if answer.status == _SOLVED:
            return Solution("solved", answer.x, duals / self.scale)
        if answer.status != _INFEASIBLE:
            return Solution("failed", np.zeros(len(self._cost)), duals)
        # The duals of the least violation of the rows are a ray.
        slack = eye_array(rows := len(self._rows))
        bounds = np.vstack([self._columns, np.tile([0, np.inf], (2 * rows, 1))])
        cost = np.append(0 * self._cost, np.ones(2 * rows))
        return Solution("infeasible", np.zeros(0), self._solve(cost, hstack([self._matrix, slack, -slack]), bounds)[1])

    def probe(self, iterations: int) -> float:
        """An estimate of the optimum after a few dual steps, which leaves the next solve as it was."""
        answer, _ = self._solve(self._cost, self._matrix, self._columns)
        return float(answer.fun / self.scale) if answer.status == _SOLVED else np.inf

    def _solve(self, cost: Floats, matrix: Any, bounds: Floats) -> tuple[Any, Floats]:
        self.run.tick()
        matrix, (lower, upper) = csr_array(matrix), self._rows.T
        equal = lower == upper
        above, below = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
        sides = vstack([matrix[above], -matrix[below]]), np.append(upper[above], -lower[below])
        options = {"presolve": False, "time_limit": min(max(self.run.clock.left(), 0.1), 1e6)}
        answer = linprog(cost, *sides, matrix[equal], upper[equal], bounds, method="highs-ds", options=options)
        duals = np.zeros(len(lower))
        if answer.status == _SOLVED:
            duals[equal] = answer.eqlin.marginals
            duals[above] += answer.ineqlin.marginals[: above.sum()]
            duals[below] -= answer.ineqlin.marginals[above.sum() :]
        return answer, duals


def _widened(matrix: Any, columns: int) -> csr_array:
    rows = csr_array(matrix, dtype=np.float64)
    return csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], columns))
