"""A linear program that keeps its basis between solves: HiGHS, through SciPy's private binding."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.optimize._highspy import _core as highs

from gpsmip.arrays import Floats
from gpsmip.solvers.exact.lp.public import LinearProgram, Solution
from gpsmip.solvers.run import Run

# HiGHS runs in slices, with a look at the clock between them. They grow, since each restart costs time.
_FIRST_SLICE_SECONDS = 0.25
_SLICE_GROWTH = 1.5
_LONGEST_SLICE_SECONDS = 1.0

# One thread, because its pool can hang on Windows when the thread that made it ends (HiGHS issues 2146, 2885).
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}
# Devex pricing and no scaling, since steepest-edge weights would be rebuilt after every probe.
_PROBING_OPTIONS = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}

# Values of HiGHS's options
_DUAL_SIMPLEX = 1
_PRIMAL_SIMPLEX = 4
_NO_ITERATION_LIMIT = 2**31 - 1

_Status = highs.HighsModelStatus


class WarmProgram(LinearProgram):
    def __init__(self, run: Run, largest_cost: float, *, probing: bool = False) -> None:
        super().__init__(run, largest_cost)
        self._highs = highs._Highs()
        options = _OPTIONS | _PROBING_OPTIONS if probing else _OPTIONS
        for option, value in options.items():
            self._highs.setOptionValue(option, value)

    def add_columns(self, cost: ArrayLike, upper: float, matrix: Any) -> None:
        scaled = self._scaled(cost)
        count = len(scaled)
        self._highs.addCols(count, scaled, np.zeros(count), np.full(count, upper), *_sparse_arguments(matrix))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        self._highs.addRows(matrix.shape[0], _floats(lower), _floats(upper), *_sparse_arguments(matrix))

    def delete_rows(self, rows: Any) -> None:
        self._highs.deleteRows(len(rows), _indices(rows))

    def delete_columns(self, columns: Any) -> None:
        self._highs.deleteCols(len(columns), _indices(columns))

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(int(row), float(lower), float(upper))

    def bound_columns(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        self._highs.changeColsBounds(len(columns), _indices(columns), _floats(lower), _floats(upper))

    def set_costs(self, columns: Any, cost: ArrayLike) -> None:
        self._highs.changeColsCost(len(columns), _indices(columns), self._scaled(cost))

    def solve(self, *, primal: bool = False) -> Solution:
        status = self._run_simplex(_PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX)
        if status not in (_Status.kOptimal, _Status.kInfeasible):
            self._highs.clearSolver()  # start afresh, which mends most numerical trouble
            status = self._run_simplex(_DUAL_SIMPLEX)
        if status == _Status.kInfeasible:
            _, _, ray = self._highs.getDualRay()
            return Solution(status="infeasible", values=np.zeros(0), duals=np.array(ray))

        solution = self._highs.getSolution()
        values = np.array(solution.col_value)
        duals = np.array(solution.row_dual) / self.scale
        is_solved = status == _Status.kOptimal and np.isfinite(duals).all()
        return Solution(
            status="solved" if is_solved else "failed", values=np.nan_to_num(values), duals=np.nan_to_num(duals)
        )

    def probe(self, iterations: int) -> float:
        basis = self._highs.getBasis()
        status = self._run_simplex(_DUAL_SIMPLEX, iterations)
        estimate = np.inf if status == _Status.kInfeasible else self._highs.getObjectiveValue() / self.scale
        self._highs.setBasis(basis)
        return float(estimate)

    def _run_simplex(self, strategy: int, iterations: int = _NO_ITERATION_LIMIT) -> Any:
        """Go on from the last basis, and return HiGHS's status."""
        self._highs.setOptionValue("simplex_strategy", strategy)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        seconds = _FIRST_SLICE_SECONDS
        while True:
            self.run.tick()
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
            self._highs.run()
            status = self._highs.getModelStatus()
            if status != _Status.kTimeLimit:
                return status
            seconds = min(_LONGEST_SLICE_SECONDS, _SLICE_GROWTH * seconds)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, np.float64)


def _indices(values: ArrayLike) -> NDArray[np.int32]:
    return np.asarray(values, np.int32)


def _sparse_arguments(matrix: Any) -> tuple[Any, ...]:
    """The last four arguments of `addRows` and `addCols`: the count of entries, starts, indices and values."""
    rows = matrix.tocsr()
    return rows.nnz, _indices(rows.indptr[:-1]), _indices(rows.indices), _floats(rows.data)
