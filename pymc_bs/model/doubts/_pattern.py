"""What tells run-outs from failures in the numbers alone: they come last, and they tie."""

from functools import cached_property

import numpy as np
import pandas as pd
import scipy
from scipy.special import gammaln

from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column
from pymc_bs.model.data._lifetimes import Kind

# A sign counts if chance alone would give it less often than this.
RARE = 0.005
# A counter stops a little late, so lives this close in their log may be one run-out limit.
_OVERSHOOT = 2e-3
_NEIGHBOURS = 10


class Pattern:
    """The ``time``, ``count``, ``ran_out`` and ``level`` of each row that has units."""

    def __init__(self, model: Regression) -> None:
        self.model = model
        self.rows = np.flatnonzero(model.lifetimes.weights > 0)
        lives = model.lifetimes[self.rows]
        self.time = lives.time
        self.count = lives.weights
        self.ran_out = lives.kind == Kind.RIGHT
        self.exact = lives.kind == Kind.EXACT

    @cached_property
    def level(self) -> np.ndarray:
        """A code for each combination of the covariates."""
        columns = [
            pd.factorize(column(self.model.table, name))[0][self.rows]
            for name in self.model.covariates
        ]
        codes = np.zeros(len(self.rows), int)
        for levels in columns:
            codes = pd.factorize(codes * (levels.max() + 1) + levels)[0]
        return codes

    def follows_level(self, codes: np.ndarray) -> bool:
        """Say whether a column is set by the condition, as a test frequency often is."""
        pairs = len(np.unique(self.level * (codes.max() + 1) + codes))
        return pairs == self.level.max() + 1 < len(codes)

    def chance_of_coming_last(self, marked: np.ndarray) -> float:
        """Give the chance that rows drawn at random last as these do, or 1 unless they come last.

        They come last if nearly all outlast every other row at their condition, and most rows at
        any.
        """
        if marked.all() or not marked.any():
            return 1.0
        others = self.time[~marked]
        latest = np.full(self.level.max() + 1, np.quantile(others, 0.75))
        mixed = np.unique(self.level[~marked])
        latest[mixed] = 0.0
        np.maximum.at(latest, self.level[~marked], others)
        outlasts = self.time[marked] >= latest[self.level[marked]]
        if np.average(outlasts, weights=self.count[marked]) < 0.8:
            return 1.0
        test = scipy.stats.mannwhitneyu(
            self.time[marked], others, alternative="greater", method="asymptotic"
        )
        share = test.statistic / (marked.sum() * len(others))
        if share < 0.85:
            return 1.0
        sizes = np.array([marked.sum(), len(others)])
        apart = np.exp(gammaln(sizes + 1).sum() - gammaln(sizes.sum() + 1))
        return float(apart if self.time[marked].min() > others.max() else test.pvalue)

    def ties_at_the_top(self, among: np.ndarray) -> tuple[np.ndarray, float]:
        """Mark the rows that share the longest life, and give the chance of so round a tie.

        Log lives have a roughly exponential upper tail, whose scale the next longest give. Rounding
        and a counter's overshoot set the width of the cell in which lives look the same.
        """
        top = self.time[among].max()
        tied = among & (self.time >= top * np.exp(-_OVERSHOOT))
        if (among & (self.time == top)).sum() > 1 and not among[tied & (self.time < top)].sum() > 1:
            tied = among & (self.time == top)
        rest = np.flatnonzero(among & ~tied)
        rest = rest[np.argsort(-self.time[rest])[:_NEIGHBOURS]]
        if len(np.unique(self.time[rest])) < 2:
            return tied, 1.0
        logs = np.log(np.r_[top, self.time[rest]])
        least = self.time[tied].min()
        units = np.r_[1.0, self.count[rest]]
        scale = (units @ (logs - logs[-1])) / units[:-1].sum()
        places = _last_place(self.time[rest])
        step = places.min()
        digits = (np.floor(np.log10(self.time[rest])) - np.log10(places)).max()
        rounding = 10 ** (np.floor(np.log10(top)) - digits)
        cell = max(step, rounding, _common_step(self.time[rest], step))
        width = max(cell / top, 2 * np.log(top / least))
        chance = (-np.expm1(-width / scale)) ** (self.count[tied].sum() - 1)
        place = _last_place(np.array([float(f"{least:.3g}") if least < top else top]))[0]
        return tied, float(chance * min(width * top / place, 1.0))


def _last_place(values: np.ndarray) -> np.ndarray:
    """Give the power of ten of each value's last digit that is not zero."""
    parts = [f"{value:.11e}".split("e") for value in values]
    return np.array([10.0 ** (int(power) + 2 - len(digits.rstrip("0"))) for digits, power in parts])


def _common_step(values: np.ndarray, step: float) -> float:
    """Give the spacing of a grid, such as one of inspections, that the values lie on."""
    multiples = np.round(values / step)
    if multiples.max() < 1e15:
        return float(step * np.gcd.reduce(multiples.astype(np.int64)))
    return step
