"""Pictures of fits and of their checks.

Every function draws on the matplotlib ``ax`` that it is given, or on a new figure, and returns the
axes. Series differ in marker or dashes as well as in colour, so they can be read in greyscale.
"""

from pymc_bs.plots._cases import influence, pit, residuals
from pymc_bs.plots._damage import damage
from pymc_bs.plots._haigh import haigh
from pymc_bs.plots._law import density, hazard, probability
from pymc_bs.plots._parameters import estimates, group_effects
from pymc_bs.plots._prior import prior_posterior, prior_sn_curve
from pymc_bs.plots._shape import skewness_kurtosis
from pymc_bs.plots._sn_curve import sn_curve
from pymc_bs.plots._survival import survival

__all__ = [
    "damage",
    "density",
    "estimates",
    "group_effects",
    "haigh",
    "hazard",
    "influence",
    "pit",
    "prior_posterior",
    "prior_sn_curve",
    "probability",
    "residuals",
    "skewness_kurtosis",
    "sn_curve",
    "survival",
]
