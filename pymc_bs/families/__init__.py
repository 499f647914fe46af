"""One record for each family that a model can name."""

from pymc_bs.families._curves import CURVES, CurveRecord, curve_named
from pymc_bs.families._family import SPREAD_PRIOR, Family
from pymc_bs.families._registry import FAMILIES, family_named

__all__ = [
    "CURVES", "FAMILIES", "SPREAD_PRIOR", "CurveRecord", "Family", "curve_named", "family_named",
]  # fmt: skip
