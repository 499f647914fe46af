"""Compile a routine on first use."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import register_jitable

from pymc_bs._compile import compiled, define, register_with_numba
from pymc_bs.laws.special import _jet
from pymc_bs.laws.special._op import RoutineOp, routine_op
from pymc_bs.laws.special._routine import ROUTINES

# Stated outright, or a routine would inherit the fast-math flags of its first caller.
_OPTIONS = {"fastmath": False, "error_model": "numpy"}
_TABLE = types.float64[:, ::1]


@cache
def _register(function: Callable[..., Any]) -> None:
    register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(function)


def _build(compiler: Any, signature: Any, op: RoutineOp, source: str, **scope: Any) -> Any:
    return compiled(compiler, signature, define(source, **scope), op.key, fastmath=False)


def _listed(template: str, count: int) -> str:
    return ", ".join(template.format(i=i) for i in range(count))


@cache
def jitted(op: RoutineOp) -> Any:
    """Give the Numba function of floats that returns the Op's output, or a tuple of several."""
    for function in ROUTINES.values():
        _register(function)
    seeds = _listed(f"seed(x{{i}}, {{i}}, {op.nin}, {op.order})", op.nin)
    wanted = "-1" if op.nout == 1 else f"-{op.nout}:"
    return _build(
        numba.njit,
        (types.float64,) * op.nin,
        op,
        f"({_listed('x{i}', op.nin)}):\n    return parts(routine({seeds}))[{wanted}]",
        routine=ROUTINES[op.routine],
        seed=_jet.seed,
        parts=_jet.parts,
    )


@cache
def _loop(op: RoutineOp) -> Any:
    targets, arguments = _listed("out[{i}, k]", op.nout), _listed("x[{i}, k]", op.nin)
    source = f"(x, out):\n    for k in range(x.shape[1]):\n        {targets} = call({arguments})"
    return _build(numba.njit, (_TABLE, _TABLE), op, source, call=jitted(op))


def vectorized(op: RoutineOp, *arguments: Any) -> Any:
    """Run the Op on broadcastable arrays."""
    table = np.array(np.broadcast_arrays(*arguments), dtype=float, order="C")
    out = np.empty((op.nout, table[0].size))
    _loop(op)(table.reshape(op.nin, table[0].size), out)
    results = tuple(out.reshape(op.nout, *table.shape[1:]))
    return results if op.nout > 1 else results[0]


@cache
def _c_function(op: RoutineOp) -> Any:
    pointer = types.CPointer(types.float64)
    source = f"(x, out):\n    {_listed('out[{i}]', op.nout)} = call({_listed('x[{i}]', op.nin)})"
    return _build(numba.cfunc, types.void(pointer, pointer), op, source, call=jitted(op))


def address(routine: str, order: int) -> int:
    """Give the address of ``void f(double *inputs, double *outputs)``, for the C back end."""
    return int(_c_function(routine_op(routine, order)).address)


register_with_numba(RoutineOp, lambda op: (jitted(op), jitted(op).content_key))
