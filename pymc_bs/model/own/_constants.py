"""Turn plain arrays of a graph into named data, where we are told what they are."""

from collections.abc import Mapping, Sequence

import numpy as np
import pytensor
from pytensor.graph.traversal import ancestors
from pytensor.tensor import TensorConstant

from pymc_bs._text import suggest
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.model.own._bambi import DesignPart
from pymc_bs.model.own._graph import ModelGraph, indexed_by, substituted
from pymc_bs.model.own._groups import variables_behind


def with_named_indices(
    tensors: Sequence[Tensor], graph: ModelGraph, groups: Mapping[str, Sequence[str]], size: int
) -> tuple[list[Tensor], list[str]]:
    """Name the plain array that picks each declared group's effects, unless it is a ``pm.Data``."""
    replacements: dict[Tensor, Tensor] = {}
    names = []
    for index, effects in groups.items():
        if index in graph.data:
            continue
        behind = {name for effect in effects for name in variables_behind(effect, graph)}
        # An effect's sd may be shared with those of another index.
        vectors = {name for name in behind if graph.variables[name].ndim}
        found = [
            constant
            for constant in _with_rows(tensors, size)
            if constant.ndim == 1
            and vectors.intersection(graph.variables_in(indexed_by(constant, tensors)))
        ]
        if index in graph.variables or not found or not _all_equal(found):
            raise ModelError(
                f"groups= names the index {index!r}, which is no pm.Data of the model, and no one "
                f"plain array picks its effects. {suggest(index, graph.data, 'data')}"
            )
        replacements |= dict.fromkeys(found, pytensor.shared(np.array(found[0].data), index))
        names.append(index)
    return substituted(tensors, replacements), names


def with_named_design(
    tensors: Sequence[Tensor], parts: Sequence[DesignPart], size: int
) -> tuple[list[Tensor], dict[str, DesignPart]]:
    """Name each plain array that is a part of Bambi's design."""
    replacements = {}
    named: dict[str, DesignPart] = {}
    for constant in _with_rows(tensors, size):
        for part in parts:
            if part.fitted.shape == constant.data.shape and np.allclose(
                part.fitted, constant.data, rtol=1e-6, atol=1e-12
            ):
                name = f"part {len(named)} of the design"
                replacements[constant] = pytensor.shared(constant.data.astype(float), name)
                named[name] = part
                break
    return substituted(tensors, replacements), named


def _with_rows(tensors: Sequence[Tensor], size: int) -> list[Tensor]:
    return [
        source
        for source in ancestors(tensors)
        if isinstance(source, TensorConstant) and source.data.shape[:1] == (size,)
    ]


def _all_equal(constants: Sequence[Tensor]) -> bool:
    return all(np.array_equal(other.data, constants[0].data) for other in constants)
