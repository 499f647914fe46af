"""Read the law and the lives of one observed variable of a PyMC model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pymc as pm
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import ancestors
from pytensor.tensor.random.type import RandomType

from pymc_bs._text import suggest
from pymc_bs.distributions import (
    BoundLaw,
    bound_law_of,
    is_of_logs,
    lifetimes_of,
    present_value,
    without_axes,
)
from pymc_bs.errors import DataError, ModelError
from pymc_bs.laws import Tensor
from pymc_bs.lives import broken_rules
from pymc_bs.model.data._lifetimes import Lifetimes


def observed_variable(model: pm.Model, name: str | None) -> Tensor:
    """Give the variable of this name, or the only one."""
    names = list(dict.fromkeys(variable.name for variable in model.observed_RVs))
    if name is None and len(names) == 1:
        name = names[0]
    if name not in names:
        raise ModelError(
            "Name the variable that holds the lives with var_name=. "
            f"{suggest(name or '', names, 'observed variables')}"
        )
    return model[name]


def law_and_lives(model: pm.Model, variable: Tensor) -> tuple[BoundLaw, Lifetimes]:
    """Give the uncensored law, and what the model's present data say of each life."""
    value = model.rvs_to_values[variable]
    if value.ndim != 1:
        raise ModelError(
            f"{variable.name!r} has {value.ndim} dimensions. Observe one life a row, as a vector."
        )
    seen = present_value(value).astype(float)
    op = variable.owner.op
    lower = upper = seen
    entry = np.zeros(1)
    weights = np.ones(1)
    try:
        censored = lifetimes_of(variable)
        if censored is not None:
            form, columns = censored
            lower, upper, entry, weights = map(present_value, columns)
            # pm.observe may have replaced the exact lives, and floatX may have rounded either.
            rounding = 2e-7 if value.dtype == "float32" else 0.0
            exact = np.isclose(lower, upper, rtol=rounding, atol=0)
            kept = np.isclose(lower, seen, rtol=rounding, atol=0)
            lower = np.where(kept, lower, seen)
            upper = np.where(exact, lower, upper)
        elif isinstance(op, pm.Censored.rv_type):
            dist, *limits = variable.owner.inputs
            form = bound_law_of(dist)
            low, high = map(_limit, limits)
            lower, upper = np.where(seen <= low, 0.0, seen), np.where(seen >= high, np.inf, seen)
        else:
            form = bound_law_of(variable, variable.name)
    except TypeError as error:
        raise ModelError(f"from_pymc cannot read the law of {variable.name!r}: {error}") from None
    lower, upper, entry, weights = np.broadcast_arrays(lower, upper, entry, weights)
    lower, entry = (np.where(np.isneginf(times), 0.0, times) for times in (lower, entry))
    broken = broken_rules(np, 0.0, lower, upper, entry, weights)
    if is_of_logs(form) or any(rows.any() for rows in broken.values()):
        raise ModelError(
            f"{variable.name!r} does not hold positive lives. If it holds their logs, observe the "
            "lives themselves, as under BirnbaumSaunders in place of SinhNormal."
        )
    lives = Lifetimes(
        lower=np.maximum(lower, entry),
        upper=upper.copy(),
        entry=entry,
        weights=weights.astype(float),
    )
    return without_axes(form), lives


def _limit(tensor: Tensor) -> np.ndarray:
    if any(isinstance(source.type, RandomType) for source in ancestors([tensor])):
        raise TypeError("its censoring limits are random.")
    return present_value(tensor)


def check_same_data(model: pm.Model, variable: Tensor, groups: Mapping[str, Any]) -> None:
    """Raise if the model no longer holds the data that the posterior was sampled with."""
    now = {data.name: data for data in model.data_vars if isinstance(data, SharedVariable)}
    now[variable.name] = model.rvs_to_values[variable]
    for name, tensor in now.items():
        group = "observed_data" if name == variable.name else "constant_data"
        stored = groups.get(group, {}).get(name)
        if stored is None:
            continue
        then, present = np.ravel(stored), np.ravel(present_value(tensor))
        same = then.shape == present.shape and np.allclose(
            then, present, rtol=1e-6, atol=0, equal_nan=True
        )
        if not same:
            raise DataError(
                f"The model's {name!r} differs from that in idata, so the posterior is of other "
                "data. If you called pm.set_data, set the data back, and give new values as "
                "new_data instead."
            )
