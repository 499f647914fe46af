"""Check that draws are those of a model, with the data that it holds now."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
import pytensor
from pytensor.compile import SharedVariable

from pymc_bs._text import listed
from pymc_bs.distributions import present_value
from pymc_bs.errors import DataError
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import UNCOMPILED
from pymc_bs.model.own._graph import ModelGraph

_TRIED_DRAWS = 24
# What PyMC and the JAX samplers, and what nutpie, call the log-density.
_RECORDS = ("lp", "logp")
# The statistics of PyMC's steps other than NUTS.
_OTHER_STEPS = ("accept", "accepted", "nstep_in", "p_jump", "scaling")
_GIVE_BAMBI = (
    "Bambi changes its draws after sampling. Give the bambi.Model itself in place of its "
    "backend.model, as in bs.from_pymc(idata, bambi_model)."
)


def from_bambi(posterior: Any) -> bool:
    """Say whether draws have been through Bambi's hands."""
    return posterior.attrs.get("modeling_interface") == "bambi"


def in_model_order(model: pm.Model, posterior: Any) -> Any:
    """Undo any sorting of a posterior by its labels, since a model reads it by position."""
    for dim, found in posterior.indexes.items():
        labels = model.coords.get(dim)
        wanted = pd.RangeIndex(len(found)) if labels is None else pd.Index(labels)
        if dim in ("chain", "draw") or not found.is_unique or len(wanted) != len(found):
            continue
        places = found.get_indexer(wanted)
        if (places >= 0).all() and wanted.is_unique:
            posterior = posterior.isel({dim: places})
    return posterior


def free_draws(model: pm.Model, posterior: Any) -> dict[str, np.ndarray]:
    """Give the draws of each free variable, with the chains laid end to end."""
    missing = [free.name for free in model.free_RVs if free.name not in posterior]
    if missing:
        remedy = "Give the idata that this model gave, with every free variable."
        raise DataError(
            f"The posterior lacks {listed(missing, most=5)}. "
            f"{_GIVE_BAMBI if from_bambi(posterior) else remedy}"
        )
    draws = {}
    for free in model.free_RVs:
        array, dims = posterior[free.name], model.named_vars_to_dims.get(free.name, ())
        order = dims if set(dims) <= set(array.dims) else ()
        array = array.transpose("chain", "draw", *order, ...).to_numpy()
        draws[free.name] = array.reshape(-1, *array.shape[2:])
    return draws


def tried(draws: np.ndarray) -> np.ndarray:
    """Give a few draws, from all over the chains."""
    return draws[np.linspace(0, len(draws) - 1, min(_TRIED_DRAWS, len(draws))).astype(int)]


def check_same_data(graph: ModelGraph, response: str, groups: Mapping[str, Any]) -> None:
    """Raise if the model no longer holds the data that the posterior was sampled with."""
    now = {
        data.name: data.get_value()
        for data in graph.model.data_vars
        if isinstance(data, SharedVariable)
    }
    now[response] = present_value(graph.observed_value(response))
    for name, array in now.items():
        group = "observed_data" if name == response else "constant_data"
        stored = groups.get(group, {}).get(name)
        if stored is None:
            continue
        then, present = np.ravel(stored), np.ravel(array)
        same = then.shape == present.shape and np.allclose(
            then, present, rtol=1e-6, atol=0, equal_nan=True
        )
        if not same:
            raise DataError(
                f"The model's {name!r} differs from that in idata, so the posterior is of other "
                "data. If you called pm.set_data, set the data back, and give new values as "
                "new_data instead."
            )


def log_density(model: pm.Model, draws: Values, mode: Any = UNCOMPILED) -> np.ndarray:
    """Give what a sampler records at the `tried` draws: the density of its own coordinates."""
    free = model.free_RVs
    coordinates = [
        variable
        if (transform := model.rvs_to_transforms[variable]) is None
        else transform.forward(variable, *variable.owner.inputs)
        for variable in free
    ]
    to_coordinates = pytensor.function(
        free,
        coordinates,
        UNCOMPILED,
        givens={observed: model.rvs_to_values[observed] for observed in model.observed_RVs},
        on_unused_input="ignore",
    )
    density = model.compile_logp(mode=mode)
    values = [model.rvs_to_values[variable] for variable in free]
    found = []
    for draw in zip(*(tried(draws[variable.name]) for variable in free), strict=True):
        try:
            with np.errstate(all="ignore"):
                given = (np.asarray(x, v.dtype) for x, v in zip(draw, free, strict=True))
                pairs = zip(values, to_coordinates(*given), strict=True)
                found.append(density({value.name: x.astype(value.dtype) for value, x in pairs}))
        except (TypeError, ValueError, IndexError, AssertionError) as error:
            raise DataError(
                "The draws do not have the shapes of this model's variables, so they are another "
                "model's. Give the idata that this model gave."
            ) from error
    return np.array(found, float)


def same_density(model: pm.Model, one: np.ndarray, other: np.ndarray) -> bool:
    """Say whether two log-densities differ by a constant, and so are of one posterior."""
    single = any(variable.dtype == "float32" for variable in model.free_RVs)
    with np.errstate(invalid="ignore"):
        gaps = one - other
        tolerance = (1e-4 if single else 1e-7) * (1e3 + np.median(abs(other)))
        # A draw that has rounded onto a bound cannot be taken back to the sampler's coordinates.
        return bool(np.mean(abs(gaps - np.median(gaps)) <= tolerance) >= 0.8)


def check_belonging(model: pm.Model, groups: Mapping[str, Any], density: np.ndarray) -> str:
    """Raise unless the sampler recorded this model's ``density``, and say what was checked."""
    posterior, statistics = groups["posterior"], groups.get("sample_stats", {})
    recorded = _recorded(posterior, statistics)
    if recorded is not None:

        def matches(ours: np.ndarray) -> bool:
            # NumPyro records the potential energy.
            return same_density(model, ours, recorded) or same_density(model, ours, -recorded)

        # Only a compiled graph has all of the rewrites that keep far tails finite.
        if matches(density) or matches(log_density(model, free_draws(model, posterior), None)):
            return (
                "The draws are this model's: they have the log-density that the sampler recorded."
            )
    if from_bambi(posterior):
        raise DataError(f"The draws cannot be shown to be this model's. {_GIVE_BAMBI}")
    if recorded is None:
        reason = "the sampler recorded no log-density"
    elif model.discrete_value_vars or any(name in statistics for name in _OTHER_STEPS):
        reason = "a sampler of several steps records no log-density of whole draws"
    else:
        raise DataError(
            "The draws are not this model's: its log-density differs from that which the sampler "
            "recorded. The law, the censoring, a prior or the data has changed. Give the model "
            "that was sampled, or sample this one."
        )
    return f"Not checked that the draws are this model's: {reason}."


def _recorded(posterior: Any, statistics: Any) -> np.ndarray | None:
    for name in _RECORDS:
        if name in statistics and set(statistics[name].dims) == {"chain", "draw"}:
            # The posterior may have been thinned by itself.
            record = statistics[name].reindex(chain=posterior["chain"], draw=posterior["draw"])
            found = tried(record.transpose("chain", "draw").to_numpy().ravel())
            if np.isfinite(found).all():
                return found
    return None
