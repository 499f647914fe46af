"""The staircase test, and Dixon and Mood's (1948) figures for it."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize, minimize_scalar
from scipy.special import log_ndtr, ndtri

from pymc_bs.errors import DataError, ModelError
from pymc_bs.model import Kind, LifeModel, LifetimeModel, column, numbers, regression_of

_FEWEST_UNITS = 8
# The logs of the least and the greatest sd of log strength, and the farthest bound, that are tried.
_LOG_SCATTERS, _FARTHEST = (-9.0, 3.0), np.log(100.0)


def dixon_mood(model: LifetimeModel) -> pd.Series:
    """Give the mean and sd of the fatigue limit from a staircase test, by Dixon and Mood's method.

    It counts the rarer outcome at each level, and ignores the lives. ``curve="woehler"`` fits the
    same test by its likelihood, with intervals.

    Parameters
    ----------
    model : LifetimeModel
        A model with ``stress=``.

    Returns
    -------
    pandas.Series
        ``mean``, ``sd`` and the ``step``. The sd is NaN where the method does not hold: if the
        variance of the counted levels is below 0.3 steps squared.

    Raises
    ------
    DataError
        If the data are not a staircase.
    """
    regression = regression_of(model, "bs.dixon_mood")
    if regression.stress is None:
        raise ModelError(
            "Dixon and Mood's method needs the column of stresses. Name it with stress=."
        )
    figures = staircase(regression, regression.stress.name)
    if figures is None:
        raise DataError(
            f"These tests are no staircase. That needs {_FEWEST_UNITS} units or more at equal "
            f"steps of {regression.stress.name!r}, going down after each failure and up after each "
            "run-out. Leave out any tests at other stresses."
        )
    return figures


def staircase(model: LifeModel, stress: str) -> pd.Series | None:
    """Give Dixon and Mood's figures, or None unless the counts are those of an up-and-down test."""
    used = model.lifetimes.weights > 0
    levels, place = np.unique(numbers(column(model.table, stress))[used], return_inverse=True)
    counts = model.lifetimes.weights[used]
    ran_out = model.lifetimes.kind[used] == Kind.RIGHT
    failures, run_outs = np.bincount(place, counts * ~ran_out), np.bincount(place, counts * ran_out)
    steps = np.diff(levels)
    if not len(steps) or counts.sum() < _FEWEST_UNITS or np.ptp(steps) > 0.25 * steps.mean():
        return None
    # Each step is climbed after a run-out and descended after a failure, in turn.
    down, up = np.r_[failures, 0], np.r_[0, run_outs]
    if np.abs(down - up).max() > 1 or min(failures.sum(), run_outs.sum()) < 3:
        return None
    if failures.sum() <= run_outs.sum():
        rarer = failures
        side = -0.5
    else:
        rarer = run_outs
        side = 0.5
    index = np.arange(len(levels))
    step = steps.mean()
    variance = np.cov(index, fweights=rarer.astype(int), ddof=0)
    sd = 1.62 * step * (variance + 0.029) if variance >= 0.3 else np.nan
    return pd.Series(
        {"mean": np.average(levels, weights=rarer) + side * step, "sd": sd, "step": step}
    )


def strength_bound(model: LifeModel, stress: str, p: float, prob: float) -> float:
    """Give the profile-likelihood lower bound on a lognormal strength from the outcomes, or 0."""
    counts = model.lifetimes.weights
    signs = np.where(model.lifetimes.kind == Kind.RIGHT, -1.0, 1.0)
    levels = np.log(numbers(column(model.table, stress)))
    centre = np.average(levels, weights=counts)

    def deviance(log_strength: float, log_scatter: float) -> float:
        scores = ndtri(p) + (levels - log_strength) * np.exp(-np.clip(log_scatter, *_LOG_SCATTERS))
        return -2 * float(counts @ log_ndtr(signs * scores))

    def profile(log_strength: float) -> float:
        return minimize_scalar(lambda s: deviance(log_strength, s), bounds=_LOG_SCATTERS).fun

    spread = np.ptp(levels[counts > 0]) / 2
    best = minimize(lambda x: deviance(*x), [centre - spread, np.log(spread)], method="Nelder-Mead")

    def excess(log_strength: float) -> float:
        return profile(log_strength) - best.fun - ndtri(prob) ** 2

    lowest = centre - _FARTHEST
    if best.x[0] <= lowest or excess(lowest) <= 0:
        return 0.0
    return float(np.exp(brentq(excess, lowest, best.x[0])))
