"""What the sampler evaluates, built once for each structure of model."""

from collections.abc import Sequence
from functools import partial
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import get_mode
from pytensor.graph.replace import graph_replace
from pytensor.graph.traversal import ancestors

from pymc_bs._compile import Loops, Program, as_loops, fingerprint, remembered, translate
from pymc_bs.model import Blueprint, Key, open_graph


class _ByPyTensor:
    """Stands in for `Loops` where a prior has an Op that they lack. It compiles more slowly."""

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any]) -> None:
        # Every prior was checked, and the transforms keep each variable in its support.
        mode = get_mode("NUMBA").including("local_remove_check_parameter")
        self._function = pytensor.function(inputs, outputs, mode, on_unused_input="ignore")
        # The function is not safe in threads. A lock also keeps it out of the disk cache.
        self._lock = Lock()

    def bind(self, arrays: Sequence[np.ndarray]) -> tuple[Any, np.ndarray, list[np.ndarray]]:
        def flat(parts: Sequence[Any]) -> tuple[np.ndarray, list[np.ndarray]]:
            whole = np.concatenate([np.ravel(part) for part in parts], dtype=float)
            return whole, np.split(whole, np.cumsum([np.size(part) for part in parts])[:-1])

        def evaluate() -> list[np.ndarray]:
            with self._lock:
                return [np.ravel(own).copy() for own in self._function(*arguments)]

        def run(calls: bool) -> None:
            np.concatenate(evaluate(), out=results)

        given, views = flat(arrays)
        arguments = [
            view.reshape(own.shape) if own.dtype == float else own
            for view, own in zip(views, arrays, strict=True)
        ]
        results, outputs = flat(evaluate())
        return run, given, [*outputs, results]


class Density(NamedTuple):
    """A model's graph, with nothing of PyMC's in it, so that it loads without PyMC.

    Its inputs are the free variables on the sampler's scale, then the ``needed`` data. Its outputs
    are the log-density, its gradient by each variable, each variable itself, and the state.
    """

    graph: Loops | _ByPyTensor
    keys: list[Key]
    needed: list[Key]
    forward: list[Program]  # from ``x``, a variable, to the sampler's scale


def density_of(blueprint: Blueprint) -> Density:
    """Build the graph for this blueprint's structure, or read it from the disk."""
    return remembered(fingerprint("density", blueprint.structure), partial(_build, blueprint))


def _build(blueprint: Blueprint) -> Density:
    graph = open_graph(blueprint.structure)
    model = graph.model
    keys = sorted(graph.variables, key=lambda key: graph.variables[key].ndim)
    variables = [graph.variables[key] for key in keys]
    values = [model.rvs_to_values[variable] for variable in variables]
    points = [pt.tensor(dtype="float64", shape=[None] * value.ndim) for value in values]
    inputs = {key: shared.type() for key, shared in graph.inputs.items()}

    # In a small sample the coefficients and the spread make a funnel, which is straight in
    # units of the spread. The sampler moves in those units, and the model stays as it is.
    stretch, *shown = model.replace_rvs_by_values([graph.log_stretch, *variables, graph.state])
    logp, moved = model.logp(), {}
    free = list(values)
    for key, rough in graph.studentised.items():
        place = keys.index(key)
        free[place] = values[place].type()
        moved[values[place]] = rough + pt.exp(stretch) * (free[place] - rough)
    logp, *shown = graph_replace([logp, *shown], moved, strict=False)
    logp += stretch * sum(free[keys.index(key)].size for key in graph.studentised)

    replacements = dict(zip(free, points, strict=True))
    replacements |= {graph.inputs[key]: variable for key, variable in inputs.items()}
    outputs = graph_replace([logp, *pytensor.grad(logp, free), *shown], replacements, strict=False)
    used = set(ancestors(outputs))
    needed = [key for key, variable in inputs.items() if variable in used]
    arguments = [*points, *(inputs[key] for key in needed)], outputs
    try:
        function: Loops | _ByPyTensor = as_loops(*arguments)
    except NotImplementedError:
        function = _ByPyTensor(*arguments)
    return Density(function, keys, needed, [_forward(model, variable) for variable in variables])


def _forward(model: Any, variable: Any) -> Program:
    transform, x = model.rvs_to_transforms[variable], pt.dscalar()
    return translate({"x": x}, [transform.forward(x, *variable.owner.inputs) if transform else x])
