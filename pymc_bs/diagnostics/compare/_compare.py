"""Rank fits of the same data by how well they predict."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import softmax

from pymc_bs._checks import outside_level
from pymc_bs._text import SAMPLE, listed, worded
from pymc_bs.diagnostics.bayes._left_out import MAX_REFITS, leave_out
from pymc_bs.diagnostics.bayes._loo import loo_group, total
from pymc_bs.diagnostics.bayes._pointwise import pointwise
from pymc_bs.errors import DataError, FitError, UnboundedLikelihoodWarning, template_of
from pymc_bs.inference import BayesFit, BootstrapFit, Fit, MLFit, estimate_of
from pymc_bs.model import By, LifeModel

# A lead counts if it passes both this elpd (Sivula et al., 2025) and this many standard errors.
_SMALL = 4.0
_ERRORS = 2.0
# The key in a table's attrs of each row's problems with their options marked.
MARKED_PROBLEMS = "_problem_templates"

# A fit's columns, and its score for each unit or group: None if it cannot be ranked.
Entry = tuple[dict[str, Any], np.ndarray | None]


def compare(
    fits: Mapping[str, Fit],
    *,
    by: str | Sequence[str] | None = None,
    max_refits: int = MAX_REFITS,
    n_jobs: int | None = None,
    progressbar: bool = True,
) -> pd.DataFrame:
    """Rank fits of the same lives, and say whether the data can tell them apart.

    Parameters
    ----------
    fits : dict
        Fits by name, either all Bayesian or all by maximum likelihood.
    by : str or list of str, optional
        Score Bayesian fits on new groups, by `loo_group`, in place of new units.
    max_refits, n_jobs, progressbar
        As in `loo`.

    Returns
    -------
    pandas.DataFrame
        One row a fit, the best first. Posteriors give ``elpd, se, p``, the shortfall ``elpd_diff``
        (zero or less) with its standard error ``dse``, and the stacking ``weight`` (Yao et al.,
        2018). Maximum likelihood gives ``aic, aicc, bic, hqic, loglik, parameters``, the excess
        ``aic_diff`` with its standard error ``dse`` (Vuong, 1989), and the Akaike ``weight``.

        ``verdict`` is "worse" for a fit that trails by more than two standard errors and more than
        4 in elpd or 8 in AIC, and otherwise "cannot tell". The first is "clearly best" if all the
        others are worse, and otherwise "best". A fit with no maximum is "failed". ``problems``
        holds any reason to distrust a row, and ``attrs["conclusion"]`` says it all in words.

    Raises
    ------
    DataError
        If the fits are of different lives.

    Warns
    -----
    ParetoWarning, ConvergenceWarning
        As in `loo`.
    """
    if not isinstance(fits, Mapping) or not fits:
        raise TypeError("bs.compare takes a dict of fits by name, as in {'bs': a, 'weibull': b}.")
    check_same_lives(fits)
    (first, model), *others = ((name, estimate_of(fit).model) for name, fit in fits.items())
    for name, other in others:
        if by is not None and _members(model, by) != _members(other, by):
            raise DataError(f"{first!r} and {name!r} have different groups by {by!r}.")
    bayesian = {isinstance(fit, BayesFit) for fit in fits.values()}
    if len(bayesian) > 1:
        raise FitError("elpd and AIC do not compare. Fit every model by the same method.")
    if by is not None and bayesian == {False}:
        raise FitError(f"Leaving out groups needs posteriors. Fit the models with {SAMPLE}.")

    if by is None:
        entries = {
            name: score(fit, max_refits, n_jobs=n_jobs, progressbar=progressbar)
            for name, fit in fits.items()
        }
        return with_premise(ranked(entries, model.lifetimes.weights), fits)
    entries = {name: _score_groups(fit, by, n_jobs, progressbar) for name, fit in fits.items()}
    return with_premise(ranked(entries, np.ones(len(model.subsets(by)))), fits)


def check_same_lives(fits: Mapping[str, Fit]) -> None:
    """Raise unless all were fitted to the same lives."""
    (first, model), *others = ((name, estimate_of(fit).model) for name, fit in fits.items())
    for name, other in others:
        if not model.lifetimes.equals(other.lifetimes):
            raise DataError(
                f"{first!r} and {name!r} were fitted to different data, so their scores do not "
                "compare. Fit both to the same rows, in the same order, units and censoring."
            )


def with_premise(table: pd.DataFrame, fits: Mapping[str, Fit]) -> pd.DataFrame:
    """Say once, and not in each row, that life is not shown to fall with the stress."""
    findings = [estimate_of(fits[name]).slope_finding() for name in table.index if name in fits]
    grave = [finding for finding in findings if finding is not None and finding.grave]
    if grave:
        warnings.warn(grave[0].warning, stacklevel=outside_level())
        table.attrs["conclusion"] += (
            " But the data do not show that life falls with the stress, and no rank mends that."
        )
    return table


def _members(model: LifeModel, by: By) -> list[list[int]]:
    return [rows.tolist() for rows in model.subsets(by).values()]


def score(fit: Fit, max_refits: int, *, n_jobs: int | None, progressbar: bool) -> Entry:
    """Give a fit's columns and its score for one unit of each row."""
    counts = estimate_of(fit).model.lifetimes.weights
    if not isinstance(fit, BayesFit):
        return _score_ml(fit.mle if isinstance(fit, BootstrapFit) else cast(MLFit, fit), counts)
    left_out = leave_out(
        pointwise(fit), max_refits=max_refits, n_jobs=n_jobs, progressbar=progressbar
    )
    elpd, se = total(left_out.elpd, counts)
    columns = {"elpd": elpd, "se": se, "p": total(left_out.fitted, counts)[0] - elpd}
    return columns | _problems([*estimate_of(fit).problems, *left_out.problems]), left_out.elpd


def _score_groups(
    fit: Fit, by: str | Sequence[str], n_jobs: int | None, progressbar: bool
) -> Entry:
    result = loo_group(cast(BayesFit, fit), by, n_jobs=n_jobs, progressbar=progressbar)
    problems: list[Warning | str] = [*estimate_of(fit).problems]
    if result.warning:
        problems.append("Some refits cannot be trusted.")
    columns = {"elpd": result.elpd, "se": result.se, "p": result.p}
    return columns | _problems(problems), result.elpd_i.to_numpy()


def _score_ml(fit: MLFit, counts: np.ndarray) -> Entry:
    columns = {name: getattr(fit, name) for name in ("aic", "aicc", "bic", "hqic", "loglik")}
    size = len(fit.model.parameter_names)
    columns |= {"parameters": size} | _problems(estimate_of(fit).problems)
    if np.isnan(fit.loglik) or any(isinstance(p, UnboundedLikelihoodWarning) for p in fit.problems):
        return columns, None
    estimate = estimate_of(fit)
    # These add up to minus half the AIC, which estimates the elpd.
    terms = estimate.model.unit_log_likelihood(estimate.values)[0]
    # With groups, the units share evenly what integrating out their effects costs.
    cost = counts[counts > 0] @ terms[counts > 0] - fit.loglik if estimate.model.terms else 0.0
    return columns, terms - (size + cost) / counts.sum()


def _problems(problems: Sequence[Warning | str]) -> dict[str, str]:
    return {"problems": " ".join(map(template_of, problems))}


def ranked(entries: Mapping[str, Entry], counts: np.ndarray) -> pd.DataFrame:
    """Sort the entries, and add the differences, weights, verdicts and conclusion."""
    table = pd.DataFrame([columns for columns, _ in entries.values()], [*entries])
    scores = {name: terms[counts > 0] for name, (_, terms) in entries.items() if terms is not None}
    counts = counts[counts > 0]
    if not scores:
        raise FitError(f"No fit can be ranked. {table.index[0]}: {table['problems'].iloc[0]}")
    order = sorted(scores, key=lambda name: -counts @ scores[name])
    matrix = np.array([scores[name] for name in order])
    behind, error = np.transpose([total(terms - matrix[0], counts) for terms in matrix])
    worse = -behind > np.maximum(_SMALL, _ERRORS * error)
    verdicts = np.where(worse, "worse", "cannot tell").tolist()
    verdicts[0] = "clearly best" if set(verdicts[1:]) == {"worse"} else "best"
    if "elpd" in table:
        added = {"elpd_diff": behind, "dse": error, "weight": stacking_weights(matrix, counts)}
    else:
        added = {"aic_diff": np.abs(2 * behind), "dse": 2 * error, "weight": softmax(behind)}
    table = table.loc[order + [name for name in entries if name not in scores]]
    problems = table.pop("problems")
    table = table.join(pd.DataFrame(added | {"verdict": verdicts}, order))
    table = table.assign(verdict=table["verdict"].fillna("failed"), problems=problems.map(worded))
    table.attrs[MARKED_PROBLEMS] = problems.to_dict()
    table.attrs["conclusion"] = _conclusion(table)
    return table


def stacking_weights(scores: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Give the mixture of models, which are the rows of ``scores``, with the best mean score.

    ArviZ's ``compare`` knows no counts, and its densities underflow for whole groups.
    """
    density = np.exp(scores - scores.max(0))
    shares = counts / counts.sum()

    # With the sum of the weights as a penalty, they add up to one at the minimum.
    def loss(weights: np.ndarray) -> tuple[float, np.ndarray]:
        mixed = weights @ density
        return weights.sum() - shares @ np.log(mixed), 1 - density @ (shares / mixed)

    size = len(scores)
    options = {"ftol": 0.0, "gtol": 1e-10, "maxiter": 5000}
    bounds = [(1e-12, None)] * size
    weights = minimize(loss, np.full(size, 1 / size), jac=True, bounds=bounds, options=options).x
    weights[weights < 1e-11] = 0.0
    return weights / weights.sum()


def _conclusion(table: pd.DataFrame) -> str:
    def named(chosen: pd.Series, word: str = "and") -> str:
        return listed(table.index[chosen], word)

    verdict = table["verdict"]
    best = table.index[0]
    close, worse, failed = (verdict == word for word in ("cannot tell", "worse", "failed"))
    doubtful = (table["problems"] != "") & ~failed
    sentences = [f"{best} is the only fit that can be ranked."]
    if close.any():
        sentences = [f"{best} scores best, but the data cannot tell it from {named(close, 'or')}."]
        if worse.any():
            sentences.append(f"It predicts clearly better than {named(worse)}.")
    elif worse.any():
        sentences = [f"{best} predicts clearly better than {named(worse)}."]
    if failed.any():
        sentences.append(f"There is no score for {named(failed, 'or')}: see the problems.")
    if doubtful.any():
        sentences.append(f"Read the problems of {named(doubtful)} before relying on this.")
    return " ".join(sentences)
