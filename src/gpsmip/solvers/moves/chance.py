"""Random numbers for kernels: Marsaglia's multiply-with-carry, the same compiled or interpreted."""

import math

import numpy as np

from gpsmip.arrays import Ints
from gpsmip.jit import inline_kernel


def make_dice(*seed: int) -> Ints:
    return np.random.default_rng(seed).integers(2**33, 2**60, size=1)


@inline_kernel
def _bits(dice: Ints) -> int:
    dice[0] = 2083801278 * (dice[0] & 0xFFFFFFFF) + (dice[0] >> 32)
    return dice[0] & 0xFFFFFFFF


@inline_kernel
def below(dice: Ints, limit: int) -> int:
    return (_bits(dice) * limit) >> 32


@inline_kernel
def uniform(dice: Ints) -> float:
    return (_bits(dice) + 0.5) / 4294967296.0


@inline_kernel
def tolerance(dice: Ints, temperature: float) -> float:
    """Metropolis: accepting any rise up to this accepts a rise d with probability exp(-d / T)."""
    return -temperature * math.log(uniform(dice))
