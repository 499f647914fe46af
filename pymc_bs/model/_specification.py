"""What a model is built from, beside its table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pymc_bs.lives import DataScales
from pymc_bs.model.data._roles import Roles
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


@dataclass(frozen=True)
class Saved:
    """What keeps a saved fit's columns, coordinates and priors its own in a later release."""

    parameter_names: Sequence[str]
    scales: DataScales | None
    anchored: bool
