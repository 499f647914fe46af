"""Make replicate data sets from a maximum likelihood fit, and fit them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from pymc_bs.inference._parallel import run_all
from pymc_bs.inference.ml._newton import Climbs
from pymc_bs.inference.ml._objective import Objective
from pymc_bs.inference.ml._search import refit
from pymc_bs.inference.simulate._censor_like import members_of
from pymc_bs.inference.simulate._simulator import Simulator
from pymc_bs.model import Regression

KINDS = ("cases", "parametric", "fractional")
# The size of a task, in replicates times rows and in replicates. Seeds belong to tasks, so a
# change to either changes the result for a seed.
_CELLS, _REPLICATES = 100_000, 500

_Result = TypeVar("_Result")


@dataclass(frozen=True, eq=False)
class Resampler:
    """A way to make replicates. ``strata`` holds a code for each row, or is as in `Simulator`."""

    model: Regression
    peaks: np.ndarray
    kind: str
    strata: np.ndarray | None = None

    def replicates(self, count: int, rng: np.random.Generator) -> Objective:
        """Give the log-likelihood of each of ``count`` new data sets."""
        if self.kind != "parametric":
            return Objective.of(self.model).reweighted(self._weights(count, rng))
        test = self._simulator
        law = Objective(self.model, test.units, test.units.weights, test.rows).law(self.peaks[:1])
        return Objective(self.model, test.simulate(law, count, rng), test.units.weights, test.rows)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self.model, self.strata)

    def _weights(self, count: int, rng: np.random.Generator) -> np.ndarray:
        counts = self.model.lifetimes.weights
        weights = np.zeros((count, len(counts)))
        for members in members_of(
            np.zeros(len(counts), int) if self.strata is None else self.strata
        ):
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
        **options: Any,
    ) -> list[_Result]:
        """Refit ``n`` replicates in batches, and give what ``measure`` makes of each batch."""
        seen = self.model.lifetimes
        rows = int(seen.weights.sum()) if self.kind == "parametric" else len(seen)
        step = int(np.clip(_CELLS // rows, 1, _REPLICATES))
        sizes = [min(step, n - start) for start in range(0, n, step)]
        seeds = np.random.SeedSequence(seed).spawn(len(sizes))
        tasks = [(measure, size, own) for size, own in zip(sizes, seeds, strict=True)]
        return run_all(self._task, tasks, description, **options)

    def _task(
        self,
        measure: Callable[[Objective, Climbs, np.random.Generator], _Result],
        count: int,
        seed: np.random.SeedSequence,
    ) -> _Result:
        rng = np.random.default_rng(seed)
        objective = self.replicates(count, rng)
        return measure(objective, refit(objective, self.peaks, count, rough=True), rng)
