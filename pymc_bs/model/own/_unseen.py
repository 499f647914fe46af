"""Find parts of a model that may hold lives which its observed variable does not."""

from collections.abc import Sequence

import numpy as np
import pymc as pm

from pymc_bs._text import listed, suggest
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._observed import law_and_bounds


def unseen_lives(
    graph: ModelGraph,
    response: str,
    arguments: Sequence[Tensor],
    priors: Sequence[str],
    trial: Values,
) -> str:
    """Say why the lives that were read may not be all, with the remedy, or give nothing."""
    model = graph.model
    names = [potential.name for potential in model.potentials]
    for name in set(priors).difference(names):
        raise ModelError(
            f"The model has no potential {name!r}. {suggest(name, names, 'potentials')}"
        )
    shared = graph.variables_in(arguments)
    # The likelihood of a life ties its scale to its shape, if the law has both.
    fewest = min(2, sum(bool(graph.variables_in([argument])) for argument in arguments))

    def ties_the_law(name: str) -> bool:
        return len(set(graph.variables_in([graph.definition(name)])) & set(shared)) >= max(
            fewest, 1
        )

    potentials = [
        name
        for name in names
        if name not in priors
        and ties_the_law(name)
        and not _is_a_prior(graph.definition(name), shared if fewest > 1 else [], trial)
    ]
    observed = [
        variable.name
        for variable in model.observed_RVs
        if variable.name != response
        and ties_the_law(variable.name)
        and not _is_a_sample(graph, variable.name)
    ]
    imputed = [
        free.name
        for free in model.free_RVs
        if free.name not in shared and _is_a_censored_life(graph, free, response)
        if ties_the_law(free.name)
    ]
    if not (suspects := potentials + observed + imputed):
        return ""
    advice = (
        f"{listed(map(repr, suspects))} may hold lives, such as run-outs, that {response!r} does "
        f"not. Observe all units in one variable, as in bs.CensoredLifetimes({response!r}, law, "
        "lives, event=failed), and sample again."
    )
    if potentials:
        advice += f" If a potential holds no lives, say so: prior_potentials={potentials!r}."
    return advice


def _is_a_prior(potential: Tensor, variables: Sequence[str], trial: Values) -> bool:
    """Say whether a potential is a constraint, or a sum of terms for single ``variables``."""
    total = Evaluator([potential.sum()])
    if np.ptp(total(trial)[0]) == 0:
        return True
    # The draws are: the first, then with one variable changed, then with all changed.
    values = {name: np.repeat(draws[:1], len(variables) + 2, 0) for name, draws in trial.items()}
    for place, name in enumerate(variables, 1):
        values[name][[place, -1]] = trial[name][-1]
    (found,) = total(values)
    changes = found[1:] - found[0]
    return bool(variables) and bool(np.isclose(changes[:-1].sum(), changes[-1], 1e-9, 1e-10))


def _is_a_sample(graph: ModelGraph, name: str) -> bool:
    """Say whether an observed variable stands by itself: continuous, and not all censored."""
    try:
        _, (lower, upper, *_) = law_and_bounds(graph, name)
    except TypeError:
        return False
    return bool(np.any(np.isfinite(upper) & (np.isfinite(lower) | np.isinf(upper).any())))


def _is_a_censored_life(graph: ModelGraph, free: Tensor, response: str) -> bool:
    """Say whether a free variable has the law of the lives, and is held to an interval."""
    transform = graph.model.rvs_to_transforms[free]
    same_law = type(free.owner.op) is type(graph.model[response].owner.op)
    return same_law and transform not in (None, pm.distributions.transforms.log)
