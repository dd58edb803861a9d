"""From a bound worked out in floating point to a whole number that is certainly a bound.

Two steps: `safe_lower_bound` takes off more than the rounding errors of a sum can have added, and `whole_bound`
rounds the result up, since every plan costs a whole number of solver units.
"""

import math

from gpsmip.arrays import NEVER

# A sum of k doubles is off by at most k * 2**-53 of the size of its terms. This allows for k = 8,192;
# longer sums here are pairwise or exact.
RELATIVE_ERROR = 2.0**-40
_ABSOLUTE_ERROR = 1e-9  # a further margin, for sums whose terms are all tiny


def safe_lower_bound(value: float, magnitude: float) -> float:
    """A number no greater than the exact value of a sum, given the sum of the absolute values of its terms."""
    return value - magnitude * RELATIVE_ERROR - _ABSOLUTE_ERROR


def whole_bound(value: float) -> int:
    """Round a safe bound up to a whole number from 0 to NEVER. An infinite one says that there is no plan."""
    not_negative = max(value, 0)
    return math.ceil(min(not_negative, NEVER))
