"""Walk the rows in blocks that fit the first-level cache, calling a kernel on each.

A kernel is a C function for one kind of row. It takes the number of terms, and pointers to their
log times, their log widths, the log parameters and its output. The output holds the
log-likelihoods and then the derivative by each log parameter. These, like the log parameters, are
``BLOCK`` apart.

Kernels and the driver are called by address. So the driver compiles once for all families, and
Numba does not optimise it afresh inside every graph that uses it.
"""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from pymc_bs._compile import compiled, numba_runtime, source_digest
from pymc_bs.model.graph.loop._bounds import KINDS, LAYOUT_TYPES, check_layout

BLOCK = 256
# Of all the source that a kernel or the driver can inline.
DIGEST = source_digest("laws", "model/graph/loop")

_FLOATS, _INTEGERS = types.CPointer(types.float64), types.CPointer(types.int64)
KERNEL = types.void(types.int64, _FLOATS, _FLOATS, _FLOATS, _FLOATS)
_LAYOUT = (_FLOATS, _INTEGERS, _INTEGERS, _FLOATS, _INTEGERS, _FLOATS, _INTEGERS, _INTEGERS)
call = numba_runtime()["call"]


@cache
def driver() -> Any:
    """Compile the driver, or load it from disk."""
    signature = types.void(*[types.int64] * 8, _FLOATS, *_LAYOUT, *[_FLOATS] * 3)
    # Sums may be reordered, which lets them use vector instructions.
    return compiled(numba.cfunc, signature, _evaluate, DIGEST, fastmath={"reassoc", "contract"})


def _evaluate(
    exact: int,
    right: int,
    left: int,
    interval: int,
    parameters: int,
    slopes: int,
    effects: int,
    length: int,
    theta: Any,
    terms: Any,
    row: Any,
    edges: Any,
    dense: Any,
    dense_owner: Any,
    sparse: Any,
    sparse_index: Any,
    sparse_owner: Any,
    rows: Any,
    gradient: Any,
    space: Any,
) -> None:
    """Add each row's log-likelihood to ``rows`` and the gradient of their sum to ``gradient``.

    The first arguments are the kernel of each kind, then sizes. A ``Layout`` follows ``theta``.
    ``space`` holds ``2 * parameters + 1`` blocks of zeros, for the kernel's input and output.
    """
    terms = numba.carray(terms, (3, length))
    dense = numba.carray(dense, (slopes, length))
    sparse = numba.carray(sparse, (effects, length))
    sparse_index = numba.carray(sparse_index, (effects, length))
    work = numba.carray(space, (2 * parameters + 1, BLOCK))
    kernels = (exact, right, left, interval)
    value, slope = parameters, parameters + 1
    for kind in range(len(kernels)):
        for first in range(edges[kind], edges[kind + 1], BLOCK):
            # Unsigned indices spare Numba its test for negative ones, which blocks vectorising.
            start, size = np.uint64(first), np.uint64(min(BLOCK, edges[kind + 1] - first))
            for k in range(parameters):
                level = theta[k]
                for i in range(size):
                    work[k, i] = level
            for j in range(slopes):
                k, coefficient = dense_owner[j], theta[parameters + j]
                for i in range(size):
                    work[k, i] += coefficient * dense[j, start + i]
            for j in range(effects):
                k = sparse_owner[j]
                for i in range(size):
                    work[k, i] += theta[sparse_index[j, start + i]] * sparse[j, start + i]

            call(kernels[kind], (size, terms[0, first:], terms[1, first:], work, work[value]))

            for i in range(size):
                rows[np.uint64(row[start + i])] += terms[2, start + i] * work[value, i]
            for k in range(parameters):
                total = 0.0
                for i in range(size):
                    total += terms[2, start + i] * work[slope + k, i]
                gradient[k] += total
            for j in range(slopes):
                k, total = slope + dense_owner[j], 0.0
                for i in range(size):
                    total += terms[2, start + i] * work[k, i] * dense[j, start + i]
                gradient[parameters + j] += total
            for j in range(effects):
                k = slope + sparse_owner[j]
                for i in range(size):
                    part = terms[2, start + i] * work[k, i] * sparse[j, start + i]
                    gradient[sparse_index[j, start + i]] += part


@cache
def runner() -> Any:
    """Compile the function that calls the driver on arrays."""

    def array(kind: Any, rank: int, layout: str = "C") -> Any:
        return types.Array(kind, rank, layout, readonly=True)

    layout = types.Tuple([array(getattr(types, dtype), rank) for rank, dtype in LAYOUT_TYPES])
    addresses = types.UniTuple(types.intp, 1 + KINDS)
    signature = (addresses, types.int64, types.int64, array(types.float64, 1, "A"), layout)
    return compiled(numba.njit, signature, _run, DIGEST)


def _run(
    addresses: Any, kinds: int, count: int, theta: np.ndarray, layout: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Give the rows and the gradient. ``addresses`` are the driver's and the four kernels'."""
    check_layout(kinds, count, len(theta), layout)
    _, row, edges, _, dense_owner, _, _, sparse_owner = layout
    rows = np.zeros(edges[-1])
    gradient = np.zeros(len(theta))
    space = np.zeros((2 * count + 1) * BLOCK)
    sizes = (count, len(dense_owner), len(sparse_owner), len(row))
    # Numba cannot unpack into a tuple.
    arrays = (np.ascontiguousarray(theta),) + layout + (rows, gradient, space)  # noqa: RUF005
    call(addresses[0], addresses[1:] + sizes + arrays)
    return rows, gradient
