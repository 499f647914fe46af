"""The features of a data set that predictive checks look at."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np

from pymc_bs._text import suggest
from pymc_bs.errors import DataError
from pymc_bs.model import Kind, Lifetimes

# From lifetimes, and each unit's log time over its fitted median, to a value for each replicate.
Statistic: TypeAlias = Callable[[Lifetimes, np.ndarray], np.ndarray]


# The fewest failures through which a line is drawn.
_FEWEST = 5


def _skewness(lives: Lifetimes, ratios: np.ndarray) -> np.ndarray:
    centred = ratios - ratios.mean(-1, keepdims=True)
    return (centred**2 * centred).mean(-1) / np.maximum(ratios.std(-1), 1e-8) ** 3


_STATISTICS: dict[str, Statistic] = {
    "shortest": lambda lives, ratios: lives.upper.min(-1),
    "longest": lambda lives, ratios: lives.lower.max(-1),
    "level": lambda lives, ratios: ratios.mean(-1),
    "spread": lambda lives, ratios: ratios.std(-1),
    "skewness": _skewness,
    "run_outs": lambda lives, ratios: np.isinf(lives.upper).sum(-1),
}


def _of_bounds(function: Callable[..., float], lives: Lifetimes, _: np.ndarray) -> np.ndarray:
    """Apply a user's statistic to the bounds of each replicate."""
    replicates = zip(*np.atleast_2d(lives.lower, lives.upper), strict=True)
    return np.array([float(function(lower, upper)) for lower, upper in replicates])


def chosen_statistics(
    statistics: str | Sequence[str] | Mapping[str, Callable[..., float]] | None,
    medians: np.ndarray,
    seen: Lifetimes,
    proper: bool,
) -> dict[str, Statistic]:
    """Give the statistics that were asked for, for units with these log fitted medians."""
    offered = _STATISTICS | _trends(medians)
    ran_out = seen.kind == Kind.RIGHT
    if proper and "scatter_trend" in offered and ran_out.any() and (~ran_out).sum() >= _FEWEST:
        offered["fatigue_limit"] = partial(_outlasting, medians)
    if statistics is None:
        return offered
    if callable(statistics) or not len(statistics):
        raise DataError("statistics must be names, or a dict such as {'mine': function}.")
    if isinstance(statistics, Mapping):
        return {name: partial(_of_bounds, function) for name, function in statistics.items()}
    names = [statistics] if isinstance(statistics, str) else statistics
    for name in names:
        if name in ("curvature", "scatter_trend") and name not in offered:
            raise DataError(
                f"{name!r} needs four units, and {'three' if name == 'curvature' else 'two'} "
                "different fitted medians, in each subset. Leave it out, or leave out by=."
            )
        if name not in offered:
            hint = suggest(name, offered, "statistics")
            raise DataError(f"There is no statistic {name!r}. {hint}")
    return {name: offered[name] for name in names}


def _outlasting(medians: np.ndarray, lives: Lifetimes, _: np.ndarray) -> np.ndarray:
    """Give the most that a run-out outlasts the failures' own line, in their sd about it.

    Under a fatigue limit units fail soon or never. A straight line takes that gap for wide scatter,
    which the pooled statistics then reproduce.
    """
    y = np.atleast_2d(lives.log_middle)
    failed = np.atleast_2d(lives.kind != Kind.RIGHT)
    count = np.maximum(failed.sum(-1, keepdims=True), 1)
    x, y = (values - (failed * values).sum(-1, keepdims=True) / count for values in (medians, y))
    spread = (failed * x**2).sum(-1, keepdims=True) + 1e-12
    rest = y - x * (failed * x * y).sum(-1, keepdims=True) / spread
    variance = (failed * rest**2).sum(-1, keepdims=True) / np.maximum(count - 2, 1)
    scores = rest / np.sqrt(variance * (1 + 1 / count + x**2 / spread) + 1e-12)
    return np.where(~failed & (count >= _FEWEST), scores, 0.0).max(-1).clip(0.0)


def _trends(medians: np.ndarray) -> dict[str, Statistic]:
    """Give statistics for the two usual faults of an S-N line: a bend, and uneven scatter.

    Pooled checks see neither. Both are correlations along the log of the fitted median life.
    """
    levels = len(np.unique(medians.round(9)))
    x = medians - medians.mean()
    if levels < 2 or len(x) < 4:
        return {}

    def off_the_line(y: np.ndarray) -> np.ndarray:
        return y - y.mean(-1, keepdims=True) - x * (y @ x)[..., None] / (x @ x)

    def correlation(centred: np.ndarray, values: np.ndarray) -> np.ndarray:
        size = centred.std() * values.std(-1)
        return np.where(size > 1e-12, values @ centred / len(x) / np.maximum(size, 1e-12), 0.0)

    bend = off_the_line(x**2)
    trends: dict[str, Statistic] = {
        "curvature": lambda lives, _: correlation(bend, off_the_line(lives.log_middle)),
        "scatter_trend": lambda lives, _: correlation(x, np.abs(off_the_line(lives.log_middle))),
    }
    return trends if levels > 2 else {"scatter_trend": trends["scatter_trend"]}
