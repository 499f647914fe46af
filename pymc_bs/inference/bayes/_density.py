"""The graph of what the sampler evaluates, rewritten once for each structure of model."""

from functools import partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode, get_mode
from pytensor.graph.replace import graph_replace
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.graph.traversal import ancestors
from pytensor.tensor.basic import Split

from pymc_bs._compile import remembered
from pymc_bs.model import Key, Plan, build_graph


class Rewritten(NamedTuple):
    """A graph that needs only linking. It refers to nothing of PyMC's, so it loads without it."""

    inputs: list[Any]
    outputs: list[Any]

    @classmethod
    def of(cls, inputs: list[Any], outputs: list[Any], mode: Any) -> "Rewritten":
        """Rewrite a graph as ``mode`` would."""
        graph = pytensor.function(inputs, outputs, mode=mode, on_unused_input="ignore").maker.fgraph
        return cls(graph.inputs, graph.outputs)

    def link(self, linker: str) -> Any:
        """Give the function."""
        options = {"accept_inplace": True, "on_unused_input": "ignore"}
        return pytensor.function(*self, mode=Mode(linker, None), **options)


class Density(NamedTuple):
    """From a point, its edges and the ``needed`` data to the log-density, gradient and state."""

    graph: Rewritten
    keys: list[Key]  # the free variables, in their order in a point
    needed: list[Key]
    studentised: list[Key]
    transforms: list[list[Rewritten]]  # to the sampler's scale and back, or neither


def density_of(plan: Plan) -> Density:
    """Build the graph for this plan's structure, or read it from the disk."""
    return remembered(plan.life.key("density", plan.structure[1:]), partial(_build, plan))


@node_rewriter([Split])
def _split_to_slices(fgraph: Any, node: Any) -> list[Any] | None:
    """Cut a vector by slices, which Numba compiles in a tenth of the time that a split takes."""
    vector, sizes = node.inputs[0], node.inputs[-1]
    if vector.ndim != 1:
        return None
    edges = [0, *accumulate(sizes[place] for place in range(len(node.outputs)))]
    return [
        pt.specify_shape(vector[start:stop], output.type.shape)
        for (start, stop), output in zip(pairwise(edges), node.outputs, strict=True)
    ]


def _build(plan: Plan) -> Density:
    graph = build_graph(plan, "life", reusable=True)
    model = graph.model
    keys = sorted(graph.variables, key=lambda key: graph.variables[key].ndim)
    variables = [graph.variables[key] for key in keys]
    transforms = [_elementwise_transform(model, variable) for variable in variables]

    point, edges = pt.dvector("point"), pt.lvector("edges")
    inputs = {key: shared.type() for key, shared in graph.inputs.items()}
    replacements = {graph.inputs[key]: variable for key, variable in inputs.items()}
    for place, variable in enumerate(variables):
        part = point[edges[place] : edges[place + 1]] if variable.ndim else point[place]
        replacements[model.rvs_to_values[variable]] = part
    values = [model.rvs_to_values[variable] for variable in variables]
    logp, (state,) = model.logp(), model.replace_rvs_by_values([graph.state])
    # In a small sample the coefficients and the spread make a funnel, which is straight in
    # units of the spread. The sampler moves in those units, and the model stays as it is.
    (stretch,) = model.replace_rvs_by_values([graph.log_stretch])
    studentised, moved = list(graph.studentised), {}
    for key, rough in graph.studentised.items():
        place = keys.index(key)
        value, values[place] = values[place], values[place].type()
        moved[value] = rough + pt.exp(stretch) * (values[place] - rough)
        replacements[values[place]] = replacements.pop(value)
    logp, state = graph_replace([logp, state], moved, strict=False)
    logp += stretch * sum(values[keys.index(key)].size for key in studentised)
    state = pt.concatenate([state, stretch[None]])
    slopes = pytensor.grad(logp, values)
    scalars = sum(value.ndim == 0 for value in values)
    gradient = pt.concatenate(
        [pt.stack(slopes[:scalars]), *slopes[scalars:]] if scalars else slopes
    )
    outputs = graph_replace([logp, gradient, state], replacements, strict=False)
    used = set(ancestors(outputs))
    needed = [key for key, variable in inputs.items() if variable in used]
    rewritten = Rewritten.of(
        [point, edges, *(inputs[key] for key in needed)],
        outputs,
        # Every prior was checked, and the transforms keep each variable in its support.
        mode=get_mode("NUMBA")
        .including("local_remove_check_parameter")
        .register((in2out(_split_to_slices), 0.5)),
    )
    return Density(rewritten, keys, needed, studentised, transforms)


def _elementwise_transform(model: Any, variable: Any) -> list[Rewritten]:
    """Give the maps of a variable to the sampler's scale and back, for vectors of values."""
    transform, values = model.rvs_to_transforms[variable], pt.dvector()
    if transform is None:
        return []
    return [
        Rewritten.of([values], [way(values, *variable.owner.inputs)], "FAST_COMPILE")
        for way in (transform.forward, transform.backward)
    ]
