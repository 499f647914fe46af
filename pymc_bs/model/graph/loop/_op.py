"""The PyTensor Op of the fast path, which falls back on the plain graph wherever it must."""

from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.replace import graph_replace
from pytensor.graph.rewriting.basic import WalkingGraphRewriter, node_rewriter

from pymc_bs._compat import Differentiable, Shaped
from pymc_bs._compile import Setback, first_that_works, register_with_numba
from pymc_bs.laws import Tensor
from pymc_bs.lives import Life
from pymc_bs.model._likelihood import row_term
from pymc_bs.model.data._lifetimes import Kind
from pymc_bs.model.graph.loop._layout import Layout, linear_predictors

if TYPE_CHECKING:
    from pymc_bs.model.graph.loop._machine_code import MachineCode

_UNCOMPILED = Setback(what="The likelihood cannot be compiled", instead="PyTensor evaluates it")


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
        self.life = life
        self.kinds = kinds
        self.varying = varying
        self.free = free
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

    def compile(self) -> "MachineCode":
        """Compile the loop, or load it. A plain graph needs nothing of what this imports."""
        from pymc_bs.model.graph.loop._machine_code import machine_code

        return machine_code(self.life, self.kinds, self.varying, self.free)

    def call_plan(self, theta: np.ndarray, *layout: np.ndarray) -> tuple[list[int], list[int]]:
        """Say how the sampler's loops call this one."""
        return self.compile().call_plan(theta, layout)

    def perform(self, node: Apply, inputs: Sequence[Any], storage: Any) -> None:
        """Run the compiled loop for the C and Python back ends."""
        storage[0][0], storage[1][0] = self.compile().run(inputs[0], inputs[1:])

    def plain(self, theta: Tensor, *arrays: Tensor) -> list[Tensor]:
        """Build both outputs from ordinary Ops."""
        layout = Layout(*arrays)
        free = theta.type()
        logs = linear_predictors(free, layout, self.count)
        rows = pt.zeros((layout.edges[-1],))
        for kind in self.kinds:
            of_kind = slice(layout.edges[kind], layout.edges[kind + 1])
            time, width, weight = (layout.terms[place, of_kind] for place in range(3))
            at = [log[of_kind] if k in self.varying else free[k] for k, log in enumerate(logs)]
            term = row_term(self.life, kind, time, width, *at)
            rows = pt.inc_subtensor(rows[layout.row[of_kind]], weight * term)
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

    def by_loop() -> Tensor:
        # Later, inside the user's own call of PyMC, a failure could not be caught.
        likelihood.compile()
        return likelihood(theta, *layout)[0]

    def by_ordinary_ops() -> Tensor:
        return likelihood.plain(theta, *layout)[0]

    if plain or not life.elementwise:
        return by_ordinary_ops()
    return first_that_works(by_loop, (by_ordinary_ops, _UNCOMPILED))


def _uniform(vector: Tensor) -> Tensor | None:
    """Give the one value that a vector was filled with, if it was."""
    while not all(vector.type.broadcastable):
        op = vector.owner and vector.owner.op
        if type(op).__name__ == "Alloc":
            vector = vector.owner.inputs[0]
        elif type(getattr(op, "scalar_op", None)).__name__ == "Second":
            vector = vector.owner.inputs[1]
        else:
            return None
    return vector


def _use_plain_graph(fgraph: Any, node: Apply) -> list[Tensor]:
    if not isinstance(node.op, Likelihood):
        return []
    # JAX needs the slices by kind to be constant.
    return node.op.plain(*node.inputs)


# This rewrite meets no Op but ours. Without it, JAX alone fails, and names the Op.
with suppress(Exception):
    _rewriter = WalkingGraphRewriter(node_rewriter([Likelihood])(_use_plain_graph))
    optdb.register("pymc_bs_plain_likelihood", _rewriter, "jax", position=0.5)

register_with_numba(Likelihood, lambda op: (op.compile().for_numba(), op.compile().key))
