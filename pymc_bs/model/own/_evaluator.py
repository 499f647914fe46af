"""Evaluate tensors of a PyMC model for many draws at once, with any values of its ``pm.Data``."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Apply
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

    def __init__(self, model: pm.Model, outputs: Sequence[Tensor]) -> None:
        self._model = model
        random = [*model.free_RVs, *model.observed_RVs]
        outputs = [pt.as_tensor(output) for output in outputs]
        used = set(ancestors(outputs, blockers=random))
        observed = [variable.name for variable in model.observed_RVs if variable in used]
        if observed:
            raise ModelError(
                f"The law of the lives depends on the observed variable {observed[0]!r}. Use its "
                "data in its place."
            )
        self.variables = [variable for variable in model.free_RVs if variable in used]
        # A covariate that is centred on its own mean must keep that centre for new rows.
        self._frozen = {
            tensor: pt.constant(present_value(tensor))
            for tensor in used
            if _summarises(tensor, random)
        }
        self.outputs = outputs
        used = set(ancestors(outputs, blockers=[*random, *self._frozen]))
        self._frozen = {tensor: value for tensor, value in self._frozen.items() if tensor in used}
        self.data = {
            shared.name: shared
            for shared in model.data_vars
            if shared in used and isinstance(shared, SharedVariable)
        }
        self.present = {name: shared.get_value() for name, shared in self.data.items()}
        self.graph = used
        self._functions: dict[frozenset[str], Callable[..., list[np.ndarray]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_functions": {}}

    def sources(self, output: Tensor) -> set[Tensor]:
        """Give all that a tensor is computed from, as far back as the free variables."""
        return set(ancestors([output], blockers=[*self.variables, *self._frozen]))

    @property
    def operations(self) -> set[Apply]:
        """The nodes of the graph, but for those that draw the free variables."""
        computed = self.graph.difference(self.variables)
        return {tensor.owner for tensor in computed if tensor.owner is not None}

    @cached_property
    def lookups(self) -> dict[str, list[Tensor]]:
        """For each of the data that is an index, the tensors that it indexes."""
        indexed: dict[str, list[Tensor]] = {}
        for node in self.operations:
            kind = type(node.op).__name__
            if "Subtensor" in kind and "Advanced" in kind:
                indices = set(ancestors(node.inputs[1:], blockers=self.variables))
                for name, shared in self.data.items():
                    if shared in indices:
                        indexed.setdefault(name, []).append(node.inputs[0])
        return indexed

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
        drawn = [np.asarray(values[free.name], _widened(free.dtype)) for free in self.variables]
        known = []
        for name in self.data:
            array = np.asarray(given[name], self._dtype(name))
            if name in batched:
                array = np.broadcast_to(array, (count, *array.shape[1:]))
            known.append(array)
        with np.errstate(all="ignore"):
            results = self._functions[batched](*drawn, *known)
        return [
            result if result.ndim > output.ndim else result[None]
            for result, output in zip(results, self.outputs, strict=True)
        ]

    def _dtype(self, name: str) -> str:
        if self.data[name].dtype == "bool":
            return "bool"
        # Whole numbers that are no index are a covariate, whose new values may have fractions.
        return "int64" if name in self.lookups else "float64"

    @in_float64()
    def _compile(self, batched: frozenset[str]) -> Callable[..., list[np.ndarray]]:
        inputs = {
            free: pt.tensor(dtype=_widened(free.dtype), shape=(None, *free.type.shape))
            for free in self.variables
        }
        for name, shared in self.data.items():
            shape = (None, *shared.type.shape) if name in batched else shared.type.shape
            inputs[shared] = pt.tensor(dtype=self._dtype(name), shape=shape)
        # Whole arrays go through NumPy about as fast, with nothing to compile.
        mode = Mode("py", "fast_compile")
        return pytensor.function(
            [*inputs.values()],
            vectorize_graph(self.outputs, inputs | self._frozen),
            mode,
            on_unused_input="ignore",
        )


def _widened(dtype: str) -> str:
    return "float64" if dtype.startswith("float") else dtype


def _summarises(tensor: Tensor, random: Sequence[Tensor]) -> bool:
    """Say whether a tensor is a sum, mean or extreme over the rows of some data."""
    if tensor.owner is None or not str(getattr(tensor, "dtype", "")).startswith("float"):
        return False
    sources = set(ancestors([tensor], blockers=random))
    data = [source for source in sources if isinstance(source, SharedVariable)]
    if not data or sources.intersection(random) or any(shared.ndim == 0 for shared in data):
        return False
    if not any(isinstance(source.owner.op, CAReduce) for source in sources if source.owner):
        return False
    lengths = {shared.get_value().shape[:1] for shared in data}
    return present_value(tensor).shape[:1] not in lengths
