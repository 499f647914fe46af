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


def observed_variable(model: Any, name: str | None) -> Tensor:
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


def law_and_lives(model: Any, variable: Tensor) -> tuple[BoundLaw, Lifetimes]:
    """Give the uncensored law, and what the model's present data say of each life."""
    value = model.rvs_to_values[variable]
    if value.ndim != 1:
        raise ModelError(
            f"{variable.name!r} has {value.ndim} dimensions. Observe one life a row, as a vector."
        )
    seen, op = present_value(value).astype(float), variable.owner.op
    lower, upper, entry, weights = seen, seen, np.zeros(1), np.ones(1)
    try:
        if own := lifetimes_of(variable):
            form, (lower, upper, entry, weights) = own[0], map(present_value, own[1])
            # pm.observe may have replaced the exact lives, and floatX may have rounded either.
            exact, kept = (
                np.isclose(lower, other, rtol=2e-7 * (value.dtype == "float32"), atol=0)
                for other in (upper, seen)
            )
            lower = np.where(kept, lower, seen)
            upper = np.where(exact, lower, upper)
        elif isinstance(op, pm.Censored.rv_type):
            dist, *limits = variable.owner.inputs
            form, (low, high) = bound_law_of(dist), map(_limit, limits)
            lower, upper = np.where(seen <= low, 0.0, seen), np.where(seen >= high, np.inf, seen)
        else:
            form = bound_law_of(variable, variable.name)
    except TypeError as error:
        raise ModelError(f"from_pymc cannot read the law of {variable.name!r}: {error}") from None
    lower, upper, entry, weights = np.broadcast_arrays(lower, upper, entry, weights)
    lower, entry = (np.where(np.isneginf(own), 0.0, own) for own in (lower, entry))
    if is_of_logs(form) or any(
        rule.any() for rule in broken_rules(np, 0.0, lower, upper, entry, weights).values()
    ):
        raise ModelError(
            f"{variable.name!r} does not hold positive lives. If it holds their logs, observe the "
            "lives themselves, as under BirnbaumSaunders in place of SinhNormal."
        )
    return without_axes(form), Lifetimes(
        np.maximum(lower, entry), upper.copy(), entry, weights.astype(float)
    )


def _limit(tensor: Tensor) -> np.ndarray:
    if any(isinstance(own.type, RandomType) for own in ancestors([tensor])):
        raise TypeError("its censoring limits are random.")
    return present_value(tensor)


def check_same_data(model: Any, variable: Tensor, groups: Mapping[str, Any]) -> None:
    """Raise if the model no longer holds the data that the posterior was sampled with."""
    now = {own.name: own for own in model.data_vars if isinstance(own, SharedVariable)}
    now[variable.name] = model.rvs_to_values[variable]
    for name, tensor in now.items():
        stored = groups.get("observed_data" if name == variable.name else "constant_data", {}).get(
            name
        )
        if stored is None:
            continue
        then, present = np.ravel(stored), np.ravel(present_value(tensor))
        if then.shape != present.shape or not np.allclose(
            then, present, rtol=1e-6, atol=0, equal_nan=True
        ):
            raise DataError(
                f"The model's {name!r} differs from that in idata, so the posterior is of other "
                "data. If you called pm.set_data, set the data back, and give new values as "
                "new_data instead."
            )
