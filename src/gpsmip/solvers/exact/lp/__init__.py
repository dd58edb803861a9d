"""Linear programs that change a little between solves.

`warm.py` keeps its basis from one solve to the next; `public.py` has the interface, and is the slower fallback.
Nothing that comes out is trusted. Callers turn the duals into bounds that hold whatever their errors.
"""

import logging
from functools import cache

import numpy as np
from scipy.sparse import csr_array

from gpsmip.solvers.exact.lp.public import LinearProgram
from gpsmip.solvers.run import Run, Settings, Timer

logger = logging.getLogger(__name__)

_NO_WARM_START = (
    "this version of SciPy cannot restart a linear program, so proofs take several times as long; upgrade gpsmip"
)


def linear_program(run: Run, largest_cost: float, *, probing: bool = False) -> LinearProgram:
    """An empty program of the fastest kind that works here. `probing` says that `probe` will be called often."""
    kind = best_kind()
    if kind is LinearProgram:
        run.warn(_NO_WARM_START)
    return kind(run, largest_cost, probing=probing)


@cache
def best_kind() -> type[LinearProgram]:
    """The warm program rests on a private part of SciPy, so it is used only if it passes a trial."""
    try:
        from gpsmip.solvers.exact.lp.warm import WarmProgram

        if passes_trial(WarmProgram):
            return WarmProgram
        fault = "it gave a wrong answer"
    except Exception as error:
        fault = repr(error)
    logger.info("every LP starts afresh, since SciPy's binding of HiGHS failed its trial: %s", fault)
    return LinearProgram


def passes_trial(kind: type[LinearProgram]) -> bool:
    """Use every operation, on: minimise 2x + 3y, with x + y >= 1.5 and each from 0 to 1."""
    lp = kind(Run(Timer(np.inf), Settings()), largest_cost=3, probing=True)
    lp.add_rows(lower=[1, 0], upper=[np.inf, 9], matrix=csr_array((2, 1)))
    lp.add_columns(cost=[1, 5, 3], upper=1, matrix=csr_array(np.ones((3, 2))))
    lp.delete_rows([1])
    lp.delete_columns([0])
    lp.set_costs([0], cost=[2])
    lp.bound_row(0, lower=1.5, upper=np.inf)

    optimum = lp.solve(primal=True)
    finds_the_optimum = (
        optimum.status == "solved"
        and np.allclose([*optimum.values, *optimum.duals], [1, 0.5, 3])
        and np.isclose(lp.probe(iterations=5), 3.5)
    )

    lp.bound_columns([1], lower=[0], upper=[0])
    without_y = lp.solve()
    finds_a_ray = without_y.status == "infeasible" and without_y.duals[0] > 0
    return bool(finds_the_optimum and finds_a_ray)
