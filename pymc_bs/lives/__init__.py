"""The law of each row's life: the one object that a regression hands to its users."""

from pymc_bs.lives._bounds import broken_rules
from pymc_bs.lives._life import IDENTITY, LOG, Life, Link, Parameter
from pymc_bs.lives._miner import RULES, Miner, MinerLaw, has_own_limits
from pymc_bs.lives._population import PopulationLaw
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import ScaledLife
from pymc_bs.lives._spread import PowerOfSpread, SolvedFromSpread
from pymc_bs.lives.curves._chart import Chart, Coordinate, Reference
from pymc_bs.lives.curves._curve import USUAL_WALKER, Curve, K
from pymc_bs.lives.curves._of_life import Basquin, Stromeyer, Woehler
from pymc_bs.lives.curves._of_strength import CoffinManson, FatigueLimit, Nishijima
from pymc_bs.lives.curves._random_limit import RandomLimit

__all__ = [
    "IDENTITY",
    "LOG",
    "RULES",
    "USUAL_WALKER",
    "Basquin",
    "Chart",
    "CoffinManson",
    "Coordinate",
    "Curve",
    "FatigueLimit",
    "K",
    "Life",
    "Link",
    "Miner",
    "MinerLaw",
    "Nishijima",
    "Parameter",
    "PopulationLaw",
    "PowerOfSpread",
    "RandomLimit",
    "Reference",
    "RowLaw",
    "ScaledLife",
    "SolvedFromSpread",
    "Stromeyer",
    "Woehler",
    "broken_rules",
    "has_own_limits",
]  # fmt: skip
