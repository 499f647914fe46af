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

    def __init__(self, own: "OwnModel") -> None:
        self._own, self.pymc_model = own, own.pymc_model
        self.formula, self.response, self.family = own.formula, own.response, own.family.name
        self.curve, self.stress = own.curve and own.curve.name, own.stress and own.stress.name
        self.parameter_names, self.counts = own.parameter_names, own.counts
        self.notes: list[str] = []
        self.priors: dict[str, Any] = {}

    @property
    def data(self) -> pd.DataFrame:
        """A copy of the covariates."""
        return self._own.table.copy()

    def describe_priors(self) -> pd.DataFrame:
        """List the prior of every free variable, as `LifetimeModel.describe_priors` does."""
        from pymc.printing import str_for_dist

        rows = [
            (own.name, str_for_dist(own).partition(" ~ ")[2], "user")
            for own in self.pymc_model.free_RVs
        ]
        return pd.DataFrame(rows, columns=["on", "prior", "source"]).set_index("on")

    def __repr__(self) -> str:
        return f"{self.pymc_model.str_repr()}\n{describe_counts(self.counts)}"


def life_model_of(model: Any) -> LifeModel:
    """Give what stands behind either kind of model."""
    return model._own if isinstance(model, PyMCModel) else regression_of(model, "A fit")  # noqa: SLF001
