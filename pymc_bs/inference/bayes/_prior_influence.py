"""Notice when a default prior, and not the data, decides an answer."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from pymc_bs._text import FIXED, listed, option
from pymc_bs.errors import PriorWarning
from pymc_bs.model import (
    Kind,
    Regression,
    column,
    label,
    numbers,
    stored_name,
    unspanned,
    variable_names,
)

# The first-order effect of removing the priors that counts as deciding: a shift of this many
# posterior sd, or this relative change in the variance.
_DECIDES = 0.5
_FEWEST_DRAWS = 200


def decided_by_priors(model: Regression, posterior: Any) -> list[Warning]:
    """Warn of the coefficients, level or scatter that would move much under flat priors.

    Raising a prior to a power moves the mean of f by the covariance of f with the log prior
    (Giordano, Broderick and Jordan, 2018), so no refit is needed. Further shapes and the sds of
    groups are left to `prior_sensitivity`: their priors matter in most fits, and lives do not
    follow them closely.
    """
    blueprint, answers, log_prior = model.blueprint, {}, 0.0
    names, data, tied = (
        variable_names(blueprint),
        blueprint.data,
        blueprint.position(model.family.spread.shape),
    )

    def draws(name: str) -> np.ndarray:
        array = posterior[name].to_numpy()
        return array.reshape(array.shape[0] * array.shape[1], -1)

    for k, subject in ((0, "the level of life"), (tied, "the scatter")):
        own = model.predictors[k]
        level = names["spread",] if k and names["spread",] in posterior else names[k, "centre"]
        if level in posterior and not model.curve and blueprint.intercept_prior(own) is None:
            answers[subject] = draws(level)[:, 0]
            log_prior -= ((answers[subject] - data[k, "mean"]) / data[k, "sd"]) ** 2 / 2
        if names[k, "slopes"] in posterior:
            scores = (draws(names[k, "slopes"]) - data[k, "slope mean"]) / data[k, "slope sd"]
            log_prior -= (scores**2).sum(1) / 2
            if k == 0 and blueprint.scales.slope_unit:
                log_prior -= np.log(np.cosh(draws(names[k, "slopes"]))).sum(1)
            free = [
                name for name in own.names[own.design.has_intercept :] if name not in model.priors
            ]
            answers |= {repr(name): draws(stored_name(name))[:, 0] for name in free}
    decided = []
    if np.size(log_prior) >= _FEWEST_DRAWS:
        decided = [
            name for name, own in answers.items() if _effect(own, np.asarray(log_prior)) > _DECIDES
        ]
    gaps = _without_failures(model)
    if model.stress is not None and "k" not in model.fixed | model.priors:
        failed = (model.lifetimes.kind != Kind.RIGHT) & (model.lifetimes.weights > 0)
        if np.ptp(stresses := np.exp(model.inputs[0][0][failed])) == 0:
            decided.append("the slope of the curve")
            gaps.append(f"at another {model.stress.name} than {stresses[0]:g}")
    if not decided:
        return []
    cause = (
        f"No unit failed {listed(gaps, 'or', 6)}, so the"
        if gaps
        else "The data say so little that the"
    )
    remedy = (
        "Add tests that fail there, leave out those rows and their term,"
        if gaps
        else f"Add failures, hold a value that you can defend with {FIXED},"
    )
    own_prior = option("priors", "priors=", "--prior")
    return [
        PriorWarning(
            f"{cause} default prior decides {listed(decided, most=6)}. {remedy} or state a prior "
            f"of your own with {own_prior}."
        )
    ]


def _effect(draws: np.ndarray, log_prior: np.ndarray) -> float:
    """Give the larger effect on the mean and on the variance, less its Monte Carlo error."""
    z = ndtri((draws.argsort().argsort() + 0.5) / len(draws))  # Normal scores tame a heavy tail.
    products = np.array([z, z**2 - 1]) * (log_prior - log_prior.mean())
    return float((np.abs(products.mean(1)) - 2 * products.std(1) / np.sqrt(len(z))).max())


def _without_failures(model: Regression) -> list[str]:
    """Name the levels and ranges of covariates about which the failures say nothing."""
    lives = model.lifetimes
    failed = (lives.weights > 0) & (lives.kind != Kind.RIGHT)
    parts = np.hstack([unspanned(own.basis.columns, failed) for own in model.predictors])
    beyond, found = (np.linalg.norm(parts, axis=1) > 1e-5) & (lives.weights > 0), []
    for by in [*([name] for name in model.categories), model.categories]:
        for levels, rows in model.subsets(by).items():
            if beyond[rows].any() and not failed[rows].any():
                pairs = zip(by, map(label, levels), strict=True)
                found.append("with " + " and ".join(f"{name} = {level}" for name, level in pairs))
                beyond[rows] = False
    for name in model.numeric_covariates:
        values = numbers(column(model.table, name))
        low, high = values[failed].min(), values[failed].max()
        found += [f"at {name} below {low:g}"] * bool((values[beyond] < low).any())
        found += [f"at {name} above {high:g}"] * bool((values[beyond] > high).any())
    return found
