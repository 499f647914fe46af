"""The one source of replicate data sets, for the bootstrap and for every check that simulates."""

from collections.abc import Iterator

import numpy as np

from pymc_bs.inference._draws import chunks
from pymc_bs.inference.simulate._censor_like import censor_like, expand_counts
from pymc_bs.lives import RowLaw
from pymc_bs.model import LifeModel, Lifetimes, Values

_UNITS_IN_A_STRATUM = 5


class Simulator:
    """The tested ``units``, one for each count of the model's ``rows``, and how they were observed.

    A unit borrows run-out limits and inspections within its stratum, of which ``strata`` holds a
    code for each row. Limits often go by stress, so the default is the tested conditions, if they
    have several units each.
    """

    def __init__(self, model: LifeModel, strata: np.ndarray | None = None) -> None:
        self.model = model
        self.rows, self.units = expand_counts(model.lifetimes)
        self._strata = (self.strata_of(model) if strata is None else strata)[self.rows]

    @staticmethod
    def strata_of(model: LifeModel) -> np.ndarray:
        """Give the default strata."""
        codes = model.codes(model.covariates)
        if model.lifetimes.weights.sum() < _UNITS_IN_A_STRATUM * (codes.max() + 1):
            return np.zeros_like(codes)
        return codes

    def simulate(self, law: RowLaw, count: int, rng: np.random.Generator) -> Lifetimes:
        """Draw lives from the units' law, as replicates by units, and censor them like the data."""
        lives = law.draw(self.units.entry, rng, (count, len(self.rows)))
        return censor_like(self.units, lives, rng, self._strata, self.model.horizon)

    def batches(
        self, values: Values, rng: np.random.Generator
    ) -> Iterator[tuple[RowLaw, Lifetimes]]:
        """Yield the law and a replicate for each draw of the parameters, some at a time."""
        draws = len(values[self.model.parameter_names[0]])
        for part in chunks(draws, len(self.rows)):
            law = self.model.law({name: array[part] for name, array in values.items()}, self.rows)
            yield law, self.simulate(law, len(range(draws)[part]), rng)
