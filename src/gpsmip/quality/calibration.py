"""Calibration: the sigmas of a baseline, fitted to the standard deviations that an earlier job achieved."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gpsmip.arrays import Floats
from gpsmip.model.errors import InputError, counted
from gpsmip.model.quantities import amount

# The search is over log10(a / b), the length in km at which the two terms are equal. Beyond these ends, one term
# is all of the sum, to far more than the three decimals that are stored.
_CROSSOVER_RANGE = (-9, 9)
_GRID_POINTS = 181  # ten to a power of ten, which is finer than any dip in the misfit
_LEAST_SPREAD_KM = 0.001  # between the shortest and the longest baseline


class BaselinePrecision(NamedTuple):
    """A processed baseline's length, and its standard deviations, which are above 0."""

    km: float
    horizontal_mm: float  # the root of the mean of its east and north variances
    vertical_mm: float


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """`Audit.calibration`, which explains its attributes."""

    sigma_h: tuple[float, float]
    sigma_v: tuple[float, float]
    scatter_h: float
    scatter_v: float
    baselines: int
    shortest_km: float
    longest_km: float

    @property
    def note(self) -> str:
        (mm_h, ppm_h), (mm_v, ppm_v) = self.sigma_h, self.sigma_v
        return (
            f"Calibrated: {mm_h} mm + {ppm_h} ppm horizontally and {mm_v} mm + {ppm_v} ppm vertically, "
            f"from {counted(self.baselines, 'baseline')} of {self.shortest_km:.2f} to {self.longest_km:.2f} km. "
            f"They scatter about that by a factor of {self.scatter_h:.2f} horizontally "
            f"and {self.scatter_v:.2f} vertically"
        )


def calibrate(baselines: Sequence[BaselinePrecision]) -> Calibration:
    """Fit a + b L to the horizontal standard deviations, and to the vertical."""
    km, horizontal, vertical = np.array(baselines, np.float64).reshape(-1, 3).T
    if len(km) == 0 or np.ptp(km) < _LEAST_SPREAD_KM:
        raise InputError(
            "it needs baselines of at least two lengths, to tell the mm from the ppm; "
            "add more, or give --sigma-h and --sigma-v"
        )
    sigma_h, scatter_h = _fit(km, horizontal)
    sigma_v, scatter_v = _fit(km, vertical)
    return Calibration(
        sigma_h=sigma_h,
        sigma_v=sigma_v,
        scatter_h=scatter_h,
        scatter_v=scatter_v,
        baselines=len(km),
        shortest_km=float(km.min()),
        longest_km=float(km.max()),
    )


def _fit(km: Floats, deviations: Floats) -> tuple[tuple[float, float], float]:
    """The a and b, both 0 or more, that minimise sum(log((a + b L) / deviation)^2); and the scatter about them.

    With a + b L = b (c + L), the best log b for any c is the mean of log(deviation / (c + L)), and the misfit that is
    left is their variance. So only c is searched for. The misfit may have several dips, hence the grid. The scatter
    is exp(root mean square of the logarithms): about two baselines in three lie within that factor of the fit.
    """
    from scipy.optimize import minimize_scalar

    def log_ratios(log_crossover: float) -> Floats:
        return np.asarray(np.log(deviations / (10**log_crossover + km)))

    def misfit(log_crossover: float) -> float:
        return float(log_ratios(log_crossover).var())

    grid, step = np.linspace(*_CROSSOVER_RANGE, _GRID_POINTS, retstep=True)
    roughly = min(grid, key=misfit)
    log_crossover = minimize_scalar(misfit, bounds=(roughly - step, roughly + step), method="bounded").x
    ratios = log_ratios(log_crossover)
    ppm = np.exp(ratios.mean())
    sigma = amount(ppm * 10**log_crossover), amount(ppm)  # rounded, as the survey stores them
    if not any(sigma):
        raise InputError("its standard deviations are under a thousandth of a millimetre; check their unit")
    return sigma, float(np.exp(ratios.std()))
