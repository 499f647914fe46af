"""Notice when a default prior, and not the data, decides an answer."""

from typing import Any

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog
from scipy.special import ndtri

from pymc_bs._text import FIXED, PRIORS, listed
from pymc_bs.errors import FewFailuresWarning, PriorWarning
from pymc_bs.lives import LOG_STRESS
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
    answers, log_prior = _answers_and_log_prior(model, posterior)
    decided = []
    if len(log_prior) >= _FEWEST_DRAWS:
        decided = [name for name, draws in answers.items() if _effect(draws, log_prior) > _DECIDES]
    decided += [repr(name) for name in _only_bounded(model) if repr(name) not in decided]
    gaps = _without_failures(model)
    failed = model.lifetimes.is_failure
    for known in model.life.inputs:
        if known.name == LOG_STRESS.name and model.left_to_data(known.slopes):
            name = model.input_columns[known.name]
            stresses = numbers(column(model.table, name))[failed]
            if np.ptp(stresses) == 0:
                decided.append("the slope of the curve")
                gaps.append(f"at another {name} than {stresses[0]:g}")
    if not decided:
        return []
    if gaps:
        cause = f"No unit failed {listed(gaps, 'or', 6)}, so the"
        remedy = "Add tests that fail there, leave out those rows and their term,"
    else:
        cause = "The data say so little that the"
        remedy = f"Add failures, hold a value that you can defend with {FIXED},"
    return [
        PriorWarning(
            f"{cause} default prior decides {listed(decided, most=6)}. {remedy} or state a prior "
            f"of your own with {PRIORS}."
        )
    ]


def lack_of_scatter(model: Regression) -> list[Warning]:
    """Warn if the formula fits every life exactly."""
    exact = model.counts["failures"] and not model.upper
    if not exact or model.scales.residual_sd > 1e-9 or model.family.spread.shape in model.fixed:
        return []
    return [
        FewFailuresWarning(
            "The lives are identical, or the formula fits each exactly, so the data show no "
            "scatter and the prior decides it. Give rounded lives as intervals with upper=, or "
            f"hold the shape with {FIXED}."
        )
    ]


def _only_bounded(model: Regression) -> list[str]:
    """Name the slopes along which the likelihood rises for ever, as when only one level failed.

    The posterior then ends where the prior does, however narrow it looks. Such a direction moves no
    failure, and no censored row against its bound (Silvapulle and Burridge, 1986).
    """
    main, lives = model.main, model.lifetimes
    names = model.left_to_data(main.names)
    if not names or not model.life.proper or model.statements:
        return []
    columns = main.matrix[:, np.isin(main.names, names)]
    inverse = np.linalg.inv(np.linalg.qr(columns[lives.weights > 0], "r"))
    columns, side = columns[lives.weights > 0] @ inverse, lives.side[lives.weights > 0]
    free = np.eye(len(names))
    if not side.all():
        free = null_space(np.linalg.qr(columns[side == 0], "r"), 1e-7)
    if not free.size:
        return []
    moves = np.unique((side[:, None] * columns @ free)[side != 0].round(9), axis=0)
    found = linprog(-moves.sum(0), A_ub=-moves, b_ub=np.full(len(moves), 1e-8), bounds=(-1, 1))
    if not found.success or found.fun > -1e-4:
        return []
    sizes = np.abs(inverse @ free @ found.x) / np.linalg.norm(inverse, axis=1)
    intercept = main.names[: main.design.has_intercept]
    return [n for n, size in zip(names, sizes, strict=True) if size > 1e-4 and n not in intercept]


def _answers_and_log_prior(
    model: Regression, posterior: Any
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    """Give the draws of what the default priors are on, and the log of those priors at each."""
    blueprint = model.blueprint
    names, data = variable_names(blueprint), blueprint.data
    count = posterior.sizes["chain"] * posterior.sizes["draw"]
    answers, log_prior = {}, np.zeros(count)

    def draws(name: str) -> np.ndarray:
        return posterior[name].to_numpy().reshape(count, -1)

    subjects = {model.family.scale: "the level of life", model.family.spread.shape: "the scatter"}
    for parameter, subject in subjects.items():
        k = blueprint.position(parameter)
        predictor, coordinate = model.predictors[k], blueprint.coordinates.get(parameter)
        # On a curve the level is one of several coordinates, and no answer by itself.
        by_default = model.curve is None and (k, "centre") not in blueprint.structure.shared
        if coordinate is not None and by_default and names[k, "centre"] in posterior:
            answers[subject] = draws(names[k, "centre"])[:, 0]
            log_prior -= ((answers[subject] - coordinate.mean) / coordinate.sd) ** 2 / 2
        if names[k, "slopes"] in posterior:
            slopes = draws(names[k, "slopes"])
            each = ((slopes - data[k, "slope mean"]) / data[k, "slope sd"]) ** 2 / 2
            if k == 0 and blueprint.scales.slope_unit:
                each += np.log(np.cosh(slopes))
            log_prior -= (each * (1 - data.get(("earlier", k, "replaced"), 0.0))).sum(1)
            for name in model.left_to_data(predictor.names[predictor.design.has_intercept :]):
                answers[repr(name)] = draws(stored_name(name))[:, 0]
    return answers, log_prior


def _effect(draws: np.ndarray, log_prior: np.ndarray) -> float:
    """Give the larger effect on the mean and on the variance, less its Monte Carlo error."""
    z = ndtri((draws.argsort().argsort() + 0.5) / len(draws))  # Normal scores tame a heavy tail.
    products = np.array([z, z**2 - 1]) * (log_prior - log_prior.mean())
    return float((np.abs(products.mean(1)) - 2 * products.std(1) / np.sqrt(len(z))).max())


def _without_failures(model: Regression) -> list[str]:
    """Name the levels and ranges of covariates about which the failures say nothing."""
    lives = model.lifetimes
    failed = (lives.weights > 0) & (lives.kind != Kind.RIGHT)
    parts = np.hstack([unspanned(p.basis.columns, failed) for p in model.predictors])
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
        if (values[beyond] < low).any():
            found.append(f"at {name} below {low:g}")
        if (values[beyond] > high).any():
            found.append(f"at {name} above {high:g}")
    return found
