"""Simulated S-N tests of 12 to 30 specimens, drawn without the package from known truths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

STOP = 1e7
SHARE = 0.1
# The lives at which strengths are asked for, out to ten times the longest test.
LIVES = (1e5, 1e6, 1e7, 1e8)


@dataclass(frozen=True)
class Truth:
    """``life(stress, share)`` is the life by which that share has failed, and may be infinite.

    The tests run at even steps of log stress between ``low`` and ``high``.
    """

    life: Callable[[np.ndarray, np.ndarray], np.ndarray]
    low: float
    high: float

    @property
    def stresses(self) -> np.ndarray:
        """Five across the tested range, at which lives are asked for."""
        return np.geomspace(self.low, self.high, 5).round(1)

    def strength(self, life: float) -> float:
        """Give the stress at which `SHARE` has failed by a life."""

        def excess(stress: float) -> float:
            return float(np.log(min(self.life(np.array(stress), np.array(SHARE)), 1e300) / life))

        return brentq(excess, self.low / 100, 100 * self.high)

    def tests(self, rng: np.random.Generator) -> pd.DataFrame:
        """Draw a table with the columns stress, cycles and failed."""
        levels = np.geomspace(self.low, self.high, rng.integers(4, 7)).round(1)
        stress = np.sort(np.resize(levels, rng.integers(12, 31)))
        lives = np.ceil(self.life(stress, rng.uniform(size=len(stress))))
        failed = (lives < STOP).astype(int)
        return pd.DataFrame({"stress": stress, "cycles": np.minimum(lives, STOP), "failed": failed})


def _straight(rng: np.random.Generator, scatter: Callable[[np.ndarray], np.ndarray]) -> Truth:
    k = rng.choice([3.0, 5.0, 8.0, 15.0])
    longest = rng.choice([2e6, 8e6])
    return Truth(
        lambda stress, share: longest * (stress / 200) ** -k * scatter(share),
        low=200.0,
        high=round(200 * (longest / 4e4) ** (1 / k), 1),
    )


def line(rng: np.random.Generator) -> Truth:
    """Draw a slope of 3 to 15, with lognormal lives."""
    sd = rng.uniform(0.25, 0.6)
    return _straight(rng, lambda share: np.exp(sd * ndtri(share)))


def weibull(rng: np.random.Generator) -> Truth:
    """Draw the same slopes, with a Weibull shape of 1.5 to 4."""
    shape = rng.uniform(1.5, 4.0)
    return _straight(rng, lambda share: (-np.log1p(-share)) ** (1 / shape))


def bend(rng: np.random.Generator) -> Truth:
    """Draw a lognormal strength that falls to a limit."""
    sd = rng.uniform(0.025, 0.05)

    def life(stress: np.ndarray, share: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return 1e5 * (150 / np.maximum(stress * np.exp(-sd * ndtri(share)) - 280, 0.0)) ** 2

    return Truth(life, low=305.0, high=520.0)


def _bilinear(stress: np.ndarray) -> np.ndarray:
    return 1e6 * (stress / 200) ** np.where(stress > 200, -5.0, -15.0)


def two_slopes(rng: np.random.Generator) -> Truth:
    """Draw slopes of 5 and 15 that meet at a million cycles, with a lognormal strength."""
    sd = rng.uniform(0.04, 0.08)
    return Truth(lambda stress, share: _bilinear(stress * np.exp(-sd * ndtri(share))), 175.0, 360.0)


def two_slopes_of_life(rng: np.random.Generator) -> Truth:
    """Draw the same median, with one scatter of life on both sides, which no member has."""
    sd = rng.uniform(0.25, 0.5)
    return Truth(lambda stress, share: _bilinear(stress) * np.exp(sd * ndtri(share)), 175.0, 360.0)


def steel(rng: np.random.Generator) -> Truth:
    """Draw specimens with lognormal limits, which fail soon above them or never."""
    sd, scatter = rng.uniform(0.25, 0.45), rng.uniform(0.025, 0.06)

    def life(stress: np.ndarray, share: np.ndarray) -> np.ndarray:
        ever = ndtr(np.log(stress / 300) / scatter)
        among_failing = np.minimum(share / np.maximum(ever, 1e-300), 1.0)
        return 1e6 * (stress / 300) ** -8.0 * np.exp(sd * ndtri(among_failing))

    return Truth(life, low=285.0, high=430.0)


def s_shape(rng: np.random.Generator) -> Truth:
    """Draw a curve that is flatter at both ends and whose scatter grows, as no member does."""
    sd = rng.uniform(0.25, 0.4)

    def life(stress: np.ndarray, share: np.ndarray) -> np.ndarray:
        x = np.log(stress / 280)
        median = np.log(4e5) - 9 * x + 1.25 * np.tanh(x / 0.25)
        return np.exp(median + sd * (1 - 0.4 * np.tanh(x / 0.3)) * ndtri(share))

    return Truth(life, low=185.0, high=420.0)


TRUTHS: dict[str, Callable[[np.random.Generator], Truth]] = {
    "a line": line,
    "Weibull scatter": weibull,
    "a bend": bend,
    "two slopes": two_slopes,
    "two slopes, even scatter": two_slopes_of_life,
    "a steel": steel,
    "an S shape": s_shape,
}


def simulated(name: str, seed: int) -> tuple[Truth, pd.DataFrame]:
    """Draw a truth of one kind, and its tests."""
    rng = np.random.default_rng([list(TRUTHS).index(name), seed])
    truth = TRUTHS[name](rng)
    return truth, truth.tests(rng)
