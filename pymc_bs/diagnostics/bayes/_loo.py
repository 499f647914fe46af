"""Cross-validation: how well a model predicts a unit, or a group, that it has not seen."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import logsumexp

from pymc_bs._checks import outside_level
from pymc_bs._compat import elpd_data
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS, leave_out
from pymc_bs.diagnostics.bayes._pointwise import pointwise
from pymc_bs.diagnostics.bayes._refits import joint_log_likelihood, refit, refit_problems
from pymc_bs.errors import DataError, FitError, ModelError
from pymc_bs.inference import BayesFit, Posterior, posterior_of, run_all
from pymc_bs.model import ROW, By, LifeModel, Regression, by_columns, label

_MOST_UNITS = 10_000_000


def loo(
    fit: Any,
    *,
    var_name: str | None = None,
    max_refits: int = MAX_REFITS,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> Any:
    """Estimate how well the model predicts a new unit, by leave-one-out cross-validation.

    The density is that of the life, not of its log, so all families compare. A row with a count
    leaves out one unit. The method is Pareto-smoothed importance sampling (Vehtari, Gelman and
    Gabry, 2017), with an exact refit for each row where that is unreliable. Before a row of a
    small group is refitted, it is tried again with that group's effect integrated out.

    Parameters
    ----------
    fit : BayesFit, DataTree or InferenceData
        A fit, or the ``idata`` of your own PyMC model with its ``log_likelihood`` group. The
        counts of `CensoredLifetimes` are read from ``constant_data``.
    var_name : str, optional
        The observed variable, if ``idata`` has several.
    max_refits : int, default 20
        The most rows to refit, those with the highest Pareto k first. Refits take their seeds from
        the fit, and are shared with `influence` and `pit`.
    n_jobs : int, optional
        The workers for the refits, as in joblib.
    progressbar : bool, default True
        Whether to show the progress of refits.

    Returns
    -------
    arviz_stats.utils.ELPDData
        With ``elpd``, ``se``, ``p``, and ``elpd_i`` and ``pareto_k`` for each unit. Where rows
        have counts, the coordinate ``row`` gives each unit's position in the data; past ten million
        units these arrays are None, and `influence` gives them by row. A refitted row has a
        ``pareto_k`` of 0, and keeps its first value in ``influence_pareto_k``.

    Warns
    -----
    ParetoWarning
        If a row with a high Pareto k was not refitted.
    ConvergenceWarning
        If a refit cannot be trusted.
    """
    source = pointwise(fit, var_name)
    left_out = leave_out(source, max_refits=max_refits, n_jobs=n_jobs, progressbar=progressbar)
    counts = source.counts

    def by_unit(values: np.ndarray) -> xr.DataArray | None:
        if (counts == 1).all():
            return xr.DataArray(values, {ROW: np.arange(len(counts))}, ROW)
        if counts.sum() > _MOST_UNITS:
            return None
        rows = np.repeat(np.arange(len(counts)), counts.astype(int))
        return xr.DataArray(values[rows], {ROW: ("unit", rows)}, "unit")

    elpd, se = total(left_out.elpd, counts)
    return elpd_data(
        "loo",
        elpd=elpd,
        se=se,
        p=total(left_out.fitted, counts)[0] - elpd,
        n_samples=source.draws,
        n_data_points=int(counts.sum()),
        scale="log",
        warning=bool(left_out.problems),
        good_k=left_out.good_k,
        elpd_i=by_unit(left_out.elpd),
        pareto_k=by_unit(np.where(left_out.refitted, 0.0, left_out.pareto_k)),
        influence_pareto_k=by_unit(left_out.pareto_k),
    )


def total(terms: np.ndarray, counts: np.ndarray) -> tuple[float, float]:
    """Give the sum over units, and its standard error."""
    terms, counts = terms[counts > 0], counts[counts > 0]
    value = counts @ terms
    units = counts.sum()
    squares = counts @ (terms - value / units) ** 2
    return float(value), float(np.sqrt(squares * units / (units - 1)) if units > 1 else np.inf)


def loo_group(
    fit: BayesFit,
    by: str | Sequence[str] | None = None,
    *,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> Any:
    """Estimate how well the model predicts a new group, by leaving out each in turn.

    The model is refitted without each group, with the same priors, and scored by the joint density
    of that group's lives. The group's own effects then come from the population.

    Parameters
    ----------
    fit : BayesFit
        The posterior.
    by : str or list of str, optional
        The columns that name the groups. They need not be in the formula, so a pooled model can be
        scored too. The default is the factor of the model's group term.
    n_jobs, progressbar
        As in `loo`.

    Returns
    -------
    arviz_stats.utils.ELPDData
        With ``elpd``, ``se``, ``p``, and ``elpd_i`` for each group. With few groups ``se`` is
        itself very uncertain.

    Warns
    -----
    ConvergenceWarning
        If a refit cannot be trusted.
    """
    posterior = posterior_of(fit, "Leaving out groups")
    posterior.model.require_all_lives("Leaving out groups")
    model = posterior.model
    names = _group_columns(posterior.model, by)
    if model.extended:
        raise FitError(
            "Variables were added to pymc_model, and a refit would lose them. Sample your model "
            "again without each group."
        )
    groups = {":".join(map(label, key)): rows for key, rows in model.subsets(names).items()}
    factor = ":".join(names)
    if len(groups) < 2:
        raise DataError(f"All units are in one {factor}, so none would be left to fit to.")
    for name, rows in groups.items():
        _check_estimable(model.leading, rows, f"{factor} {name}")

    tasks = []
    fitted = 0.0
    for rows in groups.values():
        counts = model.lifetimes.weights[rows]
        included = joint_log_likelihood(model, posterior.values, rows, counts)
        fitted += logsumexp(included) - np.log(len(included))
        tasks.append((posterior, rows, counts))
    refits = run_all(_score, tasks, "Refitting", n_jobs=n_jobs, progressbar=progressbar)
    scores = [score for score, _ in refits]
    problems = {
        f"{factor} {name}": doubts for name, (_, doubts) in zip(groups, refits, strict=True)
    }
    for problem in refit_problems(problems):
        warnings.warn(problem, stacklevel=outside_level())
    elpd, se = total(np.array(scores), np.ones(len(scores)))
    return elpd_data(
        "loo_kfold",
        elpd=elpd,
        se=se,
        p=float(fitted - elpd),
        n_samples=posterior.draw_count,
        n_data_points=len(groups),
        n_folds=len(groups),
        scale="log",
        warning=any(problems.values()),
        good_k=None,
        elpd_i=xr.DataArray(scores, {"group": list(groups)}, "group"),
    )


def _group_columns(model: LifeModel, by: By) -> list[str]:
    factors = {term.factor.columns for term in model.terms}
    if by_columns(by):
        return by_columns(by)
    if len(factors) != 1:
        raise DataError("Name the column of the groups to leave out, as in by='batch'.")
    return list(factors.pop())


def _check_estimable(model: LifeModel, rows: np.ndarray, name: str) -> None:
    if not isinstance(model, Regression):
        return
    kept = model.lifetimes.weights > 0
    kept[rows] = False
    for predictor in model.predictors:
        columns = predictor.basis.columns[kept]
        if np.linalg.matrix_rank(columns, rtol=1e-9) < columns.shape[1]:
            raise ModelError(
                f"Without {name} the data say nothing about some term of the formula for "
                f"{predictor.parameter}, so its score would measure the prior alone. Write a "
                "category as a group term, such as (1 | batch), or leave out other groups."
            )


def _score(fit: Posterior, rows: np.ndarray, counts: np.ndarray) -> tuple[float, list[str]]:
    # The draws are let go, since those of every group together could be large.
    result = refit(fit, rows, counts)
    return result.elpd, result.problems
