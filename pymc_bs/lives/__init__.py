"""The law of each row's life: the one object that a regression hands to its users."""

from pymc_bs.lives._any_population import over_groups
from pymc_bs.lives._arguments import IDENTITY, LOG, LOG_STRESS, PIVOT, Input, Link, Parameter
from pymc_bs.lives._bounds import broken_rules
from pymc_bs.lives._chart import (
    SPREAD_PRIOR,
    Chart,
    Coordinate,
    DataScales,
    Defaults,
    Failures,
    Levels,
)
from pymc_bs.lives._life import ENDLESS, Life
from pymc_bs.lives._miner import RULES, Miner, MinerLaw, has_specimen_limits
from pymc_bs.lives._pooled import PooledLaw, at_draws
from pymc_bs.lives._population import OverGroups, PopulationLaw
from pymc_bs.lives._roots import elementwise, nearest_roots
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import PowerOfSpread, ScaledLife, ShapePrior, SolvedFromSpread
from pymc_bs.lives._wrapper import Substitution, Wrapper
from pymc_bs.lives.curves._chart import Reference
from pymc_bs.lives.curves._constants import (
    CONSTANT_TITLES,
    Constant,
    derived_constants,
    median_constants,
)
from pymc_bs.lives.curves._curve import Curve
from pymc_bs.lives.curves._mean_stress import (
    Exponent,
    Goodman,
    LinearMean,
    MeanStressRule,
    SmithWatsonTopper,
    Walker,
    WalkerOfAnyMeasure,
    exponent_shown,
)
from pymc_bs.lives.curves._of_life import Basquin, Stromeyer, Woehler
from pymc_bs.lives.curves._of_strength import CoffinManson, FatigueLimit, Nishijima
from pymc_bs.lives.curves._random_limit import RandomLimit
from pymc_bs.lives.curves._two_slope import TwoSlope

__all__ = [
    "CONSTANT_TITLES", "ENDLESS", "IDENTITY", "LOG", "LOG_STRESS", "PIVOT", "RULES", "SPREAD_PRIOR",
    "Basquin", "Chart", "CoffinManson", "Constant", "Coordinate", "Curve", "DataScales", "Defaults",
    "Exponent", "Failures", "FatigueLimit", "Goodman", "Input", "Levels", "Life", "LinearMean",
    "Link", "MeanStressRule", "Miner", "MinerLaw", "Nishijima", "OverGroups", "Parameter",
    "PooledLaw", "PopulationLaw", "PowerOfSpread", "RandomLimit", "Reference", "RowLaw",
    "ScaledLife", "ShapePrior", "SmithWatsonTopper", "SolvedFromSpread", "Stromeyer",
    "Substitution", "TwoSlope", "Walker", "WalkerOfAnyMeasure", "Woehler", "Wrapper", "at_draws",
    "broken_rules", "derived_constants", "elementwise", "exponent_shown", "has_specimen_limits",
    "median_constants", "nearest_roots", "over_groups",
]  # fmt: skip
