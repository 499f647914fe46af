"""Find the groups of a user's model: normal effects that an index picks, with an estimated sd."""

from collections.abc import Mapping
from dataclasses import dataclass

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
        effects = {}
        for name, prior in self.priors.items():
            shape = values[name].shape
            mean, sd = (
                draws.reshape(len(draws), *[1] * (len(shape) - draws.ndim), *draws.shape[1:])
                for draws in prior(values)
            )
            normal = np.zeros(shape) if rng is None else rng.standard_normal(shape)
            effects[name] = mean + sd * normal
        return effects


def own_term(
    model: pm.Model, arguments: Evaluator, index: str, values: Values, reported: bool
) -> OwnTerm | None:
    """Give the term that an index stands for, or None if its levels are fixed or unclear."""
    sources = set().union(*map(arguments.sources, arguments.lookups[index]))
    sizes = {indexed.shape[1:] for indexed in Evaluator(model, arguments.lookups[index])(values)}
    levels = np.unique(arguments.present[index])
    count = min((size for shape in sizes for size in shape if size > levels.max()), default=0)

    def by_group(variable: Tensor) -> bool:
        return count in values[variable.name].shape[1:]

    effects = [free for free in arguments.variables if free in sources and by_group(free)]
    all_normal = all(isinstance(effect.owner.op, pm.Normal.rv_type) for effect in effects)
    if len(levels) < 2 or not effects or not all_normal:
        return None
    priors = {
        effect.name: Evaluator(model, effect.owner.op.dist_params(effect.owner))
        for effect in effects
    }
    # With a covariate or a parent for each group, a new one would need those too.
    if any(by_group(parent) for prior in priors.values() for parent in prior.variables):
        return None
    upstream = sources.union(*(prior.graph for prior in priors.values()))
    arrays = [leaf for leaf in upstream if leaf.owner is None and getattr(leaf, "ndim", 0) > 0]
    if any(count in present_value(array).shape for array in arrays):
        return None
    centred = any(
        prior.sources(prior.outputs[1]) & set(prior.variables) for prior in priors.values()
    )
    if not centred and not any(_is_scaled(effect, arguments, values) for effect in effects):
        return None
    return OwnTerm(
        factor=Factor((index,), levels.tolist()),
        effect_names=[f"1|{index}"] if reported else [],
        priors=priors,
    )


def _is_scaled(effect: Tensor, arguments: Evaluator, values: Values) -> bool:
    """Say whether a variable is multiplied by a parameter, as in the non-centred form."""
    for node in arguments.operations:
        kind = type(getattr(node.op, "scalar_op", getattr(node.op, "core_op", node.op))).__name__
        if kind not in ("Mul", "Dot"):
            continue
        sides = [arguments.sources(side).intersection(arguments.variables) for side in node.inputs]
        scales = [scale for side in sides if effect not in side for scale in side]
        if {effect} in sides and any(values[scale.name].ndim <= 2 for scale in scales):
            return True
    return False
