"""Set the data beside replicates that were drawn from the fit and censored in the same way."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import resolve_seed, tail_probabilities, whole_number
from pymc_bs.diagnostics.predictive._nonparametric import npmle
from pymc_bs.diagnostics.predictive._statistics import chosen_statistics
from pymc_bs.errors import DataError
from pymc_bs.inference import Estimate, Fit, Simulator, draw_quantiles, estimate_of, members_of
from pymc_bs.lives import RowLaw
from pymc_bs.model import By, LifeModel, Lifetimes, stacked

_GRID = 200


def predictive_check(
    fit: Fit,
    statistics: str | Sequence[str] | Mapping[str, Callable[..., float]] | None = None,
    by: str | Sequence[str] | None = None,
    prob: float = 0.95,
    *,
    draws: int = 1000,
    random_seed: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Compare statistics of the data with those of data simulated from the fit.

    Each replicate has the same units, entry times, run-out limits and inspections as the data. It
    comes from a posterior draw (Gelman, Meng and Stern, 1996), or from another fit's estimate.

    Parameters
    ----------
    fit : Fit
        Any fit.
    statistics : str, list of str or dict, optional
        The default is all of these that the data allow:

        ``"shortest"``, ``"longest"``
            The earliest time by which a unit had failed, and the latest to which one lasted.
        ``"level"``, ``"spread"``, ``"skewness"``
            The mean, sd and skewness of the log of each recorded time over its fitted median.
        ``"run_outs"``
            The number of run-outs.
        ``"curvature"``, ``"scatter_trend"``
            The correlation of the residuals with a parabola in the log fitted median, and of their
            size with that log. They need three and two different medians.
        ``"fatigue_limit"``
            How far a run-out outlasts the line through the failures, in their sd about it. It is
            for a model with no limit, and needs run-outs and five failures.

        A dict names your own functions of ``(lower, upper)``, the arrays of the units' bounds.
    by : str or list of str, optional
        Columns for each of whose levels to make the check.
    prob : float, default 0.95
        The share of the replicates between ``lower`` and ``upper``.
    draws : int, default 1000
        The number of replicates.
    random_seed : int or numpy.random.Generator, optional
        Makes the replicates repeatable.

    Returns
    -------
    pandas.DataFrame
        The ``by`` columns, ``statistic``, ``observed``, the replicates' median ``expected``,
        ``lower``, ``upper`` and ``p_value``. That is the share of replicates above the data, with
        ties counting half, so a value near **either** 0 or 1 shows a misfit. It stays near one half
        for whatever the model was fitted to match.
    """
    estimate = estimate_of(fit)
    estimate.model.require_all_lives("A predictive check")
    tails = tail_probabilities(prob)
    model = estimate.model
    test = Simulator(model)
    rng = np.random.default_rng(resolve_seed(random_seed))
    members = _units_of(model, by, test.rows)
    fitted = model.law(estimate.point, test.rows)
    medians = np.broadcast_to(model.log_median(fitted)[0], test.rows.shape)
    chosen = {
        key: chosen_statistics(statistics, medians[units], test.units[units], model.life.proper)
        for key, units in members.items()
    }
    pairs: dict[Any, list[np.ndarray]] = {
        (key, name): [] for key in members for name in chosen[key]
    }
    for law, replicate in _replicates(estimate, test, draws, rng):
        # An integrated median at every draw would cost far more than the replicates.
        median = medians[None] if model.life.integrated else model.log_median(law)
        both = [(lives, lives.log_middle - median) for lives in (test.units, replicate)]
        for key, units in members.items():
            parts = [(lives[units], ratios[:, units]) for lives, ratios in both]
            for name, statistic in chosen[key].items():
                with np.errstate(invalid="ignore"):
                    values = np.broadcast_arrays(*(statistic(*part) for part in parts))
                pairs[key, name].append(np.array(values, dtype=float))
    tables = {
        key: pd.DataFrame(
            [_summary(name, np.hstack(pairs[key, name]), tails) for name in chosen[key]]
        )
        for key in members
    }
    return stacked(tables, by)


def _summary(name: str, pairs: np.ndarray, tails: tuple[float, float]) -> dict[str, Any]:
    if np.isnan(pairs).any():
        raise DataError(
            f"The statistic {name!r} is NaN for the data or a replicate. Make it allow for "
            "run-outs, whose upper bound is infinite, or leave it out."
        )
    observed, replicated = pairs
    tied = np.isclose(replicated, observed, rtol=1e-9, atol=0)
    ends = draw_quantiles(replicated, (0.5, *tails))
    return {
        "statistic": name,
        "observed": draw_quantiles(observed, [0.5])[0],
        **dict(zip(("expected", "lower", "upper"), ends, strict=True)),
        "p_value": np.where(tied, 0.5, replicated > observed).mean(),
    }


def survival_check(
    fit: Fit, by: By, prob: float, draws: int, random_seed: int | np.random.Generator | None
) -> dict[tuple[Any, ...], pd.DataFrame]:
    """Give each subset's nonparametric survival, with the median and range of the replicates'.

    The fitted survival itself would not do: where covariates go with censoring or entry, the
    nonparametric curve of a mixed subset does not estimate it.
    """
    estimate = estimate_of(fit)
    estimate.model.require_all_lives("A predictive check")
    tails = tail_probabilities(prob)
    test = Simulator(estimate.model)
    rng = np.random.default_rng(resolve_seed(random_seed))
    seen = test.units
    members = _units_of(estimate.model, by, test.rows)
    grids = {key: _times(seen[units]) for key, units in members.items()}
    curves: dict[Any, list[np.ndarray]] = {key: [] for key in members}
    for _, replicate in _replicates(estimate, test, draws, rng):
        for key, units in members.items():
            some = replicate[units]
            for lower, upper in zip(some.lower, some.upper, strict=True):
                curve = npmle(replace(some, lower=lower, upper=upper))
                curves[key].append(curve.at(grids[key]))
    tables = {}
    for key, times in grids.items():
        ends = np.quantile(curves[key], (0.5, *tails), axis=0)
        observed = {"t": times, "observed": npmle(seen[members[key]]).at(times)}
        predicted = dict(zip(("expected", "lower", "upper"), ends, strict=True))
        tables[key] = pd.DataFrame(observed | predicted)
    return tables


def _times(lives: Lifetimes) -> np.ndarray:
    bounds = np.r_[lives.lower, lives.upper]
    bounds = bounds[(bounds > 0) & np.isfinite(bounds)]
    low, high = bounds.min(), bounds.max()
    margin = max(high / low, 1.5) ** 0.1
    # Past a last run-out nothing is known.
    ends_in_run_out = high in lives.lower[np.isinf(lives.upper)]
    return np.geomspace(low / margin, high if ends_in_run_out else high * margin, _GRID)


def _units_of(model: LifeModel, by: By, rows: np.ndarray) -> dict[tuple[Any, ...], np.ndarray]:
    return dict(zip(model.subsets(by), members_of(model.codes(by)[rows]), strict=True))


def _replicates(
    fit: Estimate, test: Simulator, draws: int, rng: np.random.Generator
) -> Iterator[tuple[RowLaw, Lifetimes]]:
    return test.batches(fit.simulation_values(whole_number(draws, "draws", 20), rng), rng)
