"""Quantiles of a life that may be infinite."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from pymc_bs.inference._budget import budget, ran_out
from pymc_bs.inference._draws import chunks
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._rows import Rows, score_past, stress_past
from pymc_bs.lives import RowLaw, nearest_roots
from pymc_bs.model import Values

# Distances in log life from the estimate at which to look for a bound.
_STEPS = 0.125 * 2.0 ** np.arange(10)
# The gap in log stress up to which a bound on life agrees with the bound on strength.
_AGREED = 0.005
# From a law, a log life and a share, to what is positive if more than that share has failed.
_Past = Callable[[RowLaw, np.ndarray, float], np.ndarray]


def chance_of_infinity(fit: Estimate, rows: Rows, shares: np.ndarray) -> np.ndarray:
    """Give the probability that fewer than each share ever fail, as rows by shares."""
    chances = np.full((len(rows), len(shares)), np.nan)
    if not fit.withheld:
        values = fit.plausible
        for part in chunks(len(rows), len(next(iter(values.values())))):
            with np.errstate(all="ignore"):
                ever = rows[part].law(values).at_infinity()[0]
            chances[part] = (ever[..., None] <= np.log(shares)).mean(0)
    return chances


def near_a_pole(fit: Estimate, rows: Rows, p: float, tails: tuple[float, float]) -> np.ndarray:
    """Say where the profile of a log quantile cannot be followed, since it may turn infinite."""
    estimate = np.broadcast_to(rows.law(fit.point).log_life_at(np.log1p(-p))[0], len(rows))
    chance = chance_of_infinity(fit, rows, np.array([p]))[:, 0]
    # The pole lies on the long side, so a lower bound can stand much nearer to it.
    if tails[1] == 1:
        return np.isinf(estimate) | (chance > 0.05)
    return np.isinf(estimate) | (chance != 0)


def inverted_bounds(
    fit: Estimate, rows: Rows, p: float, tails: tuple[float, float], interval: str
) -> np.ndarray:
    """Give the estimate of a log quantile and its bounds, by inverting those of a regular quantity.

    Near a limit the log life has a pole, and no normal approximation. The share that has failed by
    a life stays regular, as does the strength at that life.
    """
    estimate = np.broadcast_to(rows.law(fit.point).log_life_at(np.log1p(-p))[0], len(rows))
    result = np.vstack([estimate, np.full((2, len(rows)), np.nan)])
    if fit.withholds(interval):
        return result
    origin = np.where(np.isinf(estimate), np.log(fit.model.lifetimes.time.max()), estimate)
    for end, tail in enumerate(tails, 1):
        if 0 < tail < 1:
            inversion = _Inversion(fit, p, tail, end == 1, interval)
            result[end] = inversion.bound(rows, origin)
    # With a limit that has no scatter, nothing below it says how soon a unit might fail.
    doubted = chance_of_infinity(fit, rows, np.array([p]))[:, 0] < 1 - tails[0] - 0.03
    result[1, np.isposinf(result[1]) & doubted] = np.nan
    return result


@dataclass(frozen=True)
class _Inversion:
    """The search for one end of the interval of the life at the share ``p``."""

    fit: Estimate
    p: float
    tail: float
    lower: bool
    interval: str

    def bound(self, rows: Rows, origin: np.ndarray) -> np.ndarray:
        if self.interval != "wald":
            return self._root(stress_past, rows, origin)
        # Wald's bounds depend on the quantity. The share's stand unless the strength's deny them.
        found = self._root(score_past, rows, origin)
        nearest = np.clip(np.nan_to_num(found), origin - _STEPS[-1], origin + _STEPS[-1])
        excess = self._excess(stress_past, rows, nearest)
        gap = np.where(np.isinf(found), np.sign(found) * excess, np.abs(excess))
        denied = np.flatnonzero(np.isnan(found) | (gap > _AGREED))
        if denied.size:
            found[denied] = self._root(stress_past, rows[denied], origin[denied])
        return found

    def _root(self, past: _Past, rows: Rows, origin: np.ndarray) -> np.ndarray:
        close = 1e-6
        if self.interval != "wald":
            # A profile is followed less exactly, and along a ridge much less so.
            close = 2e-2 if self.fit.withheld else 1e-4

        def excess(y: np.ndarray, places: np.ndarray) -> np.ndarray:
            return self._excess(past, rows[places], y)

        with budget():
            found = nearest_roots(excess, origin, _STEPS, x_tolerance=close / 10, tolerance=close)
            # A search that was stopped has not shown that there is no bound.
            return np.where(np.isinf(found) & ran_out(), np.nan, found)

    def _excess(self, past: _Past, rows: Rows, y: np.ndarray) -> np.ndarray:
        """Give what rises through zero as the log life passes the bound."""

        def quantity(values: Values) -> np.ndarray:
            return past(rows.law(values), y, self.p)

        if self.interval != "wald":
            roots = self.fit.signed_roots(quantity, 0.0, self.interval)
            return np.clip(roots - ndtri(self.tail), -1e3, 1e3)
        sides = (0.0, 1 - self.tail) if self.lower else (1 - self.tail, 1.0)
        found = self.fit.summarise(quantity, sides, self.interval)
        bound = found[2 if self.lower else 1]
        return np.clip(np.where(np.isnan(bound) & np.isinf(found[0]), found[0], bound), -1e3, 1e3)
