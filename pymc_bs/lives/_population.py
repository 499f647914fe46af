"""The law of a life over all groups, whose effects are integrated out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.special import log_softmax, logsumexp

from pymc_bs.lives._roots import solve_for_life
from pymc_bs.lives._row_law import RowLaw

_REACH, _NODES, _SHAPE_NODES = 6.0, (25, 401), 7
_CELLS = 500_000


def normal_nodes(sd: np.ndarray, spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give normal scores and their log masses, so close that ``sd`` times a step is half a spread.

    Gauss-Hermite nodes would show as steps wherever the sd is much the larger.
    """
    with np.errstate(all="ignore"):
        ratios = np.ravel(sd / spread)
    ratio = np.quantile(ratios[np.isfinite(ratios)], 0.9) if np.isfinite(ratios).any() else 0.0
    z = np.linspace(-_REACH, _REACH, int(np.clip(4 * _REACH * ratio, *_NODES)) | 1)
    return z, log_softmax(-(z**2) / 2)


def rough_spread(law: RowLaw) -> np.ndarray:
    """Give the sd of log life that the lower quantiles of the units that can fail imply."""
    with np.errstate(all="ignore"):
        ever = law.at_infinity()[0]
        low, middle = (law.log_life_at(np.log1p(-p * np.exp(ever))) for p in (0.16, 0.5))
        return middle - low


@dataclass(frozen=True, eq=False)
class OverGroups(RowLaw, ABC):
    """A mixture of the laws in all groups. Its ``arguments`` are those of the typical one."""

    @property
    def typical(self) -> RowLaw:
        """The law in a group with no effect."""
        return RowLaw(self.life, self.arguments)

    @abstractmethod
    def _averaged(
        self, log: Callable[[RowLaw], np.ndarray], y: Any = 0.0, skipped: int | None = None
    ) -> np.ndarray:
        """Give the log of a mean over the groups. The argument ``skipped`` has no bearing on it."""

    def logpdf(self, y: Any) -> np.ndarray:
        return self._averaged(lambda law: law.logpdf(y), y)

    def logcdf(self, y: Any) -> np.ndarray:
        return np.minimum(self._averaged(lambda law: law.logcdf(y), y), 0.0)

    def logsf(self, y: Any) -> np.ndarray:
        return np.minimum(self._averaged(lambda law: law.logsf(y), y), 0.0)

    def at_infinity(self) -> list[np.ndarray]:
        ever = self._averaged(lambda law: law.at_infinity()[0], skipped=0)
        never = self._averaged(lambda law: law.at_infinity()[1], skipped=0)
        return [np.where(np.isneginf(never), 0.0, np.minimum(ever, 0.0)), np.minimum(never, 0.0)]

    def quantile(self, log_p: Any, log_q: Any) -> np.ndarray:
        guess = self.typical.quantile(log_p, log_q)
        return solve_for_life(self.logcdf, log_p, guess, self.at_infinity()[0])

    def draw(self, entry: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        survived = self.log_survival(entry)
        with np.errstate(over="ignore"):
            return np.exp(self.log_life_at(survived - rng.standard_exponential(size)))


@dataclass(frozen=True, eq=False)
class PopulationLaw(OverGroups):
    """``sds`` holds the sd of the normal effects on each argument that has any, by its position."""

    sds: Mapping[int, np.ndarray]

    @cached_property
    def _rules(self) -> dict[int, tuple[np.ndarray, np.ndarray]]:
        z, mass = np.polynomial.hermite_e.hermegauss(_SHAPE_NODES)
        rules = dict.fromkeys(self.sds, (z, np.log(mass / mass.sum())))
        for k in self.sds:
            if k == 0:
                rules[k] = normal_nodes(self.sds[k], rough_spread(self.typical))
            elif self.life.parameters[k].name == self.life.limit:
                rules[k] = normal_nodes(self.sds[k], np.array(0.02))
        return rules

    def _groups(self, shape: tuple[int, ...], skipped: int | None) -> Iterator[tuple[RowLaw, Any]]:
        """Yield the laws at some nodes, along a new first axis, and their log masses."""
        rules = {k: rule for k, rule in self._rules.items() if k != skipped}
        places = np.array([*product(*(range(len(z)) for z, _ in rules.values()))], int)
        step = max(1, _CELLS // int(np.prod(shape)))
        for start in range(0, len(places), step):
            arguments, mass = list(self.arguments), np.zeros((1,) * (1 + len(shape)))
            for k, nodes in zip(rules, places[start : start + step].T, strict=True):
                z, log_masses = rules[k]
                at = nodes.reshape(-1, *[1] * len(shape))
                arguments[k] = arguments[k] + self.sds[k] * z[at]
                mass = mass + log_masses[at]
            yield RowLaw(self.life, arguments), mass

    def _averaged(
        self, log: Callable[[RowLaw], np.ndarray], y: Any = 0.0, skipped: int | None = None
    ) -> np.ndarray:
        shape = np.broadcast_shapes(*map(np.shape, (y, *self.arguments, *self.sds.values())))
        with np.errstate(all="ignore"):
            parts = [logsumexp(log(law) + mass, 0) for law, mass in self._groups(shape, skipped)]
            return np.broadcast_to(logsumexp(parts, 0), shape)

    def log_moment(self, order: float) -> np.ndarray:
        if not self.life.multiplied:
            return self._averaged(lambda law: law.log_moment(order))
        within = self._averaged(lambda law: law.log_moment(order), skipped=0)
        return within + (order * self.sds.get(0, 0.0)) ** 2 / 2

    def draw(self, entry: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        if np.any(entry):
            return super().draw(entry, rng, size)
        arguments = list(self.arguments)
        for k, sd in self.sds.items():
            arguments[k] = arguments[k] + sd * rng.standard_normal(size)
        return RowLaw(self.life, arguments).draw(entry, rng, size)

    def at(self, rows: Any) -> RowLaw:
        sds = {k: sd[..., rows] if sd.shape[-1] > 1 else sd for k, sd in self.sds.items()}
        return replace(self, arguments=self.typical.at(rows).arguments, sds=sds)
