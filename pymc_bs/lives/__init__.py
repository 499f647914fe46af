"""The law of each row's life: the one object that a regression hands to its users."""

from pymc_bs.lives._bounds import broken_rules
from pymc_bs.lives._life import LOG, Life, Link, Parameter
from pymc_bs.lives._row_law import RowLaw
from pymc_bs.lives._scaled import ScaledLife
from pymc_bs.lives._spread import PowerOfSpread, SolvedFromSpread

__all__ = [
    "LOG", "Life", "Link", "Parameter", "PowerOfSpread", "RowLaw", "ScaledLife", "SolvedFromSpread",
    "broken_rules",
]  # fmt: skip
