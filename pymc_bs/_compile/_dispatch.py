"""Tell PyTensor's Numba back end how to run an Op of ours."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pymc_bs._compat import undocumented
from pymc_bs._compile._cache import folder_fault
from pymc_bs._compile._fallback import Setback, first_that_works

_UNKEPT = Setback(
    what="PyTensor cannot keep the machine code of our Ops",
    instead="it compiles a model with them in every process",
)


def register_with_numba(op_class: type, implement: Callable[[Any], tuple[Any, str]]) -> None:
    """Register ``implement``, which gives an Op's Numba function and a key that names its code."""

    def with_key() -> None:
        undocumented("register_funcify_and_cache_key")(op_class)(lambda op, *_, **__: implement(op))

    def without_key() -> None:
        from pytensor.link.numba.dispatch import numba_funcify

        numba_funcify.register(op_class)(lambda op, *_, **__: implement(op)[0])

    def not_at_all() -> None:
        """Leave PyTensor to call the Op's Python method."""

    unregistered = folder_fault() or replace(_UNKEPT, instead="it calls them through Python")
    first_that_works(with_key, (without_key, _UNKEPT), (not_at_all, unregistered))
