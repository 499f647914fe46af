"""Observe simulated lives in the way that the real ones were observed.

The data show only part of the test plan: a unit that failed does not say when it would have been
stopped. What is missing is drawn from the other units, as in the conditional bootstrap of Davison
and Hinkley.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from pymc_bs.errors import FitError
from pymc_bs.model import Kind, Lifetimes

_MOST_UNITS = 5_000_000
# Inspection times that agree to this relative error are the same.
_SAME = 1e-9


def expand_counts(lifetimes: Lifetimes) -> tuple[np.ndarray, Lifetimes]:
    """Give the row of each unit, and lifetimes with one row a unit."""
    total = lifetimes.weights.sum()
    if total > max(_MOST_UNITS, len(lifetimes)):
        raise FitError(
            f"The counts add up to {total:,.0f} units, too many to simulate one by one. "
            "Check that the weights column holds counts; if it does, use a part of the data."
        )
    rows = np.repeat(np.arange(len(lifetimes)), lifetimes.weights.astype(int))
    return rows, replace(lifetimes[rows], weights=np.ones(len(rows)))


def censor_like(
    lifetimes: Lifetimes,
    lives: np.ndarray,
    rng: np.random.Generator,
    strata: np.ndarray | None = None,
    horizon: float = 1e300,
) -> Lifetimes:
    """Apply the observed run-out limits and inspections to lives of shape replicates by rows.

    Each row gets one life, so expand counts first. With ``strata``, a code for each row, a unit
    borrows only from its own stratum. The result's ``entry`` and ``weights`` keep their one axis.
    A unit with no limit of its own is stopped at the ``horizon``, since its life may be infinite.
    """
    lower, upper = np.empty(lives.shape), np.empty(lives.shape)
    codes = np.zeros(len(lifetimes), int) if strata is None else strata
    for rows in members_of(codes):
        lower[:, rows], upper[:, rows] = _observe(lifetimes[rows], lives[:, rows], rng, horizon)
    return replace(lifetimes, lower=np.maximum(lower, lifetimes.entry), upper=upper)


def members_of(codes: np.ndarray) -> list[np.ndarray]:
    """List the rows that share each code."""
    order = np.argsort(codes, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _observe(
    seen: Lifetimes, lives: np.ndarray, rng: np.random.Generator, horizon: float
) -> tuple[np.ndarray, np.ndarray]:
    exact = seen.kind == Kind.EXACT
    ran_out = seen.kind == Kind.RIGHT
    early = ~exact & ~ran_out & (seen.lower <= seen.entry)
    between = ~exact & ~ran_out & ~early
    last_seen = np.where(ran_out, seen.lower, seen.upper)
    if early.any() and not (exact | between).any():
        # Current-status data: each unit was looked at once.
        failed = lives <= last_seen
        return np.where(failed, 0.0, last_seen), np.where(failed, last_seen, np.inf)

    limit = _stopping_times(last_seen, ran_out, seen.entry, seen.weights, lives.shape, rng)
    limit = np.minimum(limit, horizon)
    lives = np.minimum(lives, 2 * horizon)
    # The first inspection censors from the left, which is the same problem in reversed time.
    reversed_time = -np.where(early, seen.upper, seen.lower)
    always = np.full(len(seen), -np.inf)
    first = -_stopping_times(reversed_time, early, always, seen.weights, lives.shape, rng)

    lower = upper = lives
    if between.any():
        share = seen.weights[early | between].sum() / max(seen.failed, 1.0)
        inspected = np.where(ran_out, rng.random(lives.shape) < share, ~exact)
        before, after = _inspections(seen, lives, early, between, rng)
        lower, upper = np.where(inspected, before, lives), np.where(inspected, after, lives)
    lower = np.where(lives <= first, 0.0, np.maximum(lower, first))
    upper = np.where(lives <= first, first, np.minimum(upper, limit))
    return np.where(lives > limit, limit, lower), np.where(lives > limit, np.inf, upper)


def _stopping_times(
    time: np.ndarray,
    stopped: np.ndarray,
    entry: np.ndarray,
    weights: np.ndarray,
    shape: tuple[int, ...],
    rng: np.random.Generator,
) -> np.ndarray:
    """Give a stopped unit its own time, and draw one no earlier than its time for any other.

    The draws follow the Kaplan-Meier estimate of the law of stopping times, and are infinite for
    the mass that it leaves over.
    """
    counted = stopped & (weights > 0) & (time > entry)
    stops, place = np.unique(time[counted], return_inverse=True)
    if not stops.size:
        return np.broadcast_to(np.where(stopped, time, np.inf), shape)
    events = np.bincount(place, weights[counted])

    def up_to(values: np.ndarray, side: Literal["left", "right"]) -> np.ndarray:
        bins = np.searchsorted(stops, values, side)
        return np.bincount(bins, weights * (time > entry), len(stops) + 1).cumsum()[:-1]

    going_on = up_to(entry, "right") - up_to(time, "left")
    # A finite stand-in for a certain stop lets units that enter later start afresh.
    steps = np.where(going_on > 0, np.log1p(events / np.maximum(going_on, 1e-300)), 1e3)
    hazard = np.concatenate([[0.0], steps.cumsum()])
    reached = hazard[np.searchsorted(stops, time)] + rng.standard_exponential(shape)
    drawn = np.append(stops, np.inf)[np.searchsorted(hazard[1:], reached, "right")]
    return np.where(stopped, time, drawn)


def _inspections(
    seen: Lifetimes,
    lives: np.ndarray,
    early: np.ndarray,
    between: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Give the inspections on either side of each life.

    Units share one schedule if their intervals fit one. Otherwise each is inspected at the pace of
    its own interval, or of another unit's if it has none.
    """
    starts, ends = seen.lower[between], seen.upper[between]
    widths = ends - starts
    opened, closed = np.sort(starts * (1 + _SAME)), np.sort(ends * (1 - _SAME))

    def inside_an_interval(times: np.ndarray) -> np.ndarray:
        return np.searchsorted(opened, times) > np.searchsorted(closed, times, "right")

    times = np.concatenate([starts, ends, seen.upper[early]])
    if np.ptp(widths) > _SAME * ends.max() and not inside_an_interval(times).any():
        stops = seen.lower[seen.kind == Kind.RIGHT]
        grid = np.unique(np.concatenate([[0.0], times, stops[~inside_an_interval(stops)]]))
        grid = grid[np.append(True, np.diff(grid) > _SAME * grid[1:])]
        place = np.clip(np.searchsorted(grid, lives), 1, len(grid) - 1)
        before, after = _at_pace(lives, grid[-1], grid[-1] - grid[-2])
        late = lives > grid[-1]
        return np.where(late, before, grid[place - 1]), np.where(late, after, grid[place])
    pace = np.where(between, seen.upper - seen.lower, rng.choice(widths, lives.shape))
    return _at_pace(lives, np.where(early, seen.upper, seen.lower), pace)


def _at_pace(
    lives: np.ndarray, anchor: np.ndarray, pace: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    steps = np.ceil((lives - anchor) / pace)
    before = anchor + (steps - 1) * pace
    return np.where(before > _SAME * pace, before, 0.0), anchor + steps * pace
