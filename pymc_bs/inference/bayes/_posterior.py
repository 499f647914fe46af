"""The draws behind a Bayesian fit."""

import copy
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from pymc_bs.inference._draws import draw_quantiles
from pymc_bs.inference._estimate import Estimate, Quantity
from pymc_bs.model import LifeModel, Values, stored_name


class Posterior(Estimate):
    """The ``groups`` of the sampler's output, and the ``settings`` that repeat it."""

    method = "bayes"
    intervals = ("equal-tailed",)

    def __init__(
        self,
        model: LifeModel,
        problems: Sequence[Warning],
        groups: Mapping[str, Any],
        settings: dict[str, Any],
    ) -> None:
        super().__init__(model, problems)
        self.groups = dict(groups)
        self.settings = settings
        self.dataset = groups["posterior"]
        self.values = model.values_of(self.dataset)
        self.chains = self.dataset.sizes["chain"]

    @property
    def draw_count(self) -> int:
        return len(next(iter(self.values.values())))

    @property
    def for_new_groups(self) -> "Posterior":
        repeated = copy.copy(self)
        repeated.values = self.model.with_many_new_groups(self.values)
        return repeated

    def thinned(self, most: int) -> "Posterior":
        """Give the same with about so many draws, for work that costs a search at each."""
        step = max(self.draw_count // most, 1)
        thinned = copy.copy(self)
        thinned.values = {name: draws[::step] for name, draws in self.values.items()}
        return thinned

    def restated(self, model: LifeModel, values: Values) -> "Posterior":
        draws = {stored_name(name): (("chain", "draw"), x[None]) for name, x in values.items()}
        return Posterior(model, self.problems, {"posterior": xr.Dataset(draws)}, {})

    @cached_property
    def point(self) -> Values:  # type: ignore[override]
        return self.model.centre_of(self.values)

    def summarise(
        self, quantity: Quantity, tails: tuple[float, float], interval: str
    ) -> np.ndarray:
        return draw_quantiles(quantity(self.values), (0.5, *tails))

    def stored(self) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.settings, self.groups

    def simulation_values(self, draws: int, rng: np.random.Generator) -> Values:
        chosen = rng.choice(self.draw_count, draws, replace=draws > self.draw_count)
        return {name: values[chosen] for name, values in self.values.items()}
