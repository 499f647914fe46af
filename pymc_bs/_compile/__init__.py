"""A tensor graph as NumPy or Numba source, the one disk cache, and the ways round both."""

from pymc_bs._compile._cache import (
    cache_setback,
    compiled,
    define,
    despite_the_cache,
    ignoring_what_is_kept,
    remembered,
    source_digest,
)
from pymc_bs._compile._dispatch import register_with_numba
from pymc_bs._compile._fallback import Setback, first_that_works, held_back, note, one_warning
from pymc_bs._compile._fingerprint import fingerprint
from pymc_bs._compile._loops import Loops, as_loops
from pymc_bs._compile._numpy import log1mexp, on_arrays, trace
from pymc_bs._compile._plain import PlainFunction, by_pytensor, python_mode
from pymc_bs._compile._source import (
    KnownLimit,
    Line,
    Program,
    in_float64,
    numba_runtime,
    translate,
)

__all__ = [
    "KnownLimit", "Line", "Loops", "PlainFunction", "Program", "Setback", "as_loops", "by_pytensor",
    "cache_setback", "compiled", "define", "despite_the_cache", "fingerprint", "first_that_works",
    "held_back", "ignoring_what_is_kept", "in_float64", "log1mexp", "note", "numba_runtime",
    "on_arrays", "one_warning", "python_mode", "register_with_numba", "remembered", "source_digest",
    "trace", "translate",
]  # fmt: skip
