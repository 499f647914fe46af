"""What is reported as the effects of a user's groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pymc_bs.lives import Life
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._arguments import Arguments
from pymc_bs.model.own._evaluator import Evaluator, agree
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._groups import Population


@dataclass(frozen=True, eq=False)
class Declared:
    """A variable that was named in ``groups=``, with a group for each entry along ``axis``."""

    names: list[str]
    variable: Evaluator
    axis: int

    def by_group(self, values: Values) -> np.ndarray:
        """Give it as draws by groups by ``names``."""
        array = np.moveaxis(self.variable(values)[0], 1 + self.axis, 1)
        return array.reshape(*array.shape[:2], -1)


def moved_arguments(
    index: str, population: Population, life: Life, arguments: Arguments, trial: Values
) -> dict[str, int]:
    """Name a group's effect on each of the law's named parameters that it moves."""
    typical = arguments.as_fitted(population.typical(trial))
    pairs = zip(life.parameters, arguments.as_fitted(trial), typical, strict=False)
    return {
        f"{parameter.name}:1|{index}" if place else f"1|{index}": place
        for place, (parameter, known, centre) in enumerate(pairs)
        if not parameter.name.startswith("parameter ") and not agree([known], [centre])
    }


def is_same_in_all_rows(population: Population, arguments: Arguments, trial: Values) -> bool:
    """Say whether a group moves every row's law alike, as it does not with a slope of its own."""
    one = arguments.as_fitted(population.alike(trial))
    typical = arguments.as_fitted(population.typical(trial))
    with np.errstate(invalid="ignore"):
        shifts = [moved - centre for moved, centre in zip(one, typical, strict=True)]
    return agree(shifts, [shift[:, :1] for shift in shifts])


def declared_variables(
    names: Sequence[str], population: Population, graph: ModelGraph, trial: Values
) -> list[Declared]:
    """Find the axis of the groups in each variable: that which is level when all are alike."""
    first = population.effects[0]
    alike = population.alike(trial)
    found = []
    for name in names:
        is_free = name in graph.variables
        variable = Evaluator([graph.variables[name] if is_free else graph.definition(name)])
        (array,) = variable(alike)
        for axis, length in enumerate(array.shape[1:]):
            if length == first.shape[first.axis] and agree([array], [array.take([0], 1 + axis)]):
                found.append(Declared(_entries(name, axis, array.shape[1:], graph), variable, axis))
                break
    return found


def _entries(name: str, axis: int, shape: tuple[int, ...], graph: ModelGraph) -> list[str]:
    dims = graph.dims_of(name) or [None] * len(shape)
    labels = [
        graph.model.coords.get(dim) or range(length)
        for other, (dim, length) in enumerate(zip(dims, shape, strict=True))
        if other != axis
    ]
    places = np.ndindex(*map(len, labels))
    texts = (
        ", ".join(str(along[at]) for along, at in zip(labels, place, strict=True))
        for place in places
    )
    return [f"{name}[{text}]" if text else name for text in texts]
