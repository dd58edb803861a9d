"""What the solvers ask of a linear program."""

from abc import ABC, abstractmethod
from typing import Any, Literal, NamedTuple

from numpy.typing import ArrayLike

from gpsmip.arrays import Floats
from gpsmip.solvers.run import Run


class Solution(NamedTuple):
    """When the status is infeasible, `duals` is a ray that should show it."""

    status: Literal["solved", "infeasible", "failed"]
    values: Floats
    duals: Floats


class LinearProgram(ABC):
    """Minimises. Columns have a lower bound of 0 unless one is set. Matrices are sparse."""

    def __init__(self, run: Run, largest_cost: float, *, probing: bool = False) -> None:
        self.run = run
        self.scale = 2.0 ** -max(0, int(largest_cost).bit_length() - 22)  # tolerances suit modest numbers

    @abstractmethod
    def add_columns(self, cost: ArrayLike, upper: float, matrix: Any) -> None:
        """`matrix` has a row for each new column."""

    @abstractmethod
    def add_rows(self, lower: ArrayLike, upper: ArrayLike, matrix: Any) -> None: ...

    @abstractmethod
    def delete_rows(self, rows: Any) -> None: ...

    @abstractmethod
    def delete_columns(self, columns: Any) -> None: ...

    @abstractmethod
    def bound_row(self, row: int, lower: float, upper: float) -> None: ...

    @abstractmethod
    def bound_columns(self, columns: Any, lower: ArrayLike, upper: ArrayLike) -> None: ...

    @abstractmethod
    def set_costs(self, columns: Any, cost: ArrayLike) -> None: ...

    @abstractmethod
    def solve(self, *, primal: bool = False) -> Solution:
        """The primal simplex suits new columns, and the dual new rows or bounds."""

    @abstractmethod
    def probe(self, iterations: int) -> float:
        """An estimate of the optimum after a few dual steps, which leaves the next solve as it would have been."""
