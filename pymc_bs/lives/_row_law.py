"""A life's law with its arguments filled in, on NumPy arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from pymc_bs._compile import log1mexp, trace
from pymc_bs.lives._life import Life


@cache
def _function(life: Life, method: str) -> Callable[..., list[np.ndarray]]:
    leading = 2 if method == "quantile" else 1
    return trace(lambda *inputs: [getattr(life, method)(*inputs)], leading + life.arity)


@dataclass(frozen=True, eq=False)
class RowLaw:
    """The law of each row's life. Each argument broadcasts to draws by rows."""

    life: Life
    arguments: Sequence[np.ndarray]

    def logpdf(self, y: Any) -> np.ndarray:
        """Give the log-density of the log life."""
        return _function(self.life, "logpdf")(y, *self.arguments)[0]

    def logcdf(self, y: Any) -> np.ndarray:
        """Give the log of the share that has failed by a log life."""
        return _function(self.life, "logcdf")(y, *self.arguments)[0]

    def logsf(self, y: Any) -> np.ndarray:
        """Give the log of the share that survives a log life."""
        return _function(self.life, "logsf")(y, *self.arguments)[0]

    def quantile(self, log_p: Any, log_q: Any) -> np.ndarray:
        """Give the log life with these logs of its two tails."""
        return _function(self.life, "quantile")(log_p, log_q, *self.arguments)[0]

    def log_moment(self, order: float) -> np.ndarray:
        """Give the log of a moment of the life."""
        return self.life.log_moment(order, *self.arguments)

    def log_survival(self, time: Any) -> np.ndarray:
        """Give the log of the share that survives a time, which may be zero or infinite."""
        time = np.asarray(time, dtype=float)
        inside = (time > 0) & np.isfinite(time)
        value = self.logsf(np.log(np.where(inside, time, 1.0)))
        return np.where(inside, value, np.where(time > 0, -np.inf, 0.0))

    def log_life_at(self, log_surviving: Any) -> np.ndarray:
        """Give the log of the life that a share, given by its log, survives."""
        log_q = np.asarray(log_surviving, dtype=float)
        with np.errstate(divide="ignore"):
            return self.quantile(log1mexp(log_q), log_q)

    def log_median(self) -> np.ndarray:
        """Give the log of the median life."""
        return self.log_life_at(np.log(0.5))

    def draw(self, entry: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        """Draw uncensored lives that exceed ``entry``."""
        survived = self.log_survival(entry) if np.any(entry) else 0.0
        with np.errstate(over="ignore"):
            return np.exp(self.log_life_at(survived - rng.standard_exponential(size)))

    def at(self, rows: Any) -> "RowLaw":
        """Give the law of some of the rows."""
        return RowLaw(self.life, [a[..., rows] if a.shape[-1] > 1 else a for a in self.arguments])

    @property
    def log_scale(self) -> np.ndarray:
        """The linear predictor of the main formula."""
        return self.arguments[0]

    def with_log_scale(self, log_scale: Any) -> "RowLaw":
        """Give the same law with another value of the main formula."""
        return RowLaw(self.life, [np.asarray(log_scale), *self.arguments[1:]])

    @property
    def shapes(self) -> list[np.ndarray]:
        """The other parameters, on their own scales."""
        pairs = list(zip(self.life.parameters, self.arguments, strict=False))[1:]
        return [parameter.link.inverse(np, linked) for parameter, linked in pairs]

    def agrees_with(self, other: "RowLaw") -> bool:
        """Say whether two laws are the same, to within rounding."""
        pairs = zip(self.arguments, other.arguments, strict=True)
        return all(np.allclose(a, b, rtol=0, atol=1e-12) for a, b in pairs)
