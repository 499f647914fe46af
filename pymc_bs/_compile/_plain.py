"""Leave a graph to PyTensor, where we cannot translate it."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from threading import Lock
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode, get_mode

from pymc_bs._compat import WITHOUT_CHECKS
from pymc_bs._compile._cache import despite_the_cache
from pymc_bs._compile._fallback import Setback, first_that_works
from pymc_bs._compile._source import in_float64

_INTERPRETED = Setback(what="PyTensor cannot compile a graph", instead="it runs in Python")


def python_mode() -> Mode:
    """Give the mode that needs neither a compiler nor a cache. Each Op is one call of NumPy."""
    return Mode(linker="py", optimizer="fast_run").excluding("fusion", "inplace")


class PlainFunction:
    """A PyTensor function that is made at its first call, and is safe in threads.

    It runs in Python if its ``mode`` fails. PyMC's checks of parameters are left out. The lock also
    keeps it out of the disk cache.
    """

    def __init__(self, inputs: Sequence[Any], outputs: Sequence[Any], mode: Any = None) -> None:
        self._inputs = list(inputs)
        self._outputs = list(outputs)
        self._mode = mode
        self._function: Callable[..., Any] | None = None
        self._lock = Lock()

    def __call__(self, *arguments: np.ndarray) -> list[np.ndarray]:
        # Both sides of a switch are computed, so the unused one may overflow.
        with self._lock, np.errstate(all="ignore"):
            if self._function is None:
                self._function = first_that_works(
                    partial(despite_the_cache, partial(self._tried, self._mode, arguments)),
                    (lambda: self._tried(python_mode(), arguments), _INTERPRETED),
                )
            return [np.array(result, dtype=float) for result in self._function(*arguments)]

    @in_float64()
    def _tried(self, mode: Any, arguments: Sequence[np.ndarray]) -> Callable[..., Any]:
        mode = get_mode(mode)
        # Asking for this rewrite before PyMC has registered it would stop PyMC from loading.
        if "pymc" in sys.modules:
            mode = mode.including(WITHOUT_CHECKS)
        function = pytensor.function(self._inputs, self._outputs, mode, on_unused_input="ignore")
        # Numba compiles only now.
        function(*arguments)
        return function


@in_float64()
def by_pytensor(
    build: Callable[..., Sequence[Any]], arity: int, mode: Any = None
) -> Callable[..., list[np.ndarray]]:
    """Do as `trace` does for a graph that it cannot translate."""
    inputs = [pt.dvector() for _ in range(arity)]
    outputs = [pt.as_tensor(output) + pt.zeros_like(inputs[0]) for output in build(*inputs)]
    on_vectors = PlainFunction(inputs, outputs, mode)

    def function(*arguments: Any) -> list[np.ndarray]:
        arrays = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
        results = on_vectors(*(array.flatten() for array in arrays))
        return [result.reshape(arrays[0].shape) for result in results]

    return function
