"""The survival curve that assumes no law: Kaplan and Meier (1958), and Turnbull (1976).

Both maximise one likelihood. Written in the steps of the cumulative hazard it is concave, and late
entry only shortens a row's exposure. Where each failure falls in a single step the maximum is in
closed form; otherwise EM alternates with the iterative convex minorant (Wellner and Zhan, 1997).
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from pymc_bs._checks import outside_level, tail_probabilities
from pymc_bs.errors import ConvergenceWarning, DataWarning
from pymc_bs.inference import Fit, estimate_of
from pymc_bs.model import LifetimeModel, Lifetimes, life_model_of, stacked

_ITERATIONS = 5000
_TOLERANCE = 1e-7
# The survival past a step of this size is zero in floating point.
_CERTAIN = 800.0


@dataclass(frozen=True, eq=False)
class StepCurve:
    """A survival curve that falls to ``survival`` somewhere between each ``start`` and ``end``."""

    start: np.ndarray
    end: np.ndarray
    survival: np.ndarray
    log_variance: np.ndarray  # Greenwood's, or NaN where it does not apply
    last: float  # the latest time that any unit tells about

    @property
    def before(self) -> np.ndarray:
        """The survival before each fall."""
        return np.r_[1.0, self.survival][:-1]

    def at(self, times: np.ndarray) -> np.ndarray:
        """Give the survival, falling evenly across a span in which the data do not fix it."""
        done = np.searchsorted(self.end, times, side="right")
        start = np.r_[self.start, np.inf][done]
        width = np.r_[self.end - self.start, 1.0][done]
        share = np.maximum(times - start, 0.0) / np.where(width > 0, width, 1.0)
        levels = np.r_[1.0, self.survival, 0.0]
        return levels[done] + share * (levels[done + 1] - levels[done])


def nonparametric_survival(
    model: LifetimeModel | Fit, by: str | Sequence[str] | None = None, prob: float = 0.95
) -> pd.DataFrame:
    """Estimate the survival curve with no law and no covariates.

    This is the Kaplan-Meier estimate, or Turnbull's where lives are known only between inspections.
    It allows for counts and late entry. If every unit entered late, it is the survival given the
    earliest entry.

    Parameters
    ----------
    model : LifetimeModel or Fit
        Says which columns hold the lives. Its formula and family play no part.
    by : str or list of str, optional
        Columns for each of whose levels to make a curve.
    prob : float, default 0.95
        The probability of the pointwise interval.

    Returns
    -------
    pandas.DataFrame
        One row for each fall of a curve: the ``by`` columns, ``start, t, estimate, lower, upper``.
        The survival falls to ``estimate`` at ``t``, or for inspected units somewhere between
        ``start`` and ``t``. The interval is Greenwood's on the log-log scale. It is NaN where the
        estimate is zero, and throughout if inspection intervals overlap, as it then does not hold.

    Warns
    -----
    DataWarning
        If all the units at risk failed before others entered, which makes the curve zero too soon.
    """
    if not isinstance(model, LifetimeModel | Fit):
        raise TypeError(
            "Expected a LifetimeModel or a fit, such as bs.LifetimeModel('life ~ 1', data), not a "
            f"{type(model).__name__}."
        )
    life_model = estimate_of(model).model if isinstance(model, Fit) else life_model_of(model)
    life_model.require_all_lives("A nonparametric estimate")
    z = ndtri(tail_probabilities(prob)[1])
    tables = {}
    for key, rows in life_model.subsets(by).items():
        curve = npmle(life_model.lifetimes[rows])
        warn_if_cut_short(curve, life_model.lifetimes[rows])
        with np.errstate(divide="ignore", invalid="ignore"):
            factor = np.exp(-z * np.sqrt(curve.log_variance) / np.log(curve.survival))
            factor[curve.survival == 0] = np.nan
        columns = {"start": curve.start, "t": curve.end, "estimate": curve.survival}
        ends = {"lower": curve.survival**factor, "upper": curve.survival ** (1 / factor)}
        tables[key] = pd.DataFrame(columns | ends)
    return stacked(tables, by)


def warn_if_cut_short(curve: StepCurve, lives: Lifetimes) -> None:
    """Warn if the curve reaches zero while some units have yet to enter."""
    ends = curve.end[curve.survival == 0]
    if len(ends) and (lives.lower[lives.weights > 0] > ends[0]).any():
        warnings.warn(
            f"Every unit at risk had failed by {ends[0]:g}, before others entered, so the "
            "nonparametric survival is zero from there on and ignores the later units. Rely on a "
            "fitted law, or on the PIT, for these data.",
            DataWarning,
            stacklevel=outside_level(),
        )


def npmle(lives: Lifetimes) -> StepCurve:
    """Give the nonparametric maximum-likelihood curve."""
    lives = lives[lives.weights > 0]
    failed = np.isfinite(lives.upper)
    weights = lives.weights
    times, ranks = np.unique([lives.entry, lives.lower, lives.upper], return_inverse=True)
    # Each time has an odd key, and the instant before it the even key below.
    entry, left, right = 2 * ranks.reshape(3, -1) + 1
    left = left - (lives.lower == lives.upper)
    entry = np.minimum(entry, left)

    # Hazard is best placed after a lower bound and before the next upper bound or entry.
    size = 2 * len(times)
    opens, closes = (np.bincount(keys, minlength=size) > 0 for keys in (left, np.r_[right, entry]))
    keys = np.flatnonzero(opens | closes)
    starts, ends = keys[:-1], keys[1:]
    covered = _spread(left[failed], right[failed], 1.0, size)[starts] > 0
    is_step = opens[starts] & closes[ends] & covered
    starts, ends = starts[is_step], ends[is_step]
    entered, first, stop = (np.searchsorted(starts, bound) for bound in (entry, left, right))

    exposure = _spread(entered, first, weights, len(starts))
    first, stop, weights = first[failed], stop[failed], weights[failed]
    events = _spread(first, stop, weights / (stop - first), len(starts))
    with np.errstate(divide="ignore"):
        steps = np.log1p(events / exposure)
        variance = events / (exposure * (exposure + events))
    if (stop - first > 1).any():
        # Where nobody is known to survive, the hazard is infinite and explains all rows across it.
        free = exposure > 0
        place = np.r_[0, np.cumsum(free)]
        blocked = np.r_[0, np.cumsum(~free)]
        rows = blocked[stop] == blocked[first]
        steps[free] = _maximise(
            steps[free], exposure[free], place[first[rows]], place[stop[rows]], weights[rows]
        )
        variance[:] = np.nan
    falls = steps > 1e-10
    survival = np.exp(-np.minimum(np.cumsum(steps), _CERTAIN))
    return StepCurve(
        start=times[starts // 2][falls],
        end=times[ends // 2][falls],
        survival=survival[falls],
        log_variance=np.cumsum(variance)[falls],
        last=float(times[np.isfinite(times)].max()),
    )


def _spread(
    first: np.ndarray, stop: np.ndarray, amounts: float | np.ndarray, size: int
) -> np.ndarray:
    """Add each amount to the cells from ``first`` up to ``stop``."""
    amounts = np.broadcast_to(amounts, first.shape)
    changes = np.bincount(first, amounts, size + 1) - np.bincount(stop, amounts, size + 1)
    return np.cumsum(changes[:-1], dtype=float)


def _maximise(
    steps: np.ndarray, exposure: np.ndarray, first: np.ndarray, stop: np.ndarray, counts: np.ndarray
) -> np.ndarray:
    """Maximise the likelihood of failures across the steps ``first`` up to ``stop``."""
    size = len(steps)
    if not len(counts):
        return np.zeros(size)
    pairs, which = np.unique(first * (size + 1) + stop, return_inverse=True)
    first, stop = np.divmod(pairs, size + 1)
    counts = np.bincount(which, counts)
    watched = exposure + _spread(first, stop, counts, size)

    def across(steps: np.ndarray) -> np.ndarray:
        hazard = np.concatenate([[0.0], np.cumsum(steps)])
        return hazard[stop] - hazard[first]

    def log_likelihood(steps: np.ndarray) -> float:
        return counts @ np.log(-np.expm1(-across(steps))) - exposure @ steps

    with np.errstate(divide="ignore", over="ignore"):
        for _ in range(_ITERATIONS):
            steps = steps * _spread(first, stop, -counts / np.expm1(-across(steps)), size) / watched
            odds = 1 / np.expm1(across(steps))
            slope = _spread(first, stop, counts * odds, size) - exposure
            if np.abs(np.maximum(slope / watched, -steps)).max() < _TOLERANCE:
                return steps
            bends = counts * odds * (1 + odds)
            bend = (np.bincount(first, bends, size + 1) + np.bincount(stop, bends, size + 1))[1:]
            bend += 1e-3 * watched
            target = np.cumsum(steps) - np.diff(slope, append=0.0) / bend
            hazard = np.maximum(isotonic_regression(target, weights=bend).x, 0)
            newton = np.diff(hazard, prepend=0.0)
            reached = log_likelihood(steps)
            for share in 0.5 ** np.arange(20):
                trial = steps + share * (newton - steps)
                if log_likelihood(trial) >= reached:
                    steps = trial
                    break
    warnings.warn(
        f"Turnbull's estimate had not settled after {_ITERATIONS} iterations, so its steps are "
        "approximate. Rounding the inspection times makes the problem smaller.",
        ConvergenceWarning,
        stacklevel=outside_level(),
    )
    return steps
