"""The rows as the fast path reads them: sorted by kind, with one vector for all parameters.

That vector, ``theta``, holds each parameter's intercept, then all slopes, then all group effects,
every one in its orthonormal basis. Last comes a 1, the coefficient of every offset.
An input of the law is a parameter that is zero but for its offset.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pytensor.tensor as pt

from pymc_bs.laws import Tensor
from pymc_bs.model.data._lifetimes import Kind, Lifetimes
from pymc_bs.model.formula._predictors import Predictor


class Layout(NamedTuple):
    """One column for each term of the likelihood.

    A row with a count of zero has no term. A row that entered late has a second one: a run-out at
    its entry time, with the count negated.
    """

    terms: np.ndarray  # log time, log width and count
    row: np.ndarray  # the row of the data that a term belongs to
    edges: np.ndarray  # where each kind starts and the last ends, then the number of rows
    dense: np.ndarray  # the covariate of each slope
    dense_owner: np.ndarray  # the parameter that each slope belongs to
    sparse: np.ndarray  # the covariate of each varying coefficient
    sparse_index: np.ndarray  # where in theta the effect of the term's group is
    sparse_owner: np.ndarray


def lay_out(
    lifetimes: Lifetimes, predictors: Sequence[Predictor], inputs: Sequence[np.ndarray] = ()
) -> Layout:
    """Arrange the rows and the covariates."""
    used = np.flatnonzero(lifetimes.weights)
    late = used[lifetimes.entry[used] > 0]
    kind = np.concatenate([lifetimes.kind[used], np.full(len(late), Kind.RIGHT)])
    order = np.argsort(kind, kind="stable")
    row = np.concatenate([used, late])[order]
    terms = np.hstack(
        [
            [np.log(lifetimes.time[used]), lifetimes.log_width[used], lifetimes.weights[used]],
            [np.log(lifetimes.entry[late]), np.zeros(len(late)), -lifetimes.weights[late]],
        ]
    )[:, order]
    edges = np.append(np.searchsorted(kind[order], np.arange(len(Kind) + 1)), len(lifetimes))

    dense, dense_owner, sparse, sparse_index, sparse_owner = [], [], [], [], []
    for owner, predictor in enumerate(predictors):
        for covariate in predictor.basis.columns.T[predictor.design.has_intercept :]:
            dense.append(covariate[row])
            dense_owner.append(owner)
    start = len(predictors) + len(inputs) + len(dense)
    for owner, predictor in enumerate(predictors):
        for term in predictor.groups:
            for covariate in term.basis.columns.T:
                sparse.append(covariate[row])
                sparse_index.append(start + term.index[row])
                sparse_owner.append(owner)
                start += len(term.factor.levels)
    known = {k: p.offset for k, p in enumerate(predictors) if p.design.has_offset}
    known |= {k: values[0] for k, values in enumerate(inputs, len(predictors))}
    for owner, values in known.items():
        sparse.append(np.broadcast_to(values, len(lifetimes))[row])
        sparse_index.append(np.full(len(row), start))
        sparse_owner.append(owner)
    return Layout(
        terms=np.ascontiguousarray(terms),
        row=row.astype(np.int64),
        edges=edges.astype(np.int64),
        dense=np.array(dense, float).reshape(-1, len(row)),
        dense_owner=np.array(dense_owner, np.int64),
        sparse=np.array(sparse, float).reshape(-1, len(row)),
        sparse_index=np.array(sparse_index, np.int64).reshape(-1, len(row)),
        sparse_owner=np.array(sparse_owner, np.int64),
    )


def linear_predictors(theta: Tensor, layout: Layout, count: int) -> list[Tensor]:
    """Give each of ``count`` linear predictors at every term. This is the driver, as tensors."""
    slopes = theta[count : count + layout.dense.shape[0], None] * layout.dense
    effects = theta[layout.sparse_index] * layout.sparse
    return [
        theta[k]
        + (slopes * pt.eq(layout.dense_owner, k)[:, None]).sum(0)
        + (effects * pt.eq(layout.sparse_owner, k)[:, None]).sum(0)
        for k in range(count)
    ]
