"""A model's priors: their density at some draws, and draws of their own."""

import warnings
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
import xarray as xr
from pytensor.graph.replace import vectorize_graph

from pymc_bs._checks import outside_level
from pymc_bs._compile import in_float64
from pymc_bs.errors import ConvergenceWarning, ModelError
from pymc_bs.inference._draws import chunks
from pymc_bs.inference.bayes._draw import draw_posterior, without_data
from pymc_bs.inference.bayes._idata import posterior_dataset
from pymc_bs.inference.bayes._posterior import Posterior
from pymc_bs.model import Regression, stored_name, unit_terms

_CHAINS, _FEWEST_DRAWS = 4, 250
# The share of divergent draws past which a picture of the prior may mislead.
_ROUGH = 0.05


def log_prior(fit: Posterior) -> np.ndarray:
    """Give the log of all top-level priors together at each draw, up to a constant."""
    if "importance" in fit.settings:
        return fit.groups["sample_stats"]["log_prior"].to_numpy().ravel()
    return sum(log_priors(fit).values(), np.zeros(fit.draw_count))


@in_float64()
def log_priors(fit: Posterior) -> dict[str, np.ndarray]:
    """Give the log-density of each top-level prior at each draw."""
    import pymc as pm

    draws = {}
    for variable in fit.model.top_level_variables():
        if isinstance(fit.model, Regression):
            array = fit.dataset[variable.name].to_numpy()
            draws[variable] = array.reshape(-1, *array.shape[2:])
        else:
            draws[variable] = fit.values[variable.name]
    # One prior of a formula may depend on another's variable, as an intercept's does on the slopes.
    constants = {variable: pt.constant(array) for variable, array in draws.items()}
    found = {}
    for variable, array in draws.items():
        value = variable.type()
        term = pm.logp(variable, value, warn_rvs=False).sum()
        # These few numbers are computed in less time than compiling would take.
        try:
            given = constants | {value: constants[variable]}
            density = pytensor.function([], vectorize_graph(term, given), mode="FAST_COMPILE")()
        except (NotImplementedError, TypeError, ValueError, IndexError):
            if isinstance(fit.model, Regression):
                raise
            # Some densities, such as LKJ's, are written for one value at a time.
            function = pytensor.function([value], term, "FAST_COMPILE", on_unused_input="ignore")
            density = [function(np.asarray(draw, value.dtype)) for draw in array]
        found[variable.name] = np.broadcast_to(density, fit.draw_count)
    return found | (_log_factors(fit, fit.model) if isinstance(fit.model, Regression) else {})


def _log_factors(fit: Posterior, model: Regression) -> dict[str, np.ndarray]:
    """Give the same of what multiplies a formula's separate priors."""
    found = {}
    potentials = dict(model.graph.potentials)
    if model.imagined is not None:
        rows = np.flatnonzero(model.imagined.weights)
        parts = [rows[part] for part in chunks(len(rows), fit.draw_count)]
        found[potentials.pop("imagined").name] = sum(
            (
                unit_terms(model.law(fit.values, part), model.imagined[part])[0]
                @ model.imagined.weights[part]
                for part in parts
            ),
            np.zeros(fit.draw_count),
        )
    # Importance sampling keeps no standardised effects, and serves no prior that needs them.
    drawn = [free for free in model.graph.variables.values() if free.name in fit.dataset]
    arrays = {free: fit.dataset[free.name].to_numpy() for free in drawn}
    draws = {free: pt.constant(x.reshape(-1, *x.shape[2:])) for free, x in arrays.items()}
    for potential in potentials.values():
        function = pytensor.function([], vectorize_graph(potential, draws), mode="FAST_COMPILE")
        with np.errstate(all="ignore"):
            found[potential.name] = function()
    return found


@in_float64()
def regression_prior(
    regression: Regression, pymc_model: Any, draws: int, rng: np.random.Generator
) -> xr.Dataset:
    """Draw a formula's parameters from their priors, as one chain."""
    import pymc as pm

    for name, prior in regression.priors.items():
        if prior.distribution in ("Flat", "HalfFlat"):
            raise ModelError(f"The flat prior on {name!r} has no draws. Give it a proper prior.")
    names = regression.reported_names
    if regression.graph.potentials:
        return _by_sampling(regression, draws, rng)
    variables = [pymc_model[stored_name(name)] for name in names]
    # These few numbers are drawn in less time than compiling would take.
    drawn = pm.draw(variables, draws, random_seed=rng, mode="FAST_COMPILE")
    shaped = [
        np.reshape(d, (1, draws, -1)[: 2 + v.ndim]) for d, v in zip(drawn, variables, strict=True)
    ]
    return posterior_dataset(regression, dict(zip(names, shaped, strict=True)), {})


def _by_sampling(model: Regression, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """Sample a prior that is no product of separate laws, as the posterior of no data."""
    settings = {
        "draws": max(-(-draws // _CHAINS), _FEWEST_DRAWS),
        "tune": 1000,
        "chains": _CHAINS,
        "thin": 4,
        "target_accept": 0.95,
        "random_seed": int(rng.integers(2**31)),
    }
    groups = draw_posterior(model, settings, inputs=without_data(model))
    if (share := float(groups["sample_stats"]["diverging"].mean())) > _ROUGH:
        warnings.warn(
            f"{share:.0%} of the draws of the prior met a divergence, so take its tails as rough.",
            ConvergenceWarning,
            stacklevel=outside_level(),
        )
    values = model.values_of(groups["posterior"])
    kept = np.linspace(0, _CHAINS * settings["draws"] - 1, draws).round().astype(int)
    return posterior_dataset(model, {name: x[kept][None] for name, x in values.items()}, {})


def user_prior(pymc_model: Any, draws: int, rng: np.random.Generator) -> xr.Dataset:
    """Draw the variables of a user's model from their priors, as one chain."""
    import pymc as pm

    if pymc_model.potentials:
        raise ModelError("Prior draws would ignore the model's potentials. Leave out prior=True.")
    variables = [*pymc_model.free_RVs, *pymc_model.deterministics]
    try:
        drawn = pm.draw(variables, draws, random_seed=rng, mode="FAST_COMPILE")
    except NotImplementedError as error:
        raise ModelError("A flat prior has no draws. Give every variable a proper one.") from error
    arrays = {}
    for variable, array in zip(variables, drawn, strict=True):
        named = pymc_model.named_vars_to_dims.get(variable.name) or [None] * variable.ndim
        dims = [dim or f"{variable.name}_dim_{axis}" for axis, dim in enumerate(named)]
        arrays[variable.name] = (("chain", "draw", *dims), array[None])
    return xr.Dataset(arrays, {"chain": [0], "draw": np.arange(draws)})
