"""The probability integral transform of censored lives."""

import numpy as np
import pandas as pd
import scipy

from pymc_bs._checks import resolve_seed
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS, failed_by_bounds, leave_out
from pymc_bs.diagnostics.bayes._pointwise import pointwise
from pymc_bs.inference import BayesFit, Fit, estimate_of

_BAND_REPLICATES = 4000


def pit(
    fit: Fit,
    *,
    per_unit: bool = False,
    random_seed: int | np.random.Generator | None = None,
    max_refits: int = MAX_REFITS,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> pd.Series:
    """Give the predicted probability of failing sooner than each unit did.

    Under a true model these values are uniform between 0 and 1. A censored unit gets a random value
    between the probabilities of its bounds, and a late entrant is judged given its entry. A
    posterior predicts each unit from the others; any other fit uses its estimate.

    Parameters
    ----------
    fit : Fit
        Any fit.
    per_unit : bool, default False
        Whether a row gives as many values as its count. Where rows have counts, only the values
        per unit are uniform.
    random_seed : int or numpy.random.Generator, optional
        Makes the values of censored units repeatable.
    max_refits, n_jobs, progressbar
        As in `loo`.

    Returns
    -------
    pandas.Series
        One value for each row, or unit, with the index of the data.

    Warns
    -----
    ParetoWarning, ConvergenceWarning
        As in `loo`.
    """
    estimate = estimate_of(fit)
    estimate.model.require_all_lives("bs.pit")
    model = estimate.model
    rng = np.random.default_rng(resolve_seed(random_seed))

    if isinstance(fit, BayesFit):
        low, high = leave_out(
            pointwise(fit),
            bounds=True,
            max_refits=max_refits,
            n_jobs=n_jobs,
            progressbar=progressbar,
        ).mean_without
    else:
        low, high = (ends[0] for ends in failed_by_bounds(model, estimate.point, slice(None)))
    rows = np.repeat(np.arange(len(low)), model.lifetimes.weights.astype(int) if per_unit else 1)
    values = low[rows] + rng.uniform(size=len(rows)) * (high - low)[rows]
    # Weights sum to one only within rounding.
    return pd.Series(np.minimum(values, 1.0), model.table.index[rows], name="pit")


def uniform_band(size: int, prob: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Give a grid, and limits that hold all along it for the ECDF of a uniform sample.

    The pointwise level is found by simulation, after Säilynoja, Bürkner and Vehtari (2022).
    """
    steps = int(np.clip(size, 20, 100))
    grid = np.arange(steps + 1) / steps
    cells = np.random.default_rng(0).multinomial(size, np.diff(grid), _BAND_REPLICATES)
    below = cells.cumsum(1)[:, :-1]
    law = scipy.stats.binom(size, grid[1:-1])
    level = np.quantile(np.minimum(law.cdf(below), law.sf(below - 1)).min(1), 1 - prob)
    # A count whose tail probability is the level itself lies inside.
    lower, upper = law.ppf(level * (1 - 1e-9)), law.isf(level * (1 - 1e-9))
    return grid, np.r_[0, lower / size, 1], np.r_[0, upper / size, 1]
