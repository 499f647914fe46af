"""Notice when a prior holds the posterior far from where the likelihood is highest.

Each check climbs the density with some priors all but removed. The effects of groups keep their
law, in coordinates in which their peak is nearly Laplace's approximation to integrating them out.
So the sds of groups are checked too.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import chdtri

from pymc_bs._compile import in_float64
from pymc_bs._text import PRIORS, listed
from pymc_bs.errors import PriorConflictWarning, PriorWarning
from pymc_bs.inference.bayes._nuts import Target, target_of
from pymc_bs.model import Regression, stored_name, variable_names

# The power of the priors in the climb. It keeps the peak of a ridge finite.
_FAINT = 1e-3
_STARTS, _MOST_STEPS = 2, 150
# In their logs, the likelihood must prefer its peak by this much, and the prior the posterior.
# Integrating out many coefficients also moves the scatter off its peak, and is no fault of a prior.
_PREFERENCE = 1.0
_TAIL = 0.005
# The levels of a likelihood ratio: against a scatter that may be zero, and against a user's prior.
_OF_SCATTER, _OF_OWN = 0.01, 0.001


@in_float64()
def overruled_by_priors(model: Regression, posterior: Any) -> list[Warning]:
    """Warn of the parameters that go far without their default priors."""
    with_priors = target_of(model)
    without = with_priors.with_inputs({("default power",): _FAINT})
    centre = _centre(model, without, posterior)
    peak = _highest(without, centre)
    gain = _rise(without, centre, peak)
    if not (gain > _PREFERENCE and gain - _rise(with_priors, centre, peak) > _PREFERENCE):
        return []
    values = _values(model, without, peak)
    vanishing = _vanishing_by_chance(model, gain)
    names = [
        name
        for name in model.left_to_data(model.parameter_names)
        if name not in vanishing or values[name] > _median(posterior, name)
    ]
    far = _far_from(model, posterior, values, names)
    if not far:
        return []
    return [
        PriorWarning(
            f"The default prior overrules the data: it gives {listed(far, most=4)}. If you believe "
            f"the tests, state a prior that allows for those values with {PRIORS}."
        )
    ]


@in_float64()
def contradicted_priors(model: Regression, posterior: Any) -> list[Warning]:
    """Warn of the user's own priors, if a likelihood ratio rejects where they hold the fit."""
    failures = model.lifetimes.failed
    freedom = failures - len(model.parameter_names) + 1
    if not model.priors or freedom < 1:
        return []
    with_own = target_of(model).with_inputs({("default power",): _FAINT})
    without = with_own.with_inputs({("own power",): _FAINT})
    held = _climb(with_own, _centre(model, with_own, posterior))
    peak = _highest(without, held)
    # The factor is much as Bartlett's: a few lives may lie close to a curve by chance.
    ratio = 2 * _rise(without, held, peak) * freedom / failures
    if not ratio > chdtri(len(model.priors), _OF_OWN):
        return []
    far = _far_from(model, posterior, _values(model, without, peak), list(model.priors))
    if not far:
        return []
    return [
        PriorConflictWarning(
            f"The tests contradict a prior of your own: it gives {listed(far, most=4)}. The "
            "answers follow it, and may be unsafe. Check its sign, units and source, or widen it."
        )
    ]


def _vanishing_by_chance(model: Regression, gain: float) -> list[str | None]:
    """Name the scatters whose peak near zero may be chance, and would be unsafe to follow."""
    if 2 * gain < chdtri(1, _OF_SCATTER):
        return [model.life.limit_scatter, *(n for term in model.terms for n in term.sd_names)]
    if any(p.groups for p in model.predictors if p.parameter == model.life.limit):
        # A limit of its own can part each group's outcomes, in a peak that is high but has no mass.
        return [model.life.limit_scatter]
    return []


def _centre(model: Regression, target: Target, posterior: Any) -> np.ndarray:
    names = variable_names(model.blueprint)
    return target.point_of(
        {key: np.median(posterior[names[key]].to_numpy(), (0, 1)) for key in target.density.keys}
    )


def _highest(target: Target, start: np.ndarray) -> np.ndarray:
    starts = start, *target.starts(_STARTS, np.random.default_rng(0))
    ends = [_climb(target, point) for point in starts]
    return ends[int(np.argmax(target.at(np.array(ends))[0]))]


def _climb(target: Target, start: np.ndarray) -> np.ndarray:
    logp = target.log_density()

    def depth(point: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = logp(point)
        if not (np.isfinite(value) and np.isfinite(gradient).all()):
            return 1e100, np.zeros(len(point))
        return -value, -gradient

    return minimize(depth, start, jac=True, method="L-BFGS-B", options={"maxiter": _MOST_STEPS}).x


def _rise(target: Target, start: np.ndarray, end: np.ndarray) -> float:
    return float(np.diff(target.at(np.array([start, end]))[0])[0])


def _values(model: Regression, target: Target, point: np.ndarray) -> Mapping[str, Any]:
    return model.blueprint.report(target.on_model_scale(point[None, None])[0][0, 0])


def _median(posterior: Any, name: str) -> float:
    return float(posterior[stored_name(name)].median())


def _far_from(
    model: Regression, posterior: Any, peak: Mapping[str, Any], names: Sequence[str]
) -> list[str]:
    """Describe each parameter whose value at the peak the posterior all but rules out."""
    # An intercept lies far from the tests, and only follows its slopes.
    followers = {p.names[0] for p in model.predictors if p.design.has_intercept and p.names[1:]}
    if model.curve is not None:
        followers |= set(model.main.names[: model.main.design.has_intercept])
    far = {}
    for name in names:
        draws = posterior[stored_name(name)].to_numpy()
        low, middle, high = np.quantile(draws, [_TAIL, 0.5, 1 - _TAIL])
        if not low <= peak[name] <= high:
            far[name] = f"{name} = {middle:.3g} where they point to {float(peak[name]):.3g}"
    return [text for name, text in far.items() if name not in followers] or [*far.values()]
