"""A trust-region Newton method that climbs many log-likelihoods at once."""

from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Any

import numpy as np

from pymc_bs.inference.ml._objective import Objective

# The squared distance to the top, in standard errors, from which a last step is taken unchecked.
# Newton's method squares it again.
_CLOSE = 1e-9
_ROUGH = 1e-5
# A direction with less curvature than this, in the objective's units, is level.
_LEVEL = 1e-6
# Curvature for each unit that only a density collapsing on to a failure reaches.
_SPIKE = 1e12
_PATIENCE = 40
_CORRECTIONS = 2
# Widths over which a kink is rounded off in turn, as shares of the spread of log life.
_ROUNDINGS = 10.0 ** -np.arange(1, 10)


class End(IntEnum):
    """How a climb ended."""

    MAXIMUM = 0  # no slope, and curved downwards in every direction
    LEVEL = 1  # no slope, and no curvature in some direction
    STALLED = 2
    SPIKE = 3  # the likelihood grows without limit


@dataclass(frozen=True, eq=False)
class Climbs:
    """Where each climb of a batch ended."""

    theta: np.ndarray
    value: np.ndarray
    hessian: np.ndarray
    end: np.ndarray

    def __getitem__(self, chosen: Any) -> "Climbs":
        return Climbs(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __setitem__(self, chosen: Any, other: "Climbs") -> None:
        for field in fields(self):
            getattr(self, field.name)[chosen] = getattr(other, field.name)

    @property
    def reached(self) -> np.ndarray:
        """Whether the likelihood can rise no further nearby."""
        return self.end <= End.LEVEL

    @property
    def merit(self) -> np.ndarray:
        """What to choose between climbs by. A spike is no estimate, however high it is."""
        return np.where(self.end == End.SPIKE, -1e300, self.value - 1e-6 * self.end)


def maximise(
    objective: Objective,
    start: np.ndarray,
    sets: np.ndarray | None = None,
    iterations: int = 200,
    *,
    rough: bool = False,
) -> Climbs:
    """Climb from each start, on the data set that ``sets`` gives it.

    A ``rough`` climb ends within about 1e-5 standard errors of the top, which is ample for a
    simulated data set.
    """
    sets = np.arange(len(start)) if sets is None else sets
    if not objective.kinked:
        return _climb(objective, start, sets, iterations, 1.0, _ROUGH if rough else _CLOSE)

    # The top lies on kinks, so follow the top of an ever less rounded likelihood to it.
    def stage(share: float, start: np.ndarray, sets: np.ndarray) -> Climbs:
        rounded = replace(objective, rounding=max(share * objective.units[0], 1e-13))
        return _climb(rounded, start, sets, iterations, 10 * share, _CLOSE)

    first = stage(_ROUNDINGS[0], start, sets)
    # Most starts have met by now, and need be followed only once.
    keys = np.column_stack([sets, np.round(first.theta / objective.units, 4) + 0.0])
    _, kept, copies = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    first, sets = first[kept], sets[kept]
    before = last = first
    for share in _ROUNDINGS[1:]:
        ahead = np.clip(0.1 * (last.theta - before.theta), -10 * share, 10 * share)
        before, last = last, stage(share, last.theta + ahead, sets)
    # Between two kinks the likelihood can be level, as it is for the median of an even sample.
    stayed = (np.abs(last.theta - first.theta) < objective.units).all(1)
    between = (last.end == End.LEVEL) & (first.end == End.MAXIMUM) & stayed
    end = np.where(between, End.MAXIMUM, last.end)
    with np.errstate(invalid="ignore"):
        rising = last.value - before.value > 0.1 + 1e-7 * objective.weights.sum(-1).max()
    value = objective.evaluate(last.theta, sets, 0)[0]
    value = np.where(np.isnan(value), -np.inf, value)
    end = np.where(rising, End.SPIKE, end)
    distinct = Climbs(theta=last.theta, value=value, hessian=first.hessian, end=end)
    return distinct[copies.ravel()]


@dataclass(frozen=True, eq=False)
class _Points:
    """The quadratic model at each theta, along the axes of the Hessian in the objective's units."""

    theta: np.ndarray
    value: np.ndarray
    hessian: np.ndarray
    curvature: np.ndarray
    axes: np.ndarray
    slope: np.ndarray

    @classmethod
    def at(cls, objective: Objective, theta: np.ndarray, sets: np.ndarray) -> "_Points":
        value, gradient, hessian = objective.evaluate(theta, sets)
        units = objective.units
        bad = ~(np.isfinite(value) & (np.abs(gradient) < 1e140).all(1))
        bad |= ~(np.abs(hessian) < 1e140).all((1, 2))
        value[bad], gradient[bad], hessian[bad] = -np.inf, 0.0, 0.0
        curvature, axes = np.linalg.eigh(-hessian * np.outer(units, units))
        slope = np.einsum("bij,bi->bj", axes, gradient * units)
        return cls(
            theta=theta, value=value, hessian=hessian, curvature=curvature, axes=axes, slope=slope
        )

    def copy_from(self, places: np.ndarray, other: "_Points", chosen: np.ndarray) -> None:
        for field in fields(self):
            getattr(self, field.name)[places] = getattr(other, field.name)[chosen]

    def newton(self, chosen: np.ndarray) -> np.ndarray:
        return self.slope[chosen] / np.maximum(np.abs(self.curvature[chosen]), 1e-3 * _LEVEL)

    def step(self, chosen: np.ndarray, radius: np.ndarray) -> np.ndarray:
        """Give the best step along each axis within the radius, which also leaves a saddle."""
        step = self.newton(chosen)
        reach = radius[:, None]
        uphill = self.curvature[chosen] < -_LEVEL
        return np.where(uphill, np.copysign(reach, step), np.clip(step, -reach, reach))

    def moved(self, chosen: np.ndarray, step: np.ndarray, units: np.ndarray) -> np.ndarray:
        return self.theta[chosen] + units * np.einsum("bij,bj->bi", self.axes[chosen], step)

    def log_volume(self, chosen: np.ndarray) -> np.ndarray:
        return np.log(np.abs(self.curvature[chosen]) + 1e-300).sum(1)


def _climb(
    objective: Objective,
    start: np.ndarray,
    sets: np.ndarray,
    iterations: int,
    reach: float,
    close: float,
) -> Climbs:
    count = len(start)
    units = objective.units
    total = float(objective.weights.sum(-1).max())
    best = _Points.at(objective, start.copy(), sets)
    end = np.full(count, End.STALLED)
    radius = np.full(count, reach)
    trial = start.copy()
    promised = np.zeros(count)
    length = np.zeros(count)
    corrections = np.zeros(count, int)
    idle = np.zeros(count, int)
    active = np.flatnonzero(np.isfinite(best.value))

    for _ in range(iterations):
        if not active.size:
            break
        fresh = active[corrections[active] == 0]
        step = best.step(fresh, radius[fresh])
        trial[fresh] = best.moved(fresh, step, units)
        length[fresh] = np.abs(step).max(1)
        promised[fresh] = (step * (best.slope[fresh] - 0.5 * best.curvature[fresh] * step)).sum(1)

        new = _Points.at(objective, trial[active], sets[active])
        gain = new.value - best.value[active]
        noise = 1e-14 * (np.abs(best.value[active]) + total / min(units[0], 1.0))
        accepted = gain + noise >= 0.1 * promised[active]

        # A straight step leaves a curved ridge: step back on to it before giving the move up.
        again = ~accepted & np.isfinite(gain) & (corrections[active] < _CORRECTIONS)
        back = np.flatnonzero(again)
        step = new.newton(back)
        near = 0.5 * length[active[back], None]
        trial[active[back]] = new.moved(back, np.where(np.abs(step) < near, step, 0.0), units)
        corrections[active] = np.where(again, corrections[active] + 1, 0)
        refused = active[~accepted & ~again]
        radius[refused] = length[refused] / 4
        good = active[accepted & (gain + noise >= 0.6 * promised[active])]
        radius[good] = np.clip(2 * length[good], radius[good], 100.0)
        idle[active] = np.where(accepted & (gain > 1e-8 + noise), 0, idle[active] + 1)

        moved = active[accepted]
        before = best.log_volume(active[accepted])
        best.copy_from(moved, new, accepted)
        step = best.newton(moved)
        weakest = best.curvature[moved, 0]
        distance = (step * best.slope[moved]).sum(1)
        # On the way to an asymptote the slope vanishes too, but the curvature keeps falling.
        change = np.abs(best.log_volume(moved) - before)
        top = (distance < close) & (weakest > _LEVEL) & (change < 0.05)
        best.theta[moved[top]] = best.moved(moved[top], step[top], units)
        end[moved[top]] = End.MAXIMUM
        end[moved[(distance < _CLOSE) & (np.abs(weakest) <= _LEVEL)]] = End.LEVEL
        if not objective.rounding:
            bends = best.hessian.diagonal(0, 1, 2)[moved, objective.blocks[0]]
            sharpest = np.abs(bends).max(1, initial=0.0) * units[0] ** 2
            climbing = (gain[accepted] > 0) & (best.value[moved] > -50 * total - 1e3)
            end[moved[climbing & (sharpest > _SPIKE * total)]] = End.SPIKE
        active = active[(end[active] == End.STALLED) & (idle[active] < _PATIENCE)]

    # Rounding error can hide the last gains. Judge such a climb by where it stands.
    stuck = np.flatnonzero((end == End.STALLED) & (idle >= _PATIENCE))
    weakest = best.curvature[stuck, 0]
    distance = (best.newton(stuck) * best.slope[stuck]).sum(1)
    end[stuck[(distance < 1e-6) & (weakest > 0)]] = End.MAXIMUM
    end[stuck[np.abs(weakest) < 1e-3]] = End.LEVEL
    return Climbs(theta=best.theta, value=best.value, hessian=best.hessian, end=end)
