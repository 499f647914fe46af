"""The evidence for a model, from its posterior's draws.

It is taken under the priors without the failure that the default imagines. That failure lies where
the tests happened to stop, and only models with no limit have it, so it would count the run-outs
twice in their favour.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pymc_bs._compile import in_float64
from pymc_bs.errors import FitError
from pymc_bs.inference.bayes._draw import draw_posterior, without_data, without_rows
from pymc_bs.inference.bayes._evidence import Evidence, log_evidence
from pymc_bs.inference.bayes._nuts import target_of
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.model import Key, Regression, variable_names

_STACK = 'Use weights="stacking", which needs no evidence.'
_OWN_RUN = {"draws": 1000, "tune": 1000, "chains": 4, "target_accept": 0.95}


@in_float64()
def evidence_of(fit: Posterior, rng: np.random.Generator) -> Evidence:
    """Give the evidence that importance sampling found, or else bridge to the draws."""
    if "evidence" in fit.settings:
        return Evidence(*fit.settings["evidence"])
    model = _with_proper_priors(fit)
    unimagined = {} if model.imagined is None else without_rows(model, "imagined")
    # Only draws from the very density will do, and those of a fit may be of another.
    names, keys = variable_names(model.blueprint), target_of(model).density.keys
    serves = not unimagined and all(names[key] in fit.dataset for key in keys)
    found = _integral(model, unimagined, fit.dataset if serves else None, rng)
    if not model.statements and model.earlier is None:
        return found
    # Either multiplies the default prior, and the product must integrate to one.
    mass = _integral(model, without_data(model) | unimagined, None, rng)
    return Evidence(found.log - mass.log, float(np.hypot(found.error, mass.error)))


def _with_proper_priors(fit: Posterior) -> Regression:
    model = fit.model
    if not isinstance(model, Regression) or model.extended:
        raise FitError(
            f"It holds PyMC variables of your own, whose priors may not integrate to one. {_STACK}"
        )
    for name, prior in model.priors.items():
        if prior.distribution in ("Flat", "HalfFlat"):
            raise FitError(f"Its flat prior on {name!r} leaves the evidence undefined. {_STACK}")
    return model


def _integral(
    model: Regression, inputs: Mapping[Key, Any], draws: Any, rng: np.random.Generator
) -> Evidence:
    """Integrate the density with some ``inputs``, from its draws or else from a new run."""
    if draws is None:
        settings = _OWN_RUN | {"random_seed": int(rng.integers(2**31))}
        draws = draw_posterior(model, settings, inputs=inputs)["posterior"]
    # Without its funnel the sampler's scale is that of the transformed variables.
    target = target_of(model).with_inputs({**inputs, ("funnel",): 0.0})
    names, keys = variable_names(model.blueprint), target.density.keys
    parts = [target.on_sampler_scale(key, draws[names[key]].to_numpy()) for key in keys]
    effects = np.repeat(["z" in key for key in keys], [part.shape[-1] for part in parts])
    points = np.concatenate(parts, -1)
    return log_evidence(points, lambda at: target.at(at)[0], rng, apart=effects)
