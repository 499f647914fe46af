"""Bounds from a test in which nothing failed, when the scale is the one unknown (Nelson, 1985)."""

import numpy as np
from scipy.optimize import brentq

from pymc_bs.inference.ml._objective import Function, Objective


def demonstrated(
    objective: Objective, function: Function, tails: tuple[float, float]
) -> np.ndarray:
    """Give no estimate, and the answers at the scale that all would rarely have survived.

    The other end is open. All is NaN unless the model has one free coefficient, of the scale.
    """
    column = objective.columns[0]
    usable = len(objective.units) == 1 and column.size and not objective.lifetimes.failed
    if not usable or np.ptp(np.sign(column[column != 0])):
        return np.full((3, 1), np.nan)
    longer = np.sign(column.sum())

    def answers(chance: float) -> np.ndarray:
        def excess(at: float) -> float:
            loglik = objective.evaluate(np.array([[longer * at]]), order=0)[0][0]
            return float(np.maximum(loglik, -1e300) - np.log(chance))

        if not excess(-600.0) < 0 < excess(600.0):
            return np.full((2, 1), np.nan)
        at = brentq(excess, -600.0, 600.0, xtol=1e-12, maxiter=500)
        return function(longer * np.array([[at], [at + 1]]))

    ends = [np.full(1, np.nan)]
    for tail, side in ((tails[0], -1.0), (1 - tails[1], 1.0)):
        bound, beyond = answers(tail or 0.5)
        with np.errstate(invalid="ignore"):
            ends.append(np.where(side * (beyond - bound) > 0, side * np.inf, bound))
    return np.array(np.broadcast_arrays(*ends))
