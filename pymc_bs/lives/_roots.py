"""Solve many equations at once, each for the root that is nearest a first guess."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize.elementwise import find_root
from scipy.special import ndtri_exp

# From trial values, and the flat places of the equations that they are for, to the residuals.
Equations: TypeAlias = Callable[[np.ndarray, np.ndarray], np.ndarray]
# Distances in log life from a first guess at which to look for a quantile.
_STEPS = 0.5 * 2.0 ** np.arange(11)


def elementwise(function: Callable[[np.ndarray], np.ndarray], origin: np.ndarray) -> Equations:
    """Adapt a function that takes only whole arrays, of the shape of ``origin``."""
    trial = np.array(origin, dtype=float)

    def at_places(values: np.ndarray, places: np.ndarray) -> np.ndarray:
        trial.flat[places] = values
        return function(trial).flat[places]

    return at_places


def nearest_roots(
    rising: Equations,
    origin: np.ndarray,
    steps: Iterable[float],
    *,
    x_tolerance: float,
    tolerance: float,
    hopeless: np.ndarray | None = None,
) -> np.ndarray:
    """Step away from the origins until each function changes sign, and then close in.

    A root that no step reaches, or that is known to be ``hopeless``, is infinite on the side where
    it would be. It is NaN where the function is so at the origin.
    """
    start = origin.ravel()
    first = rising(start, np.arange(start.size))
    side = np.where(first > 0, -1.0, 1.0)
    searching = ~np.isnan(first)
    if hopeless is not None:
        searching &= ~hopeless.ravel()
    near, far = start.copy(), np.full(start.size, np.nan)
    for step in steps:
        places = np.flatnonzero(searching)
        if not places.size:
            break
        trial = start[places] + side[places] * step
        crossed = side[places] * rising(trial, places) >= 0
        near[places[~crossed]] = trial[~crossed]
        far[places[crossed]] = trial[crossed]
        searching[places[crossed]] = False

    roots = np.where(np.isnan(first), np.nan, side * np.inf)
    places = np.flatnonzero(~np.isnan(far))
    if places.size:
        low, high = np.sort([near[places], far[places]], axis=0)
        tolerances = {"xatol": x_tolerance, "fatol": tolerance}
        roots[places] = find_root(rising, (low, high), args=(places,), tolerances=tolerances).x
    return roots.reshape(origin.shape)


def solve_for_life(
    logcdf: Callable[[np.ndarray], np.ndarray], log_p: Any, guess: np.ndarray, ever: np.ndarray
) -> np.ndarray:
    """Give the log life by which a share has failed, or infinity if fewer ``ever`` do."""
    guess, target, ever = np.broadcast_arrays(guess, ndtri_exp(log_p), ndtri_exp(ever))
    origin = np.where(np.isfinite(guess), guess, 0.0)

    def excess(y: np.ndarray) -> np.ndarray:
        return np.clip(ndtri_exp(np.minimum(logcdf(y), 0.0)), -1e3, 1e3) - target

    return nearest_roots(
        elementwise(excess, origin),
        origin,
        _STEPS,
        x_tolerance=1e-10,
        tolerance=1e-10,
        hopeless=~(target < ever),
    )
