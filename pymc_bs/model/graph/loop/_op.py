"""The PyTensor Op of the fast path, which falls back on the plain graph wherever it must."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import graph_replace
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.scalar.basic import Second
from pytensor.tensor.basic import Alloc

from pymc_bs._compat import Differentiable, Shaped, undocumented
from pymc_bs.laws import Tensor
from pymc_bs.lives import Life
from pymc_bs.model._likelihood import row_term
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._driver import BLOCK, DIGEST, driver, runner
from pymc_bs.model.graph.loop._fused import fused_kernel
from pymc_bs.model.graph.loop._generated import generated_kernel
from pymc_bs.model.graph.loop._layout import Layout, linear_predictors


class Likelihood(Differentiable, Shaped, Op):
    """From ``theta`` and a ``Layout`` to each row's log-likelihood and the gradient of their sum.

    ``kinds`` are the kinds of row that can occur, ``varying`` the parameters that can differ
    between rows, and ``free`` those that are not held.
    """

    __props__ = ("life", "kinds", "varying", "free")
    integer_count = 5 + len(Kind)

    def __init__(
        self, life: Life, kinds: tuple[Kind, ...], varying: tuple[int, ...], free: tuple[int, ...]
    ) -> None:
        self.life, self.kinds, self.varying, self.free = life, kinds, varying, free
        self.count = life.arity

    def __str__(self) -> str:
        return f"Likelihood{{{self.life}}}"

    def make_node(self, *inputs: Tensor) -> Apply:
        """Build the node."""
        return Apply(self, [pt.as_tensor(x) for x in inputs], [pt.dvector(), pt.dvector()])

    def output_shapes(self, node: Apply, shapes: Any) -> list[Any]:
        """Give the number of rows, and the length of theta."""
        return [(Layout(*node.inputs[1:]).edges[-1],), shapes[0]]

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        """Say that only theta has a gradient."""
        return [[place == 0] * 2 for place in range(len(node.inputs))]

    def addresses(self) -> tuple[int, ...]:
        """Compile the driver and the kernel of each kind, and give their addresses."""
        kernels = {
            kind: (self.varying == (0,) and fused_kernel(self.life.scaled_law, kind))
            or generated_kernel(self.life, kind, self.varying, self.free)
            for kind in self.kinds
        }
        # A kind that cannot occur has no rows, so any address will do for it.
        return driver().address, *(kernels.get(kind, driver()).address for kind in Kind)

    def call_plan(self, theta: np.ndarray, *arrays: np.ndarray) -> tuple[list[int], list[int]]:
        """Give the driver's address and integers, and the lengths of its outputs and its space."""
        layout = Layout(*arrays)
        sizes = map(len, (layout.dense_owner, layout.sparse_owner, layout.row))
        lengths = [layout.edges[-1], len(theta), (2 * self.count + 1) * BLOCK]
        return [*self.addresses(), self.count, *sizes], lengths

    def perform(self, node: Apply, inputs: Sequence[Any], storage: Any) -> None:
        """Run the compiled loop for the C and Python back ends."""
        theta, *layout = map(np.ascontiguousarray, inputs)
        storage[0][0], storage[1][0] = runner()(self.addresses(), self.count, theta, tuple(layout))

    def plain(self, theta: Tensor, *arrays: Tensor) -> list[Tensor]:
        """Build both outputs from ordinary Ops."""
        layout, free = Layout(*arrays), theta.type()
        logs = linear_predictors(free, layout, self.count)
        rows = pt.zeros((layout.edges[-1],))
        for kind in self.kinds:
            own = slice(layout.edges[kind], layout.edges[kind + 1])
            time, width, weight = (layout.terms[place, own] for place in range(3))
            at = [log[own] if k in self.varying else free[k] for k, log in enumerate(logs)]
            term = row_term(self.life, kind, time, width, *at)
            rows = pt.inc_subtensor(rows[layout.row[own]], weight * term)
        return graph_replace([rows, pytensor.grad(rows.sum(), free)], {free: theta})

    def pullback(self, inputs: Any, outputs: Any, cotangents: Any) -> list[Tensor]:
        """Reuse the second output for a sum of the rows; else differentiate the plain graph."""
        theta, *layout = inputs
        wanted = {
            k: g for k, g in enumerate(cotangents) if not isinstance(g.type, DisconnectedType)
        }
        parts = []
        if 0 in wanted and (factor := _uniform(wanted[0])) is not None:
            del wanted[0]
            parts.append(factor * outputs[1])
        if wanted:
            free = theta.type()
            plain = self.plain(free, *layout)
            known = {plain[k]: g for k, g in wanted.items()}
            parts.append(graph_replace(pytensor.grad(None, free, known_grads=known), {free: theta}))
        return [sum(parts[1:], parts[0]), *(DisconnectedType()() for _ in layout)]


def log_likelihoods(
    life: Life,
    kinds: tuple[Kind, ...],
    varying: tuple[int, ...],
    free: tuple[int, ...],
    theta: Tensor,
    layout: Sequence[Tensor],
    *,
    plain: bool,
) -> Tensor:
    """Give each row's log-likelihood by the compiled loop, or if ``plain`` by ordinary Ops."""
    likelihood = Likelihood(life, kinds, varying, free)
    if plain or not life.elementwise:
        return likelihood.plain(theta, *layout)[0]
    return likelihood(theta, *layout)[0]


def _uniform(vector: Tensor) -> Tensor | None:
    """Give the one value that a vector was filled with, if it was."""
    while not all(vector.type.broadcastable):
        op = vector.owner and vector.owner.op
        if isinstance(op, Alloc):
            vector = vector.owner.inputs[0]
        elif isinstance(getattr(op, "scalar_op", None), Second):
            vector = vector.owner.inputs[1]
        else:
            return None
    return vector


@node_rewriter([Likelihood])
def _use_plain_graph(fgraph: Any, node: Apply) -> list[Tensor]:
    # JAX needs the slices by kind to be constant.
    return node.op.plain(*node.inputs)


optdb.register("pymc_bs_plain_likelihood", in2out(_use_plain_graph), "jax", position=0.5)


@intrinsic(prefer_literal=True)
def _address_of(typing: Any, symbol: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [])
        function = cgutils.get_or_insert_function(builder.module, kind, symbol.literal_value)
        return builder.ptrtoint(function, context.get_value_type(types.intp))

    return types.intp(symbol), generate


@undocumented("register_funcify_and_cache_key")(Likelihood)
def _funcify(op: Likelihood, node: Apply, **kwargs: Any) -> tuple[Any, str]:
    key = hashlib.sha256(
        repr((op.life, op.kinds, op.varying, op.free, DIGEST)).encode()
    ).hexdigest()
    # Code cached on disk cannot hold an address, but it can name a symbol that a process defines.
    a, b, c, d, e = symbols = [f"pymc_bs_{key}_{place}" for place in range(1 + len(Kind))]
    for symbol, address in zip(symbols, op.addresses(), strict=True):
        binding.add_symbol(symbol, address)
    count, run = op.count, runner()

    def likelihood(theta: np.ndarray, *layout: np.ndarray) -> Any:
        addresses = (_address_of(a), _address_of(b), _address_of(c), _address_of(d), _address_of(e))
        return run(addresses, count, theta, layout)

    return undocumented("numba_njit")(likelihood), key
