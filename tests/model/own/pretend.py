"""Draws for a model without sampling it. Arithmetic on draws needs no true posterior."""

import numpy as np
import pymc as pm
import xarray as xr

from pymc_bs._compat import to_idata

CHAINS, DRAWS = 4, 400


def prior_as_posterior(model, seed=1):
    """Give an idata whose posterior is the prior, and the same draws as flat arrays by name."""
    variables = [*model.free_RVs, *model.deterministics]
    drawn = pm.draw(variables, CHAINS * DRAWS, random_seed=seed, mode="FAST_COMPILE")
    draws = {variable.name: array for variable, array in zip(variables, drawn, strict=True)}
    arrays = {}
    for name, array in draws.items():
        dims = model.named_vars_to_dims.get(name) or [f"{name}_{k}" for k in range(array.ndim - 1)]
        arrays[name] = (("chain", "draw", *dims), array.reshape(CHAINS, DRAWS, *array.shape[1:]))
    posterior = xr.Dataset(arrays, {"chain": np.arange(CHAINS), "draw": np.arange(DRAWS)})
    labels = {dim: list(found) for dim, found in model.coords.items() if dim in posterior.dims}
    return to_idata({"posterior": posterior.assign_coords(labels)}), draws
