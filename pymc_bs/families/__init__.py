"""One record for each family, curve and mean-stress rule that a model can name."""

from typing import TYPE_CHECKING

import lazy_loader

from pymc_bs.families._curves import (
    AVERAGED_FAMILIES,
    CURVES,
    STRAIGHT_LINE,
    WITH_BEND,
    WITH_KNEE,
    CurveRecord,
    curve_named,
    curve_of,
)
from pymc_bs.families._mean_rules import (
    MEAN_RULES,
    RULE_OF_ANY_MEASURE,
    USUAL_RULE,
    MeanRule,
    mean_rule_named,
)

if TYPE_CHECKING:
    from pymc_bs.families._family import Family
    from pymc_bs.families._registry import FAMILIES, family_named

# These import PyTensor, which the command's help does without.
_LATER = {"_family": ["Family"], "_registry": ["FAMILIES", "family_named"]}
__getattr__ = lazy_loader.attach(__name__, submod_attrs=_LATER)[0]

__all__ = [
    "AVERAGED_FAMILIES", "CURVES", "FAMILIES", "MEAN_RULES", "RULE_OF_ANY_MEASURE", "STRAIGHT_LINE",
    "USUAL_RULE", "WITH_BEND", "WITH_KNEE", "CurveRecord", "Family", "MeanRule", "curve_named",
    "curve_of", "family_named", "mean_rule_named",
]  # fmt: skip
