"""Pareto-smoothed importance sampling (Vehtari et al., 2024) for many rows at once.

ArviZ gives the same weights, but sorts every draw of one row at a time, and raises on a row whose
likelihood is the same in all draws, as that of an early run-out is.
"""

import numpy as np
from scipy.special import exprel, softmax

FEWEST_DRAWS = 100
# Ratios this close to each other are harmless, whatever the shape of their tail.
_FLAT = 0.9


def good_k(draws: int) -> float:
    """Give the largest Pareto k at which this many draws are reliable."""
    return float(min(1 - 1 / np.log10(draws), 0.7))


def smoothed_weights(log_ratios: np.ndarray, efficiency: float) -> tuple[np.ndarray, np.ndarray]:
    """Give normalised weights and each row's Pareto k, from log ratios that are rows by draws."""
    draws = log_ratios.shape[1]
    size = int(min(draws / 5, 3 * np.sqrt(draws / efficiency)))
    weights = np.exp(log_ratios - log_ratios.max(1, keepdims=True))
    places = np.argpartition(log_ratios, -size - 1, axis=1)[:, -size - 1 :]
    places = np.take_along_axis(places, np.take_along_axis(log_ratios, places, 1).argsort(1), 1)
    largest = np.take_along_axis(weights, places, 1)
    cutoff, tail = largest[:, :1], largest[:, 1:]

    with np.errstate(all="ignore"):
        k, scale = _fit_pareto(tail - cutoff)
        depth = -np.log1p(-(np.arange(size) + 0.5) / size)
        expected = np.minimum(cutoff + scale[:, None] * depth * exprel(k[:, None] * depth), 1.0)
    usable = np.isfinite(k) & (scale > 0)
    np.put_along_axis(weights, places[:, 1:], np.where(usable[:, None], expected, tail), 1)

    k = np.where(usable, k, np.inf)
    k[(k > good_k(draws)) & (cutoff[:, 0] > _FLAT)] = 0.0
    weights /= weights.sum(1, keepdims=True)
    return weights, k


def _fit_pareto(excess: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give the shape and scale of each sorted row, by the method of Zhang and Stephens (2009)."""
    size = excess.shape[1]
    count = 30 + int(np.sqrt(size))
    steps = 1 - np.sqrt(count / (np.arange(count) + 0.5))
    rates = 1 / excess[:, -1] + steps[:, None] / (3 * excess[:, int(size / 4 + 0.5) - 1])

    def shape_at(rate: np.ndarray) -> np.ndarray:
        return np.log1p(-rate[:, None] * excess).mean(1)

    shapes = np.array([shape_at(rate) for rate in rates])
    rate = (rates * softmax(size * (np.log(-rates / shapes) - shapes - 1), axis=0)).sum(0)
    shape = shape_at(rate)
    # Ten imaginary draws with a shape of one half steady a short tail.
    return (size * shape + 5) / (size + 10), -shape / rate
