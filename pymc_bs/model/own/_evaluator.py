"""Evaluate tensors of a PyMC model for many draws at once."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import SharedVariable
from pytensor.compile.mode import Mode
from pytensor.graph.basic import Constant
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.traversal import ancestors

from pymc_bs._compile import in_float64
from pymc_bs.laws import Tensor
from pymc_bs.model.formula._predictors import Values

# Whole arrays go through NumPy about as fast, with nothing to compile.
UNCOMPILED = Mode("py", "fast_compile")


class Evaluator:
    """Some ``outputs`` as a function of their named inputs. Data default to their present value."""

    def __init__(self, outputs: Sequence[Tensor]) -> None:
        self.outputs = [pt.as_tensor(output) for output in outputs]
        self.inputs = {
            source.name: source
            for source in ancestors(self.outputs)
            if source.owner is None and source.name and not isinstance(source, Constant)
        }
        self._functions: dict[frozenset[str], Callable[..., list[np.ndarray]]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_functions": {}}

    def __call__(
        self, values: Values, data: Mapping[str, np.ndarray] | None = None
    ) -> list[np.ndarray]:
        """Give each output with a first axis over the draws, or of length one.

        An array of ``data`` with one axis more than its input differs from draw to draw.
        """
        count = len(next(iter(values.values())))
        arrays, batched = [], set()
        for name, source in self.inputs.items():
            if data and name in data:
                given = data[name]
            elif isinstance(source, SharedVariable):
                given = source.get_value(borrow=True)
            else:
                given = values[name]
            array = np.asarray(given, _widened(source.dtype))
            if array.ndim > source.ndim:
                batched.add(name)
                array = np.broadcast_to(array, (count, *array.shape[1:]))
            arrays.append(array)
        key = frozenset(batched)
        if key not in self._functions:
            self._functions[key] = self._compile(key)
        with np.errstate(all="ignore"):
            results = self._functions[key](*arrays)
        return [
            result if result.ndim > output.ndim else result[None]
            for result, output in zip(results, self.outputs, strict=True)
        ]

    @in_float64()
    def _compile(self, batched: frozenset[str]) -> Callable[..., list[np.ndarray]]:
        inputs = {
            source: pt.tensor(
                dtype=_widened(source.dtype),
                shape=(None, *source.type.shape) if name in batched else source.type.shape,
            )
            for name, source in self.inputs.items()
        }
        outputs = vectorize_graph(self.outputs, inputs) if inputs else self.outputs
        return pytensor.function([*inputs.values()], outputs, UNCOMPILED, on_unused_input="ignore")


def _widened(dtype: str) -> str:
    return "float64" if dtype.startswith("float") else dtype


def agree(one: Sequence[np.ndarray], other: Sequence[np.ndarray]) -> bool:
    """Say whether two sets of arrays are the same but for rounding."""
    pairs = zip(one, other, strict=True)
    return all(np.allclose(a, b, rtol=1e-6, atol=1e-8, equal_nan=True) for a, b in pairs)
