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
    # Only the shortest-lived condition is sure to reach every other's share of failures.
    model, middle = fit.model, by_median_life(fit, rows)[len(rows) // 2 * fit.model.life.proper]
    own, target = model.law(fit.point, rows), model.law(fit.point, np.array([middle]))
    lives = model.lifetimes[rows]
    if own.agrees_with(target):
        return middle, lives, False
    rescaled = own.with_log_scale(target.log_scale).agrees_with(target)

    def moved(times: np.ndarray) -> np.ndarray:
        inside = (times > 0) & np.isfinite(times)
        y = np.log(np.where(inside, times, lives.time))
        if rescaled:
            return np.where(inside, np.exp(y - own.log_scale + target.log_scale)[0], times)
        # A unit that could not have failed is as good as never tested.
        moved = target.quantile(
            np.maximum(own.logcdf(y), -700.0), np.minimum(own.logsf(y), -1e-304)
        )
        return np.where(inside, np.exp(np.minimum(moved, np.log(model.horizon)))[0], times)

    bounds = {name: moved(getattr(lives, name)) for name in ("lower", "upper", "entry")}
    return middle, replace(lives, **bounds), True
