"""Read the law and the lives of one observed variable of a PyMC model."""

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors

from pymc_bs._text import suggest
from pymc_bs.distributions import (
    BoundLaw,
    bound_law_of,
    is_of_logs,
    lifetimes_of,
    present_value,
    without_axes,
)
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.lives import broken_rules
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.own._graph import ModelGraph

IF_LOGS = "If it holds the logs of lives, pass log_lives=True, or log_lives=10 for base 10."
# A lower or upper bound, an entry time and a count for each row.
Bounds = tuple[np.ndarray, ...]


def response_of(model: pm.Model, name: str | None) -> str:
    """Name the variable that holds the lives: as told, or the only one that is no covariate."""
    observed = model.observed_RVs
    names = [variable.name for variable in observed]
    if name is None:
        covariates = set(ancestors(part for last in observed for part in last.owner.inputs))
        last = [variable.name for variable in observed if variable not in covariates]
        name = last[0] if len(last) == 1 else None
    if name is None or name not in names:
        raise ModelError(
            "Name the variable that holds the lives with var_name=. "
            f"{suggest(name or '', names, 'observed variables')}"
        )
    return name


def law_and_bounds(graph: ModelGraph, name: str) -> tuple[BoundLaw, Bounds]:
    """Give the uncensored law, and what the data say of each row on the variable's own scale.

    Raise ``TypeError`` if it is no continuous law.
    """
    variable, value = graph.definition(name), graph.observed_value(name)
    lower = upper = seen = present_value(value).astype(float)
    entry, weights = np.full(1, -np.inf), np.ones(1)
    if (censored := lifetimes_of(variable)) is not None:
        form, columns = censored
        lower, upper, entry, weights = (_known(graph, column) for column in columns)
        # pm.observe may have replaced the exact lives, and floatX may have rounded either.
        rounding = 2e-7 if value.dtype == "float32" else 0.0
        exact = np.isclose(lower, upper, rtol=rounding, atol=0)
        kept = np.isclose(lower, seen, rtol=rounding, atol=0)
        lower = np.where(kept, lower, seen)
        upper = np.where(exact, lower, upper)
        if form.positive:
            lower, entry = (np.where(times == 0, -np.inf, times) for times in (lower, entry))
    elif isinstance(variable.owner.op, pm.Censored.rv_type):
        dist, *limits = variable.owner.inputs
        form = bound_law_of(dist)
        low, high = (_known(graph, limit) for limit in limits)
        lower, upper = np.where(seen <= low, -np.inf, seen), np.where(seen >= high, np.inf, seen)
    else:
        form = bound_law_of(variable, name)
    return without_axes(form), tuple(np.broadcast_arrays(lower, upper, entry, weights))


def _known(graph: ModelGraph, tensor: Tensor) -> np.ndarray:
    if graph.variables_in([tensor]):
        raise TypeError("its censoring limits are random.")
    return present_value(tensor)


def law_and_lives(
    graph: ModelGraph, name: str, log_base: float | None
) -> tuple[BoundLaw, Lifetimes]:
    """Give the law of the variable, and its rows as lives."""
    if (dimensions := graph.observed_value(name).ndim) != 1:
        raise ModelError(
            f"{name!r} has {dimensions} dimensions. Observe one life a row, as a vector."
        )
    try:
        form, (*times, weights) = law_and_bounds(graph, name)
    except TypeError as error:
        raise ModelError(f"from_pymc cannot read the law of {name!r}: {error}") from None
    if log_base is None:
        lower, upper, entry = (np.where(np.isneginf(column), 0.0, column) for column in times)
    else:
        with np.errstate(over="ignore"):
            lower, upper, entry = (log_base**column for column in times)
    broken = any(
        rows.any() for rows in broken_rules(np, 0.0, lower, upper, entry, weights).values()
    )
    if log_base is None and (broken or is_of_logs(form)):
        raise ModelError(f"{name!r} does not hold positive lives. {IF_LOGS}")
    if log_base is not None and (broken or lower.max() > 1e30):
        raise ModelError(
            f"{name!r} reaches {times[0].max():g}, which is no log of a life. If it holds the "
            "lives themselves, leave out log_lives."
        )
    lives = Lifetimes(
        lower=np.maximum(lower, entry), upper=upper, entry=entry, weights=weights.astype(float)
    )
    return form, lives
