"""Parameters to simulate a family from."""

import numpy as np

from pymc_bs.lives import Chart, DataScales


def usual_levels(life, log_median, log_spread, **given):
    """Give the linked parameters with about this median and spread, and usual other shapes."""
    scales = DataScales(mean=log_median, sd=1.0, residual_sd=1.0, log_spread=log_spread)
    chart = Chart(
        xp=np,
        given=lambda name, shift=0.0: given.get(name),
        draw=lambda name, coordinate: coordinate.mean,
        default=lambda name: (life.defaults(name, scales).mean, 1.0),
        reference={},
        pivot=0.0,
    )
    levels = life.levels(chart).by_name
    return [np.asarray(levels[parameter.name]) for parameter in life.parameters]
