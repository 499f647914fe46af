"""A life's law with its arguments filled in, on NumPy arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from pymc_bs._compile import by_pytensor, log1mexp, trace
from pymc_bs.laws import Tensor
from pymc_bs.lives._life import Life
from pymc_bs.lives._roots import solve_for_life

# How many arguments each method takes before those of the law.
_LEADING = {
    "at_infinity": 0,
    "quantile": 2,
    "bracket": 2,
    "draw": 2,
    "surplus": 3,
    "life_by_rule": 5,
}


@cache
def _function(life: Life, method: str) -> Callable[..., list[np.ndarray]]:
    def build(*inputs: Tensor) -> Sequence[Tensor]:
        outputs = getattr(life, method)(*inputs)
        return outputs if isinstance(outputs, tuple) else [outputs]

    arity = _LEADING.get(method, 1) + life.arity
    if life.elementwise:
        return trace(build, arity, life.key(method))
    return by_pytensor(build, arity)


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
        if not self.life.integrated:
            return _function(self.life, "quantile")(log_p, log_q, *self.arguments)[0]
        if not self.life.bracketed:
            return solve_for_life(self.logcdf, log_p, np.zeros(()), self.at_infinity()[0])
        low, high = _function(self.life, "bracket")(log_p, log_q, *self.arguments)
        finite = np.isfinite(low) & np.isfinite(high)
        given = [np.broadcast_to(a, low.shape)[finite] for a in (log_p, log_q, *self.arguments)]

        def excess(
            y: np.ndarray, log_p: np.ndarray, log_q: np.ndarray, *arguments: np.ndarray
        ) -> np.ndarray:
            left, result = log_p < log_q, np.empty(y.shape)
            for rows, tail, sign, target in (
                (left, "logcdf", 1, log_p),
                (~left, "logsf", -1, log_q),
            ):
                value = _function(self.life, tail)(y[rows], *(a[rows] for a in arguments))[0]
                result[rows] = sign * (np.sqrt(-target[rows]) - np.sqrt(np.minimum(-value, 1e300)))
            return result

        ends, close = (low[finite] - 1e-6, high[finite] + 1e-6), {"xatol": 1e-10, "fatol": 1e-11}
        high[finite] = find_root(excess, ends, args=tuple(given), tolerances=close).x
        return high

    def life_by_rule(self, x: Any, z: Any, steps: int, first: float, last: float) -> np.ndarray:
        """Give one specimen's log life on a curve with a limit, as in `Curve.life_by_rule`."""
        return _function(self.life, "life_by_rule")(x, z, steps, first, last, *self.arguments)[0]

    def surplus(self, y: Any, p: Any) -> np.ndarray:
        """Give what is positive where more than a share has failed, as in `Life.surplus`."""
        return _function(self.life, "surplus")(y, np.log(p), np.log1p(-p), *self.arguments)[0]

    def at_infinity(self) -> list[np.ndarray]:
        """Give the logs of the shares that fail in the end, and that never do."""
        return _function(self.life, "at_infinity")(*self.arguments)

    def normal_score(self, time: float | np.ndarray) -> np.ndarray:
        """Give the normal score of the share that has failed by a time, which may be infinite."""
        if np.all(np.isinf(time)):
            log_p, log_q = self.at_infinity()
        elif self.life.integrated:
            return ndtri_exp(self.logcdf(np.log(time)))
        else:
            log_p, log_q = self.logcdf(np.log(time)), self.logsf(np.log(time))
        return np.where(log_p < log_q, ndtri_exp(log_p), -ndtri_exp(log_q))

    def log_moment(self, order: float) -> np.ndarray:
        """Give the log of a moment of the life."""
        closed_form = self.life.log_moment(order, *self.arguments)
        if closed_form is not None:
            return closed_form
        if not self.life.proper:
            return np.full(np.broadcast_shapes(*map(np.shape, self.arguments)), np.inf)
        # The trapezoidal rule over normal scores, out to the end of double precision.
        z = np.arange(-12.0, 37.0, 0.25)
        law = RowLaw(self.life, [np.asarray(a)[..., None] for a in self.arguments])
        terms = order * law.quantile(log_ndtr(z), log_ndtr(-z)) - z**2 / 2
        total = logsumexp(terms, -1)
        return np.where(
            terms[..., -1] < total - 20, total + np.log(0.25 / np.sqrt(2 * np.pi)), np.inf
        )

    def log_survival(self, time: Any) -> np.ndarray:
        """Give the log of the share that survives a time, which may be zero.

        An infinite time is an open upper bound, which nothing exceeds: not even an infinite life.
        """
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

    def log_scatter_band(self) -> np.ndarray:
        """Give the log of the 90% over the 10% life."""
        return self.log_life_at(np.log(0.1)) - self.log_life_at(np.log(0.9))

    def draw(self, entry: np.ndarray, rng: np.random.Generator, size: Any) -> np.ndarray:
        """Draw uncensored lives that exceed ``entry``."""
        survived = self.log_survival(entry) if np.any(entry) else 0.0
        with np.errstate(over="ignore"):
            if self.life.bracketed and not np.any(entry):
                uniforms = (-rng.standard_exponential(size) for _ in range(2))
                return np.exp(_function(self.life, "draw")(*uniforms, *self.arguments)[0])
            return np.exp(self.log_life_at(survived - rng.standard_exponential(size)))

    def at(self, rows: Any) -> "RowLaw":
        """Give the law of some of the rows."""
        return RowLaw(self.life, [a[..., rows] if a.shape[-1] > 1 else a for a in self.arguments])

    def by_part(self, function: Callable[..., np.ndarray], *arrays: Any) -> np.ndarray:
        """Call ``function(law, *arrays)``, for each model by itself if the draws are of several."""
        return function(self, *arrays)

    def with_each_part(self, change: Callable[["RowLaw"], "RowLaw"]) -> "RowLaw":
        """Make another law of this one, in the same way."""
        return change(self)

    def argument(self, name: str) -> np.ndarray:
        """Give a parameter's linear predictor, or an input."""
        return self.life.named(self.arguments)[name]

    def resolved(self) -> "RowLaw":
        """Give the same law as the innermost life that has it, such as a curve under a rule."""
        return RowLaw(*self.life.resolved(self.arguments))

    @property
    def log_scale(self) -> np.ndarray:
        """The linear predictor of the main formula."""
        return self.arguments[0]

    def with_log_scale(self, log_scale: Any) -> "RowLaw":
        """Give the same law with another value of the main formula."""
        return RowLaw(self.life, [np.asarray(log_scale), *self.arguments[1:]])

    @property
    def shapes(self) -> list[np.ndarray]:
        """The family's shapes, on their own scales."""
        return [np.exp(self.argument(name)) for name in self.life.shapes]

    def agrees_with(self, other: "RowLaw") -> bool:
        """Say whether two laws are the same, to within rounding."""
        pairs = zip(self.arguments, other.arguments, strict=True)
        return all(np.allclose(a, b, rtol=0, atol=1e-12) for a, b in pairs)
