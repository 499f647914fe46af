"""What translated source needs in order to run on single numbers under Numba."""

import math
from functools import cache
from typing import Any

import numba
import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address, register_jitable
from scipy.special import cython_special

from pymc_bs._compat import undocumented
from pymc_bs._compile._vectorised import FUNCTIONS, exp_parts, inline, log_sum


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
        "inline": inline,
        "exp_parts": exp_parts,
        "log_sum": log_sum,
        **{f"vector_{name}": own for name, own in FUNCTIONS.items()},
        "switch": _switch,
        "softplus": _softplus,
        "sigmoid": _sigmoid,
        "log1mexp": _log1mexp,
        "erf": math.erf,
        "erfc": math.erfc,
        "gammaln": math.lgamma,
        **{name: _from_scipy(name) for name in ("psi", "erfcx", "erfinv", "erfcinv")},
    }
