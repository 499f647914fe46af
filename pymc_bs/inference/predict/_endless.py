"""Quantiles of a life that may be infinite."""

import numpy as np
from scipy.special import ndtri

from pymc_bs.inference._budget import budget, ran_out
from pymc_bs.inference._draws import chunks
from pymc_bs.inference._estimate import Estimate
from pymc_bs.inference.predict._rows import Rows
from pymc_bs.lives import RowLaw, nearest_roots
from pymc_bs.model import Values

# Distances in log life from the estimate at which to look for a bound.
_STEPS = 0.125 * 2.0 ** np.arange(10)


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
    """Give the estimate of a log quantile and its bounds, by inverting those of the surplus.

    Near a limit the log life has a pole, and no normal approximation. The surplus at a life, which
    is the log of the stress over the strength there or else the score of the share failed, stays
    regular. So these bounds agree with those on the strength.
    """
    estimate = np.broadcast_to(rows.law(fit.point).log_life_at(np.log1p(-p))[0], len(rows))
    result = np.vstack([estimate, np.full((2, len(rows)), np.nan)])
    if fit.withholds(interval):
        return result
    origin = np.where(np.isinf(estimate), np.log(fit.model.lifetimes.time.max()), estimate)
    close = 1e-6
    if interval != "wald":
        # A profile is followed less exactly, and along a ridge much less so.
        close = 2e-2 if fit.withheld else 1e-4
    for end, tail in enumerate(tails, 1):
        if not 0 < tail < 1:
            continue

        def excess(
            y: np.ndarray, places: np.ndarray, end: int = end, tail: float = tail
        ) -> np.ndarray:
            some = rows[places]
            sides = (0.0, 1 - tail) if end == 1 else (1 - tail, 1.0)

            def score(values: Values) -> np.ndarray:
                law = some.law(values)
                if type(law) is RowLaw and not law.life.integrated:
                    return law.surplus(y, p)
                return law.normal_score(np.exp(y)) - ndtri(p)

            if interval != "wald":
                roots = fit.signed_roots(score, 0.0, interval)
                return np.clip(roots - ndtri(tail), -1e3, 1e3)
            found = fit.summarise(score, sides, interval)
            bound = np.where(
                np.isnan(found[3 - end]) & np.isinf(found[0]), found[0], found[3 - end]
            )
            return np.clip(bound, -1e3, 1e3)

        with budget():
            found = nearest_roots(excess, origin, _STEPS, x_tolerance=close / 10, tolerance=close)
            # A search that was stopped has not shown that there is no bound.
            result[end] = np.where(np.isinf(found) & ran_out(), np.nan, found)
    # With a limit that has no scatter, nothing below it says how soon a unit might fail.
    doubted = chance_of_infinity(fit, rows, np.array([p]))[:, 0] < 1 - tails[0] - 0.03
    result[1, np.isposinf(result[1]) & doubted] = np.nan
    return result
