"""Evaluate tensors of a PyMC model for many draws at once, with any values of its ``pm.Data``."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.compile.mode import Mode
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors
from pytensor.tensor.elemwise import CAReduce

from pymc_bs._compile import in_float64
from pymc_bs.distributions import present_value
from pymc_bs.errors import ModelError
from pymc_bs.laws import Tensor
from pymc_bs.model.formula._predictors import Values


class Evaluator:
    """Some ``outputs`` as a function of the free ``variables`` and the ``data``."""

    def __init__(self, model: Any, outputs: Sequence[Tensor]) -> None:
        self._model, random = model, [*model.free_RVs, *model.observed_RVs]
        outputs = [pt.as_tensor(output) for output in outputs]
        used = set(ancestors(outputs, blockers=random))
        for variable in used.intersection(model.observed_RVs):
            raise ModelError(
                f"The law of the lives depends on the observed variable {variable.name!r}. Use its "
                "data in its place."
            )
        self.variables = [variable for variable in model.free_RVs if variable in used]
        # A covariate that is centred on its own mean must keep that centre for new rows.
        self._frozen = {
            own: pt.constant(present_value(own)) for own in used if _summarises(own, random)
        }
        self.outputs, used = outputs, set(ancestors(outputs, blockers=[*random, *self._frozen]))
        self._frozen = {own: value for own, value in self._frozen.items() if own in used}
        self.data = {
            own.name: own
            for own in model.data_vars
            if own in used and isinstance(own, SharedVariable)
        }
        self.present = {name: own.get_value() for name, own in self.data.items()}
        self.graph = used
        self._functions: dict[frozenset[str], Callable[..., list[np.ndarray]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_functions": {}}

    def sources(self, output: Tensor) -> set[Tensor]:
        """Give all that a tensor is computed from, as far back as the free variables."""
        return set(ancestors([output], blockers=[*self.variables, *self._frozen]))

    @cached_property
    def lookups(self) -> dict[str, list[Tensor]]:
        """For each of the data that is an index, the tensors that it indexes."""
        found: dict[str, list[Tensor]] = {}
        for node in {own.owner for own in self.graph if own.owner and own not in self.variables}:
            if "Subtensor" in type(node.op).__name__ and "Advanced" in type(node.op).__name__:
                indices = set(ancestors(node.inputs[1:], blockers=self.variables))
                for name in (name for name, own in self.data.items() if own in indices):
                    found.setdefault(name, []).append(node.inputs[0])
        return found

    def __call__(
        self,
        values: Values,
        data: Mapping[str, np.ndarray] | None = None,
        batched: frozenset[str] = frozenset(),
    ) -> list[np.ndarray]:
        """Give each output with a first axis over the draws, as the ``batched`` data have."""
        if batched not in self._functions:
            self._functions[batched] = self._compile(batched)
        given = self.present | dict(data or {})
        count = len(next(iter(values.values())))
        drawn = [
            np.asarray(values[own.name], "float64" if own.dtype.startswith("float") else own.dtype)
            for own in self.variables
        ]
        known = [np.asarray(given[name], self._dtype(name)) for name in self.data]
        known = [
            np.broadcast_to(own, (count, *own.shape[1:])) if name in batched else own
            for name, own in zip(self.data, known, strict=True)
        ]
        with np.errstate(all="ignore"):
            results = self._functions[batched](*drawn, *known)
        return [
            own if own.ndim > output.ndim else own[None]
            for own, output in zip(results, self.outputs, strict=True)
        ]

    def _dtype(self, name: str) -> str:
        # Whole numbers that are no index are a covariate, whose new values may have fractions.
        return (
            "int64"
            if name in self.lookups and self.data[name].dtype != "bool"
            else "bool"
            if self.data[name].dtype == "bool"
            else "float64"
        )

    @in_float64()
    def _compile(self, batched: frozenset[str]) -> Callable[..., list[np.ndarray]]:
        inputs = {
            own: pt.tensor(
                dtype="float64" if own.dtype.startswith("float") else own.dtype,
                shape=(None, *own.type.shape),
            )
            for own in self.variables
        }
        for name, own in self.data.items():
            inputs[own] = pt.tensor(
                dtype=self._dtype(name), shape=(*[None] * (name in batched), *own.type.shape)
            )
        # Whole arrays go through NumPy about as fast, with nothing to compile.
        mode = Mode("py", "fast_compile")
        return pytensor.function(
            [*inputs.values()],
            vectorize_graph(self.outputs, inputs | self._frozen),
            mode,
            on_unused_input="ignore",
        )


def _summarises(tensor: Tensor, random: Sequence[Tensor]) -> bool:
    """Say whether a tensor is a sum, mean or extreme over the rows of some data."""
    if tensor.owner is None or not str(getattr(tensor, "dtype", "")).startswith("float"):
        return False
    sources = set(ancestors([tensor], blockers=random))
    data = [own for own in sources if isinstance(own, SharedVariable)]
    if not data or sources.intersection(random) or any(own.ndim == 0 for own in data):
        return False
    reduced = any(isinstance(own.owner.op, CAReduce) for own in sources if own.owner)
    return reduced and present_value(tensor).shape[:1] not in {
        own.get_value().shape[:1] for own in data
    }
