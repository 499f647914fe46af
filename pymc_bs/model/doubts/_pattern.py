"""What tells run-outs from failures in the numbers alone: they come last."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd
import scipy
from scipy.special import gammaln

from pymc_bs.model._regression import Regression
from pymc_bs.model.data._columns import column, is_identifier
from pymc_bs.model.data._lifetimes import Kind

# A sign counts if chance alone would give it less often than this.
RARE = 0.005


class Pattern:
    """The ``time``, ``count``, ``ran_out`` and ``level`` of each row that has units."""

    def __init__(self, model: Regression, among: np.ndarray | bool = True) -> None:
        self.model = model
        self.rows = np.flatnonzero((model.lifetimes.weights > 0) & among)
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

    def free(self, columns: Iterable[pd.Series]) -> list[pd.Series]:
        """Keep the columns that are neither conditions of the model nor the specimens' names."""
        table = self.model.table.iloc[self.rows]
        return [
            values
            for values in columns
            if values.name not in self.model.condition_columns and not is_identifier(values, table)
        ]
