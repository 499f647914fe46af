"""The formulas of the residuals, for arrays of parameters or of data sets by rows."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri_exp, xlogy

from pymc_bs.lives import RowLaw
from pymc_bs.model import Kind, Lifetimes, unit_terms

KINDS = ("quantile", "cox-snell", "martingale", "martingale-type", "deviance")

# Cumulative hazards, from far in one tail to far in the other, between which a mode is sought.
_HAZARDS = np.logaddexp(0.0, np.linspace(-12.0, 12.0, 25))
_GOLDEN = (np.sqrt(5.0) - 1) / 2


def residuals_of(kind: str, law: RowLaw, seen: Lifetimes, shares: np.ndarray) -> np.ndarray:
    """Give residuals. ``shares`` are uniform draws that place a censored row within its range."""
    if kind == "deviance":
        return _deviance(law, seen)
    start, end = hazard_range(law, seen)
    with np.errstate(all="ignore"):
        width = np.where(end > start, end - start, 0.0)
        if kind == "quantile":
            hazard = start - np.log1p(shares * np.expm1(-width))
            return _far_left(normal_score(hazard), law, seen, shares)
        failed = seen.kind != Kind.RIGHT
        # The mean of an exponential that is cut off at the width.
        within = np.where(width < 1e-5, width / 2, 1 - np.nan_to_num(width / np.expm1(width)))
        hazard = start + np.where(failed, within, 0.0)
        if kind == "cox-snell":
            return hazard
        if kind == "martingale":
            return failed - hazard
        square = np.where(np.isinf(hazard), np.inf, -2 * (failed - hazard + xlogy(failed, hazard)))
        return np.sign(failed - hazard) * np.sqrt(np.maximum(square, 0.0))


def hazard_range(law: RowLaw, seen: Lifetimes) -> tuple[np.ndarray, np.ndarray]:
    """Give the cumulative hazard from entry to each bound."""
    entered = law.log_survival(seen.entry) if seen.entry.any() else 0.0
    with np.errstate(invalid="ignore"):
        start, end = (entered - law.log_survival(t) for t in (seen.lower, seen.upper))
    return np.maximum(start, 0.0), np.maximum(end, 0.0)


def normal_score(hazard: np.ndarray) -> np.ndarray:
    """Give the standard normal value that has this cumulative hazard."""
    return -ndtri_exp(-hazard)


def _far_left(score: np.ndarray, law: RowLaw, seen: Lifetimes, shares: np.ndarray) -> np.ndarray:
    """Take from the CDF the scores of failures so early that their hazard underflows."""
    lost = np.isneginf(score) & (seen.entry == 0) & (seen.kind != Kind.RIGHT)
    if not lost.any():
        return score
    log_p = law.logcdf(np.log(seen.upper))
    within = np.where(seen.kind == Kind.EXACT, 0.0, np.log(shares))
    return np.where(lost, ndtri_exp(log_p + within), score)


def _deviance(law: RowLaw, seen: Lifetimes) -> np.ndarray:
    log_time = np.log(seen.time)
    unit = law.with_log_scale(0.0)
    value = unit_terms(law, seen)[0]
    grid = [unit.log_life_at(-hazard) for hazard in _HAZARDS]
    median = unit.log_median()
    mode, peak = _highest(unit.logpdf, grid)
    exact, interval = seen.kind == Kind.EXACT, seen.kind == Kind.INTERVAL
    # A censored row's probability tends to 1, and its sign is that of Davison and Gigli.
    best = np.where(exact, peak - log_time, 0.0)
    centre = np.where(exact, mode, median)
    half = seen.log_width / 2
    if interval.any():
        place, most = _highest(
            lambda x: unit_terms(law.with_log_scale(log_time + half - x), seen)[0], grid
        )
        best = np.where(interval, most, best)
        centre = np.where(interval, place, centre)
    if law.life.symmetric:
        # Birnbaum-Saunders laws have a mode on each side once alpha is large.
        centre = median
    side = np.sign(log_time + half - law.log_scale - centre)
    return side * np.sqrt(2 * np.maximum(best - value, 0.0))


def _highest(
    function: Callable[[np.ndarray], np.ndarray], grid: Sequence[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Maximise elementwise by golden section, between the neighbours of the best grid point."""
    top = function(grid[0])
    low = grid[0]
    high = grid[1]
    for before, point, after in zip(grid, grid[1:], [*grid[2:], grid[-1]], strict=False):
        value = function(point)
        better = value > top
        top = np.where(better, value, top)
        low, high = np.where(better, before, low), np.where(better, after, high)
    for _ in range(45):
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        rising = function(left) < function(right)
        low, high = np.where(rising, left, low), np.where(rising, high, right)
    return low, np.maximum(top, function(low))
