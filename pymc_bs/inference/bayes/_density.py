"""What the sampler evaluates, built once for each structure of model."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import ancestors

from pymc_bs._compile import (
    KnownLimit,
    Loops,
    PlainFunction,
    Program,
    as_loops,
    by_pytensor,
    fingerprint,
    python_mode,
    remembered,
    translate,
)
from pymc_bs.model import Key, Structure, open_graph


class _ByPyTensor:
    """Stands in for `Loops` where they cannot be used. It compiles more slowly.

    Every prior was checked, and the transforms keep each variable in its support, so nothing is
    lost with PyMC's checks of parameters.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any], mode: str | None) -> None:
        self._function = PlainFunction(inputs, outputs, mode)

    def bind(
        self, arrays: Sequence[np.ndarray]
    ) -> tuple[Callable[[bool], None], np.ndarray, list[np.ndarray]]:
        def flat(parts: Sequence[Any]) -> tuple[np.ndarray, list[np.ndarray]]:
            whole = np.concatenate([np.ravel(part) for part in parts], dtype=float)
            return whole, np.split(whole, np.cumsum([np.size(part) for part in parts])[:-1])

        def run(calls: bool) -> None:
            np.concatenate(self._function(*arguments), axis=None, out=results)

        given, views = flat(arrays)
        arguments = [
            view.reshape(array.shape) if array.dtype == float else array
            for view, array in zip(views, arrays, strict=True)
        ]
        results, outputs = flat(self._function(*arguments))
        return run, given, [*outputs, results]


class Density(NamedTuple):
    """A model's graph, with nothing of PyMC's in it, so that it loads without PyMC.

    Its inputs are the free variables on the sampler's scale, then the ``needed`` data. Its outputs
    are the log-density, its gradient by each variable, each variable itself, the state, and the
    log-likelihood that is part of the log-density.
    """

    graph: Loops | _ByPyTensor
    keys: list[Key]
    needed: list[Key]
    # From ``x``, a variable, to the sampler's scale.
    forward: list[Program | Callable[..., list[np.ndarray]]]


def density_of(structure: Structure) -> Density:
    """Build the graph for a structure, or read it from the disk."""
    return remembered(fingerprint("density", structure), partial(_build, structure))


def plain_density_of(structure: Structure) -> Density:
    """Build the same graph from ordinary Ops, with nothing translated or kept."""
    return _build(structure, plain=True)


def _build(structure: Structure, *, plain: bool = False) -> Density:
    graph = open_graph(structure, plain=plain)
    model = graph.model
    keys = sorted(graph.variables, key=lambda key: graph.variables[key].ndim)
    variables = [graph.variables[key] for key in keys]
    values = [model.rvs_to_values[variable] for variable in variables]
    points = [pt.tensor(dtype="float64", shape=[None] * value.ndim) for value in values]
    inputs = {key: shared.type() for key, shared in graph.inputs.items()}
    parts = [*model.free_RVs, *model.observed_RVs, *model.potentials]
    terms = [factor.sum() for factor in model.logp(parts, sum=False)]
    likelihood = terms[len(model.free_RVs)]
    pairs = zip(parts, terms, strict=True)
    logp = pt.add(*(graph.powers.get(part, 1) * term for part, term in pairs))

    # In a small sample the coefficients and the spread make a funnel, which is straight in
    # units of the spread. The sampler moves in those units, and the model stays as it is.
    stretch, *shown = model.replace_rvs_by_values([graph.log_stretch, *variables, graph.state])
    moved = {}
    free = list(values)
    for key, rough in graph.studentised.items():
        place = keys.index(key)
        free[place] = values[place].type()
        moved[values[place]] = rough + pt.exp(stretch) * (free[place] - rough)
    logp, *shown = graph_replace([logp, *shown, likelihood], moved, strict=False)
    logp += stretch * sum(free[keys.index(key)].size for key in graph.studentised)

    replacements = dict(zip(free, points, strict=True))
    replacements |= {graph.inputs[key]: variable for key, variable in inputs.items()}
    outputs = graph_replace([logp, *pytensor.grad(logp, free), *shown], replacements, strict=False)
    used = set(ancestors(outputs))
    needed = [key for key, variable in inputs.items() if variable in used]
    arguments = [*points, *(inputs[key] for key in needed)]
    return Density(
        graph=_function(structure, arguments, outputs, plain=plain),
        keys=keys,
        needed=needed,
        forward=[_forward(model, variable, plain=plain) for variable in variables],
    )


def _function(
    structure: Structure, inputs: list[Any], outputs: list[Any], *, plain: bool
) -> Loops | _ByPyTensor:
    if plain:
        return _ByPyTensor(inputs, outputs, mode=None)
    # What is known of an integrated law brings its quadrature into the graph.
    if not structure.life.elementwise or (structure.known and structure.life.integrated):
        return _ByPyTensor(inputs, outputs, mode="NUMBA")
    try:
        return as_loops(inputs, outputs)
    except KnownLimit:
        return _ByPyTensor(inputs, outputs, mode="NUMBA")


def _forward(
    model: Any, variable: Any, *, plain: bool
) -> Program | Callable[..., list[np.ndarray]]:
    transform = model.rvs_to_transforms[variable]

    def build(x: Any) -> list[Any]:
        return [transform.forward(x, *variable.owner.inputs) if transform else x]

    if plain:
        return by_pytensor(build, 1, python_mode())
    x = pt.dscalar()
    return translate({"x": x}, build(x))
