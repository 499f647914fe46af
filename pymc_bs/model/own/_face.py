"""What ``fit.model`` is for a fit of the user's own PyMC model."""

from typing import TYPE_CHECKING, Any

import pandas as pd

from pymc_bs.model._describe import describe_counts
from pymc_bs.model._life_model import LifeModel
from pymc_bs.model._model import regression_of

if TYPE_CHECKING:
    from pymc_bs.model.own._own_model import OwnModel


class PyMCModel:
    """The counterpart of `LifetimeModel`, with the attributes that have a meaning here."""

    def __init__(self, user_model: "OwnModel") -> None:
        self._life_model = user_model
        self.pymc_model = user_model.pymc_model
        self.formula = user_model.formula
        self.response = user_model.response
        self.family = user_model.family.name
        self.curve = None if user_model.curve is None else user_model.curve.name
        self.stress = None if user_model.stress is None else user_model.stress.name
        self.parameter_names = user_model.parameter_names
        self.counts = user_model.counts
        self.notes = list(user_model.selection.notes)
        self.priors: dict[str, Any] = {}

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the covariates."""
        return self._life_model.table_as_given

    def describe_priors(self) -> pd.DataFrame:
        """List the prior of every free variable, as `LifetimeModel.describe_priors` does."""
        from pymc.printing import str_for_dist

        rows = [
            (variable.name, str_for_dist(variable).partition(" ~ ")[2], "user")
            for variable in self.pymc_model.free_RVs
        ]
        return pd.DataFrame(rows, columns=["on", "prior", "source"]).set_index("on")

    def __repr__(self) -> str:
        return "\n".join([self.pymc_model.str_repr(), describe_counts(self.counts), *self.notes])


def life_model_of(model: Any) -> LifeModel:
    """Give what stands behind either kind of model."""
    if isinstance(model, PyMCModel):
        return model._life_model  # noqa: SLF001
    return regression_of(model, "A fit")
