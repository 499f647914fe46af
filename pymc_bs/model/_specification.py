"""What a model is built from, beside its table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pymc_bs.lives import DataScales
from pymc_bs.model.data._roles import Roles
from pymc_bs.model.priors._earlier import Earlier
from pymc_bs.model.priors._known import Known, known_as_data
from pymc_bs.model.priors._prior import Prior


@dataclass(frozen=True)
class Specification(Roles):
    """The arguments of `LifetimeModel`, but for the data."""

    formula: str
    family: str = "bs"
    formulas: Mapping[str, str] = field(default_factory=dict)
    fixed: Mapping[str, float] = field(default_factory=dict)
    priors: Mapping[str, Prior] = field(default_factory=dict)
    stress: str | None = None
    curve: str | None = None
    stress_ratio: str | None = None
    mean_stress: str | None = None
    mean_rule: str | None = None
    stress_is: str | None = None
    stress_unit: str | None = None
    cycles_per_unit: float | None = None
    known: Sequence[Known] = ()
    earlier: Earlier | None = None

    def as_data(self) -> dict[str, Any]:
        """Give the arguments for JSON, but for the priors and the draws of an earlier fit."""
        data = {name: x for name, x in vars(self).items() if name not in ("known", "earlier")}
        if self.known:
            data["known"] = [known_as_data(known) for known in self.known]
        return data


@dataclass(frozen=True)
class Saved:
    """What keeps a saved fit's columns, coordinates and priors its own in a later release."""

    parameter_names: Sequence[str]
    scales: DataScales | None
    anchored: bool
