"""A linear program on SciPy's public `linprog`. Each solve starts afresh, so it is several times slower."""

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog
from scipy.sparse import csr_array, eye_array, hstack, vstack

from gpsmip.arrays import Floats
from gpsmip.solvers.run import Run

# Statuses of `linprog`
_SOLVED = 0
_INFEASIBLE = 2

_COST_BITS = 22  # larger costs are scaled down by a power of two, since the solver's tolerances suit modest sizes

# The time limit of one solve is the run's, kept positive and finite.
_FEWEST_SECONDS = 0.1
_MOST_SECONDS = 1e6


class Solution(NamedTuple):
    """When the status is infeasible, `duals` is a ray that should show it."""

    status: Literal["solved", "infeasible", "failed"]
    values: Floats
    duals: Floats


class LinearProgram:
    """Minimises. Columns have a lower bound of 0 unless one is set.

    The solver sees each cost times `scale`; costs, duals and estimates pass in and out unscaled.
    """

    def __init__(self, run: Run, largest_cost: float, *, probing: bool = False) -> None:
        self.run = run
        excess_bits = max(0, int(largest_cost).bit_length() - _COST_BITS)
        self.scale = 2.0**-excess_bits
        self._matrix = csr_array((0, 0))
        self._cost = np.zeros(0)
        self._row_bounds = np.zeros((0, 2))  # lower and upper
        self._column_bounds = np.zeros((0, 2))

    def add_columns(self, cost: ArrayLike, upper: float, matrix: Any) -> None:
        """`matrix` is sparse, and has a row for each new column."""
        columns = _with_width(matrix, len(self._row_bounds)).T
        bounds = np.tile([0, upper], (matrix.shape[0], 1))
        self._matrix = hstack([self._matrix, columns], format="csr")
        self._cost = np.append(self._cost, self._scaled(cost))
        self._column_bounds = np.vstack([self._column_bounds, bounds])

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        """`matrix` is sparse, and has a row for each new row."""
        rows = _with_width(matrix, len(self._cost))
        bounds = np.column_stack([lower, upper])
        self._matrix = vstack([self._matrix, rows], format="csr")
        self._row_bounds = np.vstack([self._row_bounds, bounds])

    def delete_rows(self, rows: Any) -> None:
        kept = np.delete(np.arange(len(self._row_bounds)), rows)
        self._matrix = self._matrix[kept]
        self._row_bounds = self._row_bounds[kept]

    def delete_columns(self, columns: Any) -> None:
        kept = np.delete(np.arange(len(self._cost)), columns)
        self._matrix = self._matrix[:, kept]
        self._cost = self._cost[kept]
        self._column_bounds = self._column_bounds[kept]

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._row_bounds[row] = lower, upper

    def bound_columns(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        self._column_bounds[columns] = np.column_stack([lower, upper])

    def set_costs(self, columns: Any, cost: ArrayLike) -> None:
        self._cost[columns] = self._scaled(cost)

    def solve(self, *, primal: bool = False) -> Solution:
        """The primal simplex suits new columns, and the dual new rows or bounds."""
        result, duals = self._linprog(self._cost, self._matrix, self._column_bounds)
        if result.status == _SOLVED:
            return Solution(status="solved", values=result.x, duals=duals / self.scale)
        if result.status == _INFEASIBLE:
            return Solution(status="infeasible", values=np.zeros(0), duals=self._dual_ray())
        return Solution(status="failed", values=np.zeros(len(self._cost)), duals=duals)

    def probe(self, iterations: int) -> float:
        """An estimate of the optimum after a few dual steps, which leaves the next solve as it was."""
        result, _ = self._linprog(self._cost, self._matrix, self._column_bounds)
        if result.status != _SOLVED:
            return np.inf
        return float(result.fun / self.scale)

    def _scaled(self, cost: ArrayLike) -> Floats:
        return np.asarray(cost, np.float64) * self.scale

    def _dual_ray(self) -> Floats:
        """`linprog` gives none. But the duals of the least total violation of the rows are one."""
        rows = len(self._row_bounds)
        violation = eye_array(rows)
        matrix = hstack([self._matrix, violation, -violation])
        cost = np.append(np.zeros(len(self._cost)), np.ones(2 * rows))
        violation_bounds = np.tile([0, np.inf], (2 * rows, 1))
        _, duals = self._linprog(cost, matrix, np.vstack([self._column_bounds, violation_bounds]))
        return duals

    def _linprog(self, cost: Floats, matrix: Any, column_bounds: Floats) -> tuple[Any, Floats]:
        """Its result, and a dual for each of our rows. It takes only equations and upper bounds."""
        self.run.tick()
        matrix = csr_array(matrix)
        lower, upper = self._row_bounds.T
        is_equation = lower == upper
        has_upper = np.isfinite(upper) & ~is_equation
        has_lower = np.isfinite(lower) & ~is_equation
        seconds = min(max(self.run.clock.left(), _FEWEST_SECONDS), _MOST_SECONDS)
        result = linprog(
            cost,
            A_ub=vstack([matrix[has_upper], -matrix[has_lower]]),
            b_ub=np.append(upper[has_upper], -lower[has_lower]),
            A_eq=matrix[is_equation],
            b_eq=upper[is_equation],
            bounds=column_bounds,
            method="highs-ds",
            options={"presolve": False, "time_limit": seconds},
        )

        duals = np.zeros(len(lower))
        if result.status == _SOLVED:
            upper_count = has_upper.sum()
            duals[is_equation] = result.eqlin.marginals
            duals[has_upper] += result.ineqlin.marginals[:upper_count]
            duals[has_lower] -= result.ineqlin.marginals[upper_count:]
        return result, duals


def _with_width(matrix: Any, columns: int) -> csr_array:
    """The same entries in a sparse matrix of so many columns."""
    rows = csr_array(matrix, dtype=np.float64)
    return csr_array((rows.data, rows.indices, rows.indptr), shape=(rows.shape[0], columns))
