"""Check that a theta and a layout keep the driver within its arrays, for it tests no bounds.

The one check runs as Python before a plan of calls is made, and compiled before a direct call.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numba.extending import overload, register_jitable

from pymc_bs.model.data._lifetimes import Kind

KINDS = len(Kind)
# The rank and type of each array of a ``Layout``.
LAYOUT_TYPES = [
    (2, "float64"), (1, "int64"), (1, "int64"), (2, "float64"),
    (1, "int64"), (2, "float64"), (2, "int64"), (1, "int64"),
]  # fmt: skip


def check_types(theta: np.ndarray, layout: Sequence[np.ndarray]) -> None:
    """Raise unless each array has the rank and type that the driver reads it as."""
    found = [(array.ndim, array.dtype) for array in (theta, *layout)]
    if found != [(1, "float64"), *LAYOUT_TYPES]:
        raise ValueError("The likelihood was given arrays of the wrong number, rank or type.")


def _within(indices: np.ndarray, stop: int) -> bool:
    return bool(np.all((indices >= 0) & (indices < stop)))


@overload(_within, strict=False)
def _compiled_within(indices: Any, stop: Any) -> Any:
    def within(indices: np.ndarray, stop: int) -> Any:
        # The sign bit is set by an index that is out on either side. With no branch it vectorises.
        signs = 0
        for index in indices.flat:
            signs |= index | (stop - 1 - index)
        return signs >= 0

    return within


@register_jitable
def check_layout(kinds: int, count: int, theta_length: int, layout: Any) -> None:
    """Raise unless all lengths and indices fit. ``kinds`` has a bit for each kind with a kernel."""
    terms, row, edges, dense, dense_owner, sparse, sparse_index, sparse_owner = layout
    length = len(row)
    if (
        terms.shape != (3, length)
        or dense.shape != (len(dense_owner), length)
        or sparse.shape != (len(sparse_owner), length)
        or sparse_index.shape != sparse.shape
        or len(edges) != KINDS + 2
        or edges[0] != 0
        or edges[KINDS] != length
    ):
        raise ValueError("The lengths of the likelihood's arrays do not fit each other.")
    for kind in range(KINDS):
        rows_of_kind = edges[kind + 1] - edges[kind]
        if rows_of_kind < 0 or (rows_of_kind > 0 and not kinds >> kind & 1):
            raise ValueError("The likelihood has no kernel for some of these rows.")
    if theta_length < count + len(dense_owner) or not _within(sparse_index, theta_length):
        raise ValueError("The likelihood's coefficients are too few for its covariates.")
    if not (
        _within(row, edges[KINDS + 1])
        and _within(dense_owner, count)
        and _within(sparse_owner, count)
    ):
        raise ValueError("An index of the likelihood lies outside its array.")
