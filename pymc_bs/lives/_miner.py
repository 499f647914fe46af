"""The law of the life under a spectrum, by Palmgren and Miner's sum over a specimen's own curve.

That log life is H(z) + E. Where the specimens' curves are ordered, z is a specimen's rank. Where
each has its own limit, z is the score of that limit, and E holds the family's variate. E also holds
any normal scatter: that of the sum at failure, and that between groups.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, logsumexp, ndtri, ndtri_exp, softmax

from pymc_bs.lives._population import PopulationLaw, normal_nodes
from pymc_bs.lives._roots import elementwise, solve_for_life
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives.curves._curve import LIMIT_SCATTER, Curve

# Below the knee a rule's slope is 1 + steps (k - 1). With no steps there is no damage.
RULES = {"original": 0, "elementary": 1, "haibach": 2}
_CELLS, _MOST_BREAKS, _FAR = 1_000_000, 16, 7.5
_EDGES = np.concatenate([[-_FAR, -6, -5, -4], np.linspace(-3.5, 3.5, 29), [4, 5, 6, _FAR]])
_ROOTS, _MASSES = np.polynomial.legendre.leggauss(3)


@dataclass(frozen=True)
class Miner:
    """The rule, the log lives that place a smooth curve's knee, and the sum at failure."""

    rule: str
    first: float
    last: float
    total: float
    scatter: float


def has_specimen_limits(law: RowLaw) -> bool:
    """Say whether each specimen has a limit that is independent of its life above it."""
    return law.life.has_knee and LIMIT_SCATTER in law.life.curve_parameters


@dataclass(frozen=True, eq=False)
class MinerLaw(RowLaw):
    """The arguments have a last axis over the blocks, which have these ``shares`` of the cycles.

    ``between`` is the sd of log life between groups.
    """

    shares: np.ndarray
    miner: Miner
    between: np.ndarray

    @cached_property
    def _blocks(self) -> RowLaw:
        return RowLaw(self.life, self.arguments).resolved()

    @property
    def _curve(self) -> Curve:
        """The curve of a life that has a knee."""
        assert isinstance(self._blocks.life, Curve)
        return self._blocks.life

    @cached_property
    def _shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(*map(np.shape, self.arguments), self.shares.shape)

    @cached_property
    def _sd(self) -> np.ndarray:
        between = self.between if self.life.multiplied else np.zeros_like(self.between)
        return np.hypot(between, self.miner.scatter)

    @cached_property
    def _variate(self) -> RowLaw:
        """The law of what places a specimen's curve: the family's variate, and any group."""
        family = self._curve.family_law(self._blocks)
        if self.life.multiplied or not self.between.any():
            return family
        # Such a curve's groups differ in strength, so all their specimens' curves are ordered.
        sd = self.between[..., None] / self._curve.row(np, *self._blocks.arguments).k
        return PopulationLaw(family.life, family.arguments, {0: sd})

    @property
    def exact(self) -> bool:
        """Whether the p quantile is simply the life of the specimen of rank p."""
        return not (has_specimen_limits(self) or self._sd.any())

    def log_damages(self, z: Any) -> np.ndarray:
        """Give the log of each block's damage in one cycle of the spectrum, for a specimen."""
        law, miner, z = self._blocks, self.miner, np.asarray(z)[..., None]
        if not self.life.has_knee:
            return np.log(self.shares) - law.quantile(log_ndtr(z), log_ndtr(-z))
        x = 0.0 if has_specimen_limits(self) else self._variate.quantile(log_ndtr(z), log_ndtr(-z))
        return np.log(self.shares) - law.life_by_rule(
            x, z, RULES[miner.rule], miner.first, miner.last
        )

    def _log_life(self, z: Any) -> np.ndarray:
        damages = self.log_damages(z)
        peak = np.clip(damages.max(-1), -1e300, 1e300)
        with np.errstate(divide="ignore"):
            total = peak + np.log(np.exp(damages - peak[..., None]).sum(-1))
        return np.log(self.miner.total) - total

    @cached_property
    def _nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """Values of z and their log masses, along a new first axis."""
        flat = (-1, *[1] * (len(self._shape) - 1))
        if has_specimen_limits(self):
            # The life jumps or has a kink wherever the limit passes a block, and a pole at the top.
            scores = np.broadcast_to(self._curve.limit_scores(self._blocks), self._shape)
            scores = np.sort(np.moveaxis(scores, -1, 0), 0)
            top, breaks = scores[-1], scores[-_MOST_BREAKS:]
            grid = _EDGES.reshape(flat) + np.minimum(top + 3, 0.0)
        else:
            with np.errstate(invalid="ignore"):
                spread = self._log_life(-0.5) - self._log_life(-1.5)
            z, mass = normal_nodes(spread, self._sd)
            if self.life.proper or self.miner.rule != "original":
                return z.reshape(flat), mass.reshape(flat)
            top = np.clip(
                np.broadcast_to(self._blocks.normal_score(np.inf), self._shape).max(-1), -38, 38
            )
            breaks, grid = top[None], z[::2].reshape(flat) + np.minimum(top + 3, 0.0)
        closer = top - 0.25 ** np.arange(1, 7).reshape(flat)
        edges = np.sort(np.clip(np.concatenate([grid, breaks, closer]), grid[0], _FAR), 0)
        edges = np.concatenate([edges, np.full_like(edges[:1], _FAR)])
        half = np.diff(edges, axis=0) / 2
        z = np.concatenate([edges[:-1] + half * (1 + root) for root in _ROOTS])
        with np.errstate(divide="ignore"):
            mass = np.log(np.concatenate([half * weight for weight in _MASSES])) - z**2 / 2
        return z, mass - logsumexp(mass, 0)

    @cached_property
    def _lives(self) -> np.ndarray:
        """H at the nodes."""
        z, step = self._nodes[0], max(1, _CELLS // int(np.prod(self._shape)))
        return np.concatenate([self._log_life(z[at : at + step]) for at in range(0, len(z), step)])

    @cached_property
    def _noise(self) -> RowLaw | None:
        """The law of E, unless that is normal."""
        if not has_specimen_limits(self):
            return None
        first_block = RowLaw(self._curve, [a[..., 0] for a in self._blocks.arguments])
        family = self._curve.family_law(first_block)
        if self._sd.any():
            return PopulationLaw(family.life, family.arguments, {0: self._sd})
        return family

    def logcdf(self, y: Any) -> np.ndarray:
        if self.exact:
            return log_ndtr(self._rank(y))
        finite = np.isfinite(self._lives)
        gap = y - np.where(finite, self._lives, 0.0)
        at_nodes = log_ndtr(gap / self._sd) if self._noise is None else self._noise.logcdf(gap)
        return np.minimum(logsumexp(np.where(finite, at_nodes + self._nodes[1], -np.inf), 0), 0.0)

    def logsf(self, y: Any) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.log(-np.expm1(self.logcdf(y)))

    def normal_score(self, time: float | np.ndarray) -> np.ndarray:
        endless = np.all(np.isinf(time))
        return ndtri_exp(self.at_infinity()[0] if endless else self.logcdf(np.log(time)))

    def _rank(self, y: Any) -> np.ndarray:
        """Give the normal score of the specimen that lasts to a log life."""
        shape = np.broadcast_shapes(self._shape[:-1], np.shape(y))

        def excess(z: np.ndarray) -> np.ndarray:
            return np.arcsinh(np.clip(self._log_life(z) - y, -50, 50))

        places = np.arange(int(np.prod(shape)))
        found = find_root(
            elementwise(excess, np.zeros(shape)),
            (np.full(len(places), -37.0), np.full(len(places), 37.0)),
            args=(places,),
            tolerances={"xatol": 1e-10},
        )
        beyond = np.where(found.f_bracket[0] > 0, -37.0, 37.0)
        return np.where(found.status == -1, beyond, found.x).reshape(shape)

    def at_infinity(self) -> list[np.ndarray]:
        ever = np.zeros(self._shape[:-1])
        if self.miner.rule == "original":
            ever = np.broadcast_to(self._blocks.at_infinity()[0], self._shape).max(-1)
        with np.errstate(divide="ignore"):
            return [ever, np.log(-np.expm1(ever))]

    def quantile(self, log_p: Any, log_q: Any) -> np.ndarray:
        guess = self._log_life(ndtri_exp(log_p))
        if self.exact:
            return guess
        return solve_for_life(self.logcdf, log_p, guess, self.at_infinity()[0])

    def damage_shares(self, p: float, other: "MinerLaw") -> np.ndarray:
        """Give the share of each block of ``other``, in the specimens that fail at a quantile."""
        with np.errstate(all="ignore"):
            if not has_specimen_limits(self):
                return softmax(other.log_damages(ndtri(p)), -1)
            assert self._noise is not None
            gap = self.log_life_at(np.log1p(-p)) - self._lives
            density = np.nan_to_num(self._noise.logpdf(gap), nan=-np.inf)
            weights = softmax(np.where(np.isfinite(gap), density + self._nodes[1], -np.inf), 0)
            parts = (
                weight[..., None] * np.nan_to_num(softmax(other.log_damages(z), -1))
                for weight, z in zip(weights, self._nodes[0], strict=True)
            )
            return np.asarray(sum(parts))
