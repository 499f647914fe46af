"""The law of the rows when each draw comes from one of several models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pymc_bs.lives._row_law import RowLaw


def at_draws(array: Any, places: np.ndarray, count: int) -> Any:
    """Keep some of ``count`` draws, which run along the last axis but one if there are any."""
    if np.ndim(array) < 2 or np.shape(array)[-2] != count:
        return array
    return array[..., places, :]


@dataclass(frozen=True, eq=False)
class PooledLaw(RowLaw):
    """Each of the ``parts`` is the law at the draws in its ``places``.

    It has no arguments of its own, and its ``life`` serves only for its traits.
    """

    parts: Sequence[RowLaw]
    places: Sequence[np.ndarray]

    @property
    def _count(self) -> int:
        return sum(map(len, self.places))

    def by_part(self, function: Callable[..., np.ndarray], *arrays: Any) -> np.ndarray:
        found = [
            function(part, *(at_draws(array, places, self._count) for array in arrays))
            for part, places in zip(self.parts, self.places, strict=True)
        ]
        shapes = [np.atleast_2d(result).shape for result in found]
        *leading, _, rows = np.broadcast_shapes(*((*shape[:-2], 1, shape[-1]) for shape in shapes))
        whole = np.empty((*leading, self._count, rows))
        for result, places in zip(found, self.places, strict=True):
            whole[..., places, :] = result
        return whole

    def with_each_part(self, change: Callable[[RowLaw], RowLaw]) -> RowLaw:
        return replace(self, parts=[change(part) for part in self.parts])

    def logpdf(self, y: Any) -> np.ndarray:
        return self.by_part(lambda law, y: law.logpdf(y), y)

    def logcdf(self, y: Any) -> np.ndarray:
        return self.by_part(lambda law, y: law.logcdf(y), y)

    def logsf(self, y: Any) -> np.ndarray:
        return self.by_part(lambda law, y: law.logsf(y), y)

    def quantile(self, log_p: Any, log_q: Any) -> np.ndarray:
        return self.by_part(lambda law, *tails: law.quantile(*tails), log_p, log_q)

    def at_infinity(self) -> list[np.ndarray]:
        ever = self.by_part(lambda law: law.at_infinity()[0])
        return [ever, self.by_part(lambda law: law.at_infinity()[1])]

    def normal_score(self, time: float | np.ndarray) -> np.ndarray:
        return self.by_part(lambda law, time: law.normal_score(time), time)

    def log_moment(self, order: float) -> np.ndarray:
        return self.by_part(lambda law: law.log_moment(order))

    def draw(self, entry: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        return self.by_part(lambda law, room: law.draw(entry, rng, room.shape), np.empty(size))

    def at(self, rows: Any) -> RowLaw:
        return self.with_each_part(lambda law: law.at(rows))
