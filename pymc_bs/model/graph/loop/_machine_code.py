"""The compiled likelihood of one life, and the three ways to call it."""

from collections.abc import Sequence
from functools import cache
from hashlib import sha256
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic

from pymc_bs._compat import undocumented
from pymc_bs._compile import Setback, first_that_works
from pymc_bs.lives import Life
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._bounds import check_layout, check_types
from pymc_bs.model.graph.loop._driver import BLOCK, DIGEST, driver, runner
from pymc_bs.model.graph.loop._fused import fused_kernel
from pymc_bs.model.graph.loop._generated import generated_kernel
from pymc_bs.model.graph.loop._layout import Layout

cgutils = undocumented("cgutils")
_UNWRAPPED = Setback(
    what="PyTensor's wrapper of Numba cannot be used", instead="more was compiled than is needed"
)


class MachineCode:
    """The driver, and a kernel for each kind of row. The arguments are those of ``Likelihood``."""

    def __init__(
        self, life: Life, kinds: tuple[Kind, ...], varying: tuple[int, ...], free: tuple[int, ...]
    ) -> None:
        kernels = {kind: _kernel(life, kind, varying, free) for kind in kinds}
        # The check refuses rows of a kind that has no kernel, so any address will do for it.
        functions = [driver(), *(kernels.get(kind, driver()) for kind in Kind)]
        self._addresses = tuple(function.address for function in functions)
        self._kinds = sum(1 << kind for kind in kernels)
        self._count = life.arity
        contents = [function.content_key for function in functions]
        self.key = sha256(repr((contents, self._count, DIGEST)).encode()).hexdigest()

    def call_plan(
        self, theta: np.ndarray, arrays: Sequence[np.ndarray]
    ) -> tuple[list[int], list[int]]:
        """Give the driver's address and integers, and the lengths of its outputs and its space."""
        check_types(theta, arrays)
        layout = Layout(*arrays)
        check_layout(self._kinds, self._count, len(theta), layout)
        sizes = map(len, (layout.dense_owner, layout.sparse_owner, layout.row))
        lengths = [layout.edges[-1], len(theta), (2 * self._count + 1) * BLOCK]
        return [*self._addresses, self._count, *sizes], lengths

    def run(self, theta: np.ndarray, arrays: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Give each row's log-likelihood and the gradient of their sum."""
        layout = tuple(map(np.ascontiguousarray, arrays))
        return runner()(self._addresses, self._kinds, self._count, theta, layout)

    def for_numba(self) -> Any:
        """Give `run` as a Numba function that PyTensor can keep on disk."""
        # Code on disk cannot hold an address, but it can name a symbol that a process defines.
        symbols = [f"pymc_bs_{self.key}_{place}" for place in range(len(self._addresses))]
        for symbol, address in zip(symbols, self._addresses, strict=True):
            binding.add_symbol(symbol, address)
        loop, exact, right, left, interval = symbols
        kinds = self._kinds
        count = self._count
        run = runner()

        def likelihood(theta: np.ndarray, *layout: np.ndarray) -> Any:
            addresses = (
                _address_of(loop),
                _address_of(exact),
                _address_of(right),
                _address_of(left),
                _address_of(interval),
            )
            return run(addresses, kinds, count, theta, layout)

        return first_that_works(
            lambda: undocumented("numba_njit")(likelihood),
            (lambda: numba.njit(likelihood), _UNWRAPPED),
        )


machine_code = cache(MachineCode)


def _kernel(life: Life, kind: Kind, varying: tuple[int, ...], free: tuple[int, ...]) -> Any:
    fused = fused_kernel(life.scaled_law, kind) if varying == (0,) else None
    return fused or generated_kernel(life, kind, varying, free)


@intrinsic(prefer_literal=True)
def _address_of(typing: Any, symbol: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [])
        function = cgutils.get_or_insert_function(builder.module, kind, symbol.literal_value)
        return builder.ptrtoint(function, context.get_value_type(types.intp))

    return types.intp(symbol), generate
