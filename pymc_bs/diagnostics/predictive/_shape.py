"""Skewness and excess kurtosis, of families and of samples."""

from functools import cache

import numpy as np
import scipy

from pymc_bs.families import FAMILIES
from pymc_bs.lives import RowLaw

# The families with one shape, and the span of it that covers the chart.
CHARTED = {name: family.chart for name, family in FAMILIES.items() if family.chart}


def law_shape(law: RowLaw) -> tuple[np.ndarray, np.ndarray]:
    """Give the skewness and excess kurtosis of the life, or NaN where the latter is infinite."""
    if law.life.scaled_law is not None:
        law = law.with_log_scale(0.0)
    first, *logs = (law.log_moment(order) for order in (1.0, 2.0, 3.0, 4.0))
    with np.errstate(invalid="ignore", over="ignore"):
        # The moments of the life over its mean, less one.
        second, third, fourth = (np.expm1(log - r * first) for r, log in enumerate(logs, 2))
        skewness = (third - 3 * second) / second**1.5
        kurtosis = (fourth - 4 * third + 6 * second) / second**2 - 3
    exists = np.isfinite(kurtosis)
    return np.where(exists, skewness, np.nan), np.where(exists, kurtosis, np.nan)


@cache
def family_curve(name: str) -> tuple[np.ndarray, np.ndarray]:
    """Trace the skewness and excess kurtosis that a charted family can have."""
    shapes = np.log(np.geomspace(*CHARTED[name], 150))
    return law_shape(RowLaw(FAMILIES[name].life, [np.zeros(1), shapes]))


def sample_shape(lives: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the plain moment estimates along the last axis."""
    return scipy.stats.skew(lives, axis=-1), scipy.stats.kurtosis(lives, axis=-1)
