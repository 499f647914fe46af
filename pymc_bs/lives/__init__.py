"""The law of each row's life: the one object that a regression hands to its users."""

from pymc_bs.lives._bounds import broken_rules
from pymc_bs.lives._life import IDENTITY, LOG, Life, Link, Parameter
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
    "Nishijima",
    "Parameter",
    "PowerOfSpread",
    "RandomLimit",
    "Reference",
    "RowLaw",
    "ScaledLife",
    "SolvedFromSpread",
    "Stromeyer",
    "Woehler",
    "broken_rules",
]  # fmt: skip
