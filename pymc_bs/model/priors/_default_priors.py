"""The priors of the parameters that were given none."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.special import ndtr

from pymc_bs.families import SPREAD_PRIOR, Family
from pymc_bs.lives import PowerOfSpread
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.priors._rough_fit import RoughFit, log_time_scales

LKJ_ETA = 2.0
# Nearer the median than this normal score, the median itself is fixed well enough.
_NEAR_MEDIAN = 0.5
# Johnson's SU prior on a slope: its unit as a share of the spread, and the sd under the sinh.
_SLOPE_UNIT, _SINH_SD = 0.4, 1.5


@dataclass(frozen=True)
class DataScales:
    """What the default priors take from the data.

    Attributes
    ----------
    mean, sd : float
        Of the failures' log times.
    residual_sd : float
        Of log life about the fixed terms.
    log_spread : float
        The centre of the prior on the log of the spread.
    share : float
        The share that has failed at the life which is sampled, and has the prior on the level.
    slope_unit : float
        Where most units ran out, each orthonormal slope is this times the sinh of a normal.
        Otherwise it is zero, and the slopes are normal.
    reference : tuple of float
        A curve's `Reference`.
    """

    mean: float
    sd: float
    residual_sd: float
    log_spread: float = SPREAD_PRIOR[0]
    share: float = 0.5
    slope_unit: float = 0.0
    reference: Sequence[float] = ()


def data_scales(lifetimes: Lifetimes, main: Predictor, rough: RoughFit) -> DataScales:
    """Measure the data in ways that rows with no information do not change."""
    centre, freedom = SPREAD_PRIOR[0], lifetimes.failed - len(rough.coefficients)
    freedom -= sum(len(term.factor.levels) - 1 for term in main.groups)
    if freedom >= 1 and rough.pooled_spread > 1e-9 and np.ptp(lifetimes.log_middle) > 0:
        # The usual centre stands unless the data reject it: it moves to the nearest spread that is
        # within a factor of two of the rough one, or within its 80% confidence interval.
        ends = np.log(lifetimes.failed / special.chdtri(freedom, [0.1, 0.9])) / 2
        reach = min(ends[0], -np.log(2)), max(ends[1], np.log(2))
        centre = min(max(centre, np.log(rough.spread) + reach[0]), np.log(rough.spread) + reach[1])
    share = float(ndtr(rough.score)) if abs(rough.score) > _NEAR_MEDIAN else 0.5
    # Among few failures a level that happens to have none looks everlasting under a flat prior. A
    # peak with heavy tails holds it back, much as Jeffreys's prior does, and leaves a clear slope
    # be.
    unit = _SLOPE_UNIT * rough.spread * (share < 0.5 and main.design.has_intercept)
    mean, sd = log_time_scales(lifetimes, main)
    return DataScales(mean, sd, rough.pooled_spread, float(centre), share, float(unit))


@dataclass(frozen=True)
class Defaults:
    """The default priors of one predictor, on the log link."""

    mean: float  # of the parameter at the centre of the data
    sd: float
    slope_sd: float  # of each orthonormal coefficient
    group_sd: float  # the scale of the half-normal on each sd between groups


def default_priors(
    family: Family, parameter: str, scales: DataScales, unit: float = 1.0
) -> Defaults:
    """Give the defaults. Those of a shape solved from the spread are about the spread.

    A curve's own parameter has the prior of its level from the curve, and the rest from its
    ``unit``.
    """
    if parameter == family.scale:
        width = 2.5 * max(scales.sd, 1.0)
        slope_sd = _SINH_SD if scales.slope_unit else width
        return Defaults(scales.mean, 2 * width, slope_sd, max(1.25 * scales.residual_sd, 0.25))
    if parameter not in family.law.shapes:
        return Defaults(0.0, unit, 1.25 * unit, 0.5 * unit)
    mean, sd = family.others.get(parameter, (scales.log_spread, SPREAD_PRIOR[1]))
    power = 1.0
    if parameter == family.spread.shape and isinstance(family.spread, PowerOfSpread):
        mean, power = float(family.spread.log_shape(mean, {})), abs(family.spread.power)
    return Defaults(mean, power * sd, power, 0.5 * power)
