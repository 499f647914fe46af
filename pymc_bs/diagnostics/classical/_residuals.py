"""Residuals of any fit, and envelopes for them by simulation."""

import warnings
from functools import partial

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level, resolve_seed, tail_probabilities, whole_number
from pymc_bs.diagnostics.classical._deletion import require_scaled, unit_leverage
from pymc_bs.diagnostics.classical._residual_kinds import KINDS, residuals_of
from pymc_bs.errors import BootstrapWarning, DataWarning, FitError
from pymc_bs.inference import (
    Climbs,
    Estimate,
    Fit,
    Objective,
    Resampler,
    Simulator,
    chunks,
    draw_quantiles,
    estimate_of,
    expand_counts,
    maximum_of,
)
from pymc_bs.model import Kind, Lifetimes, Values
from pymc_bs.tables import name_rows

_MOST_DRAWS = 1000


def residuals(
    fit: Fit,
    kind: str = "quantile",
    *,
    standardized: bool = False,
    random_seed: int | np.random.Generator | None = None,
) -> pd.Series:
    """Give one residual a row.

    Parameters
    ----------
    fit : Fit
        Any fit. For a posterior, a residual is the median over up to 1,000 evenly spaced draws,
        given each group's own effects.
    kind : {"quantile", "cox-snell", "martingale", "martingale-type", "deviance"}
        With R the fitted survival of a row at its time, given its entry:

        - ``"quantile"`` is the normal score of ``1 - R``, standard normal under the model. For a
          censored row it is drawn at random from the row's range (Dunn and Smyth).
        - ``"cox-snell"`` is ``-log R``, standard exponential and censored where the life is. For a
          failure between inspections it is the mean over the interval (Farrington).
        - ``"martingale"`` is 1 for a failure or 0 for a run-out, less the Cox-Snell residual.
        - ``"martingale-type"`` is Therneau, Grambsch and Fleming's symmetrised form of that. Both
          are positive for an *early* failure.
        - ``"deviance"`` is the signed root of twice what the row's log-likelihood would gain if
          the row had a scale of its own.
    standardized : bool, default False
        Whether to divide a martingale-type or deviance residual of a maximum likelihood fit by
        ``sqrt(1 - leverage)``.
    random_seed : int or numpy.random.Generator, optional
        Makes the quantile residuals of censored rows repeatable.

    Returns
    -------
    pandas.Series
        The residuals, with the index of the data. A row with a count has that of one of its units.
    """
    divisor = _divisor(fit, kind, standardized)
    rng = np.random.default_rng(resolve_seed(random_seed))
    rows = np.arange(len(divisor))
    estimate = estimate_of(fit)
    estimate.model.require_all_lives("A check of residuals")
    values = _observed(estimate, kind, rows, estimate.model.lifetimes, rng) / divisor
    return pd.Series(values, estimate.model.table.index, name=kind)


def residual_envelope(
    fit: Fit,
    kind: str = "quantile",
    n: int = 200,
    prob: float = 0.95,
    *,
    standardized: bool = False,
    random_seed: int | np.random.Generator | None = None,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Set the ordered residuals beside those of data simulated from the fit, after Atkinson.

    Simulated lives are censored as the data were. Those of a maximum likelihood fit are refitted.
    Those of a posterior are judged at the draw that made them, which gives a wider band.

    Parameters
    ----------
    fit, kind, standardized
        As in `residuals`.
    n : int, default 200
        The number of simulated data sets.
    prob : float, default 0.95
        The probability of the band at each rank, not at all ranks together.
    random_seed, n_jobs, progressbar
        As in `bootstrap`.

    Returns
    -------
    pandas.DataFrame
        One row a unit, from the smallest residual up and labelled by the index of the data:
        ``residual, censored``, then the simulated median ``expected`` and band ``lower, upper``.
    """
    divisor = _divisor(fit, kind, standardized)
    tails = tail_probabilities(prob)
    fewest = int(np.ceil(1 / tails[0] - 1 - 1e-9))
    n = whole_number(n, "n", fewest)
    seed = resolve_seed(random_seed)
    estimate = estimate_of(fit)
    estimate.model.require_all_lives("A check of residuals")
    model = estimate.model
    rng = np.random.default_rng(seed)
    rows, units = expand_counts(model.lifetimes)
    if np.isnan(divisor[rows]).any():
        raise FitError("Some rows have no standardized residual. Pass standardized=False.")
    observed = _observed(estimate, kind, rows, units, rng) / divisor[rows]
    if fit.method == "bayes" or model.terms:
        simulated = np.vstack(
            [
                residuals_of(kind, law, seen, rng.random(seen.lower.shape))
                for law, seen in Simulator(model).batches(_thinned(estimate, n), rng)
            ]
        )
    else:
        mle = maximum_of(fit, "An envelope", sound=False)
        resampler = Resampler(model=mle.model, peaks=mle.peaks, kind="parametric")
        batches = resampler.run(
            partial(_refitted, kind), n, seed, "Envelope", n_jobs=n_jobs, progressbar=progressbar
        )
        simulated = np.vstack(batches)
        check_refits(len(simulated), n)
    order = np.argsort(observed, kind="stable")
    band = draw_quantiles(np.sort(simulated / divisor[rows], axis=1), (0.5, *tails))
    columns = {"residual": observed[order], "censored": units.kind[order] != Kind.EXACT}
    columns |= dict(zip(("expected", "lower", "upper"), band, strict=True))
    return pd.DataFrame(columns, model.table.index[rows[order]])


def check_refits(kept: int, n: int) -> None:
    """Warn if some simulated data sets could not be fitted, and refuse if most could not."""
    message = f"{n - kept} of {n} simulated data sets could not be refitted"
    if kept < n / 2:
        raise FitError(f"{message}. The data are too few for this model: choose a simpler one.")
    if kept < n:
        warnings.warn(f"{message}, and are left out.", BootstrapWarning, stacklevel=outside_level())


def _divisor(fit: Fit, kind: str, standardized: bool) -> np.ndarray:
    """Check the arguments, and give what each row's residual is divided by."""
    if not isinstance(fit, Fit):
        raise TypeError(f"Residuals need a fit, not a {type(fit).__name__}. Fit the model first.")
    if kind not in KINDS:
        raise ValueError(f"kind must be one of {', '.join(map(repr, KINDS))}, not {kind!r}.")
    if fit.method != "bayes":
        maximum_of(fit, "A residual", sound=False, groups=True)
    model = estimate_of(fit).model
    if kind == "deviance":
        require_scaled(model, "A deviance residual")
    if kind == "deviance" and model.lifetimes.entry.any():
        raise FitError("Deviance residuals are not defined with late entry. Use another kind.")
    if not standardized:
        return np.ones(len(model.lifetimes))
    if kind not in ("martingale-type", "deviance"):
        raise ValueError("Only 'martingale-type' and 'deviance' residuals can be standardized.")
    spare = 1 - unit_leverage(maximum_of(fit, "A standardized residual"))
    full = spare < 1e-8
    if full.any():
        warnings.warn(
            f"The leverage reaches 1 in {name_rows(model.table.index, full)}, so the "
            "standardized residual there is NaN.",
            DataWarning,
            stacklevel=outside_level(),
        )
    return np.sqrt(np.where(full, np.nan, spare))


def _thinned(fit: Estimate, count: int) -> Values:
    size = len(next(iter(fit.values.values())))
    chosen = np.arange(count) * size // count
    return {name: draws[chosen] for name, draws in fit.values.items()}


def _observed(
    fit: Estimate, kind: str, rows: np.ndarray, seen: Lifetimes, rng: np.random.Generator
) -> np.ndarray:
    count = min(fit.draw_count, _MOST_DRAWS) if fit.method == "bayes" else 1
    values = _thinned(fit, count)
    shares = rng.random(len(rows))
    parts = (
        residuals_of(kind, fit.model.law(values, rows[part]), seen[part], shares[part])
        for part in chunks(len(rows), 4 * count)
    )
    return np.concatenate([np.median(part, axis=0) for part in parts])


def _refitted(
    kind: str, objective: Objective, climbs: Climbs, rng: np.random.Generator
) -> np.ndarray:
    seen = objective.lifetimes
    law = objective.law(climbs.theta)
    shares = rng.random(seen.lower.shape)
    return residuals_of(kind, law, seen, shares)[climbs.reached]
