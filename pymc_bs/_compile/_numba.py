"""What translated source needs in order to run on single numbers under Numba."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import get_cython_function_address, intrinsic, register_jitable
from scipy.special import cython_special

from pymc_bs._compat import undocumented
from pymc_bs._compile._vectorised import FUNCTIONS, exp_parts, inline, log_sum

cgutils = undocumented("cgutils")


def _from_scipy(name: str) -> Any:
    """Call SciPy's function through a named symbol, which unlike an address can be cached."""
    wanted = '"double (double, int'
    exported = next(
        key
        for key, capsule in undocumented("__pyx_capi__").items()
        if key.removeprefix("__pyx_fuse_").lstrip("0123456789_") == name and wanted in repr(capsule)
    )
    symbol = f"pymc_bs_scipy_{name}"
    binding.add_symbol(symbol, get_cython_function_address(cython_special.__name__, exported))
    external = types.ExternalFunction(symbol, numba.float64(numba.float64, numba.intc))
    return register_jitable(lambda x: external(x, 0))


@intrinsic
def _call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at an address with a tuple of integers and contiguous arrays."""
    if any(isinstance(kind, types.Array) and kind.layout != "C" for kind in arguments):
        raise TypeError("The compiled likelihood takes only C-contiguous arrays.")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        given = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(arguments, cgutils.unpack_tuple(builder, values[1]), strict=True)
        ]
        target = ir.FunctionType(ir.VoidType(), [value.type for value in given])
        builder.call(builder.inttoptr(values[0], target.as_pointer()), given)

    return types.void(types.intp, arguments), generate


@intrinsic
def _pointer(typing: Any, array: Any) -> Any:
    """Give an array's data, whose indexing has no test for negative places to compile."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def _add(typing: Any, total: Any, term: Any) -> Any:
    """Add to a sum whose order is free, so that its loop can be vectorised."""
    signature = types.float64(types.float64, types.float64)
    return signature, lambda _, builder, __, values: builder.fadd(*values, flags=["reassoc"])


@register_jitable
def _switch(condition: Any, yes: Any, no: Any) -> Any:
    return yes if condition else no


@register_jitable
def _softplus(x: float) -> float:
    return np.maximum(x, 0.0) + math.log1p(math.exp(-abs(x)))


@register_jitable
def _sigmoid(x: float) -> float:
    small = math.exp(-abs(x))
    return (1.0 if x > 0 else small) / (1.0 + small)


@register_jitable
def _log1mexp(x: float) -> float:
    return np.log1p(-np.exp(x)) if x < -math.log(2) else np.log(-np.expm1(x))


@cache
def runtime() -> dict[str, Any]:
    """Give the names that a kernel uses, whether it is translated or fused by hand."""
    return {
        "np": np,
        "call": _call,
        "pointer": _pointer,
        "add": _add,
        "inline": inline,
        "exp_parts": exp_parts,
        "log_sum": log_sum,
        **{f"vector_{name}": function for name, function in FUNCTIONS.items()},
        "switch": _switch,
        "softplus": _softplus,
        "sigmoid": _sigmoid,
        "log1mexp": _log1mexp,
        "erf": math.erf,
        "erfc": math.erfc,
        "gammaln": math.lgamma,
        **{name: _from_scipy(name) for name in ("psi", "erfcx", "erfinv", "erfcinv")},
    }
