"""The log-likelihood as a function of one unit-free vector, for many vectors or data sets at once.

The vector, theta, joins the coefficients of each free predictor in its orthonormal basis.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, TypeAlias

import numpy as np

from pymc_bs.lives import IDENTITY, PIVOT, Link, RowLaw
from pymc_bs.model import (
    Kind,
    Lifetimes,
    Regression,
    Values,
    linear_predictor,
    unit_terms,
)

# Members of a batch times rows that are worked on at once.
CELLS = 200_000

# From a batch of theta to batch by answers.
Function: TypeAlias = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Objective:
    """A model's log-likelihood.

    Attributes
    ----------
    model : Regression
        Gives the law and the predictors.
    lifetimes, weights
        The data. Either may have a leading axis over data sets.
    rows : array or slice
        The model's row for each row of the data.
    penalty : callable, optional
        From theta and the data set of each to a value, gradient and Hessian that are added.
    rounding : float
        The width in log life over which a kink in the density is rounded off.
    nodes : int
        At how many values of its group's effect a row is evaluated.
    """

    model: Regression
    lifetimes: Lifetimes
    weights: np.ndarray
    rows: np.ndarray | None = None
    penalty: Callable[[np.ndarray, np.ndarray], list[np.ndarray]] | None = None
    rounding: float = 0.0
    nodes: int = 1

    def inaccuracy(self, theta: np.ndarray) -> Warning | None:
        """Warn if the log-likelihood is not computed well enough at some theta."""
        return None

    def completed(self, theta: np.ndarray, reach: np.ndarray) -> np.ndarray:
        """Add to the predictors' starting values any others, which stray as far as ``reach``."""
        return theta

    def reweighted(self, weights: np.ndarray) -> "Objective":
        """Give the log-likelihood with other counts."""
        return replace(self, weights=weights)

    def data_set(self, index: int) -> Lifetimes:
        """Give one of the data sets, with its counts."""
        arrays = self.lifetimes.lower, self.lifetimes.upper, self.lifetimes.entry, self.weights
        return Lifetimes(*(array[index] if array.ndim > 1 else array for array in arrays))

    @cached_property
    def free(self) -> tuple[int, ...]:
        """The positions of the law's parameters that are estimated."""
        return tuple(k for k, p in enumerate(self.model.predictors) if p.held is None)

    @cached_property
    def columns(self) -> list[np.ndarray]:
        """The basis of each free predictor."""
        bases = [self.model.predictors[k].basis.columns for k in self.free]
        return bases if self.rows is None else [basis[self.rows] for basis in bases]

    @cached_property
    def offsets(self) -> list[np.ndarray]:
        """The known part of each predictor."""
        return [
            p.offset if self.rows is None else p.offset[self.rows] for p in self.model.predictors
        ]

    @cached_property
    def blocks(self) -> list[slice]:
        """The part of theta that belongs to each free predictor."""
        ends = np.cumsum([0, *(basis.shape[1] for basis in self.columns)]).tolist()
        return list(map(slice, ends[:-1], ends[1:]))

    @cached_property
    def units(self) -> np.ndarray:
        """A large move in each coordinate: the spread of log life for the main formula."""
        units = np.ones(self.blocks[-1].stop)
        for k, block in zip(self.free, self.blocks, strict=True):
            units[block] = self.model.predictors[k].unit if k else self.model.rough.spread
        return units

    @cached_property
    def kinked(self) -> bool:
        """Whether a failure's term can lack a second derivative."""
        return self.model.life.kinked and bool((self.lifetimes.kind == Kind.EXACT).any())

    def law(self, theta: np.ndarray, *, rowwise: bool = False) -> RowLaw:
        """Give the rows' law under each theta, or with ``rowwise`` each row's under its own."""
        arguments = [np.full((1, 1), predictor.linked_held) for predictor in self.model.predictors]
        for k, basis, block in zip(self.free, self.columns, self.blocks, strict=True):
            if rowwise:
                arguments[k] = linear_predictor(theta[:, block], basis[:, None]).T + self.offsets[k]
            elif self.model.predictors[k].varies:
                arguments[k] = linear_predictor(theta[:, block], basis, offset=self.offsets[k])
            else:
                arguments[k] = theta[:, block]
        return RowLaw(self.model.life, arguments + self._inputs)

    @cached_property
    def pivot(self) -> float:
        """The pivot of the law in theta, which lies among the failures whatever the user's unit."""
        model, basis = self.model, self.model.main.basis
        has_level = model.main.names and np.allclose(basis.columns @ basis.project(1.0), 1.0)
        if has_level and model.life.pivoted:
            return model.life.usual_pivot(model.reference)
        return model.pivot

    @cached_property
    def _inputs(self) -> list[np.ndarray]:
        inputs = self.model.inputs_of(slice(None) if self.rows is None else self.rows)
        return [
            np.full((1, 1), self.pivot) if known == PIVOT else values
            for known, values in zip(self.model.life.inputs, inputs, strict=True)
        ]

    @cached_property
    def turn(self) -> float:
        """How far that pivot is from the user's. Unless it is zero, `linked` is not linear."""
        return self.pivot - self.model.pivot

    def linked(self, theta: np.ndarray) -> np.ndarray:
        """Give the coefficients in the user's units, with each plain parameter on its link."""
        predictors = [self.model.predictors[k] for k in self.free]
        if self.turn:
            k = self.model.life.argument_names.index(str(self.model.life.pivoted))
            pivoted = self.model.predictors[k]
            slope: Any = pivoted.held
            if slope is None:
                slope = pivoted.link.inverse(np, theta[:, self.blocks[self.free.index(k)]])
            theta = theta.copy()
            theta[:, self.blocks[0]] += slope * self.turn * self.model.main.basis.project(1.0)
        parts = zip(predictors, self.blocks, strict=True)
        return np.hstack([theta[:, block] @ p.basis.to_user.T for p, block in parts])

    @cached_property
    def links(self) -> list[Link]:
        """The link from each reported parameter to its coefficient."""
        return [p.link if p.plain else IDENTITY for p in self.model.predictors for _ in p.names]

    def out_of_range(self, reported: np.ndarray) -> np.ndarray:
        """Mark the values that the reported parameters cannot have."""
        low, high = np.array([link.bounds for link in self.links]).T
        return np.isfinite(low) & (reported <= low) | np.isfinite(high) & (reported >= high)

    def unlink(self, linked: np.ndarray) -> np.ndarray:
        """Give the reported parameters from the coefficients, along the last axis."""
        with np.errstate(over="ignore"):
            parts = [link.inverse(np, linked[..., i]) for i, link in enumerate(self.links)]
        return np.stack(parts, -1)

    def values(self, theta: np.ndarray, *, scattered: bool = False) -> Values:
        """Give the reported parameters by name. ``scattered`` concerns group effects alone."""
        return dict(zip(self.model.parameter_names, self.unlink(self.linked(theta)).T, strict=True))

    def terms(
        self, theta: np.ndarray, order: int, lifetimes: Lifetimes | None = None
    ) -> list[np.ndarray]:
        """Give ``unit_terms`` at each theta."""
        law = self.law(theta)
        if self.rounding:
            last = len(self.model.predictors)
            width = np.full((1, 1), np.log(self.rounding))
            law = RowLaw(law.life.rounded(), [*law.arguments[:last], width, *law.arguments[last:]])
        lifetimes = self.lifetimes if lifetimes is None else lifetimes
        return unit_terms(law, lifetimes, self.free if order else (), order)

    def chain(self, slopes: np.ndarray) -> np.ndarray:
        """Turn each row's derivatives by the free log parameters into rows by theta."""
        return np.hstack([s[:, None] * c for s, c in zip(slopes, self.columns, strict=True)])

    def evaluate(
        self, theta: np.ndarray, sets: np.ndarray | None = None, order: int = 2
    ) -> list[np.ndarray]:
        """Give the value, and up to ``order`` the gradient and Hessian, for each theta.

        ``sets`` says which data set each is for. By default they correspond.
        """
        sets = np.arange(len(theta)) if sets is None else sets
        step = max(1, CELLS // (len(self.lifetimes) * self.nodes))
        with np.errstate(all="ignore"):
            parts = [
                self._sums(theta[start : start + step], sets[start : start + step], order)
                for start in range(0, len(theta), step)
            ]
            results = [np.concatenate(part) for part in zip(*parts, strict=True)]
            if self.penalty is not None:
                results = [a + b for a, b in zip(results, self.penalty(theta, sets), strict=False)]
        return results

    def _sums(self, theta: np.ndarray, sets: np.ndarray, order: int) -> list[np.ndarray]:
        data = self.lifetimes
        count, size = theta.shape
        if data.lower.ndim > 1:
            data = Lifetimes(data.lower[sets], data.upper[sets], data.entry, data.weights)
        elif (theta == theta[0]).all():
            theta = theta[:1]
        weights = self.weights[sets] if self.weights.ndim > 1 else self.weights
        terms = self.terms(theta, order, data)

        def weighted(term: np.ndarray) -> np.ndarray:
            product = weights * term
            if not np.isfinite(product.sum()):
                # A row that is left out counts for nothing, however badly it fits.
                product = np.where(weights > 0, product, 0.0)
            return np.broadcast_to(product, (count, len(data)))

        results = [weighted(terms[0]).sum(-1)]
        if order > 0:
            pairs = zip(terms[1], self.columns, strict=True)
            results.append(np.hstack([weighted(slope) @ basis for slope, basis in pairs]))
        if order > 1:
            upper_triangle = [
                [weighted(bend) if a <= b else None for b, bend in enumerate(row)]
                for a, row in enumerate(terms[2])
            ]
            results.append(self.sandwiched(upper_triangle, size))
        return results

    def sandwiched(self, bends: Any, size: int) -> np.ndarray:
        """Turn the rows' second derivatives by each pair of predictors into Hessians in theta."""
        hessian = np.zeros((len(bends[0][0]), size, size))
        for a, b in combinations_with_replacement(range(len(self.free)), 2):
            part = _sandwich(self.columns[a], bends[a][b], self.columns[b])
            hessian[:, self.blocks[a], self.blocks[b]] = part
            hessian[:, self.blocks[b], self.blocks[a]] = part.mT
        return hessian


def _sandwich(left: np.ndarray, diagonals: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Give ``left' D right`` for each diagonal, by the route with the smaller temporary."""
    if len(diagonals) <= right.shape[1]:
        return (left.T * diagonals[:, None]) @ right
    products = (left[:, :, None] * right[:, None]).reshape(
        len(left), left.shape[1] * right.shape[1]
    )
    return (diagonals @ products).reshape(len(diagonals), left.shape[1], right.shape[1])
