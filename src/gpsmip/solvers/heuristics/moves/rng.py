"""Random numbers for kernels, the same whether they are compiled or interpreted.

The generator is Marsaglia's multiply-with-carry. Its whole state, `rng`, is an array of one integer: the last 32 bits
drawn, with the carry above them. Saving and restoring that integer repeats the draws.
"""

import math

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.jit import inline_kernel

_MULTIPLIER = 2083801278  # below 2**31, so that the state fits a signed 64-bit integer
_LOW_32_BITS = 2**32 - 1


def make_rng(*seed: int) -> Ints:
    return np.random.default_rng(seed).integers(2**33, 2**60, size=1)


@inline_kernel
def _bits(rng: Ints) -> int:
    """The next 32 random bits."""
    carry = rng[0] >> 32
    rng[0] = _MULTIPLIER * (rng[0] & _LOW_32_BITS) + carry
    return rng[0] & _LOW_32_BITS


@inline_kernel
def below(rng: Ints, limit: int) -> int:
    """A random integer from 0 to `limit` - 1."""
    return (_bits(rng) * limit) >> 32


@inline_kernel
def one_in(rng: Ints, odds: int) -> bool:
    """True with probability 1 / `odds`."""
    return below(rng, odds) == 0


@inline_kernel
def coin_flip(rng: Ints) -> bool:
    return below(rng, 2) == 1


@inline_kernel
def uniform(rng: Ints) -> float:
    """A random number strictly between 0 and 1."""
    return (_bits(rng) + 0.5) / 2.0**32


@inline_kernel
def tolerance(rng: Ints, temperature: float) -> float:
    """A random threshold for the Metropolis rule, -T ln u.

    Accepting a move if its cost delta d is at most this accepts it with probability min(1, exp(-d / T)).
    """
    return -temperature * math.log(uniform(rng))
