"""Make replicate data sets from a maximum likelihood fit, and fit them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from pymc_bs.inference._parallel import run_all
from pymc_bs.inference.ml._marginal import Marginal, objective_of
from pymc_bs.inference.ml._newton import Climbs
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.ml._search import refit, starting_values
from pymc_bs.inference.simulate._censor_like import members_of
from pymc_bs.inference.simulate._simulator import Simulator
from pymc_bs.model import Regression

KINDS = ("cases", "parametric", "fractional")
# The size of a task, in replicates times rows and in replicates. Seeds belong to tasks, so a
# change to either changes the result for a seed.
_CELLS = 100_000
_REPLICATES = 500

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Resampler:
    """A way to make replicates. ``strata`` holds a code for each row, or is as in `Simulator`."""

    model: Regression
    peaks: np.ndarray
    kind: str
    strata: np.ndarray | None = None
    restarts: int = 0  # how many fresh starts every refit tries, as it must from a ridge

    def replicates(self, count: int, rng: np.random.Generator) -> Objective:
        """Give the log-likelihood of each of ``count`` new data sets."""
        objective = objective_of(self.model)
        if self.kind == "parametric":
            return self._simulated(objective, count, rng)
        if isinstance(objective, Marginal):
            groups = np.ones(len(self.model.terms[0].factor.levels))
            return replace(objective, copies=self._weights(groups, None, count, rng))
        counts = self.model.lifetimes.weights
        return objective.reweighted(self._weights(counts, self.strata, count, rng))

    def _simulated(self, objective: Objective, count: int, rng: np.random.Generator) -> Objective:
        test = self._simulator
        by_unit = replace(
            objective, lifetimes=test.units, weights=test.units.weights, rows=test.rows
        )
        law = by_unit.law(self.peaks[:1])
        for term in self.model.terms:
            sd = np.exp(self.peaks[0, -1])
            effects = sd * rng.standard_normal((count, len(term.factor.levels)))
            law = law.with_log_scale(law.log_scale + effects[:, term.index[test.rows]])
        return replace(by_unit, lifetimes=test.simulate(law, count, rng))

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.model, self.strata)

    def _weights(
        self, counts: np.ndarray, strata: np.ndarray | None, count: int, rng: np.random.Generator
    ) -> np.ndarray:
        weights = np.zeros((count, len(counts)))
        for members in members_of(np.zeros(len(counts), int) if strata is None else strata):
            rows = members[counts[members] > 0]
            total = counts[rows].sum()
            if not rows.size:
                continue
            if self.kind == "cases":
                weights[:, rows] = rng.multinomial(int(total), counts[rows] / total, count)
            else:
                weights[:, rows] = total * rng.dirichlet(counts[rows], count)
        return weights

    def run(
        self,
        measure: Callable[[Objective, Climbs, np.random.Generator], _Result],
        n: int,
        seed: int,
        description: str,
        *,
        n_jobs: int | None = None,
        progressbar: bool = True,
    ) -> list[_Result]:
        """Refit ``n`` replicates in batches, and give what ``measure`` makes of each batch."""
        seen = self.model.lifetimes
        rows = int(seen.weights.sum()) if self.kind == "parametric" else len(seen)
        step = int(np.clip(_CELLS // rows, 1, _REPLICATES))
        sizes = [min(step, n - start) for start in range(0, n, step)]
        seeds = np.random.SeedSequence(seed).spawn(len(sizes))
        tasks = [(measure, size, child) for size, child in zip(sizes, seeds, strict=True)]
        return run_all(self._task, tasks, description, n_jobs=n_jobs, progressbar=progressbar)

    def _task(
        self,
        measure: Callable[[Objective, Climbs, np.random.Generator], _Result],
        count: int,
        seed: np.random.SeedSequence,
    ) -> _Result:
        rng = np.random.default_rng(seed)
        objective = self.replicates(count, rng)
        starts = self.peaks
        if self.restarts:
            starts = np.vstack([starts, starting_values(objective_of(self.model), self.restarts)])
        return measure(objective, refit(objective, starts, count, rough=True), rng)
