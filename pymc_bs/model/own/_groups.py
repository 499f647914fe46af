"""Find the groups of a user's model: normal effects that an index picks, with an estimated sd."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm

from pymc_bs.distributions import present_value
from pymc_bs.laws import Tensor
from pymc_bs.model.formula._design import Factor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator


@dataclass(frozen=True, eq=False)
class OwnTerm:
    """The groups, and for each normal variable with an entry a group its mean and sd."""

    factor: Factor
    effect_names: list[str]
    priors: Mapping[str, Evaluator]

    def redrawn(self, values: Values, rng: np.random.Generator | None) -> dict[str, np.ndarray]:
        """Replace the effects by draws from their population, or without ``rng`` by its centre."""
        found = {}
        for name, prior in self.priors.items():
            shape = values[name].shape
            mean, sd = (
                own.reshape(len(own), *[1] * (len(shape) - own.ndim), *own.shape[1:])
                for own in prior(values)
            )
            found[name] = mean + sd * (
                np.zeros(shape) if rng is None else rng.standard_normal(shape)
            )
        return found


def own_term(
    model: Any, arguments: Evaluator, index: str, values: Values, reported: bool
) -> OwnTerm | None:
    """Give the term that an index stands for, or None if its levels are fixed or unclear."""
    sources = set().union(*map(arguments.sources, arguments.lookups[index]))
    sizes = {own.shape[1:] for own in Evaluator(model, arguments.lookups[index])(values)}
    levels = np.unique(arguments.present[index])
    count = min((size for shape in sizes for size in shape if size > levels.max()), default=0)
    effects = [
        own for own in arguments.variables if own in sources and count in values[own.name].shape[1:]
    ]
    if (
        len(levels) < 2
        or not effects
        or any(not isinstance(own.owner.op, pm.Normal.rv_type) for own in effects)
    ):
        return None
    priors = {own.name: Evaluator(model, own.owner.op.dist_params(own.owner)) for own in effects}
    # With a covariate or a parent for each group, a new one would need those too.
    leaves = [
        own
        for own in sources.union(*(prior.graph for prior in priors.values()))
        if own.owner is None
    ]
    nested = any(
        count in values[own.name].shape[1:] for prior in priors.values() for own in prior.variables
    )
    if nested or any(
        getattr(own, "ndim", 0) and count in present_value(own).shape for own in leaves
    ):
        return None
    centred = any(
        prior.sources(prior.outputs[1]) & set(prior.variables) for prior in priors.values()
    )
    if not centred and not any(_is_scaled(own, arguments, values) for own in effects):
        return None
    return OwnTerm(Factor((index,), levels.tolist()), [f"1|{index}"] * reported, priors)


def _is_scaled(effect: Tensor, arguments: Evaluator, values: Values) -> bool:
    """Say whether a variable is multiplied by a parameter, as in the non-centred form."""
    for node in {
        own.owner for own in arguments.graph if own.owner and own not in arguments.variables
    }:
        kind = type(getattr(node.op, "scalar_op", getattr(node.op, "core_op", node.op))).__name__
        if kind in ("Mul", "Dot"):
            sides = [
                arguments.sources(own).intersection(arguments.variables) for own in node.inputs
            ]
            scales = [side for side in sides if side and effect not in side]
            if {effect} in sides and any(
                values[own.name].ndim <= 2 for side in scales for own in side
            ):
                return True
    return False
