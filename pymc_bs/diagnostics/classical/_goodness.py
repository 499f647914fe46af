"""Goodness of fit by the empirical distribution function."""

import numpy as np
import pandas as pd
from scipy.special import log_ndtr, ndtr, ndtri

from pymc_bs._checks import resolve_seed, whole_number
from pymc_bs.diagnostics.classical._residual_kinds import hazard_range, residuals_of
from pymc_bs.diagnostics.classical._residuals import check_refits
from pymc_bs.errors import FitError
from pymc_bs.inference import (
    Climbs,
    Fit,
    Objective,
    Resampler,
    announced,
    estimate_of,
    expand_counts,
    maximum_of,
    quiet_fit,
)
from pymc_bs.lives import RowLaw
from pymc_bs.model import Kind, LifetimeModel, Lifetimes

# The least width given to a censored unit's range of probability, so that its density is finite.
_THINNEST = 1e-9


def goodness_of_fit(
    fit: Fit,
    n: int = 999,
    *,
    random_seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Test the model by the Kolmogorov-Smirnov, Cramér-von Mises and Anderson-Darling statistics.

    The statistics compare the fitted probabilities of the lives with a uniform law. ``W*`` and
    ``A*`` are in the forms of Chen and Balakrishnan. Censored units are spread evenly over their
    ranges of probability. The p-values come from data that are simulated from the fit, censored as
    the real ones were and refitted, so they allow for both estimation and censoring.

    Parameters
    ----------
    fit : Fit
        The fit. For a posterior, its model is fitted by maximum likelihood and that fit is tested.
    n : int, default 999
        The number of simulated data sets. With 0, the p-values are NaN.
    random_seed, n_jobs, progressbar
        As in `bootstrap`.

    Returns
    -------
    pandas.DataFrame
        The rows ``KS``, ``W*`` and ``A*``, with ``statistic`` and ``p_value``. A small p-value
        speaks against the model. The least possible is ``1 / (n + 1)``.
    """
    if isinstance(fit, Fit) and fit.method == "bayes" and isinstance(fit.model, LifetimeModel):
        if estimate_of(fit).model.terms:
            raise FitError(
                "These tests refit by maximum likelihood, which does not take group terms. Check "
                "the posterior with bs.pit or bs.residual_envelope."
            )
        fit = announced(quiet_fit(fit.model))
    mle = maximum_of(fit, "A goodness-of-fit test", sound=False)
    n = whole_number(n, "n", 0)
    model = mle.model
    rows, units = expand_counts(model.lifetimes)
    if units.failed <= len(mle.theta):
        raise FitError("There are no more failures than parameters, which leaves nothing to test.")
    (observed,) = edf_statistics(model.law(mle.values, rows), units)
    p_value = np.full(3, np.nan)
    if n:
        resampler = Resampler(model=model, peaks=mle.peaks, kind="parametric")
        seed = resolve_seed(random_seed)
        batches = resampler.run(
            _refitted, n, seed, "Goodness of fit", n_jobs=n_jobs, progressbar=progressbar
        )
        simulated = np.vstack(batches)
        check_refits(len(simulated), n)
        # Counts in a few intervals can tie exactly, and a tie is as extreme as the data.
        p_value = (1 + (~(simulated < observed * (1 - 1e-8))).sum(0)) / (1 + len(simulated))
    return pd.DataFrame({"statistic": observed, "p_value": p_value}, ["KS", "W*", "A*"])


def _refitted(objective: Objective, climbs: Climbs, _rng: np.random.Generator) -> np.ndarray:
    with np.errstate(all="ignore"):
        return edf_statistics(objective.law(climbs.theta), objective.lifetimes)[climbs.reached]


def edf_statistics(law: RowLaw, units: Lifetimes) -> np.ndarray:
    """Give KS, W* and A* for each set of parameters, from lifetimes with one unit a row."""
    scores = residuals_of("quantile", law, units, np.array(0.5))
    censored = np.broadcast_to(units.kind != Kind.EXACT, scores.shape)
    if censored.any():
        low, high = (-np.expm1(-hazard) for hazard in hazard_range(law, units))
        for draw in np.flatnonzero(censored.any(1)):
            chosen = censored[draw]
            scores[draw, chosen] = ndtri(_spread_out(low[draw, chosen], high[draw, chosen]))
    scores = np.sort(scores)
    n = scores.shape[1]
    middles = (np.arange(n) + 0.5) / n
    ks = np.abs(ndtr(scores) - middles).max(1) + 0.5 / n
    z = (scores - scores.mean(1, keepdims=True)) / scores.std(1, ddof=1, keepdims=True)
    w = ((ndtr(z) - middles) ** 2).sum(1) + 1 / (12 * n)
    a = -n - 2 * (middles * log_ndtr(z) + (1 - middles) * log_ndtr(-z)).sum(1)
    return np.column_stack([ks, w * (1 + 0.5 / n), a * (1 + 0.75 / n + 2.25 / n**2)])


def _spread_out(low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Give evenly spaced quantiles of the mixture of uniform laws on these ranges, one a range."""
    low = np.minimum(low, 1 - _THINNEST)
    high = np.maximum(high, low + _THINNEST)
    knots = np.concatenate([low, high])
    density = 1 / (high - low)
    order = np.argsort(knots, kind="stable")
    knots = knots[order]
    density = np.concatenate([density, -density])[order].cumsum()
    mass = np.concatenate([[0.0], (np.maximum(density[:-1], 0.0) * np.diff(knots)).cumsum()])
    return np.interp((np.arange(len(low)) + 0.5) / len(low) * mass[-1], mass, knots)
