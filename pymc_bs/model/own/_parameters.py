"""Which variables of a user's model are its parameters, and in what order they are shown."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pymc as pm
from pytensor.graph.traversal import ancestors

from pymc_bs.distributions import present_value
from pymc_bs.model.own._bambi import CENTRED
from pymc_bs.model.own._entries import entries_of
from pymc_bs.model.own._graph import ModelGraph

# A longer vector of standard normals is taken for standardised effects, as of a spline or a GP.
_MOST_COEFFICIENTS = 4


class Parameters:
    """The entries of the short variables: first the parameters proper, and last the effects."""

    def __init__(
        self,
        graph: ModelGraph,
        posterior: Any,
        row_dims: Collection[str | None],
        of_rows: Collection[str],
        effects: Collection[str],
    ) -> None:
        model = graph.model
        named = [v.name for v in (*model.free_RVs, *model.deterministics) if v.name in posterior]
        short = [
            name
            for name in named
            if name not in of_rows
            and not set(posterior[name].dims).intersection(row_dims)
            and entries_of(posterior[[name]], None, [])
        ]

        def rank(name: str) -> int:
            behind = [name] if name in graph.variables else _behind(graph, name)
            size = posterior[name][0, 0].size
            if _is_standard(graph, name) and (name in effects or size > _MOST_COEFFICIENTS):
                return 3
            if name.endswith(CENTRED) or name.removesuffix("_unobserved") in graph.imputed:
                return 2
            return int(size > 1 and any(variable in effects for variable in behind))

        chosen = sorted(short or [free.name for free in model.free_RVs], key=rank)
        self._dims = {name: posterior[name].transpose("chain", "draw", ...).dims for name in chosen}
        entries = entries_of(posterior, chosen, [])
        self._entries = list(entries)
        # A constant, such as the diagonal of a correlation matrix, is no parameter.
        self.names = [name for name, x in entries.items() if np.ptp(x) > 1e-13 * abs(x).max()]

    def values_of(self, posterior: Any) -> dict[str, np.ndarray]:
        """Give each one's draws, with the chains laid end to end."""
        # A refit or a prior may order or label the dimensions otherwise.
        columns = []
        for name, dims in self._dims.items():
            order = dims if set(dims) == set(posterior[name].dims) else ("chain", "draw", ...)
            array = posterior[name].transpose(*order).to_numpy().astype(float)
            columns += list(array.reshape(array.shape[0] * array.shape[1], -1).T)
        entries = dict(zip(self._entries, columns, strict=True))
        return {name: entries[name] for name in self.names}


def _behind(graph: ModelGraph, name: str) -> list[str]:
    sources = set(ancestors([graph.model[name]], blockers=graph.model.free_RVs))
    return [free.name for free in graph.model.free_RVs if free in sources]


def _is_standard(graph: ModelGraph, name: str) -> bool:
    if name not in graph.variables:
        return False
    node = graph.definition(name).owner
    if not isinstance(node.op, pm.Normal.rv_type) or graph.variables_in(node.inputs):
        return False
    mean, sd = map(present_value, node.op.dist_params(node))
    return bool(np.all(mean == 0) and np.all(sd == 1))
