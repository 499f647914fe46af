"""A tensor graph as NumPy or Numba source, and the one disk cache of machine code."""

from pymc_bs._compile._cache import compiled, define, remembered, source_digest
from pymc_bs._compile._fingerprint import fingerprint
from pymc_bs._compile._loops import Loops, as_loops
from pymc_bs._compile._numpy import by_pytensor, log1mexp, on_arrays, trace
from pymc_bs._compile._source import Line, Program, in_float64, numba_runtime, translate

__all__ = [
    "Line",
    "Loops",
    "Program",
    "as_loops",
    "by_pytensor",
    "compiled",
    "define",
    "fingerprint",
    "in_float64",
    "log1mexp",
    "numba_runtime",
    "on_arrays",
    "remembered",
    "source_digest",
    "trace",
    "translate",
]  # fmt: skip
