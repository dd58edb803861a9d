"""Linear programs that change a little between solves.

Nothing that comes out is trusted. Callers turn the duals into bounds that hold whatever their errors.
"""

from functools import cache

import numpy as np
from scipy.sparse import csr_array

from gpsmip.solvers.exact.lp.public import LinearProgram
from gpsmip.solvers.run import Run, Settings, Timer

_COLD = "this version of SciPy cannot restart a linear program, so proofs take several times as long; upgrade gpsmip"


def linear_program(run: Run, largest_cost: float, *, probing: bool = False) -> LinearProgram:
    if best_kind() is LinearProgram:
        run.warn(_COLD)
    return best_kind()(run, largest_cost, probing=probing)


@cache
def best_kind() -> type[LinearProgram]:
    """The warm program rests on a private part of SciPy, so it is used only if it passes a trial."""
    try:
        from gpsmip.solvers.exact.lp.warm import WarmProgram

        return WarmProgram if passes_trial(WarmProgram) else LinearProgram
    except Exception:
        return LinearProgram


def passes_trial(kind: type[LinearProgram]) -> bool:
    """Use every operation, on: minimise 2x + 3y, with x + y >= 1.5 and each from 0 to 1."""
    lp = kind(Run(Timer(np.inf), Settings()), 3, probing=True)
    lp.add_rows([1, 0], [np.inf, 9], csr_array((2, 1)))
    lp.add_columns([1, 5, 3], 1, csr_array(np.ones((3, 2))))
    lp.delete_rows([1])
    lp.delete_columns([0])
    lp.set_costs([0], [2])
    lp.bound_row(0, 1.5, np.inf)
    status, values, duals = lp.solve(primal=True)
    solved = status == "solved" and np.allclose([*values, *duals, lp.probe(5)], [1, 0.5, 3, 3.5])
    lp.bound_columns([1], [0], [0])
    status, _, ray = lp.solve()
    return bool(solved and status == "infeasible" and ray[0] > 0)
