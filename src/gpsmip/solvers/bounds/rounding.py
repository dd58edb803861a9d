"""From a bound worked out in floating point to a whole number that is certainly a bound."""

import math

# A sum of k doubles is off by at most k * 2**-53 of the size of its terms. This allows for k = 8,192;
# longer sums here are pairwise or exact.
RELATIVE_ERROR = 2.0**-40


def safe_floor(value: float, magnitude: float) -> float:
    """A number no greater than the exact value, given the sum of the absolute values of its terms."""
    return value - magnitude * RELATIVE_ERROR - 1e-9


def whole_bound(value: float) -> int:
    """Costs are whole numbers, so a safe bound may be rounded up."""
    return math.ceil(min(max(value, 0), 2**61))
