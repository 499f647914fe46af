"""Lives carried from many test conditions to one, so that they can be pooled."""

from dataclasses import replace

import numpy as np

from pymc_bs.inference import Estimate
from pymc_bs.model import Lifetimes


def by_median_life(fit: Estimate, rows: np.ndarray) -> np.ndarray:
    """Sort rows by their fitted median life."""
    median = fit.model.law(fit.point, rows).log_median()
    return rows[np.argsort(np.broadcast_to(median[0], rows.shape), kind="stable")]


def at_one_condition(fit: Estimate, rows: np.ndarray) -> tuple[int, Lifetimes, bool]:
    """Move each time to that with the same fitted probability at the middle row's condition.

    Returns that row, the lifetimes, and whether any of them moved.
    """
    model = fit.model
    ordered = by_median_life(fit, rows)
    # If some never fail, only the shortest-lived condition is sure to reach every other's share.
    middle = ordered[len(rows) // 2] if model.life.proper else ordered[0]
    law = model.law(fit.point, rows)
    target = model.law(fit.point, np.array([middle]))
    lives = model.lifetimes[rows]
    if law.agrees_with(target):
        return middle, lives, False
    rescaled = law.with_log_scale(target.log_scale).agrees_with(target)

    def moved(times: np.ndarray) -> np.ndarray:
        inside = (times > 0) & np.isfinite(times)
        y = np.log(np.where(inside, times, lives.time))
        if rescaled:
            return np.where(inside, np.exp(y - law.log_scale + target.log_scale)[0], times)
        # A unit that could not have failed is as good as never tested.
        log_p, log_q = np.maximum(law.logcdf(y), -700.0), np.minimum(law.logsf(y), -1e-304)
        log_times = np.minimum(target.quantile(log_p, log_q), np.log(model.horizon))
        return np.where(inside, np.exp(log_times)[0], times)

    carried = replace(
        lives, lower=moved(lives.lower), upper=moved(lives.upper), entry=moved(lives.entry)
    )
    return middle, carried, True
