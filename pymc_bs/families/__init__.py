"""One record for each family and each curve that a model can name."""

from typing import TYPE_CHECKING

import lazy_loader

from pymc_bs.families._curves import (
    CURVES,
    STRAIGHT_LINE,
    WITH_BEND,
    WITH_KNEE,
    CurveRecord,
    curve_named,
    curve_of,
)

if TYPE_CHECKING:
    from pymc_bs.families._family import Family
    from pymc_bs.families._registry import FAMILIES, family_named

# These import PyTensor, which the command's help does without.
_LATER = {"_family": ["Family"], "_registry": ["FAMILIES", "family_named"]}
__getattr__ = lazy_loader.attach(__name__, submod_attrs=_LATER)[0]

__all__ = [
    "CURVES", "FAMILIES", "STRAIGHT_LINE", "WITH_BEND", "WITH_KNEE", "CurveRecord", "Family",
    "curve_named", "curve_of", "family_named",
]  # fmt: skip
