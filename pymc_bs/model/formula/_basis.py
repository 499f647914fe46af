"""Centred, orthonormal coordinates for a design matrix."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from pymc_bs.errors import DataError

# A column is collinear when less than this share of its variation is its own.
_COLLINEAR = 1e-9


@dataclass(frozen=True, eq=False)
class Basis:
    """Columns with unit mean square and no correlation that span a design matrix.

    They do not change with the units or the origin of a covariate. ``columns`` equals
    ``matrix @ to_user``, so ``to_user`` takes coefficients of these columns to those of the design,
    and ``from_user`` takes them back. An intercept stays first, as a column of ones.
    """

    columns: np.ndarray
    to_user: np.ndarray
    from_user: np.ndarray


def orthonormalise(
    matrix: np.ndarray,
    weights: np.ndarray,
    names: list[str],
    has_intercept: bool,
    last: tuple[int, ...] = (),
) -> Basis:
    """Find the basis by a weighted QR decomposition, taking the columns in ``last`` last."""
    size, first = matrix.shape[1], int(has_intercept)
    order = sorted(range(first, size), key=lambda place: place in last)
    share = weights / weights.sum()
    means = share @ matrix[:, order] if has_intercept else np.zeros(len(order))
    centred = matrix[:, order] - means
    # Rows of zeros keep R square when there are fewer rows than columns.
    r = np.linalg.qr(
        np.vstack([np.sqrt(share)[:, None] * centred, np.zeros((size, len(order)))]), "r"
    )
    sizes = np.linalg.norm(r, axis=0)
    weak = np.abs(np.diag(r)) <= _COLLINEAR * sizes + 1e-14 * np.abs(means)
    if weak.any():
        raise DataError(_collinearity([names[place] for place in order], r, int(weak.argmax())))
    r *= np.sign(np.diag(r))[:, None]
    inverse = solve_triangular(r, np.eye(len(order)))

    to_user, from_user = np.zeros((size, size)), np.zeros((size, size))
    to_user[order, first:], from_user[first:, order] = inverse, r
    if has_intercept:
        to_user[0, 0] = from_user[0, 0] = 1.0
        to_user[0, 1:], from_user[0, order] = -means @ inverse, means
    return Basis(np.hstack([np.ones((len(matrix), first)), centred @ inverse]), to_user, from_user)


def _collinearity(names: list[str], r: np.ndarray, place: int) -> str:
    sizes = np.linalg.norm(r, axis=0)
    parts = solve_triangular(r[:place, :place], r[:place, place]) * sizes[:place]
    partners = [repr(names[i]) for i in np.flatnonzero(np.abs(parts) > 1e-6 * sizes[place])]
    if sizes[place] < 1e-14 * max(1.0, sizes.max()) or not partners:
        cause = "is constant in these data, and so collinear with the intercept"
    else:
        cause = f"is collinear with {', '.join(partners)}"
    return (
        f"The term {names[place]!r} {cause}: the data cannot tell their effects apart. "
        "Remove it from the formula, or add tests that vary it separately."
    )
