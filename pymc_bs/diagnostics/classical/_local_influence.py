"""Cook's local influence."""

import numpy as np
import pandas as pd

from pymc_bs._text import suggest
from pymc_bs.diagnostics.classical._deletion import (
    require_scaled,
    require_smooth,
    response_slopes,
    zero_uncounted,
)
from pymc_bs.errors import DataError
from pymc_bs.inference import Fit, Maximum, maximum_of
from pymc_bs.model import Design, column, numbers


def local_influence(
    fit: Fit,
    perturbation: str = "case-weight",
    *,
    covariate: str | None = None,
    parameter: str | None = None,
) -> pd.DataFrame:
    """Give the curvature of the likelihood displacement under small changes to the data.

    Parameters
    ----------
    fit : MLFit
        The fit.
    perturbation : {"case-weight", "response", "covariate"}
        What changes for each unit: its weight; its log life, in standard deviations of the
        recorded log times; or a covariate, in standard deviations of that covariate.
    covariate : str, optional
        The term to change, such as ``"log(stress)"``, or a numeric column, such as ``"stress"``,
        which then changes in every term that uses it. It can be left out if there is one term.
    parameter : str, optional
        Looks at one parameter of the family alone, such as ``"alpha"``, or at the main formula's
        ``"coefficients"``.

    Returns
    -------
    pandas.DataFrame
        With the index of the data, for one unit of each row: Cook's normal ``curvature`` in the
        direction of that unit; Poon and Poon's ``conformal`` curvature, from 0 to 1; and the unit's
        part ``l_max`` in the direction that has the ``max_curvature``, signed so that the largest
        part is positive.
    """
    mle = maximum_of(fit, "Local influence")
    require_smooth(mle, "Local influence")
    if perturbation not in ("case-weight", "response", "covariate"):
        raise ValueError(
            f"perturbation must be 'case-weight', 'response' or 'covariate', not {perturbation!r}."
        )
    if covariate is not None and perturbation != "covariate":
        raise ValueError("covariate= needs perturbation='covariate'.")
    if perturbation != "case-weight":
        require_scaled(mle.model, f"The {perturbation} perturbation")
    seen = mle.model.lifetimes
    if perturbation == "case-weight":
        mixed = mle.scores
    elif perturbation == "response":
        mixed = response_slopes(mle) * _sd(np.log(seen.time), seen.weights)
    else:
        mixed = _covariate_slopes(mle, covariate)

    # Cook's n by n matrix is factor @ factor.T, and shares its spectrum with a small one.
    factor = zero_uncounted(mle, mixed) @ _root_for(mle, parameter)
    sizes, axes = np.linalg.eigh((factor.T * seen.weights) @ factor)
    diagonal = (factor**2).sum(1)
    direction = factor @ axes[:, -1] / np.sqrt(sizes[-1])
    columns = {
        "curvature": 2 * diagonal,
        "conformal": diagonal / np.linalg.norm(sizes),
        "l_max": direction * np.sign(direction[np.abs(direction).argmax()]),
        "max_curvature": 2 * sizes[-1],
    }
    return pd.DataFrame(columns, mle.model.table.index)


def _sd(values: np.ndarray, counts: np.ndarray) -> float:
    return float(np.sqrt(np.cov(values, fweights=counts.astype(int))))


def _root_for(mle: Maximum, parameter: str | None) -> np.ndarray:
    """Give a root of the inverse information, less that of the parameters not of interest."""
    if parameter is None:
        return mle.root
    objective = mle.objective
    names = [mle.model.predictors[k].parameter for k in objective.free]
    blocks = {"coefficients": objective.blocks[0]} | dict(zip(names, objective.blocks, strict=True))
    if parameter not in blocks:
        hint = suggest(parameter, blocks, "choices")
        raise DataError(f"The fit does not estimate {parameter!r}. {hint}")
    return mle.root @ np.linalg.qr(mle.root[blocks[parameter]].T)[0]


def _covariate_slopes(mle: Maximum, name: str | None) -> np.ndarray:
    """Give the derivative of each unit's score by its covariate, as rows by theta."""
    objective = mle.objective
    changes = _design_slopes(mle, name)
    moves = [
        change[:, :-1] @ mle.model.predictors[k].basis.to_user
        for k, change in zip(objective.free, changes, strict=True)
    ]
    _, first, second = (term[..., 0, :] for term in objective.terms(mle.theta[None], 2))
    shifts = [move @ mle.theta[block] for move, block in zip(moves, objective.blocks, strict=True)]
    shifts = [shift + change[:, -1] for shift, change in zip(shifts, changes, strict=True)]
    direct = np.hstack([slope[:, None] * move for slope, move in zip(first, moves, strict=True)])
    return direct + objective.chain((second * np.array(shifts)).sum(1))


def _design_slopes(mle: Maximum, name: str | None) -> list[np.ndarray]:
    """Give the change in each free design matrix, then its offset, for one sd of a covariate."""
    model = mle.model
    counts = mle.objective.weights
    predictors = [model.predictors[k] for k in mle.objective.free]
    terms = {
        term: values
        for predictor in predictors
        for term, values in zip(predictor.design.names, predictor.matrix.T, strict=True)
        if term != "Intercept"
    }
    columns = model.numeric_covariates
    if name is None and len(terms) == 1:
        (name,) = terms
    if name in columns:
        x = numbers(column(model.table, name))
        sd = _sd(x, counts)
        step = 1e-5 * np.where(x == 0, sd, np.minimum(sd, np.abs(x)))
        up, down = x + step, x - step

        def at(design: Design, values: np.ndarray) -> np.ndarray:
            varied = {str(name): values}
            return np.column_stack(
                [design.matrix(model.table, varied), design.offset(model.table, varied)]
            )

        changes = [at(p.design, up) - at(p.design, down) for p in predictors]
        if not all(np.isfinite(change).all() for change in changes):
            raise DataError(
                f"The formula has no derivative at some value of {name!r}. Name a term."
            )
        return [change * (sd / (up - down))[:, None] for change in changes]
    if name not in terms:
        hint = suggest(name or "", dict.fromkeys([*terms, *columns]), "covariates")
        raise DataError(f"Name the term or numeric column to perturb with covariate=. {hint}")
    sd = _sd(terms[name], counts)
    return [
        np.outer(np.full(len(counts), sd), np.equal([*p.design.names, ""], name))
        for p in predictors
    ]
