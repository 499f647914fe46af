"""Run routines under JAX, as calls back to the compiled code on the host."""

from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from pytensor.link.jax.dispatch import jax_funcify

from pymc_bs.laws.special._op import RoutineOp, routine_op


def _callback(op: RoutineOp, *arguments: Any) -> Any:
    arrays = jnp.broadcast_arrays(*(jnp.asarray(x, dtype=jnp.float64) for x in arguments))
    result = jax.ShapeDtypeStruct(arrays[0].shape, jnp.float64)
    results = (result,) * op.nout if op.nout > 1 else result
    return jax.pure_callback(op.vectorized, results, *arrays, vmap_method="broadcast_all")


@cache
def _function(op: RoutineOp) -> Any:
    function = jax.custom_jvp(lambda *x: _callback(op, *x))

    @function.defjvp
    def push_forward(x: Any, tangents: Any) -> Any:
        outputs = function(*x)
        if op.order == 2:
            # JAX asks for third derivatives on its way to a Hessian, and then drops them.
            return outputs, jax.tree.map(lambda out: out * np.nan * sum(tangents), outputs)
        # JAX drops this call unless the first derivatives are themselves differentiated.
        triangle = jax.tree.leaves(_function(routine_op(op.routine, 2))(*x))
        second = dict(zip(op.pairs, triangle, strict=True))
        rows = [[second[min(i, j), max(i, j)] for j in range(op.nin)] for i in range(op.nin)]
        return outputs, tuple(
            sum(derivative * tangent for derivative, tangent in zip(row, tangents, strict=True))
            for row in (outputs[1:], *rows)
        )

    return function


@jax_funcify.register(RoutineOp)
def _jax_function(op: RoutineOp, **kwargs: Any) -> Any:
    return _function(op)
