"""Closed-form estimators of the Birnbaum-Saunders law from one complete sample."""

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike
from scipy.special import ndtri

from pymc_bs._checks import tail_probabilities
from pymc_bs.errors import DataError, FitError
from pymc_bs.model import Kind, Roles, read_lifetimes, select


def fit_modified_moments(lives: ArrayLike, prob: float = 0.95) -> pd.DataFrame:
    """Estimate alpha and beta from the arithmetic and harmonic means.

    The estimators and their large-sample intervals are those of Ng, Kundu and Balakrishnan.

    Parameters
    ----------
    lives : array-like
        The lives of units that all failed. With run-outs, use `fit_ml`.
    prob : float, default 0.95
        The confidence of the intervals.

    Returns
    -------
    pandas.DataFrame
        The rows ``alpha`` and ``beta``, with ``estimate, sd, lower, upper``. ``upper`` is infinite
        if the sample is too small to bound it.
    """
    relative, unit = _complete_sample(lives, 2)
    z = ndtri(tail_probabilities(prob)[1])
    mean = relative.mean()
    # The ratio of the two means less one, in a form that does not cancel.
    excess = np.mean((relative - mean) ** 2 / relative) / mean
    alpha = np.sqrt(2 * excess / (np.sqrt(1 + excess) + 1))
    estimate = np.array([alpha, unit * mean / np.sqrt(1 + excess)])
    variation = np.array([np.sqrt(0.5), alpha * np.sqrt(4 + 3 * alpha**2) / (2 + alpha**2)])
    variation /= np.sqrt(len(relative))
    with np.errstate(divide="ignore"):
        upper = estimate / np.maximum(1 - z * variation, 0.0)
    columns = {"estimate": estimate, "sd": estimate * variation}
    return pd.DataFrame(
        columns | {"lower": estimate / (1 + z * variation), "upper": upper}, ["alpha", "beta"]
    )


def fit_least_squares(lives: ArrayLike) -> pd.Series:
    """Estimate alpha and beta from the line through a Birnbaum-Saunders probability plot.

    Each ordered life t is regressed on ``sqrt(t)`` times its normal score at Benard's plotting
    position, after Chang and Tang. The intercept is beta and the slope is ``alpha sqrt(beta)``.

    Parameters
    ----------
    lives : array-like
        The lives of units that all failed. With run-outs, use `fit_ml`.

    Returns
    -------
    pandas.Series
        ``alpha``, ``beta`` and the line's ``r_squared``.
    """
    relative, unit = _complete_sample(lives, 3)
    positions = (np.arange(1, len(relative) + 1) - 0.3) / (len(relative) + 0.4)
    line = scipy.stats.linregress(np.sqrt(relative) * ndtri(positions), relative)
    if line.intercept <= 0:
        raise FitError(
            "The least-squares line has no positive intercept, so it gives no beta: the lives are "
            "too scattered for this method. Use bs.fit_modified_moments or bs.fit_ml."
        )
    alpha, beta = line.slope / np.sqrt(line.intercept), unit * line.intercept
    return pd.Series({"alpha": alpha, "beta": beta, "r_squared": line.rvalue**2})


def _complete_sample(lives: ArrayLike, least: int) -> tuple[np.ndarray, float]:
    """Give the sorted lives as multiples of their median, and that median."""
    if np.ndim(lives) != 1 or np.size(lives) < least:
        raise DataError(f"lives must be one column or list of at least {least} lives.")
    table = pd.DataFrame({"lives": lives})
    seen = read_lifetimes(select(table, "lives", Roles(), ()), "lives", Roles())
    if (seen.kind != Kind.EXACT).any():
        raise DataError(
            "This estimator cannot use run-outs ('>') or lives with '<'. Use bs.fit_ml."
        )
    if np.ptp(seen.lower) == 0:
        raise DataError(
            f"All the lives are identical ({seen.lower[0]:g}), so they show no scatter from which "
            "to estimate alpha. If they are rounded, give them to a LifetimeModel as intervals."
        )
    unit = float(np.median(seen.lower))
    return np.sort(seen.lower) / unit, unit
