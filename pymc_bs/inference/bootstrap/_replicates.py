"""The replicates behind a bootstrap fit, and their intervals."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr, ndtri

from pymc_bs._checks import outside_level
from pymc_bs._text import FIXED, option, setting
from pymc_bs.errors import BootstrapWarning
from pymc_bs.inference._draws import draw_quantiles
from pymc_bs.inference._estimate import Estimate, Quantity
from pymc_bs.inference.ml._estimate import Maximum
from pymc_bs.inference.ml._newton import Climbs, End
from pymc_bs.inference.ml._objective import Function
from pymc_bs.inference.ml._profile import slopes
from pymc_bs.inference.ml._search import drift_of, limits, starting_values
from pymc_bs.model import Regression, Values, column, complete

# With more than this share of refits lost, the rest no longer stand for the whole.
_MOST_FAILED = 0.2

# Resampling within strata of m units leaves (m - 1) / m of the variance.
_SMALL_STRATUM = 5

_PARAMETRIC, _FRACTIONAL = (setting("kind", k, "resample") for k in ("parametric", "fractional"))
_RAISE_N = option("n", "Raise n or lower prob", "Raise --replicates or lower --prob")


def strata_codes(model: Regression, names: Sequence[str]) -> np.ndarray:
    """Give each row a code for its combination of some columns."""
    codes = [pd.factorize(complete(column(model.table, name)))[0] for name in names]
    if not codes:
        return np.zeros(len(model.table), int)
    return np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()


class Replicates(Estimate):
    """``arrays`` holds each refit's ``theta``, its ``drift`` and perhaps its ``score``."""

    method = "bootstrap"
    model: Regression

    def __init__(
        self,
        mle: Maximum,
        problems: Sequence[Warning],
        arrays: dict[str, np.ndarray],
        settings: dict[str, Any],
    ) -> None:
        super().__init__(mle.model, problems)
        self.mle = mle
        self.arrays = arrays
        self.settings = settings
        self.kind = settings["kind"]
        self.kept = ~np.isnan(arrays["theta"]).any(1)
        self.theta = arrays["theta"][self.kept]
        self.drift = arrays["drift"][self.kept]
        self.n = len(self.kept)
        self.n_failed = int((~self.kept).sum())
        self.n_boundary = int(self.drift.any(1).sum())
        self.objective = mle.objective
        self.values = mle.values
        self.intervals = ("percentile", "bca")
        if "calibrated" in mle.intervals:
            self.intervals += ("calibrated",)

    @property
    def point(self) -> Values:
        return self.mle.point

    @property
    def plausible(self) -> Values:
        return self.objective.values(self.theta, scattered=True)

    @property
    def table(self) -> np.ndarray:
        """The parameters from each replicate, and NaN for a refit that failed."""
        table = np.full(self.arrays["theta"].shape, np.nan)
        table[self.kept] = self.objective.unlink(self._draws(self.objective.linked))
        return table

    @property
    def corrects(self) -> bool:
        """Whether estimates have the bias taken out."""
        return bool(self.settings.get("corrected"))

    @property
    def withheld(self) -> bool:
        return self.mle.withholds("percentile") or self.n_failed > _MOST_FAILED * self.n

    def withholds(self, interval: str) -> bool:
        return self.mle.withholds(interval) if interval == "calibrated" else self.withheld

    def signed_roots(self, quantity: Quantity, value: float, interval: str) -> np.ndarray:
        return self.mle.signed_roots(quantity, value, interval)

    @cached_property
    def moments(self) -> np.ndarray:
        """The sd, bias and corrected estimate of each parameter."""
        estimate = self.mle.estimates
        if self.withheld:
            return np.full((3, len(estimate)), np.nan)
        draws = self.table[self.kept]
        finite = np.isfinite(draws).all(0) & (self._running(self.objective.linked) == 0)
        draws = np.where(finite, draws, np.nan)
        bias = draws.mean(0) - estimate
        with np.errstate(over="ignore"):
            return np.array([np.where(finite, draws.std(0, ddof=1), np.inf), bias, estimate - bias])

    def refit_problems(self) -> list[Warning]:
        """List what went wrong in the refits."""
        messages = []
        remedy = "" if self.kind == "fractional" else f" {_FRACTIONAL} keeps every unit."
        if self.n_failed:
            effect = "are left out, which can bias the intervals"
            if self.n_failed > _MOST_FAILED * self.n:
                effect = "are too many to leave out, so no errors or intervals are given"
            messages.append(
                f"{self.n_failed} of {self.n} refits failed and {effect}. A replicate has no "
                f"maximum when it has too few distinct failures or loses a level.{remedy}"
            )
        if self.n_boundary:
            messages.append(
                f"{self.n_boundary} of {self.n} refits ended on a boundary or ridge. They are kept "
                "and count as infinite for whatever runs away with them, which then has no bias or "
                f"sd. Holding a shape with {FIXED}, or merging levels with few failures, avoids "
                "this."
            )
        counts = self.model.lifetimes.weights
        names = self.settings["strata"]
        size = counts.sum() / len(np.unique(strata_codes(self.model, names)[counts > 0]))
        if names and self.kind != "parametric" and size < _SMALL_STRATUM:
            messages.append(
                f"The strata hold {size:.2g} units on average. Resampling within so few makes the "
                f"errors about {1 - np.sqrt(1 - 1 / size):.0%} too small. Use coarser strata, "
                f"none, or {_PARAMETRIC}."
            )
        _, _, corrected = self.moments
        overcorrected = self.objective.out_of_range(corrected)
        for name in np.array(self.model.parameter_names)[overcorrected]:
            messages.append(
                f"The bias of {name} exceeds its estimate, so its corrected value would be out of "
                "range and is given as NaN. The sample is too small to correct it."
            )
        return [BootstrapWarning(message) for message in messages]

    @property
    def draw_count(self) -> int:
        return self.n

    def summarise(
        self, quantity: Quantity, tails: tuple[float, float], interval: str
    ) -> np.ndarray:
        def function(theta: np.ndarray) -> np.ndarray:
            return quantity(self.objective.values(theta))

        scatter: np.ndarray | float = 0.0
        if self.mle.is_scattered(quantity):
            with np.errstate(invalid="ignore"):
                moves = quantity(self.plausible) - function(self.theta)
            scatter = np.nan_to_num(moves, posinf=np.inf, neginf=-np.inf)
        result = self.bounds(function, tails, interval, scatter)
        if self.corrects and self.withheld:
            result[0] = np.nan
        elif self.corrects:
            draws = self._draws(function)
            with np.errstate(invalid="ignore"):
                bias = np.where(draws == result[0], 0.0, draws - result[0]).mean(0)
            result[0] -= np.where(np.isfinite(bias) & (self._running(function) == 0), bias, np.nan)
        return result

    def _draws(self, function: Function) -> np.ndarray:
        return limits(function, self.theta, self.drift)

    def _running(self, function: Function) -> np.ndarray:
        """Give the side to which each answer runs away along the fit's own ridge, or zero."""
        mle = self.mle
        units = self.objective.units
        if not mle.ridge:
            return np.zeros(1)
        top = mle.peaks[:1]
        stopped = Climbs(
            theta=top, value=np.zeros(1), hessian=-mle.matrix[None], end=np.array([End.LEVEL])
        )
        level = np.linalg.eigvalsh(mle.matrix * np.outer(units, units))[0] < 1e-3
        drift = drift_of(self.objective, stopped, starting_values(self.objective, 1)[0])
        ends = limits(function, top, level * drift)[0]
        runs_away = np.isinf(ends) & np.isfinite(function(top)[0])
        return np.where(runs_away, np.sign(ends), 0.0)

    def bounds(
        self,
        function: Function,
        tails: tuple[float, float],
        interval: str,
        scatter: np.ndarray | float = 0.0,
    ) -> np.ndarray:
        """Give a function's estimate and interval, with ``scatter`` added to its replicates."""
        if interval == "calibrated":
            return self.mle.bounds(function, tails, interval)
        result = self._percentiles(function, tails, interval, scatter)
        if not self.withheld:
            # Replicates that run away with the estimate say nothing of how near it might be.
            running = np.broadcast_to(self._running(function), result.shape[1])
            result[1, (running < 0) | ((running > 0) & np.isposinf(result[1]))] = -np.inf
            result[2, (running > 0) | ((running < 0) & np.isneginf(result[2]))] = np.inf
        return result

    def _percentiles(
        self,
        function: Function,
        tails: tuple[float, float],
        interval: str,
        scatter: np.ndarray | float,
    ) -> np.ndarray:
        estimate = function(self.mle.theta[None])[0]
        result = np.vstack([estimate, np.full((2, len(estimate)), np.nan)])
        if self.withheld:
            return result
        draws = self._draws(function) + scatter
        closed = np.flatnonzero([tails[0] > 0, tails[1] < 1])
        levels = np.outer(np.array(tails)[closed], np.ones_like(estimate))
        if interval == "bca":
            levels = self._adjusted(levels, function, draws, estimate)
        if (np.minimum(levels, 1 - levels) * (len(draws) + 1) < 1 - 1e-9).any():
            warnings.warn(
                f"{len(draws)} replicates are too few for this interval: an end lies beyond the "
                f"most extreme of them, and is too close to the estimate. {_RAISE_N}.",
                BootstrapWarning,
                stacklevel=outside_level(),
            )
        if interval == "percentile":
            with np.errstate(invalid="ignore"):
                result[1 + closed] = draw_quantiles(draws, levels[:, 0].tolist())
            return result
        for answer, shares in enumerate(levels.T):
            result[1 + closed, answer] = draw_quantiles(draws[:, answer], shares.tolist())
        return result

    def _adjusted(
        self, levels: np.ndarray, function: Function, draws: np.ndarray, estimate: np.ndarray
    ) -> np.ndarray:
        """Move the levels of the percentiles for the median bias and the acceleration."""
        rank = (draws < estimate).sum(0) + 0.5 * (draws == estimate).sum(0)
        below = (rank + 0.5) / (len(draws) + 1)
        z = ndtri(below) + ndtri(levels)
        acceleration = self._acceleration(function)
        stretch = 1 - acceleration * z
        # Past its pole the formula would wrap round to the other tail.
        return np.where(stretch > 0, ndtr(ndtri(below) + z / np.maximum(stretch, 1e-12)), z > 0)

    def _acceleration(self, function: Function) -> np.ndarray:
        """Give a sixth of the skewness of the score in the least favourable direction."""
        root = self.mle.roots.root[:, ~self.mle.roots.loose] if self.mle.ridge else self.mle.root
        slope = slopes(function, self.mle.theta[None], root)[1][0]
        if self.kind == "fractional" or (self.model.terms and self.kind == "cases"):
            # Dirichlet weights double the skewness of the replicates, which does the same job. A
            # few groups do not show one.
            return np.zeros(slope.shape[1])
        directions = root @ np.where(np.isfinite(slope).all(0), slope, 0.0)
        scores, weights = self._scores
        second, third = np.zeros((2, slope.shape[1]))
        for start in range(0, len(scores), self.n):
            part = slice(start, start + self.n)
            influence = scores[part] @ directions
            second += weights[part] @ influence**2
            third += weights[part] @ influence**3
        return third / (6 * np.maximum(second, 1e-200) ** 1.5)

    @cached_property
    def _scores(self) -> tuple[np.ndarray, np.ndarray]:
        """Centred scores, with weights under which their moments are those of the total score."""
        if self.kind == "parametric":
            scores = self.arrays["score"][np.isfinite(self.arrays["score"]).all(1)]
            return scores - scores.mean(0), np.full(len(scores), 1 / len(scores))
        used = self.model.lifetimes.weights > 0
        scores = self.mle.scores[used]
        weights = self.model.lifetimes.weights[used]
        codes = strata_codes(self.model, self.settings["strata"])[used]
        sums = np.column_stack([np.bincount(codes, weights * score) for score in scores.T])
        return scores - sums[codes] / np.bincount(codes, weights)[codes, None], weights

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        details, groups = self.mle.stored()
        arrays = {name: (("replicate", "coordinate"), a) for name, a in self.arrays.items()}
        arrays["estimate"] = ("replicate", "parameter"), self.table
        return details | {"bootstrap": self.settings}, groups | {"bootstrap": xr.Dataset(arrays)}
