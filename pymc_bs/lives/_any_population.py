"""The law of a life over all groups, whose effects have any law and act in any way.

A group is given by standard normal scores, and its law by any function of them.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from pymc_bs.errors import FitError
from pymc_bs.lives._population import OverGroups, PopulationLaw, normal_nodes, rough_spread
from pymc_bs.lives._row_law import RowLaw

GroupLaw: TypeAlias = Callable[[np.ndarray], RowLaw]

_MOST_NODES = 4000
# Nodes further out than this hold less than 1e-8 of the groups.
_RADIUS = 6.5
# Up to so many nodes times draws times rows, the laws at the nodes are kept.
_KEPT_CELLS = 10_000_000
# The last normal score whose tail a float holds.
_FARTHEST = 37.0


def over_groups(law_in: GroupLaw, size: int) -> OverGroups:
    """Integrate over ``size`` scores: as one normal effect on log life, if they amount to that."""
    typical, axes = law_in(np.zeros(size)), np.eye(size)
    slopes = [law_in(axis).log_scale - typical.log_scale for axis in axes]

    def is_linear_at(scores: np.ndarray) -> bool:
        shift = sum(slope * score for slope, score in zip(slopes, scores, strict=True))
        pairs = zip(law_in(scores).arguments, [typical.log_scale + shift, *typical.arguments[1:]],
                    strict=True)  # fmt: skip
        return all(np.allclose(found, linear, rtol=1e-9, atol=1e-6) for found, linear in pairs)

    if is_linear_at(np.linspace(2.0, 0.7, size)) and is_linear_at(np.linspace(-1.3, -2.5, size)):
        sd = np.sqrt(sum(slope**2 for slope in slopes))
        # Rounding must not make the rows of one population differ.
        sd = sd[:, :1] if np.allclose(sd, sd[:, :1], rtol=0, atol=1e-9) else sd
        return PopulationLaw(typical.life, typical.arguments, {0: sd})

    rules = [_nodes_along(axis, law_in, typical) for axis in axes]
    if np.prod([float(len(scores)) for scores, _ in rules]) > _MOST_NODES:
        raise FitError(
            "These groups differ in too many ways, other than by normal effects on log life, to be "
            "integrated out. Use predictive_quantile with group='new'."
        )
    scores = np.array([*product(*(scores for scores, _ in rules))])
    log_masses = np.array([*product(*(masses for _, masses in rules))]).sum(1)
    near = np.linalg.norm(scores, axis=1) <= _RADIUS
    return _AnyPopulation(typical.life, typical.arguments, law_in, scores[near], log_masses[near])


def _nodes_along(
    axis: np.ndarray, law_in: GroupLaw, typical: RowLaw
) -> tuple[np.ndarray, np.ndarray]:
    """Space the nodes of one score by how fast it moves the share that has failed."""
    with np.errstate(all="ignore"):
        ends = [law_in(score * axis) for score in (-3, -2, 2, 3)]
        early = [law.log_life_at(np.log(0.84)) for law in ends]
        fastest = np.maximum(abs(early[1] - early[0]), abs(early[3] - early[2]))
    if not np.isfinite(fastest).all():
        # Some groups outlive that share, so the law may change abruptly: take the finest rule.
        return normal_nodes(np.array(1e3), np.array(1.0))
    return normal_nodes(fastest, rough_spread(typical))


@dataclass(frozen=True, eq=False)
class _AnyPopulation(OverGroups):
    """The groups at some nodes, each with its ``scores``."""

    law_in: GroupLaw
    scores: np.ndarray
    log_masses: np.ndarray

    @cached_property
    def _kept(self) -> list[RowLaw] | None:
        cells = np.prod(np.broadcast_shapes(*map(np.shape, self.arguments))) * len(self.scores)
        return [self.law_in(scores) for scores in self.scores] if cells <= _KEPT_CELLS else None

    def _groups(self) -> Iterator[tuple[RowLaw, float]]:
        return zip(self._kept or map(self.law_in, self.scores), self.log_masses, strict=True)

    def _averaged(
        self, log: Callable[[RowLaw], np.ndarray], y: Any = 0.0, skipped: int | None = None
    ) -> np.ndarray:
        total = np.full(np.broadcast_shapes(*map(np.shape, (y, *self.arguments))), -np.inf)
        with np.errstate(all="ignore"):
            for law, log_mass in self._groups():
                total = np.logaddexp(total, log(law) + log_mass)
        return total

    def at_infinity(self) -> list[np.ndarray]:
        return self.typical.at_infinity() if self.life.proper else super().at_infinity()

    def log_moment(self, order: float) -> np.ndarray:
        total = self._averaged(lambda law: law.log_moment(order))
        # Where groups beyond the nodes still count, as under Student's t, no moment exists.
        axes = np.eye(self.scores.shape[1])
        with np.errstate(all="ignore"):
            for far in (_RADIUS, _FARTHEST):
                for axis in (*axes, *-axes):
                    term = self.law_in(far * axis).log_moment(order) - far**2 / 2
                    total = np.where(term > total - 5, np.inf, total)
        return total

    def at(self, rows: Any) -> RowLaw:
        return replace(
            self,
            arguments=self.typical.at(rows).arguments,
            law_in=lambda scores: self.law_in(scores).at(rows),
        )
