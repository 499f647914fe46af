"""Mark the functions that Numba may compile, without importing Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])

ROUTINES: dict[str, Callable[..., Any]] = {}

# A term this much smaller than its sum ends a series or a continued fraction.
TOLERANCE = 2e-16
# A loop that has not converged after this many terms returns NaN.
MAX_TERMS = 200_000


def routine(function: _Function) -> _Function:
    """Register a function of floats.

    It may use ``+ - * /`` and the ``math`` functions listed in ``_jet``. It must compare
    ``x.real``, since x may be a jet.
    """
    ROUTINES[function.__name__] = function
    return function


def size(x: float) -> float:
    """Give the absolute value, plus those of the derivatives if x is a jet.

    A continued fraction can end exactly, at a whole-number shape, while its derivatives go on.
    """
    return abs(x)


def variable(x: float) -> float:
    """Make the jet of x with respect to itself. Compiled code only."""
    raise NotImplementedError("Jets exist only in compiled code.")


def slope(x: float) -> float:
    """Give the first derivative that a jet carries. Compiled code only."""
    raise NotImplementedError("Jets exist only in compiled code.")
