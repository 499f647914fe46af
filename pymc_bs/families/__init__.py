"""One record for each family that a model can name."""

from pymc_bs.families._family import SPREAD_PRIOR, Family
from pymc_bs.families._registry import FAMILIES, family_named

__all__ = ["FAMILIES", "SPREAD_PRIOR", "Family", "family_named"]
