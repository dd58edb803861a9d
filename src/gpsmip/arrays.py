"""Array types and sentinels that every layer may use."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

NONE = -1  # no such arc, node or index
NEVER = 2**61  # above every real cost and time; compared with, but never added to


def ints(*shape: int) -> Ints:
    """An array of zeros, of the one integer type that kernels take."""
    return np.zeros(shape, np.int64)
