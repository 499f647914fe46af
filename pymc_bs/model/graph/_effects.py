"""Group effects in coordinates that sample well for groups of any size.

Under a normal approximation to the likelihood, a group's effects given all else are normal with a
known mean and precision (Tan, 2021). The sampler moves the standardised departure from that mean.
For a group with few rows this is the non-centred form, and for one with many the centred form, less
its correlation with the fixed terms. The change of variables is exact: a poor approximation can
slow the sampler, but cannot change the posterior.
"""

from collections.abc import Callable, Sequence

import pytensor.tensor as pt

from pymc_bs.laws import Tensor

Matrix = list[list[Tensor]]


def product(left: Matrix, right: Matrix) -> Matrix:
    """Multiply small matrices of tensors entry by entry, so that all fuses into one loop."""
    return [[_dot(row, column) for column in zip(*right, strict=True)] for row in left]


def _dot(left: Sequence[Tensor], right: Sequence[Tensor]) -> Tensor:
    return sum(a * b for a, b in zip(left, right, strict=True))


def covariance_factor(sds: Sequence[Tensor], partial: dict[tuple[int, int], Tensor]) -> Matrix:
    """Build a Cholesky factor from sds and partial correlations (Lewandowski et al., 2009)."""
    factor = []
    for j, remaining in enumerate(sds):
        row = []
        for i in range(j):
            correlation = partial.get((i, j), 0.0)
            row.append(remaining * correlation)
            remaining = remaining * (1 - correlation**2) ** 0.5
        factor.append([*row, remaining, *[0.0] * (len(sds) - j - 1)])
    return factor


def standardised_effects(
    factor: Matrix,
    precision: Matrix,
    pull: Sequence[Tensor],
    normal: Callable[[int, Tensor, Tensor], Tensor],
) -> list[Tensor]:
    """Give effects whose prior covariance is ``factor @ factor.T``.

    The approximate log-likelihood of a group's effects u is ``pull @ u - u @ precision @ u / 2``.
    ``normal(place, mean, sd)`` declares the variable that is sampled for one effect.
    """
    size = len(factor)
    transposed = [list(column) for column in zip(*factor, strict=True)]
    total = product(transposed, product(precision, factor))
    root: Matrix = []
    shift: list[Tensor] = []
    for j in range(size):
        row: list[Tensor] = []
        for i in range(j):
            row.append((total[j][i] - _dot(row, root[i][:i])) / root[i][i])
        diagonal = pt.sqrt(1 + total[j][j] - _dot(row, row))
        shift.append((_dot(transposed[j], pull) - _dot(row, shift)) / diagonal)
        root.append([*row, diagonal])

    standard: list[Tensor] = []
    for j in reversed(range(size)):
        mean = shift[j] - _dot([row[j] for row in root[j + 1 :]], standard)
        standard.insert(0, (normal(j, -mean, root[j][j]) + mean) / root[j][j])
    return [_dot(row, standard) for row in factor]
