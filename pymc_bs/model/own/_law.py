"""Choose the law of lives that a user's observed variable has."""

from typing import NamedTuple

import numpy as np
import pymc as pm

from pymc_bs.distributions import (
    LONGEST,
    BoundLaw,
    as_life,
    as_life_of_logs,
    as_other_life,
    law_name,
)
from pymc_bs.errors import DataWarning, ModelError
from pymc_bs.families import Family
from pymc_bs.laws import Tensor
from pymc_bs.lives import Life, RowLaw
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._predictors import Values
from pymc_bs.model.own._evaluator import Evaluator
from pymc_bs.model.own._graph import ModelGraph
from pymc_bs.model.own._observed import IF_LOGS
from pymc_bs.model.own._told import Told

# The natural log of 1e13.
_LONGEST_LOG = 30


class ChosenLaw(NamedTuple):
    """A law of lives, with its family and the tensors that are its arguments."""

    family: Family
    life: Life
    arguments: list[Tensor]

    def at(self, values: Values) -> RowLaw:
        """Give the law of the fitted rows."""
        found = Evaluator(self.arguments)(values)
        return RowLaw(self.life, [array.reshape(len(array), -1).astype(float) for array in found])

    def doubts(
        self, response: str, form: BoundLaw, lives: Lifetimes, told: Told, trial: Values
    ) -> list[Warning]:
        """Ask whether small numbers under a law on the whole line are lives or their logs."""
        if told.scale_known or form.positive or lives.time.max() > _LONGEST_LOG:
            return []
        if np.isneginf(self.at(trial).logcdf(-LONGEST)).all():
            return []
        return [
            DataWarning(
                f"{response!r} is taken for the lives themselves, though its law is on the whole "
                f"line and its values are small. {IF_LOGS} If not, pass log_lives=False."
            )
        ]


def choose_law(
    graph: ModelGraph, response: str, form: BoundLaw, log_base: float | None, trial: Values
) -> ChosenLaw:
    """Take one of our families if the law is that, and otherwise the law as it stands."""
    node = graph.definition(response).owner
    name = law_name((node.inputs[0].owner if isinstance(node.op, pm.Censored.rv_type) else node).op)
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
