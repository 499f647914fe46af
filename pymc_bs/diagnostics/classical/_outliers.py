"""Test each unit for being an outlier."""

import numpy as np
import pandas as pd
import scipy

from pymc_bs.diagnostics.classical._deletion import (
    foremost,
    require_scaled,
    without,
    zero_uncounted,
)
from pymc_bs.diagnostics.classical._residual_kinds import residuals_of
from pymc_bs.inference import Fit, Maximum, maximum_of
from pymc_bs.model import Kind


def outlier_test(fit: Fit) -> pd.DataFrame:
    """Test whether each unit has a scale of its own: the mean-shift outlier model.

    The shift rests on one unit, so its score statistic is chi-squared only if log life is nearly
    normal. ``p_value`` therefore comes from the unit's tail probability, which suits every family.

    Parameters
    ----------
    fit : MLFit
        The fit.

    Returns
    -------
    pandas.DataFrame
        With the index of the data, for one unit of each row:

        - ``score``, Xie and Wei's statistic from the observed information. It is NaN where the
          information about the shift is not positive, as it may not be for a gross outlier.
        - ``p_score``, its chi-squared p-value, given for failures under the lognormal law, or the
          Birnbaum-Saunders law with alpha below 1.
        - ``residual``, the unit's studentized normal score under the fit without it. A censored
          unit gets the least extreme score in its range. It is NaN if the other units do not
          determine this one's law.
        - ``p_value``, two-sided, from Student's t. It is exact for a complete lognormal sample.
        - ``p_adjusted``, the same with Bonferroni's allowance for testing every unit.
    """
    mle = maximum_of(fit, "The outlier test")
    require_scaled(mle.model, "The outlier test")
    objective = mle.objective
    seen = mle.model.lifetimes
    score = _score(mle)
    near_normal = mle.model.family.near_normal
    usable = (seen.kind == Kind.EXACT) & (seen.entry == 0) & bool(near_normal)
    if near_normal is not None:
        usable &= near_normal(*(shape[0] for shape in objective.law(mle.theta[None]).shapes))

    basis = objective.columns[0]
    others = seen.failed - (seen.kind != Kind.RIGHT)
    freedom = others - basis.shape[1]
    hat = np.minimum((basis @ np.linalg.inv((basis.T * seen.weights) @ basis) * basis).sum(1), 1.0)
    residual = _deleted_scores(mle) * np.sqrt(1 - hat)
    if len(objective.free) == 1:
        freedom = np.inf
    else:
        residual *= np.sqrt(freedom / others)
    p_value = 2 * scipy.stats.t.sf(np.abs(residual), freedom)
    columns = {
        "score": score,
        "p_score": np.where(usable, scipy.stats.chi2.sf(score, 1), np.nan),
        "residual": residual,
        "p_value": p_value,
        "p_adjusted": np.minimum(p_value * seen.weights.sum(), 1.0),
    }
    table = np.where(seen.weights > 0, list(columns.values()), np.nan)
    return pd.DataFrame(table.T, mle.model.table.index, list(columns))


def _score(mle: Maximum) -> np.ndarray:
    objective = mle.objective
    if mle.information != "observed":
        return np.full(len(objective.weights), np.nan)
    _, first, second = (term[..., 0, :] for term in objective.terms(mle.theta[None], 2))
    with np.errstate(all="ignore"):
        information = -second[0, 0] - ((objective.chain(second[0]) @ mle.root) ** 2).sum(1)
        positive = information > 1e-9 * np.abs(second[0, 0])
        return np.where(positive, first[0] ** 2 / information, np.nan)


def _deleted_scores(mle: Maximum) -> np.ndarray:
    """Give each unit's normal score without it: refitted if it matters, otherwise by one step."""
    objective = mle.objective
    seen = mle.model.lifetimes
    steps = zero_uncounted(mle, mle.scores) @ mle.root
    theta = mle.theta - steps @ mle.root.T
    chosen = foremost(mle, (steps**2).sum(1))
    theta[chosen], drift = without(mle, list(chosen[:, None]))
    # Without the only failure of its level, nothing says where a unit should have failed.
    moves = (objective.columns[0][chosen] * drift[:, objective.blocks[0]]).sum(1)
    theta[chosen[np.abs(moves) > 1e-3 * objective.units[0]]] = np.nan
    law = objective.law(theta, rowwise=True)
    low, high = (residuals_of("quantile", law, seen, np.array(end))[0] for end in (0.0, 1.0))
    nearest = np.where(seen.kind == Kind.EXACT, low, np.clip(0.0, low, high))
    return np.where(np.isnan(theta).any(1), np.nan, nearest)
