"""Choose the law of lives that a user's observed variable has."""

from typing import NamedTuple

import numpy as np

from pymc_bs.distributions import (
    LONGEST,
    BoundLaw,
    as_life,
    as_life_of_logs,
    as_other_life,
    law_name,
)
from pymc_bs.errors import ModelError
from pymc_bs.families import Family
from pymc_bs.laws import Tensor
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._observed import IF_LOGS


class ChosenLaw(NamedTuple):
    """A law of lives, with its family and the tensors that are its arguments."""

    family: Family
    life: Life
    arguments: list[Tensor]

    def at(self, values: Values) -> RowLaw:
        """Give the law of the fitted rows."""
        found = Evaluator(self.arguments)(values)
        return RowLaw(self.life, [array.reshape(len(array), -1).astype(float) for array in found])


def choose_law(
    graph: ModelGraph, response: str, form: BoundLaw, log_base: float | None, trial: Values
) -> ChosenLaw:
    """Take one of our families if the law is that, and otherwise the law as it stands."""
    name = law_name(graph.definition(response).owner.op)
    title = name.removeprefix("CensoredLifetimes").strip("[]")
    if log_base is not None:
        return ChosenLaw(*as_life_of_logs(form, title, log_base))
    if (known := as_life(form)) is not None:
        chosen = ChosenLaw(*known)
        # An infinite scale needs the care that a bound law takes.
        if np.isfinite(chosen.at(trial).log_scale).all():
            return chosen
    chosen = ChosenLaw(*as_other_life(form, title, True))
    law = chosen.at(trial)
    if np.exp(law.logcdf(-LONGEST)).max() > 1e-4:
        raise ModelError(
            f"The law of {response!r} gives weight to negative values, so it is no law of lives. "
            f"{IF_LOGS} Otherwise truncate it at zero."
        )
    if law.logsf(LONGEST).max() > -30:
        return ChosenLaw(*as_other_life(form, title, False))
    return chosen
