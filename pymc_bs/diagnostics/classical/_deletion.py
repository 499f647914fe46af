"""What each unit does to a maximum likelihood fit: leverage and case deletion."""

import warnings
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from pymc_bs._checks import outside_level
from pymc_bs.errors import ConvergenceWarning, DataError, FitError
from pymc_bs.inference import CELLS, Fit, Maximum, drift_of, limits, maximum_of, refit
from pymc_bs.model import LifeModel

# Work that grows with the square of the rows is done for all of them up to this many.
_ALL_ROWS = 1000


def leverage(fit: Fit) -> pd.Series:
    """Give the generalised leverage of Wei, Hu and Fung.

    It is the derivative of a row's fitted log scale by its own log life. For a censored row both
    bounds move. Without late entry, the leverages of all units add up to the number of coefficients
    in the main formula. One can be negative where a heavy-tailed law discounts an outlier.

    Parameters
    ----------
    fit : MLFit
        The fit.

    Returns
    -------
    pandas.Series
        The leverage of one unit of each row, with the index of the data.
    """
    mle = maximum_of(fit, "Leverage")
    return pd.Series(unit_leverage(mle), mle.model.table.index, name="leverage")


def case_deletion(
    fit: Fit, cases: Iterable[Any] | None = None, *, exact: bool = True
) -> pd.DataFrame:
    """Estimate the parameters again without a case, or without a set of cases.

    Parameters
    ----------
    fit : MLFit
        The fit.
    cases : list, optional
        One item a deletion: a label in the index of the data, or a list of labels to delete
        together. ``[3, 45]`` makes two deletions and ``[[3, 45]]`` makes one. The default is each
        row in turn. A row with a count loses one unit for each time that it is named.
    exact : bool, default True
        Whether to refit. Otherwise one Newton step is taken from the estimate, on the log link.

    Returns
    -------
    pandas.DataFrame
        One row a deletion: each parameter; its signed change in per cent, as ``change:alpha`` and
        so on; the generalised ``cook`` distance; and the ``likelihood_displacement``.

    Warns
    -----
    ConvergenceWarning
        If the rest of the data have no maximum. A parameter is then its limit, or NaN.
    """
    mle = maximum_of(fit, "Case deletion")
    objective = mle.objective
    index = mle.model.table.index
    if cases is None:
        sets = list(np.arange(len(index))[:, None])
        labels = index
    else:
        sets, labels = _positions(mle, cases)
    if exact:
        theta, drift = without(mle, sets)
    else:
        scores = zero_uncounted(mle, mle.scores)
        theta = mle.theta - np.array([scores[s].sum(0) for s in sets]) @ mle.root @ mle.root.T
        drift = np.zeros_like(theta)
    lost = np.isnan(theta).any(1) | drift.any(1)
    if lost.any():
        warnings.warn(
            f"After {lost.sum()} of the deletions, first that of {labels[lost][0]}, the likelihood "
            "has no maximum inside the parameter space: the fit rests on those cases. A parameter "
            "is given as its limit if it has one, and otherwise as NaN.",
            ConvergenceWarning,
            stacklevel=outside_level(),
        )
    names = mle.model.parameter_names
    before = objective.unlink(objective.linked(mle.theta[None]))
    after = objective.unlink(limits(objective.linked, theta, drift))
    with np.errstate(divide="ignore", invalid="ignore"):
        change = 100 * (after - before) / np.abs(before)
    cook = (((theta - mle.theta) @ mle.matrix) * (theta - mle.theta)).sum(1)
    cook[drift.any(1)] = np.inf
    table = np.column_stack([after, change, cook, _displacement(mle, theta, cook)])
    columns = [*names, *(f"change:{name}" for name in names), "cook", "likelihood_displacement"]
    return pd.DataFrame(table, labels, columns)


def classical_influence(fit: Fit) -> pd.DataFrame:
    """Tabulate the one-step influence of one unit of each row, with the index of the data.

    The columns are ``cook``; ``cook_coefficients`` for the main formula and ``cook_alpha`` and so
    on for the other parameters; ``likelihood_displacement``; and ``leverage``, which is NaN for a
    density with a kink, and for a curve.
    """
    mle = maximum_of(fit, "Cook's distance")
    objective = mle.objective
    scores = zero_uncounted(mle, mle.scores)
    root = mle.root
    columns = {"cook": ((scores @ root) ** 2).sum(1)}
    for k, block in zip(objective.free, objective.blocks, strict=True):
        name = mle.model.predictors[k].parameter if k else "coefficients"
        columns[f"cook_{name}"] = ((scores[:, block] @ root[block]) ** 2).sum(1)
    theta = mle.theta - scores @ root @ root.T
    columns["likelihood_displacement"] = _displacement(mle, theta, columns["cook"])
    smooth = mle.information == "observed" and mle.model.life.scaled_law is not None
    columns["leverage"] = unit_leverage(mle) if smooth else np.full(len(scores), np.nan)
    return pd.DataFrame(columns, mle.model.table.index)


def zero_uncounted(mle: Maximum, rows: np.ndarray) -> np.ndarray:
    """Put zeros in the rows that have a count of zero, and so play no part in the fit."""
    return np.where(mle.objective.weights[:, None] > 0, rows, 0.0)


def require_scaled(model: LifeModel, task: str) -> None:
    """Refuse a model whose rows differ by more than a change of scale and of shapes."""
    if model.life.scaled_law is None:
        raise FitError(
            f"{task} needs lives that differ by a pure change of scale, which a curve or a mixture "
            "does not give. Use bs.case_deletion, bs.influence or quantile residuals, or write a "
            "straight line as a formula such as 'cycles ~ log(stress)'."
        )


def require_smooth(mle: Maximum, task: str) -> None:
    """Refuse a fit whose estimate is not a smooth function of the data."""
    if mle.information != "observed":
        raise FitError(
            f"{task} needs second derivatives, and the density of family {mle.model.family.name!r} "
            "has a kink at its median. Use bs.case_deletion."
        )


def response_slopes(mle: Maximum) -> np.ndarray:
    """Give the derivative of each unit's score by its log life, as rows by theta."""
    objective = mle.objective
    seen = mle.model.lifetimes
    # The life enters only over the scale, and the term for late entry does not hold it.
    from_new = replace(seen, entry=np.zeros(len(seen)))
    _, _, second = objective.terms(mle.theta[None], 2, from_new)
    return zero_uncounted(mle, -objective.chain(second[0, :, 0]))


def unit_leverage(mle: Maximum) -> np.ndarray:
    """Give the diagonal of the generalised leverage."""
    require_scaled(mle.model, "Leverage")
    require_smooth(mle, "Leverage")
    objective = mle.objective
    root = mle.root
    fitted = objective.columns[0] @ root[objective.blocks[0]]
    return (fitted * (response_slopes(mle) @ root)).sum(1)


def foremost(mle: Maximum, sizes: np.ndarray) -> np.ndarray:
    """Choose the largest deletions: as many as can each pass over the data in linear time."""
    count = max(50, _ALL_ROWS**2 // len(mle.model.lifetimes))
    return np.argsort(-np.nan_to_num(sizes), kind="stable")[:count]


def without(mle: Maximum, sets: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Refit without one unit of each listed row. Gives theta, NaN on failure, and its drift."""
    counts = mle.objective.weights
    thetas = []
    drifts = []
    step = max(1, CELLS // len(counts))
    for start in range(0, len(sets), step):
        removed = [np.bincount(rows, minlength=len(counts)) for rows in sets[start : start + step]]
        objective = mle.objective.reweighted(np.maximum(counts - np.array(removed), 0.0))
        climbs = refit(objective, mle.peaks, len(removed))
        thetas.append(np.where(climbs.reached[:, None], climbs.theta, np.nan))
        drifts.append(drift_of(objective, climbs, mle.theta))
    return np.vstack(thetas), np.vstack(drifts)


def _displacement(mle: Maximum, theta: np.ndarray, cook: np.ndarray) -> np.ndarray:
    """Give twice the fall in the full log-likelihood. For a small move that is Cook's distance."""
    chosen = foremost(mle, cook)
    result = cook.copy()
    result[chosen] = 2 * (mle.loglik - mle.objective.evaluate(theta[chosen], order=0)[0])
    return result


def _positions(mle: Maximum, cases: Iterable[Any]) -> tuple[list[np.ndarray], pd.Index]:
    index = mle.model.table.index
    counts = mle.objective.weights
    if not index.is_unique:
        raise DataError(
            "The index of the data repeats a label, so it cannot name cases. Build the model from "
            "data.reset_index(drop=True)."
        )
    if not pd.api.types.is_list_like(cases):
        cases = [cases]
    sets, labels = [], []
    for case in cases:
        single = not pd.api.types.is_list_like(case) or (isinstance(case, tuple) and case in index)
        members = [case] if single else list(case)
        for member in members:
            known = isinstance(member, Hashable) and member in index
            if isinstance(member, bool | np.bool_) or not known:
                raise DataError(
                    f"There is no case {member!r}. Name cases by the index of the data, which runs "
                    f"from {index[0]} to {index[-1]}."
                )
        rows = np.array([index.get_loc(member) for member in members], int)
        if (np.bincount(rows, minlength=len(index)) > counts).any():
            raise DataError(f"The deletion {case!r} names a row more often than it has units.")
        sets.append(rows)
        labels.append(case if single else tuple(members))
    if not sets:
        raise DataError("cases is empty. Leave it out to delete each row in turn.")
    return sets, pd.Index(labels, name="deleted", tupleize_cols=False)
