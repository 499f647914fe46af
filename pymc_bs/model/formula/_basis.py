"""Centred, orthonormal coordinates for a design matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import null_space, solve_triangular

from pymc_bs._text import listed, setting
from pymc_bs.errors import DataError
from pymc_bs.model.data._lifetimes import Kind, Lifetimes

# A column is collinear when less than this share of its variation is its own.
_COLLINEAR = 1e-9
# The share of the units, and of each moment of the design, that stands for the whole.
_MOST = 0.85


@dataclass(frozen=True, eq=False)
class Basis:
    """Columns with unit mean square and no correlation that span a design matrix.

    They do not change with the units or the origin of a covariate. ``columns`` equals
    ``matrix @ to_user``, so ``to_user`` takes coefficients of these columns to those of the design,
    and ``from_user`` takes them back. An intercept stays first, as a column of ones. Means are
    taken with each row's ``share``.
    """

    columns: np.ndarray
    to_user: np.ndarray
    from_user: np.ndarray
    share: np.ndarray

    def project(self, values: np.ndarray | float) -> np.ndarray:
        """Give the coefficients that best fit a value for each row."""
        return (self.share * values) @ self.columns


def anchor_weights(columns: np.ndarray, lifetimes: Lifetimes) -> np.ndarray:
    """Weigh the rows that carry the information: the failures.

    A run-out can lie anywhere beyond the failures without changing the likelihood, so it must not
    scale a prior or a coordinate. Only where the failures leave a direction of the design unspanned
    does the nearest other row stand in, as one more level. A few run-outs among the failures change
    nothing that matters, and keep their counts.
    """
    counts = lifetimes.weights
    kind = lifetimes.kind
    choices = (kind == Kind.EXACT) | (kind == Kind.INTERVAL), kind == Kind.LEFT, counts > 0
    weights = next(counts * chosen for chosen in choices if counts @ chosen)
    share = weights / weights.sum()
    moments = np.column_stack([np.ones(len(counts)), columns])
    change = (moments.T * (share - counts / counts.sum())) @ moments
    if weights.sum() > _MOST * counts.sum() and np.abs(change).max() < 1 - _MOST:
        return counts
    beyond = unspanned(columns, weights > 0)
    level = weights.sum() / max(columns.shape[1] - beyond.shape[1], 1)
    distance = np.linalg.norm(columns - weights @ columns / weights.sum(), axis=1)
    for _ in range(beyond.shape[1]):
        sizes = np.linalg.norm(beyond, axis=1) * (counts > 0)
        row = np.where(sizes > 1e-6 * sizes.max(), distance, np.inf).argmin()
        weights[row] = level
        beyond = beyond - np.outer(beyond @ beyond[row], beyond[row]) / sizes[row] ** 2
    return weights


def unspanned(columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Give each row's part in the directions that some ``rows`` do not span."""
    if not columns.shape[1]:
        return columns
    return columns @ null_space(np.linalg.qr(columns[rows], "r"), 1e-7)


def standardise(matrix: np.ndarray, share: np.ndarray) -> Basis:
    """Only rescale the columns, so that independent coefficients stay independent."""
    sizes = np.sqrt(share @ matrix**2)
    return Basis(
        columns=matrix / sizes, to_user=np.diag(1 / sizes), from_user=np.diag(sizes), share=share
    )


def orthonormalise(
    matrix: np.ndarray,
    weights: np.ndarray,
    names: list[str],
    has_intercept: bool,
    last: tuple[int, ...] = (),
) -> Basis:
    """Find the basis by a weighted QR decomposition, taking the columns in ``last`` last."""
    size = matrix.shape[1]
    first = int(has_intercept)
    order = sorted(range(first, size), key=lambda place: last.index(place) if place in last else -1)
    share = weights / weights.sum()
    means = share @ matrix[:, order] if has_intercept else np.zeros(len(order))
    centred = matrix[:, order] - means
    # Rows of zeros keep R square when there are fewer rows than columns.
    padded = np.vstack([np.sqrt(share)[:, None] * centred, np.zeros((size, len(order)))])
    r = np.linalg.qr(padded, "r")
    sizes = np.linalg.norm(r, axis=0)
    weak = np.abs(np.diag(r)) <= _COLLINEAR * sizes + 1e-14 * np.abs(means)
    if weak.any():
        raise DataError(_collinearity([names[place] for place in order], r, int(weak.argmax())))
    r *= np.sign(np.diag(r))[:, None]
    inverse = solve_triangular(r, np.eye(len(order)))

    to_user, from_user = np.zeros((size, size)), np.zeros((size, size))
    to_user[order, first:] = inverse
    from_user[first:, order] = r
    if has_intercept:
        to_user[0, 0] = from_user[0, 0] = 1.0
        to_user[0, 1:] = -means @ inverse
        from_user[0, order] = means
    columns = np.hstack([np.ones((len(matrix), first)), centred @ inverse])
    return Basis(columns=columns, to_user=to_user, from_user=from_user, share=share)


def _collinearity(names: list[str], r: np.ndarray, place: int) -> str:
    sizes = np.linalg.norm(r, axis=0)
    parts = solve_triangular(r[:place, :place], r[:place, place]) * sizes[:place]
    partners = [repr(names[i]) for i in np.flatnonzero(np.abs(parts) > 1e-6 * sizes[place])]
    if sizes[place] < 1e-14 * max(1.0, sizes.max()) or not partners:
        cause = "is constant in these data, and so collinear with the intercept"
    else:
        cause = f"is collinear with {listed(partners, most=8)}"
    message = (
        f"The term {names[place]!r} {cause}: the data cannot tell their effects apart. "
        "Remove it from the formula, or add tests that vary it separately."
    )
    if not partners and names[place].startswith("log"):
        message += (
            f" To take the slope from an earlier fit, name the column with {setting('stress')} "
            "in place of this term."
        )
    if len(names) > 30:
        message += " For a column with many levels, write a group term such as (1 | lot)."
    return message
