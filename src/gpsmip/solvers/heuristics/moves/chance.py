"""Random numbers for kernels: Marsaglia's multiply-with-carry, the same compiled or interpreted."""

import math

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.jit import inline_kernel


def make_rng(*seed: int) -> Ints:
    return np.random.default_rng(seed).integers(2**33, 2**60, size=1)


@inline_kernel
def _bits(rng: Ints) -> int:
    rng[0] = 2083801278 * (rng[0] & 0xFFFFFFFF) + (rng[0] >> 32)
    return rng[0] & 0xFFFFFFFF


@inline_kernel
def below(rng: Ints, limit: int) -> int:
    return (_bits(rng) * limit) >> 32


@inline_kernel
def uniform(rng: Ints) -> float:
    return (_bits(rng) + 0.5) / 4294967296.0


@inline_kernel
def tolerance(rng: Ints, temperature: float) -> float:
    """Metropolis: accepting any rise up to this accepts a rise d with probability exp(-d / T)."""
    return -temperature * math.log(uniform(rng))
