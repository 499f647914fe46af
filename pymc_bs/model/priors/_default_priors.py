"""The priors of the parameters that were given none."""

from dataclasses import dataclass

from pymc_bs.families import SPREAD_PRIOR, Family
from pymc_bs.lives import PowerOfSpread
from pymc_bs.model.priors._rough_fit import DataScales

LKJ_ETA = 2.0


@dataclass(frozen=True)
class Defaults:
    """The default priors of one predictor, on the log link."""

    mean: float  # of the parameter at the centre of the data
    sd: float
    slope_sd: float  # of each orthonormal coefficient
    group_sd: float  # the scale of the half-normal on each sd between groups


def default_priors(family: Family, parameter: str, scales: DataScales) -> Defaults:
    """Give the defaults. Those of a shape solved from the spread are about the spread."""
    if parameter == family.scale:
        width = 2.5 * max(scales.sd, 1.0)
        return Defaults(scales.mean, 2 * width, width, max(1.25 * scales.residual_sd, 0.25))
    mean, sd = family.others.get(parameter, SPREAD_PRIOR)
    power = 1.0
    if parameter == family.spread.shape and isinstance(family.spread, PowerOfSpread):
        mean, power = float(family.spread.log_shape(mean, {})), abs(family.spread.power)
    return Defaults(mean, power * sd, power, 0.5 * power)
