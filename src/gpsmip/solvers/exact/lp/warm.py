"""A linear program that keeps its basis between solves: HiGHS, through SciPy's private binding."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize._highspy import _core as highs

from gpsmip.arrays import Floats
from gpsmip.solvers.exact.lp.public import LinearProgram, Solution
from gpsmip.solvers.run import Run

_SLICE = 0.25  # seconds between looks at the clock
# One thread, because its pool can hang on Windows when the thread that made it ends (HiGHS issues 2146, 2885).
_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "solver": "simplex"}
# Devex pricing and no scaling, since steepest-edge weights would be rebuilt after every probe.
_PROBING = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}


class WarmProgram(LinearProgram):
    def __init__(self, run: Run, largest_cost: float, *, probing: bool = False) -> None:
        super().__init__(run, largest_cost)
        self._highs = highs._Highs()
        for option, value in (_OPTIONS | (_PROBING if probing else {})).items():
            self._highs.setOptionValue(option, value)

    def add_columns(self, cost: ArrayLike, upper: float, matrix: Any) -> None:
        cost = np.asarray(cost, np.float64) * self.scale
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), np.full(len(cost), upper), *_parts(matrix))

    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None:
        self._highs.addRows(matrix.shape[0], _floats(lower), _floats(upper), *_parts(matrix))

    def delete_rows(self, rows: Any) -> None:
        self._highs.deleteRows(len(rows), np.asarray(rows, np.int32))

    def delete_columns(self, columns: Any) -> None:
        self._highs.deleteCols(len(columns), np.asarray(columns, np.int32))

    def bound_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(int(row), float(lower), float(upper))

    def bound_columns(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None:
        self._highs.changeColsBounds(len(columns), np.asarray(columns, np.int32), _floats(lower), _floats(upper))

    def set_costs(self, columns: Any, cost: ArrayLike) -> None:
        self._highs.changeColsCost(len(columns), np.asarray(columns, np.int32), _floats(cost) * self.scale)

    def solve(self, *, primal: bool = False) -> Solution:
        status = self._iterate(primal, 2**31 - 1)
        if status not in (highs.HighsModelStatus.kOptimal, highs.HighsModelStatus.kInfeasible):
            self._highs.clearSolver()  # start afresh, which mends most numerical trouble
            status = self._iterate(False, 2**31 - 1)
        if status == highs.HighsModelStatus.kInfeasible:
            return Solution("infeasible", np.zeros(0), np.array(self._highs.getDualRay()[2]))
        solution = self._highs.getSolution()
        values, duals = np.array(solution.col_value), np.array(solution.row_dual) / self.scale
        sound = status == highs.HighsModelStatus.kOptimal and np.isfinite(duals).all()
        return Solution("solved" if sound else "failed", np.nan_to_num(values), np.nan_to_num(duals))

    def probe(self, iterations: int) -> float:
        basis = self._highs.getBasis()
        infeasible = self._iterate(False, iterations) == highs.HighsModelStatus.kInfeasible
        value = np.inf if infeasible else self._highs.getObjectiveValue() / self.scale
        self._highs.setBasis(basis)
        return float(value)

    def _iterate(self, primal: bool, iterations: int) -> Any:
        self._highs.setOptionValue("simplex_strategy", 4 if primal else 1)
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        seconds = _SLICE
        while True:
            self.run.tick()
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
            self._highs.run()
            if (status := self._highs.getModelStatus()) != highs.HighsModelStatus.kTimeLimit:
                return status
            seconds = min(1.0, 1.5 * seconds)


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, np.float64)


def _parts(matrix: Any) -> tuple[Any, ...]:
    rows = matrix.tocsr()
    return rows.nnz, rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32), _floats(rows.data)
