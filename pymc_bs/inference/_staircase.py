"""The staircase test, and Dixon and Mood's (1948) figures for it."""

import numpy as np
import pandas as pd

from pymc_bs.errors import DataError, ModelError
from pymc_bs.model import Kind, LifeModel, LifetimeModel, column, numbers, regression_of

_FEWEST_UNITS = 8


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
