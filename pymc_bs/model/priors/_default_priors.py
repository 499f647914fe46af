"""What the default priors take from the data."""

import numpy as np
from scipy import special
from scipy.special import ndtr

from pymc_bs.lives import SPREAD_PRIOR, DataScales
from pymc_bs.model.data._lifetimes import Lifetimes
from pymc_bs.model.formula._predictors import Predictor
from pymc_bs.model.priors._rough_fit import RoughFit, log_time_scales

LKJ_ETA = 2.0
# Nearer the median than this normal score, the median itself is fixed well enough.
_NEAR_MEDIAN = 0.5
# Johnson's SU prior on a slope: its unit as a share of the spread.
_SLOPE_UNIT = 0.4


def data_scales(
    lifetimes: Lifetimes, main: Predictor, rough: RoughFit, further_slopes: int
) -> DataScales:
    """Measure the data in ways that rows with no information do not change."""
    centre = SPREAD_PRIOR[0]
    freedom = lifetimes.failed - len(rough.coefficients) - further_slopes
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
    unit = _SLOPE_UNIT * rough.spread if share < 0.5 and main.design.has_intercept else 0.0
    mean, sd = log_time_scales(lifetimes, main)
    return DataScales(
        mean=mean,
        sd=sd,
        residual_sd=rough.pooled_spread,
        log_spread=float(centre),
        share=share,
        slope_unit=float(unit),
    )
